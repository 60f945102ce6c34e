"""A focused wave in a tank.

A piston makes a NewWave group with Tp = 1.2 s and a linear crest of 0.05 m, which comes together 2 m away, in water 0.4
m deep at dp = 0.01 m. The crest there is compared with that of second-order theory.
"""

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import willmott

DEPTH, PERIOD, FOCUS, TIME = 0.4, 1.2, 2.0, 9.0


def run(scheme: str) -> Outcome:
    waves = cf.FocusedWaves(0.05, PERIOD, TIME, FOCUS, ramp=1)
    flume = cf.Tank((5.2, 0.6)), cf.Water(depth=DEPTH), cf.Piston(waves), cf.Beach(2.4, 5.2)
    result = cf.run(cf.Model(flume, cf.WaveGauge("gauge", FOCUS)), cf.SPH(0.01), TIME + 3, sample=0.005, frames=0)
    time = result.time[result.time >= TIME - 3]
    computed, exact = result["gauge.elevation"][-len(time) :], waves.elevation(time, FOCUS, depth=DEPTH)
    measures = [
        Measure("Crest", percent_off(computed.max(), exact.max()), "% off", 5, -5),
        Measure("Delay of the crest", (time[computed.argmax()] - time[exact.argmax()]) / PERIOD, "Tp", 0.05, -0.05),
        Measure("Willmott's index of the elevation", willmott(computed, exact)),
    ]
    return Outcome(measures, [Panel("time, s", "elevation, m", {"": (time, computed)}, (time, exact), "theory")])
