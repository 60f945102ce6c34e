"""Linear potential flow in the time domain: the Cummins equation, with boundary element method (BEM) coefficients."""

from cofsi.fluids.potential.settings import PotentialFlow

__all__ = ["PotentialFlow"]
