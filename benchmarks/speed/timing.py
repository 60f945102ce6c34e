"""Time cofsi's steps."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

import numpy as np

import cofsi as cf
from cofsi.fluids.sph.solver import Solver
from cofsi.records import KINEMATICS_SIZE, Particles

_NO_BODIES = np.empty((0, KINEMATICS_SIZE))


@dataclass(frozen=True)
class Timing:
    particles: int
    steps: int
    seconds: float  # of stepping
    simulated: float  # s
    start_up: float = 0.0  # s

    @property
    def microseconds(self) -> float:
        """The cost of one fluid particle in one time step."""
        return 1e6 * self.seconds / self.steps / self.particles

    @property
    def seconds_per_second(self) -> float:
        """Wall time for each simulated second."""
        return self.seconds / self.simulated


@contextmanager
def two_cores() -> Iterator[None]:
    """Keep this process, and those that it starts, on the same two cores."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:2])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def solver(model: cf.Model, fluid: cf.SPH, water: Particles | None = None) -> Solver:
    """A solver that is ready to step, from rest or with the positions, velocities and densities of `water`."""
    made = fluid.create(model, _NO_BODIES)
    assert isinstance(made, Solver)
    if water is not None:
        state = made.state()
        rows = state["water_label"].argsort()[water.id]
        state["water_position"][rows] = state["water_anchor"][rows] = made.system.domain.fixed(water.position)
        state["water_velocity"][rows] = water.velocity
        state["water_compression"][rows] = water.density / model.density - 1
        made.restore(state)
    return made


def time_steps(fluid: Solver, steps: int) -> Timing:
    began, simulated = perf_counter(), 0.0
    for _ in range(steps):
        step = fluid.step_limit()
        fluid.begin_step(simulated, step)
        fluid.end_step(_NO_BODIES)
        simulated += step
    return Timing(int(fluid.stats()["fluid_particles"]), steps, perf_counter() - began, simulated)


def time_in_turns(fluids: Sequence[Solver], turns: int) -> list[float]:
    """The seconds that each takes, in turns of 4 steps: a machine whose speed wanders then slows all alike."""
    rounds = [[time_steps(fluid, 4).seconds for fluid in fluids] for _ in range(turns)]
    return [sum(seconds) for seconds in zip(*rounds, strict=True)]
