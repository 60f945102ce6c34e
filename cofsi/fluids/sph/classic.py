"""The scheme of Martínez-Estévez's thesis (2024), section 2 of its first article. docs/sph.md has the equations."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries.boundary_particles import place_walls, sum_loads
from cofsi.fluids.particles.neighbours.grid import search
from cofsi.fluids.particles.neighbours.tiles import is_wet, tile_count, tile_index
from cofsi.fluids.particles.neighbours.traversal import Rule, sweep
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, greater, joined, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.fields import ACCELERATION, COMPRESSION, POSITION, PRESSURE, RATE, VELOCITY, VOLUME
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.system.integration import kick_and_drift

GAMMA = 7
SMAGORINSKY, BLIN = 0.12, 0.0066
_SOFTENING = 0.01 * 0.5**2  # 0.01 h², in radii
_LEAST_DETERMINANT = 1e-3

MASS = Field("mass")  # over the rest density, like a volume
OLD_COMPRESSION = Field("old_compression")
SHARED = (MASS, OLD_COMPRESSION)
OLD_VELOCITY = Field("old_velocity", "vector")
STRAIN = Field("strain", "symmetric")  # its rate, 1/s
STRESS = Field("stress", "symmetric")  # below the particles' scale, over the rest density, m²/s²
GHOST = Field("ghost", "vector")  # from a wall particle at rest to its mirror image in the water, m

ARTIFICIAL = Field("artificial")  # α c, m/s
SPACING = Field("spacing")  # m
PEAK_ACCELERATION = Field("peak_acceleration")  # squared
PEAK_SHEAR = Field("peak_shear")  # h v·r / r² of a closing pair, m/s
CONSTANTS = (ARTIFICIAL, SPACING, PEAK_ACCELERATION, PEAK_SHEAR)

_READS = (VELOCITY, PRESSURE, COMPRESSION)


class _Forces(Rule):
    """The terms: ρ/ρ0 times the acceleration, the strain rate if needed, the rate of compression, and the shear."""

    has_peak = meets_walls = True

    def __init__(self, dimension: int, turbulent: bool) -> None:
        self.dimension, self.turbulent = dimension, turbulent
        self.strains = STRAIN.entries(dimension) if turbulent else []
        self.reads = (*_READS, STRESS) if turbulent else _READS
        self.size = dimension + len(self.strains) + 2

    @func
    def pair(self, run: Row, me: Row, other: Row, offset: Vector, volume: float, is_water: bool) -> Vector:
        square = offset.norm_sqr()
        slope, approach = volume * wendland.slope(ti.sqrt(square)), other[VELOCITY] - me[VELOCITY]
        closing = approach.dot(offset)
        density, other_density = 1.0 + me[COMPRESSION], 1.0 + other[COMPRESSION]
        inverse = 1.0 / ((square + _SOFTENING) * (density + other_density))
        push, squeeze = me[PRESSURE] + other[PRESSURE], greater(closing * inverse, 0.0)
        if ti.static(not self.turbulent):
            push += (run[ARTIFICIAL] * density) * other_density * squeeze
        acceleration = (slope * push) * offset
        if ti.static(self.turbulent):
            acceleration += (
                (2.0 * run[fields.FRICTION] * density) * (slope * other_density * square * inverse) * approach
            )
            stress = me[STRESS]
            if ti.static(is_water):
                stress += other[STRESS]
            acceleration -= slope * (stress @ offset)
        rate = other_density * closing
        if ti.static(is_water):
            # Fourtakas et al. (2019). The root of Tait's equation as a series: the next term is 1e-6 of the first.
            settling = run[fields.SETTLING].dot(offset)
            excess = other[COMPRESSION] - me[COMPRESSION] + settling * (1.0 + 0.5 * (GAMMA - 1) * settling)
            rate += run[fields.DIFFUSION] * excess
        shear = ti.select(slope > 0.0, squeeze, 0.0)
        terms = ti.Vector.zero(ti.f32, self.size)
        for axis in ti.static(range(self.dimension)):
            terms[axis] = acceleration[axis]
        for place, entry in ti.static(enumerate(self.strains)):
            products = approach[entry[0]] * offset[entry[1]] + approach[entry[1]] * offset[entry[0]]
            terms[self.dimension + place] = -0.5 * slope * products
        terms[self.size - 2], terms[self.size - 1] = slope * rate, shear
        return terms

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        return self.pair(run, me, other, offset, other[VOLUME], True)

    @func
    def with_wall(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        return self.pair(run, me, other, offset, other[VOLUME], False)

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        run = memory.run
        scaled = wendland.STEEPNESS[self.dimension] / run[fields.RADIUS] * sums
        acceleration = scaled[: self.dimension] / (1.0 + me[COMPRESSION]) + run[fields.BODY_FORCE]
        me.set(ACCELERATION, acceleration)
        me.set(RATE, scaled[self.size - 2])
        if ti.static(self.turbulent):
            strain = ti.Matrix.zero(ti.f32, self.dimension, self.dimension)
            for place, entry in ti.static(enumerate(self.strains)):
                strain[entry] = scaled[self.dimension + place]
            me.set(STRAIN, strain)
        run.raise_to(PEAK_ACCELERATION, acceleration.norm_sqr())
        run.raise_to(PEAK_SHEAR, (1.0 + me[COMPRESSION]) * sums[self.size - 1])


class _WallForce(Rule):
    """The mirror image of what the walls do to the water, over the mass of a wall particle's volume."""

    targets = fields.LOADED_WALLS

    def __init__(self, forces: _Forces) -> None:
        self.forces, self.reads, self.size = forces, _READS, forces.dimension

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        return self.forces.pair(run, other, me, -offset, other[VOLUME], False)[: self.size]

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        me.set(ACCELERATION, -wendland.STEEPNESS[self.size] / memory.run[fields.RADIUS] * sums)


