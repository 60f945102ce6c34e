"""Issue a `ModelWarning` that points at the user's own line of code."""

import inspect
import warnings

from cofsi.errors import ModelWarning


def warn(text: str) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and str(frame.f_globals.get("__name__")).startswith("cofsi."):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, ModelWarning, stacklevel=level)
