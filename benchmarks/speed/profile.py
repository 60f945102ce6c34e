"""Where a time step goes.

The 3-D dam break on one thread, over 60 steps from rest. For the default scheme, `begin_step` is the wall pressure and
the momentum, and `end_step` the continuity. For the classic one, `begin_step` is both force passes. The pair loop is
that of the classic scheme: 58 operations for each pair that it evaluates, with a square root and a division counted as
one each, over all of `begin_step`. The peak is what NumPy's float32 matrix product reaches on the same core, with fused
multiply-adds alone and the widest vectors that the core has.
"""

import os
import subprocess
import sys
from collections import defaultdict
from time import perf_counter

from scipy.spatial import KDTree

from benchmarks.models.dam_breaks import DAM_BREAK_3D
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.timing import solver, time_steps
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.simd import TILE_SIZE
from cofsi.fluids.particles.system.arrays import KernelBody
from cofsi.fluids.sph.solver import Solver

_STEPS, _OPERATIONS = 60, 58
_SEARCH = ("make_keys", "sort_digit", "relist")
_PEAK = """
import timeit, numpy
matrix = numpy.ones((2000, 2000), numpy.float32)
print(2 * 2000**3 / min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=5)))
"""


def _kernel_seconds(fluid: Solver) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    launch = fluid.system.arrays.launch

    def timed(body: KernelBody) -> None:
        began = perf_counter()
        launch(body)
        seconds["neighbour search" if body.__name__ in _SEARCH else f"`{body.__name__}`"] += perf_counter() - began

    fluid.system.arrays.launch = timed  # type: ignore[method-assign]
    total = time_steps(fluid, _STEPS).seconds
    return {**seconds, "Python": total - sum(seconds.values())}


def _pairs(fluid: Solver) -> tuple[int, int]:
    """The pairs of fluid particles in one pass that are evaluated, and those that are within the kernel support."""
    system, layout = fluid.system, fluid.system.arrays.config.tile
    tiles = system.arrays.tiles(fields.FLUID)
    listed = (layout.view(tiles, fields.LISTS[2]) - layout.view(tiles, fields.LISTS[0])).sum()
    everyone = system.domain.world(system.arrays.config.particle.view(system.arrays.read(), fields.POSITION))
    near = KDTree(fluid.particles().position).count_neighbors(KDTree(everyone), system.initial.radius)
    return TILE_SIZE * int(listed), int(near)


def run(scheme: str) -> Outcome:
    measures = []
    for name in ("default", "classic"):
        fluid = solver(DAM_BREAK_3D.model(), DAM_BREAK_3D.fluid(name, 1))
        seconds = _kernel_seconds(fluid)
        measures += [
            Measure.timing(f"{name}: {part}", 100 * spent / sum(seconds.values()), "%")
            for part, spent in seconds.items()
        ]
    evaluated, useful = _pairs(fluid)
    rate = 2 * _STEPS * evaluated * _OPERATIONS / seconds["`begin_step`"]
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    peak = float(subprocess.run([sys.executable, "-c", _PEAK], env=one_thread, capture_output=True, check=True).stdout)
    measures += [
        Measure.timing("Pair loop", rate / 1e9, "GFLOP/s"),
        Measure.timing("Peak of the core", peak / 1e9, "GFLOP/s"),
        Measure.timing("Pair loop over the peak", 100 * rate / peak, "%"),
        Measure("Evaluated pairs that are within the support", 100 * useful / evaluated, "%"),
    ]
    return Outcome(measures)
