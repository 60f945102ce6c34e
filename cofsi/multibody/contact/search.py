"""Find where pieces touch or soon will. It keeps nothing from one step to the next."""

import math
from typing import Any

import numpy as np

from cofsi.model.geometry.rotations import Vector
from cofsi.multibody.contact.closest import crossing, from_cylinder, on_triangle, toward_cylinder
from cofsi.multibody.contact.pieces import (
    CORE,
    CURVATURE,
    CYLINDER,
    EDGE_TREE,
    END_EDGE,
    END_VERTEX,
    FACETED,
    FIRST_EDGE,
    FIRST_VERTEX,
    HALF,
    KIND,
    MIDDLE,
    REACH,
    SKIN,
    SOLID,
    SPHERE,
    TRIANGLE_TREE,
    Pieces,
)
from cofsi.multibody.contact.vectors import at, compiled, cross, dot, length, minus, plus, put, times, turned

# The columns of a touch. Its normal points from the second piece to the first. The feature tells it from others of
# theirs.
POINT, NORMAL, GAP, SPEED, RADIUS, PAIR, FIRST, SECOND, FEATURE = 0, 3, 6, 7, 8, 9, 10, 11, 12
WIDTH = 13
_FARTHEST = 0.1  # of the thinner solid's thickness: how far ahead touches are looked for
_DEEPEST = 3.0  # skins: how far behind a face a core is still pushed back out
_ON_END = 0.9  # the cosine up to which a cylinder stands on its rim's fixed points
_SQUARE = 0.02  # the cosine that passes for a right angle


@compiled
def find_touches(
    pieces: Pieces, pairs: Any, owners: Any, sizes: Any, rows: Any, step: float, slack: Any, gravity: float, found: Any
) -> tuple[int, float]:
    """Fill `found` for these pairs of pieces. Returns how many touches there are, and the step that they suffice for.

    `owners` has each solid's row of kinematics, and `sizes` its thickness (m). Each pair's `slack` is always looked at.
    """
    count, longest = np.zeros(1, np.int64), step
    items = np.empty(max(len(pieces.triangles), len(pieces.edges), 1), np.int64)
    scratch = np.empty((len(items), 8))
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        solid, other_solid = pieces.counts[one, SOLID], pieces.counts[other, SOLID]
        row, other_row = rows[owners[solid]], rows[owners[other_solid]]
        speed = length(minus(at(row, 7), at(other_row, 7))) + gravity * step / 2
        speed += length(at(row, 10)) * pieces.sizes[one, REACH] + length(at(other_row, 10)) * pieces.sizes[other, REACH]
        skins, ahead = pieces.sizes[one, SKIN] + pieces.sizes[other, SKIN], 1.5 * speed * step + slack[pair]
        if _are_apart(pieces.sizes[one], row, pieces.sizes[other], other_row, skins + ahead):
            continue
        size = min(sizes[solid], sizes[other_solid])
        if ahead > _FARTHEST * size + slack[pair]:
            longest, ahead = min(longest, _FARTHEST * size / (1.5 * speed)), _FARTHEST * size + slack[pair]
        kind, other_kind = pieces.counts[one, KIND], pieces.counts[other, KIND]
        curvature = pieces.sizes[one, CURVATURE] + pieces.sizes[other, CURVATURE]
        for turn in range(2):
            # Against a sphere, only its centre needs looking at.
            if (other_kind != SPHERE or kind == SPHERE) if turn == 0 else (kind != SPHERE):
                start = count[0]
                _meet(pieces, one, other, row, other_row, skins + ahead, turn == 0, items, scratch, found, count)
                for touch in found[start : count[0]]:
                    _to_world(touch, pieces.sizes[one, SKIN], skins, row, other_row)
                    touch[PAIR], touch[FIRST], touch[SECOND] = pair, one, other
                    touch[RADIUS] = 1 / curvature if curvature else size / 2
            one, other, row, other_row = other, one, other_row, row
    return count[0], longest


