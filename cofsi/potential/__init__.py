"""Linear potential flow in the time domain."""

from cofsi.potential.settings import PotentialFlow

__all__ = ["PotentialFlow"]
