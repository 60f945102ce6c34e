"""The pressure of a dam break on a wall.

Water H = 0.3 m deep and 0.6 m long runs against the far wall of a tank 1.61 m long (Lobovský et al., 2014; their data
as kept in AQUAgpusph). The band holds 95 % of their runs at the sensor 15 mm above the floor. The computed pressure is
neither filtered nor shifted in time. The impact is when the measured median first exceeds 0.1 ρgH. An eddy in the
corner sets the pressure, and is resolved from about dp = 2.5 mm, where the limit applies. The classic scheme, with six
times as many steps, is run at 5 mm alone. The default scheme meets the limit only with its default
[rough walls](../sph.md).
"""

from collections.abc import Sequence

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid

DEPTH, DENSITY, END = 0.3, 997, 5.5
SPACINGS = {"default": (0.005, 0.0025), "classic": (0.005,)}
TIME_SCALE = np.sqrt(DEPTH / 9.81)


def run(scheme: str) -> Outcome:
    return measure([fluid(scheme, dp) for dp in SPACINGS[scheme]])


def measure(methods: Sequence[cf.SPH | cf.MPS]) -> Outcome:
    time, lower, median, upper = reference.columns("dambreak-lobovsky/pressure_z15mm_percentiles.csv")
    water = cf.Water(cf.Box((0, 0), (0.6, DEPTH)), density=DENSITY)
    # Higher than the real tank, whose water left it in a thin sheet that does not bear on the sensor.
    model = cf.Model(cf.Tank((1.61, 1.2)), water, cf.PressureProbe("sensor", (1.61, 0.015)))
    counted = (time >= time[np.argmax(median > 0.1)]) & (time <= END)
    measures, curves = [], {}
    for method in methods:
        dp, result = method.dp, cf.run(model, method, END * TIME_SCALE, sample=1e-3, frames=0)
        clock, pressure = result.time / TIME_SCALE, result["sensor.pressure"] / (DENSITY * 9.81 * DEPTH)
        computed, label = np.interp(time, clock, pressure), f"{1e3 * dp:g} mm"
        within = ((computed >= lower) & (computed <= upper))[counted].mean()
        measures.append(
            Measure(f"Time within the measured band at {label}", 100 * within, "%", None, 80 if dp < 0.005 else None)
        )
        measures.append(Measure(f"Peak pressure over the measured median's at {label}", pressure.max() / median.max()))
        curves[label] = (clock[clock > 2], np.clip(pressure[clock > 2], -0.5, 3))
    shown = (time > 2) & (time <= END)
    band = (time[shown], lower[shown], upper[shown])
    return Outcome(measures, [Panel("t √(g/H)", "p / ρgH, cut off at -0.5 and 3", curves, band=band)])
