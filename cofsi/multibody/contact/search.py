"""Collision detection: the contact points of shapes that touch or soon will. Nothing is kept between sub-steps."""

import math
from typing import Any

import numpy as np

from cofsi.model.geometry.rotations import Vector
from cofsi.multibody.contact.closest import crossing, from_cylinder, on_triangle, toward_cylinder
from cofsi.multibody.contact.collision_shapes import (
    CORE,
    CURVATURE,
    CYLINDER,
    EDGE_TREE,
    END_EDGE,
    END_VERTEX,
    EXTENT,
    FACETED,
    FIRST_EDGE,
    FIRST_VERTEX,
    HALF,
    KIND,
    MARGIN,
    MIDDLE,
    SOLID,
    SPHERE,
    TRIANGLE_TREE,
    CollisionShapes,
)
from cofsi.multibody.contact.vectors import at, compiled, cross, dot, length, minus, plus, put, rotated, times

# The columns of a contact point. The normal points from the second shape to the first, GAP is negative in overlap,
# SPEED is that of separation, RADIUS is Hertz's, and FEATURE identifies the vertex or edge, for the warm start.
POINT, NORMAL, GAP, SPEED, RADIUS, SHAPE_PAIR, FIRST, SECOND, FEATURE = 0, 3, 6, 7, 8, 9, 10, 11, 12
WIDTH = 13
# The next four are empirical.
_LOOK_AHEAD = 0.1  # the greatest gap of a contact point, as a fraction of the thinner solid's thickness
_MAX_DEPTH = 3.0  # margins: how far behind a face a core is still pushed back out
_ON_END = 0.9  # the cosine between axis and normal above which a cylinder stands on its rim's fixed points
_RIGHT_ANGLE = 0.02  # the cosine that passes for a right angle


@compiled
def find_contacts(
    shapes: CollisionShapes, pairs: Any, owners: Any, sizes: Any, rows: Any, step: float, tol: Any, g: float, found: Any
) -> tuple[int, float]:
    """Fill `found` for these pairs of shapes. Returns the number of points, and the sub-step that they suffice for.

    `owners` has each solid's row of kinematics, and `sizes` its thickness (m). Gaps below `tol` (m) always count.
    """
    count, longest = np.zeros(1, np.int64), step
    items = np.empty(max(len(shapes.triangles), len(shapes.edges), 1), np.int64)
    scratch = np.empty((len(items), 8))
    for index in range(len(pairs)):
        one, other = pairs[index, 0], pairs[index, 1]
        solid, other_solid = shapes.counts[one, SOLID], shapes.counts[other, SOLID]
        row, other_row = rows[owners[solid]], rows[owners[other_solid]]
        speed = length(minus(at(row, 7), at(other_row, 7))) + g * step / 2
        extent, other_extent = shapes.sizes[one, EXTENT], shapes.sizes[other, EXTENT]
        speed += length(at(row, 10)) * extent + length(at(other_row, 10)) * other_extent
        margins, ahead = shapes.sizes[one, MARGIN] + shapes.sizes[other, MARGIN], 1.5 * speed * step + tol[index]
        if _are_apart(shapes.sizes[one], row, shapes.sizes[other], other_row, margins + ahead):
            continue
        size = min(sizes[solid], sizes[other_solid])
        if ahead > _LOOK_AHEAD * size + tol[index]:
            longest, ahead = min(longest, _LOOK_AHEAD * size / (1.5 * speed)), _LOOK_AHEAD * size + tol[index]
        kind, other_kind = shapes.counts[one, KIND], shapes.counts[other, KIND]
        curvature = shapes.sizes[one, CURVATURE] + shapes.sizes[other, CURVATURE]
        for side in range(2):
            # Against a sphere, only its centre needs looking at.
            if (other_kind != SPHERE or kind == SPHERE) if side == 0 else (kind != SPHERE):
                start = count[0]
                _collide(shapes, one, other, row, other_row, margins + ahead, side == 0, items, scratch, found, count)
                for contact in found[start : count[0]]:
                    _to_world(contact, shapes.sizes[one, MARGIN], margins, row, other_row)
                    contact[SHAPE_PAIR], contact[FIRST], contact[SECOND] = index, one, other
                    contact[RADIUS] = 1 / curvature if curvature else size / 2
            one, other, row, other_row = other, one, other_row, row
    return count[0], longest


@compiled
def _to_other(point: Vector, row: Any, other_row: Any) -> Vector:
    """A point in the body axes of one solid, in those of another."""
    return rotated(other_row, -1.0, minus(plus(at(row, 0), 1.0, rotated(row, 1.0, point)), at(other_row, 0)))


