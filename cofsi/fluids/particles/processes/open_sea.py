"""Impose the waves on the box of a sea: its walls follow them, and zones along its sides draw the water to them."""

import math

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.fluids.particles.boundaries.boundary_particles import move_wall
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.setup.solids import title
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import AXES

_STRENGTH = 2.0  # the rate at a wall over the frequency of the waves to absorb: with more, the zone itself reflects
_STEPS_PER_PULL = 4
# Where `exact` has each thing. Lengths count from the centre of the sea's part.
_ORIGIN, _PER_SPACING, _SHAPE, _DIRECTION, _PULL, _FREE, _PER_WIDTH, _TABLES = 0, 2, 3, 5, 7, 8, 12, 16


@func
def _number(memory: Memory, place: int) -> float:
    return ti.cast(memory.exact[place], ti.f32)


@func
def _wave_vector(memory: Memory, table: int, point: Vector) -> Vector:
    """From this table along the heading, and the next one upward."""
    up = ti.static(memory.dimension - 1)
    direction = ti.Vector([_number(memory, _DIRECTION + axis) for axis in ti.static(range(up))])
    rows, columns = ti.cast(memory.exact[_SHAPE], ti.i32), ti.cast(memory.exact[_SHAPE + 1], ti.i32)
    along = (direction.dot(point[:up]) - _number(memory, _ORIGIN)) * _number(memory, _PER_SPACING)
    height = (point[up] - _number(memory, _ORIGIN + 1)) * _number(memory, _PER_SPACING)
    along, height = ti.min(ti.max(along, 0.0), columns - 1.001), ti.min(ti.max(height, 0.0), rows - 1.001)
    column, row = ti.cast(along, ti.i32), ti.cast(height, ti.i32)
    found = ti.Vector([0.0, 0.0])
    for part, right, above in ti.static(ti.ndrange(2, 2, 2)):
        weight = (1.0 - ti.abs(along - column - right)) * (1.0 - ti.abs(height - row - above))
        found[part] += weight * _number(
            memory, _TABLES + ((table + part) * rows + row + above) * columns + column + right
        )
    vector = ti.Vector.zero(ti.f32, memory.dimension)
    for axis in ti.static(range(up)):
        vector[axis] = found[0] * direction[axis]
    vector[up] = found[1]
    return vector


@func
def _move_walls(memory: Memory) -> None:
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.OBSTACLES]]):
        wall = memory.particles[index]
        arm = wall[fields.ARM]
        position = memory.reached(memory.poses[0][fields.POSITION], arm + _wave_vector(memory, 0, arm))
        move_wall(memory, wall, position, _wave_vector(memory, 2, arm))


@func
def _pull_water(memory: Memory) -> None:
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[fields.WATER]], run[fields.STARTS[fields.LOST]]):
        water = memory.particles[index]
        point = memory.between(water[fields.POSITION], memory.poses[0][fields.POSITION]) * run[fields.RADIUS]
        pull = 0.0
        for axis, side in ti.static(ti.ndrange(memory.dimension - 1, 2)):
            share = (point[axis] - _number(memory, _FREE + 2 * axis + side)) * _number(
                memory, _PER_WIDTH + 2 * axis + side
            )
            pull += _number(memory, _PULL) * ti.min(ti.max(share, 0.0), 1.0) ** 2
        if pull > 0.0:
            water.set(fields.VELOCITY, (water[fields.VELOCITY] + pull * _wave_vector(memory, 4, point)) / (1.0 + pull))


class OpenSea:
    """It keeps no state: all follows from the time."""

    def __init__(self, system: ParticleSystem, walls: SeaWalls) -> None:
        self._system, self._swell, box = system, walls.swell, walls.swell.box
        swell, sides, middle = walls.swell, system.scene.dimension - 1, walls.center[: system.scene.dimension - 1]
        self._numbers = numbers = np.zeros(_TABLES + 6 * math.prod(swell.shape))
        self._tables = numbers[_TABLES:].reshape(6, *swell.shape)
        numbers[_ORIGIN : _ORIGIN + 2] = swell.origin - (middle @ swell.direction, 0)
        numbers[_PER_SPACING], numbers[_SHAPE : _SHAPE + 2] = 1 / swell.spacing, swell.shape
        numbers[_DIRECTION : _DIRECTION + sides] = swell.direction
        free, ends = np.array(box.free), np.array(box.water.bounds)[:, :-1]
        numbers[_FREE : _FREE + 2 * sides] = (free - middle).T.ravel()
        numbers[_PER_WIDTH : _PER_WIDTH + 2 * sides] = 1 / (ends - free).T.ravel()
        k = 2 * math.pi / box.length
        self._rate = _STRENGTH * math.sqrt(system.model.gravity * k * math.tanh(-k * box.water.lower[-1]))  # 1/s
        if box.train:
            system.let_move(fields.TANK)

    def move_walls(self, time: float) -> None:
        if self._swell.box.train:
            self._swell.motion(time, self._tables[:4])
            self._system.arrays.launch(_move_walls, self._numbers)

    def pull_water(self, time: float, step: float) -> None:
        if self._system.steps % _STEPS_PER_PULL == 1:
            if self._swell.box.train:
                self._tables[4:] = self._swell.flow(time)
            self._numbers[_PULL] = self._rate * step * _STEPS_PER_PULL
            self._system.arrays.launch(_pull_water, self._numbers)

    def strays(self, time: float) -> list[int]:
        """The bodies whose centres are over a third of the way through a zone. One that leaves the box ends the run."""
        box, system, found = self._swell.box, self._system, []
        low, high = box.water.bounds
        lower, upper = (2 * box.free[0] + low[:-1]) / 3, (2 * box.free[1] + high[:-1]) / 3
        for part, row in zip(system.scene.parts, system.kinematics, strict=True):
            if part.body is None:
                continue
            place = row[AXES[len(low)]]
            if (place < low).any() or (place > high)[:-1].any():
                remedy = "Moor it, or give SPH a larger box."
                if place[-1] < low[-1] == system.model.floor:
                    remedy = "The sea bed stops no body: give it an Obstacle to land on, and both a material."
                raise SimulationError(
                    f"At t = {time:g} s {title(system.model, part)} has left the box of the Sea's water, at "
                    f"{show(place.round(4))} m. {remedy}"
                )
            if ((place[:-1] < lower) | (place[:-1] > upper)).any():
                found.append(part.body)
        return found
