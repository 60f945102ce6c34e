"""A breakwater of 24 loose blocks.

The speed case of Martínez-Estévez (2024), whose drawing is not at hand. Here the PVC cubes of 0.06 m stand six wide and
four high, 0.4 m in front of a column of water 0.4 m long and 0.36 m high, in a steel tank of 1.3 × 0.38 m. Contacts are
non-smooth, dp is a fifth of a block, and 1 s is simulated. The mechanics include the search for contacts and all
sub-steps. That source, on other hardware and with a shorter time step, has 33 ms a step and 91 %.
"""

import cofsi as cf
from benchmarks.outcome import Measure, Outcome
from cofsi.coupling.engines import installed_engines

EDGE = 0.06


def model() -> cf.Model:
    pvc = cf.Material(3e9, 0.3, 0.6, 0.45)
    blocks: list[cf.Body] = []
    for level in range(4):
        for column in range(6):
            y, z = 0.005 + column * (EDGE + 0.002), level * EDGE
            shape = cf.Box((0.8, y, z), (0.8 + EDGE, y + EDGE, z + EDGE))
            blocks.append(cf.Body(f"block{len(blocks)}", shape, mass=0.216, material=pvc))
    tank = cf.Tank((1.3, 0.38, 0.6), material=cf.Material(210e9, 0.3, 0.8, 0.45))
    return cf.Model(tank, cf.Water(cf.Box((0, 0, 0), (0.4, 0.38, 0.36))), blocks, contact="nonsmooth")


def run(scheme: str) -> Outcome:
    measures = []
    for engine in installed_engines():
        cf.run(model(), cf.SPH(EDGE / 5), 0.002, engine=engine, frames=0)  # compiles
        stats = cf.run(model(), cf.SPH(EDGE / 5), 1, engine=engine, frames=0).stats
        seconds = stats["mechanics_seconds"]
        measures += [
            Measure.timing("Mechanics", 1e3 * seconds / stats["steps"], "ms a step").on(engine),
            Measure.timing("Mechanics over the whole step", 100 * seconds / stats["stepping_seconds"], "%").on(engine),
            Measure("Steps", stats["steps"]).on(engine),
        ]
    return Outcome(measures)
