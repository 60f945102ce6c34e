"""Initial assembly: positions and velocities of the bodies that satisfy their joints."""

from collections.abc import Callable, Sequence

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.rotations import relative, rotate
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.bodies import GROUND, Body, Ground, initial_kinematics, mention
from cofsi.model.parts.joints import Joint, is_hinge
from cofsi.model.parts.motion import FREEDOMS, motion_kinematics
from cofsi.records import KINEMATICS_SIZE, OMEGA, POSITION, ROTATION, VELOCITY, Array

Kinematics = dict[Body | Ground, Array]

_TOLERANCE = 1e-6  # relative


def assemble(bodies: Sequence[Body], joints: Sequence[Joint]) -> Array:
    """The bodies' initial kinematics, (bodies, 13). A body with no `offset` or `velocity` gets them from its joints."""
    states: Kinematics = {body: initial_kinematics(body) for body in bodies}
    states[GROUND] = motion_kinematics(None, (0, 0, 0), 0.0)
    for joint in joints:
        _check_locks(joint)
    # In a chain with no link to the ground, the body that does not rotate is the one that stays put.
    by_tilt, by_spin = sorted(bodies, key=lambda body: any(body.tilt)), sorted(bodies, key=lambda body: any(body.spin))
    _propagate(states, joints, by_tilt, [body for body in bodies if body.offset is not None], POSITION, _position_error)
    given_velocity = [body for body in bodies if body.velocity is not None or not set(body.free) & set(FREEDOMS[:3])]
    _propagate(states, joints, by_spin, given_velocity, VELOCITY, _velocity_error)
    for joint in joints:
        _check_rotation(states, joint)
        _check_translation(states, joint)
    for body in bodies:
        if body.motion is None:
            _apply_locks(body, states[body])
    return np.array([states[body] for body in bodies]).reshape(len(bodies), KINEMATICS_SIZE)


def _point(states: Kinematics, body: Body | Ground, joint: Joint) -> Array:
    center = to_3d(body.center_of_mass) if isinstance(body, Body) else 0
    return states[body][POSITION] + rotate(states[body][ROTATION], to_3d(joint.point) - center)


def _constrained_component(states: Kinematics, joint: Joint, vector: Array) -> Array:
    axis = np.array(rotate(states[joint.a][ROTATION], joint.axis))
    return vector - joint.slides * (vector @ axis) * axis


def _position_error(states: Kinematics, joint: Joint) -> Array:
    """The joint's constraint violation: the displacement that b needs to meet a, m."""
    return _constrained_component(states, joint, _point(states, joint.a, joint) - _point(states, joint.b, joint))


def _velocity_error(states: Kinematics, joint: Joint) -> Array:
    """The joint's constraint violation in velocity: the change that b needs to move with a, m/s."""
    point = _point(states, joint.b, joint)
    a, b = (row[VELOCITY] + np.cross(row[OMEGA], point - row[POSITION]) for row in (states[joint.a], states[joint.b]))
    return _constrained_component(states, joint, a - b)


def _propagate(
    states: Kinematics,
    joints: Sequence[Joint],
    bodies: list[Body],
    given: list[Body],
    columns: slice,
    error_of: Callable[[Kinematics, Joint], Array],
) -> None:
    """Work outward from the ground and the `given` bodies, correcting each next body to satisfy its joint."""
    known: set[Body | Ground] = {GROUND, *given, *(body for body in bodies if not body.free)}
    # A sliding joint does not determine a body's position, so it comes last.
    joints = sorted(joints, key=lambda joint: joint.slides)
    while len(known) <= len(bodies):
        joint = next((joint for joint in joints if (joint.a in known) != (joint.b in known)), None)
        if joint is None:
            known.add(next(body for body in bodies if body not in known))
            continue
        follower, sign = (joint.b, 1) if joint.a in known else (joint.a, -1)
        gap = sign * error_of(states, joint)
        states[follower][columns] += np.where(np.abs(gap) > 1e-14, gap, 0)
        known.add(follower)


def _violation(joint: Joint) -> str:
    between = f"between {mention(joint.a)} and {mention(joint.b)}"
    return f"{type(joint).__name__} {joint.name!r} {between} is violated at the start:"


