"""Solvers that implement the `Mechanics` protocol of release 0.1 themselves, without deriving from `Mechanism`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cofsi.instants import Instant, LinkReadings
from cofsi.records import LOAD_SIZE, Array


def with_instants(solver: Any) -> Any:
    return solver if hasattr(solver, "instants") else _SampledSolver(solver)


class _SampledSolver:
    """Such a solver reports no sub-steps, so its channels are sampled once, at the end of each `advance`."""

    def __init__(self, solver: Any) -> None:
        self._solver, self._time, self._step, self.findings = solver, 0.0, 0.0, list

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)

    def hold(self, time: float, loads: Array, *_: object) -> None:
        self._time = time
        self._solver.hold(loads)

    def advance(self, time: float, step: float, *loads: object) -> Any:
        self._time, self._step = time + step, step
        return self._solver.advance(time, step, *loads)

    def instants(self) -> list[Instant]:
        rows, readings = self._solver.kinematics(), LinkReadings(self._solver.sample().tolist(), [], [], [], [], [])
        return [Instant(self._time, self._step, rows, rows, np.zeros((len(rows), LOAD_SIZE)), {}, readings)]

    def evaluate(self, instants: Sequence[Instant], *, with_accelerations: bool = False) -> tuple[Array, None]:
        return np.array([instant.links.values for instant in instants]), None
