"""One run on 1, 2 and 4 ranks.

A line pulls a light buoy across the middle of a flume with waves, where subdomains meet, for 6 s at dp = 0.02 m. Each
difference is the greatest from the run on one rank, over half the range of that motion. One run on 4 ranks is stopped
halfway, and goes on with 3. Without `mpiexec` the kernels round otherwise, and the last two rows show how the chaotic
flow amplifies that.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import cofsi as cf
from benchmarks.metrics import percent_apart
from benchmarks.models import ranks
from benchmarks.outcome import Measure, Outcome, Panel

UNTIL, DP = 6, 0.02


def _differences(result: cf.Result, expected: cf.Result, where: str, at_most: float | None) -> list[Measure]:
    return [
        Measure(f"{motion} {where}", percent_apart(result[name], expected[name]), "% off", at_most)
        for name, motion in (("buoy.x", "Surge"), ("buoy.z", "Heave"))
    ]


def run(scheme: str) -> Outcome:
    with TemporaryDirectory() as folder:
        one = ranks.on_ranks(1, "drifting", Path(folder, "1"), UNTIL, DP)
        results, ids = {"1": one}, one.particles(0).id
        measures = [Measure("The buoy's travel beyond the middle", one["buoy.x"].max() - 1, "m", at_least=0.1)]
        ranks.on_ranks(4, "drifting", Path(folder, "4 and 3"), UNTIL / 2, DP)
        for name, count in (("2", 2), ("4", 4), ("4 and 3", 3)):
            results[name] = result = ranks.on_ranks(count, "drifting", Path(folder, name), UNTIL, DP)
            measures += _differences(result, one, f"on {name} ranks", 1)
            miscounted = np.abs(np.bincount(result.particles(UNTIL).id, minlength=len(ids)) - 1).sum()
            measures.append(Measure(f"Particles lost or doubled on {name} ranks", int(miscounted), at_most=0))
    results["without mpiexec"] = plain = ranks.run("drifting", None, UNTIL, DP)
    measures += _differences(plain, one, "without mpiexec", None)
    curves = {axis: {name: (each.time, each[f"buoy.{axis}"]) for name, each in results.items()} for axis in "xz"}
    return Outcome(measures, [Panel("time, s", f"buoy's {axis}, m", curves[axis]) for axis in "xz"])
