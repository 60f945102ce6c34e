"""Put jointed bodies together in their initial state."""

from collections.abc import Callable, Sequence

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.rotations import relative, rotate
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.bodies import GROUND, Body, Ground, initial_kinematics, mention
from cofsi.model.parts.joints import Joint, is_hinge
from cofsi.model.parts.motion import FREEDOMS
from cofsi.records import KINEMATICS_SIZE, POSITION, ROTATION, SPIN, VELOCITY, Array

Rows = dict[Body | Ground, Array]

_TOLERANCE = 1e-6  # relative


def assemble(bodies: Sequence[Body], joints: Sequence[Joint]) -> Array:
    """The bodies' initial kinematics, where those without an offset or velocity of their own follow their joints."""
    rows: Rows = {body: initial_kinematics(body) for body in bodies}
    rows[GROUND] = np.zeros(KINEMATICS_SIZE)
    rows[GROUND][ROTATION] = (1, 0, 0, 0)
    for joint in joints:
        _refuse_jam(joint)
    # Where nothing holds a chain of bodies, the one that does not turn stays in its place.
    by_tilt, by_spin = sorted(bodies, key=lambda body: any(body.tilt)), sorted(bodies, key=lambda body: any(body.spin))
    _close(rows, joints, by_tilt, [body for body in bodies if body.offset is not None], POSITION, _gap)
    held = [body for body in bodies if body.velocity is not None or not set(body.free) & set(FREEDOMS[:3])]
    _close(rows, joints, by_spin, held, VELOCITY, _slip)
    for joint in joints:
        _refuse_twist(rows, joint)
        _refuse_tear(rows, joint)
    for body in bodies:
        if body.motion is None:
            _hold_locks(body, rows[body])
    return np.array([rows[body] for body in bodies]).reshape(len(bodies), KINEMATICS_SIZE)


def _point(rows: Rows, body: Body | Ground, joint: Joint) -> Array:
    center = to_3d(body.center_of_mass) if isinstance(body, Body) else 0
    return rows[body][POSITION] + rotate(rows[body][ROTATION], to_3d(joint.point) - center)


def _held_part(rows: Rows, joint: Joint, vector: Array) -> Array:
    axis = np.array(rotate(rows[joint.a][ROTATION], joint.axis))
    return vector - joint.slides * (vector @ axis) * axis


def _gap(rows: Rows, joint: Joint) -> Array:
    """What b lacks to meet a, m."""
    return _held_part(rows, joint, _point(rows, joint.a, joint) - _point(rows, joint.b, joint))


def _slip(rows: Rows, joint: Joint) -> Array:
    """What b lacks to move with a, m/s."""
    point = _point(rows, joint.b, joint)
    a, b = (row[VELOCITY] + np.cross(row[SPIN], point - row[POSITION]) for row in (rows[joint.a], rows[joint.b]))
    return _held_part(rows, joint, a - b)


def _close(
    rows: Rows,
    joints: Sequence[Joint],
    bodies: list[Body],
    given: list[Body],
    columns: slice,
    lack: Callable[[Rows, Joint], Array],
) -> None:
    """Work outward from the ground and the given bodies, and shift each next body to agree at its joint."""
    settled: set[Body | Ground] = {GROUND, *given, *(body for body in bodies if not body.free)}
    # A sliding joint leaves a body's place open, so it comes last.
    joints = sorted(joints, key=lambda joint: joint.slides)
    while len(settled) <= len(bodies):
        joint = next((joint for joint in joints if (joint.a in settled) != (joint.b in settled)), None)
        if joint is None:
            settled.add(next(body for body in bodies if body not in settled))
            continue
        follower, sign = (joint.b, 1) if joint.a in settled else (joint.a, -1)
        gap = sign * lack(rows, joint)
        rows[follower][columns] += np.where(np.abs(gap) > 1e-14, gap, 0)
        settled.add(follower)


def _torn(joint: Joint) -> str:
    between = f"between {mention(joint.a)} and {mention(joint.b)}"
    return f"{type(joint).__name__} {joint.name!r} {between} would be torn open at the start:"


