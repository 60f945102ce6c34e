"""The moving particle semi-implicit method."""

from cofsi.fluids.mps.settings import MPS

__all__ = ["MPS"]
