"""Air that is trapped above the water, as in an oscillating water column."""

from collections.abc import Callable
from dataclasses import dataclass, fields

from cofsi import arguments
from cofsi.model.geometry.shapes import Shape
from cofsi.model.parts.bodies import Body, call_with_body, carrying_body
from cofsi.records import Channel

SHARP_EDGE = 0.611  # the discharge coefficient of a jet from a sharp-edged hole, π/(π + 2)


@dataclass(frozen=True, init=False, repr=False)
class AirChamber:
    """The air in a `region`, as one adiabatic volume. Its pressure acts on the water under it and on its walls.

    The region is the room between the walls, from under the lowest trough up to the roof. It moves with the tank, or
    with a wet `body`. The air breathes through any of these at once, and without one it is sealed:

    - `orifice` is the area of a hole (m²), and `intake_valve` and `exhaust_valve` those of one-way valves. All have the
      `discharge_coefficient`.
    - `turbine` is the pressure over the flow of a linear turbine, such as a Wells turbine (Pa s/m³).
    - `law(t, pressure)` gives a flow out (m³/s) for the gauge pressure (Pa). It must not fall as the pressure rises.

    In 2-D, areas and flows are for a metre of width. See docs/air-chambers.md.
    """

    name: str
    region: Shape
    orifice: float
    turbine: float | None
    intake_valve: float
    exhaust_valve: float
    discharge_coefficient: float
    law: Callable[[float, float], float] | None
    body: Body | None

    def __init__(
        self,
        name: str,
        region: Shape,
        orifice: float = 0.0,
        *,
        turbine: float | None = None,
        intake_valve: float = 0.0,
        exhaust_valve: float = 0.0,
        discharge_coefficient: float = SHARP_EDGE,
        law: Callable[[float, float], float] | None = None,
        body: Body | None = None,
    ) -> None:
        name, owner = arguments.named("AirChamber", name)
        if not isinstance(region, Shape):
            raise arguments.refuse(owner, "region", region, "Give a shape, such as a Box or a Cylinder.")
        if not (law is None or callable(law)):
            raise arguments.refuse(owner, "law", law, "Give a function law(t, pressure) that returns the flow out.")
        if arguments.positive(owner, "discharge_coefficient", discharge_coefficient) > 1:
            raise arguments.refuse(owner, "discharge_coefficient", discharge_coefficient, "Give 1 or less.")
        areas = {"orifice": orifice, "intake_valve": intake_valve, "exhaust_valve": exhaust_valve}
        arguments.assign(
            self,
            name=name,
            region=region,
            **{label: arguments.non_negative(owner, label, area, "m²") for label, area in areas.items()},
            turbine=None if turbine is None else arguments.positive(owner, "turbine", turbine, "Pa s/m³"),
            discharge_coefficient=float(discharge_coefficient),
            law=law,
            body=carrying_body(owner, body),
        )

    @property
    def channels(self) -> tuple[Channel, ...]:
        per_width = "/m" * (self.region.dimension == 2)
        units = {"pressure": "Pa", "flow": "m²/s" if per_width else "m³/s", "power": f"W{per_width}"}
        return tuple(Channel(self.name, *entry) for entry in units.items())

    def __repr__(self) -> str:
        given = {each.name: getattr(self, each.name) for each in fields(self)[:-1]}
        return call_with_body("AirChamber", self.body, **given)
