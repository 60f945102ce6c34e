"""Body-fixed points. Plain floats are used: for so few numbers NumPy's calls cost more than the arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass

from cofsi.model import GROUND, Attachment, Body, Ground, Model, SpringDamper, to_3d
from cofsi.model.geometry.rotations import Vector, cross, rotate
from cofsi.records import OMEGA, POSITION, ROTATION, VELOCITY, Array, Wrench

Rows = Sequence[Sequence[float]]
"""A row of kinematics (see `cofsi.records`) for each body, and a last one for the ground, whose index is -1."""

GROUND_ROW = (0.0, 0.0, 0.0, 1.0, *[0.0] * 9)


def with_ground(kinematics: Array) -> Rows:
    return [*kinematics.tolist(), GROUND_ROW]


def body_index(model: Model, body: Body | Ground) -> int:
    return model.bodies.index(body) if isinstance(body, Body) else -1


@dataclass(frozen=True)
class BodyPoint:
    body: int  # -1 for the ground
    lever_arm: Vector  # from the centre of mass, in body axes, m

    @classmethod
    def of(cls, model: Model, end: Attachment) -> "BodyPoint":
        center = (0, 0) if end.body is GROUND else end.body.center_of_mass
        x, y, z = (to_3d(end.point) - to_3d(center)).tolist()
        return cls(body_index(model, end.body), (x, y, z))

    def follow(self, rows: Rows) -> tuple[Vector, Vector, Vector]:
        """The point's lever arm r (m), position (m) and velocity v + ω × r (m/s), in world axes."""
        row = rows[self.body]
        arm = rotate(row[ROTATION], self.lever_arm)
        (x, y, z), (u, v, w), tangential = row[POSITION], row[VELOCITY], cross(row[OMEGA], arm)
        return arm, (x + arm[0], y + arm[1], z + arm[2]), (u + tangential[0], v + tangential[1], w + tangential[2])


def unit_force(axis: Vector, arm_a: Sequence[float], arm_b: Vector) -> Wrench:
    """The loads on a and then on b of a unit force on b along `axis`, and its reaction, at these lever arms (m)."""
    return *(-value for value in (*axis, *cross(arm_a, axis))), *axis, *cross(arm_b, axis)


def spring_ends(model: Model) -> dict[str, tuple[BodyPoint, BodyPoint]]:
    """The two end points of each spring-damper, by its name."""
    springs = (link for link in model.links if isinstance(link, SpringDamper))
    return {spring.name: (BodyPoint.of(model, spring.end_a), BodyPoint.of(model, spring.end_b)) for spring in springs}
