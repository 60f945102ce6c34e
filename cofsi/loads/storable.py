"""The values that a control law's memory or a force element's state may hold."""

from typing import Any

import numpy as np

STORABLE = "a checkpoint cannot hold. Keep numbers and NumPy arrays of numbers, under names that are text"


def is_storable(value: object) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "biufc"
    return isinstance(value, float | complex) or (isinstance(value, int) and abs(value) < 2**63)


def restored(array: np.ndarray) -> Any:
    """A copy of a stored array, or the number that it holds. A float32 stays NumPy's, since it rounds differently."""
    if array.ndim:
        return array.copy()
    return array[()] if array.dtype.itemsize < 8 and array.dtype != bool else array.item()
