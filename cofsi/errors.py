"""The two errors that cofsi raises, and its warning."""


class ModelError(ValueError):
    """The input cannot be simulated. Raised before a run; names the part, the value and the remedy."""


class SimulationError(RuntimeError):
    """A run cannot continue. The results up to that time are kept."""


class ModelWarning(UserWarning):
    """A run continues, but its results may be wrong or unintended. `Result.warnings` keeps the same texts."""
