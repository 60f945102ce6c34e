"""The impulses that keep contacts from closing and friction from slipping, by projected Gauss-Seidel sweeps."""

import math
from typing import Any, NamedTuple

import numpy as np

from cofsi.model.geometry.boundary import Indices
from cofsi.multibody.contact.search import NORMAL, POINT
from cofsi.multibody.contact.vectors import at, compiled, cross, minus, put, square_to
from cofsi.records import Array

_MOST_SWEEPS = 400
HELD = 1e-12  # of a free body's mobility: what rounding leaves of it in a direction that joints hold


class Grips(NamedTuple):
    """Each has three directions between two bodies. A contact's are its normal and two tangents."""

    bodies: Indices  # (n, 2)
    directions: Array  # (n, 3, 12): the loads on both bodies of a unit force
    least: Array  # the first direction's least speed after the step, m/s; NaN if the grip is pure friction
    friction: Array  # the coefficient of a contact, or the greatest impulse of pure friction
    impulses: Array  # (n, 3): a guess, and then the answer
    floors: Array  # the speed per unit impulse below which joints are taken to hold it, 1/kg

    @classmethod
    def joined(cls, parts: list["Grips"]) -> "Grips":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@compiled
def contact_directions(touches: Any, bodies: Any, rows: Any) -> Array:
    directions = np.empty((len(touches), 3, 12))
    for index, touch in enumerate(touches):
        normal = at(touch, NORMAL)
        tangent = square_to(normal)
        for place, direction in enumerate((normal, tangent, cross(normal, tangent))):
            for side in range(2):
                put(directions[index, place], 6 * side, direction)
                arm = minus(at(touch, POINT), at(rows[bodies[index, side]], 0))
                put(directions[index, place], 6 * side + 3, cross(arm, direction))
            for column in range(6, 12):
                directions[index, place, column] *= -1
    return directions


@compiled
def sum_loads(bodies: Any, directions: Any, sizes: Any, count: int) -> Array:
    """On each of `count` bodies, from forces of these sizes."""
    loads = np.zeros((count, 6))
    for index in range(len(bodies)):
        for place in range(sizes.shape[1]):
            for column in range(12):
                loads[bodies[index, column // 6], column % 6] += sizes[index, place] * directions[index, place, column]
    return loads


@compiled
def _speed(grips: Grips, index: int, place: int, velocities: Any) -> float:
    speed = 0.0
    for side in range(2):
        body = grips.bodies[index, side]
        for column in range(6):
            speed += grips.directions[index, place, 6 * side + column] * velocities[body, column]
    return speed


@compiled
def _responses(grips: Grips, mobility: Any) -> tuple[Any, Any, Any]:
    """For each grip: the bodies that it moves, and by how much for each unit of impulse. Joints pass an impulse on."""
    count = len(mobility)
    linked = np.zeros((count, count), np.bool_)
    for body in range(count):
        for other in range(count):
            for row in range(6):
                for column in range(6):
                    linked[body, other] |= mobility[body, row, other, column] != 0
    starts = np.zeros(len(grips.bodies) + 1, np.int64)
    for index in range(len(grips.bodies)):
        starts[index + 1] = starts[index]
        for body in range(count):
            starts[index + 1] += linked[body, grips.bodies[index, 0]] | linked[body, grips.bodies[index, 1]]
    moved, responses, entry = np.empty(starts[-1], np.int64), np.zeros((starts[-1], 3, 6)), 0
    for index in range(len(grips.bodies)):
        for body in range(count):
            if linked[body, grips.bodies[index, 0]] | linked[body, grips.bodies[index, 1]]:
                moved[entry] = body
                for place in range(3):
                    for row in range(6):
                        for column in range(12):
                            share = mobility[body, row, grips.bodies[index, column // 6], column % 6]
                            responses[entry, place, row] += share * grips.directions[index, place, column]
                entry += 1
    return starts, moved, responses


@compiled
def _push(moved: Any, responses: Any, start: int, end: int, place: int, impulse: float, velocities: Any) -> None:
    if impulse:
        for entry in range(start, end):
            for row in range(6):
                velocities[moved[entry], row] += impulse * responses[entry, place, row]


@compiled
def solve_impulses(grips: Grips, mobility: Any, velocities: Any, tolerance: float) -> None:
    """`velocities` are those that the step would end with, and become those that it does. `tolerance` is in m/s."""
    starts, moved, responses = _responses(grips, mobility)
    impulses, trial, nudged = grips.impulses, np.zeros(3), np.zeros_like(velocities)
    # The speed that a unit impulse gives: along the normal, and at most in friction.
    eases = np.zeros((len(impulses), 2))
    for index in range(len(impulses)):
        start, end, first = starts[index], starts[index + 1], int(not math.isnan(grips.least[index]))
        for place in range(3):
            _push(moved, responses, start, end, place, impulses[index, place], velocities)
            _push(moved, responses, start, end, place, 1.0, nudged)
            if place < first:
                eases[index, 0] = _speed(grips, index, 0, nudged)
            else:
                total = 0.0
                for other in range(first, 3):
                    total += abs(_speed(grips, index, other, nudged))
                eases[index, 1] = max(eases[index, 1], total)
            for entry in range(start, end):
                nudged[moved[entry]] = 0.0
    for _ in range(_MOST_SWEEPS):
        change = 0.0
        for index in range(len(impulses)):
            start, end, first = starts[index], starts[index + 1], int(not math.isnan(grips.least[index]))
            # Where joints leave no way to move, rounding alone would set the impulse.
            bound, stiffest = grips.friction[index], grips.floors[index]
            if first:
                if eases[index, 0] > stiffest:
                    lack = grips.least[index] - _speed(grips, index, 0, velocities)
                    added = max(lack / eases[index, 0], -impulses[index, 0])
                    impulses[index, 0] += added
                    _push(moved, responses, start, end, 0, added, velocities)
                    change = max(change, abs(added) * eases[index, 0])
                bound *= impulses[index, 0]
            if eases[index, 1] > stiffest and (bound or impulses[index, 1] or impulses[index, 2]):
                size = 0.0
                for place in range(first, 3):
                    trial[place] = impulses[index, place] - _speed(grips, index, place, velocities) / eases[index, 1]
                    size += trial[place] ** 2
                scale = bound / math.sqrt(size) if size > bound * bound else 1.0
                for place in range(first, 3):
                    added = scale * trial[place] - impulses[index, place]
                    impulses[index, place] += added
                    _push(moved, responses, start, end, place, added, velocities)
                    change = max(change, abs(added) * eases[index, 1])
        if change < tolerance:
            break