@compiled
def _seen(point: Vector, row: Any, other_row: Any) -> Vector:
    """A point of one solid in the axes of another."""
    return turned(other_row, -1.0, minus(plus(at(row, 0), 1.0, turned(row, 1.0, point)), at(other_row, 0)))


@compiled
def _are_apart(size: Any, row: Any, other_size: Any, other_row: Any, margin: float) -> bool:
    """Whether a face of either piece's box has all of the other box beyond it."""
    for _ in range(2):
        offset = minus(_seen(at(size, MIDDLE), row, other_row), at(other_size, MIDDLE))
        x = turned(other_row, -1.0, turned(row, 1.0, (size[HALF], 0.0, 0.0)))
        y = turned(other_row, -1.0, turned(row, 1.0, (0.0, size[HALF + 1], 0.0)))
        z = turned(other_row, -1.0, turned(row, 1.0, (0.0, 0.0, size[HALF + 2])))
        for axis in range(3):
            if abs(offset[axis]) - abs(x[axis]) - abs(y[axis]) - abs(z[axis]) - other_size[HALF + axis] > margin:
                return True
        size, row, other_size, other_row = other_size, other_row, size, row
    return False


@compiled
def _to_world(touch: Any, skin: float, skins: float, row: Any, other_row: Any) -> None:
    """From a point of the first core and its distance from the second, in the second's axes."""
    normal, gap = turned(other_row, 1.0, at(touch, NORMAL)), touch[GAP] - skins
    point = plus(plus(at(other_row, 0), 1.0, turned(other_row, 1.0, at(touch, POINT))), -skin - gap / 2, normal)
    velocity = plus(at(row, 7), 1.0, cross(at(row, 10), minus(point, at(row, 0))))
    other_velocity = plus(at(other_row, 7), 1.0, cross(at(other_row, 10), minus(point, at(other_row, 0))))
    put(touch, POINT, point)
    put(touch, NORMAL, normal)
    touch[GAP], touch[SPEED] = gap, dot(minus(velocity, other_velocity), normal)


@compiled
def _note(found: Any, count: Any, point: Vector, normal: Vector, distance: float, feature: int) -> None:
    if count[0] < len(found):
        touch = found[count[0]]
        put(touch, POINT, point)
        put(touch, NORMAL, normal)
        touch[GAP], touch[FEATURE] = distance, feature
    count[0] += 1


@compiled
def _within(pieces: Pieces, root: int, start: Vector, end: Vector, reach: float, items: Any) -> int:
    """List the items of a tree whose boxes come near that of a segment, and count them."""
    count, node = 0, root
    while node < pieces.nodes[root, 0]:
        near = True
        for axis in range(3):
            near &= pieces.boxes[node, axis] - reach <= max(start[axis], end[axis])
            near &= pieces.boxes[node, 3 + axis] + reach >= min(start[axis], end[axis])
        if near:
            for item in range(pieces.nodes[node, 1], pieces.nodes[node, 2]):
                items[count] = item
                count += 1
        node = node + 1 if near else pieces.nodes[node, 0]
    return count


