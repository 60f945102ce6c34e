"""Triangular panels of an even size on a shape, for the boundary element method and for pressure integration."""

import manifold3d
import numpy as np

from cofsi.model import Shape
from cofsi.model.geometry.boundary import Boundary

_COARSENESS = 0.04  # how far the panels may depart from the shape, in edge lengths; empirical


def panels(shape: Shape, edge: float, lowest: float = -np.inf, highest: float = np.inf) -> Boundary:
    """A closed mesh with the shape's volume, cut at these heights, with edges of about `edge` (m) or less."""
    surface = shape.boundary
    mesh = manifold3d.Mesh64(np.array(surface.vertices, order="C"), np.array(surface.cells, np.uint64, order="C"))
    solid = manifold3d.Manifold(mesh).as_original().simplify(min(_COARSENESS * edge, 0.02 * shape.typical_thickness))
    # Restore the volume that the flat facets have cut off.
    scale, center = (shape.volume / solid.volume()) ** (1 / 3), shape.centroid
    solid = solid.translate(tuple(-center)).scale((scale,) * 3).translate(tuple(center))
    for sign, level in ((1, lowest), (-1, highest)):
        if np.isfinite(level):
            solid = solid.trim_by_plane((0, 0, sign), sign * level)
    mesh = solid.refine_to_length(edge).to_mesh64()
    return Boundary(np.array(mesh.vert_properties).reshape(-1, 3), np.array(mesh.tri_verts, np.int64).reshape(-1, 3))
