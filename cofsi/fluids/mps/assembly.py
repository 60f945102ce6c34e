"""Find the free surface, and write out Poisson's equation pair by pair."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from cofsi.fluids.mps.operators import (
    AIR,
    BESIDE_AIR,
    CALM,
    CLINGS,
    COVER,
    FACING,
    FLAT_AIR,
    FLAT_GAP,
    GRADIENT,
    GRADIENT_NORMALISATION,
    HEALING,
    OPEN,
    SPACING,
    WALL_RATE,
    WALL_SHEAR_COEFFICIENT,
)
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, joined, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.fields import (
    DENSITY_RATE,
    LISTED_POSITION,
    POSITION,
    RELATIVE_DENSITY,
    VELOCITY,
    VOLUME,
)
from cofsi.fluids.particles.runtime.kernel_context import Context, Scratch, uses
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import Array

_ENTRIES = Scratch("matrix entries", 2)  # their values, then their columns
_ROWS = Scratch("matrix rows", 2)  # the end of each among the entries, and its source
_CONTACTS = Scratch("boundary pairs", 2)  # `Equation` says what the columns are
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
def _is_uncovered(context: Context, tile: Row, a: Row) -> bool:
    """Whether the neighbours' circles leave some of the particle's own free (Sun et al., 2016)."""
    ball, outward, covered = _BALL * context.constants[SPACING], a[AIR] / (a[AIR].norm() + 1e-9), 0
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[2]]):
        index = context.work[entry]
        toward = context.between(context.particles[index][POSITION], a[POSITION])
        least = toward.norm_sqr() / (2.0 * ball)
        if least < 2.0 * ball and least > 0.0:
            covered |= ti.select(toward.dot(outward) > least, 1 << _DIRECTIONS, 0)
            for bit, direction in ti.static(enumerate(_AROUND[context.dimension])):
                covered |= ti.select(toward.dot(ti.Vector(direction)) > least, 1 << bit, 0)
    return covered != (2 << _DIRECTIONS) - 1


@func
def _find_surface(context: Context, tile: Row, a: Row) -> None:
    constants, gap, clings, is_open = context.constants, -a[RELATIVE_DENSITY], 1.0, False
    if a[RELATIVE_DENSITY] < _MAY_BE_OPEN:
        is_open = _is_uncovered(context, tile, a)
    # Air gets behind a film that is pulled off a wall. At a waterline the pressure keeps it out of slow water.
    closing = 0.5 * constants[fields.RADIUS] * a[WALL_RATE] + (constants[fields.TIME_STEP] + 1e-6) * a[FACING].dot(
        constants[fields.BODY_FORCE]
    )
    if is_open and closing < ti.select(
        a[fields.PRESSURE] > _PRESSED * constants[CALM] ** 2, -constants[CALM] * a[FACING].norm(), 0.0
    ):
        gap, clings = gap + a[COVER], 0.0
        a.set(AIR, a[AIR] + a[FACING])
    a.set(CLINGS, clings)
    # A sheet has air on both sides, whose moments cancel.
    openness = ti.max(a[AIR].norm() / constants[FLAT_AIR], 2.0 * (gap / constants[FLAT_GAP] - 1.0), _LEAST_OPEN)
    a.set(OPEN, ti.select(is_open, openness, 0.0))


@func
def _source(constants: Row, a: Row, mirrored: Vector) -> float:
    """Minus the Laplacian of the pressure over the density, if no wall accelerates, 1/s²."""
    rate, excess = a[DENSITY_RATE] + a[CLINGS] * a[WALL_RATE], a[RELATIVE_DENSITY]
    if a[OPEN] + a[BESIDE_AIR] > 0.0:
        excess = ti.max(excess, 0.0)  # what is missing there is air
    share = ti.abs(excess) + ti.select(excess * rate > 0.0, constants[fields.TIME_STEP] * ti.abs(rate), 0.0)
    falling = 2.0 * a[CLINGS] * a[FACING].dot(constants[fields.BODY_FORCE]) / constants[fields.RADIUS]
    # Neighbours that are not balanced would find a Laplacian in a linear pressure.
    falling += (
        2.0 * (mirrored + ti.select(a[OPEN] == 0.0, 1.0, 0.0) * a[AIR]).dot(a[GRADIENT]) / constants[fields.RADIUS]
    )
    return (rate + share * excess * ti.min(constants[HEALING], constants[fields.INVERSE_TIME_STEP])) * constants[
        fields.INVERSE_TIME_STEP
    ] + falling


@func
def _write_row(context: Context, tile: Row, index: int, ends: Local) -> None:
    """The Laplacian has no pairs with walls: with Neumann's condition they are known, and go into the source."""
    constants, a = context.constants, context.particles[index]
    start, capacity = constants[fields.STARTS[fields.FLUID]], context[_ENTRIES].shape[1]
    position, anchor, reach = a[POSITION], a[LISTED_POSITION], (1.0 + constants[fields.SKIN]) ** 2 * 0.9999
    mirrored, own = ti.Vector.zero(ti.f32, context.dimension), ti.min(ends[0], capacity - 1)
    diagonal = ti.cast(4.0 * a[VOLUME] * a[OPEN] * constants[FLAT_AIR] / constants[SPACING], ti.f64)
    ends[0] += 1
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[1]]):
        neighbour = context.work[entry]
        b = context.particles[neighbour]
        offset = context.between(position, b[POSITION])
        square = offset.norm_sqr()
        # Only pairs that are surely in each other's lists, so that the matrix is symmetric.
        if square < 1.0 and neighbour != index and context.between(anchor, b[LISTED_POSITION]).norm_sqr() < reach:
            direct = constants[GRADIENT_NORMALISATION] * b[VOLUME] * wendland.gradient_factor(ti.sqrt(square))
            image = _MIRROR * ti.min(a[COVER], b[COVER]) * direct
            mirrored += image * offset
            weight = ti.cast(2.0 * a[VOLUME] * (direct + image), ti.f64)
            place = ti.min(ends[0], capacity - 1)
            context[_ENTRIES][0, place], context[_ENTRIES][1, place] = -weight, ti.cast(neighbour - start, ti.f64)
            diagonal += weight
            ends[0] += 1
    context[_ENTRIES][0, own], context[_ENTRIES][1, own] = diagonal, ti.cast(index - start, ti.f64)
    context[_ROWS][index - start, 0] = ti.cast(ends[0], ti.f64)
    context[_ROWS][index - start, 1] = ti.cast(
        constants[fields.RADIUS] ** 2 * a[VOLUME] * _source(constants, a, mirrored), ti.f64
    )


