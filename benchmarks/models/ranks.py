"""Runs for `mpiexec`, and a way to launch them. As a script: NAME OUT UNTIL DP, and it resumes what is in OUT."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import cofsi as cf
from benchmarks.models.dam_breaks import DAM_BREAK_3D
from benchmarks.reference import MissingReference
from cofsi.mpi.communicator import launcher


def drifting() -> cf.Model:
    """A line pulls a light buoy across the middle of a tank with waves, where the slabs of 2 and of 4 ranks meet."""
    buoy = cf.Body("buoy", cf.Box((0.72, 0.27), (0.92, 0.37)), density=300, free=("x", "z"))
    return cf.Model(
        *(cf.Tank((2, 0.6)), cf.Water(depth=0.3), cf.Piston(cf.RegularWaves(0.05, 1, ramp=1), absorb=True)),
        *(cf.Beach(1.5, 2), cf.WaveGauge("gauge", 1.0), buoy),
        cf.Line("line", (1.9, 0), buoy.at((0.92, 0.3)), 0.75, 12, 0.004, 0.02, segments=6),
    )


def splashing() -> cf.Model:
    """A dam break that loses spray over a low wall, and bends a thin plate."""
    plate = cf.Beam("plate", (0.6, 0), (0.6, 0.1), 0.01, 3e7, 1100, elements=3)
    return cf.Model(cf.Tank((0.7, 0.4)), cf.Water(cf.Box((0, 0), (0.4, 0.4))), plate)


def spreading() -> cf.Model:
    """The slabs follow the water along the floor, so the last rank loses many of its boundary particles."""
    return cf.Model(cf.Tank((1.5, 0.4)), cf.Water(cf.Box((0, 0), (0.3, 0.3))))


def channel() -> cf.Model:
    step = cf.Obstacle("step", cf.Box((0.1, 0), (0.2, 0.06)))
    return cf.Model(cf.Tank((0.8, 0.4), periodic="x"), cf.Water(depth=0.2), step, acceleration=(2, 0))


def sea() -> cf.Model:
    buoy = cf.Body("buoy", cf.Box((-0.1, -0.05), (0.1, 0.05)), density=500)
    return cf.Model(cf.Sea(1, cf.RegularWaves(0.06, 0.9, ramp=0), 1000), buoy)


RUNS: dict[str, tuple[Callable[[], cf.Model], Callable[..., cf.SPH]]] = {
    "drifting": (drifting, cf.SPH),
    "splashing": (splashing, cf.SPH),
    "spreading": (spreading, cf.SPH),
    "channel": (channel, cf.SPH.classic),
    "sea": (sea, cf.SPH),
    "dam-break": (DAM_BREAK_3D.model, cf.SPH),
}


def launch(ranks: int, *arguments: object) -> "subprocess.CompletedProcess[str]":
    """Run Python with these arguments on so many ranks."""
    if (mpiexec := launcher()) is None:
        raise MissingReference("There is no mpiexec. Install it with `pip install mpi4py mpich`.")
    command = [mpiexec, "-n", str(ranks), sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=3600)


def on_ranks(ranks: int, name: str, out: Path, until: float, dp: float) -> cf.Result:
    if (done := launch(ranks, "-m", __name__, name, out, until, dp)).returncode:
        raise cf.SimulationError(f"The run on {ranks} ranks failed: {done.stderr[-3000:]}")
    return cf.load(out)


def run(name: str, out: Path | str | None, until: float, dp: float) -> cf.Result:
    model, method = RUNS[name]
    return cf.run(model(), method(dp, threads=1), until, out, "exudyn", frames=10, resume=out is not None)


if __name__ == "__main__":
    run(sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4]))
