"""The sums over neighbours before and after the pressure is found. docs/mps.md has the equations."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.boundaries.boundary_particles import intrusion, narrow_weight, place_walls
from cofsi.fluids.particles.neighbours.traversal import Rule, sweep
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, greater, joined, lesser, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.fields import ACCELERATION, COMPRESSION, POSITION, PRESSURE, RATE, VELOCITY, VOLUME
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.system.integration import kick_and_drift

SIZE = Field("size")  # the side of a particle's cube, in radii
OPEN = Field("open")  # 0 inside the water, and 1 on a flat surface: how much air a particle has around it
AIR = Field("air", "vector")  # the first moment of the weights that are missing
FACING = Field("facing", "vector")  # the first moment of the walls' weights
CLINGS = Field("clings")  # 0 if it is leaving the walls, which then count as air, and else 1
WALL_RATE = Field("wall_rate")  # the walls' part of RATE, 1/s
WALL_FRICTION = Field("wall_friction")  # like FRICTION, m/s
COVER = Field("cover")  # the walls' part of the number density
BESIDE_AIR = Field("beside_air")  # over 0 if a neighbour was open in the last step
GRADIENT = Field("gradient", "vector")  # of the pressure over the density, m/s²
SHIFT = Field("shift", "vector")  # in radii
MOMENT = Field("moment", "symmetric")  # the second moment of the water's weights
FLOW = Field("flow", "matrix")  # half the change of the velocity over one radius, m/s
WATER_FIELDS = (
    SIZE,
    OPEN,
    AIR,
    FACING,
    CLINGS,
    WALL_RATE,
    WALL_FRICTION,
    COVER,
    BESIDE_AIR,
    GRADIENT,
    SHIFT,
    MOMENT,
    FLOW,
)

STEEPNESS = Field("steepness")  # scales the weights to give exact derivatives on the lattice
PER_NUMBER = Field("per_number")  # one over the lattice's sum of the kernel
FLAT_GAP = Field("flat_gap")  # what the number density lacks on a flat surface
FLAT_AIR = Field("flat_air")  # and the length of AIR there
SPACING = Field("spacing")  # in radii
CALM = Field("calm")  # the speed of the shortest waves, m/s
HEALING = Field("healing")  # the rate at which an error of the number density is made good, 1/s
CAPACITY = Field("capacity", whole=True)  # of the table of pairs, in numbers
CONSTANTS = (STEEPNESS, PER_NUMBER, FLAT_GAP, FLAT_AIR, SPACING, CALM, HEALING, CAPACITY, *wall_function.CONSTANTS)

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


class _Survey(Rule):
    """Number density, divergence, viscosity and collisions."""

    reads, meets_walls = (VELOCITY, SIZE), True

    def __init__(self, dimension: int) -> None:
        # Six numbers, then the water's and the walls' first moments and differences of velocity, and the collisions.
        # Last come the second moment, and that of the differences of velocity.
        self.entries, self.pairs_of_axes = MOMENT.entries(dimension), FLOW.entries(dimension)
        self.second, self.flow = 6 + 5 * dimension, 6 + 5 * dimension + len(self.entries)
        self.size = self.flow + dimension**2
        self.moment, self.facing, self.shear, self.slip, self.knock = (6 + part * dimension for part in range(5))

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        distance, approach, none = offset.norm(), other[VELOCITY] - me[VELOCITY], 0.0 * offset
        weight, closing = other[VOLUME] * wendland.slope(distance), approach.dot(offset)
        is_close = distance < 0.5 * _COLLIDING * (me[SIZE] + other[SIZE])
        knock = ti.select(is_close, 0.5 * greater(closing, 0.0) / (distance * distance + 1e-12), 0.0)
        numbers = joined[
            other[VOLUME] * wendland.weight(distance), 0.0, weight * closing, 0.0, weight * other[OPEN], 0.0
        ]
        weighted = weight * offset
        second = ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])
        flow = ti.Vector([approach[i] * weighted[j] for i, j in ti.static(self.pairs_of_axes)])
        return joined[numbers, weighted, none, weight * approach, none, knock * offset, second, flow]

    @func
    def with_wall(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        distance, approach, none = offset.norm(), other[VELOCITY] - me[VELOCITY], 0.0 * offset
        weight = other[VOLUME] * wendland.slope(distance)
        # Twice, as for a mirror image of the water.
        numbers = joined[
            0.0, other[VOLUME] * wendland.weight(distance), 0.0, 2.0 * weight * approach.dot(offset), 0.0, weight
        ]
        return joined[
            numbers, none, weight * offset, none, weight * approach, ti.Vector.zero(ti.f32, self.size - self.knock)
        ]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        scale = run[STEEPNESS] / run[fields.RADIUS]
        slip = sums[self.slip : self.knock]
        grip = wall_function.of_wall(run, slip.norm() / (sums[5] + 1e-20))
        viscous = scale * (run[fields.FRICTION] * sums[self.shear : self.slip] + 2.0 * grip * slip)
        me.set(ACCELERATION, run[fields.BODY_FORCE] + viscous + run[fields.PER_STEP] * sums[self.knock : self.second])
        me.set(COMPRESSION, run[PER_NUMBER] * (sums[0] + sums[1]) - 1.0)
        me.set(COVER, run[PER_NUMBER] * sums[1])
        me.set(RATE, scale * sums[2])
        me.set(BESIDE_AIR, sums[4])
        me.set(WALL_FRICTION, grip)
        me.set(AIR, run[STEEPNESS] * (sums[self.moment : self.facing] + sums[self.facing : self.shear]))
        me.set(FACING, -run[STEEPNESS] * sums[self.facing : self.shear])
        moment = ti.Matrix.zero(ti.f32, memory.dimension, memory.dimension)
        flow = moment
        for place, entry in ti.static(enumerate(self.entries)):
            moment[entry] = run[STEEPNESS] * sums[self.second + place]
            moment[entry[1], entry[0]] = moment[entry]
        for place, entry in ti.static(enumerate(self.pairs_of_axes)):
            flow[entry] = -0.5 * run[STEEPNESS] * sums[self.flow + place]
        me.set(MOMENT, moment)
        flow = flow @ _inverse(moment)
        me.set(FLOW, flow)
        # Along a wall the flow's mirror image stretches just as the water does.
        normal = me[FACING] / (me[FACING].norm() + 1e-9)
        me.set(
            WALL_RATE,
            scale * sums[3] - 2.0 * me[COVER] / run[fields.RADIUS] * (flow.trace() - normal.dot(flow @ normal)),
        )


class _Gradient(Rule):
    """By least squares, so that it is exact for a linear field wherever the particles are. It also finds the shift."""

    reads, meets_walls = (PRESSURE, SIZE, FACING, VELOCITY, FLOW), True

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        # The walls' weight, acceleration, speed and nearness, then the pressure's moment, the shift and the damping.
        self.size = 4 + 3 * dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        distance = offset.norm()
        weight, approach = other[VOLUME] * wendland.slope(distance), other[VELOCITY] - me[VELOCITY]
        overlap = greater(0.5 * _SHIFTED * (me[SIZE] + other[SIZE]) - distance, 0.0)
        # The projection does not see a velocity that zigzags from particle to particle, so nothing else would stop it.
        zigzag = approach + (me[FLOW] + other[FLOW]) @ offset
        rise, apart = (me[PRESSURE] - other[PRESSURE]) * weight * offset, overlap / (distance + 1e-6) * offset
        return joined[0.0, 0.0, 0.0, 0.0, rise, apart, weight * (run[CALM] + approach.norm()) * zigzag]

    @func
    def with_wall(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        facing = me[FACING]
        weight = other[VOLUME] * wendland.slope(offset.norm()) * facing.dot(offset) ** 2
        motion = weight * joined[1.0, facing.dot(other[fields.WALL_ACCELERATION]), facing.dot(other[VELOCITY])]
        return joined[motion, narrow_weight(run, other, offset), ti.Vector.zero(ti.f32, self.size - 4)]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        dimension = ti.static(self.dimension)
        moment = me[MOMENT]
        rise = run[STEEPNESS] / run[fields.RADIUS] * sums[4 : 4 + dimension]
        shift, acceleration = _SHIFTING * sums[4 + dimension : 4 + 2 * dimension], me[ACCELERATION]
        length, normal, wall_speed = me[FACING].norm(), me[FACING], 0.0
        if length > 1e-4 and sums[0] > 0.0:
            # Neumann's condition: across the wall the gradient gives the water the wall's acceleration.
            normal, wall_speed = normal / length, sums[2] / (sums[0] * length)
            weight = me[CLINGS] * run[STEEPNESS] * sums[0] / (length * length)
            moment += weight * normal.outer_product(normal)
            rise += weight * (normal.dot(run[fields.BODY_FORCE]) - sums[1] / (sums[0] * length)) * normal
        if me[OPEN] > 0.0:
            # The pressure is zero half a spacing farther out.
            outward = me[AIR] / (me[AIR].norm() + 1e-6)
            weight = 0.5 * lesser(me[AIR].norm() / run[FLAT_AIR], 1.0)
            moment += weight * outward.outer_product(outward)
            rise -= weight * me[PRESSURE] / (0.5 * run[SPACING] * run[fields.RADIUS]) * outward
        gradient = _inverse(moment) @ rise
        acceleration += _DAMPING * run[STEEPNESS] / run[fields.RADIUS] * sums[4 + 2 * dimension :] - gradient
        if me[OPEN] + me[BESIDE_AIR] == 0.0:
            # Toward where neighbours are missing, as fast as the flow can open such gaps.
            shift += (
                ti.min(_FILLING * (run[CALM] + me[FLOW].norm()) * run[fields.STEP] / run[fields.RADIUS], 0.1) * me[AIR]
            )
        depth = intrusion(memory, sums[3])
        if depth > 0.0 and length > 1e-4:
            # Spray has no pressure to stop it.
            closing = normal.dot(me[VELOCITY] + run[fields.STEP] * acceleration) - wall_speed
            acceleration -= ti.max(closing, 0.0) * run[fields.PER_STEP] * normal
            shift -= (depth * run[SPACING] + ti.max(shift.dot(normal), 0.0)) * normal
        me.set(GRADIENT, gradient)
        me.set(ACCELERATION, acceleration)
        me.set(SHIFT, shift)


_SURVEY, _GRADIENT = ({dimension: rule(dimension) for dimension in (2, 3)} for rule in (_Survey, _Gradient))


@func
def begin_step(memory: Memory) -> None:
    """Drift to the middle of the step, and survey the water there."""
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.FIRST_MOVED], run[fields.STARTS[fields.LOST]]):
        particle, half = memory.particles[index], 0.5 * run[fields.STEP]
        particle.set(POSITION, memory.shifted(particle[POSITION], half * particle[VELOCITY]))
        if index < run[fields.STARTS[fields.WATER]]:
            pose = memory.poses[particle[fields.LABEL]]
            particle.set(
                VELOCITY, particle[VELOCITY] + half * (pose[fields.SPIN] @ (particle[VELOCITY] - pose[VELOCITY]))
            )
    sweep(memory, _SURVEY[memory.dimension])


@func
def end_step(memory: Memory) -> None:
    """With the pressure known and the parts' poses at the end of the step: kick, drift and shift."""
    run = memory.run
    ti.loop_config(serialize=True)
    for index in range(run[fields.STARTS[fields.MOVING]], run[fields.STARTS[fields.WATER]]):
        wall = memory.particles[index]
        pose = memory.poses[wall[fields.LABEL]]
        arm = pose[fields.TURN] @ wall[fields.ARM]
        whirl = pose[fields.SPIN] @ (pose[fields.SPIN] @ arm)
        wall.set(fields.WALL_ACCELERATION, pose[ACCELERATION] + pose[fields.SPIN_RATE] @ arm + whirl)
        wall.set(VELOCITY, pose[VELOCITY] + pose[fields.SPIN] @ arm)
    sweep(memory, _GRADIENT[memory.dimension])
    place_walls(memory)
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.WATER]], run[fields.STARTS[fields.LOST]]):
        water, scale = memory.particles[index], ti.select(run[fields.STEP] > 0.0, run[fields.RADIUS], 0.0)
        kick_and_drift(memory, water, water[VELOCITY], scale * water[SHIFT])
