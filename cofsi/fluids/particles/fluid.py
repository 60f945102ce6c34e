"""The time step that all particle methods share, with its processes, probes, channels and state."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.fluids.particles.probes.interpolation import CoarserLevels, Probes
from cofsi.fluids.particles.probes.local_flow import local_flow
from cofsi.fluids.particles.processes.absorber import Absorber
from cofsi.fluids.particles.processes.air_chambers import AirChambers
from cofsi.fluids.particles.processes.beach import Beaches
from cofsi.fluids.particles.processes.flow_meters import FlowMeters
from cofsi.fluids.particles.processes.leaks import Leaks
from cofsi.fluids.particles.processes.monitors import BodiesInWalls
from cofsi.fluids.particles.processes.process import HOOKS, BuiltInProcess, FluidProcess, Step, overrides
from cofsi.fluids.particles.processes.thin_plates import ThinPlates
from cofsi.fluids.particles.processes.user_process import UserProcess
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.device import cores
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.solids import title
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import (
    AXES,
    LOAD_SIZE,
    RATES,
    AddedMass,
    Array,
    Finding,
    LocalFlow,
    Parameter,
    Particles,
    State,
    Surface,
    load_channels,
)

_LEAST_FOR_THREADS = {2: 5000, 3: 1000}  # particles, by timing: with fewer, threads cost more than they save
_STEPS_PER_PROBE_CHECK = 16


def thread_count(wanted: int | None, initial: InitialCondition) -> int:
    """The threads to use: by default this rank's cores, and no more than OMP_NUM_THREADS where that is set."""
    comm, limit = initial.totals.comm, os.environ.get("OMP_NUM_THREADS", "")
    own = min(comm.own_cores(cores()), int(limit) if limit.isdigit() and int(limit) else len(cores()))
    is_large = initial.totals.fluid_count >= comm.size * _LEAST_FOR_THREADS[initial.dimension]
    return min(wanted or (own if is_large else 1), len(cores()))


