"""A million steps.

A moored float in a small tank, on Exudyn, in a process of its own, with a row every 100 steps and a checkpoint every
second of computing. The resident memory is read after each tenth of the run. Its growth is the greatest rise from one
reading to any later one, so that memory which is given back hides no leak. The allowance is three times the size of the
channels, whose array doubles when it is full.
"""

import multiprocessing
import platform
import tempfile
from multiprocessing.connection import Connection

import numpy as np
import psutil

import cofsi as cf
from benchmarks.outcome import Measure, Outcome
from benchmarks.provenance import engines_of

STEPS, UNTIL = 1_000_000, 1750.0


def _endure(pipe: Connection) -> None:
    buoy = cf.Body("buoy", cf.Box((0.15, 0.06), (0.27, 0.14)), density=500)
    line = cf.Line("line", (0.1, 0), buoy.at((0.2, 0.06)), 0.115, 2, 2e-3, 0.02, segments=2)
    paddle = cf.Piston(cf.Motion(x=_stroke), at=0.02)
    model = cf.Model(cf.Tank((0.4, 0.2)), cf.Water(depth=0.1), paddle, buoy, line)
    options = {"sample": 0.16, "frames": 0, "checkpoint_wall_seconds": 1}
    with tempfile.TemporaryDirectory() as out:
        fluid = cf.SPH(0.02, sound_speed=13)
        with cf.Simulation(model, fluid, 2 * UNTIL, out, "exudyn", **options) as simulation:  # type: ignore[arg-type]
            readings = []
            for tenth in range(1, 11):
                result = simulation.advance(UNTIL * tenth / 10)
                readings.append(psutil.Process().memory_info().rss)
    growth = np.max(readings - np.minimum.accumulate(readings))
    channels = 8 * len(result.time) * (len(result.channels) + 1)  # bytes
    pipe.send((result.stats["steps"], growth / 1e6, channels / 1e6, engines_of(result)))


def _stroke(time: float) -> float:
    phase = time % 1.5 / 1.5
    return 0.1 * phase**2 * (1 - phase) ** 2


def run(scheme: str) -> Outcome:
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=_endure, args=(there,))
    process.start()
    process.join()
    steps, growth, channels, engines = here.recv() if here.poll() else (0, float("nan"), 0, ())
    return Outcome(
        [
            Measure("Steps", steps / 1e6, "millions", at_least=STEPS / 1e6),
            Measure("Growth of the memory", growth, "MB", at_most=round(3 * channels, 1)),
            Measure(f"Exit code on Python {platform.python_version()}", process.exitcode or 0, at_most=0, at_least=0),
        ],
        engines=engines,
    )
