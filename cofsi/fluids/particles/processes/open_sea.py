"""The open boundary of a Sea's box: its walls follow the incident waves, and relaxation zones line its sides."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cofsi.fluids.particles.boundaries.boundary_particles import move_boundary_particle
from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import Context, Field, Scratch, Vector, fields, func, ti, uses
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import AXES, Array

# The incident waves by quantity, by component (along, perhaps across, and upward), and at the grid's layers, rows and
# columns. The table of waves that all travel along one line has a single row.
_WAVES = Scratch("incident waves", 5)
_WALL_DISPLACEMENT, _WALL_VELOCITY, _FLOW_VELOCITY = range(3)
# Lengths are in metres, from the centre of the box.
_ORIGIN, _PER_SPACING = Field("table_origin", "vector"), Field("table_per_spacing", "vector")  # along, across, upward
# These vectors use only their horizontal components.
_ALONG = Field("table_along", "vector")
_ZONE_STARTS = Field("lower_zone_start", "vector"), Field("upper_zone_start", "vector")
_PER_WIDTHS = Field("lower_zone_per_width", "vector"), Field("upper_zone_per_width", "vector")  # signed, outward
_RELAXATION = Field("zone_relaxation")  # the relaxation rate at a wall, times the time between two relaxations
CONSTANTS = (_ORIGIN, _PER_SPACING, _ALONG, *_ZONE_STARTS, *_PER_WIDTHS, _RELAXATION)


@func
def _cell(context: Context, axis: int, coordinate: float, count: int) -> float:
    """A coordinate (m) on one of the table's axes, in spacings from the first of its `count` entries."""
    constants = context.constants
    cell = (coordinate - constants[_ORIGIN][axis]) * constants[_PER_SPACING][axis]
    return ti.min(ti.max(cell, 0.0), count - 1.001)


@func
def _bilinear(context: Context, quantity: int, component: int, height: float, row: int, along: float) -> float:
    """A component of a quantity, between the layers and the columns of one row."""
    column, layer, found = ti.cast(along, ti.i32), ti.cast(height, ti.i32), 0.0
    for right, above in ti.static(ti.ndrange(2, 2)):
        weight = (1.0 - ti.abs(along - column - right)) * (1.0 - ti.abs(height - layer - above))
        found += weight * ti.cast(context[_WAVES][quantity, component, layer + above, row, column + right], ti.f32)
    return found


@func
def _incident(context: Context, quantity: int, point: Vector) -> Vector:
    """A quantity of the incident waves at a point, by linear interpolation along each of the table's axes."""
    up = ti.static(context.dimension - 1)
    direction, rows = context.constants[_ALONG], context[_WAVES].shape[3]
    along = _cell(context, 0, direction[:up].dot(point[:up]), context[_WAVES].shape[4])
    height = _cell(context, up, point[up], context[_WAVES].shape[2])
    vector = ti.Vector.zero(ti.f32, context.dimension)
    if rows == 1:
        vector = _bilinear(context, quantity, 0, height, 0, along) * direction
        vector[up] = _bilinear(context, quantity, 1, height, 0, along)
    elif ti.static(context.dimension == 3):
        across = _cell(context, 1, point[1], rows)
        row = ti.cast(across, ti.i32)
        for axis, aside in ti.static(ti.ndrange(3, 2)):
            weight = 1.0 - ti.abs(across - row - aside)
            vector[axis] += weight * _bilinear(context, quantity, axis, height, row + aside, along)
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
        self._system, self.wave_tables, box = system, walls.wave_tables, walls.wave_tables.box
        tables, constants, middle = walls.wave_tables, system.constants, walls.center[: system.initial.dimension - 1]
        (layers, *rows, columns), count = tables.shape, len(tables.axes)
        self._tables = system.arrays.allocate(_WAVES, 3, count, layers, math.prod(rows), columns)
        self._tables = self._tables.reshape(3, count, *tables.shape)
        axes = [0, count - 2, -1] if system.initial.dimension == 3 else [0, -1]
        constants[_ORIGIN] = (tables.origin - tables.axes[:, :-1] @ middle)[axes]
        constants[_PER_SPACING], constants[_ALONG] = 1 / tables.spacing[axes], tables.axes[0]
        for side, (start, end) in enumerate(zip(box.inner, box.water.bounds, strict=True)):
            constants[_ZONE_STARTS[side]] = np.append(start - middle, 0)
            constants[_PER_WIDTHS[side]] = np.append(1 / (end[:-1] - start), 0)
        k = 2 * math.pi / box.wavelength
        frequency = math.sqrt(system.model.gravity * k * math.tanh(-k * box.water.lower[-1]))
        self._rate, self._interval = system.parameters.zone_strength * frequency, system.parameters.zone_interval
        if box.train:
            system.set_first_moving(fields.TANK)

    def move(self, shift: Array, time: float) -> None:
        """Between two time steps: move the walls and the zones by `shift` (m). The tables move with them."""
        system, view = self._system, self._system.arrays.config.particle.view
        system.shift_tank(shift)
        self.wave_tables = self.wave_tables.moved(system.tank_shift)
        with system.arrays.editing() as rows:
            walls = rows[: system.constants[fields.STARTS[fields.OBSTACLES]]]
            rest = system.kinematics[0, AXES[len(shift)]] + view(walls, fields.LEVER_ARM)
            displacements, view(walls, fields.VELOCITY)[...], _ = self.wave_tables.at(rest, time)
            view(walls, fields.POSITION)[...] = system.domain.fixed(rest + displacements)
        system.relist(everything=True)

    def restore(self, state: Mapping[str, Any]) -> None:
        self.wave_tables = self.wave_tables.moved(self._system.tank_shift)

    def before_move(self, step: Step) -> None:
        if self.wave_tables.box.train:
            self.wave_tables.motion(step.time, self._tables[:_FLOW_VELOCITY])
            self._system.arrays.launch(_move_walls)

    def after_move(self, step: Step) -> None:
        if (self._system.steps - 1) % self._interval == 0:
            if self.wave_tables.box.train:
                self._tables[_FLOW_VELOCITY] = self.wave_tables.flow(step.time)
            self._system.constants[_RELAXATION] = self._rate * step.length * self._interval
            self._system.arrays.launch(_relax)
