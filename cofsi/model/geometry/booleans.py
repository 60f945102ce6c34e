"""Boolean operations on closed boundaries (union, difference, intersection), by the Manifold library."""

import itertools
import math
from typing import Any, NamedTuple

import manifold3d
import numpy as np

from cofsi.errors import ModelError
from cofsi.model.geometry.boundary import Boundary
from cofsi.records import Array

COINCIDENT = 1e-6  # relative distance within which faces coincide: mesh files keep about 7 digits
_WORKING_SIZE = 100.0  # Manifold rounds 2-D coordinates to a fixed number of decimals


class Combination(NamedTuple):
    """A CSG tree: each further operand is united with the first in turn, or subtracted where `cuts` is True."""

    operands: "tuple[Boundary | Combination, ...]"
    cuts: tuple[bool, ...]  # one for each operand after the first


def combine(combination: Combination) -> Boundary:
    """The boundary of a combination, which may be empty.

    Faces that should coincide seldom do so exactly, which would leave a crack in a union or a skin over a cut.
    So each operand is offset outward a little more than the one before, and the result is snapped back to their faces.
    """
    leaves = _leaves(combination)
    size = _size(leaves)
    step = COINCIDENT * size / math.ceil(len(leaves) / 10)
    margins = itertools.count(0, step)

    def build(node: Boundary | Combination) -> Any:
        if isinstance(node, Boundary):
            return _to_solid(grown(node, next(margins)), size)
        solid = build(node.operands[0])
        for operand, cut in zip(node.operands[1:], node.cuts, strict=True):
            solid = solid - build(operand) if cut else solid + build(operand)
        return solid

    result = _from_solid(build(combination), size)
    originals = np.vstack([leaf.vertices for leaf in leaves])
    columns = [_snap(*pair, len(leaves) * step) for pair in zip(result.vertices.T, originals.T, strict=True)]
    return Boundary(np.column_stack(columns), result.cells)


def shared_part(one: Boundary, other: Boundary) -> Boundary | None:
    """The intersection of two solids, or None if it is empty."""
    if (np.minimum(one.bounds[1], other.bounds[1]) <= np.maximum(one.bounds[0], other.bounds[0])).any():
        return None
    size = _size([one, other])
    shared = _from_solid(_to_solid(one, size) ^ _to_solid(other, size), size)
    return shared if shared.volume > 0 else None


def shared_volume(one: Boundary, other: Boundary) -> float:
    shared = shared_part(one, other)
    return shared.volume if shared else 0.0


def unit_sphere(segments: int) -> Boundary:
    """Triangles with their vertices on the unit sphere, and this many edges around the equator."""
    return _from_solid(manifold3d.Manifold.sphere(_WORKING_SIZE, segments), 1.0)


def _leaves(node: Boundary | Combination) -> list[Boundary]:
    return [node] if isinstance(node, Boundary) else [leaf for operand in node.operands for leaf in _leaves(operand)]


def _size(boundaries: list[Boundary]) -> float:
    return max(float(np.abs(boundary.vertices).max()) for boundary in boundaries)


def grown(boundary: Boundary, margin: float) -> Boundary:
    """Offset a boundary outward by `margin`. Each vertex moves by the least-squares fit to the normals of its cells."""
    normals, dimension = boundary.normals, boundary.dimension
    matrices = np.tile(1e-4 * np.eye(dimension), (len(boundary.vertices), 1, 1))
    sums = np.zeros_like(boundary.vertices)
    for corner in boundary.cells.T:
        np.add.at(matrices, corner, normals[:, :, None] * normals[:, None, :])
        np.add.at(sums, corner, normals)
    return Boundary(boundary.vertices + margin * np.linalg.solve(matrices, sums[:, :, None])[:, :, 0], boundary.cells)


def _snap(coordinates: Array, originals: Array, tolerance: float) -> Array:
    levels = np.unique(originals)
    nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, coordinates)]
    return np.where(np.abs(nearest - coordinates) <= tolerance, nearest, coordinates)


def _to_solid(boundary: Boundary, size: float) -> Any:
    vertices = np.ascontiguousarray(boundary.vertices * (_WORKING_SIZE / size))
    if boundary.dimension == 2:
        # Each loop's vertices are in order, and its last segment leads back to the first of them.
        ends = np.flatnonzero(boundary.cells[:, 1] < boundary.cells[:, 0]) + 1
        return manifold3d.CrossSection(np.split(vertices, ends[:-1]))
    solid = manifold3d.Manifold(manifold3d.Mesh64(vertices, np.array(boundary.cells, dtype=np.uint64, order="C")))
    if solid.is_empty():
        raise ModelError(
            f"A mesh of {len(boundary.cells)} triangles cannot be combined with another shape ({solid.status().name}). "
            "Repair it in a mesh editor, so that each edge joins exactly two triangles."
        )
    return solid


def _from_solid(solid: Any, size: float) -> Boundary:
    if isinstance(solid, manifold3d.CrossSection):
        return Boundary.of_loops(*(np.array(loop) * (size / _WORKING_SIZE) for loop in solid.to_polygons()))
    mesh = solid.to_mesh64()
    vertices = np.array(mesh.vert_properties).reshape(-1, 3) * (size / _WORKING_SIZE)
    return Boundary(vertices, np.array(mesh.tri_verts, dtype=np.int64).reshape(-1, 3))
