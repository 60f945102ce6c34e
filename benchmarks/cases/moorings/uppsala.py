"""The Uppsala device in a focused wave, in 3-D.

Case C0 of the [device](../moorings.md#the-uppsala-wec), for 38 s, in a box of 1.92 × 0.94 × 0.8 m. The spacing is R/4
at the buoy and R far from it. Martínez-Estévez (2024) had 1.8 million particles and needed 15 hours on a GPU. The line
at rest is read in the first half second. The energy budget sets the water's work on the buoy against the energy that
the damper and the line dissipate, and that which the buoy, the translator and the end-stops hold at the end. No
measured series of this device is at hand, so none of this is a test against experiment.

A uniform run at R/4 takes over from that run 1.85 s before the focus. It ends 0.65 s after the focus or the peak
force, whichever is later, and within a period. Heave, from trough to crest, and peak force are compared in that time.
It starts with undisturbed water, so the buoy bounces in another phase. To part that from the error of the levels, a
second run with levels takes over in the same way.
"""

from time import perf_counter

import numpy as np
from scipy.integrate import trapezoid

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from examples.uppsala_wec import (
    DEPTH,
    FOCUS,
    PERIOD,
    SHORT,
    STOP,
    STROKE,
    TRANSLATOR,
    device,
    fluid,
    focused_waves,
    simulate,
)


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
    result, elevation = simulate("C0", 3)
    seconds, time = perf_counter() - began, result.time
    (work, accounted), tension, near = budget(result), result["line.tension_b"], np.abs(time - FOCUS) < 2
    measures = [
        Measure("Fluid particles, thousands", result.stats["fluid_particles"] / 1e3),
        Measure("Particles lost", result.stats["lost_particles"]),
        Measure.timing("Wall time", seconds / 60, "minutes"),
        Measure("Line at rest", percent_off(tension[time < 0.5].mean(), 9.81 * TRANSLATOR), "% off the weight", 2, -2),
        Measure("The water's work", work, "J"),
        Measure("Fraction of the work dissipated in the line", 100 * trapezoid(result["line.power"], time) / work, "%"),
        Measure("Energy absorbed and gained", percent_off(accounted, work), "% off the water's work", 5, -5),
        Measure("Heave around the focus", np.ptp(result["buoy.z"][near]), "m"),
        Measure("Peak force in the line", tension.max(), "N"),
        Measure("Time of the peak force", time[tension.argmax()], "s"),
    ]
    model = cf.Model(cf.Sea(DEPTH, focused_waves(), density=1000), device())
    until = min(max(time[tension.argmax()] - FOCUS, 0) + SHORT[1], FOCUS + PERIOD)
    uniform, again = (
        cf.run(model, fluid(levels=each), until, start=SHORT[0], initial=result, sample=0.002, frames=0)
        for each in (1, 3)
    )
    shared = (time >= SHORT[0]) & (time <= until)
    for title, name, size in (("Heave", "buoy.z", np.ptp), ("Peak force", "line.tension_b", np.max)):
        for label, values in (("whole run", result[name][shared]), ("same start", again[name])):
            error = percent_off(size(values), size(uniform[name]))
            measures.append(Measure(f"{title}, {label}", error, "% off the uniform run's", 5, -5))
    heave = result["buoy.z"] - result["buoy.z"][0]
    windows = [
        Panel(
            "time, s",
            label,
            {"whole run": (time[shared], result[name][shared]), "same start": (again.time, again[name])},
            (uniform.time, uniform[name]),
            "uniform",
        )
        for name, label in (("buoy.z", "height of the buoy, m"), ("line.tension_b", "force in the line, N"))
    ]
    panels = [
        Panel("time, s", "heave, m", {"": (time, heave)}, (time, elevation), "undisturbed surface"),
        Panel("time, s", "force in the line, N", {"": (time, tension)}),
    ]
    return Outcome(measures, panels + windows)
