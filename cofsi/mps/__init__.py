"""The moving particle semi-implicit method."""

from cofsi.mps.settings import MPS

__all__ = ["MPS"]
