"""Weakly compressible smoothed particle hydrodynamics."""

from cofsi.fluids.sph.settings import SPH

__all__ = ["SPH"]
