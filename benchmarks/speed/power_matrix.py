"""A power matrix on Dask.

The sphere of the validation has a damper, and runs in potential flow for 30 peak periods in each of 10 × 10 seas. A
scheduler on loopback has one worker process and then two, warmed up on four points. In a third run one of
the two is killed when 30 points have finished.
"""

import os
import signal
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any

import numpy as np
import xarray

import cofsi as cf
from benchmarks.models.devices import flow, sphere
from benchmarks.outcome import Measure, Outcome
from benchmarks.provenance import engines_of
from benchmarks.speed.timing import two_cores

COEFFICIENTS = "sphere-oes10/sphere.h5"
HEIGHTS, PERIODS = np.linspace(0.3, 3, 10), np.arange(5.0, 15)


def device(waves: cf.IrregularWaves) -> cf.Model:
    buoy = sphere()
    damper = cf.SpringDamper("pto", buoy.at((0, 0, 0)), (0, 0, -200), damping=4e5)
    return cf.Model(cf.Sea(200, waves, density=1000), buoy, damper)


def _matrix(client: Any, out: Path | None = None, size: int = 10) -> xarray.Dataset:
    return cf.power_matrix(device, flow(COEFFICIENTS), HEIGHTS[:size], PERIODS[:size], out, client, periods=20)


def _kill(process: int, out: Path, killed: list[int]) -> None:
    while (done := len(list(out.glob("points/*.json")))) < 30:
        sleep(0.1)
    os.kill(process, signal.SIGKILL)
    killed.append(done)


def run(scheme: str) -> Outcome:
    from distributed import Client, LocalCluster

    seconds, killed = {}, list[int]()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with two_cores(), TemporaryDirectory() as folder:
        for count in (1, 2):
            with LocalCluster(n_workers=count, **options) as cluster, Client(cluster) as client:
                _matrix(client, size=2)
                began = perf_counter()
                unbroken = _matrix(client)
                seconds[count] = perf_counter() - began
                if count == 2:
                    worker = next(iter(client.run(os.getpid).values()))
                    threading.Thread(target=_kill, args=(worker, Path(folder), killed), daemon=True).start()
                    after_kill = _matrix(client, Path(folder))
    # The workers choose their engine as this run does.
    engines = engines_of(cf.run(device(cf.IrregularWaves(1, 8)), flow(COEFFICIENTS), 1, frames=0))
    return Outcome(
        [
            Measure.timing("One worker", seconds[1], "s"),
            Measure.timing("Two workers against one", seconds[1] / seconds[2], "times as fast"),
            Measure("Points finished at the kill", killed[0], at_most=90),
            Measure(
                "Points that are the same after it", int((unbroken["power"] == after_kill["power"]).sum()), at_least=100
            ),
        ],
        engines=engines,
    )
