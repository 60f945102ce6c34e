"""Compute a sweep's points on local processes or on a Dask cluster, and yield them as they finish."""

import os
import threading
import traceback
import uuid
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from cofsi import arguments
from cofsi.errors import ModelError, ModelWarning, SimulationError
from cofsi.running.dependencies import Dependencies, changes, dependencies
from cofsi.running.dependencies.record import ABSENT, NONE
from cofsi.sweeps.reads import Files, files_read

Case = Callable[..., Mapping[str, float]]
Point = Mapping[str, Any]

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_ONE_AT_A_TIME = threading.Lock()  # neither Taichi nor the engines may be entered from two threads


@dataclass(frozen=True)
class Outcome:
    """What one point of a sweep returned, or why it failed."""

    numbers: dict[str, float] = field(default_factory=dict)
    error: str = ""
    warnings: str = ""
    files: Files = field(default_factory=dict)  # that the case has read
    matches_case: bool = True  # False if the worker's modules gave the case other values than the script's


Outcomes = Generator[tuple[int, Outcome], None, None]
"""Each outcome with the index of its point."""


@dataclass(frozen=True)
class Job:
    """A case, with what it depends on in the process that has started the sweep."""

    case: Case
    expected: Dependencies
    name: str = field(default_factory=lambda: uuid.uuid4().hex)


# For each job that this worker has had: how its case differs here, and the files that its points have read.
_JOBS: dict[str, tuple[list[str], Files]] = {}


def compute(job: Job, point: Point) -> Outcome:
    """Evaluate the case at one point. This runs on a worker."""
    threads = os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ["COFSI_MPI"] = "0"  # a launcher may have started the workers, but each is on its own
    with _ONE_AT_A_TIME, threadpool_limits(int(threads) if threads.isdigit() else 1):
        if job.name not in _JOBS:
            _JOBS[job.name] = _mismatch(job), {}
        mismatch, read_before = _JOBS[job.name]
        named = [*job.expected.files, *(value for value in point.values() if isinstance(value, str))]
        with warnings.catch_warnings(record=True) as caught, files_read(named) as files:
            warnings.simplefilter("always", ModelWarning)
            try:
                numbers, error = _checked(job.case(**point)), ""
            except (Exception, SystemExit) as failure:
                numbers, error = {}, _describe_error(failure)
        texts = dict.fromkeys([*mismatch, *(str(each.message) for each in caught if each.category is ModelWarning)])
        if job.expected.remembers:  # it may have used a file that it read for an earlier point
            read_before |= files
    return Outcome(numbers, error, "\n".join(texts), read_before | files, matches_case=not mismatch)


def _mismatch(job: Job) -> list[str]:
    """A warning if the case differs on the worker, which imports modules afresh and misses the script's changes."""
    for label, in_script, on_worker in changes(job.expected, dependencies(job.case, "case"), job.expected.assigned):
        if "'s variable " in label:  # a worker has an environment of its own
            continue
        is_number = isinstance(in_script, int | float) or isinstance(on_worker, int | float)
        if is_number or not any(str(each).startswith((ABSENT, NONE, "the same as")) for each in (in_script, on_worker)):
            return [
                f"{label} is {in_script} in the script, but {on_worker} on the worker, which imports modules from "
                "their files. Set it in the module's file or inside the case, and reload an edited module."
            ]
    return []


def on_processes(job: Job, points: Sequence[Point], workers: int, threads: int) -> Outcomes:
    """Run on local processes. Each is a pool of its own, so that a crash loses only one point."""
    waiting = list(enumerate(points))[::-1]
    running: dict[Future[Outcome], tuple[int, ProcessPoolExecutor]] = {}
    pools: list[ProcessPoolExecutor] = []

    def start(pool: ProcessPoolExecutor | None) -> None:
        if waiting:
            if pool is None:
                pools.append(pool := ProcessPoolExecutor(1, env=dict.fromkeys(_THREAD_VARIABLES, str(threads))))
            index, point = waiting.pop()
            running[pool.submit(compute, job, point)] = index, pool

    try:
        for _ in range(workers):
            start(None)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (index, pool), error = running.pop(future), future.exception()
                start(None if error else pool)
                yield index, _lost(error) if error else future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


def on_cluster(job: Job, points: Sequence[Point], client: Any) -> Outcomes:
    """Run on a Dask cluster. Dask itself reschedules the point of a worker that dies."""
    from distributed import as_completed

    tasks = [_Task(job, point) for point in points]
    indices = {client.submit(_Task.run, task, pure=False): index for index, task in enumerate(tasks)}
    try:
        for future in as_completed(list(indices)):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _lost(error)
            yield indices.pop(future), outcome
            future.release()
    finally:
        if indices:
            client.cancel(list(indices))


class _Task:
    """An opaque wrapper, which keeps Dask from mistaking a string parameter for the key of another task."""

    def __init__(self, job: Job, point: Point) -> None:
        self._job, self._point = job, point

    def run(self) -> Outcome:
        return compute(self._job, self._point)


def _checked(numbers: object) -> dict[str, float]:
    remedy = 'Return a dict of numbers, such as {"power": result["pto.power"].mean()}.'
    if not isinstance(numbers, Mapping) or not numbers:
        raise arguments.refuse("sweep", "what the case returned", numbers, remedy)
    for name, number in numbers.items():
        if not isinstance(name, str) or np.ndim(number) or np.asarray(number).dtype.kind not in "biuf":
            raise arguments.refuse("sweep", f"the case's {name!r}", number, remedy)
    return {name: float(number) for name, number in numbers.items()}


def _describe_error(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, ModelError | SimulationError):
        return text
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"{text} ({os.path.basename(last.filename)}, line {last.lineno})"


def _lost(error: BaseException) -> Outcome:
    return Outcome(error=f"The worker gave no answer. {type(error).__name__}: {' '.join(str(error).split())}")
