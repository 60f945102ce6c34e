"""An open sea for hundreds of periods.

The water is 1000 m deep and has no solid in it. Both runs begin an hour into their waves, with a dp of 0.625 m. Regular
waves of 2.5 m and 5 s run for 300 periods; their height and mean level are those of each ten. A JONSWAP sea with Hm0 =
2.5 m and Tp = 6 s runs for 300 s, and is compared with second-order theory.
"""

import numpy as np

import cofsi as cf
from benchmarks.metrics import half_range, percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import willmott

DP, START, DEPTH = 0.625, 3600, 1000


def _run(waves: cf.RegularWaves | cf.IrregularWaves, seconds: float) -> cf.Result:
    model = cf.Model(cf.Sea(DEPTH, waves), cf.WaveGauge("gauge", 0))
    return cf.run(model, cf.SPH(DP), START + seconds, start=START, sample=0.1, frames=0)


def run(scheme: str) -> Outcome:
    regular = _run(cf.RegularWaves(2.5, 5), 1500)
    times, surfaces = (series[1:].reshape(30, -1) for series in (regular.time, regular["gauge.elevation"]))
    heights = np.array([percent_off(2 * half_range(*ten, 5), 2.5) for ten in zip(times, surfaces, strict=True)])
    levels, waves = surfaces.mean(axis=1) / DP, cf.IrregularWaves(2.5, 6, seed=1)
    random = _run(waves, 300)
    computed, exact = random["gauge.elevation"], waves.elevation(random.time, depth=DEPTH)
    measures = [
        Measure("Particles lost", regular.stats["lost_particles"] + random.stats["lost_particles"], at_most=0),
        Measure("Greatest change of the mean level", np.abs(levels).max(), "dp", 0.2),
        Measure("Greatest error of the height", np.abs(heights).max(), "%", 5),
        Measure("Hm0 of the irregular sea", percent_off(computed.std(), exact.std()), "% off", 3, -3),
        Measure("Willmott's index of the irregular sea", willmott(computed, exact), at_least=0.85),
    ]
    periods, time = np.linspace(5, 295, 30), random.time[-600:]
    panels = [
        Panel("period", "error of the height, %", {"": (periods, heights)}),
        Panel("period", "mean level, dp", {"": (periods, levels)}),
        Panel("time, s", "elevation, m", {"": (time - START, computed[-600:])}, (time - START, exact[-600:]), "theory"),
    ]
    return Outcome(measures, panels)
