"""The scheme of DualSPHysics, from section 2 of the first article in Martínez-Estévez (2024). See docs/sph.md."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries.boundary_particles import LOAD_SUMS, move_boundaries, sum_loads
from cofsi.fluids.particles.integration import kick_and_drift
from cofsi.fluids.particles.neighbours.grid import search
from cofsi.fluids.particles.neighbours.tiles import is_wet, tile_count, tile_index
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.processes.beach import BEACHES
from cofsi.fluids.particles.runtime import Context, Field, Local, Row, Vector, fields, func, greater, joined, ti, uses
from cofsi.fluids.particles.runtime.fields import DENSITY_RATE, POSITION, PRESSURE, RELATIVE_DENSITY, VELOCITY, VOLUME

GAMMA = 7  # the exponent of Tait's equation of state
_SOFTENING = 0.01 * 0.5**2  # η² = 0.01 h², in support radii squared

MASS = Field("mass")  # over the rest density, like a volume
OLD_RELATIVE_DENSITY = Field("old_compression")
SHARED = (MASS, OLD_RELATIVE_DENSITY)
OLD_VELOCITY = Field("old_velocity", "vector")
STRAIN = Field("strain", "symmetric")  # strain rate, 1/s
STRESS = Field("stress", "symmetric")  # sub-particle-scale stress over the rest density, m²/s²
GHOST = Field("ghost", "vector")  # from a boundary particle at rest to its ghost node in the fluid, m

ARTIFICIAL_VISCOSITY = Field("artificial_viscosity")  # α c, m/s
SPACING = Field("spacing")  # m
PEAK_ACCELERATION = Field("peak_acceleration")  # squared
PEAK_VISCOUS_SPEED = Field("peak_viscous_speed")  # μ = h |v·r|/r² of a closing pair, for the time step, m/s
PEAKS = (PEAK_ACCELERATION, PEAK_VISCOUS_SPEED)
CONSTANTS = (ARTIFICIAL_VISCOSITY, SPACING, *PEAKS)

_READS = (VELOCITY, PRESSURE, RELATIVE_DENSITY)


class _Forces(Interaction):
    """The momentum and continuity equations. The sums are (ρ/ρ₀) dv/dt, the strain rate if needed, ds/dt, and μ."""

    has_peak = meets_boundary = True

    def __init__(self, dimension: int, turbulent: bool) -> None:
        self.dimension, self.turbulent = dimension, turbulent
        self.strains = STRAIN.entries(dimension) if turbulent else []
        self.reads = (*_READS, STRESS) if turbulent else _READS
        self.size = dimension + len(self.strains) + 2

    @func
    def pair(self, constants: Row, a: Row, b: Row, offset: Vector, volume: float, is_fluid: bool) -> Vector:
        square = offset.norm_sqr()
        weight, velocity = volume * wendland.gradient_factor(ti.sqrt(square)), b[VELOCITY] - a[VELOCITY]
        closing = velocity.dot(offset)
        density, other_density = 1.0 + a[RELATIVE_DENSITY], 1.0 + b[RELATIVE_DENSITY]
        inverse = 1.0 / ((square + _SOFTENING) * (density + other_density))
        pressure, closing_rate = a[PRESSURE] + b[PRESSURE], greater(closing * inverse, 0.0)
        if ti.static(not self.turbulent):
            pressure += (constants[ARTIFICIAL_VISCOSITY] * density) * other_density * closing_rate
        acceleration = (weight * pressure) * offset
        if ti.static(self.turbulent):
            coefficient = 2.0 * constants[fields.VISCOUS_COEFFICIENT] * density
            acceleration += coefficient * (weight * other_density * square * inverse) * velocity
            stress = a[STRESS]
            if ti.static(is_fluid):
                stress += b[STRESS]
            acceleration -= weight * (stress @ offset)
        rate = other_density * closing
        if ti.static(is_fluid):
            # Fourtakas et al. (2019). The root of Tait's equation as a series: the next term is 1e-6 of the first.
            hydrostatic = constants[fields.HYDROSTATIC_GRADIENT].dot(offset)
            excess = b[RELATIVE_DENSITY] - a[RELATIVE_DENSITY] + hydrostatic * (1.0 + 0.5 * (GAMMA - 1) * hydrostatic)
            rate += constants[fields.DIFFUSION_COEFFICIENT] * excess
        viscous_speed = ti.select(weight > 0.0, closing_rate, 0.0)
        terms = ti.Vector.zero(ti.f32, self.size)
        for axis in ti.static(range(self.dimension)):
            terms[axis] = acceleration[axis]
        for index, entry in ti.static(enumerate(self.strains)):
            products = velocity[entry[0]] * offset[entry[1]] + velocity[entry[1]] * offset[entry[0]]
            terms[self.dimension + index] = -0.5 * weight * products
        terms[self.size - 2], terms[self.size - 1] = weight * rate, viscous_speed
        return terms

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return self.pair(constants, a, b, offset, b[VOLUME], True)

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return self.pair(constants, a, b, offset, b[VOLUME], False)

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        scaled = wendland.GRADIENT_NORMALISATION[self.dimension] / constants[fields.RADIUS] * sums
        acceleration = scaled[: self.dimension] / (1.0 + a[RELATIVE_DENSITY]) + constants[fields.BODY_FORCE]
        a.set(fields.ACCELERATION, acceleration)
        a.set(DENSITY_RATE, scaled[self.size - 2])
        if ti.static(self.turbulent):
            strain = ti.Matrix.zero(ti.f32, self.dimension, self.dimension)
            for index, entry in ti.static(enumerate(self.strains)):
                strain[entry] = scaled[self.dimension + index]
            a.set(STRAIN, strain)
        constants.raise_to(PEAK_ACCELERATION, acceleration.norm_sqr())
        constants.raise_to(PEAK_VISCOUS_SPEED, (1.0 + a[RELATIVE_DENSITY]) * sums[self.size - 1])


class _Reaction(Interaction):
    """The force on a boundary particle over ρ₀V: the reaction to its force on the fluid."""

    targets = fields.LOADED_BOUNDARY

    def __init__(self, forces: _Forces) -> None:
        self.forces, self.reads, self.size = forces, _READS, forces.dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return self.forces.pair(constants, b, a, -offset, b[VOLUME], False)[: self.size]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        a.set(
            fields.ACCELERATION, -wendland.GRADIENT_NORMALISATION[self.size] / context.constants[fields.RADIUS] * sums
        )


class _BoundaryContinuity(Interaction):
    """Dynamic boundary condition (Crespo et al., 2007): boundary particles obey the continuity equation."""

    targets, reads, size = fields.ALL_BOUNDARY, (VELOCITY,), 1

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        weight = b[MASS] * wendland.gradient_factor(offset.norm())
        return ti.Vector([weight * (b[VELOCITY] - a[VELOCITY]).dot(offset)])

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        scale = wendland.GRADIENT_NORMALISATION[context.dimension] / context.constants[fields.RADIUS]
        a.set(DENSITY_RATE, scale * sums[0])


class _GhostFit:
    """The equations of a linear fit of the relative density at a ghost node, with their right-hand side last."""

    @func
    def visit(self, context: Context, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        for index in range(first, end):
            fluid = context.particles[index]
            offset = context.between(fluid[POSITION], center)
            if offset.norm_sqr() < 1.0:
                factor = wendland.GRADIENT_NORMALISATION[context.dimension] * wendland.gradient_factor(offset.norm())
                kernel = wendland.NORMALISATION[context.dimension] * wendland.weight(offset.norm())
                tests = joined[kernel, factor * offset]
                found += (fluid[VOLUME] * tests).outer_product(joined[1.0, offset, fluid[RELATIVE_DENSITY]])


_FORCES = {(dimension, turbulent): _Forces(dimension, turbulent) for dimension in (2, 3) for turbulent in (False, True)}
_REACTION = {key: _Reaction(forces) for key, forces in _FORCES.items()}
_BOUNDARY_CONTINUITY, _GHOST_FIT = _BoundaryContinuity(), _GhostFit()


@func
def _set_density(context: Context, particle: Row, relative_density: float) -> None:
    """Set s = ρ/ρ₀ − 1, the volume, and Tait's equation of state P = c²/7 ((1 + s)⁷ − 1), expanded for float32."""
    series = 1.0
    for coefficient in ti.static((7.0, 21.0, 35.0, 35.0, 21.0, 7.0)):
        series = series * relative_density + coefficient
    particle.set(RELATIVE_DENSITY, relative_density)
    particle.set(VOLUME, particle[MASS] / (1.0 + relative_density))
    particle.set(PRESSURE, context.constants[fields.SOUND_SPEED] ** 2 / GAMMA * series * relative_density)


