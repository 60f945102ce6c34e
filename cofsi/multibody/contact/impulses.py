"""Contact and Coulomb friction as a complementarity problem in impulses, solved by projected Gauss-Seidel iteration."""

import math
from typing import Any, NamedTuple

import numpy as np

from cofsi.model.geometry.boundary import Indices
from cofsi.multibody.contact.search import NORMAL, POINT
from cofsi.multibody.contact.vectors import at, compiled, cross, minus, perpendicular, put
from cofsi.records import Array

_MAX_ITERATIONS = 400  # empirical; the last iterate is used if it has not converged
LOCKED_MOBILITY = 1e-12  # the fraction of a free body's mobility that rounding leaves in a locked direction


class FrictionConstraints(NamedTuple):
    """Contact points, with a normal and two tangents, or the friction of links, with up to three slip directions."""

    bodies: Indices  # (n, 2)
    directions: Array  # (n, 3, 12): the Jacobian's rows, that is, the loads on both bodies of a unit force
    min_velocity: Array  # of separation along the normal after the sub-step, m/s; NaN for friction alone
    friction: Array  # Coulomb's μ of a contact, or for friction alone the bound on the impulse
    impulses: Array  # (n, 3), N s: the warm start, and then the solution
    min_mobility: Array  # the velocity per unit impulse below which joints are taken to lock the direction, 1/kg

    @classmethod
    def joined(cls, parts: list["FrictionConstraints"]) -> "FrictionConstraints":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@compiled
def contact_directions(points: Any, bodies: Any, rows: Any) -> Array:
    directions = np.empty((len(points), 3, 12))
    for index, point in enumerate(points):
        normal = at(point, NORMAL)
        tangent = perpendicular(normal)
        for axis, direction in enumerate((normal, tangent, cross(normal, tangent))):
            for side in range(2):
                put(directions[index, axis], 6 * side, direction)
                lever_arm = minus(at(point, POINT), at(rows[bodies[index, side]], 0))
                put(directions[index, axis], 6 * side + 3, cross(lever_arm, direction))
            for column in range(6, 12):
                directions[index, axis, column] *= -1
    return directions


@compiled
def sum_loads(bodies: Any, directions: Any, forces: Any, count: int) -> Array:
    """The loads on each of `count` bodies from forces of these magnitudes along the constraints' directions."""
    loads = np.zeros((count, 6))
    for index in range(len(bodies)):
        for axis in range(forces.shape[1]):
            for column in range(12):
                loads[bodies[index, column // 6], column % 6] += forces[index, axis] * directions[index, axis, column]
    return loads


@compiled
def _velocity(constraints: FrictionConstraints, index: int, axis: int, velocities: Any) -> float:
    velocity = 0.0
    for side in range(2):
        body = constraints.bodies[index, side]
        for column in range(6):
            velocity += constraints.directions[index, axis, 6 * side + column] * velocities[body, column]
    return velocity


@compiled
def _responses(constraints: FrictionConstraints, mobility: Any) -> tuple[Any, Any, Any]:
    """W Jᵀ in sparse form: the bodies that each constraint moves, also through joints, and their velocity changes."""
    count = len(mobility)
    linked = np.zeros((count, count), np.bool_)
    for body in range(count):
        for other in range(count):
            for row in range(6):
                for column in range(6):
                    linked[body, other] |= mobility[body, row, other, column] != 0
    starts = np.zeros(len(constraints.bodies) + 1, np.int64)
    for index in range(len(constraints.bodies)):
        starts[index + 1] = starts[index]
        for body in range(count):
            starts[index + 1] += linked[body, constraints.bodies[index, 0]] | linked[body, constraints.bodies[index, 1]]
    moved, responses, entry = np.empty(starts[-1], np.int64), np.zeros((starts[-1], 3, 6)), 0
    for index in range(len(constraints.bodies)):
        for body in range(count):
            if linked[body, constraints.bodies[index, 0]] | linked[body, constraints.bodies[index, 1]]:
                moved[entry] = body
                for axis in range(3):
                    for row in range(6):
                        for column in range(12):
                            coefficient = mobility[body, row, constraints.bodies[index, column // 6], column % 6]
                            responses[entry, axis, row] += coefficient * constraints.directions[index, axis, column]
                entry += 1
    return starts, moved, responses


@compiled
def _apply(moved: Any, responses: Any, start: int, end: int, axis: int, impulse: float, velocities: Any) -> None:
    if impulse:
        for entry in range(start, end):
            for row in range(6):
                velocities[moved[entry], row] += impulse * responses[entry, axis, row]


@compiled
def solve_impulses(constraints: FrictionConstraints, mobility: Any, velocities: Any, tolerance: float) -> None:
    """Update `velocities` from those without the impulses to those with them. `tolerance` is in m/s."""
    starts, moved, responses = _responses(constraints, mobility)
    impulses, trial, unit_response = constraints.impulses, np.zeros(3), np.zeros_like(velocities)
    # The diagonal of J W Jᵀ: its entry for the normal, and a row-sum bound for the tangents.
    diagonal = np.zeros((len(impulses), 2))
    for row in range(len(impulses)):
        start, end, first = starts[row], starts[row + 1], int(not math.isnan(constraints.min_velocity[row]))
        for axis in range(3):
            _apply(moved, responses, start, end, axis, impulses[row, axis], velocities)
            _apply(moved, responses, start, end, axis, 1.0, unit_response)
            if axis < first:
                diagonal[row, 0] = _velocity(constraints, row, 0, unit_response)
            else:
                total = 0.0
                for other in range(first, 3):
                    total += abs(_velocity(constraints, row, other, unit_response))
                diagonal[row, 1] = max(diagonal[row, 1], total)
            for entry in range(start, end):
                unit_response[moved[entry]] = 0.0
    for _ in range(_MAX_ITERATIONS):
        change = 0.0
        for row in range(len(impulses)):
            start, end, first = starts[row], starts[row + 1], int(not math.isnan(constraints.min_velocity[row]))
            # Where joints leave no degree of freedom, rounding alone would set the impulse.
            bound, cutoff = constraints.friction[row], constraints.min_mobility[row]
            if first:
                if diagonal[row, 0] > cutoff:
                    deficit = constraints.min_velocity[row] - _velocity(constraints, row, 0, velocities)
                    added = max(deficit / diagonal[row, 0], -impulses[row, 0])
                    impulses[row, 0] += added
                    _apply(moved, responses, start, end, 0, added, velocities)
                    change = max(change, abs(added) * diagonal[row, 0])
                bound *= impulses[row, 0]
            if diagonal[row, 1] > cutoff and (bound or impulses[row, 1] or impulses[row, 2]):
                size = 0.0
                for axis in range(first, 3):
                    trial[axis] = impulses[row, axis] - _velocity(constraints, row, axis, velocities) / diagonal[row, 1]
                    size += trial[axis] ** 2
                scale = bound / math.sqrt(size) if size > bound * bound else 1.0
                for axis in range(first, 3):
                    added = scale * trial[axis] - impulses[row, axis]
                    impulses[row, axis] += added
                    _apply(moved, responses, start, end, axis, added, velocities)
                    change = max(change, abs(added) * diagonal[row, 1])
        if change < tolerance:
            break
