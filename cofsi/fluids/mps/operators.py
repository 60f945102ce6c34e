"""The sums over neighbours before and after the pressure is found. docs/mps.md has the equations."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.boundaries.boundary_particles import move_boundaries, narrow_weight, penetration
from cofsi.fluids.particles.integration import kick_and_drift
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.processes.beach import BEACHES
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, greater, joined, lesser, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.fields import (
    ACCELERATION,
    DENSITY_RATE,
    POSITION,
    PRESSURE,
    RELATIVE_DENSITY,
    VELOCITY,
    VOLUME,
)
from cofsi.fluids.particles.runtime.kernel_context import Context, uses

SIZE = Field("size")  # the side of a particle's cube, in radii
OPEN = Field("open")  # 0 inside the water, and 1 on a flat surface: how much air a particle has around it
AIR = Field("air", "vector")  # the first moment of the weights that are missing
FACING = Field("facing", "vector")  # the first moment of the walls' weights
CLINGS = Field("clings")  # 0 if it is leaving the walls, which then count as air, and else 1
WALL_RATE = Field("wall_rate")  # the walls' part of DENSITY_RATE, 1/s
WALL_SHEAR_COEFFICIENT = Field("wall_friction")  # like VISCOUS_COEFFICIENT, m/s
COVER = Field("cover")  # the walls' part of the number density
BESIDE_AIR = Field("beside_air")  # over 0 if a neighbour was open in the last step
GRADIENT = Field("gradient", "vector")  # of the pressure over the density, m/s²
SHIFT = Field("shift", "vector")  # in radii
MOMENT = Field("moment", "symmetric")  # the second moment of the water's weights
FLOW = Field("flow", "matrix")  # half the change of the velocity over one radius, m/s
FLUID_FIELDS = (
    SIZE,
    OPEN,
    AIR,
    FACING,
    CLINGS,
    WALL_RATE,
    WALL_SHEAR_COEFFICIENT,
    COVER,
    BESIDE_AIR,
    GRADIENT,
    SHIFT,
    MOMENT,
    FLOW,
)

GRADIENT_NORMALISATION = Field("steepness")  # scales the weights to give exact derivatives on the lattice
PER_NUMBER = Field("per_number")  # one over the lattice's sum of the kernel
FLAT_GAP = Field("flat_gap")  # what the number density lacks on a flat surface
FLAT_AIR = Field("flat_air")  # and the length of AIR there
SPACING = Field("spacing")  # in radii
CALM = Field("calm")  # the speed of the shortest waves, m/s
HEALING = Field("healing")  # the rate at which an error of the number density is made good, 1/s
CONSTANTS = (
    GRADIENT_NORMALISATION,
    PER_NUMBER,
    FLAT_GAP,
    FLAT_AIR,
    SPACING,
    CALM,
    HEALING,
    *wall_function.CONSTANTS,
)

_SHIFTED = 0.9  # of a pair's mean size: closer ones are moved apart
_SHIFTING = 0.25  # by this share of their overlap, each
_COLLIDING = 0.5  # and closer ones than this do not go on closing
_POOR_SUPPORT = 0.35  # the mean eigenvalue of the second moment, which is 1 inside the water
_FILLING = 0.5  # of the way that the flow moves neighbours past each other
_DAMPING = 0.2


@func
def _inverse(moment: Vector) -> Vector:
    """Where too few neighbours span the space, the derivatives fade."""
    lack = ti.max(_POOR_SUPPORT - ti.max(moment.determinant(), 0.0) ** (1 / moment.n), 0.0)
    return (moment + lack * ti.Matrix.identity(ti.f32, moment.n)).inverse()


class _Survey(Interaction):
    """Number density, divergence, viscosity and collisions."""

    reads, meets_boundary = (VELOCITY, SIZE), True

    def __init__(self, dimension: int) -> None:
        # Six numbers, then the water's and the walls' first moments and differences of velocity, and the collisions.
        # Last come the second moment, and that of the differences of velocity.
        self.entries, self.pairs_of_axes = MOMENT.entries(dimension), FLOW.entries(dimension)
        self.second, self.flow = 6 + 5 * dimension, 6 + 5 * dimension + len(self.entries)
        self.size = self.flow + dimension**2
        self.moment, self.facing, self.shear, self.slip, self.knock = (6 + solid * dimension for solid in range(5))

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance, approach, none = offset.norm(), b[VELOCITY] - a[VELOCITY], 0.0 * offset
        weight, closing = b[VOLUME] * wendland.gradient_factor(distance), approach.dot(offset)
        is_close = distance < 0.5 * _COLLIDING * (a[SIZE] + b[SIZE])
        knock = ti.select(is_close, 0.5 * greater(closing, 0.0) / (distance * distance + 1e-12), 0.0)
        numbers = joined[b[VOLUME] * wendland.weight(distance), 0.0, weight * closing, 0.0, weight * b[OPEN], 0.0]
        weighted = weight * offset
        second = ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])
        flow = ti.Vector([approach[i] * weighted[j] for i, j in ti.static(self.pairs_of_axes)])
        return joined[numbers, weighted, none, weight * approach, none, knock * offset, second, flow]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance, approach, none = offset.norm(), b[VELOCITY] - a[VELOCITY], 0.0 * offset
        weight = b[VOLUME] * wendland.gradient_factor(distance)
        # Twice, as for a mirror image of the water.
        numbers = joined[
            0.0, b[VOLUME] * wendland.weight(distance), 0.0, 2.0 * weight * approach.dot(offset), 0.0, weight
        ]
        return joined[
            numbers, none, weight * offset, none, weight * approach, ti.Vector.zero(ti.f32, self.size - self.knock)
        ]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        scale = constants[GRADIENT_NORMALISATION] / constants[fields.RADIUS]
        slip = sums[self.slip : self.knock]
        grip = wall_function.shear_coefficient(constants, slip.norm() / (sums[5] + 1e-20))
        viscous = scale * (constants[fields.VISCOUS_COEFFICIENT] * sums[self.shear : self.slip] + 2.0 * grip * slip)
        a.set(
            ACCELERATION,
            constants[fields.BODY_FORCE]
            + viscous
            + constants[fields.INVERSE_TIME_STEP] * sums[self.knock : self.second],
        )
        a.set(RELATIVE_DENSITY, constants[PER_NUMBER] * (sums[0] + sums[1]) - 1.0)
        a.set(COVER, constants[PER_NUMBER] * sums[1])
        a.set(DENSITY_RATE, scale * sums[2])
        a.set(BESIDE_AIR, sums[4])
        a.set(WALL_SHEAR_COEFFICIENT, grip)
        a.set(
            AIR, constants[GRADIENT_NORMALISATION] * (sums[self.moment : self.facing] + sums[self.facing : self.shear])
        )
        a.set(FACING, -constants[GRADIENT_NORMALISATION] * sums[self.facing : self.shear])
        moment = ti.Matrix.zero(ti.f32, context.dimension, context.dimension)
        flow = moment
        for index, entry in ti.static(enumerate(self.entries)):
            moment[entry] = constants[GRADIENT_NORMALISATION] * sums[self.second + index]
            moment[entry[1], entry[0]] = moment[entry]
        for index, entry in ti.static(enumerate(self.pairs_of_axes)):
            flow[entry] = -0.5 * constants[GRADIENT_NORMALISATION] * sums[self.flow + index]
        a.set(MOMENT, moment)
        flow = flow @ _inverse(moment)
        a.set(FLOW, flow)
        # Along a wall the flow's mirror image stretches just as the water does.
        normal = a[FACING] / (a[FACING].norm() + 1e-9)
        a.set(
            WALL_RATE,
            scale * sums[3] - 2.0 * a[COVER] / constants[fields.RADIUS] * (flow.trace() - normal.dot(flow @ normal)),
        )


class _Gradient(Interaction):
    """By least squares, so that it is exact for a linear field wherever the particles are. It also finds the shift."""

    reads, meets_boundary = (PRESSURE, SIZE, FACING, VELOCITY, FLOW), True

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        # The walls' weight, acceleration, speed and nearness, then the pressure's moment, the shift and the damping.
        self.size = 4 + 3 * dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance = offset.norm()
        weight, approach = b[VOLUME] * wendland.gradient_factor(distance), b[VELOCITY] - a[VELOCITY]
        overlap = greater(0.5 * _SHIFTED * (a[SIZE] + b[SIZE]) - distance, 0.0)
        # The projection does not see a velocity that zigzags from particle to particle, so nothing else would stop it.
        zigzag = approach + (a[FLOW] + b[FLOW]) @ offset
        rise, apart = (a[PRESSURE] - b[PRESSURE]) * weight * offset, overlap / (distance + 1e-6) * offset
        return joined[0.0, 0.0, 0.0, 0.0, rise, apart, weight * (constants[CALM] + approach.norm()) * zigzag]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        facing = a[FACING]
        weight = b[VOLUME] * wendland.gradient_factor(offset.norm()) * facing.dot(offset) ** 2
        motion = weight * joined[1.0, facing.dot(b[fields.BOUNDARY_ACCELERATION]), facing.dot(b[VELOCITY])]
        return joined[motion, narrow_weight(constants, b, offset), ti.Vector.zero(ti.f32, self.size - 4)]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        dimension = ti.static(self.dimension)
        moment = a[MOMENT]
        rise = constants[GRADIENT_NORMALISATION] / constants[fields.RADIUS] * sums[4 : 4 + dimension]
        shift, acceleration = _SHIFTING * sums[4 + dimension : 4 + 2 * dimension], a[ACCELERATION]
        length, normal, wall_speed = a[FACING].norm(), a[FACING], 0.0
        if length > 1e-4 and sums[0] > 0.0:
            # Neumann's condition: across the wall the gradient gives the water the wall's acceleration.
            normal, wall_speed = normal / length, sums[2] / (sums[0] * length)
            weight = a[CLINGS] * constants[GRADIENT_NORMALISATION] * sums[0] / (length * length)
            moment += weight * normal.outer_product(normal)
            rise += weight * (normal.dot(constants[fields.BODY_FORCE]) - sums[1] / (sums[0] * length)) * normal
        if a[OPEN] > 0.0:
            # The pressure is zero half a spacing farther out.
            outward = a[AIR] / (a[AIR].norm() + 1e-6)
            weight = 0.5 * lesser(a[AIR].norm() / constants[FLAT_AIR], 1.0)
            moment += weight * outward.outer_product(outward)
            rise -= weight * a[PRESSURE] / (0.5 * constants[SPACING] * constants[fields.RADIUS]) * outward
        gradient = _inverse(moment) @ rise
        acceleration += (
            _DAMPING * constants[GRADIENT_NORMALISATION] / constants[fields.RADIUS] * sums[4 + 2 * dimension :]
            - gradient
        )
        if a[OPEN] + a[BESIDE_AIR] == 0.0:
            # Toward where neighbours are missing, as fast as the flow can open such gaps.
            shift += (
                ti.min(
                    _FILLING
                    * (constants[CALM] + a[FLOW].norm())
                    * constants[fields.TIME_STEP]
                    / constants[fields.RADIUS],
                    0.1,
                )
                * a[AIR]
            )
        depth = penetration(context, sums[3])
        if depth > 0.0 and length > 1e-4:
            # Spray has no pressure to stop it.
            closing = normal.dot(a[VELOCITY] + constants[fields.TIME_STEP] * acceleration) - wall_speed
            acceleration -= ti.max(closing, 0.0) * constants[fields.INVERSE_TIME_STEP] * normal
            shift -= (depth * constants[SPACING] + ti.max(shift.dot(normal), 0.0)) * normal
        a.set(GRADIENT, gradient)
        a.set(ACCELERATION, acceleration)
        a.set(SHIFT, shift)


_SURVEY, _GRADIENT = (
    {dimension: interaction(dimension) for dimension in (2, 3)} for interaction in (_Survey, _Gradient)
)


@func
def begin_step(context: Context) -> None:
    """Drift to the middle of the step, and survey the water there."""
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.FIRST_MOVED], constants[fields.STARTS[fields.LOST]]):
        particle, half = context.particles[index], 0.5 * constants[fields.TIME_STEP]
        particle.set(POSITION, context.shifted(particle[POSITION], half * particle[VELOCITY]))
        if index < constants[fields.STARTS[fields.FLUID]]:
            pose = context.poses[particle[fields.ID]]
            particle.set(
                VELOCITY,
                particle[VELOCITY] + half * (pose[fields.ANGULAR_VELOCITY] @ (particle[VELOCITY] - pose[VELOCITY])),
            )
    sum_pairs(context, _SURVEY[context.dimension])


@uses(BEACHES)
@func
def end_step(context: Context) -> None:
    """With the pressure known and the parts' poses at the end of the step: kick, drift and shift."""
    constants = context.constants
    ti.loop_config(serialize=True)
    for index in range(constants[fields.STARTS[fields.MOVING]], constants[fields.STARTS[fields.FLUID]]):
        wall = context.particles[index]
        pose = context.poses[wall[fields.ID]]
        arm = pose[fields.ROTATION] @ wall[fields.LEVER_ARM]
        whirl = pose[fields.ANGULAR_VELOCITY] @ (pose[fields.ANGULAR_VELOCITY] @ arm)
        wall.set(fields.BOUNDARY_ACCELERATION, pose[ACCELERATION] + pose[fields.ANGULAR_ACCELERATION] @ arm + whirl)
        wall.set(VELOCITY, pose[VELOCITY] + pose[fields.ANGULAR_VELOCITY] @ arm)
    sum_pairs(context, _GRADIENT[context.dimension])
    move_boundaries(context)
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        water, scale = (
            context.particles[index],
            ti.select(constants[fields.TIME_STEP] > 0.0, constants[fields.RADIUS], 0.0),
        )
        kick_and_drift(context, water, water[VELOCITY], scale * water[SHIFT])
