"""Closest-point queries between points, segments, triangles and cylinders."""

import math
from typing import Any

from cofsi.model.geometry.rotations import Vector
from cofsi.multibody.contact.vectors import at, compiled, cross, dot, length, minus, perpendicular, plus, times

_GOLDEN = (math.sqrt(5) - 1) / 2
_SEARCH_STEPS = 26  # of the golden-section search, which leave 4e-6 of the path


@compiled
def on_segment(point: Vector, start: Vector, end: Vector) -> Vector:
    span = minus(end, start)
    return plus(start, min(max(dot(minus(point, start), span) / dot(span, span), 0.0), 1.0), span)


@compiled
def on_triangle(point: Vector, triangle: Any) -> Vector:
    """The point of a triangle that is closest to `point`. `triangle` holds three corners, and then the unit normal."""
    normal, shortest = at(triangle, 9), math.inf
    nearest = plus(point, -dot(minus(point, at(triangle, 0)), normal), normal)
    for corner in range(3):
        start, end = at(triangle, 3 * corner), at(triangle, 3 * ((corner + 1) % 3))
        if dot(cross(minus(end, start), minus(point, start)), normal) < 0:
            candidate = on_segment(point, start, end)
            distance = length(minus(point, candidate))
            if distance < shortest:
                nearest, shortest = candidate, distance
    return nearest


@compiled
def crossing(start: Vector, end: Vector, other_start: Vector, other_end: Vector) -> tuple[bool, Vector, Vector]:
    """Whether two segments come closest in the interior of both, and the closest point on each."""
    one, other, offset = minus(end, start), minus(other_end, other_start), minus(other_start, start)
    normal = cross(one, other)
    area = dot(normal, normal)
    if area < 1e-8 * dot(one, one) * dot(other, other):
        return False, start, other_start
    along, other_along = dot(cross(offset, other), normal) / area, dot(cross(offset, one), normal) / area
    return 0 < along < 1 and 0 < other_along < 1, plus(start, along, one), plus(other_start, other_along, other)


@compiled
def from_cylinder(point: Vector, cylinder: Any) -> tuple[float, Vector]:
    """The signed distance (m) and its gradient. `cylinder` holds a centre, an axis, a radius and half a length."""
    offset, axis = minus(point, at(cylinder, 0)), at(cylinder, 3)
    height = dot(offset, axis)
    across = plus(offset, -height, axis)
    radial = length(across)
    outward = times(1 / radial, across) if radial > 0 else perpendicular(axis)
    endward = axis if height > 0 else times(-1.0, axis)
    side, end = radial - cylinder[6], abs(height) - cylinder[7]
    if side > 0 and end > 0:
        distance = math.sqrt(side * side + end * end)
        return distance, plus(times(side / distance, outward), end / distance, endward)
    return (side, outward) if side > end else (end, endward)


@compiled
def _on_path(origin: Vector, first: Vector, second: Vector, is_arc: bool, fraction: float) -> Vector:
    if not is_arc:
        return plus(origin, fraction, first)
    slope = 4 * fraction - 2
    scale = 1 / math.sqrt(1 + slope * slope)
    return plus(plus(origin, scale, first), scale * slope, second)


@compiled
def toward_cylinder(origin: Vector, first: Vector, second: Vector, is_arc: bool, cylinder: Any) -> tuple[float, Vector]:
    """The parameter (0 to 1) and the point at which a path is closest to a cylinder, by golden-section search.

    The path runs from `origin` along `first`, or is an arc about it: 63° to each side of `first`, toward `second`.
    """
    low, high = 0.0, 1.0
    left, right = 1 - _GOLDEN, _GOLDEN
    at_left = from_cylinder(_on_path(origin, first, second, is_arc, left), cylinder)[0]
    at_right = from_cylinder(_on_path(origin, first, second, is_arc, right), cylinder)[0]
    for _ in range(_SEARCH_STEPS):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = from_cylinder(_on_path(origin, first, second, is_arc, left), cylinder)[0]
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = from_cylinder(_on_path(origin, first, second, is_arc, right), cylinder)[0]
    return (low + high) / 2, _on_path(origin, first, second, is_arc, (low + high) / 2)
