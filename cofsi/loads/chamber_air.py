"""The air in a chamber: an ideal gas of one pressure that changes isentropically."""

import math

from scipy.optimize import brentq

from cofsi.arguments import is_number
from cofsi.errors import SimulationError
from cofsi.model import AirChamber
from cofsi.records import ATMOSPHERE

# Of the standard atmosphere at sea level, ISO 2533.
AIR_DENSITY, HEAT_RATIO = 1.225, 1.4  # kg/m³ and γ
_TOLERANCE = 1e-9  # Pa


class ChamberAir:
    def __init__(self, chamber: AirChamber, volume: float) -> None:
        """It starts at the atmosphere's pressure, with this volume (m³)."""
        self._chamber, self.volume = chamber, volume
        self.pressure = self.flow = 0.0  # gauge, Pa; out, at the density of the side that it comes from, m³/s

    @property
    def stiffness(self) -> float:
        """The bulk modulus over the volume, Pa/m³."""
        return HEAT_RATIO * (ATMOSPHERE + self.pressure) / self.volume

    def advance(self, time: float, interval: float, volume: float) -> None:
        """To this `volume` (m³) at this `time`, an `interval` later (s), by the implicit balance of mass."""
        mass = _density(self.pressure) * self.volume

        def surplus(pressure: float) -> float:
            lost = interval * _density(max(pressure, 0)) * self.outflow(time, pressure)
            return _density(pressure) * volume + lost - mass

        # The root lies between the pressure of a sealed chamber and that at which no air passes.
        sealed = (ATMOSPHERE + self.pressure) * (self.volume / volume) ** HEAT_RATIO - ATMOSPHERE
        low, high = min(sealed, 0) - 1, max(sealed, 0) + 1
        while surplus(low) > 0 or surplus(high) < 0:  # a law may pump
            low, high = (low - ATMOSPHERE) / 2, 2 * high + 1000
            if high > 1e4 * ATMOSPHERE:
                fault = f"At t = {time:g} s no pressure satisfies the law of AirChamber {self._chamber.name!r}."
                raise SimulationError(f"{fault} Its flow counts outward, and must not fall as the pressure rises.")
        self.pressure, self.volume = brentq(surplus, low, high, xtol=_TOLERANCE, maxiter=500), volume
        # From the balance, since a valve or a law may jump at that pressure.
        lost = mass - _density(self.pressure) * volume
        self.flow = lost / (interval * _density(max(self.pressure, 0))) if self._breathes else 0.0

    @property
    def _breathes(self) -> bool:
        own = self._chamber
        return bool(own.orifice or own.turbine or own.intake_valve or own.exhaust_valve or own.law)

    def outflow(self, time: float, pressure: float) -> float:
        """Through all openings at this gauge pressure (Pa), m³/s."""
        own = self._chamber
        area = own.discharge_coefficient * (own.orifice + (own.exhaust_valve if pressure > 0 else own.intake_valve))
        flow = math.copysign(area * math.sqrt(2 * abs(pressure) / _density(max(pressure, 0))), pressure)
        return flow + pressure / (own.turbine or math.inf) + (self._law(time, pressure) if own.law else 0)

    def _law(self, time: float, pressure: float) -> float:
        assert self._chamber.law is not None
        start = f"At t = {time:g} s and a pressure of {pressure:.4g} Pa, the law of AirChamber {self._chamber.name!r}"
        try:
            flow = self._chamber.law(time, pressure)
        except Exception as error:
            raise SimulationError(f"{start} raised {type(error).__name__}: {error}") from error
        if not (is_number(flow) and math.isfinite(flow)):
            raise SimulationError(f"{start} returned {flow!r}. Return the flow out as a finite number.")
        return float(flow)


def _density(pressure: float) -> float:
    return float(AIR_DENSITY * (1 + pressure / ATMOSPHERE) ** (1 / HEAT_RATIO))
