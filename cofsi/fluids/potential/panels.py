"""Triangles of an even size on a shape, for the boundary element method and for pressures."""

import manifold3d
import numpy as np

from cofsi.model import Shape
from cofsi.model.geometry.boundary import Boundary

_COARSENESS = 0.04  # edges: how far the panels may depart from the shape


def panels(shape: Shape, edge: float, lowest: float = -np.inf, highest: float = np.inf) -> Boundary:
    """Closed, between these heights, with edges of about `edge` (m) or less. It has the shape's volume."""
    whole = shape.boundary
    mesh = manifold3d.Mesh64(np.array(whole.vertices, order="C"), np.array(whole.cells, np.uint64, order="C"))
    solid = manifold3d.Manifold(mesh).as_original().simplify(min(_COARSENESS * edge, 0.02 * shape.typical_thickness))
    # What the flat facets have cut off comes back.
    scale, center = (shape.volume / solid.volume()) ** (1 / 3), shape.centroid
    solid = solid.translate(tuple(-center)).scale((scale,) * 3).translate(tuple(center))
    for sign, level in ((1, lowest), (-1, highest)):
        if np.isfinite(level):
            solid = solid.trim_by_plane((0, 0, sign), sign * level)
    mesh = solid.refine_to_length(edge).to_mesh64()
    return Boundary(np.array(mesh.vert_properties).reshape(-1, 3), np.array(mesh.tri_verts, np.int64).reshape(-1, 3))
