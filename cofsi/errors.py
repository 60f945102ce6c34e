"""The two errors that cofsi raises, and its warning."""

import inspect
import warnings


class ModelError(ValueError):
    """The input cannot be simulated. Raised before a run; names the part, the value and the remedy."""


class SimulationError(RuntimeError):
    """A run cannot continue. The results up to that time are kept."""


class ModelWarning(UserWarning):
    """A run continues, but its results may be wrong or unintended. `Result.warnings` keeps the same texts."""


def warn(text: str) -> None:
    """Issue a `ModelWarning` that points at the user's own line of code."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and str(frame.f_globals.get("__name__")).startswith("cofsi."):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, ModelWarning, stacklevel=level)
