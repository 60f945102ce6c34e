"""The default scheme: corrected gradients that conserve momentum, and a leapfrog step. See docs/sph.md."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.boundaries.boundary_particles import (
    intrusion,
    narrow_share,
    narrow_weight,
    place_walls,
    sum_loads,
)
from cofsi.fluids.particles.neighbours.traversal import Rule, sweep
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, greater, joined, lesser, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.fields import ACCELERATION, COMPRESSION, POSITION, PRESSURE, RATE, VELOCITY, VOLUME
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.system.integration import kick_and_drift

CORRECTION = Field("correction", "symmetric")
RECENT = Field("recent")  # the part of the compression that is new
JITTER = Field("jitter", "vector")  # how far the velocity lies off its neighbours', weighted for damping, m²/s²
INTRUSION = Field("intrusion")  # 0 outside solids, and up to a half inside
GHOST_VELOCITY = Field("ghost_velocity", "vector")  # of a wall: the water's, mirrored so that it does not slip, m/s
WALL_FRICTION = Field("wall_friction")  # like FRICTION, with the eddy viscosity of the boundary layer, m/s
WATER_FIELDS, WALL_FIELDS = (CORRECTION, RECENT, JITTER, INTRUSION), (GHOST_VELOCITY, WALL_FRICTION)

STEEPNESS = Field("steepness")  # of the kernel, scaled to give exact gradients on the lattice
LIMITER = Field("limiter")  # the damping pressure over the square of a pair's closing speed
RELAXATION = Field("relaxation")  # the bulk viscosity over the square of the sound speed, s
STIFFENING = Field("stiffening")  # how much more a new compression counts
FORGETTING = Field("forgetting")  # the rate at which it grows old, 1/s
SMOOTHING = Field("smoothing")  # the jitter for each m/s that it is off, at the typical compression, m/s
CONTACT = Field("contact")  # one over the square of the kernel's slope at one spacing
BACKGROUND = Field("background")  # the pressure over the density that a sealed tank adds, m²/s²
HALF_STEP = Field("half_step")  # over the radius, s/m
FIRST_SWEPT = Field("first_swept", whole=True)  # beside the parts from this one on, the water is not smoothed
CONSTANTS = (
    FIRST_SWEPT,
    HALF_STEP,
    *wall_function.CONSTANTS,
    STEEPNESS,
    LIMITER,
    RELAXATION,
    STIFFENING,
    FORGETTING,
    SMOOTHING,
    CONTACT,
    BACKGROUND,
)

_POOR_SUPPORT, _FULL_SUPPORT = 0.6, 0.9  # determinants between which the correction fades in
_CUSHION = 0.001  # its pressure at rest over ρc²: enough to carry spray, and too little to throw it
_HARD_STOP = 0.3  # the same for each unit of intrusion: it holds ten times the water's greatest pressure
_BESIDE = 0.06  # and a share that the first layer of water always has
_TYPICAL_COMPRESSION = 0.01  # under the whole depth of the water, at the default sound speed


class _Correction(Rule):
    """B, the inverse of the kernel's second moment. It fades to the identity where too few neighbours define it."""

    meets_walls = True

    def __init__(self, dimension: int) -> None:
        self.entries = CORRECTION.entries(dimension)
        self.size = len(self.entries)

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        weighted = other[VOLUME] * wendland.slope(offset.norm()) * offset
        return ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])

    with_wall = with_water

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        identity = ti.Matrix.identity(ti.f32, memory.dimension)
        moment = 1e-3 * identity  # keeps a lone particle's matrix invertible
        for place, entry in ti.static(enumerate(self.entries)):
            moment[entry] += memory.run[STEEPNESS] * sums[place] * (1 - 1e-3)
            moment[entry[1], entry[0]] = moment[entry]
        trust = ti.min(ti.max((moment.determinant() - _POOR_SUPPORT) / (_FULL_SUPPORT - _POOR_SUPPORT), 0.0), 1.0)
        me.set(CORRECTION, trust * moment.inverse() + (1.0 - trust) * identity)


