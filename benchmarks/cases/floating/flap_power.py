"""A flap absorbs the work that the water does.

The flap of `examples/hinged_flap.py` is read over the last four of twelve periods. The water's work is that of the
recorded force and moment on the flap, along its recorded motion.
"""

import numpy as np

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.coupling.engines import installed_engines

PERIOD = 1.5


def run(scheme: str) -> Outcome:
    flap = cf.Body("flap", cf.Box((1.96, 0.06), (2.04, 0.56)), density=300)
    tank = cf.Tank((4.5, 0.8)), cf.Water(depth=0.5), cf.Piston(cf.RegularWaves(0.08, PERIOD)), cf.Beach(2.6, 4.5)
    model = cf.Model(tank, flap, cf.Hinge("pto", cf.GROUND, flap, point=(2.0, 0.1), damping=15))
    measures = []
    for engine in installed_engines():
        result = cf.run(model, cf.SPH(0.02), 12 * PERIOD, engine=engine, sample=1e-3, frames=0)
        late, pairs = result.time > 8 * PERIOD, (("fx", "vx"), ("fz", "vz"), ("my", "wy"))
        given = np.sum([result[f"flap.{load}"] * result[f"flap.{rate}"] for load, rate in pairs], axis=0)[late]
        taken = result["pto.power"][late]
        measures += [
            Measure("Absorbed power", taken.mean(), "W/m").on(engine),
            Measure("Absorbed power against the water's", percent_off(taken.mean(), given.mean()), "%", 2, -2).on(
                engine
            ),
        ]
    curves = {"by the water": given, "on the damper": taken}
    works = {name: (result.time[late], 1e-3 * np.cumsum(power)) for name, power in curves.items()}
    return Outcome(measures, [Panel("time, s", "work, J/m", works)])
