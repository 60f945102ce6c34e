"""Wave theory, and the paddle motions that make waves. It imports no solver."""

from inspect import ismodule as _ismodule

from cofsi.waves.base import Waves
from cofsi.waves.dispersion import breaking_height, wavenumber
from cofsi.waves.focused import FocusedWaves
from cofsi.waves.irregular import IrregularWaves
from cofsi.waves.paddles import Stroke, paddle_stroke
from cofsi.waves.recorded import RecordedWaves
from cofsi.waves.regular import RegularWaves
from cofsi.waves.train import Train

__all__ = [name for name, value in globals().items() if name[0] != "_" and not _ismodule(value)]