@func
def _extrapolate_density(context: Context) -> None:
    """Modified dynamic boundary condition (English et al., 2022): extrapolate the density from each ghost node."""
    size = ti.static(context.dimension + 1)
    ti.loop_config(serialize=context.config.serial, block_dim=8)
    for number in range(tile_count(context, fields.ALL_BOUNDARY)):
        tile_row = tile_index(context, fields.ALL_BOUNDARY, number)
        tile = context.tiles[tile_row]
        count = ti.select(is_wet(tile), tile[fields.COUNT], 0)
        for index in range(tile[fields.FIRST], tile[fields.FIRST] + count):
            boundary = context.particles[index]
            solid = boundary[fields.ID]
            arm = context.poses[solid][fields.ROTATION] @ boundary[GHOST]
            reach = ti.Vector.one(ti.f32, context.dimension) * (1.0 + context.constants[fields.SKIN])
            sums = ti.Matrix.zero(ti.f32, size, size + 1)
            search(context, fields.ALL_FLUID, context.translated(boundary[POSITION], arm), reach, _GHOST_FIT, sums)
            system = sums[:, :size]
            relative_density = sums[0, size] / (sums[0, 0] + 1e-20)
            if ti.abs(system.determinant()) >= context.constants["least_determinant"]:
                fit = system.inverse() @ ti.Vector([sums[row, size] for row in ti.static(range(size))])
                relative_density = fit[0] - fit[1:].dot(arm) / context.constants[fields.RADIUS]
            # A boundary particle under tension would draw fluid into the solid.
            _set_density(context, boundary, ti.max(relative_density, 0.0))


