"""Wave theory and the paddle motions that make waves. NumPy only."""

from cofsi.waves.dispersion import breaking_height, wavenumber
from cofsi.waves.paddles import Stroke, paddle_stroke
from cofsi.waves.regular import RegularWaves, elevation

__all__ = ["RegularWaves", "Stroke", "breaking_height", "elevation", "paddle_stroke", "wavenumber"]
