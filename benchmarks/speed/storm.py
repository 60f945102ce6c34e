"""Hours of sea in potential flow.

The sphere of the validation heaves in a JONSWAP sea of 2 m and 8 s, with a row of channels at every step of 0.1 s.
Times are the processor's, for a whole run on one core.
"""

from time import process_time

import cofsi as cf
from benchmarks.models.devices import flow, sphere
from benchmarks.outcome import Measure, Outcome
from benchmarks.schemes import DEFAULT_ONLY
from cofsi.coupling.engines import installed_engines

SCHEMES = DEFAULT_ONLY


def _seconds(engine: str, hours: float) -> float:
    model, began = cf.Model(cf.Sea(200, cf.IrregularWaves(2, 8, seed=1), density=1000), sphere()), process_time()
    cf.run(model, flow("sphere-oes10/sphere.h5"), 3600 * hours, engine=engine, frames=0)
    return process_time() - began


def run(scheme: str) -> Outcome:
    _seconds("exudyn", 0.001)  # imports
    spent = {engine: _seconds(engine, 3) for engine in installed_engines()}
    measures = [
        Measure("Three hours", time, "s", 30 if engine == "exudyn" else None).on(engine)
        for engine, time in spent.items()
    ]
    return Outcome(
        [*measures, Measure("Three hours over one, on exudyn", spent["exudyn"] / _seconds("exudyn", 1), "", 3.3)]
    )
