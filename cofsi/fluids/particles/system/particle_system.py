"""The particles of a run as the host handles them: their start, their solids' poses and loads, and their state."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cofsi.errors import SimulationError
from cofsi.fluids.particles.parameters import ParticleParameters
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.field_layout import Field
from cofsi.fluids.particles.runtime.kernel_context import KernelConfig
from cofsi.fluids.particles.setup.boundary_sampling import paddle_clearance
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.solids import PADDLE
from cofsi.fluids.particles.system import checkpoint
from cofsi.fluids.particles.system.arrays import GPU_WORKERS, Arrays, Body
from cofsi.fluids.particles.system.decomposition import Slab
from cofsi.fluids.particles.system.domain import Domain
from cofsi.fluids.particles.system.pool import Pool
from cofsi.model import Model, motion_kinematics
from cofsi.model.geometry.rotations import matrix
from cofsi.records import (
    AXES,
    LOAD_SIZE,
    OMEGA,
    POSITION,
    RATES,
    ROTATION,
    VELOCITY,
    Array,
    Particles,
    State,
)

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
        self.parameters = parameters
        self._axes = AXES[initial.dimension]
        self._order = sorted(range(len(initial.solids)), key=lambda index: initial.solids[index].group)
        sizes = np.zeros(fields.GROUPS, int)
        np.add.at(
            sizes, [solid.group for solid in initial.solids], [len(boundary.points) for boundary in initial.boundaries]
        )
        sizes[fields.FLUID] = len(initial.water)
        workers = GPU_WORKERS if config.gpu else threads
        self.arrays = Arrays(config, device, workers, sizes.sum(), self.domain.rows, len(initial.solids))
        self.constants = constants = self.arrays.constants
        self.domain.describe(constants)
        constants[fields.PENETRATION_ONSET] = parameters.penetration_onset
        self.pool = Pool(self.arrays, self.domain, initial)
        self.comm = initial.totals.comm
        self._slab = Slab(self.comm, self.arrays, self.domain) if self.comm.size > 1 else None
        self.farther = 0.0  # than the support, that the scheme looks for water, m
        for field, start in zip(fields.STARTS, np.cumsum([0, *sizes[:-1]]), strict=True):
            constants[field] = start
        self.let_move(fields.MOVING)
        self.body_force = (np.array(model.acceleration) - (0, 0, model.gravity))[self._axes]
        constants[fields.BODY_FORCE], constants[fields.VISCOUS_COEFFICIENT] = (
            self.body_force,
            2 * model.viscosity / initial.radius,
        )
        self.has_loads = any(solid.body is not None or solid.obstacle is not None for solid in initial.solids)
        self.kinematics = np.array([solid.start for solid in initial.solids])  # of each part
        self.steered: Array | None = None  # the kinematics of a paddle that absorbs, at the end of this step
        self._moving = [index for index, solid in enumerate(initial.solids) if solid.group == fields.MOVING]
        for index, solid in enumerate(initial.solids):
            self.arrays.poses[index][fields.PRESCRIBED] = solid.body is None or solid.motion is not None
            self._write_pose(index)
        self._least_paddle_x = model.paddle.at - paddle_clearance(model) if model.paddle else None  # m
        self.speed = self.drift = 0.0  # the greatest of any particle: m/s, and in radii from its anchor
        self.steps = self.listings = 0

    def let_move(self, group: int) -> None:
        """This group and all later ones."""
        self._first_moved = group
        self.constants[fields.FIRST_MOVED] = self.constants[fields.STARTS[group]]

    def of_boundaries(self, values: list[Array]) -> Array:
        """One array for each part, joined in the order of the particles at the start."""
        return np.concatenate([values[index] for index in self._order])

    def start(self, everyone: dict[Field, Array], wall: dict[Field, Array]) -> None:
        """Lay out the particles, with the scheme's own values for all of them and for the walls alone."""
        initial, layout = self.initial, self.arrays.config.particle
        pairs = list(zip(initial.solids, (boundary.points for boundary in initial.boundaries), strict=True))
        labels = self.of_boundaries([np.full(len(points), index) for index, (_, points) in enumerate(pairs)])
        everyone = everyone | {
            fields.ID: np.concatenate([labels, initial.totals.first_id + np.arange(len(initial.water))])
        }
        arms = self.of_boundaries([points.position - solid.center[self._axes] for solid, points in pairs])
        with self.arrays.editing() as rows:
            for field, values in (everyone | {fields.POSITION: self.domain.fixed(self.start_positions())}).items():
                layout.view(rows, field)[...] = values
            if initial.velocity is not None:
                layout.view(rows[len(arms) :], fields.VELOCITY)[...] = initial.velocity
            for field, values in (wall | {fields.LEVER_ARM: arms}).items():
                layout.view(rows[: len(arms)], field)[...] = values
        self._relist(everything=True)

    def start_positions(self) -> Array:
        pairs = zip(self.initial.solids, self.initial.boundaries, strict=True)
        return np.vstack(
            [
                self.of_boundaries([solid.to_world(boundary.points.position) for solid, boundary in pairs]),
                self.initial.water.position,
            ]
        )

    def start_volumes(self) -> Array:
        """In radii to the power of the dimension."""
        volumes = np.append(
            self.of_boundaries([boundary.points.volume for boundary in self.initial.boundaries]),
            self.initial.water.volume,
        )
        return volumes / self.initial.radius**self.initial.dimension

    def reserve(self, spare: int) -> None:
        """After `start`: give the pool so many spare particles."""
        self.pool.size = spare
        self.arrays.reserve(spare)
        self._list(everything=True, fresh=False)

    def refresh_lists(self, step: float) -> bool:
        """Rebuild the neighbour lists if a time step of this length (s) needs that, and say whether it did."""
        # Two particles could close in by twice the skin, but only head on at top speed, into the kernel's faint rim.
        stale = self.drift + self.speed * step / 2 / self.initial.radius > self.constants[fields.SKIN]
        stale, self.pool.has_changed = stale or self.pool.has_changed, False
        if stale:
            self._relist()
        return bool(stale)

    def lose(self, labels: np.ndarray) -> None:
        """Count this water as lost, by sending it below the space in which water is kept."""
        layout = self.arrays.config.particle
        with self.arrays.editing() as rows:
            water = rows[self.constants[fields.STARTS[fields.FLUID]] :]
            chosen = np.isin(layout.view(water, fields.ID), labels)
            layout.view(water, fields.POSITION)[chosen, -1] = self.domain.fixed(self.domain.abyss)[-1]
        self._relist()

    def begin_step(self, step: float) -> None:
        constants = self.constants
        constants[fields.LAST_TIME_STEP], constants[fields.TIME_STEP] = constants[fields.TIME_STEP], step
        constants[fields.INVERSE_TIME_STEP] = 1 / step if step else 0.0
        constants[fields.DITHER] = 0.99999 * (self.steps * _GOLDEN_RATIO % 1)
        constants[fields.PEAK_SPEED] = constants[fields.PEAK_DISPLACEMENT] = 0.0
        self.steps += 1

    def driven(self, index: int, time: float) -> Array:
        """The kinematics of a part that follows a motion, when the step ends at `time`."""
        if index == PADDLE and self.steered is not None:
            return self.steered
        return motion_kinematics(self.initial.solids[index].motion, self.initial.solids[index].center, time)

    def move_solids(self, time: float, bodies: Array) -> None:
        """Give the kernels the poses at `time`."""
        for index in self._moving:
            body = self.initial.solids[index].body
            self.kinematics[index] = self.driven(index, time) if body is None else bodies[body]
            self._write_pose(index)
        if self._least_paddle_x is not None and self.kinematics[PADDLE, 0] < self._least_paddle_x:
            raise SimulationError(
                f"At t = {time:g} s the Piston is at x = {self.kinematics[PADDLE, 0]:g} m, behind the tank's floor. "
                "Raise its `at` by the length of its stroke."
            )

    def end_step(self) -> None:
        self.refresh_halo()
        self.speed, self.drift = map(math.sqrt, self.greatest(fields.PEAK_SPEED, fields.PEAK_DISPLACEMENT))

    def greatest(self, *peaks: Field) -> list[float]:
        """Of these fields of the run, on any rank."""
        own = [self.constants[field] for field in peaks]
        return np.max(self.comm.allgather(own), axis=0).tolist() if self._slab else own

    def launch_stages(self, whole: Body, stages: Sequence[Body]) -> None:
        """One process launches the whole. Ranks launch its stages, and bring their halos up to date after each."""
        for body in stages if self._slab else (whole,):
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
        return int(self.constants[fields.PARTICLES] - self.constants[fields.STARTS[fields.LOST]]) + self.pool.recycled

    def particles(self, time: float, mass: Field) -> Particles:
        """The water, in the order of its identifiers. Of several ranks, only the first gets any."""
        layout, density, rows = self.arrays.config.particle, self.model.density, self.water()

        def unsorted(field: Field) -> np.ndarray:
            return self._slab.gathered(fields.ALL_FLUID, field) if self._slab else layout.view(rows, field)

        labels = unsorted(fields.ID)
        order = labels.argsort()
        return Particles(
            time,
            position=self.domain.world(unsorted(fields.POSITION)[order]),
            velocity=unsorted(fields.VELOCITY)[order],
            pressure=density * unsorted(fields.PRESSURE)[order],
            density=density * (1 + unsorted(fields.RELATIVE_DENSITY)[order]),
            mass=density * self.initial.radius**self.initial.dimension * unsorted(mass)[order],
            id=labels[order],
        )

    def water(self) -> np.ndarray:
        """Its rows: on a CPU the very ones that the kernels use."""
        return self.arrays.read()[
            self.constants[fields.STARTS[fields.FLUID]] : self.constants[fields.STARTS[fields.LOST]]
        ]

    def water_positions(self) -> Array:
        """In no order, m."""
        return self.domain.world(self.arrays.config.particle.view(self.water(), fields.POSITION))

    def fastest(self) -> tuple[float, Array]:
        """The greatest speed of the water (m/s), with a NaN as the greatest, and where that water is anchored (m)."""
        layout, rows = self.arrays.config.particle, self.water()
        speeds = np.nan_to_num(np.linalg.norm(layout.view(rows, fields.VELOCITY), axis=1), nan=np.inf)
        # A NaN has spread to all its neighbours, and spoilt their positions but not their anchors.
        anchors = self.domain.world(layout.view(rows, fields.LISTED_POSITION)[speeds == speeds.max(initial=0)])
        own = (float(speeds.max()), np.median(anchors, axis=0)) if len(rows) else (-1.0, self.domain.center)
        return max(self.comm.allgather(own), key=lambda found: found[0])

    def state(self) -> State:
        return {
            **checkpoint.stored(self.arrays, self._slab),
            "grid_unit": self.domain.unit.copy(),
            "grid_center": self.domain.center.copy(),
            "kinematics": self.kinematics.copy(),
            "counts": np.array([self.steps, self.listings, self.lost]),
            "pool": np.array([self.pool.inserted, self.pool.removed, self.pool.recycled]),
            "motion": np.array([self.speed, self.drift, self.constants[fields.TIME_STEP]]),
        }

    def restore(self, state: State) -> None:
        if not np.allclose(state["grid_unit"], self.domain.unit, rtol=1e-9, atol=0):
            raise ValueError(checkpoint.MISFIT)
        self.steps, self.listings, lost = state["counts"].tolist()
        pool = self.pool
        pool.inserted, pool.removed, pool.recycled = state.get("pool", np.zeros(3, int)).tolist()
        if self._slab:
            checkpoint.share_out(self.arrays, self._slab, self.initial, state, lost)
        else:
            count = self.fluid_count - pool.removed - pool.recycled
            checkpoint.put_back(self.arrays, state, count, lost - pool.recycled)
        self.kinematics[:], self.domain.center = state["kinematics"], state["grid_center"].copy()
        self.speed, self.drift, self.constants[fields.TIME_STEP] = state["motion"].tolist()
        self.constants[fields.GRID_CENTER] = self.domain.fixed(self.domain.center)
        for index in self._moving:
            self._write_pose(index)
        # From the old anchors come the same lists, and so the same sums to the last bit.
        self._list(everything=True, fresh=False)

    def write_rates(
        self, index: int, into: tuple[Field, Field], linear: Sequence[float], angular: Sequence[float]
    ) -> None:
        """Give the kernels a part's velocity and spin, or their rates."""
        pose, (x, y, z) = self.arrays.poses[index], angular
        cross = ((0, -z, y), (z, 0, -x), (-y, x, 0))
        pose[into[0]] = [linear[axis] for axis in self._axes]
        pose[into[1]] = [cross[i][j] for i in self._axes for j in self._axes]

    def _list(self, *, everything: bool, fresh: bool) -> None:
        if self._slab:
            self._slab.reach = (1 + self.constants[fields.SKIN]) * self.initial.radius + self.farther
            self._slab.relist(fresh=fresh)
            self.let_move(self._first_moved)  # the groups now start elsewhere
        else:
            self.arrays.relist(self.domain.key_bits, everything=everything, fresh=fresh)

    def _relist(self, everything: bool = False) -> None:
        if everything or self.initial.solids[0].motion:
            self.domain.follow(self.kinematics[0])
            self.constants[fields.GRID_CENTER] = self.domain.fixed(self.domain.center)
            everything = True  # fixed obstacles change cells when the grid moves
        self._list(everything=everything, fresh=True)
        self.drift = 0.0
        self.listings += 1

    def _write_pose(self, index: int) -> None:
        pose, row = self.arrays.poses[index], self.kinematics[index].tolist()
        turn = matrix(row[ROTATION])
        center = np.array([row[POSITION][axis] for axis in self._axes])
        if index and self.domain.is_out_of_range(center):  # so far from the water, its speed must not set the step
            row[RATES] = [0.0] * LOAD_SIZE
        pose[fields.POSITION] = self.domain.fixed(center)
        pose[fields.ROTATION] = [turn[i][j] for i in self._axes for j in self._axes]
        self.write_rates(index, (fields.VELOCITY, fields.ANGULAR_VELOCITY), row[VELOCITY], row[OMEGA])
