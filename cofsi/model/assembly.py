"""Put hinged bodies together in their initial state."""

from collections.abc import Callable, Sequence

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.model.bodies import GROUND, Body, Ground, initial_kinematics, mention
from cofsi.model.links import Hinge
from cofsi.model.motion import FREEDOMS
from cofsi.model.rotations import rotate
from cofsi.model.shapes import to_3d
from cofsi.records import KINEMATICS_SIZE, POSITION, ROTATION, SPIN, VELOCITY, Array

Rows = dict[Body | Ground, Array]

_TOLERANCE = 1e-6  # relative


def assemble(bodies: Sequence[Body], hinges: Sequence[Hinge]) -> Array:
    """The bodies' initial kinematics, where those without an offset or velocity of their own follow their hinges."""
    rows: Rows = {body: initial_kinematics(body) for body in bodies}
    rows[GROUND] = np.zeros(KINEMATICS_SIZE)
    rows[GROUND][ROTATION] = (1, 0, 0, 0)
    for hinge in hinges:
        _refuse_jam(hinge)
    # Where nothing holds a chain of bodies, the one that does not turn stays in its place.
    by_tilt, by_spin = sorted(bodies, key=lambda body: any(body.tilt)), sorted(bodies, key=lambda body: any(body.spin))
    _close(rows, hinges, by_tilt, [body for body in bodies if body.offset is not None], POSITION, _position)
    held = [body for body in bodies if body.velocity is not None or not set(body.free) & set(FREEDOMS[:3])]
    _close(rows, hinges, by_spin, held, VELOCITY, _velocity)
    for hinge in hinges:
        _refuse_tear(rows, hinge)
    for body in bodies:
        _hold_locks(body, rows[body])
    return np.array([rows[body] for body in bodies]).reshape(len(bodies), KINEMATICS_SIZE)


def _arm(rows: Rows, body: Body | Ground, hinge: Hinge) -> Array:
    center = to_3d(body.center_of_mass) if isinstance(body, Body) else 0
    return np.array(rotate(rows[body][ROTATION], to_3d(hinge.point) - center))


def _position(rows: Rows, body: Body | Ground, hinge: Hinge) -> Array:
    return rows[body][POSITION] + _arm(rows, body, hinge)


def _velocity(rows: Rows, body: Body | Ground, hinge: Hinge) -> Array:
    return rows[body][VELOCITY] + np.cross(rows[body][SPIN], _arm(rows, body, hinge))


def _close(
    rows: Rows,
    hinges: Sequence[Hinge],
    bodies: list[Body],
    given: list[Body],
    columns: slice,
    at_hinge: Callable[[Rows, Body | Ground, Hinge], Array],
) -> None:
    """Work outward from the ground and the given bodies, and shift each next body to agree at its hinge."""
    settled: set[Body | Ground] = {GROUND, *given, *(body for body in bodies if not body.free)}
    while len(settled) <= len(bodies):
        hinge = next((hinge for hinge in hinges if (hinge.a in settled) != (hinge.b in settled)), None)
        if hinge is None:
            settled.add(next(body for body in bodies if body not in settled))
            continue
        leader, follower = (hinge.a, hinge.b) if hinge.a in settled else (hinge.b, hinge.a)
        gap = at_hinge(rows, leader, hinge) - at_hinge(rows, follower, hinge)
        rows[follower][columns] += np.where(np.abs(gap) > 1e-14, gap, 0)
        settled.add(follower)


def _refuse_tear(rows: Rows, hinge: Hinge) -> None:
    a, b = hinge.a, hinge.b
    start = f"Hinge {hinge.name!r} between {mention(a)} and {mention(b)} would be torn open at the start:"
    axis_a, axis_b = (np.array(rotate(rows[body][ROTATION], hinge.axis)) for body in (a, b))
    if np.linalg.norm(axis_a - axis_b) > _TOLERANCE:
        raise ModelError(
            f"{start} the tilts turn its axis to {values.show(axis_a)} on one side and {values.show(axis_b)} on the "
            "other. Let the tilts differ only by a turn about the hinge's axis."
        )
    spin = rows[b][SPIN] - rows[a][SPIN]
    if np.linalg.norm(np.cross(spin, axis_a)) > _TOLERANCE * np.linalg.norm(spin):
        raise ModelError(
            f"{start} the spins differ by {values.show(spin)} rad/s. Let them differ only along the hinge's axis, "
            f"{values.show(axis_a)}."
        )
    size = max(np.linalg.norm(np.subtract(*body.shape.bounds)) for body in (a, b) if isinstance(body, Body))
    gap = np.linalg.norm(_position(rows, a, hinge) - _position(rows, b, hinge))
    if gap > _TOLERANCE * size:
        raise ModelError(
            f"{start} offset and tilt leave its two sides {gap:.3g} m apart. Give a tilt and no offset, and the body "
            "turns about its hinge. In a closed loop of hinges the tilts must fit together."
        )
    slip = np.linalg.norm(_velocity(rows, a, hinge) - _velocity(rows, b, hinge))
    if slip > _TOLERANCE * max(size, *(np.linalg.norm(rows[body][VELOCITY]) for body in (a, b))):
        raise ModelError(
            f"{start} velocity and spin move its two sides apart at {slip:.3g} m/s. Give a spin and no velocity, and "
            "the body swings about its hinge. In a closed loop of hinges the spins must fit together."
        )


def _refuse_jam(hinge: Hinge) -> None:
    """Locks hold the centre of mass, so `free=("pitch",)` would silently stop a body that is hinged elsewhere."""
    body = hinge.b if hinge.a is GROUND else hinge.a if hinge.b is GROUND else None
    if not isinstance(body, Body) or not body.free:
        return
    arm = to_3d(body.center_of_mass) - to_3d(hinge.point)
    size = np.linalg.norm(np.subtract(*body.shape.bounds))
    swing = np.concatenate([np.cross(hinge.axis, arm) / size, hinge.axis])
    needed = [name for name, rate in zip(FREEDOMS, swing, strict=True) if abs(rate) > 1e-4 and name not in body.free]
    if needed:
        raise ModelError(
            f"Body {body.name!r} cannot turn about Hinge {hinge.name!r}: with free={body.free} it is locked in "
            f"{' and '.join(needed)}. Leave free out, since the hinge already holds the body."
        )


def _hold_locks(body: Body, row: Array) -> None:
    velocity = row[VELOCITY]
    for axis, freedom in enumerate(FREEDOMS[:3]):
        if freedom not in body.free:
            if abs(velocity[axis]) > _TOLERANCE * max(1.0, float(np.linalg.norm(velocity))):
                raise ModelError(
                    f"Body {body.name!r}: its hinge would start it at {velocity[axis]:.3g} m/s in {freedom}, which is "
                    f"locked. Add {freedom!r} to free, or change the spins."
                )
            velocity[axis] = 0