class _WallPressure(Rule):
    """Adami, Hu and Adams (2012): the water's mean pressure, carried into the wall along the body force."""

    targets = fields.ALL_WALLS

    def __init__(self, dimension: int) -> None:
        self.size = 2 + 2 * dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        weight = other[VOLUME] * wendland.weight(offset.norm())
        return weight * joined[offset, other[VELOCITY], other[PRESSURE], 1.0]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        dimension = ti.static(memory.dimension)
        means = sums / (sums[2 * dimension + 1] + 1e-20)
        part = me[fields.LABEL]
        # A free body's acceleration is a step old, and would act as an added mass that no short step can make stable.
        force = run[fields.BODY_FORCE] - memory.poses[part][fields.DRIVEN] * me[fields.WALL_ACCELERATION]
        me.set(PRESSURE, means[2 * dimension] + run[fields.RADIUS] * force.dot(means[:dimension]))
        slip = means[dimension : 2 * dimension] - me[VELOCITY]
        me.set(GHOST_VELOCITY, me[VELOCITY] - slip)
        me.set(WALL_FRICTION, wall_function.of_wall(run, slip.norm()))


@func
def _wall_pair(run: Row, water: Row, wall: Row, volume: float, offset: Vector, background: float) -> Vector:
    """The viscous term, and the pressure term before its correction, that a wall gives to water at this offset."""
    drag = wall[WALL_FRICTION] * (wall[GHOST_VELOCITY] - water[VELOCITY])
    distance, speed = offset.norm(), run[fields.SOUND_SPEED]
    slope = wendland.slope(distance)
    # Spray has gaps to close before it has a pressure, and would pass through. Within one spacing a cushion stops it.
    gap = lesser(greater(-water[COMPRESSION], 0.0) * (1 / _TYPICAL_COMPRESSION), 1.0)
    overlap = greater(run[CONTACT] * slope * slope - 1.0, 0.0)
    closing = greater((wall[VELOCITY] - water[VELOCITY]).dot(offset), 0.0) / (distance + 1e-6)
    cushion = gap * speed * (lesser(overlap, 1.0) * (closing + _CUSHION * speed))
    # Inside a wall there is as much room as in the water, so no pressure would drive a particle out again.
    cushion += water[INTRUSION] * speed * (closing + _HARD_STOP * speed)
    pressure = water[PRESSURE] + wall[PRESSURE] + 2.0 * background
    return volume * slope * joined[drag, (pressure + cushion) * offset]


