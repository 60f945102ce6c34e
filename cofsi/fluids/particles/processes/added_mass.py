"""The water's resistance to a light body's acceleration, taken implicitly. docs/coupling.md derives it.

Within one step, sound carries a wall's motion about a spacing into the water. A body that is lighter than that layer
would overshoot if the layer's reaction came a step late. So each particle beside it lends the body a share of its
inertia across the wall: the engine moves both together, and the particle then gets the opposite impulse.
"""

import numpy as np

from cofsi.errors import ModelError
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, joined, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.fields import ACCELERATION, POSITION
from cofsi.fluids.particles.runtime.kernel_context import Context, Scratch, uses
from cofsi.fluids.particles.setup.reference_speed import inverse_layer_depth
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import LOAD_SIZE, RATES, Array

_INERTIA = Scratch("added mass", 3)  # by solid: the upper triangle of its added mass, with the load as a last column
_MOST_PARTS = 4096
_FREEDOMS = {2: [0, 2, 4], 3: [0, 1, 2, 3, 4, 5]}


class _Beside(Interaction):
    """For water beside bodies: the direction away from their walls, and which body is the nearest."""

    meets_fluid, meets_boundary, has_peak, only_beside = False, True, True, fields.MOVING

    def __init__(self, dimension: int, mass: Field, *, lends: bool) -> None:
        self.dimension, self.size, self.mass = dimension, dimension + 1, mass
        self.lends = self.in_order = lends
        self.freedoms = len(_FREEDOMS[dimension])

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        slope = wendland.gradient_factor(offset.norm()) * ti.select(
            b[fields.ID] >= constants[fields.FIRST_BODY], 1.0, 0.0
        )
        # The nearness in the high digits and the part in the low ones, so that the greatest names the nearest part.
        rank = ti.cast(ti.cast(slope * 2048.0, ti.i32) * _MOST_PARTS + b[fields.ID], ti.f32)
        return joined[b[fields.VOLUME] * slope * offset, ti.select(slope > 0.0, rank, 0.0)]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, solid = context.constants, ti.cast(sums[self.dimension], ti.i32) & (_MOST_PARTS - 1)
        pose, facing = context.poses[solid], sums[: self.dimension]
        if pose[fields.ADDED_MASS_GAIN] > 0.0:
            # Its square is the share that the particle lends.
            normal = facing * ti.sqrt(
                pose[fields.ADDED_MASS_GAIN] / (1.0 + pose[fields.ADDED_MASS_GAIN] * facing.norm_sqr())
            )
            arm = context.between(a[POSITION], pose[POSITION]) * constants[fields.RADIUS]
            arm -= 0.5 * constants[fields.TIME_STEP] * pose[fields.VELOCITY]
            own = normal.dot(a[ACCELERATION] - pose[fields.ANGULAR_VELOCITY] @ (pose[fields.ANGULAR_VELOCITY] @ arm))
            if ti.static(self.lends):
                self.lend(context, solid, a[self.mass], _screw(arm, normal), own)
            else:
                carried = normal.dot(pose[ACCELERATION] + pose[fields.ANGULAR_ACCELERATION] @ arm)
                a.set(ACCELERATION, a[ACCELERATION] + (carried - own) * normal)

    @func
    def lend(self, context: Context, solid: int, mass: float, screw: Vector, acceleration: float) -> None:
        """Add to the part's matrix of inertia, whose last column is the load."""
        columns = joined[screw, acceleration]
        for row in ti.static(range(self.freedoms)):
            for column in ti.static(range(row, self.freedoms + 1)):
                context.accumulate(_INERTIA, ti.Vector([solid, row, column]), mass * screw[row] * columns[column])


@func
def _screw(arm: Vector, direction: Vector) -> Vector:
    """The direction, and its moment. About y that is minus the cross product in the x-z plane."""
    return joined[direction, arm.cross(direction) * ti.static(1.0 if arm.n == 3 else -1.0)]


