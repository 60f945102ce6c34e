"""Parameter sweeps, power matrices and mean annual energy production."""

from cofsi.sweeps.energy import annual_energy
from cofsi.sweeps.grid import sweep
from cofsi.sweeps.matrix import power_matrix

__all__ = ["annual_energy", "power_matrix", "sweep"]
