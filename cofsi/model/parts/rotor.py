"""A wind turbine's rotor."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from cofsi import arguments
from cofsi.arguments import Numbers, PathLike, Point
from cofsi.inputs.rotor_tables import RotorTables, read_rotor_tables
from cofsi.model.parts.bodies import Attachment, Body


@dataclass(frozen=True, init=False, repr=False)
class Rotor:
    """A wind turbine's rotor of a `radius` (m) at `hub`, which is `body.at(point)` in 3-D. That body has its mass.

    `tables` is a file of thrust and torque coefficients, as the ROSCO toolbox writes it. `wind` blows along +x (m/s),
    and may be a function of time. `axis` is the shaft's direction, downwind. `inertia` is that of the rotor and the
    drive train (kg m²). Below `rated_speed` (rad/s) the generator torque keeps the optimal tip-speed ratio. Above, it
    is `rated_torque` (N m), and a blade-pitch controller with the natural frequency `control_frequency` (rad/s) holds
    the speed. `air_density` is in kg/m³.
    """

    name: str
    hub: Attachment
    radius: float
    inertia: float
    wind: float | Callable[[float], float]
    rated_speed: float
    rated_torque: float
    axis: Point
    control_frequency: float
    air_density: float
    _file: str  # a digest of the tables, so that their file may be moved

    def __init__(
        self,
        name: str,
        hub: Attachment,
        tables: PathLike,
        *,
        radius: float,
        inertia: float,
        wind: float | Callable[[float], float],
        rated_speed: float,
        rated_torque: float,
        axis: Numbers = (1, 0, 0),
        control_frequency: float = 0.1,
        air_density: float = 1.225,
    ) -> None:
        name, owner = arguments.named("Rotor", name)
        if not (isinstance(hub, Attachment) and isinstance(hub.body, Body) and len(hub.point) == 3):
            raise arguments.refuse(owner, "hub", hub, "Give body.at((x, y, z)).")
        found = read_rotor_tables(owner, tables)
        arguments.assign(
            self,
            name=name,
            hub=hub,
            radius=arguments.positive(owner, "radius", radius, "m"),
            inertia=arguments.positive(owner, "inertia", inertia, "kg m²"),
            wind=wind if callable(wind) else arguments.non_negative(owner, "wind", wind, "m/s"),
            rated_speed=arguments.positive(owner, "rated_speed", rated_speed, "rad/s"),
            rated_torque=arguments.positive(owner, "rated_torque", rated_torque, "N m"),
            axis=arguments.direction(owner, "axis", axis),
            control_frequency=arguments.positive(owner, "control_frequency", control_frequency, "rad/s"),
            air_density=arguments.positive(owner, "air_density", air_density, "kg/m³"),
            _file=f"digest {hashlib.sha256(found.thrust.tobytes() + found.torque.tobytes()).hexdigest()[:12]}",
            _found=found,
            _path=str(tables),
        )
        if self.axis[0] < 0.7:
            raise arguments.refuse(owner, "axis", axis, "The wind blows along +x: give a direction near (1, 0, 0).")

    @property
    def tables(self) -> RotorTables:
        return vars(self)["_found"]

    def __repr__(self) -> str:
        names = ("radius", "inertia", "wind", "rated_speed", "rated_torque", "axis", "control_frequency", "air_density")
        options = {name: getattr(self, name) for name in names}
        return arguments.call_text("Rotor", self.name, self.hub, vars(self)["_path"], **options)
