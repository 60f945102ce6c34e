"""Points on bodies, followed in plain floats: for so few numbers NumPy's calls cost more than the arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass

from cofsi.model import GROUND, Attachment, Body, Ground, Model, SpringDamper, to_3d
from cofsi.model.geometry.rotations import Vector, cross, rotate
from cofsi.records import POSITION, ROTATION, SPIN, VELOCITY, Array

Rows = Sequence[Sequence[float]]
"""The kinematics of the bodies, then those of the ground, which the index -1 picks."""

GROUND_ROW = (0.0, 0.0, 0.0, 1.0, *[0.0] * 9)


def with_ground(kinematics: Array) -> Rows:
    return [*kinematics.tolist(), GROUND_ROW]


def body_index(model: Model, body: Body | Ground) -> int:
    return model.bodies.index(body) if isinstance(body, Body) else -1


@dataclass(frozen=True)
class BodyPoint:
    body: int  # -1 for the ground
    arm: Vector  # from the centre of mass with the body at rest, m

    @classmethod
    def of(cls, model: Model, end: Attachment) -> "BodyPoint":
        center = (0, 0) if end.body is GROUND else end.body.center_of_mass
        x, y, z = (to_3d(end.point) - to_3d(center)).tolist()
        return cls(body_index(model, end.body), (x, y, z))

    def follow(self, rows: Rows) -> tuple[Vector, Vector, Vector]:
        """The point's arm (m), position (m) and velocity (m/s), in world axes."""
        row = rows[self.body]
        arm = rotate(row[ROTATION], self.arm)
        (x, y, z), (u, v, w), swing = row[POSITION], row[VELOCITY], cross(row[SPIN], arm)
        return arm, (x + arm[0], y + arm[1], z + arm[2]), (u + swing[0], v + swing[1], w + swing[2])


def spring_ends(model: Model) -> dict[str, tuple[BodyPoint, BodyPoint]]:
    """Of each spring-damper, by its name."""
    springs = (link for link in model.links if isinstance(link, SpringDamper))
    return {spring.name: (BodyPoint.of(model, spring.end_a), BodyPoint.of(model, spring.end_b)) for spring in springs}
