"""Two ranks, and a projection to 100 million particles.

The 3-D dam break with 72 000 particles runs for 0.15 s on one and on two ranks of one thread, twice each in turn, and
the shorter times count. All that two ranks take beyond half of one's time is charged to the halo.

**The rest is a projection, and was not run.** It is for 4000 × 250 × 100 particles, with the model above.
"""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

import cofsi as cf
from benchmarks.models import ranks
from benchmarks.models.dam_breaks import DAM_BREAK_3D
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.timing import solver, two_cores

TANK = 4000, 250, 100  # particles
HALO, WALLS = 3.5, 3  # spacings thick
HALO_UPDATES, COLLECTIVES = 3.25, 12  # in a step
BANDWIDTH, LATENCY = 0.5e9, 5e-6  # assumed: bytes/s for each rank, and s for each level of a collective's tree


def _halo(across: float, high: float) -> float:
    """The particles on one side of a slab."""
    return HALO * (across + 2 * WALLS) * (high + WALLS)


def run(scheme: str) -> Outcome:
    seconds: dict[int, list[float]] = {1: [], 2: []}
    positions = {}
    with two_cores(), TemporaryDirectory() as folder:
        for number, count in enumerate((1, 2, 1, 2)):
            result = ranks.on_ranks(count, "dam-break", Path(folder, str(number)), 0.15, DAM_BREAK_3D.dp)
            stats, positions[count] = result.stats, result.particles(1).position
            seconds[count].append(stats["stepping_seconds"] / stats["steps"])
    one, two = (min(each) for each in seconds.values())
    particle_cost = one / stats["fluid_particles"]
    halo_cost = max(two - one / 2, 0) / _halo(*(side / DAM_BREAK_3D.dp for side in DAM_BREAK_3D.water[1:]))
    row = 4 * solver(DAM_BREAK_3D.model(), cf.SPH(5 * DAM_BREAK_3D.dp)).system.arrays.config.particle.width
    measures = [
        Measure.timing("Two ranks against one", one / two, "times as fast"),
        Measure(
            "Greatest difference of a particle's position",
            float(abs(positions[2] - positions[1]).max()) / DAM_BREAK_3D.dp,
            "dp",
            0.1,
        ),
        Measure.timing("c, for a particle and a step", 1e6 * particle_cost, "µs"),
        Measure.timing("h, for a particle of the halo and a step", 1e6 * halo_cost, "µs"),
        Measure("b, a particle's row", row, "bytes"),
    ]
    for count in (16, 64, 256):
        computing = particle_cost * math.prod(TANK) / count
        halos = 2 * _halo(*TANK[1:]) * (halo_cost + HALO_UPDATES * row / BANDWIDTH)
        step = computing + halos + COLLECTIVES * LATENCY * math.log2(count)
        measures.append(Measure.timing(f"Projected step on {count} ranks", step, "s"))
        measures.append(Measure.timing(f"Projected efficiency on {count} ranks", 100 * computing / step, "%"))
    return Outcome(measures)
