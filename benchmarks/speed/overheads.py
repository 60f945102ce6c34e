"""The exchange, and starting.

A 2-D flume with 20 000 particles and one free box, on Exudyn and two threads. The exchange is the time outside the
fluid over the time in it. A start is from launching Python to the end of the first step, with an empty cache and then
with a warm one. The changed run has another wave height, another mass, and a dp with a tenth of the particles.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cofsi as cf
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.timing import two_cores


def flume(until: float, dp: float = 0.01, height: float = 0.05, mass: float = 20) -> cf.Result:
    box = cf.Body("box", cf.Box((1.9, 0.4), (2.1, 0.6)), mass=mass)
    model = cf.Model(cf.Tank((4.04, 0.7)), cf.Water(depth=0.5), cf.Piston(cf.RegularWaves(height, 1, ramp=0.5)), box)
    return cf.run(model, cf.SPH(dp), until, engine="exudyn", frames=0)


def _start(cache: Path, arguments: str = "") -> tuple[float, int]:
    """The seconds that it takes, and the kernels in the cache afterwards."""
    script = f"import time; from benchmarks.speed.overheads import flume; flume(1e-6, {arguments}); print(time.time())"
    environment = {**os.environ, "TI_OFFLINE_CACHE_FILE_PATH": str(cache), "QD_OFFLINE_CACHE_FILE_PATH": str(cache)}
    began = time.time()
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    return float(done.stdout) - began, sum(path.is_file() for path in cache.rglob("*"))


def run(scheme: str) -> Outcome:
    with two_cores(), tempfile.TemporaryDirectory() as cache:
        stats = flume(1).stats
        cold, kernels = _start(Path(cache))
        warm, _ = _start(Path(cache))
        changed, after = _start(Path(cache), "dp=0.032, height=0.06, mass=15")
    return Outcome(
        [
            Measure.timing(
                "Exchange over the fluid", 100 * (stats["stepping_seconds"] / stats["fluid_seconds"] - 1), "%"
            ),
            Measure.timing("Cold start over the warm one", cold / warm),
            Measure.timing("Warm start", warm, "s"),
            Measure.timing("Start of the changed run over the warm one", changed / warm),
            Measure("Files in the cache", kernels, at_least=1),
            Measure("Files that the changed run adds", after - kernels, at_most=0),
        ]
    )
