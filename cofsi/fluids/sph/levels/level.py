"""One level of resolution: an SPH solver whose buffer particles are given."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.lattice import Points
from cofsi.fluids.sph import own_fields
from cofsi.fluids.sph.levels.fluid_rows import FluidRows
from cofsi.fluids.sph.levels.interface import Buffer
from cofsi.fluids.sph.levels.near_walls import NearWalls
from cofsi.fluids.sph.schemes import DefaultScheme
from cofsi.fluids.sph.solver import Options, Solver
from cofsi.model import Model
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Particles, State


class Level(Solver):
    """It is built at once, and `begin` starts it when its buffers are there. `is_open` within a time step."""

    buffers: Callable[[float], Sequence[Buffer]]  # for a time step of this length, s

    def __init__(
        self,
        scheme: DefaultScheme,
        options: Options,
        model: Model,
        initial: InitialCondition,
        threads: int,
        walls: Points | None,
    ) -> None:
        """`walls` are the tank's boundary particles, if the `initial` condition lacks them."""
        self._scheme = scheme
        self._build(options, model, initial, threads)
        self.rows, self.is_open = FluidRows(self.system), False
        self._walls = None if walls is None else NearWalls(self.system, walls)
        self._skipped = -1  # the list build that `_skip_buffers` has seen
        # The first buffers are made before any force has been found.
        order, view = (
            self.rows.find(initial.totals.first_id + np.arange(len(initial.water))),
            self.system.arrays.config.particle.view,
        )
        with self.system.arrays.editing() as rows:
            fluid = rows[self.system.constants[fields.STARTS[fields.FLUID]] :]
            view(fluid, fields.PRESSURE)[:] = scheme.sound_speed**2 * view(fluid, fields.RELATIVE_DENSITY)
            view(fluid, own_fields.SURFACE)[order] = initial.head < initial.dp
            view(fluid, own_fields.SPARSE_SIDE)[:, -1] = 1

    @property
    def span(self) -> tuple[float, float]:
        """The start and the length of the time step that is open, s."""
        return self._time, self._step

    def renew_walls(self, daughters: Indices, time: float) -> None:
        """These `daughters` are buffer particles at the level's rim, which need none."""
        assert self._walls is not None
        water = self.system.fluid_positions()[~np.isin(self.rows.ids(), daughters)]
        self._walls.renew(water, self._open_sea.wave_tables if self._open_sea else None, time)

    def _find_loads(self) -> None:
        self.is_open, buffers = True, self.buffers(self._step)
        self._skip_buffers()
        self._arrange()
        for buffer in buffers:
            self.rows.impose(*buffer)
        self._find_forces()
        for indices, flow in buffers:
            self.rows.accelerate(indices, flow.acceleration)

    def _skip_buffers(self) -> None:
        """Empty the neighbour lists of tiles that hold buffer particles alone, whose sums are never used."""
        system = self.system
        if self._skipped != system.list_builds and not system.arrays.config.gpu:
            self._skipped, tiles, view = (
                system.list_builds,
                system.arrays.tiles(fields.FLUID),
                system.arrays.config.tile.view,
            )
            reals = np.append(0, np.cumsum(~np.isin(self.rows.ids(), system.buffer_ids)))
            first = view(tiles, fields.FIRST) - system.constants[fields.STARTS[fields.FLUID]]
            idle = reals[first + view(tiles, fields.COUNT)] == reals[first]
            for end in fields.LISTS[1:]:
                view(tiles, end)[idle] = view(tiles, fields.LISTS[0])[idle]

    def _move_particles(self) -> None:
        super()._move_particles()
        self.is_open = False

    def particles_at(self, time: float) -> Particles:
        """The real particles. Within a time step they are carried on to this time (s)."""
        found = self.particles()
        if self.is_open:
            accelerations, since = (
                self.rows.flow(self.rows.find(found.id.astype(np.int64))).acceleration,
                time - self._time,
            )
            moved = (since - self._step / 2) * found.velocity + since**2 / 2 * accelerations
            velocities = (found.velocity + since * accelerations).astype(np.float32)
            found = replace(found, position=found.position + moved, velocity=velocities)
        return found

    def state(self) -> State:
        return {**super().state(), "level": np.array([self._step, self.is_open, self.has_changed])}

    def restore(self, state: State) -> None:
        self.system.resize_tank(int((np.asarray(state[f"wall_{fields.ID.name}"]) == 0).sum()))
        super().restore(state)
        self._skipped = -1
        self._step, self.is_open, self.has_changed = float(state["level"][0]), *map(bool, state["level"][1:])
        if self.is_open:
            self.system.steps -= 1
            self.system.begin_step(self._step)
