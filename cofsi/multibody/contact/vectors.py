"""Vectors as tuples of three floats, which Numba keeps in registers."""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from cofsi.model.geometry.rotations import Vector

Function = TypeVar("Function", bound=Callable[..., Any])
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def compiled(function: Function) -> Function:
    """Compile with Numba, with a cache on disk where a folder for it is writable."""
    # The name of the cache. Numba would miss a change in another file, and fail on a cached type that was renamed.
    function.__qualname__ += f"_{_SOURCES:x}"
    try:
        return numba.njit(cache=True, error_model="numpy")(function)  # type: ignore[return-value]
    except RuntimeError:
        return numba.njit(error_model="numpy")(function)  # type: ignore[return-value]


@compiled
def at(numbers: Any, start: int = 0) -> Vector:
    return numbers[start], numbers[start + 1], numbers[start + 2]


@compiled
def put(numbers: Any, start: int, vector: Vector) -> None:
    numbers[start], numbers[start + 1], numbers[start + 2] = vector


@compiled
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@compiled
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled
def times(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@compiled
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@compiled
def perpendicular(a: Vector) -> Vector:
    """A unit vector perpendicular to `a`. If `a` lies in the x-z plane, so does the result."""
    across = (a[2], 0.0, -a[0]) if abs(a[1]) < 0.9 else (0.0, -a[2], a[1])
    return times(1 / length(across), across)


@compiled
def rotated(row: Any, sense: float, vector: Vector) -> Vector:
    """`vector` rotated by the quaternion in a row of kinematics: body to world axes, or with a `sense` of -1 back."""
    axis = times(sense, at(row, 4))
    twice = times(2.0, cross(axis, vector))
    return plus(plus(vector, row[3], twice), 1.0, cross(axis, twice))
