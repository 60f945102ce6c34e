"""The peak pressure of a dam break, refined at the wall.

The [dam break](#the-pressure-of-a-dam-break-on-a-wall) of Lobovský et al. (2014) has two finer levels in the last
0.1 × 0.1 m before the wall, where H/dp is 240 and 300. The sensor of 4.2 mm is read at every time step, and is not
filtered. The runs end at t* = 3, after the peak.
"""

import cofsi as cf
from benchmarks import reference
from benchmarks.cases.impacts.dambreak_lobovsky import DENSITY, DEPTH, TIME_SCALE, dam_break
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel

_END = 3.0


def run(scheme: str) -> Outcome:
    time, lower, median, upper = reference.columns("dambreak-lobovsky/pressure_z15mm_percentiles.csv")
    measures, curves, scale = [], {}, DENSITY * 9.81 * DEPTH
    for count in (240, 300):
        fluid = cf.SPH(DEPTH / count, coarsest=4 * DEPTH / count, refine=cf.Box((1.51, 0), (1.61, 0.1)))
        result = cf.run(dam_break(), fluid, _END * TIME_SCALE, sample=1e-4, frames=0)
        error = percent_off(result.peak("sensor.pressure") / scale, median.max())
        measures.append(Measure(f"Peak pressure at H/dp = {count}", error, "% off the measured median's", 40, -40))
        late = result.time > 2.3 * TIME_SCALE
        curves[f"H/dp = {count}"] = result.time[late] / TIME_SCALE, result["sensor.pressure"][late] / scale
    shown = (time > 2.3) & (time <= _END)
    return Outcome(measures, [Panel("t √(g/H)", "p / ρgH", curves, band=(time[shown], lower[shown], upper[shown]))])