@compiled
def _meet(
    pieces: Pieces,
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
    """The vertices, rims and edges of one piece against the other, in the other's axes."""
    own, core = pieces.counts[one], pieces.sizes[one, CORE:]
    is_round = own[KIND] == CYLINDER
    axis = turned(other_row, -1.0, turned(row, 1.0, at(core, 3)))
    depth = _DEEPEST * (pieces.sizes[one, SKIN] + pieces.sizes[other, SKIN])
    corners = own[END_VERTEX] - own[FIRST_VERTEX]
    for feature in range(corners + 2 * is_round):
        if feature < corners:
            point, radius = at(pieces.vertices[own[FIRST_VERTEX] + feature]), 0.0
        else:
            point, radius = plus(at(core, 0), core[7] if feature == corners else -core[7], at(core, 3)), core[6]
        point, upright = _seen(point, row, other_row), _ON_END if is_round and not radius else 0.0
        listed = _closest(pieces, other, point, axis, radius, reach, depth, items, scratch)
        _note_nearest(scratch[:listed], axis, upright, 4 * feature, found, count)
    feature, other_core, other_kind = 4 * (corners + 2), pieces.sizes[other, CORE:], pieces.counts[other, KIND]
    if is_round and other_kind == CYLINDER and with_edges:
        start = plus(_seen(at(core, 0), row, other_row), -core[7], axis)
        point = toward_cylinder(start, times(2 * core[7], axis), axis, False, other_core)[1]
        distance, normal = from_cylinder(point, other_core)
        if distance - core[6] < reach and abs(dot(normal, axis)) < _SQUARE:
            _note(found, count, plus(point, -core[6], normal), normal, distance - core[6], feature)
    for index in range(own[FIRST_EDGE], own[END_EDGE] if other_kind == CYLINDER or with_edges else 0):
        edge, feature = pieces.edges[index], feature + 4
        start, end = _seen(at(edge, 0), row, other_row), _seen(at(edge, 3), row, other_row)
        if other_kind == CYLINDER:
            share, point = toward_cylinder(start, minus(end, start), axis, False, other_core)
            distance, normal = from_cylinder(point, other_core)
            if distance < reach and 1e-4 < share < 1 - 1e-4 and _leads(edge, row, other_row, normal):
                _note(found, count, point, normal, distance, feature)
            continue
        for rank in range(_within(pieces, pieces.counts[other, EDGE_TREE], start, end, reach, items)):
            other_edge = pieces.edges[items[rank]]
            crosses, point, other_point = crossing(start, end, at(other_edge, 0), at(other_edge, 3))
            distance = length(minus(point, other_point))
            if crosses and 0 < distance < reach:
                normal = times(1 / distance, minus(point, other_point))
                if _leads(edge, row, other_row, normal) and _leads(other_edge, row, row, times(-1.0, normal)):
                    _note(found, count, point, normal, distance, feature + items[rank] % 4)


@compiled
def _leads(edge: Any, row: Any, other_row: Any, away: Vector) -> bool:
    """Whether both of an edge's faces fall away in this direction, which is in the other's axes."""
    direction = turned(row, -1.0, turned(other_row, 1.0, away))
    return dot(direction, at(edge, 6)) > -_SQUARE and dot(direction, at(edge, 9)) > -_SQUARE


@compiled
def _closest(
    pieces: Pieces,
    other: int,
    center: Vector,
    axis: Vector,
    radius: float,
    reach: float,
    depth: float,
    items: Any,
    listed: Any,
) -> int:
    """List where a rim, or a point if its radius is zero, comes near a piece: point, normal and distance."""
    is_faceted, core, count = pieces.counts[other, KIND] == FACETED, pieces.sizes[other, CORE:], 0
    root = pieces.counts[other, TRIANGLE_TREE]
    for rank in range(_within(pieces, root, center, center, reach + radius, items) if is_faceted else 1):
        point = center
        if radius:
            if is_faceted:
                toward = minus(on_triangle(center, pieces.triangles[items[rank]]), center)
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
            triangle = pieces.triangles[items[rank]]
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
            put(listed[count], POINT, point)
            put(listed[count], NORMAL, normal)
            listed[count, GAP] = distance
            count += 1
    return count


@compiled
def _note_nearest(listed: Any, axis: Vector, upright: float, feature: int, found: Any, count: Any) -> None:
    """Note the nearest, then the nearest that it does not hide, and so on: a flat face's seams are no edges."""
    for rank in range(len(listed)):
        best = 0
        for place in range(len(listed)):
            best = place if abs(listed[place, GAP]) < abs(listed[best, GAP]) else best
        point, normal, distance = at(listed[best], POINT), at(listed[best], NORMAL), listed[best, GAP]
        if distance == math.inf:
            return
        if abs(dot(normal, axis)) >= upright:
            _note(found, count, point, normal, distance, feature + min(rank, 3))
        foot = plus(point, -distance, normal)
        for other in listed:
            if other[GAP] < math.inf:
                rise = dot(minus(plus(at(other, POINT), -other[GAP], at(other, NORMAL)), foot), normal)
                if distance <= 0 or other[GAP] <= 0 or rise <= 1e-4 * distance:
                    other[GAP] = math.inf
