"""Impose the waves on the box of a sea: its walls follow them, and zones along its sides draw the water to them."""

import math

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.fluids.particles.boundaries.boundary_particles import move_boundary_particle
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.kernel_context import Context
from cofsi.fluids.particles.setup.solids import title
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import AXES

_STRENGTH = 2.0  # the rate at a wall over the frequency of the waves to absorb: with more, the zone itself reflects
_STEPS_PER_PULL = 4
# Where `exact` has each thing. Lengths count from the centre of the sea's part.
_ORIGIN, _PER_SPACING, _SHAPE, _DIRECTION, _PULL, _FREE, _PER_WIDTH, _TABLES = 0, 2, 3, 5, 7, 8, 12, 16


@func
def _number(context: Context, index: int) -> float:
    return ti.cast(context.exact[index], ti.f32)


@func
def _wave_vector(context: Context, table: int, point: Vector) -> Vector:
    """From this table along the heading, and the next one upward."""
    up = ti.static(context.dimension - 1)
    direction = ti.Vector([_number(context, _DIRECTION + axis) for axis in ti.static(range(up))])
    rows, columns = ti.cast(context.exact[_SHAPE], ti.i32), ti.cast(context.exact[_SHAPE + 1], ti.i32)
    along = (direction.dot(point[:up]) - _number(context, _ORIGIN)) * _number(context, _PER_SPACING)
    height = (point[up] - _number(context, _ORIGIN + 1)) * _number(context, _PER_SPACING)
    along, height = ti.min(ti.max(along, 0.0), columns - 1.001), ti.min(ti.max(height, 0.0), rows - 1.001)
    column, row = ti.cast(along, ti.i32), ti.cast(height, ti.i32)
    found = ti.Vector([0.0, 0.0])
    for solid, right, above in ti.static(ti.ndrange(2, 2, 2)):
        weight = (1.0 - ti.abs(along - column - right)) * (1.0 - ti.abs(height - row - above))
        found[solid] += weight * _number(
            context, _TABLES + ((table + solid) * rows + row + above) * columns + column + right
        )
    vector = ti.Vector.zero(ti.f32, context.dimension)
    for axis in ti.static(range(up)):
        vector[axis] = found[0] * direction[axis]
    vector[up] = found[1]
    return vector


@func
def _move_walls(context: Context) -> None:
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.OBSTACLES]]):
        wall = context.particles[index]
        arm = wall[fields.LEVER_ARM]
        position = context.reached(context.poses[0][fields.POSITION], arm + _wave_vector(context, 0, arm))
        move_boundary_particle(context, wall, position, _wave_vector(context, 2, arm))


@func
def _pull_water(context: Context) -> None:
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        water = context.particles[index]
        point = context.between(water[fields.POSITION], context.poses[0][fields.POSITION]) * constants[fields.RADIUS]
        pull = 0.0
        for axis, side in ti.static(ti.ndrange(context.dimension - 1, 2)):
            share = (point[axis] - _number(context, _FREE + 2 * axis + side)) * _number(
                context, _PER_WIDTH + 2 * axis + side
            )
            pull += _number(context, _PULL) * ti.min(ti.max(share, 0.0), 1.0) ** 2
        if pull > 0.0:
            water.set(fields.VELOCITY, (water[fields.VELOCITY] + pull * _wave_vector(context, 4, point)) / (1.0 + pull))


class OpenSea:
    """It keeps no state: all follows from the time."""

    def __init__(self, system: ParticleSystem, walls: SeaWalls) -> None:
        self._system, self._wave_tables, box = system, walls.wave_tables, walls.wave_tables.box
        wave_tables, sides, middle = (
            walls.wave_tables,
            system.initial.dimension - 1,
            walls.center[: system.initial.dimension - 1],
        )
        self._numbers = numbers = np.zeros(_TABLES + 6 * math.prod(wave_tables.shape))
        self._tables = numbers[_TABLES:].reshape(6, *wave_tables.shape)
        numbers[_ORIGIN : _ORIGIN + 2] = wave_tables.origin - (middle @ wave_tables.direction, 0)
        numbers[_PER_SPACING], numbers[_SHAPE : _SHAPE + 2] = 1 / wave_tables.spacing, wave_tables.shape
        numbers[_DIRECTION : _DIRECTION + sides] = wave_tables.direction
        free, ends = np.array(box.free), np.array(box.water.bounds)[:, :-1]
        numbers[_FREE : _FREE + 2 * sides] = (free - middle).T.ravel()
        numbers[_PER_WIDTH : _PER_WIDTH + 2 * sides] = 1 / (ends - free).T.ravel()
        k = 2 * math.pi / box.length
        self._rate = _STRENGTH * math.sqrt(system.model.gravity * k * math.tanh(-k * box.water.lower[-1]))  # 1/s
        if box.train:
            system.let_move(fields.TANK)

    def move_walls(self, time: float) -> None:
        if self._wave_tables.box.train:
            self._wave_tables.motion(time, self._tables[:4])
            self._system.arrays.launch(_move_walls, self._numbers)

    def pull_water(self, time: float, step: float) -> None:
        if self._system.steps % _STEPS_PER_PULL == 1:
            if self._wave_tables.box.train:
                self._tables[4:] = self._wave_tables.flow(time)
            self._numbers[_PULL] = self._rate * step * _STEPS_PER_PULL
            self._system.arrays.launch(_pull_water, self._numbers)

    def strays(self, time: float) -> list[int]:
        """The bodies whose centres are over a third of the way through a zone. One that leaves the box ends the run."""
        box, system, found = self._wave_tables.box, self._system, []
        low, high = box.water.bounds
        lower, upper = (2 * box.free[0] + low[:-1]) / 3, (2 * box.free[1] + high[:-1]) / 3
        for solid, row in zip(system.initial.solids, system.kinematics, strict=True):
            if solid.body is None:
                continue
            index = row[AXES[len(low)]]
            if (index < low).any() or (index > high)[:-1].any():
                remedy = "Moor it, or give SPH a larger box."
                if index[-1] < low[-1] == system.model.floor:
                    remedy = "The sea bed stops no body: give it an Obstacle to land on, and both a material."
                raise SimulationError(
                    f"At t = {time:g} s {title(system.model, solid)} has left the box of the Sea's water, at "
                    f"{show(index.round(4))} m. {remedy}"
                )
            if ((index[:-1] < lower) | (index[:-1] > upper)).any():
                found.append(solid.body)
        return found
