"""Joints and locked degrees of freedom in the one form that every engine is built from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cofsi.model import Joint, Model
from cofsi.model.geometry.rotations import cross, matrix, rotate
from cofsi.model.geometry.shapes import axes_around
from cofsi.model.parts.beam_segments import ties
from cofsi.model.parts.motion import FREEDOMS, PLANE_FREEDOMS
from cofsi.multibody.body_points import BodyPoint, Rows, with_ground
from cofsi.records import LOAD_SIZE, POSITION, ROTATION, Array

Held = tuple[bool, bool, bool]
_ALL, _NONE, _FIRST_TWO, _LAST = (True, True, True), (False, False, False), (True, True, False), (False, False, True)


@dataclass(frozen=True)
class Constraint:
    """Two frames, one on each body, that may not move apart along or turn about some of the axes of frame a.

    `turns` is all or none, or (True, True, False) to keep the z axes parallel, or (False, False, True) to keep
    x of frame a square to y of frame b.
    """

    a: BodyPoint
    b: BodyPoint
    axes_a: Array  # columns, in the axes of the body at rest
    axes_b: Array
    slides: Held
    turns: Held
    is_lock: bool = False  # it stands for degrees of freedom that `free=` leaves out
    only_plane: bool = False  # it does no more than keep a body of a 2-D model in the plane

    def directions(self, rows: Rows) -> list[list[float]]:
        """For each thing that it holds, the loads on a and on b of a unit reaction."""
        a, (arm, point, _) = rows[self.a.body], self.b.follow(rows)
        axes = [rotate(a[ROTATION], axis) for axis in self.axes_a.T.tolist()]
        reach = [end - start for end, start in zip(point, a[POSITION], strict=True)]
        found = [
            [*(-value for value in (*axis, *cross(reach, axis))), *axis, *cross(arm, axis)]
            for axis, held in zip(axes, self.slides, strict=True)
            if held
        ]
        if self.turns == _LAST:
            axes[2] = cross(axes[0], rotate(rows[self.b.body][ROTATION], self.axes_b[:, 1].tolist()))
        turns = (axis for axis, held in zip(axes, self.turns, strict=True) if held)
        none = [0 * a[0]] * 3
        return found + [[*none, -x, -y, -z, *none, x, y, z] for x, y, z in turns]

    def gaps(self, rows: Rows) -> list[float]:
        """How far each of those things is open, m or rad."""
        a, b = (
            np.array(matrix(rows[end.body][ROTATION])) @ axes
            for end, axes in ((self.a, self.axes_a), (self.b, self.axes_b))
        )
        apart = np.subtract(self.b.follow(rows)[1], self.a.follow(rows)[1]) @ a
        if self.turns == _LAST:
            twist = np.full(3, -a[:, 0] @ b[:, 1])
        else:
            twist = (np.cross(a.T, b.T).sum(axis=0) / 2 if self.turns == _ALL else np.cross(a[:, 2], b[:, 2])) @ a
        return [*apart[list(self.slides)], *twist[list(self.turns)]]


def joint_constraint(model: Model, joint: Joint) -> Constraint:
    """Its z axis is the joint's. In 2-D the locks hold the plane: z is then the world's y, and x a slide's axis."""
    axis = np.array(joint.axis)
    a, b = (BodyPoint.of(model, body.at(joint.point)) for body in (joint.a, joint.b))
    if model.dimension == 2 and joint.slides:
        axes = np.column_stack([axis, np.cross((0, 1, 0), axis), (0, 1, 0)])
        return Constraint(a, b, axes, axes, (False, True, False), _LAST if joint.rotates == "not" else _NONE)
    axes = axes_around(axis).T.copy()
    if model.dimension == 2:
        return Constraint(a, b, axes, axes, _FIRST_TWO, _LAST if joint.rotates == "not" else _NONE)
    turns = {"not": _ALL, "about its axis": _FIRST_TWO, "freely": _NONE}[joint.rotates]
    return Constraint(a, b, axes, axes, _FIRST_TWO if joint.slides else _ALL, turns)


def all_constraints(model: Model, kinematics: Array) -> list[Constraint]:
    """Those of the joints, in order, and then those of the beams and of the locks."""
    joints = [joint_constraint(model, link) for link in model.links if isinstance(link, Joint)]
    joints += [joint_constraint(model, tie) for beam in model.beams for tie in ties(beam)]
    return joints + _lock_constraints(model, kinematics)


def _lock_constraints(model: Model, kinematics: Array) -> list[Constraint]:
    """For each body with locked degrees of freedom, a constraint to the ground that holds them as they start."""
    found = []
    for index, (body, row) in enumerate(zip(model.bodies, kinematics, strict=False)):
        freedoms = body.free if body.motion is None else FREEDOMS if model.dimension == 3 else PLANE_FREEDOMS
        if freedoms == FREEDOMS:
            continue
        # Of two free angles, the later in the order roll, pitch, yaw turns about a world axis and carries the other.
        free = [axis for axis in (2, 1, 0) if FREEDOMS[3 + axis] in freedoms]
        locked = [axis for axis in range(3) if axis not in free]
        order = free + locked if len(free) == 2 else locked + free
        axes = np.eye(3)[:, order]
        axes[:, 2] *= np.sign(np.linalg.det(axes))
        x, y, z = (FREEDOMS[axis] not in freedoms for axis in order)
        turns = (len(free) < 2, len(free) < 2, len(free) in (0, 2))
        ground, center = BodyPoint(-1, tuple(row[POSITION].tolist())), BodyPoint(index, (0.0, 0.0, 0.0))
        own_axes = np.array(matrix(row[ROTATION])).T @ axes
        only_plane = model.dimension == 2 and freedoms == PLANE_FREEDOMS
        found.append(Constraint(ground, center, axes, own_axes, (x, y, z), turns, True, only_plane))
    return found


def jacobian(constraints: Sequence[Constraint], rows: Rows) -> Array:
    """The directions of all constraints, (directions, rows, 6). Rows of arrays over instants add that as an axis."""
    entries = [(each.a.body, each.b.body, loads) for each in constraints for loads in each.directions(rows)]
    whole = np.zeros((len(entries), len(rows), LOAD_SIZE, *np.shape(rows[0][0])))
    if entries:
        a, b, loads = map(np.array, zip(*entries, strict=True))
        whole[np.arange(len(a)), a], whole[np.arange(len(a)), b] = loads[:, :LOAD_SIZE], loads[:, LOAD_SIZE:]
    return whole


def is_redundant(constraints: Sequence[Constraint], kinematics: Array) -> bool:
    """Whether some constraints repeat others, as in a flat loop of hinges. Those need a slower linear solver."""
    whole = jacobian(constraints, with_ground(kinematics))[:, :-1]
    return bool(len(whole)) and int(np.linalg.matrix_rank(whole.reshape(len(whole), -1), tol=1e-8)) < len(whole)