@func
def _set_stress(context: Context, fluid: Row) -> None:
    """The sub-particle-scale stress of Dalrymple and Rogers (2006)."""
    strain, spacing = fluid[STRAIN], context.constants[SPACING]
    identity, square = ti.Matrix.identity(ti.f32, context.dimension), 2.0 * strain.norm_sqr()
    eddy = (context.constants["smagorinsky_constant"] * spacing) ** 2 * ti.sqrt(square)
    isotropic = 2.0 / 3.0 * context.constants["blin_constant"] * spacing**2 * square
    stress = 2.0 * eddy * (strain - strain.trace() / 3.0 * identity) - isotropic * identity
    fluid.set(STRESS, (1.0 + fluid[RELATIVE_DENSITY]) * stress)


@func
def _find_rates(context: Context) -> None:
    sum_pairs(context, _FORCES[context.dimension, ti.static(STRESS in context.config.fluid)])
    if ti.static(GHOST not in context.config.boundary):
        sum_pairs(context, _BOUNDARY_CONTINUITY)


@func
def _prepare_boundaries(context: Context) -> None:
    if ti.static(GHOST in context.config.boundary):
        _extrapolate_density(context)


@func
def _predict(context: Context) -> None:
    """The predictor of the symplectic scheme, and the forces at the middle of the time step."""
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.LOST]]):
        particle, half = context.particles[index], 0.5 * constants[fields.TIME_STEP]
        velocity, relative_density = particle[VELOCITY], particle[RELATIVE_DENSITY]
        particle.set(OLD_RELATIVE_DENSITY, relative_density)
        if index >= constants[fields.FIRST_MOVED]:
            particle.set(POSITION, context.shifted(particle[POSITION], half * velocity))
        if index >= constants[fields.STARTS[fields.FLUID]]:
            particle.set(OLD_VELOCITY, velocity)
            particle.set(VELOCITY, velocity + half * particle[fields.ACCELERATION])
            _set_density(context, particle, relative_density + half * particle[DENSITY_RATE])
            if ti.static(STRESS in context.config.fluid):
                _set_stress(context, particle)
        elif particle[DENSITY_RATE] != 0.0:
            _set_density(context, particle, ti.max(relative_density + half * particle[DENSITY_RATE], 0.0))
    _find_rates(context)


stages = (_prepare_boundaries, _find_rates, _predict)


@func
def begin_step(context: Context) -> None:
    _prepare_boundaries(context)
    _find_rates(context)
    _predict(context)


@uses(LOAD_SUMS)
@func
def find_loads(context: Context) -> None:
    sum_pairs(context, _REACTION[context.dimension, ti.static(STRESS in context.config.fluid)])
    sum_loads(context)


@uses(BEACHES)
@func
def end_step(context: Context) -> None:
    """The corrector of the symplectic scheme."""
    constants = context.constants
    move_boundaries(context)
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.LOST]]):
        particle, step = context.particles[index], constants[fields.TIME_STEP]
        # ρ (2 - ε) / (2 + ε), less one, in a form that float32 keeps.
        epsilon = -step * particle[DENSITY_RATE] / (1.0 + particle[RELATIVE_DENSITY])
        old = particle[OLD_RELATIVE_DENSITY]
        relative_density = old - (1.0 + old) * 2.0 * epsilon / (2.0 + epsilon)
        if index >= constants[fields.STARTS[fields.FLUID]]:
            kick_and_drift(context, particle, particle[OLD_VELOCITY], 0.0)
            _set_density(context, particle, relative_density)
            if ti.static(STRESS in context.config.fluid):
                _set_stress(context, particle)
        elif particle[DENSITY_RATE] != 0.0:
            _set_density(context, particle, ti.max(relative_density, 0.0))
