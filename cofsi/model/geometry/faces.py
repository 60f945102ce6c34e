"""Triangulate the polygonal faces of a mesh file."""

from typing import NamedTuple

import manifold3d
import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import COINCIDENT
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Array

_SLIVER = 1e-4  # of a face's size: a thinner sliver may be the rounding of coordinates to six decimals


class Triangles(NamedTuple):
    cells: Indices  # (n, 3)
    faces: Indices  # the face of each triangle
    warps: Array  # for each face, the volume by which its possible triangulations differ, roughly; 0 if planar


def triangulate(owner: str, vertices: Array, corners: Indices, sizes: Indices) -> Triangles:
    """Triangulate faces, given all their vertex indices in a row (`corners`) and the count for each (`sizes`, ≥ 3).

    A face becomes a triangle fan from its first corner, unless the fan would fold over, as it may on a concave face.
    """
    starts, warps = np.cumsum(sizes) - sizes, np.zeros(len(sizes))
    cells, faces = [], []
    for size in np.unique(sizes).tolist():
        chosen = np.flatnonzero(sizes == size)
        loops = corners[starts[chosen, None] + np.arange(size)]
        fan = np.column_stack([np.zeros(size - 2, np.int64), np.arange(1, size - 1), np.arange(2, size)])
        triangles = np.tile(fan, (len(chosen), 1, 1))
        if size > 3:
            points = vertices[loops] - vertices[loops].mean(axis=1, keepdims=True)
            areas = _area_vectors(points, triangles)
            for index in np.flatnonzero(_folds(areas)):
                triangles[index] = _triangulate_concave(owner, vertices[loops[index]])
            # The volume between the triangles and a fan from the centre, which lies midway between a quadrilateral's
            # two triangulations.
            apexes = np.take_along_axis(points, triangles[:, :, :1], axis=1)
            warps[chosen] = 2 * np.abs(np.einsum("ftk,ftk->f", apexes, _area_vectors(points, triangles))) / 3
        cells.append(loops[np.arange(len(loops))[:, None, None], triangles].reshape(-1, 3))
        faces.append(np.repeat(chosen, size - 2))
    order = np.argsort(np.concatenate(faces), kind="stable")
    return Triangles(np.concatenate(cells)[order], np.concatenate(faces)[order], warps)


def _area_vectors(points: Array, triangles: Indices) -> Array:
    """Area vectors (face, triangle, axis), from points (face, corner, axis) and triangles (face, triangle, corner)."""
    first, second, third = np.moveaxis(points[np.arange(len(points))[:, None, None], triangles], 2, 0)
    return np.cross(second - first, third - first) / 2


def _folds(areas: Array, tolerance: float = COINCIDENT) -> Array:
    """For each face, whether a triangle's normal opposes the face's, or the triangles' areas cancel."""
    net, total = areas.sum(axis=1), np.linalg.norm(areas, axis=2).sum(axis=1)
    size = np.linalg.norm(net, axis=1)
    against = np.einsum("ftk,fk->ft", areas, net).min(axis=1) < -tolerance * size * total
    return np.asarray(against | (size < tolerance * total))


def _triangulate_concave(owner: str, points: Array) -> Indices:
    """Ear clipping by the Manifold library, in the plane that is normal to the face's area vector."""
    offsets = points - points.mean(axis=0)
    offsets /= np.abs(offsets).max()
    normal = np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0)
    along = offsets[np.linalg.norm(offsets, axis=1).argmax()]
    if np.linalg.norm(np.cross(offsets, along), axis=1).max() < _SLIVER:
        # The corners are collinear to within rounding, so any triangulation will do.
        return np.column_stack([np.zeros(len(offsets) - 2), np.arange(1, len(offsets) - 1), np.arange(2, len(offsets))])
    if np.linalg.norm(normal) > COINCIDENT:
        across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
        axes = np.array([across, np.cross(normal, across)])
        flat = offsets @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
        triangles = np.array(manifold3d.triangulate([np.ascontiguousarray(flat)], allow_convex=False), np.int64)
        if len(triangles) == len(points) - 2 and not _folds(_area_vectors(offsets[None], triangles[None]), _SLIVER)[0]:
            return triangles
    fault = f"{owner}: the face of {len(points)} corners that starts at {arguments.show(points[0])} crosses itself."
    raise ModelError(f"{fault} Repair it in a mesh editor, or export the surface as triangles.")
