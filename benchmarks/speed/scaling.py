"""Large and empty domains.

The first steps of the 3-D dam break on two threads, with the default scheme, each size in a process of its own. The
memory is what that process grows by at its peak, from after the kernels are compiled, over the fluid particles alone.
The short and the long tank take turns of 4 steps, 100 each, so that a machine whose speed wanders slows both alike.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import psutil

import cofsi as cf
from benchmarks.models.dam_breaks import DAM_BREAK_3D
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.timing import solver, time_in_turns, time_steps, two_cores

_TURNS = 100


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _cost(particles: float, rounds: int) -> tuple[float, float]:
    """µs and bytes for each particle."""
    solver(DAM_BREAK_3D.model(), cf.SPH(0.03, threads=2))
    before = psutil.Process().memory_info().rss  # the peak so far may be the compiler's, and would hide some growth
    fluid = solver(DAM_BREAK_3D.model(), cf.SPH(DAM_BREAK_3D.dp * (72_000 / particles) ** (1 / 3), threads=2))
    timings = [time_steps(fluid, 8) for _ in range(rounds)]
    return min(timing.microseconds for timing in timings), (_peak_bytes() - before) / timings[0].particles


def run(scheme: str) -> Outcome:
    with two_cores():
        costs = []
        for particles in (1e5, 2e6):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                costs.append(pool.submit(_cost, particles, 2).result())
        (small, _), (large, memory) = costs
        longer = replace(DAM_BREAK_3D, tank=(2 * DAM_BREAK_3D.tank[0], *DAM_BREAK_3D.tank[1:]))
        fluids = [solver(case.model(), cf.SPH(case.dp)) for case in (DAM_BREAK_3D, longer)]
        plain, padded = time_in_turns(fluids, _TURNS)
    return Outcome(
        [
            Measure.timing("Cost of a particle and a step, with 100 000", small, "µs"),
            Measure.timing("Cost with 2 million over that with 100 000", large / small),
            Measure("Memory with 2 million", memory, "bytes a particle", at_most=500),
            Measure.timing("Cost in a tank twice as long over that in the short one", padded / plain),
        ]
    )