def _check_rotation(states: Kinematics, joint: Joint) -> None:
    a, b = states[joint.a], states[joint.b]
    spin = b[OMEGA] - a[OMEGA]  # the relative angular velocity
    if joint.rotates == "not":
        if (angle := 2 * np.linalg.norm(relative(a[ROTATION], b[ROTATION])[1:])) > _TOLERANCE:
            raise ModelError(f"{_violation(joint)} the tilts differ by {angle:.3g} rad. Give both the same tilt.")
        if np.linalg.norm(spin) > _TOLERANCE * (1 + np.linalg.norm(a[OMEGA])):
            remedy = "Give both the same spin."
            raise ModelError(f"{_violation(joint)} the spins differ by {arguments.show(spin)} rad/s. {remedy}")
    elif joint.rotates == "about its axis":
        axis_a, axis_b = (np.array(rotate(row[ROTATION], joint.axis)) for row in (a, b))
        if np.linalg.norm(axis_a - axis_b) > _TOLERANCE:
            raise ModelError(
                f"{_violation(joint)} the tilts rotate its axis to {arguments.show(axis_a)} on one side and "
                f"{arguments.show(axis_b)} on the other. Let the tilts differ only by a rotation about that axis."
            )
        if np.linalg.norm(np.cross(spin, axis_a)) > _TOLERANCE * np.linalg.norm(spin):
            remedy = f"Let them differ only along the hinge's axis, {arguments.show(axis_a)}."
            raise ModelError(f"{_violation(joint)} the spins differ by {arguments.show(spin)} rad/s. {remedy}")


def _check_translation(states: Kinematics, joint: Joint) -> None:
    sides = joint.a, joint.b
    size = max(np.linalg.norm(np.subtract(*body.shape.bounds)) for body in sides if isinstance(body, Body))
    if (gap := np.linalg.norm(_position_error(states, joint))) > _TOLERANCE * size:
        raise ModelError(
            f"{_violation(joint)} offset and tilt leave its two sides {gap:.3g} m apart. Give a tilt and no offset, "
            "and the body rotates about its joint. In a closed loop the tilts must be consistent."
        )
    slip = np.linalg.norm(_velocity_error(states, joint))
    if slip > _TOLERANCE * max(size, *(np.linalg.norm(states[body][VELOCITY]) for body in sides)):
        raise ModelError(
            f"{_violation(joint)} velocity and spin move its two sides apart at {slip:.3g} m/s. Give a spin and no "
            "velocity, and the body swings about its joint. In a closed loop the spins must be consistent."
        )


def _check_locks(joint: Joint) -> None:
    """Refuse locks that jam a joint. They act at the centre of mass, so `free=("pitch",)` stops an off-centre hinge."""
    body = joint.b if joint.a is GROUND else joint.a if joint.b is GROUND else None
    slides = joint.slides and joint.rotates == "not"
    if not isinstance(body, Body) or not body.free or not (slides or is_hinge(joint)):
        return
    lever_arm = to_3d(body.center_of_mass) - to_3d(joint.point)
    size = np.linalg.norm(np.subtract(*body.shape.bounds))
    twist = (*joint.axis, 0, 0, 0) if slides else (*np.cross(joint.axis, lever_arm) / size, *joint.axis)
    needed = [name for name, rate in zip(FREEDOMS, twist, strict=True) if abs(rate) > 1e-4 and name not in body.free]
    if needed:
        raise ModelError(
            f"Body {body.name!r} cannot {'slide along' if slides else 'rotate about'} {type(joint).__name__} "
            f"{joint.name!r}: with free={body.free} it is locked in {' and '.join(needed)}. Leave free out, since the "
            "joint already constrains the body."
        )


def _apply_locks(body: Body, row: Array) -> None:
    velocity = row[VELOCITY]
    for axis, freedom in enumerate(FREEDOMS[:3]):
        if freedom not in body.free:
            if abs(velocity[axis]) > _TOLERANCE * max(1.0, float(np.linalg.norm(velocity))):
                raise ModelError(
                    f"Body {body.name!r}: its joint would start it at {velocity[axis]:.3g} m/s in {freedom}, which is "
                    f"locked. Add {freedom!r} to free, or change the spins."
                )
            velocity[axis] = 0
