"""Hinges and locked degrees of freedom in the one form that every engine is built from."""

from dataclasses import dataclass

import numpy as np

from cofsi.coupling.anchors import Anchor, with_ground
from cofsi.model import Hinge, Model
from cofsi.model.motion import FREEDOMS
from cofsi.model.rotations import matrix
from cofsi.records import POSITION, ROTATION, Array

Held = tuple[bool, bool, bool]


@dataclass(frozen=True)
class Joint:
    """Two frames, one on each body, that may not move apart along or turn about some of the axes of frame a.

    `turns` is all or none, or (True, True, False) to keep the z axes parallel, or (False, False, True) to keep
    x of frame a square to y of frame b.
    """

    a: Anchor
    b: Anchor
    axes_a: Array  # columns, in the axes of the body at rest
    axes_b: Array
    slides: Held
    turns: Held


def hinge_joint(model: Model, hinge: Hinge) -> Joint:
    """Its z axis is the hinge's."""
    axis = np.array(hinge.axis)
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    first /= np.linalg.norm(first)
    axes = np.column_stack([first, np.cross(axis, first), axis])
    a, b = (Anchor.of(model, body.at(hinge.point)) for body in (hinge.a, hinge.b))
    solid = model.dimension == 3  # in 2-D the bodies' locks already hold the plane
    return Joint(a, b, axes, axes, (True, True, solid), (solid, solid, False))


def lock_joints(model: Model, kinematics: Array) -> list[Joint]:
    """For each body with locked degrees of freedom, a joint to the ground that holds them as they start."""
    joints = []
    for index, (body, row) in enumerate(zip(model.bodies, kinematics, strict=True)):
        if body.free == FREEDOMS:
            continue
        # Of two free angles, the later in the order roll, pitch, yaw turns about a world axis and carries the other.
        free = [axis for axis in (2, 1, 0) if FREEDOMS[3 + axis] in body.free]
        locked = [axis for axis in range(3) if axis not in free]
        order = free + locked if len(free) == 2 else locked + free
        axes = np.eye(3)[:, order]
        axes[:, 2] *= np.sign(np.linalg.det(axes))
        x, y, z = (FREEDOMS[axis] not in body.free for axis in order)
        turns = (len(free) < 2, len(free) < 2, len(free) in (0, 2))
        ground, center = Anchor(-1, tuple(row[POSITION].tolist())), Anchor(index, (0.0, 0.0, 0.0))
        joints.append(Joint(ground, center, axes, np.array(matrix(row[ROTATION])).T @ axes, (x, y, z), turns))
    return joints


def is_redundant(joints: list[Joint], kinematics: Array) -> bool:
    """Whether some constraints repeat others, as in a flat loop of hinges. Those need a slower linear solver."""
    rows, constraints = with_ground(kinematics), []
    for joint in joints:
        axes = (np.array(matrix(rows[joint.a.body][ROTATION])) @ joint.axes_a).T
        for place in np.flatnonzero([*joint.slides, *joint.turns]):
            gradient = np.zeros((len(rows), 6))
            for sign, anchor in ((-1, joint.a), (1, joint.b)):
                axis = sign * axes[place % 3]
                arm = anchor.follow(rows)[0]
                gradient[anchor.body] = (*axis, *np.cross(arm, axis)) if place < 3 else (0, 0, 0, *axis)
            constraints.append(gradient[:-1].ravel())
    return bool(constraints) and int(np.linalg.matrix_rank(constraints, tol=1e-8)) < len(constraints)
