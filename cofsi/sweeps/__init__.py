"""Many runs: sweeps, power matrices and annual energy."""

from cofsi.sweeps.energy import annual_energy, power_matrix
from cofsi.sweeps.grid import sweep

__all__ = ["annual_energy", "power_matrix", "sweep"]
