"""The translational spring-damper, and the validation of a part's two end points."""

import math
from dataclasses import dataclass

from cofsi import arguments
from cofsi.arguments import Numbers, Point
from cofsi.errors import ModelError
from cofsi.model.parts.bodies import GROUND, Attachment, Body, Ground, mention, refuse_same_body


@dataclass(frozen=True, init=False)
class SpringDamper:
    """A linear spring and viscous damper between two ends, each `body.at(point)` or a fixed point.

    `stiffness` is in N/m and `damping` in N s/m. A damper models a linear power take-off (PTO). Coulomb `friction` (N)
    locks the length under any smaller force. `rest_length` (m) defaults to the distance between the ends in the bodies'
    rest pose.
    """

    name: str
    end_a: Attachment
    end_b: Attachment
    stiffness: float
    damping: float
    friction: float
    rest_length: float

    def __init__(
        self,
        name: str,
        end_a: Attachment | Numbers,
        end_b: Attachment | Numbers,
        stiffness: float = 0,
        damping: float = 0,
        friction: float = 0,
        rest_length: float | None = None,
    ) -> None:
        name, owner = arguments.named("SpringDamper", name)
        first, second = checked_end(owner, "end_a", end_a), checked_end(owner, "end_b", end_b)
        check_same_dimension(owner, first.point, second.point)
        refuse_same_body(owner, first.body, second.body)
        distance = math.dist(first.point, second.point)
        if distance == 0:
            remedy = "Move one end along the line in which it should act."
            raise ModelError(f"{owner}: both ends are at {first.point}, so it has no direction. {remedy}")
        length = distance if rest_length is None else rest_length
        arguments.assign(
            self,
            name=name,
            end_a=first,
            end_b=second,
            stiffness=arguments.non_negative(owner, "stiffness", stiffness, "N/m"),
            damping=arguments.non_negative(owner, "damping", damping, "N s/m"),
            friction=arguments.non_negative(owner, "friction", friction, "N"),
            rest_length=arguments.non_negative(owner, "rest_length", length, "m"),
        )


def check_same_dimension(owner: str, first: Point, second: Point) -> None:
    if len(first) != len(second):
        remedy = "Give both the same number of coordinates."
        raise ModelError(f"{owner}: end_a at {first} and end_b at {second} mix 2-D and 3-D. {remedy}")


def checked_end(owner: str, label: str, end: object) -> Attachment:
    if isinstance(end, Attachment):
        return end
    if isinstance(end, Body | Ground):
        raise ModelError(f"{owner}: {label} is {mention(end)}. Say where: give body.at(point), or a fixed point.")
    form = "body.at(point), or a fixed point (x, z) or (x, y, z)"
    return GROUND.at(arguments.vector(owner, label, end, (2, 3), form))