@func
def _write_contacts(context: Context, tile: Row, index: int, ends: Local) -> None:
    """The pairs with walls that move or record their loads. `Equation` says what the columns are."""
    constants, a = context.constants, context.particles[index]
    for entry in range(tile[fields.LISTS[1]], tile[fields.LISTS[2]]):
        neighbour = context.work[entry]
        wall = context.particles[neighbour]
        toward = context.between(wall[POSITION], a[POSITION])
        if neighbour >= constants[fields.STARTS[fields.OBSTACLES]] and toward.norm_sqr() < 1.0:
            weight = (
                constants[GRADIENT_NORMALISATION] * a[VOLUME] * wall[VOLUME] * wendland.gradient_factor(toward.norm())
            )
            drag = 2.0 * weight * a[WALL_SHEAR_COEFFICIENT] / constants[fields.RADIUS] * (a[VELOCITY] - wall[VELOCITY])
            pose = context.poses[wall[fields.ID]]
            arm = pose[fields.ROTATION] @ wall[fields.LEVER_ARM]
            arm += 0.5 * (
                constants[fields.TIME_STEP] * (pose[fields.ANGULAR_VELOCITY] @ arm) - constants[fields.RADIUS] * toward
            )
            row = joined[arm, 2.0 * a[CLINGS] * weight * constants[fields.RADIUS] * toward, drag]
            place = ti.min(ends[1], context[_CONTACTS].shape[0] - 1)
            context[_CONTACTS][place, 0] = ti.cast(index - constants[fields.STARTS[fields.FLUID]], ti.f64)
            context[_CONTACTS][place, 1] = ti.cast(wall[fields.ID], ti.f64)
            for column in ti.static(range(row.n)):
                context[_CONTACTS][place, 2 + column] = ti.cast(row[column], ti.f64)
            ends[1] += 1