class _Momentum(Rule):
    """Each pressure takes the other particle's correction (Zhang, Adams and Hu, 2024), so pair forces cancel."""

    reads, meets_walls = (PRESSURE, VELOCITY, JITTER, COMPRESSION, INTRUSION), True

    def __init__(self, dimension: int) -> None:
        self.size = 2 * dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        distance = offset.norm()
        slope = other[VOLUME] * wendland.slope(distance)
        approach = other[VELOCITY] - me[VELOCITY]
        closing = greater(approach.dot(offset), 0.0) / (distance + 1e-6)  # a particle also meets itself
        damping = closing * lesser(run[LIMITER] * closing, 0.5 * run[fields.SOUND_SPEED])
        direct = (me[PRESSURE] + run[BACKGROUND]) * (other[CORRECTION] @ offset) + damping * offset
        direct += run[fields.FRICTION] * approach + me[JITTER] - other[JITTER]
        return joined[slope * direct, slope * (other[PRESSURE] + run[BACKGROUND]) * offset]

    @func
    def with_wall(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        return _wall_pair(run, me, other, other[VOLUME], offset, run[BACKGROUND])

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        dimension = ti.static(memory.dimension)
        pairs = sums[:dimension] + me[CORRECTION] @ sums[dimension:]
        me.set(ACCELERATION, run[STEEPNESS] / run[fields.RADIUS] * pairs + run[fields.BODY_FORCE])


class _WallForce(Rule):
    """The mirror image of what the walls do to the water."""

    targets, reads = fields.LOADED_WALLS, (PRESSURE, VELOCITY, GHOST_VELOCITY, WALL_FRICTION)

    def __init__(self, dimension: int) -> None:
        self.size = dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        terms = _wall_pair(run, other, me, other[VOLUME], -offset, 0.0)
        return terms[: self.size] + other[CORRECTION] @ terms[self.size :]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        me.set(ACCELERATION, -memory.run[STEEPNESS] / memory.run[fields.RADIUS] * sums)


class _Continuity(Rule):
    """Uncorrected, so that the compression follows the particles' true crowding. It also finds jitter and intrusion."""

    reads, meets_walls = (VELOCITY, COMPRESSION), True

    def __init__(self, dimension: int) -> None:
        self.size = 3 + dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        slope = other[VOLUME] * wendland.slope(offset.norm())
        approach = other[VELOCITY] - me[VELOCITY]
        # What still water would have is no cause for diffusion.
        excess = other[COMPRESSION] - me[COMPRESSION] + run[fields.SETTLING].dot(offset)
        return slope * joined[approach.dot(offset) + run[fields.DIFFUSION] * excess, approach, 0.0, 0.0]

    @func
    def with_wall(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        slope = other[VOLUME] * wendland.slope(offset.norm())
        approach = other[VELOCITY] - me[VELOCITY]
        later = offset - run[HALF_STEP] * approach  # where the next force is found
        weight = narrow_weight(run, other, later)
        swept = ti.select(other[fields.LABEL] >= run[FIRST_SWEPT], weight, 0.0)
        return joined[slope * approach.dot(offset), 0.0 * offset, swept, weight]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        me.set(RATE, run[STEEPNESS] / run[fields.RADIUS] * sums[0])
        # Pressure is what drives particles off their order, and waves live where there is little of it.
        load = ti.min((me[PRESSURE] + run[BACKGROUND]) / (_TYPICAL_COMPRESSION * run[fields.SOUND_SPEED] ** 2), 2.0)
        # Beside a solid the neighbours are all on one side, so a smooth flow would pass for jitter, and be braked.
        load *= ti.max(1.0 - narrow_share(memory, sums[self.size - 2]) * (1 / _BESIDE), 0.0)
        me.set(JITTER, run[SMOOTHING] * run[STEEPNESS] * load * sums[1 : self.size - 2])
        me.set(INTRUSION, intrusion(memory, sums[self.size - 1]))


_CORRECTION, _WALL_PRESSURE, _MOMENTUM, _WALL_FORCE, _CONTINUITY = (
    {dimension: rule(dimension) for dimension in (2, 3)}
    for rule in (_Correction, _WallPressure, _Momentum, _WallForce, _Continuity)
)


@func
def correct(memory: Memory) -> None:
    sweep(memory, _CORRECTION[memory.dimension])


@func
def _drift(memory: Memory) -> None:
    """To the middle of the step, and find the pressures there."""
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.FIRST_MOVED], run[fields.STARTS[fields.LOST]]):
        particle = memory.particles[index]
        particle.set(POSITION, memory.shifted(particle[POSITION], 0.5 * run[fields.STEP] * particle[VELOCITY]))
        # The compression is kept at the middles of the steps.
        compression = particle[COMPRESSION] + 0.5 * (run[fields.LAST_STEP] + run[fields.STEP]) * particle[RATE]
        particle.set(COMPRESSION, compression)
        if index >= run[fields.STARTS[fields.WATER]]:
            recent = (particle[RECENT] + run[fields.STEP] * particle[RATE]) / (1.0 + run[fields.STEP] * run[FORGETTING])
            particle.set(RECENT, recent)
            stress = compression + run[RELAXATION] * particle[RATE] + run[STIFFENING] * recent
            # Water takes no tension, which would clump it and glue it to walls. The compression remembers any gap.
            particle.set(PRESSURE, ti.max(run[fields.SOUND_SPEED] ** 2 * stress, -run[BACKGROUND]))
    sweep(memory, _WALL_PRESSURE[memory.dimension])


@func
def _accelerate(memory: Memory) -> None:
    sweep(memory, _MOMENTUM[memory.dimension])


STAGES = (_drift, _accelerate)


@func
def begin_step(memory: Memory) -> None:
    _drift(memory)
    _accelerate(memory)


@func
def find_loads(memory: Memory) -> None:
    sweep(memory, _WALL_FORCE[memory.dimension])
    sum_loads(memory)


@func
def end_step(memory: Memory) -> None:
    """Kick, drift to the end of the step, and find how fast the water is compressed there."""
    run = memory.run
    run.set(HALF_STEP, 0.5 * run[fields.STEP] / run[fields.RADIUS])
    place_walls(memory)
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.WATER]], run[fields.STARTS[fields.LOST]]):
        water = memory.particles[index]
        kick_and_drift(memory, water, water[VELOCITY], 0.0)
    sweep(memory, _CONTINUITY[memory.dimension])
