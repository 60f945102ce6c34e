"""Collision shapes: a core, surrounded by a collision margin of even thickness, with bounding-volume hierarchies.

Faces are where the true shape has them, and edges are rounded by the margin. Cores never intersect, so their closest
points always give a normal. A sphere's core is its centre.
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
# The columns of `CollisionShapes.counts` and of `CollisionShapes.sizes`.
KIND, SOLID, FIRST_VERTEX, END_VERTEX, FIRST_EDGE, END_EDGE, TRIANGLE_TREE, EDGE_TREE = range(8)
MARGIN, MIDDLE, HALF, EXTENT, CURVATURE, CORE = 0, 1, 4, 7, 8, 9
_LEAF_SIZE = 4  # triangles or edges
_CREASE = 0.3  # rad; an edge with a smaller dihedral angle collides only if it is long. Empirical.
_RIM_POINTS = 12


class CollisionShapes(NamedTuple):
    """Several shapes in flat arrays, each in the body axes of its solid and measured from that solid's centre."""

    counts: Indices
    sizes: Array  # m: the margin, the core's bounding box, the bounding radius, 1/radius, and a round core
    vertices: Array
    edges: Array  # both ends, and a direction into each of the two faces
    triangles: Array  # three corners and the normal
    boxes: Array  # the axis-aligned bounding box of each node of the trees: lower and upper corner
    nodes: Indices  # the node that follows all below it, and for a leaf its first and end item


def primitives_of(shape: Shape) -> list[Shape]:
    """A union's operands, which collide separately and so keep their closed forms. Any other shape is one."""
    if isinstance(shape, Composite) and not any(shape.cuts):
        return [part for operand in shape.operands for part in primitives_of(operand)]
    return [shape]


def collision_shape(solid: int, shape: Shape, center: Array, margin: float) -> CollisionShapes:
    """From a solid's index, one of its primitives, its centre (x, y, z) and the margin (m)."""
    margin, core, curvature = min(margin, thickness(shape) / 4), np.zeros(8), 0.0
    edges, triangles = np.empty((0, 12)), np.empty((0, 12))
    if isinstance(shape, Sphere):
        kind, margin, curvature = SPHERE, shape.radius, 1 / shape.radius
        points = ends = to_3d([shape.center]) - center
        core[:6] = *points[0], 0, 0, 1
    elif isinstance(shape, Cylinder):
        kind, curvature = CYLINDER, 1 / shape.radius
        core[:] = *(shape.center - center), *shape.axis, shape.radius - margin, shape.length / 2 - margin
        points, ends = _rims(shape, core), np.array(shape.bounds) - center + [[margin], [-margin]]
    else:
        kind = FACETED
        points, edges, triangles = _facets(_core(shape, margin), center, thickness(shape))
        ends = points
    boxes: list[Array] = []
    nodes: list[list[int]] = []
    triangles, triangle_tree = _build_tree(triangles, 3, boxes, nodes)
    edges, edge_tree = _build_tree(edges, 2, boxes, nodes)
    counts = np.array([(kind, solid, 0, len(points), 0, len(edges), triangle_tree, edge_tree)], np.int64)
    middle, half = (ends.max(axis=0) + ends.min(axis=0)) / 2, np.ptp(ends, axis=0) / 2
    sizes = np.array([(margin, *middle, *half, np.linalg.norm(np.abs(middle) + half), curvature, *core)])
    return CollisionShapes(counts, sizes, points, edges, triangles, np.array(boxes), np.array(nodes, np.int64))


def joined(parts: Sequence[CollisionShapes]) -> CollisionShapes:
    """Concatenate single collision shapes, and offset their indices."""
    shifted, vertices, edges, triangles, nodes = [], 0, 0, 0, 0
    for each in parts:
        counts = each.counts + np.array([0, 0, vertices, vertices, edges, edges, nodes, nodes])
        is_of_edges = np.arange(len(each.nodes))[:, None] >= each.counts[0, EDGE_TREE]
        links = each.nodes + np.where(is_of_edges, (nodes, edges, edges), (nodes, triangles, triangles))
        shifted.append(each._replace(counts=counts, nodes=links))
        vertices, edges = vertices + len(each.vertices), edges + len(each.edges)
        triangles, nodes = triangles + len(each.triangles), nodes + len(each.nodes)
    return CollisionShapes(*(np.ascontiguousarray(np.vstack(column)) for column in zip(*shifted, strict=True)))


def _rims(cylinder: Cylinder, core: Array) -> Array:
    """The points on both rims on which a cylinder rests when it stands on end."""
    angles = 2 * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS
    rim = core[6] * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes_around(cylinder.axis)[:2]
    return np.vstack([core[:3] + rim + end * core[7] * core[3:6] for end in (-1, 1)])


def _core(shape: Shape, margin: float) -> Boundary:
    """The shape, shrunk by the margin. A box's is exact: `grown` tilts faces slightly, which bounces magnify."""
    if isinstance(shape, Box):
        return Box(shape.bounds[0] + margin, shape.bounds[1] - margin).boundary
    return grown(shape.boundary, -margin)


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
    normal, other_normal = normals[one // 3], normals[other // 3]
    inward, other_inward = np.cross(normal, span / lengths), np.cross(span / lengths, other_normal)
    dihedral = np.arctan2(-(inward * other_normal).sum(axis=1), (normal * other_normal).sum(axis=1))
    sharp = (dihedral > _CREASE) | ((dihedral > 1e-3) & (lengths[:, 0] > size / 4))
    edges = np.hstack([points[start[one]], points[end[one]], inward, other_inward])[sharp]
    return points, edges, np.hstack([corners.reshape(-1, 9), normals])


def _build_tree(items: Array, corners: int, boxes: list[Array], nodes: list[list[int]]) -> tuple[Array, int]:
    """Add a bounding-volume hierarchy over the items, by median splits. Returns them in its order, and its root."""
    points = items[:, : 3 * corners].reshape(-1, corners, 3)
    lower, upper, order, root = points.min(axis=1), points.max(axis=1), np.arange(len(items)), len(nodes)

    def split(first: int, end: int) -> None:
        chosen, node = order[first:end], [0, first, end]
        boxes.append(np.append(lower[chosen].min(axis=0, initial=np.inf), upper[chosen].max(axis=0, initial=-np.inf)))
        nodes.append(node)
        if end - first > _LEAF_SIZE:
            middles = lower[chosen] + upper[chosen]
            order[first:end] = chosen[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
            node[2] = node[1]
            split(first, (first + end) // 2)
            split((first + end) // 2, end)
        node[0] = len(nodes)

    split(0, len(items))
    return items[order], root
