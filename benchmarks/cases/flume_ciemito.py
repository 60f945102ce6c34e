"""Waves up a slope in the CIEMito flume.

The piston follows its recorded motion for 10 s, at dp = 0.01 m. The data are those of the Universitat Politècnica de
Catalunya and the DualSPHysics team. No time is shifted.
"""

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import DEFAULT_ONLY
from cofsi.analysis import willmott

SCHEMES = DEFAULT_ONLY
PLACES = 1.38, 2.83, 4.12


def run(scheme: str) -> Outcome:
    time, _, *measured = reference.columns("flume-ciemito/gauges.csv")
    model = cf.Model(
        cf.Tank((6.045, 0.5)),
        cf.Water(depth=0.31),
        cf.Piston(cf.Motion.from_file(reference.path("flume-ciemito/piston_motion.dat"), "x"), at=1.03),
        cf.Obstacle("slope", cf.Polygon([(4, 0), (6.045, 0), (6.045, 0.235), (4, 0.02)])),
        [cf.WaveGauge(f"g{x}", x) for x in PLACES],
    )
    result = cf.run(model, cf.SPH(0.01), time[-1], sample=0.025, frames=0)
    measures, panels = [], []
    for x, series in zip(PLACES, measured, strict=True):
        computed = result[f"g{x}.elevation"]
        measures.append(Measure(f"Willmott's index at x = {x} m", willmott(computed, series), at_least=0.85))
        panels.append(Panel("time, s", f"elevation at {x} m, m", {"": (result.time, computed)}, (time, series)))
    return Outcome(measures, panels)
