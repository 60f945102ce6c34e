"""Shapes in the form that the search for contacts takes.

A piece is a core with a skin of even thickness, so its edges are slightly round and its faces are where they should be.
Cores never meet, and so their closest points always give a direction. A sphere's core is its centre.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cofsi.model import Box, Cylinder, Shape, Sphere, thickness, to_3d
from cofsi.model.geometry.booleans import grown
from cofsi.model.geometry.boundary import Boundary, Indices
from cofsi.model.geometry.shapes import Composite, axes_around
from cofsi.records import Array

SPHERE, CYLINDER, FACETED = range(3)
# The columns of `Pieces.counts` and of `Pieces.sizes`.
KIND, SOLID, FIRST_VERTEX, END_VERTEX, FIRST_EDGE, END_EDGE, TRIANGLE_TREE, EDGE_TREE = range(8)
SKIN, MIDDLE, HALF, REACH, CURVATURE, CORE = 0, 1, 4, 7, 8, 9
_LEAF = 4
_CREASE = 0.3  # rad; a gentler edge counts only if it is long
_RIM_POINTS = 12


class Pieces(NamedTuple):
    """All in the axes of the solid at rest, from its centre."""

    counts: Indices
    sizes: Array  # m: the skin, the core's box, the reach from the centre, 1/radius, and a round core
    vertices: Array
    edges: Array  # both ends, and a direction into each of the two faces
    triangles: Array  # three corners and the normal
    boxes: Array  # of the trees' nodes: lower and upper
    nodes: Indices  # the node that follows all below it, and for a leaf its first and end item


def plain_shapes(shape: Shape) -> list[Shape]:
    """A union collides as its parts do, which keeps their closed forms."""
    if isinstance(shape, Composite) and not any(shape.cuts):
        return [part for operand in shape.operands for part in plain_shapes(operand)]
    return [shape]


def build_piece(solid: int, shape: Shape, center: Array, skin: float) -> Pieces:
    """From a solid's number, one of its plain shapes, its centre (x, y, z) and the skin (m)."""
    skin, core, curvature = min(skin, thickness(shape) / 4), np.zeros(8), 0.0
    edges, triangles = np.empty((0, 12)), np.empty((0, 12))
    if isinstance(shape, Sphere):
        kind, skin, curvature = SPHERE, shape.radius, 1 / shape.radius
        points = ends = to_3d([shape.center]) - center
        core[:6] = *points[0], 0, 0, 1
    elif isinstance(shape, Cylinder):
        kind, curvature = CYLINDER, 1 / shape.radius
        core[:] = *(shape.center - center), *shape.axis, shape.radius - skin, shape.length / 2 - skin
        points, ends = _rims(shape, core), np.array(shape.bounds) - center + [[skin], [-skin]]
    else:
        kind = FACETED
        points, edges, triangles = _facets(_core(shape, skin), center, thickness(shape))
        ends = points
    boxes: list[Array] = []
    nodes: list[list[int]] = []
    triangles, triangle_tree = _plant(triangles, 3, boxes, nodes)
    edges, edge_tree = _plant(edges, 2, boxes, nodes)
    counts = np.array([(kind, solid, 0, len(points), 0, len(edges), triangle_tree, edge_tree)], np.int64)
    middle, half = (ends.max(axis=0) + ends.min(axis=0)) / 2, np.ptp(ends, axis=0) / 2
    sizes = np.array([(skin, *middle, *half, np.linalg.norm(np.abs(middle) + half), curvature, *core)])
    return Pieces(counts, sizes, points, edges, triangles, np.array(boxes), np.array(nodes, np.int64))


def joined(pieces: Sequence[Pieces]) -> Pieces:
    """What `build_piece` has made, as one."""
    shifted, vertices, edges, triangles, nodes = [], 0, 0, 0, 0
    for piece in pieces:
        counts = piece.counts + np.array([0, 0, vertices, vertices, edges, edges, nodes, nodes])
        is_of_edges = np.arange(len(piece.nodes))[:, None] >= piece.counts[0, EDGE_TREE]
        links = piece.nodes + np.where(is_of_edges, (nodes, edges, edges), (nodes, triangles, triangles))
        shifted.append(piece._replace(counts=counts, nodes=links))
        vertices, edges = vertices + len(piece.vertices), edges + len(piece.edges)
        triangles, nodes = triangles + len(piece.triangles), nodes + len(piece.nodes)
    return Pieces(*(np.ascontiguousarray(np.vstack(column)) for column in zip(*shifted, strict=True)))


def _rims(cylinder: Cylinder, core: Array) -> Array:
    """The points on which it stands when it is on end."""
    angles = 2 * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS
    rim = core[6] * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes_around(cylinder.axis)[:2]
    return np.vstack([core[:3] + rim + end * core[7] * core[3:6] for end in (-1, 1)])


def _core(shape: Shape, skin: float) -> Boundary:
    """A box's is exact: `grown` would tilt its faces by a trace, which later bounces magnify."""
    if isinstance(shape, Box):
        return Box(shape.bounds[0] + skin, shape.bounds[1] - skin).boundary
    return grown(shape.boundary, -skin)


def _facets(core: Boundary, center: Array, size: float) -> tuple[Array, Array, Array]:
    core = core.part(core.areas > 1e-12 * core.areas.max())
    points, normals = to_3d(core.vertices) - center, to_3d(core.normals)
    corners = points[core.cells]
    if core.dimension == 2:
        # Each segment is the base of a triangle that stands out of the plane.
        apex = corners[:, :1] + (0, 1e-3 * size, 0)
        return points, np.empty((0, 12)), np.hstack([corners[:, ::-1].reshape(-1, 6), apex[:, 0], normals])
    start, end = core.cells.ravel(), np.roll(core.cells, -1, axis=1).ravel()
    keys = np.minimum(start, end) * len(points) + np.maximum(start, end)
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    one, other = order[twins], order[twins + 1]
    span = points[end[one]] - points[start[one]]
    lengths = np.linalg.norm(span, axis=1, keepdims=True)
    wing, other_wing = np.cross(normals[one // 3], span / lengths), np.cross(span / lengths, normals[other // 3])
    bend = np.arctan2(-(wing * normals[other // 3]).sum(axis=1), (normals[one // 3] * normals[other // 3]).sum(axis=1))
    sharp = (bend > _CREASE) | ((bend > 1e-3) & (lengths[:, 0] > size / 4))
    edges = np.hstack([points[start[one]], points[end[one]], wing, other_wing])[sharp]
    return points, edges, np.hstack([corners.reshape(-1, 9), normals])


def _plant(items: Array, corners: int, boxes: list[Array], nodes: list[list[int]]) -> tuple[Array, int]:
    """Add a tree of boxes over the items. Returns them in its order, and its root."""
    points = items[:, : 3 * corners].reshape(-1, corners, 3)
    lower, upper, order, root = points.min(axis=1), points.max(axis=1), np.arange(len(items)), len(nodes)

    def grow(first: int, end: int) -> None:
        chosen, node = order[first:end], [0, first, end]
        boxes.append(np.append(lower[chosen].min(axis=0, initial=np.inf), upper[chosen].max(axis=0, initial=-np.inf)))
        nodes.append(node)
        if end - first > _LEAF:
            middles = lower[chosen] + upper[chosen]
            order[first:end] = chosen[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
            node[2] = node[1]
            grow(first, (first + end) // 2)
            grow((first + end) // 2, end)
        node[0] = len(nodes)

    grow(0, len(items))
    return items[order], root