@compiled
def _are_apart(size: Any, row: Any, other_size: Any, other_row: Any, distance: float) -> bool:
    """Broad phase: the separating-axis test of two oriented bounding boxes, on their six face normals."""
    for _ in range(2):
        offset = minus(_to_other(at(size, MIDDLE), row, other_row), at(other_size, MIDDLE))
        x = rotated(other_row, -1.0, rotated(row, 1.0, (size[HALF], 0.0, 0.0)))
        y = rotated(other_row, -1.0, rotated(row, 1.0, (0.0, size[HALF + 1], 0.0)))
        z = rotated(other_row, -1.0, rotated(row, 1.0, (0.0, 0.0, size[HALF + 2])))
        for axis in range(3):
            if abs(offset[axis]) - abs(x[axis]) - abs(y[axis]) - abs(z[axis]) - other_size[HALF + axis] > distance:
                return True
        size, row, other_size, other_row = other_size, other_row, size, row
    return False


@compiled
def _to_world(contact: Any, margin: float, margins: float, row: Any, other_row: Any) -> None:
    """Complete a contact point, given in the second shape's axes as a point of the first core and a distance."""
    normal, gap = rotated(other_row, 1.0, at(contact, NORMAL)), contact[GAP] - margins
    point = plus(plus(at(other_row, 0), 1.0, rotated(other_row, 1.0, at(contact, POINT))), -margin - gap / 2, normal)
    velocity = plus(at(row, 7), 1.0, cross(at(row, 10), minus(point, at(row, 0))))
    other_velocity = plus(at(other_row, 7), 1.0, cross(at(other_row, 10), minus(point, at(other_row, 0))))
    put(contact, POINT, point)
    put(contact, NORMAL, normal)
    contact[GAP], contact[SPEED] = gap, dot(minus(velocity, other_velocity), normal)


@compiled
def _emit(found: Any, count: Any, point: Vector, normal: Vector, distance: float, feature: int) -> None:
    if count[0] < len(found):
        contact = found[count[0]]
        put(contact, POINT, point)
        put(contact, NORMAL, normal)
        contact[GAP], contact[FEATURE] = distance, feature
    count[0] += 1


@compiled
def _query_tree(shapes: CollisionShapes, root: int, start: Vector, end: Vector, reach: float, items: Any) -> int:
    """List the items of a bounding-volume hierarchy whose boxes come within `reach` of a segment's, and count them."""
    count, node = 0, root
    while node < shapes.nodes[root, 0]:
        near = True
        for axis in range(3):
            near &= shapes.boxes[node, axis] - reach <= max(start[axis], end[axis])
            near &= shapes.boxes[node, 3 + axis] + reach >= min(start[axis], end[axis])
        if near:
            for item in range(shapes.nodes[node, 1], shapes.nodes[node, 2]):
                items[count] = item
                count += 1
        node = node + 1 if near else shapes.nodes[node, 0]
    return count


@compiled
def _collide(
    shapes: CollisionShapes,
    one: int,
    other: int,
    row: Any,
    other_row: Any,
    reach: float,
    with_edges: bool,
    items: Any,
    scratch: Any,
    found: Any,
    count: Any,
) -> None:
    """Narrow phase: the vertices, rims and edges of one shape against the other, in the other's axes."""
    own, core = shapes.counts[one], shapes.sizes[one, CORE:]
    is_round = own[KIND] == CYLINDER
    axis = rotated(other_row, -1.0, rotated(row, 1.0, at(core, 3)))
    depth = _MAX_DEPTH * (shapes.sizes[one, MARGIN] + shapes.sizes[other, MARGIN])
    corners = own[END_VERTEX] - own[FIRST_VERTEX]
    for feature in range(corners + 2 * is_round):
        if feature < corners:
            point, radius = at(shapes.vertices[own[FIRST_VERTEX] + feature]), 0.0
        else:
            point, radius = plus(at(core, 0), core[7] if feature == corners else -core[7], at(core, 3)), core[6]
        point, upright = _to_other(point, row, other_row), _ON_END if is_round and not radius else 0.0
        nearby = _candidates(shapes, other, point, axis, radius, reach, depth, items, scratch)
        _emit_nearest(scratch[:nearby], axis, upright, 4 * feature, found, count)
    feature, other_core, other_kind = 4 * (corners + 2), shapes.sizes[other, CORE:], shapes.counts[other, KIND]
    if is_round and other_kind == CYLINDER and with_edges:
        start = plus(_to_other(at(core, 0), row, other_row), -core[7], axis)
        point = toward_cylinder(start, times(2 * core[7], axis), axis, False, other_core)[1]
        distance, normal = from_cylinder(point, other_core)
        if distance - core[6] < reach and abs(dot(normal, axis)) < _RIGHT_ANGLE:
            _emit(found, count, plus(point, -core[6], normal), normal, distance - core[6], feature)
    for index in range(own[FIRST_EDGE], own[END_EDGE] if other_kind == CYLINDER or with_edges else 0):
        edge, feature = shapes.edges[index], feature + 4
        start, end = _to_other(at(edge, 0), row, other_row), _to_other(at(edge, 3), row, other_row)
        if other_kind == CYLINDER:
            fraction, point = toward_cylinder(start, minus(end, start), axis, False, other_core)
            distance, normal = from_cylinder(point, other_core)
            if distance < reach and 1e-4 < fraction < 1 - 1e-4 and _in_cone(edge, row, other_row, normal):
                _emit(found, count, point, normal, distance, feature)
            continue
        for rank in range(_query_tree(shapes, shapes.counts[other, EDGE_TREE], start, end, reach, items)):
            other_edge = shapes.edges[items[rank]]
            crosses, point, other_point = crossing(start, end, at(other_edge, 0), at(other_edge, 3))
            distance = length(minus(point, other_point))
            if crosses and 0 < distance < reach:
                normal = times(1 / distance, minus(point, other_point))
                if _in_cone(edge, row, other_row, normal) and _in_cone(other_edge, row, row, times(-1.0, normal)):
                    _emit(found, count, point, normal, distance, feature + items[rank] % 4)


