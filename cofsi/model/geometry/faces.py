"""Cut the faces of a mesh file into triangles."""

from typing import NamedTuple

import manifold3d
import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import TOUCHING
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Array

_SLIVER = 1e-4  # of a face: what is thinner may come from coordinates with six decimals


class Triangles(NamedTuple):
    cells: Indices  # (n, 3)
    faces: Indices  # the face that each is a part of
    warps: Array  # for each face, about how much the enclosed volume depends on how it is cut; 0 if it is plane


def triangulate(owner: str, vertices: Array, corners: Indices, sizes: Indices) -> Triangles:
    """`corners` has the vertices of all faces in a row, and `sizes` how many belong to each, which is 3 or more.

    A face becomes a fan from its first corner, unless that would reach outside it, as it may for a concave one.
    """
    starts, warps = np.cumsum(sizes) - sizes, np.zeros(len(sizes))
    cells, faces = [], []
    for size in np.unique(sizes).tolist():
        chosen = np.flatnonzero(sizes == size)
        loops = corners[starts[chosen, None] + np.arange(size)]
        fan = np.column_stack([np.zeros(size - 2, np.int64), np.arange(1, size - 1), np.arange(2, size)])
        cuts = np.tile(fan, (len(chosen), 1, 1))
        if size > 3:
            points = vertices[loops] - vertices[loops].mean(axis=1, keepdims=True)
            areas = _area_vectors(points, cuts)
            for place in np.flatnonzero(_folds(areas)):
                cuts[place] = _cut_concave(owner, vertices[loops[place]])
            # The volume between the triangles and a fan from the centre, which lies midway between a quadrilateral's
            # two cuts.
            apexes = np.take_along_axis(points, cuts[:, :, :1], axis=1)
            warps[chosen] = 2 * np.abs(np.einsum("ftk,ftk->f", apexes, _area_vectors(points, cuts))) / 3
        cells.append(loops[np.arange(len(loops))[:, None, None], cuts].reshape(-1, 3))
        faces.append(np.repeat(chosen, size - 2))
    order = np.argsort(np.concatenate(faces), kind="stable")
    return Triangles(np.concatenate(cells)[order], np.concatenate(faces)[order], warps)


def _area_vectors(points: Array, cuts: Indices) -> Array:
    """(face, triangle, axis), from points as (face, corner, axis) and cuts as (face, triangle, corner)."""
    first, second, third = np.moveaxis(points[np.arange(len(points))[:, None, None], cuts], 2, 0)
    return np.cross(second - first, third - first) / 2


def _folds(areas: Array, tolerance: float = TOUCHING) -> Array:
    """For each face, whether a triangle faces against the whole, or all cancel."""
    whole, total = areas.sum(axis=1), np.linalg.norm(areas, axis=2).sum(axis=1)
    size = np.linalg.norm(whole, axis=1)
    against = np.einsum("ftk,fk->ft", areas, whole).min(axis=1) < -tolerance * size * total
    return np.asarray(against | (size < tolerance * total))


def _cut_concave(owner: str, points: Array) -> Indices:
    """Ear clipping by the Manifold library, in the plane that is normal to the face's area vector."""
    arms = points - points.mean(axis=0)
    arms /= np.abs(arms).max()
    normal = np.cross(arms, np.roll(arms, -1, axis=0)).sum(axis=0)
    along = arms[np.linalg.norm(arms, axis=1).argmax()]
    if np.linalg.norm(np.cross(arms, along), axis=1).max() < _SLIVER:
        # Its corners are in a line but for rounding, so any cut will do.
        return np.column_stack([np.zeros(len(arms) - 2), np.arange(1, len(arms) - 1), np.arange(2, len(arms))])
    if np.linalg.norm(normal) > TOUCHING:
        across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
        axes = np.array([across, np.cross(normal, across)])
        flat = arms @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
        cuts = np.array(manifold3d.triangulate([np.ascontiguousarray(flat)], allow_convex=False), np.int64)
        if len(cuts) == len(points) - 2 and not _folds(_area_vectors(arms[None], cuts[None]), _SLIVER)[0]:
            return cuts
    raise ModelError(
        f"{owner}: the face of {len(points)} corners that starts at {arguments.show(points[0])} crosses itself. "
        "Mend it in a mesh editor, or export the surface as triangles."
    )
