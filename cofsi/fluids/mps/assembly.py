"""Find the free surface, and write out Poisson's equation pair by pair."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from cofsi.fluids.mps.operators import (
    AIR,
    BESIDE_AIR,
    CALM,
    CAPACITY,
    CLINGS,
    COVER,
    FACING,
    FLAT_AIR,
    FLAT_GAP,
    GRADIENT,
    HEALING,
    OPEN,
    SPACING,
    STEEPNESS,
    WALL_FRICTION,
    WALL_RATE,
)
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, joined, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.fields import ANCHOR, COMPRESSION, POSITION, RATE, VELOCITY, VOLUME
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import Array

_BALL = 1.2  # spacings: the radius of the empty ball that a particle of the surface touches
_MAY_BE_OPEN = -0.04  # of the compression: only those with less are tested
_LEAST_OPEN = 0.3
_PRESSED = 0.1  # spacings of head; a waterline has a half
_DIRECTIONS = 30
_MIRROR = 2.1  # what the mirror images add to a pair along a wall, for each unit of its COVER


def _directions(dimension: int) -> list[list[float]]:
    """Evenly over the circle or the sphere."""
    steps = np.arange(_DIRECTIONS) + 0.5
    if dimension == 2:
        return np.column_stack([wave(2 * np.pi * steps / _DIRECTIONS) for wave in (np.cos, np.sin)]).tolist()
    heights, turns = 1 - 2 * steps / _DIRECTIONS, steps * np.pi * (3 - math.sqrt(5))
    return np.column_stack([*(np.sqrt(1 - heights**2) * wave(turns) for wave in (np.cos, np.sin)), heights]).tolist()


_AROUND = {dimension: _directions(dimension) for dimension in (2, 3)}


@func
def _is_uncovered(memory: Memory, tile: Row, me: Row) -> bool:
    """Whether the neighbours' circles leave some of the particle's own free (Sun et al., 2016)."""
    ball, outward, covered = _BALL * memory.run[SPACING], me[AIR] / (me[AIR].norm() + 1e-9), 0
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[2]]):
        index = memory.work[entry]
        toward = memory.between(memory.particles[index][POSITION], me[POSITION])
        least = toward.norm_sqr() / (2.0 * ball)
        if least < 2.0 * ball and least > 0.0:
            covered |= ti.select(toward.dot(outward) > least, 1 << _DIRECTIONS, 0)
            for bit, direction in ti.static(enumerate(_AROUND[memory.dimension])):
                covered |= ti.select(toward.dot(ti.Vector(direction)) > least, 1 << bit, 0)
    return covered != (2 << _DIRECTIONS) - 1


@func
def _find_surface(memory: Memory, tile: Row, me: Row) -> None:
    run, gap, clings, is_open = memory.run, -me[COMPRESSION], 1.0, False
    if me[COMPRESSION] < _MAY_BE_OPEN:
        is_open = _is_uncovered(memory, tile, me)
    # Air gets behind a film that is pulled off a wall. At a waterline the pressure keeps it out of slow water.
    closing = 0.5 * run[fields.RADIUS] * me[WALL_RATE] + (run[fields.STEP] + 1e-6) * me[FACING].dot(
        run[fields.BODY_FORCE]
    )
    if is_open and closing < ti.select(
        me[fields.PRESSURE] > _PRESSED * run[CALM] ** 2, -run[CALM] * me[FACING].norm(), 0.0
    ):
        gap, clings = gap + me[COVER], 0.0
        me.set(AIR, me[AIR] + me[FACING])
    me.set(CLINGS, clings)
    # A sheet has air on both sides, whose moments cancel.
    openness = ti.max(me[AIR].norm() / run[FLAT_AIR], 2.0 * (gap / run[FLAT_GAP] - 1.0), _LEAST_OPEN)
    me.set(OPEN, ti.select(is_open, openness, 0.0))


@func
def _source(run: Row, me: Row, mirrored: Vector) -> float:
    """Minus the Laplacian of the pressure over the density, if no wall accelerates, 1/s²."""
    rate, excess = me[RATE] + me[CLINGS] * me[WALL_RATE], me[COMPRESSION]
    if me[OPEN] + me[BESIDE_AIR] > 0.0:
        excess = ti.max(excess, 0.0)  # what is missing there is air
    share = ti.abs(excess) + ti.select(excess * rate > 0.0, run[fields.STEP] * ti.abs(rate), 0.0)
    falling = 2.0 * me[CLINGS] * me[FACING].dot(run[fields.BODY_FORCE]) / run[fields.RADIUS]
    # Neighbours that are not balanced would find a Laplacian in a linear pressure.
    falling += 2.0 * (mirrored + ti.select(me[OPEN] == 0.0, 1.0, 0.0) * me[AIR]).dot(me[GRADIENT]) / run[fields.RADIUS]
    return (rate + share * excess * ti.min(run[HEALING], run[fields.PER_STEP])) * run[fields.PER_STEP] + falling


@func
def _write_row(memory: Memory, tile: Row, index: int, ends: Local) -> None:
    """The Laplacian has no pairs with walls: with Neumann's condition they are known, and go into the source."""
    run, me = memory.run, memory.particles[index]
    start, capacity = run[fields.STARTS[fields.WATER]], run[CAPACITY]
    position, anchor, reach = me[POSITION], me[ANCHOR], (1.0 + run[fields.SKIN]) ** 2 * 0.9999
    mirrored, own = ti.Vector.zero(ti.f32, memory.dimension), ti.min(ends[0], capacity - 1)
    diagonal = ti.cast(4.0 * me[VOLUME] * me[OPEN] * run[FLAT_AIR] / run[SPACING], ti.f64)
    ends[0] += 1
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[1]]):
        neighbour = memory.work[entry]
        other = memory.particles[neighbour]
        offset = memory.between(position, other[POSITION])
        square = offset.norm_sqr()
        # Only pairs that are surely in each other's lists, so that the matrix is symmetric.
        if square < 1.0 and neighbour != index and memory.between(anchor, other[ANCHOR]).norm_sqr() < reach:
            direct = run[STEEPNESS] * other[VOLUME] * wendland.slope(ti.sqrt(square))
            image = _MIRROR * ti.min(me[COVER], other[COVER]) * direct
            mirrored += image * offset
            weight = ti.cast(2.0 * me[VOLUME] * (direct + image), ti.f64)
            place = ti.min(ends[0], capacity - 1)
            memory.exact[place], memory.exact[capacity + place] = -weight, ti.cast(neighbour - start, ti.f64)
            diagonal += weight
            ends[0] += 1
    memory.exact[own], memory.exact[capacity + own] = diagonal, ti.cast(index - start, ti.f64)
    row = 3 * capacity + 2 * (index - start)
    memory.exact[row] = ti.cast(ends[0], ti.f64)
    memory.exact[row + 1] = ti.cast(run[fields.RADIUS] ** 2 * me[VOLUME] * _source(run, me, mirrored), ti.f64)


