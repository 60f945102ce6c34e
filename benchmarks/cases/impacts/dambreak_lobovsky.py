"""The pressure of a dam break on a wall.

Water H = 0.3 m deep and 0.6 m long runs against the far wall of a tank 1.61 m long (Lobovský et al., 2014; their data
as kept in AQUAgpusph). The sensor is 15 mm above the floor, and its diameter is taken as 4.2 mm. The band holds 95 % of
their runs. The computed pressure is neither filtered nor shifted in time. With t* = t √(g/H):

- The impulse is the integral up to t* = 4, against that of the measured median.
- The ringing is the rms of the pressure about its moving mean over 0.5 in t*, from t* = 3 to 5.25.
- The time within the band counts from when the median first exceeds 0.1 ρgH, to t* = 5.5.

An eddy in the corner sets the pressure, and is resolved from about dp = 2.5 mm, where the limits apply. The classic
scheme, with six times as many steps, is run at 5 mm alone.
"""

from collections.abc import Sequence

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import mean_between, moving_mean, percent_off, rms
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid
from cofsi.records import Array

DEPTH, DENSITY, END = 0.3, 997, 5.5
SPACINGS = {"default": (0.005, 0.0025), "classic": (0.005,)}
TIME_SCALE = np.sqrt(DEPTH / 9.81)


def run(scheme: str) -> Outcome:
    return measure([fluid(scheme, dp) for dp in SPACINGS[scheme]])


def dam_break() -> cf.Model:
    water = cf.Water(cf.Box((0, 0), (0.6, DEPTH)), density=DENSITY)
    # Higher than the real tank, whose water left it in a thin sheet that does not bear on the sensor.
    return cf.Model(cf.Tank((1.61, 1.2)), water, cf.PressureProbe("sensor", (1.61, 0.015), size=0.0042))


def impulse(time: Array, pressure: Array) -> float:
    """Up to t* = 4, in the units of the arguments."""
    return mean_between(time, pressure, time[0], 4) * float(4 - time[0])


def ringing(time: Array, pressure: Array) -> float:
    """The rms about the moving mean, after t* = 3."""
    middles, means = moving_mean(time, pressure, 0.5)
    return rms((np.interp(middles, time, pressure) - means)[middles >= 3])


def measure(methods: Sequence[cf.SPH | cf.MPS]) -> Outcome:
    time, lower, median, upper = reference.columns("dambreak-lobovsky/pressure_z15mm_percentiles.csv")
    counted = (time >= time[np.argmax(median > 0.1)]) & (time <= END)
    measures, curves = [], {}
    for method in methods:
        result, label = cf.run(dam_break(), method, END * TIME_SCALE, sample=1e-4, frames=0), f"{1e3 * method.dp:g} mm"
        clock, pressure = result.time / TIME_SCALE, result["sensor.pressure"] / (DENSITY * 9.81 * DEPTH)
        computed = np.interp(time, clock, pressure)
        within = 100 * ((computed >= lower) & (computed <= upper))[counted].mean()
        error = percent_off(impulse(clock, pressure), impulse(time, median))
        found = [
            Measure(f"Impulse at {label}", error, "% off", 15, -15),
            Measure(f"Ringing at {label}", ringing(clock, pressure), "ρgH rms", at_most=0.08),
            Measure(f"Time within the measured band at {label}", within, "%", at_least=80),
            Measure(f"Peak pressure over the measured median's at {label}", pressure.max() / median.max()),
        ]
        measures += found if method.dp < 0.005 else [each.without_limits() for each in found]
        curves[label] = (clock[clock > 2], np.clip(pressure[clock > 2], -0.5, 3))
    shown = (time > 2) & (time <= END)
    band = (time[shown], lower[shown], upper[shown])
    return Outcome(measures, [Panel("t √(g/H)", "p / ρgH, cut off at -0.5 and 3", curves, band=band)])
