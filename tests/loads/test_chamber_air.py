"""The air of a chamber, with a prescribed volume."""

import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.loads.chamber_air import ChamberAir

REGION = cf.Box((0, 0, 0), (1, 1, 1))


def breathed(volume, amplitude, period, **openings):
    """The times, pressures and flows in the last of three periods."""
    air, times = ChamberAir(cf.AirChamber("air", REGION, **openings), volume), np.linspace(0, 3 * period, 1801)[1:]
    found = []
    for time in times:
        air.advance(time, times[0], volume - amplitude * math.sin(math.tau * time / period))
        found.append((time, air.pressure, air.flow))
    return np.array(found[-600:]).T


def test_sealed_air_is_isentropic():
    time, pressure, flow = breathed(1, 0.3, 1)
    assert pressure == pytest.approx(101325 * ((1 - 0.3 * np.sin(math.tau * time)) ** -1.4 - 1), abs=1e-3)
    assert not flow.any()


@pytest.mark.parametrize("openings", [{"turbine": 120.0}, {"law": lambda t, p: p / 120}], ids=["turbine", "law"])
def test_a_linear_turbine_has_the_lag_of_compressible_air(openings):
    time, pressure, _ = breathed(1000, 5, 8, **openings)
    omega = math.tau / 8
    exact = 5 * omega / (1 / 120 + 1j * omega * 1000 / (1.4 * 101325)) * np.exp(1j * omega * time)
    assert pressure == pytest.approx(exact.real, abs=0.01 * np.abs(exact).max())


def test_an_orifice_is_quadratic_and_a_valve_opens_one_way():
    time, pressure, flow = breathed(0.01, 1e-3, 2, orifice=1e-3, exhaust_valve=1e-3)
    displaced = 1e-3 * math.pi * np.cos(math.pi * time)
    areas = 0.611e-3 * np.where(displaced > 0, 2, 1)
    assert flow == pytest.approx(displaced, abs=0.01 * displaced.max())
    assert pressure == pytest.approx(1.225 / 2 * displaced * np.abs(displaced) / areas**2, abs=0.15)


@pytest.mark.parametrize(
    ("law", "text"),
    [
        (lambda t, p: 1 / 0, "raised ZeroDivisionError"),
        (lambda t, p: None, "returned None"),
        (lambda t, p: -p, "must not fall"),
    ],
)
def test_a_faulty_law_is_named(law, text):
    with pytest.raises(cf.SimulationError, match=f"AirChamber 'air'.*{text}"):
        breathed(1, 0.1, 1, law=law)
