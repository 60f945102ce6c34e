"""A closed boundary, and the volume, centroid and second moments of what it encloses."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cofsi.records import Array

Indices = NDArray[np.int64]


class Moments(NamedTuple):
    volume: float  # m³, or m² in 2-D
    centroid: Array  # m
    covariance: Array  # the mean of r rᵀ about the centroid, m²


@dataclass(frozen=True, eq=False)
class Boundary:
    """A closed surface. Its cells are segments that run anticlockwise, or triangles anticlockwise from outside."""

    vertices: Array  # (n, dimension)
    cells: Indices  # (m, dimension)

    @classmethod
    def of_loops(cls, *loops: Array) -> "Boundary":
        starts = np.cumsum([0, *map(len, loops)])
        rings = [start + np.arange(len(loop)) for start, loop in zip(starts, loops, strict=False)]
        cells = [np.column_stack([ring, np.roll(ring, -1)]) for ring in rings]
        return cls(np.vstack([np.empty((0, 2)), *loops]), np.vstack([np.empty((0, 2), dtype=np.int64), *cells]))

    @property
    def dimension(self) -> int:
        return int(self.vertices.shape[1])

    @cached_property
    def corners(self) -> Array:
        """The coordinates of each cell's vertices, indexed (cell, corner, axis)."""
        return self.vertices[self.cells]

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return self.vertices.min(axis=0), self.vertices.max(axis=0)

    @cached_property
    def diagonal(self) -> float:
        return math.dist(*self.bounds)

    @cached_property
    def area_vectors(self) -> Array:
        """Each cell's outward normal times its length or area."""
        edges = self.corners[:, 1:] - self.corners[:, :1]
        if self.dimension == 2:
            return np.column_stack([edges[:, 0, 1], -edges[:, 0, 0]])
        return np.cross(edges[:, 0], edges[:, 1]) / 2

    @cached_property
    def areas(self) -> Array:
        return np.linalg.norm(self.area_vectors, axis=1)

    @cached_property
    def normals(self) -> Array:
        """Outward unit normals, or zero for a cell without area."""
        return self.area_vectors / np.maximum(self.areas, 1e-300)[:, None]

    @cached_property
    def cone_volumes(self) -> Array:
        """The signed volume of the simplex between each cell and the mean of the vertices."""
        heights = np.einsum("ij,ij->i", self.corners[:, 0] - self.vertices.mean(axis=0), self.area_vectors)
        return heights / self.dimension

    @property
    def volume(self) -> float:
        """The enclosed volume, which is negative if the normals point inward."""
        return float(self.cone_volumes.sum()) if len(self.cells) else 0.0

    def moments(self) -> Moments:
        apex = self.vertices.mean(axis=0)
        corners, weights, order = self.corners - apex, self.cone_volumes / self.volume, self.dimension + 1
        sums = corners.sum(axis=1)
        centroid = weights @ sums / order
        second = np.einsum("c,cki,ckj->ij", weights, corners, corners) + (weights * sums.T) @ sums
        return Moments(self.volume, apex + centroid, second / (order * (order + 1)) - np.outer(centroid, centroid))

    def flipped(self) -> "Boundary":
        return Boundary(self.vertices, np.ascontiguousarray(self.cells[:, ::-1]))

    def part(self, chosen: NDArray[np.bool_]) -> "Boundary":
        """The chosen cells, without the vertices that they do not use."""
        used, cells = np.unique(self.cells[chosen], return_inverse=True)
        return Boundary(self.vertices[used], cells.reshape(-1, self.dimension).astype(np.int64))


def expand(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes, each member's group and its index within that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
