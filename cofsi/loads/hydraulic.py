"""A hydraulic power take-off as the user describes it."""

from dataclasses import dataclass
from typing import Any

from cofsi import arguments
from cofsi.arguments import Numbers
from cofsi.loads.hydraulic_circuit import HydraulicCircuit
from cofsi.loads.implicit.element import ImplicitElement, Link
from cofsi.loads.take_off import TakeOff, efficiency_of
from cofsi.model import Model
from cofsi.model.parts.actuators import drivable_link
from cofsi.records import ATMOSPHERE


@dataclass(frozen=True, init=False, repr=False)
class HydraulicPTO(TakeOff):
    """A double-acting cylinder on a `link`, which pumps oil through check valves and gas accumulators to a motor.

    The piston has the `area` (m²) on each side, and is in the middle of its whole `stroke` (m) where the link's
    position is 0. On a hinge it is a vane actuator, with `area` in m³/rad and `stroke` in rad. All pressures are
    absolute, in Pa, and the whole circuit starts at `pressure`.

    `accumulators` has the volumes (m³) of the high- and the low-pressure one. Given one number, the second is twice
    that. `precharge` is their gas pressure without oil: one number or two, by default half of `pressure`. The gas has
    the polytropic `gas_exponent`. Each check valve starts to open at the first of `valve_pressures`, and at the second
    has the whole `valve_area` (m²), by default a tenth of `area`. The relief valve opens if the motor's pressure
    difference exceeds `relief_pressure`. The oil has a `bulk_modulus` (Pa) and an `oil_density` (kg/m³).

    The motor has the `displacement` (m³/rad: that for one revolution, over 2π), a `volumetric_efficiency` and a
    `mechanical_efficiency`. Its shaft has the `inertia` (kg m²). The generator's torque is `generator_damping`
    (N m s/rad) times the shaft's speed, and it delivers the fraction `generator_efficiency` of that power.
    See [power take-offs](power-take-offs.md#hydraulicpto).
    """

    name: str
    link: Link
    area: float
    stroke: float
    accumulators: tuple[float, float]
    displacement: float
    generator_damping: float
    pressure: float
    precharge: tuple[float, float]
    gas_exponent: float
    valve_area: float
    valve_pressures: tuple[float, float]
    relief_pressure: float
    bulk_modulus: float
    oil_density: float
    inertia: float
    volumetric_efficiency: float
    mechanical_efficiency: float
    generator_efficiency: float

    def __init__(
        self,
        name: str,
        link: Link,
        *,
        area: float,
        stroke: float,
        accumulators: float | Numbers,
        displacement: float,
        generator_damping: float,
        pressure: float = 2e6,
        precharge: float | Numbers | None = None,
        gas_exponent: float = 1.4,
        valve_area: float | None = None,
        valve_pressures: Numbers = (3e4, 1e5),
        relief_pressure: float = 35e6,
        bulk_modulus: float = 1.5e9,
        oil_density: float = 850,
        inertia: float = 0,
        volumetric_efficiency: float = 0.95,
        mechanical_efficiency: float = 0.9,
        generator_efficiency: float = 0.95,
    ) -> None:
        name, owner = arguments.named("HydraulicPTO", name)
        area, pressure = arguments.positive(owner, "area", area, "m²"), _pressure(owner, "pressure", pressure)
        valve_area = area / 10 if valve_area is None else valve_area
        arguments.assign(
            self,
            name=name,
            link=drivable_link(owner, link),
            area=area,
            stroke=arguments.positive(owner, "stroke", stroke, "m"),
            accumulators=_pair(owner, "accumulators", accumulators, "m³", 2),
            displacement=arguments.positive(owner, "displacement", displacement, "m³/rad"),
            generator_damping=arguments.positive(owner, "generator_damping", generator_damping, "N m s/rad"),
            pressure=pressure,
            precharge=_pair(owner, "precharge", pressure / 2 if precharge is None else precharge, "Pa", 1),
            gas_exponent=arguments.positive(owner, "gas_exponent", gas_exponent),
            valve_area=arguments.positive(owner, "valve_area", valve_area, "m²"),
            valve_pressures=arguments.vector(owner, "valve_pressures", valve_pressures, (2,), "two pressures in Pa"),
            relief_pressure=arguments.positive(owner, "relief_pressure", relief_pressure, "Pa"),
            bulk_modulus=arguments.positive(owner, "bulk_modulus", bulk_modulus, "Pa"),
            oil_density=arguments.positive(owner, "oil_density", oil_density, "kg/m³"),
            inertia=arguments.non_negative(owner, "inertia", inertia, "kg m²"),
            volumetric_efficiency=efficiency_of(owner, "volumetric_efficiency", volumetric_efficiency),
            mechanical_efficiency=efficiency_of(owner, "mechanical_efficiency", mechanical_efficiency),
            generator_efficiency=efficiency_of(owner, "generator_efficiency", generator_efficiency),
        )
        self._check_circuit(owner)

    def _check_circuit(self, owner: str) -> None:
        if not 0 <= self.valve_pressures[0] < self.valve_pressures[1]:
            remedy = "Give the pressure drop at which a valve cracks, zero or more, and then a greater one."
            raise arguments.refuse(owner, "valve_pressures", self.valve_pressures, remedy)
        if not 1 <= self.gas_exponent <= 2:
            raise arguments.refuse(
                owner, "gas_exponent", self.gas_exponent, "Give 1 (isothermal) to 2; 1.4 is adiabatic."
            )
        if self.bulk_modulus < 10 * self.pressure:
            raise arguments.refuse(owner, "bulk_modulus", self.bulk_modulus, "Give it in Pa: oil has about 1.5e9.")
        if min(self.precharge) < self.pressure / 100:
            remedy = (
                f"At pressure={self.pressure:g} Pa hardly any gas would be left. Give it in Pa, about half of that."
            )
            raise arguments.refuse(owner, "precharge", min(self.precharge), remedy)
        if self.precharge[1] >= self.pressure:
            remedy = (
                f"That accumulator would have no oil for the cylinder. Give less than pressure={self.pressure:g} Pa."
            )
            raise arguments.refuse(owner, "the low-pressure precharge", self.precharge[1], remedy)

    def create_element(self, model: Model, start: float, flow: object) -> ImplicitElement:
        return HydraulicCircuit(model, self)


def _pressure(owner: str, label: str, value: Any) -> float:
    if (pressure := arguments.positive(owner, label, value, "Pa")) < ATMOSPHERE / 2:
        raise arguments.refuse(owner, label, value, "Give the absolute pressure in Pa: 1 bar is 1e5.")
    return pressure


def _pair(owner: str, label: str, value: Any, unit: str, ratio: float) -> tuple[float, ...]:
    """The values of the high- and the low-pressure side. Given one, the second is `ratio` times that."""
    if arguments.is_number(value):
        return (first := arguments.positive(owner, label, value, unit)), ratio * first
    pair = arguments.vector(owner, label, value, (2,), f"one number, or (high-pressure, low-pressure) in {unit}")
    return tuple(arguments.positive(owner, label, each, unit) for each in pair)
