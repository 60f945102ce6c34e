"""A small moored and jointed device in waves, and runs of it that are killed."""

import multiprocessing
import os
import signal
import time
from pathlib import Path

import numpy as np

import cofsi as cf


def device(mass: float = 4.0, height: float = 0.08) -> cf.Model:
    """A float on a line and a damper, with a light one hinged to it. For dp = 0.02 m."""
    front = cf.Body("front", cf.Box((0.3, 0.16), (0.44, 0.24)), mass=mass)
    back = cf.Body("back", cf.Box((0.48, 0.19), (0.6, 0.25)), density=100)
    return cf.Model(
        cf.Tank((0.9, 0.4)),
        cf.Water(depth=0.2),
        cf.Piston(cf.RegularWaves(height, 0.9, ramp=0.3, theory="linear")),
        cf.Beach(0.65, 0.9),
        front,
        back,
        cf.Hinge("hinge", front, back, (0.46, 0.22), stiffness=1, damping=0.02),
        cf.SpringDamper("damper", front.at((0.37, 0.16)), (0.37, 0), damping=10),
        cf.Line("line", (0.15, 0), front.at((0.3, 0.16)), 0.22, 50, 2e-3, 0.02, segments=4),
        cf.WaveGauge("gauge", 0.2),
    )


def run_or_resume(out: Path, engine: str, until: float, seconds: float = 0.03) -> cf.Result:
    """Run the device, with checkpoints so frequent that much of its time is spent writing."""
    options = {"sample": 0.004, "frames": 0.02, "checkpoint_wall_seconds": seconds}
    return cf.run(device(), cf.SPH(0.02, threads=1), until, out, engine, resume=True, **options)  # type: ignore[arg-type]


def kill_once(out: Path, engine: str, until: float, delay: float, in_write: bool, number: int = signal.SIGKILL) -> int:
    """Start the run in a new process, and signal it `delay` (s) after its first frame. Returns its exit code."""
    began = time.time_ns()
    process = multiprocessing.get_context("spawn").Process(target=run_or_resume, args=(out, engine, until))
    process.start()

    def has_written() -> bool:
        try:
            return (out / "frames.vtkhdf.series").stat().st_mtime_ns > began
        except FileNotFoundError:
            return False

    while process.is_alive() and not has_written():
        time.sleep(0.005)
    time.sleep(delay)
    while in_write and process.is_alive() and not any(out.rglob("*.partial")):
        pass
    if process.is_alive():
        os.kill(process.pid or 0, number)
    process.join()
    return process.exitcode or 0


def difference(result: cf.Result, expected: cf.Result) -> float:
    """The greatest relative difference, in any row of any channel and any particle of any frame."""
    pairs = [(result.time, expected.time), (result.frame_times, expected.frame_times)]
    pairs += [(result[name], expected[name]) for name in expected]
    for moment in expected.frame_times:
        one, other = result.particles(moment), expected.particles(moment)
        pairs += [(getattr(one, name), getattr(other, name)) for name in ("position", "velocity", "pressure", "id")]
    if any(one.shape != other.shape for one, other in pairs):
        return np.inf
    return float(np.max([np.abs(one - other).max() / (np.abs(other).max() or 1) for one, other in pairs]))
