"""The point-in-solid test by the winding number: the signed count of the cells that a vertical ray crosses."""

import numpy as np
from numpy.typing import NDArray

from cofsi.model.geometry.boundary import Boundary, Indices, expand
from cofsi.records import Array

_MAX_ENTRIES = 4_000_000
_PAIRS_AT_ONCE = 100_000
# Lattice points often lie in the plane of a vertical face, where rounding would decide. This moves them off it.
_NUDGE = np.array([0.7548776662e-11, 0.5698402910e-11])


class Winding:
    """The cells of a boundary, binned into vertical columns."""

    def __init__(self, boundary: Boundary) -> None:
        self._lower, self._upper = boundary.bounds
        self._horizontal_axes = boundary.dimension - 1
        self._nudge = _NUDGE[: self._horizontal_axes] * max(boundary.diagonal, float(np.abs(boundary.vertices).max()))
        corners = boundary.corners[boundary.area_vectors[:, -1] != 0]
        self._corners = np.ascontiguousarray(corners.transpose(2, 1, 0))  # (axis, corner, cell)
        self._side = max(16, int(2 * len(corners) ** (1 / self._horizontal_axes)))
        while True:
            first, last = self._grid_index(corners.min(axis=1)), self._grid_index(corners.max(axis=1))
            spans = last - first + 1
            if spans.prod(axis=1).sum() <= max(_MAX_ENTRIES, 8 * len(corners)):
                break
            self._side //= 2  # long slanted cells each cover many columns
        cell, offset = expand(spans.prod(axis=1))
        steps = np.column_stack([offset % spans[cell, 0], offset // spans[cell, 0]])[:, : self._horizontal_axes]
        column = self._column(first[cell] + steps)
        self._cells = cell[np.argsort(column, kind="stable")]
        self._counts = np.bincount(column, minlength=self._side**self._horizontal_axes)
        self._starts = np.cumsum(self._counts) - self._counts

    def _grid_index(self, points: Array) -> Indices:
        fraction = (points[:, : self._horizontal_axes] - self._lower[:-1]) / (self._upper - self._lower)[:-1]
        return np.clip((fraction * self._side).astype(np.int64), 0, self._side - 1)

    def _column(self, index: Indices) -> Indices:
        return index @ self._side ** np.arange(self._horizontal_axes)

    def inside(self, points: Array) -> NDArray[np.bool_]:
        inside = np.zeros(len(points), dtype=bool)
        boxed = np.flatnonzero(((points >= self._lower) & (points <= self._upper)).all(axis=1))
        moved = points[boxed] + np.append(self._nudge, 0)
        column = self._column(self._grid_index(moved))
        counts = self._counts[column]
        for batch in np.array_split(np.arange(len(boxed)), 1 + counts.sum() // _PAIRS_AT_ONCE):
            point, offset = expand(counts[batch])
            cell = self._cells[self._starts[column[batch]][point] + offset]
            relative = self._corners[:, :, cell] - moved[batch][point].T[:, None, :]
            crossings = _segment_crossings(relative) if self._horizontal_axes == 1 else _triangle_crossings(relative)
            inside[boxed[batch]] = np.bincount(point, crossings, len(batch)) > 0
        return inside


def _segment_crossings(corners: Array) -> Array:
    """+1 where the ray up from the origin leaves through a segment, -1 where it enters, else 0."""
    (x0, x1), (z0, z1) = corners
    sign = (x0 > 0).astype(float) - (x1 > 0)
    return sign * (sign * (x0 * z1 - x1 * z0) > 0)


def _triangle_crossings(corners: Array) -> Array:
    """+1 where the upward ray leaves through a triangle, -1 where it enters, else 0.

    Two triangles get exactly opposite terms from a shared edge, so no ray slips between them.
    """
    x, y, z = corners
    sign, height = np.zeros(x.shape[1]), np.zeros(x.shape[1])
    for start, end, opposite in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        area = x[start] * y[end] - x[end] * y[start]
        side = (y[end] > 0).astype(float) - (y[start] > 0)
        sign += side * (side * area > 0)
        height += area * z[opposite]
    return sign * (sign * height > 0)