def _refuse_twist(rows: Rows, joint: Joint) -> None:
    a, b = rows[joint.a], rows[joint.b]
    spin = b[SPIN] - a[SPIN]
    if joint.rotates == "not":
        if (turn := 2 * np.linalg.norm(relative(a[ROTATION], b[ROTATION])[1:])) > _TOLERANCE:
            raise ModelError(f"{_torn(joint)} the tilts differ by {turn:.3g} rad. Give both bodies the same tilt.")
        if np.linalg.norm(spin) > _TOLERANCE * (1 + np.linalg.norm(a[SPIN])):
            raise ModelError(
                f"{_torn(joint)} the spins differ by {arguments.show(spin)} rad/s. Give both the same spin."
            )
    elif joint.rotates == "about its axis":
        axis_a, axis_b = (np.array(rotate(row[ROTATION], joint.axis)) for row in (a, b))
        if np.linalg.norm(axis_a - axis_b) > _TOLERANCE:
            raise ModelError(
                f"{_torn(joint)} the tilts turn its axis to {arguments.show(axis_a)} on one side and "
                f"{arguments.show(axis_b)} on the other. Let the tilts differ only by a turn about the hinge's axis."
            )
        if np.linalg.norm(np.cross(spin, axis_a)) > _TOLERANCE * np.linalg.norm(spin):
            raise ModelError(
                f"{_torn(joint)} the spins differ by {arguments.show(spin)} rad/s. Let them differ only along the "
                f"hinge's axis, {arguments.show(axis_a)}."
            )


def _refuse_tear(rows: Rows, joint: Joint) -> None:
    sides = joint.a, joint.b
    size = max(np.linalg.norm(np.subtract(*body.shape.bounds)) for body in sides if isinstance(body, Body))
    if (gap := np.linalg.norm(_gap(rows, joint))) > _TOLERANCE * size:
        raise ModelError(
            f"{_torn(joint)} offset and tilt leave its two sides {gap:.3g} m apart. Give a tilt and no offset, and the "
            "body turns about its joint. In a closed loop of joints the tilts must fit together."
        )
    slip = np.linalg.norm(_slip(rows, joint))
    if slip > _TOLERANCE * max(size, *(np.linalg.norm(rows[body][VELOCITY]) for body in sides)):
        raise ModelError(
            f"{_torn(joint)} velocity and spin move its two sides apart at {slip:.3g} m/s. Give a spin and no "
            "velocity, and the body swings about its joint. In a closed loop of joints the spins must fit together."
        )


def _refuse_jam(joint: Joint) -> None:
    """Locks hold the centre of mass, so `free=("pitch",)` would silently stop a body that is hinged elsewhere."""
    body = joint.b if joint.a is GROUND else joint.a if joint.b is GROUND else None
    slides = joint.slides and joint.rotates == "not"
    if not isinstance(body, Body) or not body.free or not (slides or is_hinge(joint)):
        return
    arm = to_3d(body.center_of_mass) - to_3d(joint.point)
    size = np.linalg.norm(np.subtract(*body.shape.bounds))
    swing = (*joint.axis, 0, 0, 0) if slides else (*np.cross(joint.axis, arm) / size, *joint.axis)
    needed = [name for name, rate in zip(FREEDOMS, swing, strict=True) if abs(rate) > 1e-4 and name not in body.free]
    if needed:
        raise ModelError(
            f"Body {body.name!r} cannot {'slide along' if slides else 'turn about'} {type(joint).__name__} "
            f"{joint.name!r}: with free={body.free} it is locked in {' and '.join(needed)}. Leave free out, since the "
            "joint already holds the body."
        )


def _hold_locks(body: Body, row: Array) -> None:
    velocity = row[VELOCITY]
    for axis, freedom in enumerate(FREEDOMS[:3]):
        if freedom not in body.free:
            if abs(velocity[axis]) > _TOLERANCE * max(1.0, float(np.linalg.norm(velocity))):
                raise ModelError(
                    f"Body {body.name!r}: its joint would start it at {velocity[axis]:.3g} m/s in {freedom}, which is "
                    f"locked. Add {freedom!r} to free, or change the spins."
                )
            velocity[axis] = 0