class _WallContinuity(Rule):
    """Dynamic boundary conditions (Crespo et al., 2007): a wall is compressed as water would be."""

    targets, reads, size = fields.ALL_WALLS, (VELOCITY,), 1

    @func
    def with_water(self, run: Row, me: Row, other: Row, offset: Vector) -> Vector:
        slope = other[MASS] * wendland.slope(offset.norm())
        return ti.Vector([slope * (other[VELOCITY] - me[VELOCITY]).dot(offset)])

    @func
    def finish(self, memory: Memory, me: Row, sums: Vector) -> None:
        me.set(RATE, wendland.STEEPNESS[memory.dimension] / memory.run[fields.RADIUS] * sums[0])


class _GhostFit:
    """Sums the equations of a linear fit of the compression, with their right-hand side as the last column."""

    @func
    def visit(self, memory: Memory, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        for index in range(first, end):
            water = memory.particles[index]
            offset = memory.between(water[POSITION], center)
            if offset.norm_sqr() < 1.0:
                gradient = wendland.STEEPNESS[memory.dimension] * wendland.slope(offset.norm()) * offset
                tests = joined[wendland.HEIGHT[memory.dimension] * wendland.weight(offset.norm()), gradient]
                found += (water[VOLUME] * tests).outer_product(joined[1.0, offset, water[COMPRESSION]])


_FORCES = {(dimension, turbulent): _Forces(dimension, turbulent) for dimension in (2, 3) for turbulent in (False, True)}
_WALL_FORCE = {key: _WallForce(forces) for key, forces in _FORCES.items()}
_WALL_CONTINUITY, _GHOST_FIT = _WallContinuity(), _GhostFit()


@func
def _compress(memory: Memory, particle: Row, compression: float) -> None:
    """Set the compression s, the volume, and Tait's pressure c²/7 ((1 + s)⁷ - 1), multiplied out for float32."""
    series = 1.0
    for coefficient in ti.static((7.0, 21.0, 35.0, 35.0, 21.0, 7.0)):
        series = series * compression + coefficient
    particle.set(COMPRESSION, compression)
    particle.set(VOLUME, particle[MASS] / (1.0 + compression))
    particle.set(PRESSURE, memory.run[fields.SOUND_SPEED] ** 2 / GAMMA * series * compression)


@func
def _mirror_walls(memory: Memory) -> None:
    """Modified dynamic boundary conditions (English et al., 2022): fit the water at each wall particle's image."""
    size = ti.static(memory.dimension + 1)
    ti.loop_config(serialize=memory.plan.serial, block_dim=8)
    for number in range(tile_count(memory, fields.ALL_WALLS)):
        place = tile_index(memory, fields.ALL_WALLS, number)
        tile = memory.tiles[place]
        count = ti.select(is_wet(tile), tile[fields.COUNT], 0)
        for index in range(tile[fields.FIRST], tile[fields.FIRST] + count):
            wall = memory.particles[index]
            part = wall[fields.LABEL]
            arm = memory.poses[part][fields.TURN] @ wall[GHOST]
            reach = ti.Vector.one(ti.f32, memory.dimension) * (1.0 + memory.run[fields.SKIN])
            sums = ti.Matrix.zero(ti.f32, size, size + 1)
            search(memory, fields.ALL_WATER, memory.reached(wall[POSITION], arm), reach, _GHOST_FIT, sums)
            system = sums[:, :size]
            compression = sums[0, size] / (sums[0, 0] + 1e-20)
            if ti.abs(system.determinant()) >= _LEAST_DETERMINANT:
                fit = system.inverse() @ ti.Vector([sums[row, size] for row in ti.static(range(size))])
                compression = fit[0] - fit[1:].dot(arm) / memory.run[fields.RADIUS]
            # A wall under tension would draw water into itself.
            _compress(memory, wall, ti.max(compression, 0.0))


@func
def _set_stress(memory: Memory, water: Row) -> None:
    """Dalrymple and Rogers (2006)."""
    strain, spacing = water[STRAIN], memory.run[SPACING]
    identity, square = ti.Matrix.identity(ti.f32, memory.dimension), 2.0 * strain.norm_sqr()
    eddy = (SMAGORINSKY * spacing) ** 2 * ti.sqrt(square)
    stress = 2.0 * eddy * (strain - strain.trace() / 3.0 * identity) - 2.0 / 3.0 * BLIN * spacing**2 * square * identity
    water.set(STRESS, (1.0 + water[COMPRESSION]) * stress)


@func
def _sweep_all(memory: Memory) -> None:
    sweep(memory, _FORCES[memory.dimension, ti.static(STRESS in memory.plan.water)])
    if ti.static(GHOST not in memory.plan.wall):
        sweep(memory, _WALL_CONTINUITY)


@func
def _prepare_walls(memory: Memory) -> None:
    if ti.static(GHOST in memory.plan.wall):
        _mirror_walls(memory)


@func
def _predict(memory: Memory) -> None:
    """The predictor, and the forces at the middle of the step."""
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.LOST]]):
        particle, half = memory.particles[index], 0.5 * run[fields.STEP]
        velocity, compression = particle[VELOCITY], particle[COMPRESSION]
        particle.set(OLD_COMPRESSION, compression)
        if index >= run[fields.FIRST_MOVED]:
            particle.set(POSITION, memory.shifted(particle[POSITION], half * velocity))
        if index >= run[fields.STARTS[fields.WATER]]:
            particle.set(OLD_VELOCITY, velocity)
            particle.set(VELOCITY, velocity + half * particle[ACCELERATION])
            _compress(memory, particle, compression + half * particle[RATE])
            if ti.static(STRESS in memory.plan.water):
                _set_stress(memory, particle)
        elif particle[RATE] != 0.0:
            _compress(memory, particle, ti.max(compression + half * particle[RATE], 0.0))
    _sweep_all(memory)


