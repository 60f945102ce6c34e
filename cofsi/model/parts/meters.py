"""The meter of the flow through a section."""

from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.arguments import Numbers, Point
from cofsi.model.parts.bodies import Body, call_with_body, carrying_body
from cofsi.records import Array, Channel


@dataclass(frozen=True, init=False, repr=False)
class FlowMeter:
    """Measures the discharge through a plane section (m³/s), and the volume that has passed it (m³).

    A number as `start` is the x of a whole cross-section. Otherwise `start` and `end` are the section's ends in 2-D,
    and in 3-D the opposite corners of an upright or a level rectangle. It moves with the tank, or with a wet `body`.
    Flow counts toward +x, or toward +y or +z if the section lies along the axes before. In 2-D it is per metre.
    """

    name: str
    start: float | Point
    end: Point | None
    body: Body | None

    def __init__(
        self, name: str, start: float | Numbers, end: Numbers | None = None, *, body: Body | None = None
    ) -> None:
        name, owner = arguments.named("FlowMeter", name)
        arguments.assign(self, name=name, body=carrying_body(owner, body))
        if end is None:
            if not arguments.is_number(start) or body:
                raise arguments.refuse(owner, "end", end, "Give the section's other end, or its opposite corner.")
            arguments.assign(self, start=arguments.number(owner, "start", start, "m"), end=None)
            return
        first = arguments.point(owner, "start", start)
        arguments.assign(self, start=first, end=arguments.point(owner, "end", end, len(first)))
        if not self._sides().any(axis=1).all():
            raise arguments.refuse(
                owner, "end", end, "The section from `start` to there has no area. Move one of them."
            )

    def _sides(self) -> Array:
        diagonal = np.subtract(self.end, self.start)  # type: ignore[arg-type]
        if len(diagonal) == 2:
            return np.asarray(diagonal[None])
        return np.asarray(diagonal * np.array([(1, 1, 0), (0, 0, 1)] if diagonal[2] else [(1, 0, 0), (0, 1, 0)]))

    def section(self, dimension: int) -> tuple[Array, Array, Array]:
        """Its centre (m), its normal and then its own axes as rows, and its half lengths along those rows (m)."""
        if self.end is None:
            return np.eye(dimension)[0] * self.start, np.eye(dimension), np.append(0, np.full(dimension - 1, np.inf))
        lengths = np.linalg.norm(sides := self._sides(), axis=1)
        along = sides / lengths[:, None]
        normal = np.cross(*along) if dimension == 3 else along[0, ::-1] * (1, -1)
        normal *= np.sign(normal[np.flatnonzero(normal)[0]])
        return np.add(self.start, self.end) / 2, np.vstack([normal, along]), np.append(0, lengths / 2)

    def channels(self, dimension: int) -> tuple[Channel, ...]:
        unit = "m²" if dimension == 2 else "m³"
        return Channel(self.name, "flow", f"{unit}/s"), Channel(self.name, "volume", unit)

    def __repr__(self) -> str:
        return call_with_body("FlowMeter", self.body, self.name, self.start, *[self.end] * bool(self.end))
