"""Weakly compressible smoothed particle hydrodynamics."""

from cofsi.sph.settings import SPH

__all__ = ["SPH"]
