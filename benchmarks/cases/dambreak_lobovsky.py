"""The pressure of a dam break on a wall.

Water H = 0.3 m deep and 0.6 m long runs against the far wall of a tank 1.61 m long (Lobovský et al., 2014; their data
as kept in AQUAgpusph). The band holds 95 % of their runs at the sensor 15 mm above the floor. The computed pressure
is neither filtered nor shifted in time. The impact is when the measured median first exceeds 0.1 ρgH. The eddy in the
corner sets the pressure, and needs dp = 2 mm; the classic scheme, with its six times as many steps, has 4 mm.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import BOTH, fluid

SCHEMES = BOTH
DEPTH, DENSITY, END = 0.3, 997, 5.5
DP = {"default": 0.002, "classic": 0.004}
TIME_SCALE = np.sqrt(DEPTH / 9.81)


def run(scheme: str) -> Outcome:
    time, lower, median, upper = reference.columns("dambreak-lobovsky/pressure_z15mm_percentiles.csv")
    water = cf.Water(cf.Box((0, 0), (0.6, DEPTH)), density=DENSITY)
    # Higher than the real tank, whose water left it in a thin sheet that does not bear on the sensor.
    model = cf.Model(cf.Tank((1.61, 1.2)), water, cf.PressureProbe("sensor", (1.61, 0.015)))
    result = cf.run(model, fluid(scheme, DP[scheme]), END * TIME_SCALE, sample=1e-3, frames=0)
    curve = (result.time / TIME_SCALE, result["sensor.pressure"] / (DENSITY * 9.81 * DEPTH))
    counted = (time >= time[np.argmax(median > 0.1)]) & (time <= END)
    computed = np.interp(time, *curve)
    within = ((computed >= lower) & (computed <= upper))[counted]
    measures = [
        Measure("Time within the band", 100 * within.mean(), "%", at_least=80),
        Measure("Peak over the measured median's", curve[1].max() / median.max()),
    ]
    shown, late = (time > 2) & (time <= END), curve[0] > 2
    band = (time[shown], lower[shown], upper[shown])
    return Outcome(measures, [Panel("t √(g/H)", "p / ρgH", {"": (curve[0][late], curve[1][late])}, band=band)])