@func
def _find_surfaces(context: Context) -> None:
    """Apart from `_assemble`, which is repeated when its arrays were too small: this must be done only once."""
    ti.loop_config(serialize=True)
    for number in range(context.constants[fields.TILES[fields.FLUID]]):
        tile = context.tiles[context.constants[fields.STARTS[fields.FLUID]] + number]
        for index in range(tile[fields.FIRST], tile[fields.FIRST] + tile[fields.COUNT]):
            _find_surface(context, tile, context.particles[index])


@uses(_ENTRIES, _ROWS, _CONTACTS)
@func
def _assemble(context: Context) -> None:
    """Fill the scratch arrays, and count the contacts. What finds no room overwrites the last entry."""
    constants = context.constants
    ti.loop_config(serialize=True)
    for _ in range(1):
        ends = ti.Vector([0, 0])
        for number in range(constants[fields.TILES[fields.FLUID]]):
            tile = context.tiles[constants[fields.STARTS[fields.FLUID]] + number]
            for index in range(tile[fields.FIRST], tile[fields.FIRST] + tile[fields.COUNT]):
                _write_row(context, tile, index, ends)
                if context.particles[index][COVER] > 0.0:
                    _write_contacts(context, tile, index, ends)
        constants.set(fields.POINTS, ends[1])


@dataclass(frozen=True)
class Equation:
    """`matrix` times the pressures over the density is `source`, if no wall accelerates. Volumes are in radii."""

    matrix: csr_matrix
    source: Array
    # For each pair of water and wall:
    water: np.ndarray
    solid: np.ndarray
    arm: Array  # from the part's centre, m
    push: Array  # times the wall's acceleration, it is taken from the source
    drag: Array  # on the wall, over the density


class Assembler:
    def __init__(self, system: ParticleSystem) -> None:
        self._system, initial = system, system.initial
        neighbours = (initial.radius / initial.dp * 1.8) ** initial.dimension
        self._make_room(len(initial.water), len(initial.water) * neighbours, len(initial.water))

    def equation(self) -> Equation:
        """It is good until the next call."""
        self._system.arrays.launch(_find_surfaces)
        return self._assembled()

    def _assembled(self) -> Equation:
        system, count = self._system, len(self._system.water())
        if count > len(self._rows):
            self._make_room(1.3 * count, self._entries.shape[1], len(self._contacts))
        system.arrays.launch(_assemble)
        ends, source = self._rows[:count].T
        starts, pairs = np.append(0, ends).astype(np.int32), system.constants[fields.POINTS]
        if starts[-1] >= self._entries.shape[1] or pairs >= len(self._contacts):
            self._make_room(len(self._rows), 1.3 * starts[-1], 1.3 * pairs)
            return self._assembled()
        (values, columns), contacts = self._entries[:, : starts[-1]], self._contacts[:pairs]
        water, solid = contacts[:, :2].T.astype(int)
        matrix = csr_matrix((values, columns.astype(np.int32), starts), (count, count))
        return Equation(matrix, source.copy(), water, solid, *np.split(contacts[:, 2:], 3, axis=1))

    def _make_room(self, rows: float, entries: float, contacts: float) -> None:
        allocate, dimension = self._system.arrays.allocate, self._system.initial.dimension
        self._rows, self._entries = allocate(_ROWS, math.ceil(rows), 2), allocate(_ENTRIES, 2, math.ceil(entries) + 64)
        self._contacts = allocate(_CONTACTS, math.ceil(contacts) + 64, 2 + 3 * dimension)