class ParticleFluid(ABC):
    """A particle method as a `Fluid`. A subclass adds the two halves of its time step, and remedies for its faults."""

    _leak_advice: str  # how to keep water out of solids
    _mass = fields.VOLUME  # the field with a fluid particle's mass over the rest density
    _spray_advice = "make the Tank higher or give it a lid"

    def __init__(
        self,
        system: ParticleSystem,
        kinematics: Array,
        start: float,
        users: Sequence[FluidProcess] | None,
        own: Sequence[BuiltInProcess] = (),
        coarser: CoarserLevels | None = None,
    ) -> None:
        """The system has been started. The `users`' processes and the method's `own` join those of all methods."""
        model, initial = system.model, system.initial
        self.system, self._model, self._bodies, self._time, self._step = system, model, kinematics.copy(), start, 0.0
        self._start = start
        self._wet = [(solid.body, index) for index, solid in enumerate(initial.solids) if solid.body is not None]
        self._obstacles = [index for index, solid in enumerate(initial.solids) if solid.obstacle is not None]
        self._loads, self._peak_speed = np.zeros((len(initial.solids), LOAD_SIZE)), 0.0
        self._added_mass: dict[int, Array] = {}
        self._leaks, self._absorber = Leaks(system, self._leak_remedy, self._leak_advice), None
        # The user's come first, since light bodies must know the accelerations that they add.
        self._users = [UserProcess(system, each, start) for each in users or ()]
        if spare := sum(math.ceil(each.spare) for each in self._users):
            system.reserve(spare)
        self._air = AirChambers(system, start)
        self._processes = [*self._users, self._leaks, *own, ThinPlates(system), Beaches(system), BodiesInWalls(system)]
        self._processes += [self._air, FlowMeters(system, self._mass)]
        if model.paddle and model.paddle.absorb and model.incident_waves:
            self._absorber = Absorber(system, *model.incident_waves, coarser.dp if coarser else initial.dp)
        self.probes = Probes(system, kinematics, self._absorber.levels if self._absorber else None, coarser)
        self.probes.walls.air = None if self._air.is_idle else self._air.pressures
        if self._absorber:
            self._absorber.probes = self.probes
            self._processes.append(self._absorber)
        active, hooks = [each for each in self._processes if not each.is_idle], (*HOOKS, "sample")
        self._hooks = {hook: [getattr(each, hook) for each in active if overrides(each, hook)] for hook in hooks}
        self._leaks.after_neighbour_update(self._now())
        # Time steps of no length compile the kernels, give the boundaries their velocities, and find the loads at rest.
        for _ in range(2):
            self.begin_step(start, 0.0)
            self.end_step(kinematics)
        self.probes.sample(start, kinematics)
        self.probes.check_points(start, kinematics)
        obstacles = (load_channels(obstacle.name, model.dimension) for obstacle in model.obstacles)
        self.channels = sum(obstacles, self.probes.channels)
        self.channels += tuple(channel for each in self._processes for channel in each.channels)

    @abstractmethod
    def _set_up(self, *, heeds_distant: bool) -> None:
        """Lay out the particles, and call this class's `__init__`. `InitialCondition` says what the flag does."""

    @abstractmethod
    def _find_loads(self) -> None:
        """Take the fluid to the middle of the time step, and set the loads on the solids."""

    @abstractmethod
    def _move_particles(self) -> None:
        """Move the solids and the fluid to the end of the time step."""

    @abstractmethod
    def _check_speed(self) -> None:
        """Raise `_runaway` if the greatest speed shows that the run has become unstable."""

    @abstractmethod
    def _leak_remedy(self) -> str:
        """The likely cause of a leak now, and what to do."""

    def loads(self) -> Array:
        loads = np.zeros((len(self._bodies), LOAD_SIZE))
        for body, solid in self._wet:
            loads[body] = self._loads[solid]
        return loads

    def begin_step(self, time: float, step: float) -> Array:
        self._time, self._step = time, step
        if self.system.refresh_lists(step):
            self._after_neighbour_update()
        self._call("before_step")
        self.system.begin_step(step)
        self._find_loads()
        self._call("after_forces")
        self._add_loads()
        return self.loads()

    def added_mass(self) -> AddedMass:
        return self._added_mass

    def end_step(self, kinematics: Array) -> None:
        self._time, self._bodies = self._time + self._step, kinematics
        self._call("before_move")
        before = self.system.kinematics.copy()
        self._move_particles()
        self.probes.walls.follow(before, self._step)
        self._call("after_move")
        self.system.end_step()
        self._check_speed()
        if self.system.pool.has_changed and self.system.refresh_lists(0.0):
            self._after_neighbour_update()
        self._peak_speed = max(self._peak_speed, self.system.speed)
        if self.system.steps % _STEPS_PER_PROBE_CHECK == 0:  # a dry body carries its probes with no new list build
            self.probes.check_points(self._time, kinematics)

    def sample(self) -> Array:
        own = [sample(self._now()) for sample in self._hooks["sample"]]
        readings = self.probes.sample(self._time, self._bodies)
        return np.concatenate([readings, self._loads[self._obstacles].ravel(), *own])

    @property
    def spacing(self) -> float:
        return self.system.initial.dp

    def flow_at(self, points: Array, reach: float, time: float) -> LocalFlow:
        return local_flow(self.system, self.probes, points, reach, time - self._time)

    def paddle_correction(self) -> float:
        return self._absorber.correction if self._absorber else 0.0

    def particles(self) -> Particles:
        return self.system.particles(self._time, self._mass)

    def surfaces(self) -> tuple[Surface, ...] | None:
        return self.probes.surfaces.read(self._loads) if np.isfinite(self.system.kinematics).all() else None

    def parameters(self) -> tuple[Parameter, ...]:
        return self.system.parameters.table()

    def stats(self) -> Mapping[str, float]:
        system, pool = self.system, self.system.pool
        pooled = {"inserted_particles": pool.inserted, "removed_particles": pool.removed, "spare_particles": pool.spare}
        return {
            "fluid_particles": system.initial.totals.fluid_count,
            "wall_particles": system.initial.totals.boundary_count,
            "lost_particles": system.lost,
            "leaked_particles": int(self._leaks.counts.sum()),
            **(pooled if self._users else {}),
            "peak_speed": self._peak_speed,
            "neighbour_searches": system.list_builds,
            "array_bytes": system.arrays.bytes,
        }

    def findings(self) -> list[Finding]:
        found = [text for each in self._processes for text in each.warnings()]
        if spray := self.system.lost - self._leaks.counts.sum():
            text = f"{spray} of {self.system.fluid_count} particles left the domain as spray."
            found.append(f"{text} If that water matters, {self._spray_advice}.")
        probes = self.probes.faults.findings(has_run=self._time > self._start)
        return [Finding(text, warns=True) for text in found] + probes

    def state(self) -> State:
        return {
            **self.system.state(),
            **self.probes.faults.state(),
            **self.probes.walls.state(),
            "heeds_distant": np.array(self.system.initial.heeds_distant),
            "clock": np.array([self._time, self._peak_speed]),
            "bodies": self._bodies.copy(),
            "loads": self._loads.copy(),
            **{key: value for each in self._processes for key, value in each.state().items()},
        }

    def _fit_layout(self, state: State) -> None:
        """The first step of `restore`: a run goes on with the particle layout that it began with."""
        if (heeds_distant := bool(state.get("heeds_distant", True))) != self.system.initial.heeds_distant:
            self.close()
            self._set_up(heeds_distant=heeds_distant)

    def restore(self, state: State) -> None:
        self.system.restore(state)
        self.probes.faults.restore(state)
        self.probes.walls.restore(state)
        self._time, self._peak_speed = state["clock"].tolist()
        self._bodies, self._loads = state["bodies"].copy(), state["loads"].copy()
        for each in self._processes:
            each.restore(state)

    def close(self) -> None:
        self.system.arrays.close()

    def _with_air(self, step: float) -> float:
        """The method's own time step (s), shortened for the stiffness of the air in the chambers."""
        return step if self._air.is_idle else 1 / math.hypot(1 / step, self._air.frequency())

    def _now(self) -> Step:
        return Step(self._time, self._step, self._bodies, self._loads, self._added_mass)

    def _call(self, hook: str) -> None:
        for method in self._hooks[hook]:
            method(self._now())

    def _add_loads(self) -> None:
        """Complete the loads that the method has just set."""
        self._added_mass = {}
        self._call("add_loads")

    def _after_neighbour_update(self) -> None:
        self._call("after_neighbour_update")
        self.probes.check_points(self._time, self._bodies)

    def _runaway(self, limit: str) -> SimulationError:
        """The error of an unstable run. `limit` continues its message after the speed, and ends in the remedy."""
        system, (speed, point) = self.system, self.system.fastest()
        if speed >= 0 and not speed < 0.99 * system.speed:
            depths = system.depths(point[None])[:, 0]
            solids = zip(system.initial.solids, depths, strict=True)
            near = [title(self._model, solid) for solid, depth in solids if depth > -system.initial.radius]
            what = f"the water at {show(point.round(4))} m" + f", beside {' and '.join(near)}," * bool(near)
        else:
            index = int(np.nan_to_num(np.abs(system.kinematics[:, RATES]), nan=np.inf).max(axis=1).argmax())
            point = system.kinematics[index, AXES[self._model.dimension]]
            what = f"{title(self._model, system.initial.solids[index])} at {show(point.round(4))} m"
        if not math.isfinite(system.speed):
            remedy = "Look for water that is squeezed between solids there, or lower cfl."
            return SimulationError(f"At t = {self._time:g} s the speed of {what} is no longer a number. {remedy}")
        return SimulationError(f"At t = {self._time:g} s {what} moves at {system.speed:.3g} m/s, {limit}")
