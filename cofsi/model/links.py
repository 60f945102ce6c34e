"""What runs from one point to another: spring-dampers and mooring lines."""

import math
from dataclasses import dataclass

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.values import Numbers
from cofsi.model.bodies import GROUND, Attachment, Body, Ground, mention, refuse_one_body


@dataclass(frozen=True, init=False)
class SpringDamper:
    """A straight spring (N/m) and damper (N s/m) between two ends, each `body.at(point)` or a fixed point.

    `friction` (N) holds its length under any smaller force. `rest_length` (m) is by default the distance between the
    ends with the bodies at rest.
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
        name, owner = values.named("SpringDamper", name)
        first, second = _ends(owner, end_a, end_b)
        refuse_one_body(owner, first.body, second.body)
        distance = math.dist(first.point, second.point)
        if distance == 0:
            raise ModelError(
                f"{owner}: both ends are at {first.point}, so it has no direction. "
                "Move one end along the line in which it should act."
            )
        values.assign(
            self,
            name=name,
            end_a=first,
            end_b=second,
            stiffness=values.non_negative(owner, "stiffness", stiffness, "N/m"),
            damping=values.non_negative(owner, "damping", damping, "N s/m"),
            friction=values.non_negative(owner, "friction", friction, "N"),
            rest_length=distance
            if rest_length is None
            else values.non_negative(owner, "rest_length", rest_length, "m"),
        )


@dataclass(frozen=True, init=False)
class Line:
    """A mooring line between two ends, each `body.at(point)` or a fixed point.

    `length` is unstretched (m), `ea` is the axial stiffness (N), `diameter` is that of a cylinder with the line's
    volume (m), and `mass_per_length` is in air (kg/m). `drag` and `added_mass` are coefficients for flow across the
    line. `damping` is internal, as a fraction of the critical damping of one of the `segments`.
    In 2-D it stands for one such line every `spacing` metres of width.
    """

    name: str
    end_a: Attachment
    end_b: Attachment
    length: float
    ea: float
    diameter: float
    mass_per_length: float
    segments: int
    drag: float
    added_mass: float
    damping: float
    spacing: float

    def __init__(
        self,
        name: str,
        end_a: Attachment | Numbers,
        end_b: Attachment | Numbers,
        length: float,
        ea: float,
        diameter: float,
        mass_per_length: float,
        *,
        segments: int = 20,
        drag: float = 1.2,
        added_mass: float = 1.0,
        damping: float = 0.8,
        spacing: float = 1,
    ) -> None:
        name, owner = values.named("Line", name)
        first, second = _ends(owner, end_a, end_b)
        values.assign(
            self,
            name=name,
            end_a=first,
            end_b=second,
            length=values.positive(owner, "length", length, "m"),
            ea=values.positive(owner, "ea", ea, "N"),
            diameter=values.positive(owner, "diameter", diameter, "m"),
            mass_per_length=values.positive(owner, "mass_per_length", mass_per_length, "kg/m"),
            segments=values.count(owner, "segments", segments),
            drag=values.non_negative(owner, "drag", drag),
            added_mass=values.non_negative(owner, "added_mass", added_mass),
            damping=values.non_negative(owner, "damping", damping),
            spacing=values.positive(owner, "spacing", spacing, "m"),
        )
        if first.point == second.point:
            raise ModelError(f"{owner}: both ends are at {first.point}. Move them apart.")
        if len(first.point) == 3 and self.spacing != 1:
            raise values.refuse(owner, "spacing", spacing, "It applies only in 2-D: leave it out, and give each line.")


def _ends(owner: str, end_a: object, end_b: object) -> tuple[Attachment, Attachment]:
    first, second = _end(owner, "end_a", end_a), _end(owner, "end_b", end_b)
    if len(first.point) != len(second.point):
        raise ModelError(
            f"{owner}: end_a at {first.point} and end_b at {second.point} mix 2-D and 3-D. "
            "Give both the same number of coordinates."
        )
    return first, second


def _end(owner: str, label: str, end: object) -> Attachment:
    if isinstance(end, Attachment):
        return end
    if isinstance(end, Body | Ground):
        raise ModelError(f"{owner}: {label} is {mention(end)}. Say where: give body.at(point), or a fixed point.")
    return GROUND.at(values.vector(owner, label, end, (2, 3), "body.at(point), or a fixed point (x, z) or (x, y, z)"))
