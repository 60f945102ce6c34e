"""The default scheme: corrected gradients that conserve momentum, and a leapfrog step. See docs/sph.md."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.boundaries.boundary_particles import (
    move_boundaries,
    narrow_fraction,
    narrow_weight,
    penetration,
    sum_loads,
)
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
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
from cofsi.fluids.particles.runtime.kernel_context import Context
from cofsi.fluids.particles.system.integration import kick_and_drift

CORRECTION = Field("correction", "symmetric")
RECENT = Field("recent")  # the part of the compression that is new
JITTER = Field("jitter", "vector")  # how far the velocity lies off its neighbours', weighted for damping, m²/s²
INTRUSION = Field("intrusion")  # 0 outside solids, and up to a half inside
GHOST_VELOCITY = Field("ghost_velocity", "vector")  # of a wall: the water's, mirrored so that it does not slip, m/s
WALL_SHEAR_COEFFICIENT = Field(
    "wall_friction"
)  # like VISCOUS_COEFFICIENT, with the eddy viscosity of the boundary layer, m/s
FLUID_FIELDS, BOUNDARY_FIELDS = (CORRECTION, RECENT, JITTER, INTRUSION), (GHOST_VELOCITY, WALL_SHEAR_COEFFICIENT)

GRADIENT_NORMALISATION = Field("steepness")  # of the kernel, scaled to give exact gradients on the lattice
LIMITER = Field("limiter")  # the damping pressure over the square of a pair's closing speed
RELAXATION = Field("relaxation")  # the bulk viscosity over the square of the sound speed, s
STIFFENING = Field("stiffening")  # how much more a new compression counts
FORGETTING = Field("forgetting")  # the rate at which it grows old, 1/s
SMOOTHING = Field("smoothing")  # the jitter for each m/s that it is off, at the typical compression, m/s
CONTACT = Field("contact")  # one over the square of the kernel's slope at one spacing
BACKGROUND = Field("background")  # the pressure over the density that a sealed tank adds, m²/s²
HALF_STEP = Field("half_step")  # over the radius, s/m
FIRST_SWEPT = Field("first_swept", integer=True)  # beside the parts from this one on, the water is not smoothed
CONSTANTS = (
    FIRST_SWEPT,
    HALF_STEP,
    *wall_function.CONSTANTS,
    GRADIENT_NORMALISATION,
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


class _Correction(Interaction):
    """B, the inverse of the kernel's second moment. It fades to the identity where too few neighbours define it."""

    meets_boundary = True

    def __init__(self, dimension: int) -> None:
        self.entries = CORRECTION.entries(dimension)
        self.size = len(self.entries)

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        weighted = b[VOLUME] * wendland.gradient_factor(offset.norm()) * offset
        return ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])

    with_boundary = with_fluid

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        identity = ti.Matrix.identity(ti.f32, context.dimension)
        moment = 1e-3 * identity  # keeps a lone particle's matrix invertible
        for index, entry in ti.static(enumerate(self.entries)):
            moment[entry] += context.constants[GRADIENT_NORMALISATION] * sums[index] * (1 - 1e-3)
            moment[entry[1], entry[0]] = moment[entry]
        trust = ti.min(ti.max((moment.determinant() - _POOR_SUPPORT) / (_FULL_SUPPORT - _POOR_SUPPORT), 0.0), 1.0)
        a.set(CORRECTION, trust * moment.inverse() + (1.0 - trust) * identity)


class _WallPressure(Interaction):
    """Adami, Hu and Adams (2012): the water's mean pressure, carried into the wall along the body force."""

    targets = fields.ALL_BOUNDARY

    def __init__(self, dimension: int) -> None:
        self.size = 2 + 2 * dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        weight = b[VOLUME] * wendland.weight(offset.norm())
        return weight * joined[offset, b[VELOCITY], b[PRESSURE], 1.0]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        dimension = ti.static(context.dimension)
        means = sums / (sums[2 * dimension + 1] + 1e-20)
        solid = a[fields.ID]
        # A free body's acceleration is a step old, and would act as an added mass that no short step can make stable.
        force = constants[fields.BODY_FORCE] - context.poses[solid][fields.PRESCRIBED] * a[fields.BOUNDARY_ACCELERATION]
        a.set(PRESSURE, means[2 * dimension] + constants[fields.RADIUS] * force.dot(means[:dimension]))
        slip = means[dimension : 2 * dimension] - a[VELOCITY]
        a.set(GHOST_VELOCITY, a[VELOCITY] - slip)
        a.set(WALL_SHEAR_COEFFICIENT, wall_function.shear_coefficient(constants, slip.norm()))


