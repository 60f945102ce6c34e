"""Many runs: sweeps, power matrices and annual energy."""

from cofsi.sweeps.energy import annual_energy
from cofsi.sweeps.grid import sweep
from cofsi.sweeps.matrix import power_matrix

__all__ = ["annual_energy", "power_matrix", "sweep"]
