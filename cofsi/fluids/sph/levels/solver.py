"""SPH on several levels of resolution, as one `Fluid`. Each level's time step is two of the next finer one's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial

import numpy as np

from cofsi.errors import SimulationError
from cofsi.fluids.particles.fluid import thread_count
from cofsi.fluids.particles.probes.interpolation import CoarserLevels, Probes
from cofsi.fluids.particles.processes.moving_box import Follower
from cofsi.fluids.particles.runtime.fields import FLUID, STARTS
from cofsi.fluids.particles.setup.chamber_space import least_sound_speed
from cofsi.fluids.particles.setup.reference_speed import flow_speed
from cofsi.fluids.particles.setup.sea_box import with_sea_box
from cofsi.fluids.sph.default_terms import DEFAULT_TERMS
from cofsi.fluids.sph.levels.checks import Resolution
from cofsi.fluids.sph.levels.extent import TRAVEL, reach
from cofsi.fluids.sph.levels.families import Families
from cofsi.fluids.sph.levels.interface import Buffer, Interface
from cofsi.fluids.sph.levels.layout import lay_out
from cofsi.fluids.sph.levels.level import Level
from cofsi.fluids.sph.levels.regrouping import Regrouping
from cofsi.fluids.sph.levels.transfer import SAG
from cofsi.fluids.sph.parameters import DefaultParameters
from cofsi.fluids.sph.schemes import DefaultScheme
from cofsi.fluids.sph.solver import Options
from cofsi.fluids.sph.term import Term
from cofsi.interfaces import Fluid
from cofsi.model import Model
from cofsi.model.geometry.boundary import Indices
from cofsi.records import AddedMass, Array, Channel, Finding, LocalFlow, Parameter, Particles, State, Surface

_DEEP_SPEED = 0.6  # of the long-wave speed in a deepened box: its bottom is then compressed by under 3 %
_NO_IDS = np.empty(0, np.int64)
_SUMMED = "lost_particles", "leaked_particles", "neighbour_searches", "array_bytes"


class LevelledSolver(Fluid):
    """The finest level has the solids and the probes. A coarser one begins a time step before it, and ends it after."""

    channels: tuple[Channel, ...] = ()

    def __init__(
        self,
        given: DefaultParameters,
        terms: tuple[Term, ...],
        options: Options,
        resolution: Resolution,
        model: Model,
        kinematics: Array,
        start: float,
    ) -> None:
        shallow = with_sea_box(model, given.dp, options.box)[1]
        coarsest = given.dp * 2 ** (resolution.levels - 1)
        model, box = with_sea_box(model, given.dp, options.box, coarsest, resolution.held_by)
        layout = lay_out(model, kinematics, given, resolution, box, start)
        # The depth that coarse levels add must not shorten the finest one's time step.
        whole, self._dp = replace(layout.whole, sea=shallow), given.dp
        speed = max(flow_speed(model, whole), _DEEP_SPEED * flow_speed(model, layout.whole))
        least = least_sound_speed(model, whole.solids, given.dp, start)
        self._region, self._totals = layout.region, whole.totals
        self._levels, threads = [], thread_count(options.threads, whole)
        for own, initial, walls in zip(layout.models, layout.initials, [*layout.walls, None], strict=True):
            scheme = DefaultScheme(replace(given, dp=initial.dp), DEFAULT_TERMS + terms)
            scheme.adapt(speed, least)
            self._levels.append(Level(scheme, options, own, initial, threads, walls))
        self._finest, pairs = self._levels[0], zip(self._levels, self._levels[1:], layout.families, strict=False)
        self._interfaces = [Interface(fine.rows, coarse.rows, families) for fine, coarse, families in pairs]
        self._time, self._step, self._next_id = start, 0.0, whole.totals.fluid_count
        self._travelled = np.zeros(len(self._interfaces))  # since each one's last update, m
        self._regroup(range(len(self._interfaces)))
        for index, level in reversed(list(enumerate(self._levels))):
            level.buffers = partial(self._buffers, index)
            if index:
                level.begin(kinematics[:0], start, 0.0)
        coarser = CoarserLevels(coarsest, SAG * bool(model.gravity), self._coarser_probes)
        self._finest.begin(kinematics, start, flow_speed(model, whole, looks_ahead=False), coarser)
        self.channels = self._finest.channels
        self._follower = Follower(self._finest.system, box, coarsest) if box and box.follows else None

    def sample_interval(self) -> float:
        return self._finest.sample_interval()

    def step_limit(self) -> float:
        if not self._levels[-1].is_open:
            return min(level.step_limit() / 2**index for index, level in enumerate(self._levels))
        return self._fitted_steps()[0]

    def _fitted_steps(self) -> list[float]:
        """The time steps of the levels that are not open, from the finest on: each divides what the next has left."""
        count = sum(not level.is_open for level in self._levels)
        steps = [sum(self._levels[count].span) - self._time]
        for index in reversed(range(count)):
            steps.insert(0, steps[0] / max(math.ceil(steps[0] / (self._step * 2**index) - 1e-6), 1))
        return steps[:-1]

    def loads(self) -> Array:
        return self._finest.loads()

    def added_mass(self) -> AddedMass:
        return self._finest.added_mass()

    def begin_step(self, time: float, step: float) -> Array:
        self._time, coarsest = time, self._levels[-1]
        if not coarsest.is_open:
            self._step = step
            if self._follower and (shift := self._follower.due_shift()) is not None:
                for level in self._levels:
                    level.move_box(shift, time, self._new_ids if level is coarsest else None)
                self._travelled[:] = math.inf  # families may have lost members
            self._regroup(
                np.flatnonzero(self._travelled > TRAVEL * self._dp * 2 ** np.arange(len(self._travelled))).tolist()
            )
            coarsest.begin_step(time, step * 2 ** len(self._interfaces))
        for level, own in reversed(list(zip(self._levels[1:], self._fitted_steps()[1:], strict=False))):
            level.begin_step(time, own)
        return self._finest.begin_step(time, step)

    def end_step(self, kinematics: Array) -> None:
        step = self._finest.span[1]
        self._finest.end_step(kinematics)
        self._time += step
        for interface, level in zip(self._interfaces, self._levels[1:], strict=True):
            if self._time < sum(level.span) - 1e-4 * max(step, self._step):
                break
            interface.end_step(level.span[1])
            level.system.paddle_kinematics = self._finest.system.paddle_kinematics
            level.end_step(kinematics[:0])
        self._travelled += step * max(level.system.speed for level in self._levels)

    def _buffers(self, index: int, step: float) -> list[Buffer]:
        buffers = []
        if index < len(self._interfaces):
            begun, length = self._levels[index + 1].span
            buffers.append(
                self._interfaces[index].daughters(*(self._time - begun, length) * self._levels[index + 1].is_open)
            )
        if index:  # the finer level's pressure is that of a quarter of this step ago, and is needed for half a step on
            buffers.append(self._interfaces[index - 1].mothers(0.75 * step))
        return buffers

    def _regroup(self, indices: Sequence[int]) -> None:
        for index in indices:
            interface, limit = self._interfaces[index], reach(self._dp, index)
            if self._step:
                interface.fine.impose(*interface.daughters())
            pinned = self._interfaces[index - 1].families.mothers if index else _NO_IDS
            Regrouping(interface, pinned, self._new_ids).run(partial(self._margins, limit))
            self._levels[index].has_changed = self._levels[index + 1].has_changed = True
            self._travelled[index] = 0
            self._note_buffers()
        for index in indices:
            self._levels[index].renew_walls(self._interfaces[index].families.buffers()[0], self._time)

    def _margins(self, limit: float, points: Array) -> Array:
        """How far points lie within the distance `limit` from what is resolved, m."""
        return limit - self._region.distances(points, self._finest.system.kinematics, 1.5 * limit)

    def _new_ids(self, count: int) -> Indices:
        self._next_id += count
        if self._next_id >= 2**31:
            raise SimulationError(
                f"At t = {self._time:g} s the run has used up the identifiers of particles. Shorten it."
            )
        return np.arange(self._next_id - count, self._next_id)

    def _note_buffers(self) -> None:
        buffers = [(_NO_IDS, _NO_IDS), *(each.families.buffers() for each in self._interfaces), (_NO_IDS, _NO_IDS)]
        for level, finer, coarser in zip(self._levels, buffers, buffers[1:], strict=False):
            level.system.buffer_ids = np.append(finer[1], coarser[0])

    def _coarser_probes(self, points: Array) -> Iterator[tuple[np.ndarray, Probes]]:
        """The points that each coarser level is to read, and its probes."""
        limits = [reach(self._dp, index) for index in range(len(self._interfaces))]
        owners = np.searchsorted(limits, self._region.distances(points, self._finest.system.kinematics, limits[-1]))
        for index, level in enumerate(self._levels[1:], start=1):
            if (own := owners == index).any():
                yield own, level.probes

    def sample(self) -> Array:
        return self._finest.sample()

    @property
    def spacing(self) -> float:
        return self._dp

    def flow_at(self, points: Array, reach: float, time: float) -> LocalFlow:
        return self._finest.flow_at(points, reach, time)

    def paddle_correction(self) -> float:
        return self._finest.paddle_correction()

    def particles(self) -> Particles:
        parts = [level.particles_at(self._time) for level in self._levels]
        order = np.concatenate([part.id for part in parts]).argsort()
        names = (each.name for each in fields(Particles) if each.name != "time")
        return Particles(
            self._time, **{name: np.concatenate([getattr(each, name) for each in parts])[order] for name in names}
        )

    def surfaces(self) -> tuple[Surface, ...] | None:
        return self._finest.surfaces()

    def parameters(self) -> tuple[Parameter, ...]:
        return self._finest.parameters()

    def stats(self) -> Mapping[str, float]:
        own = [level.stats() for level in self._levels]
        return {
            **own[0],
            **{name: sum(each[name] for each in own) for name in _SUMMED},
            "fluid_particles": self._totals.fluid_count,
            "wall_particles": sum(level.system.constants[STARTS[FLUID]] for level in self._levels),
            "buffer_particles": sum(len(level.system.buffer_ids) for level in self._levels),
            "peak_speed": max(each["peak_speed"] for each in own),
        }

    def findings(self) -> list[Finding]:
        return list(dict.fromkeys(finding for level in self._levels for finding in level.findings()))

    def state(self) -> State:
        parts = [level.state() for level in self._levels]
        for part, interface in zip(parts, self._interfaces, strict=False):
            part |= {f"family_{name}": values.copy() for name, values in vars(interface.families).items()}
        state = {f"level{index}_{key}": value for index, part in enumerate(parts) for key, value in part.items()}
        return state | {
            "levels": np.array([self._time, self._step, self._next_id]),
            "travelled": self._travelled.copy(),
        }

    def restore(self, state: State) -> None:
        for index, level in enumerate(self._levels):
            prefix = f"level{index}_"
            part = {key.removeprefix(prefix): value for key, value in state.items() if key.startswith(prefix)}
            level.restore(part)
            if index < len(self._interfaces):
                arrays = {each.name: np.array(part[f"family_{each.name}"]) for each in fields(Families)}
                self._interfaces[index].set_families(Families(**arrays))
        self._time, self._step, next_id = np.asarray(state["levels"]).tolist()
        self._next_id, self._travelled = int(next_id), np.array(state["travelled"])
        self._note_buffers()

    def close(self) -> None:
        for level in self._levels:
            level.close()