@func
def _wall_pair(constants: Row, water: Row, wall: Row, volume: float, offset: Vector, background: float) -> Vector:
    """The viscous term, and the pressure term before its correction, that a wall gives to water at this offset."""
    drag = wall[WALL_SHEAR_COEFFICIENT] * (wall[GHOST_VELOCITY] - water[VELOCITY])
    distance, speed = offset.norm(), constants[fields.SOUND_SPEED]
    slope = wendland.gradient_factor(distance)
    # Spray has gaps to close before it has a pressure, and would pass through. Within one spacing a cushion stops it.
    gap = lesser(greater(-water[RELATIVE_DENSITY], 0.0) * (1 / _TYPICAL_COMPRESSION), 1.0)
    overlap = greater(constants[CONTACT] * slope * slope - 1.0, 0.0)
    closing = greater((wall[VELOCITY] - water[VELOCITY]).dot(offset), 0.0) / (distance + 1e-6)
    cushion = gap * speed * (lesser(overlap, 1.0) * (closing + _CUSHION * speed))
    # Inside a wall there is as much room as in the water, so no pressure would drive a particle out again.
    cushion += water[INTRUSION] * speed * (closing + _HARD_STOP * speed)
    pressure = water[PRESSURE] + wall[PRESSURE] + 2.0 * background
    return volume * slope * joined[drag, (pressure + cushion) * offset]


class _Momentum(Interaction):
    """Each pressure takes the other particle's correction (Zhang, Adams and Hu, 2024), so pair forces cancel."""

    reads, meets_boundary = (PRESSURE, VELOCITY, JITTER, RELATIVE_DENSITY, INTRUSION), True

    def __init__(self, dimension: int) -> None:
        self.size = 2 * dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance = offset.norm()
        slope = b[VOLUME] * wendland.gradient_factor(distance)
        approach = b[VELOCITY] - a[VELOCITY]
        closing = greater(approach.dot(offset), 0.0) / (distance + 1e-6)  # a particle also meets itself
        damping = closing * lesser(constants[LIMITER] * closing, 0.5 * constants[fields.SOUND_SPEED])
        direct = (a[PRESSURE] + constants[BACKGROUND]) * (b[CORRECTION] @ offset) + damping * offset
        direct += constants[fields.VISCOUS_COEFFICIENT] * approach + a[JITTER] - b[JITTER]
        return joined[slope * direct, slope * (b[PRESSURE] + constants[BACKGROUND]) * offset]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return _wall_pair(constants, a, b, b[VOLUME], offset, constants[BACKGROUND])

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        dimension = ti.static(context.dimension)
        pairs = sums[:dimension] + a[CORRECTION] @ sums[dimension:]
        a.set(
            ACCELERATION,
            constants[GRADIENT_NORMALISATION] / constants[fields.RADIUS] * pairs + constants[fields.BODY_FORCE],
        )


class _WallForce(Interaction):
    """The mirror image of what the walls do to the water."""

    targets, reads = fields.LOADED_BOUNDARY, (PRESSURE, VELOCITY, GHOST_VELOCITY, WALL_SHEAR_COEFFICIENT)

    def __init__(self, dimension: int) -> None:
        self.size = dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        terms = _wall_pair(constants, b, a, b[VOLUME], -offset, 0.0)
        return terms[: self.size] + b[CORRECTION] @ terms[self.size :]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        a.set(ACCELERATION, -context.constants[GRADIENT_NORMALISATION] / context.constants[fields.RADIUS] * sums)


