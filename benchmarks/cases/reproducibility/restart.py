"""Killed and resumed.

Two hinged floats with a mooring line and a damper, in waves, on each engine that is installed. The run is killed with
SIGKILL 30 times, each time up to 0.3 s after it has resumed, and every other time while a file is being written. After
each kill the result is loaded. At the end every row of every channel and every frame is compared with an unbroken run.
"""

import signal
import tempfile
from pathlib import Path

import numpy as np

import cofsi as cf
from benchmarks.models.moored import difference, kill_once, run_or_resume
from benchmarks.outcome import Measure, Outcome
from cofsi.coupling.engines import installed_engines

KILLS, UNTIL = 30, 6.0  # s: so long that it does not finish between the kills


def run(scheme: str) -> Outcome:
    measures = []
    for engine in installed_engines():
        with tempfile.TemporaryDirectory() as folder:
            out, kills, half_written = Path(folder, "killed"), 0, 0
            expected = run_or_resume(Path(folder, "unbroken"), engine, UNTIL, 1e9)
            for number, delay in enumerate(np.random.default_rng(1).uniform(0, 0.3, KILLS)):
                kills += kill_once(out, engine, UNTIL, delay, bool(number % 2)) == -signal.SIGKILL
                half_written += any(out.rglob("*.partial"))
                cf.load(out).particles(UNTIL)
            measures += [
                Measure(f"Kills, {engine}", kills, at_least=KILLS),
                Measure(f"Kills that left a file half written, {engine}", half_written, at_least=1),
                Measure(
                    f"Greatest difference, {engine}", difference(run_or_resume(out, engine, UNTIL), expected), at_most=0
                ),
            ]
    return Outcome(measures)