STAGES = (_prepare_walls, _sweep_all, _predict)


@func
def begin_step(memory: Memory) -> None:
    _prepare_walls(memory)
    _sweep_all(memory)
    _predict(memory)


@func
def find_loads(memory: Memory) -> None:
    sweep(memory, _WALL_FORCE[memory.dimension, ti.static(STRESS in memory.plan.water)])
    sum_loads(memory)


@func
def end_step(memory: Memory) -> None:
    """The corrector."""
    run = memory.run
    place_walls(memory)
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.LOST]]):
        particle, step = memory.particles[index], run[fields.STEP]
        # ρ (2 - ε) / (2 + ε), less one, in a form that float32 keeps.
        shrink = -step * particle[RATE] / (1.0 + particle[COMPRESSION])
        compression = particle[OLD_COMPRESSION] - (1.0 + particle[OLD_COMPRESSION]) * 2.0 * shrink / (2.0 + shrink)
        if index >= run[fields.STARTS[fields.WATER]]:
            kick_and_drift(memory, particle, particle[OLD_VELOCITY], 0.0)
            _compress(memory, particle, compression)
            if ti.static(STRESS in memory.plan.water):
                _set_stress(memory, particle)
        elif particle[RATE] != 0.0:
            _compress(memory, particle, ti.max(compression, 0.0))
