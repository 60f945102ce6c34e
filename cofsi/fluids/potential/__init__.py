"""Linear potential flow in the time domain."""

from cofsi.fluids.potential.settings import PotentialFlow

__all__ = ["PotentialFlow"]
