"""The particles of a run as the host handles them: their start, the solids' poses, neighbour lists and state."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cofsi.errors import SimulationError
from cofsi.fluids.particles.parameters import ParticleParameters
from cofsi.fluids.particles.runtime import Field, KernelConfig, fields
from cofsi.fluids.particles.runtime.field_layout import parameter_field
from cofsi.fluids.particles.setup.boundary_sampling import paddle_clearance
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.solids import PADDLE
from cofsi.fluids.particles.system import checkpoint
from cofsi.fluids.particles.system.arrays import GPU_WORKERS, Arrays, KernelBody
from cofsi.fluids.particles.system.decomposition import Slab
from cofsi.fluids.particles.system.domain import Domain
from cofsi.fluids.particles.system.pool import Pool
from cofsi.model import Model, motion_kinematics
from cofsi.model.geometry.rotations import matrix
from cofsi.records import AXES, LOAD_SIZE, OMEGA, POSITION, RATES, ROTATION, VELOCITY, Array, Particles, State

_PENETRATION_ONSET = {2: 0.35, 3: 0.45}  # the parameter's defaults
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class ParticleSystem:
    def __init__(
        self,
        model: Model,
        initial: InitialCondition,
        parameters: ParticleParameters,
        config: KernelConfig,
        device: str,
        threads: int,
    ) -> None:
        self.model, self.initial, self.domain = model, initial, Domain(model, initial)
        if parameters.penetration_onset is None:
            parameters = replace(parameters, penetration_onset=_PENETRATION_ONSET[initial.dimension])
        self.parameters, self._axes = parameters, AXES[initial.dimension]
        self._order = sorted(range(len(initial.solids)), key=lambda index: initial.solids[index].group)
        sizes = np.zeros(fields.GROUPS, int)
        for solid, boundary in zip(initial.solids, initial.boundaries, strict=True):
            sizes[solid.group] += len(boundary.points)
        sizes[fields.FLUID], self._tank_count = len(initial.water), len(initial.boundaries[0].points)
        tunable = {parameter_field(name): getattr(parameters, name) for name in parameters.settable()}
        config = replace(config, constants=(*config.constants, *tunable))
        workers = GPU_WORKERS if config.gpu else threads
        self.arrays = Arrays(config, device, workers, sizes.sum(), self.domain.rows, len(initial.solids))
        self.constants = constants = self.arrays.constants
        self.domain.write_constants(constants)
        for field, value in tunable.items():
            constants[field] = value
        self.pool = Pool(self.arrays, self.domain, initial)
        self.comm = initial.totals.comm
        self._slab = Slab(self.comm, self.arrays, self.domain) if self.comm.size > 1 else None
        self.extra_reach = 0.0  # how far beyond the support the scheme looks for fluid particles, m
        for field, start in zip(fields.STARTS, np.cumsum([0, *sizes[:-1]]), strict=True):
            constants[field] = start
        self.set_first_moving(fields.MOVING)
        self.body_force = (np.array(model.acceleration) - (0, 0, model.gravity))[self._axes]
        constants[fields.BODY_FORCE] = self.body_force
        constants[fields.VISCOUS_COEFFICIENT] = 2 * model.viscosity / initial.radius
        self.has_loads = any(solid.body is not None or solid.obstacle is not None for solid in initial.solids)
        self.kinematics = np.array([solid.start for solid in initial.solids])  # of each solid
        self.paddle_kinematics: Array | None = None  # of an absorbing paddle, at the end of this time step
        self._moving = [index for index, solid in enumerate(initial.solids) if solid.group == fields.MOVING]
        for index in range(len(initial.solids)):
            self._write_pose(index)
        self._least_paddle_x = model.paddle.at - paddle_clearance(model) if model.paddle else None  # m
        self.speed = self.displacement = 0.0  # the greatest: m/s, and in support radii since the last list build
        self.steps = self.list_builds = 0
        self.buffer_ids = np.empty(0, np.int64)  # of the particles that stand for another level's water

    def set_first_moving(self, group: int) -> None:
        """Let the kernels move this group of particles, and all later ones."""
        self._first_moved = group
        self.constants[fields.FIRST_MOVED] = self.constants[fields.STARTS[group]]

    def of_boundaries(self, values: list[Array]) -> Array:
        """One array for each solid, joined in the order of the particles at the start."""
        return np.concatenate([values[index] for index in self._order])

    def start(
        self, shared: dict[Field, Array], boundary: dict[Field, Array], fluid: dict[Field, Array] | None = None
    ) -> None:
        """Lay out the particles, with the scheme's own values for all, for the boundary and for the fluid ones."""
        initial, layout = self.initial, self.arrays.config.particle
        pairs = list(zip(initial.solids, (each.points for each in initial.boundaries), strict=True))
        ids = self.of_boundaries([np.full(len(points), index) for index, (_, points) in enumerate(pairs)])
        shared = shared | {fields.ID: np.concatenate([ids, initial.totals.first_id + np.arange(len(initial.water))])}
        lever_arms = self.of_boundaries([points.position - solid.center[self._axes] for solid, points in pairs])
        with self.arrays.editing() as rows:
            for field, values in (shared | {fields.POSITION: self.domain.fixed(self.start_positions())}).items():
                layout.view(rows, field)[...] = values
            moving = {} if initial.velocity is None else {fields.VELOCITY: initial.velocity}
            for field, values in ((fluid or {}) | moving).items():
                layout.view(rows[len(lever_arms) :], field)[...] = values
            for field, values in (boundary | {fields.LEVER_ARM: lever_arms}).items():
                layout.view(rows[: len(lever_arms)], field)[...] = values
        self.relist(everything=True)

    def start_positions(self) -> Array:
        pairs = zip(self.initial.solids, self.initial.boundaries, strict=True)
        walls = self.of_boundaries([solid.to_world(boundary.points.position) for solid, boundary in pairs])
        return np.vstack([walls, self.initial.water.position])

    def start_volumes(self) -> Array:
        """The particles' volumes at the start, in support radii to the power of the dimension."""
        walls = self.of_boundaries([boundary.points.volume for boundary in self.initial.boundaries])
        return np.append(walls, self.initial.water.volume) / self.initial.radius**self.initial.dimension

    def reserve(self, spare: int) -> None:
        """After `start`: give the pool so many spare particles."""
        self.pool.size = spare
        self.arrays.reserve(spare)
        self._list(everything=True, fresh=False)

    def refresh_lists(self, step: float) -> bool:
        """Rebuild the neighbour lists if a time step of this length (s) needs that, and say whether it did."""
        # Two particles could close in by twice the skin, but only head on at top speed, into the kernel's faint rim.
        stale = self.displacement + self.speed * step / 2 / self.initial.radius > self.constants[fields.SKIN]
        stale, self.pool.has_changed = stale or self.pool.has_changed, False
        if stale:
            self.relist()
        return bool(stale)

    def lose(self, ids: np.ndarray) -> None:
        """Count these fluid particles as lost, by moving them below the domain."""
        layout = self.arrays.config.particle
        with self.arrays.editing() as rows:
            fluid = rows[self.constants[fields.STARTS[fields.FLUID]] :]
            chosen = np.isin(layout.view(fluid, fields.ID), ids)
            layout.view(fluid, fields.POSITION)[chosen, -1] = self.domain.fixed(self.domain.below)[-1]
        self.relist()

    def replace_fluid(self, removed: np.ndarray, new: np.ndarray) -> None:
        """Take out the fluid particles that are flagged, and add these rows. That frees the rows of the lost ones.

        The lists are always built anew, since a level empties those of its buffers, which may have become real.
        """
        first, end = (self.constants[fields.STARTS[group]] for group in (fields.FLUID, fields.LOST))
        rows, real_lost = self.arrays.read(), self.lost - self.pool.recycled
        has_moved = False
        if removed.any() or len(new) or len(rows) > end:
            self.pool.inserted, self.pool.recycled = self.pool.inserted + len(new), self.pool.recycled + real_lost
            self.pool.removed += int(removed.sum()) + len(rows) - end - real_lost
            fluid = np.vstack([rows[first:end][~removed], new])
            has_moved = self.arrays.make_room(first + len(fluid))
            self.constants[fields.PARTICLES] = self.constants[fields.STARTS[fields.LOST]] = first + len(fluid)
            with self.arrays.editing() as stored:
                stored[first:] = fluid
        self.relist(everything=has_moved)

    def resize_tank(self, count: int) -> None:
        """Give the tank so many boundary particles. All rows, and the lists, are then the caller's to renew."""
        change, self._tank_count = count - self._tank_count, count
        self.arrays.make_room(self.constants[fields.PARTICLES] + change)
        for field in (*fields.STARTS[self.initial.solids[0].group + 1 :], fields.PARTICLES):
            self.constants[field] += change
        self.set_first_moving(self._first_moved)

    def begin_step(self, step: float) -> None:
        constants = self.constants
        constants[fields.LAST_TIME_STEP], constants[fields.TIME_STEP] = constants[fields.TIME_STEP], step
        constants[fields.INVERSE_TIME_STEP] = 1 / step if step else 0.0
        constants[fields.DITHER] = 0.99999 * (self.steps * _GOLDEN_RATIO % 1)
        constants[fields.PEAK_SPEED] = constants[fields.PEAK_DISPLACEMENT] = 0.0
        self.steps += 1

    def prescribed(self, index: int, time: float) -> Array:
        """The kinematics of a solid with a prescribed motion, when the time step ends at `time`."""
        if index == PADDLE and self.paddle_kinematics is not None:
            return self.paddle_kinematics
        return motion_kinematics(self.initial.solids[index].motion, self.initial.solids[index].center, time)

    def move_solids(self, time: float, bodies: Array) -> None:
        """Give the kernels the poses at `time`."""
        for index in self._moving:
            body = self.initial.solids[index].body
            self.kinematics[index] = self.prescribed(index, time) if body is None else bodies[body]
            self._write_pose(index)
        if self._least_paddle_x is not None and self.kinematics[PADDLE, 0] < self._least_paddle_x:
            fault = f"At t = {time:g} s the Piston is at x = {self.kinematics[PADDLE, 0]:g} m, behind the tank's floor."
            raise SimulationError(f"{fault} Raise its `at` by the length of its stroke.")

    def shift_tank(self, shift: Array) -> None:
        """Move the pose of a Sea's box by this much (m). Its particles, and the lists, are the caller's to renew."""
        self.kinematics[0, self._axes] += shift
        self._write_pose(0)

    @property
    def tank_shift(self) -> Array:
        """How far the centre of the tank or of a Sea's box is from its start, m."""
        return (self.kinematics[0] - self.initial.solids[0].start)[self._axes]

    def end_step(self) -> None:
        self.refresh_halo()
        self.speed, self.displacement = map(math.sqrt, self.greatest(fields.PEAK_SPEED, fields.PEAK_DISPLACEMENT))

    def greatest(self, *peaks: Field) -> list[float]:
        """The maximum over all ranks of each of these fields of the control row."""
        own = [self.constants[field] for field in peaks]
        return np.max(self.comm.allgather(own), axis=0).tolist() if self._slab else own

    def launch_stages(self, fused: KernelBody, stages: Sequence[KernelBody]) -> None:
        """A single rank launches the fused kernel. Several launch its stages, and exchange halos after each."""
        for body in stages if self._slab else (fused,):
            self.arrays.launch(body)
            self.refresh_halo()

    def refresh_halo(self) -> None:
        if self._slab:
            self._slab.refresh()

    def depths(self, points: Array) -> Array:
        """How deep each point lies in each solid now, (solids, points), m. Negative outside."""
        tank, depths = self.model.tank, []
        for solid, row in zip(self.initial.solids, self.kinematics, strict=True):
            local = replace(solid, start=row).to_rest(points)
            if solid.shape is not None:
                depths.append(-solid.shape.signed_distance(local))
            elif tank is None:
                depths.append(np.full(len(points), -np.inf))
            else:
                beyond = np.maximum(-local, local - tank.size)
                if not tank.lid:
                    beyond[:, -1] = -local[:, -1]
                depths.append(beyond[:, ~self.domain.periodic].max(axis=1))
        return np.array(depths)

    @property
    def fluid_count(self) -> int:
        """The fluid particles that the run has had so far."""
        return self.initial.totals.fluid_count + self.pool.inserted

    @property
    def lost(self) -> int:
        if self._slab:
            return self._slab.lost
        first = self.constants[fields.STARTS[fields.LOST]]
        count = self.constants[fields.PARTICLES] - first
        if count and len(self.buffer_ids):
            count -= np.isin(
                self.arrays.config.particle.view(self.arrays.read()[first:], fields.ID), self.buffer_ids
            ).sum()
        return int(count) + self.pool.recycled

    @property
    def _taken_out(self) -> int:
        """The lost particles of a single rank, with buffer particles whose rows are not yet free."""
        return int(self.constants[fields.PARTICLES] - self.constants[fields.STARTS[fields.LOST]]) + self.pool.recycled

    def particles(self, time: float, mass: Field) -> Particles:
        """The fluid particles, in the order of their identifiers. Of several ranks, only the first gets any."""
        layout, density, rows = self.arrays.config.particle, self.model.density, self.fluid_rows()

        def unsorted(field: Field) -> np.ndarray:
            return self._slab.gathered(fields.ALL_FLUID, field) if self._slab else layout.view(rows, field)

        ids = unsorted(fields.ID)
        order = ids.argsort()
        order = order[~np.isin(ids[order], self.buffer_ids)] if len(self.buffer_ids) else order
        return Particles(
            time,
            position=self.domain.world(unsorted(fields.POSITION)[order]),
            velocity=unsorted(fields.VELOCITY)[order],
            pressure=density * unsorted(fields.PRESSURE)[order],
            density=density * (1 + unsorted(fields.RELATIVE_DENSITY)[order]),
            mass=density * self.initial.radius**self.initial.dimension * unsorted(mass)[order],
            id=ids[order],
        )

    def fluid_rows(self) -> np.ndarray:
        """The fluid particles' rows: on a CPU the very ones that the kernels use."""
        first, end = (self.constants[fields.STARTS[group]] for group in (fields.FLUID, fields.LOST))
        return self.arrays.read()[first:end]

    def owns(self, indices: np.ndarray) -> np.ndarray | bool:
        """Whether these fluid particles are this rank's own, and not of its halo."""
        return self._slab.own[self.constants[fields.STARTS[fields.FLUID]] + indices] if self._slab else True

    def fluid_positions(self) -> Array:
        """The fluid particles' world coordinates, in no order, m."""
        return self.domain.world(self.arrays.config.particle.view(self.fluid_rows(), fields.POSITION))

    def fastest(self) -> tuple[float, Array]:
        """The greatest speed of a fluid particle (m/s), with a NaN as the greatest, and where it was listed (m)."""
        layout, rows = self.arrays.config.particle, self.fluid_rows()
        speeds = np.nan_to_num(np.linalg.norm(layout.view(rows, fields.VELOCITY), axis=1), nan=np.inf)
        # A NaN has spread to all its neighbours, and spoilt their positions but not their listed positions.
        listed = self.domain.world(layout.view(rows, fields.LISTED_POSITION)[speeds == speeds.max(initial=0)])
        own = (float(speeds.max()), np.median(listed, axis=0)) if len(rows) else (-1.0, self.domain.center)
        return max(self.comm.allgather(own), key=lambda found: found[0])

    def state(self) -> State:
        return {
            **checkpoint.stored(self.arrays, self._slab),
            "grid_unit": self.domain.unit.copy(),
            "grid_center": self.domain.center.copy(),
            "kinematics": self.kinematics.copy(),
            "counts": np.array([self.steps, self.list_builds, self.lost if self._slab else self._taken_out]),
            "pool": np.array([self.pool.inserted, self.pool.removed, self.pool.recycled]),
            "motion": np.array([self.speed, self.displacement, self.constants[fields.TIME_STEP]]),
        }

    def restore(self, state: State) -> None:
        if not np.allclose(state["grid_unit"], self.domain.unit, rtol=1e-9, atol=0):
            raise ValueError(checkpoint.MISFIT)
        self.steps, self.list_builds, lost = state["counts"].tolist()
        pool = self.pool
        pool.inserted, pool.removed, pool.recycled = state.get("pool", np.zeros(3, int)).tolist()
        if self._slab:
            checkpoint.restore_on_ranks(self.arrays, self._slab, self.initial, state, lost)
        else:
            count = self.fluid_count - pool.removed - pool.recycled
            self.arrays.make_room(self.constants[fields.STARTS[fields.FLUID]] + count)
            checkpoint.restore(self.arrays, state, count, lost - pool.recycled)
        self.kinematics[:], self.domain.center = state["kinematics"], state["grid_center"].copy()
        self.speed, self.displacement, self.constants[fields.TIME_STEP] = state["motion"].tolist()
        self.constants[fields.GRID_CENTER] = self.domain.fixed(self.domain.center)
        for index in (0, *self._moving):
            self._write_pose(index)
        # The old listed positions give the same lists, and so the same sums to the last bit.
        self._list(everything=True, fresh=False)

    def write_rates(
        self, index: int, into: tuple[Field, Field], linear: Sequence[float], angular: Sequence[float]
    ) -> None:
        """Give the kernels a solid's velocity and angular velocity, or their rates."""
        pose, (x, y, z) = self.arrays.poses[index], angular
        cross = ((0, -z, y), (z, 0, -x), (-y, x, 0))
        pose[into[0]] = [linear[axis] for axis in self._axes]
        pose[into[1]] = [cross[i][j] for i in self._axes for j in self._axes]

    def _list(self, *, everything: bool, fresh: bool) -> None:
        if self._slab:
            self._slab.reach = (1 + self.constants[fields.SKIN]) * self.initial.radius + self.extra_reach
            self._slab.relist(fresh=fresh)
            self.set_first_moving(self._first_moved)  # the groups now start elsewhere
        else:
            self.arrays.relist(self.domain.key_bits, everything=everything, fresh=fresh)

    def relist(self, *, everything: bool = False) -> None:
        """Rebuild the neighbour lists, of what has moved or of `everything`."""
        if everything or self.initial.solids[0].motion:
            self.domain.follow(self.kinematics[0])
            self.constants[fields.GRID_CENTER] = self.domain.fixed(self.domain.center)
            everything = True  # fixed obstacles change cells when the grid moves
        self._list(everything=everything, fresh=True)
        self.displacement = 0.0
        self.list_builds += 1

    def _write_pose(self, index: int) -> None:
        pose, row = self.arrays.poses[index], self.kinematics[index].tolist()
        rotation = matrix(row[ROTATION])
        center = np.array([row[POSITION][axis] for axis in self._axes])
        if index and self.domain.is_out_of_range(center):  # so far from the fluid, it must not set the time step
            row[RATES] = [0.0] * LOAD_SIZE
        pose[fields.POSITION] = self.domain.fixed(center)
        pose[fields.ROTATION] = [rotation[i][j] for i in self._axes for j in self._axes]
        self.write_rates(index, (fields.VELOCITY, fields.ANGULAR_VELOCITY), row[VELOCITY], row[OMEGA])
