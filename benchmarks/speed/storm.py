"""Hours of sea in potential flow.

The sphere of the validation heaves in a JONSWAP sea of 2 m and 8 s, with a row of channels at every time step of 0.1 s.
The speed is that of a whole run of three hours, in the processor time of one core.
"""

from time import process_time

import cofsi as cf
from benchmarks.models.devices import flow, sphere
from benchmarks.outcome import Measure, Outcome
from cofsi.coupling.engines import installed_engines


def _seconds(engine: str, hours: float) -> float:
    model, began = cf.Model(cf.Sea(200, cf.IrregularWaves(2, 8, seed=1), density=1000), sphere()), process_time()
    cf.run(model, flow("sphere-oes10/sphere.h5"), 3600 * hours, engine=engine, frames=0)
    return process_time() - began


def run(scheme: str) -> Outcome:
    _seconds("exudyn", 0.001)  # imports
    spent = {engine: _seconds(engine, 3) for engine in installed_engines()}
    measures = [
        Measure.timing("Speed", 3 * 3600 / time, "times real time").on(engine) for engine, time in spent.items()
    ]
    growth = Measure.timing("Time for three hours over that for one", spent["exudyn"] / _seconds("exudyn", 1))
    return Outcome([*measures, growth.on("exudyn")])
