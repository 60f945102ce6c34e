"""The Uppsala device in a focused wave, in 3-D.

Case C0 of the [device](../moorings.md#the-uppsala-wec), for 38 s at a uniform R/4, in a box of 1.92 × 0.94 × 0.8 m.
Martínez-Estévez (2024) had 1.8 million particles and needed 15 hours on a GPU. The line at rest is read in the first
half second. The energy budget sets the water's work on the buoy against the energy that the damper and the line
dissipate, and that which the buoy, the translator and the end-stops hold at the end. No measured series of this device
is at hand, so none of this is a test against experiment.
"""

from time import perf_counter

import numpy as np
from scipy.integrate import trapezoid

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from examples.uppsala_wec import FOCUS, STOP, STROKE, TRANSLATOR, device, simulate


def budget(result: cf.Result, dimension: int = 3) -> tuple[float, float]:
    """The water's work on the buoy, and the energy that the device has absorbed and gained, J (in 2-D, J/m)."""
    buoy, translator, line, _ = device("C0", dimension)
    power = sum(
        result[f"buoy.{load}{axis}"] * result[f"buoy.{rate}{axis}"] for load, rate in ("fv", "mw") for axis in "xyz"
    )
    stored = sum(
        body.mass * (9.81 * result[f"{body.name}.z"] + sum(result[f"{body.name}.v{axis}"] ** 2 for axis in "xyz") / 2)
        for body in (buoy, translator)
    )
    stop = np.maximum(np.abs(result["pto.position"]) - STROKE / 2, 0)
    stored += buoy.inertia[1, 1] * result["buoy.wy"] ** 2 / 2
    stored += STOP * stop**2 / 2 / line.spacing
    absorbed = trapezoid(result["pto.power"] + result["line.power"] / line.spacing, result.time)
    return trapezoid(power, result.time), absorbed + stored[-1] - stored[0]


def run(scheme: str) -> Outcome:
    began = perf_counter()
    result, elevation = simulate("C0", 3, levels=1)
    seconds, time = perf_counter() - began, result.time
    (work, accounted), tension, near = budget(result), result["line.tension_b"], np.abs(time - FOCUS) < 2
    measures = [
        Measure("Fluid particles, thousands", result.stats["fluid_particles"] / 1e3),
        Measure("Particles lost", result.stats["lost_particles"]),
        Measure.timing("Wall time over simulated time", seconds / time[-1]),
        Measure("Line at rest", percent_off(tension[time < 0.5].mean(), 9.81 * TRANSLATOR), "% off the weight", 2, -2),
        Measure("The water's work", work, "J"),
        Measure("Fraction of the work dissipated in the line", 100 * trapezoid(result["line.power"], time) / work, "%"),
        Measure("Energy absorbed and gained", percent_off(accounted, work), "% off the water's work", 5, -5),
        Measure("Heave around the focus", np.ptp(result["buoy.z"][near]), "m"),
        Measure("Peak force in the line", tension.max(), "N"),
    ]
    heave, surge = (result[f"buoy.{axis}"] - result[f"buoy.{axis}"][0] for axis in "zx")
    panels = [
        Panel("time, s", "heave, m", {"": (time, heave)}, (time, elevation), "undisturbed surface"),
        Panel("time, s", "surge, m", {"": (time, surge)}),
        Panel("time, s", "force in the line, N", {"": (time, tension)}),
    ]
    return Outcome(measures, panels)