@func
def _write_contacts(memory: Memory, tile: Row, index: int, ends: Local) -> None:
    """The pairs with walls that move or record their loads. `Equation` says what the columns are."""
    run, me = memory.run, memory.particles[index]
    for entry in range(tile[fields.LISTS[1]], tile[fields.LISTS[2]]):
        neighbour = memory.work[entry]
        wall = memory.particles[neighbour]
        toward = memory.between(wall[POSITION], me[POSITION])
        if neighbour >= run[fields.STARTS[fields.OBSTACLES]] and toward.norm_sqr() < 1.0:
            weight = run[STEEPNESS] * me[VOLUME] * wall[VOLUME] * wendland.slope(toward.norm())
            drag = 2.0 * weight * me[WALL_FRICTION] / run[fields.RADIUS] * (me[VELOCITY] - wall[VELOCITY])
            pose = memory.poses[wall[fields.LABEL]]
            arm = pose[fields.TURN] @ wall[fields.ARM]
            arm += 0.5 * (run[fields.STEP] * (pose[fields.SPIN] @ arm) - run[fields.RADIUS] * toward)
            row = joined[arm, 2.0 * me[CLINGS] * weight * run[fields.RADIUS] * toward, drag]
            place = 2 * run[CAPACITY] + ti.min(ends[1], run[CAPACITY] - row.n - 2)
            memory.exact[place] = ti.cast(index - run[fields.STARTS[fields.WATER]], ti.f64)
            memory.exact[place + 1] = ti.cast(wall[fields.LABEL], ti.f64)
            for column in ti.static(range(row.n)):
                memory.exact[place + 2 + column] = ti.cast(row[column], ti.f64)
            ends[1] += row.n + 2


@func
def _assemble(memory: Memory) -> None:
    """The table has the matrix's entries, their columns, the contacts, then each row's end and source, and a count."""
    run = memory.run
    ti.loop_config(serialize=True)
    for _ in range(1):
        ends = ti.Vector([0, 0])
        for number in range(run[fields.TILES[fields.WATER]]):
            tile = memory.tiles[run[fields.STARTS[fields.WATER]] + number]
            for index in range(tile[fields.FIRST], tile[fields.FIRST] + tile[fields.COUNT]):
                _find_surface(memory, tile, memory.particles[index])
                _write_row(memory, tile, index, ends)
                if memory.particles[index][COVER] > 0.0:
                    _write_contacts(memory, tile, index, ends)
        run.set(fields.POINTS, ends[1])


@dataclass(frozen=True)
class Equation:
    """`matrix` times the pressures over the density is `source`, if no wall accelerates. Volumes are in radii."""

    matrix: csr_matrix
    source: Array
    # For each pair of water and wall:
    water: np.ndarray
    part: np.ndarray
    arm: Array  # from the part's centre, m
    push: Array  # times the wall's acceleration, it is taken from the source
    drag: Array  # on the wall, over the density


class Assembler:
    def __init__(self, system: ParticleSystem) -> None:
        self._system, self._count = system, len(system.scene.water)
        self._make_room(self._count * (system.scene.radius / system.scene.dp * 1.8) ** system.scene.dimension)

    def equation(self) -> Equation:
        """It is good until the next call."""
        system, table, capacity = self._system, self._table, self._system.run[CAPACITY]
        system.arrays.launch(_assemble, table)
        count, dimension = self._count - system.lost, system.scene.dimension
        ends, source = table[3 * capacity :][: 2 * count].reshape(-1, 2).T
        starts = np.append(0, ends).astype(np.int32)
        if (needed := max(starts[-1], system.run[fields.POINTS])) >= capacity:
            self._make_room(1.3 * needed)
            return self.equation()
        columns = table[capacity:][: starts[-1]].astype(np.int32)
        contacts = table[2 * capacity :][: system.run[fields.POINTS]].reshape(-1, 2 + 3 * dimension)
        water, part = contacts[:, :2].T.astype(int)
        matrix = csr_matrix((table[: starts[-1]], columns, starts), (count, count))
        return Equation(matrix, source.copy(), water, part, *np.split(contacts[:, 2:], 3, axis=1))

    def _make_room(self, capacity: float) -> None:
        self._system.run[CAPACITY] = math.ceil(capacity) + 64
        self._table = np.zeros(3 * self._system.run[CAPACITY] + 2 * self._count)
        self._system.arrays.forget(_assemble)
