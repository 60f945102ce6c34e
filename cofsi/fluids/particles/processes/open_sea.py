"""The open boundary of a Sea's box: its walls follow the incident waves, and relaxation zones line its sides."""

import math

import numpy as np

from cofsi.fluids.particles.boundaries.boundary_particles import move_boundary_particle
from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import Context, Field, Scratch, Vector, fields, func, ti, uses
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem

# The incident waves by quantity, component (along the heading, and upward), height, and distance along the heading.
_WAVES = Scratch("incident waves", 4)
_WALL_DISPLACEMENT, _WALL_VELOCITY, _FLOW_VELOCITY = range(3)
# Lengths are in metres, from the centre of the box. Vectors use only their horizontal components.
_FIRST_ALONG, _FIRST_HEIGHT = Field("table_along"), Field("table_height")  # of the table's first entry
_PER_SPACING, _HEADING = Field("table_per_spacing"), Field("heading", "vector")
_ZONE_STARTS = Field("lower_zone_start", "vector"), Field("upper_zone_start", "vector")
_PER_WIDTHS = Field("lower_zone_per_width", "vector"), Field("upper_zone_per_width", "vector")  # signed, outward
_RELAXATION = Field("zone_relaxation")  # the relaxation rate at a wall, times the time between two relaxations
CONSTANTS = (_FIRST_ALONG, _FIRST_HEIGHT, _PER_SPACING, _HEADING, *_ZONE_STARTS, *_PER_WIDTHS, _RELAXATION)


@func
def _incident(context: Context, quantity: int, point: Vector) -> Vector:
    """A quantity of the incident waves at a point, by bilinear interpolation."""
    constants = context.constants
    up = ti.static(context.dimension - 1)
    direction, rows, columns = constants[_HEADING][:up], context[_WAVES].shape[2], context[_WAVES].shape[3]
    along = (direction.dot(point[:up]) - constants[_FIRST_ALONG]) * constants[_PER_SPACING]
    height = (point[up] - constants[_FIRST_HEIGHT]) * constants[_PER_SPACING]
    along, height = ti.min(ti.max(along, 0.0), columns - 1.001), ti.min(ti.max(height, 0.0), rows - 1.001)
    column, row = ti.cast(along, ti.i32), ti.cast(height, ti.i32)
    found = ti.Vector([0.0, 0.0])
    for component, right, above in ti.static(ti.ndrange(2, 2, 2)):
        weight = (1.0 - ti.abs(along - column - right)) * (1.0 - ti.abs(height - row - above))
        found[component] += weight * ti.cast(context[_WAVES][quantity, component, row + above, column + right], ti.f32)
    vector = ti.Vector.zero(ti.f32, context.dimension)
    for axis in ti.static(range(up)):
        vector[axis] = found[0] * direction[axis]
    vector[up] = found[1]
    return vector


@uses(_WAVES)
@func
def _move_walls(context: Context) -> None:
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.OBSTACLES]]):
        particle = context.particles[index]
        rest = particle[fields.LEVER_ARM]
        offset = rest + _incident(context, _WALL_DISPLACEMENT, rest)
        position = context.translated(context.poses[0][fields.POSITION], offset)
        move_boundary_particle(context, particle, position, _incident(context, _WALL_VELOCITY, rest))


@uses(_WAVES)
@func
def _relax(context: Context) -> None:
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        particle = context.particles[index]
        point = context.between(particle[fields.POSITION], context.poses[0][fields.POSITION]) * constants[fields.RADIUS]
        weight = 0.0
        for axis, side in ti.static(ti.ndrange(context.dimension - 1, 2)):
            depth = (point[axis] - constants[_ZONE_STARTS[side]][axis]) * constants[_PER_WIDTHS[side]][axis]
            weight += constants[_RELAXATION] * ti.min(ti.max(depth, 0.0), 1.0) ** 2
        if weight > 0.0:
            incident = _incident(context, _FLOW_VELOCITY, point)
            particle.set(fields.VELOCITY, (particle[fields.VELOCITY] + weight * incident) / (1.0 + weight))


class OpenSea(BuiltInProcess):
    """Relaxes the velocity implicitly to that of the incident waves, at a rate that grows quadratically outward."""

    def __init__(self, system: ParticleSystem, walls: SeaWalls) -> None:
        self._system, self._wave_tables, box = system, walls.wave_tables, walls.wave_tables.box
        tables, constants, middle = walls.wave_tables, system.constants, walls.center[: system.initial.dimension - 1]
        self._tables = system.arrays.allocate(_WAVES, 3, 2, *tables.shape)
        constants[_FIRST_ALONG], constants[_FIRST_HEIGHT] = tables.origin - (middle @ tables.direction, 0)
        constants[_PER_SPACING], constants[_HEADING] = 1 / tables.spacing, np.append(tables.direction, 0)
        for side, (start, end) in enumerate(zip(box.inner, box.water.bounds, strict=True)):
            constants[_ZONE_STARTS[side]] = np.append(start - middle, 0)
            constants[_PER_WIDTHS[side]] = np.append(1 / (end[:-1] - start), 0)
        k = 2 * math.pi / box.wavelength
        frequency = math.sqrt(system.model.gravity * k * math.tanh(-k * box.water.lower[-1]))
        self._rate, self._interval = system.parameters.zone_strength * frequency, system.parameters.zone_interval
        if box.train:
            system.set_first_moving(fields.TANK)

    def before_move(self, step: Step) -> None:
        if self._wave_tables.box.train:
            self._wave_tables.motion(step.time, self._tables[:_FLOW_VELOCITY].reshape(4, *self._wave_tables.shape))
            self._system.arrays.launch(_move_walls)

    def after_move(self, step: Step) -> None:
        if (self._system.steps - 1) % self._interval == 0:
            if self._wave_tables.box.train:
                self._tables[_FLOW_VELOCITY] = self._wave_tables.flow(step.time)
            self._system.constants[_RELAXATION] = self._rate * step.length * self._interval
            self._system.arrays.launch(_relax)