@compiled
def _in_cone(edge: Any, row: Any, other_row: Any, away: Vector) -> bool:
    """Whether a direction, in the other's axes, is in an edge's normal cone: both of its faces fall away."""
    direction = rotated(row, -1.0, rotated(other_row, 1.0, away))
    return dot(direction, at(edge, 6)) > -_RIGHT_ANGLE and dot(direction, at(edge, 9)) > -_RIGHT_ANGLE


@compiled
def _candidates(
    shapes: CollisionShapes,
    other: int,
    center: Vector,
    axis: Vector,
    radius: float,
    reach: float,
    depth: float,
    items: Any,
    nearby: Any,
) -> int:
    """List where a rim, or a point if its radius is zero, comes near a shape: point, normal and distance."""
    is_faceted, core, count = shapes.counts[other, KIND] == FACETED, shapes.sizes[other, CORE:], 0
    root = shapes.counts[other, TRIANGLE_TREE]
    for rank in range(_query_tree(shapes, root, center, center, reach + radius, items) if is_faceted else 1):
        point = center
        if radius:
            if is_faceted:
                toward = minus(on_triangle(center, shapes.triangles[items[rank]]), center)
            else:
                toward = times(-1.0, from_cylinder(center, core)[1])
            across = plus(toward, -dot(toward, axis), axis)
            if length(across) <= 1e-6 * length(toward):
                continue
            across = times(radius / length(across), across)
            point = plus(center, 1.0, across)
            if not is_faceted:
                point = toward_cylinder(center, across, cross(axis, across), True, core)[1]
        if is_faceted:
            triangle = shapes.triangles[items[rank]]
            offset = minus(point, on_triangle(point, triangle))
            distance, normal = length(offset), at(triangle, 9)
            height = dot(offset, normal)
            if height > 0:
                normal = times(1 / distance, offset)
            elif -height >= 0.999 * distance and distance < depth:
                distance = height
            else:
                continue
        else:
            distance, normal = from_cylinder(point, core)
        if distance < reach:
            put(nearby[count], POINT, point)
            put(nearby[count], NORMAL, normal)
            nearby[count, GAP] = distance
            count += 1
    return count


@compiled
def _emit_nearest(nearby: Any, axis: Vector, upright: float, feature: int, found: Any, count: Any) -> None:
    """Emit the nearest candidate, then the nearest that it does not hide, and so on, to skip a flat face's seams."""
    for rank in range(len(nearby)):
        best = 0
        for index in range(len(nearby)):
            best = index if abs(nearby[index, GAP]) < abs(nearby[best, GAP]) else best
        point, normal, distance = at(nearby[best], POINT), at(nearby[best], NORMAL), nearby[best, GAP]
        if distance == math.inf:
            return
        if abs(dot(normal, axis)) >= upright:
            _emit(found, count, point, normal, distance, feature + min(rank, 3))
        foot = plus(point, -distance, normal)
        for other in nearby:
            if other[GAP] < math.inf:
                rise = dot(minus(plus(at(other, POINT), -other[GAP], at(other, NORMAL)), foot), normal)
                if distance <= 0 or other[GAP] <= 0 or rise <= 1e-4 * distance:
                    other[GAP] = math.inf