class _Continuity(Interaction):
    """Uncorrected, so that the compression follows the particles' true crowding. It also finds jitter and intrusion."""

    reads, meets_boundary = (VELOCITY, RELATIVE_DENSITY), True

    def __init__(self, dimension: int) -> None:
        self.size = 3 + dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        slope = b[VOLUME] * wendland.gradient_factor(offset.norm())
        approach = b[VELOCITY] - a[VELOCITY]
        # What still water would have is no cause for diffusion.
        excess = b[RELATIVE_DENSITY] - a[RELATIVE_DENSITY] + constants[fields.HYDROSTATIC_GRADIENT].dot(offset)
        return (
            slope * joined[approach.dot(offset) + constants[fields.DIFFUSION_COEFFICIENT] * excess, approach, 0.0, 0.0]
        )

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        slope = b[VOLUME] * wendland.gradient_factor(offset.norm())
        approach = b[VELOCITY] - a[VELOCITY]
        later = offset - constants[HALF_STEP] * approach  # where the next force is found
        weight = narrow_weight(constants, b, later)
        swept = ti.select(b[fields.ID] >= constants[FIRST_SWEPT], weight, 0.0)
        return joined[slope * approach.dot(offset), 0.0 * offset, swept, weight]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        a.set(DENSITY_RATE, constants[GRADIENT_NORMALISATION] / constants[fields.RADIUS] * sums[0])
        # Pressure is what drives particles off their order, and waves live where there is little of it.
        load = ti.min(
            (a[PRESSURE] + constants[BACKGROUND]) / (_TYPICAL_COMPRESSION * constants[fields.SOUND_SPEED] ** 2), 2.0
        )
        # Beside a solid the neighbours are all on one side, so a smooth flow would pass for jitter, and be braked.
        load *= ti.max(1.0 - narrow_fraction(context, sums[self.size - 2]) * (1 / _BESIDE), 0.0)
        a.set(JITTER, constants[SMOOTHING] * constants[GRADIENT_NORMALISATION] * load * sums[1 : self.size - 2])
        a.set(INTRUSION, penetration(context, sums[self.size - 1]))


_CORRECTION, _WALL_PRESSURE, _MOMENTUM, _WALL_FORCE, _CONTINUITY = (
    {dimension: interaction(dimension) for dimension in (2, 3)}
    for interaction in (_Correction, _WallPressure, _Momentum, _WallForce, _Continuity)
)


@func
def correct(context: Context) -> None:
    sum_pairs(context, _CORRECTION[context.dimension])


@func
def _drift(context: Context) -> None:
    """To the middle of the step, and find the pressures there."""
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.FIRST_MOVED], constants[fields.STARTS[fields.LOST]]):
        particle = context.particles[index]
        particle.set(
            POSITION, context.shifted(particle[POSITION], 0.5 * constants[fields.TIME_STEP] * particle[VELOCITY])
        )
        # The compression is kept at the middles of the steps.
        compression = (
            particle[RELATIVE_DENSITY]
            + 0.5 * (constants[fields.LAST_TIME_STEP] + constants[fields.TIME_STEP]) * particle[DENSITY_RATE]
        )
        particle.set(RELATIVE_DENSITY, compression)
        if index >= constants[fields.STARTS[fields.FLUID]]:
            recent = (particle[RECENT] + constants[fields.TIME_STEP] * particle[DENSITY_RATE]) / (
                1.0 + constants[fields.TIME_STEP] * constants[FORGETTING]
            )
            particle.set(RECENT, recent)
            stress = compression + constants[RELAXATION] * particle[DENSITY_RATE] + constants[STIFFENING] * recent
            # Water takes no tension, which would clump it and glue it to walls. The compression remembers any gap.
            particle.set(PRESSURE, ti.max(constants[fields.SOUND_SPEED] ** 2 * stress, -constants[BACKGROUND]))
    sum_pairs(context, _WALL_PRESSURE[context.dimension])


@func
def _accelerate(context: Context) -> None:
    sum_pairs(context, _MOMENTUM[context.dimension])


STAGES = (_drift, _accelerate)


@func
def begin_step(context: Context) -> None:
    _drift(context)
    _accelerate(context)


@func
def find_loads(context: Context) -> None:
    sum_pairs(context, _WALL_FORCE[context.dimension])
    sum_loads(context)


@func
def end_step(context: Context) -> None:
    """Kick, drift to the end of the step, and find how fast the water is compressed there."""
    constants = context.constants
    constants.set(HALF_STEP, 0.5 * constants[fields.TIME_STEP] / constants[fields.RADIUS])
    move_boundaries(context)
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        water = context.particles[index]
        kick_and_drift(context, water, water[VELOCITY], 0.0)
    sum_pairs(context, _CONTINUITY[context.dimension])
