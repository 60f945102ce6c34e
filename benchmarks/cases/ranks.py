"""One run on 1, 2 and 4 ranks.

A line pulls a light buoy across the middle of a flume with waves, where slabs meet, for 6 s at dp = 0.02 m. Each
difference is the greatest from the run in one process, over half the range of that motion. The run on 4 ranks is
stopped halfway, and goes on with 3.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import ranks
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import DEFAULT_ONLY

SCHEMES = DEFAULT_ONLY
UNTIL, DP = 6, 0.02


def run(scheme: str) -> Outcome:
    alone = ranks.run("drifting", None, UNTIL, DP)
    results, labels = {"1": alone}, alone.particles(0).id
    measures = [Measure("The buoy's travel beyond the middle", alone["buoy.x"].max() - 1, "m", at_least=0.1)]
    with TemporaryDirectory() as folder:
        ranks.on_ranks(4, "drifting", Path(folder, "4 and 3"), UNTIL / 2, DP)
        for name, count in (("2", 2), ("4", 4), ("4 and 3", 3)):
            results[name] = result = ranks.on_ranks(count, "drifting", Path(folder, name), UNTIL, DP)
            for channel, motion in (("buoy.x", "Surge"), ("buoy.z", "Heave")):
                difference = 200 * np.abs(result[channel] - alone[channel]).max() / np.ptp(alone[channel])
                measures.append(Measure(f"{motion} on {name} ranks", difference, "% off", at_most=1))
            strays = np.abs(np.bincount(result.particles(UNTIL).id, minlength=len(labels)) - 1).sum()
            measures.append(Measure(f"Particles lost or doubled on {name} ranks", int(strays), at_most=0))
    curves = {axis: {name: (each.time, each[f"buoy.{axis}"]) for name, each in results.items()} for axis in "xz"}
    return Outcome(measures, [Panel("time, s", f"buoy's {axis}, m", curves[axis]) for axis in "xz"])