class _Kernels:
    def __init__(self, mass: Field) -> None:
        lenders, takers = ({size: _Beside(size, mass, lends=lends) for size in (2, 3)} for lends in (True, False))

        @uses(_INERTIA)
        @func
        def lend_inertia(context: Context) -> None:
            freedoms = ti.static(lenders[context.dimension].freedoms)
            ti.loop_config(serialize=not context.config.gpu)
            for solid in range(context.constants[fields.SOLIDS]):
                for row, column in ti.static(ti.ndrange(freedoms, freedoms + 1)):
                    context[_INERTIA][solid, row, column] = 0.0
            sum_pairs(context, lenders[context.dimension])

        @func
        def take_reaction(context: Context) -> None:
            sum_pairs(context, takers[context.dimension])

        self.lend_inertia, self.take_reaction = lend_inertia, take_reaction


_KERNELS: dict[Field, _Kernels] = {}


class LightBodies(BuiltInProcess):
    """`mass` is the field with the water's mass over its rest density."""

    def __init__(self, system: ParticleSystem, mass: Field) -> None:
        model, initial = system.model, system.initial
        self._system, self._freedoms = system, _FREEDOMS[initial.dimension]
        self._kernels = _KERNELS.setdefault(mass, _Kernels(mass))
        self._sums = system.arrays.allocate(_INERTIA, len(initial.solids), len(self._freedoms), len(self._freedoms) + 1)
        threshold, gain = system.parameters.light_body_threshold, system.parameters.added_mass_gain
        layers = {
            index: initial.dp * inverse_layer_depth(model.bodies[solid.body], model.density)
            for index, solid in enumerate(initial.solids)
            if solid.body is not None
        }
        system.constants[fields.FIRST_BODY] = min(layers, default=len(initial.solids))
        self.places = [index for index, layer in layers.items() if layer > threshold]  # among the parts
        # The others ring on the water's stiffness a little faster than a particle does, and shorten the step for it.
        self.ringing = (1 + 0.5 * max((layer for layer in layers.values() if layer <= threshold), default=0.0)) ** 0.5
        if self.places and len(initial.solids) > _MOST_PARTS:
            raise ModelError(
                f"SPH: the model has {len(initial.solids)} solids, and light bodies allow {_MOST_PARTS}. Join some."
            )
        facing = wendland.lattice_normal_sum(initial.dimension, initial.radius / initial.dp)
        for index in self.places:
            system.arrays.poses[index][fields.ADDED_MASS_GAIN] = gain * layers[index] / (1 + layers[index]) / facing**2
        system.arrays.expect(self._kernels.lend_inertia, self._kernels.take_reaction)
        self._matrices: dict[int, Array] = {}
        self.is_idle = not self.places

    def warm_up(self) -> None:
        """Compile the kernels. Call it between steps, when the accelerations that they change are spent."""
        if self.places:
            self._system.arrays.launch(self._kernels.lend_inertia)
            self._system.arrays.launch(self._kernels.take_reaction)

    def add_loads(self, step: Step) -> None:
        if not step.length:
            return
        initial, freedoms = self._system.initial, self._freedoms
        self._system.arrays.launch(self._kernels.lend_inertia)
        totals = self._system.comm.total(self._sums[self.places])
        for index, sums in zip(
            self.places, self._system.model.density * initial.radius**initial.dimension * totals, strict=True
        ):
            upper = np.zeros((LOAD_SIZE, LOAD_SIZE))
            upper[np.ix_(freedoms, freedoms)] = sums[:, :-1]
            self._matrices[index] = upper + upper.T - np.diag(upper.diagonal())
            step.loads[index, freedoms] += sums[:, -1]
            step.added_mass[initial.solids[index].body or 0] = self._matrices[index]

    def before_move(self, step: Step) -> None:
        """Give the fluid its impulse, and take that from the loads on the solids."""
        if not step.length:
            return
        system = self._system
        for index, matrix in self._matrices.items():
            change = step.bodies[system.initial.solids[index].body] - system.kinematics[index]
            acceleration = change[RATES] / step.length
            step.loads[index] -= matrix @ acceleration
            system.write_rates(index, (ACCELERATION, fields.ANGULAR_ACCELERATION), *acceleration.reshape(2, 3).tolist())
        system.arrays.launch(self._kernels.take_reaction)
        system.refresh_halo()
