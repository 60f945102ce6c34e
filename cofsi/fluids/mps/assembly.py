"""Detect the free surface, and assemble the pressure Poisson equation. Equations are those of Sun et al. (2016)."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from scipy.sparse import csr_matrix

from cofsi.fluids.mps import fields as mps
from cofsi.fluids.mps.parameters import MAX_SURFACE_POINTS
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import Context, Local, Row, Scratch, Vector, fields, func, joined, ti, uses
from cofsi.fluids.particles.runtime.fields import LISTED_POSITION, POSITION, RADIUS, TIME_STEP, VELOCITY, VOLUME
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import Array

_ENTRIES = Scratch("matrix entries", 2)  # their values, then their columns
_ROWS = Scratch("matrix rows", 2)  # the end of each among the entries, and its source
_PAIRS = Scratch("boundary pairs", 2)  # `Equation` says what the columns are


def _surface_points(dimension: int, count: int) -> Array:
    """Unit vectors spread evenly over the circle, or over the sphere as a Fibonacci lattice."""
    steps = np.arange(count) + 0.5
    if dimension == 2:
        return np.column_stack([wave(2 * np.pi * steps / count) for wave in (np.cos, np.sin)])
    heights, azimuths = 1 - 2 * steps / count, steps * np.pi * (3 - math.sqrt(5))
    return np.column_stack([*(np.sqrt(1 - heights**2) * wave(azimuths) for wave in (np.cos, np.sin)), heights])


@func
def _is_uncovered(context: Context, tile: Row, a: Row) -> bool:
    """The free-surface test of Sun et al. (2016, §3.4): whether the neighbours' circles leave a gap on its own."""
    circle, covered = context.constants["surface_radius"] * context.constants[mps.SPACING], 0
    outward = a[mps.SURFACE_NORMAL] / (a[mps.SURFACE_NORMAL].norm() + 1e-9)
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[2]]):
        index = context.work[entry]
        toward = context.between(context.particles[index][POSITION], a[POSITION])
        threshold = toward.norm_sqr() / (2.0 * circle)
        if threshold < 2.0 * circle and threshold > 0.0:
            covered |= ti.select(toward.dot(outward) > threshold, 1 << MAX_SURFACE_POINTS, 0)
            for bit, point in ti.static(enumerate(mps.SURFACE_POINTS)):
                covered |= ti.select(toward.dot(context.constants[point]) > threshold, 1 << bit, 0)
    return covered != (2 << MAX_SURFACE_POINTS) - 1


@func
def _classify(context: Context, tile: Row, a: Row) -> None:
    constants, deficit, attached, is_surface = context.constants, -a[fields.RELATIVE_DENSITY], 1.0, False
    if deficit > constants["surface_deficit"]:
        is_surface = _is_uncovered(context, tile, a)
    # Wall separation: a free-surface particle that moves away from a wall treats that wall as free surface. Above a
    # small head it must also exceed a speed of order √(g dp), so that a still waterline stays attached.
    falling = (constants[TIME_STEP] + 1e-6) * a[mps.WALL_NORMAL].dot(constants[fields.BODY_FORCE])
    closing = 0.5 * constants[RADIUS] * a[mps.WALL_DENSITY_RATE] + falling
    is_pressed = (
        a[fields.PRESSURE] - a[fields.AIR_PRESSURE] > constants["attachment_head"] * constants[mps.GRAVITY_SPEED] ** 2
    )
    if is_surface and closing < ti.select(is_pressed, -constants[mps.GRAVITY_SPEED] * a[mps.WALL_NORMAL].norm(), 0.0):
        deficit, attached = deficit + a[mps.WALL_NUMBER_DENSITY], 0.0
        a.set(mps.SURFACE_NORMAL, a[mps.SURFACE_NORMAL] + a[mps.WALL_NORMAL])
    a.set(mps.ATTACHED, attached)
    # The normals of a sheet's two free surfaces cancel, so there the deficit of number density counts.
    sheet = constants["sheet_gain"] * (deficit / constants[mps.FLAT_DEFICIT] - 1.0)
    indicator = ti.max(a[mps.SURFACE_NORMAL].norm() / constants[mps.FLAT_NORMAL], sheet)
    a.set(mps.FREE_SURFACE, ti.select(is_surface, ti.max(indicator, constants["least_indicator"]), 0.0))


@func
def _source(constants: Row, a: Row, mirrored: Vector) -> float:
    """-∇²p/ρ if no wall accelerates (Eq. 3.3), 1/s². `mirrored` is -Σ k d over the mirror images."""
    rate, excess = a[fields.DENSITY_RATE] + a[mps.ATTACHED] * a[mps.WALL_DENSITY_RATE], a[fields.RELATIVE_DENSITY]
    if a[mps.FREE_SURFACE] + a[mps.NEAR_SURFACE] > 0.0:
        excess = ti.max(excess, 0.0)  # near the free surface a low number density is no error
    alpha = ti.abs(excess) + ti.select(excess * rate > 0.0, constants[TIME_STEP] * ti.abs(rate), 0.0)  # Eq. 3.4
    # Gravity's term of the Neumann condition (Eqs. 3.12 and 3.13).
    known = 2.0 * a[mps.ATTACHED] * a[mps.WALL_NORMAL].dot(constants[fields.BODY_FORCE]) / constants[RADIUS]
    # Deferred correction: on an asymmetric neighbourhood, Eq. 3.7 finds a Laplacian in a linear pressure.
    asymmetry = mirrored + ti.select(a[mps.FREE_SURFACE] == 0.0, 1.0, 0.0) * a[mps.SURFACE_NORMAL]
    known += 2.0 * asymmetry.dot(a[mps.PRESSURE_GRADIENT]) / constants[RADIUS]
    # Sun et al. (2016) relax at 1/Δt. A short time step would then throw the particles, and so shorten the next.
    relaxation = ti.min(constants[mps.RELAXATION_RATE], constants[fields.INVERSE_TIME_STEP])
    return (rate + alpha * excess * relaxation) * constants[fields.INVERSE_TIME_STEP] + known


@func
def _write_row(context: Context, tile: Row, index: int, ends: Local) -> None:
    """A row of the Laplacian (Eq. 3.7), times -V R². The Neumann condition moves the wall pairs into the source."""
    constants, a = context.constants, context.particles[index]
    start, capacity = constants[fields.STARTS[fields.FLUID]], context[_ENTRIES].shape[1]
    position, listed, cutoff = a[POSITION], a[LISTED_POSITION], (1.0 + constants[fields.SKIN]) ** 2 * 0.9999
    mirrored, own = ti.Vector.zero(ti.f32, context.dimension), ti.min(ends[0], capacity - 1)
    # The Dirichlet condition: missing neighbours continue a linear pressure that is the air's at dp/2.
    dirichlet = 4.0 * a[VOLUME] * a[mps.FREE_SURFACE] * constants[mps.FLAT_NORMAL] / constants[mps.SPACING]
    diagonal = ti.cast(dirichlet, ti.f64)
    ends[0] += 1
    for entry in range(tile[fields.LISTS[0]], tile[fields.LISTS[1]]):
        neighbour = context.work[entry]
        b = context.particles[neighbour]
        offset = context.between(position, b[POSITION])
        square = offset.norm_sqr()
        # Only pairs that are surely in each other's Verlet lists, so that the matrix is symmetric.
        if square < 1.0 and neighbour != index and context.between(listed, b[LISTED_POSITION]).norm_sqr() < cutoff:
            direct = constants[mps.GRADIENT_NORMALISATION] * b[VOLUME] * wendland.gradient_factor(ti.sqrt(square))
            wall_number = ti.min(a[mps.WALL_NUMBER_DENSITY], b[mps.WALL_NUMBER_DENSITY])
            image = constants["mirror_weight"] * wall_number * direct
            mirrored += image * offset
            weight = ti.cast(2.0 * a[VOLUME] * (direct + image), ti.f64)
            slot = ti.min(ends[0], capacity - 1)
            context[_ENTRIES][0, slot], context[_ENTRIES][1, slot] = -weight, ti.cast(neighbour - start, ti.f64)
            diagonal += weight
            ends[0] += 1
    context[_ENTRIES][0, own], context[_ENTRIES][1, own] = diagonal, ti.cast(index - start, ti.f64)
    context[_ROWS][index - start, 0] = ti.cast(ends[0], ti.f64)
    source = constants[RADIUS] ** 2 * a[VOLUME] * _source(constants, a, mirrored) + dirichlet * a[fields.AIR_PRESSURE]
    context[_ROWS][index - start, 1] = ti.cast(source, ti.f64)


@func
def _write_boundary_pairs(context: Context, tile: Row, index: int, ends: Local) -> None:
    """The pairs with boundary particles of solids that move or record their loads. `Equation` has the columns."""
    constants, a = context.constants, context.particles[index]
    for entry in range(tile[fields.LISTS[1]], tile[fields.LISTS[2]]):
        neighbour = context.work[entry]
        wall = context.particles[neighbour]
        toward = context.between(wall[POSITION], a[POSITION])
        if neighbour >= constants[fields.STARTS[fields.OBSTACLES]] and toward.norm_sqr() < 1.0:
            volumes = constants[mps.GRADIENT_NORMALISATION] * a[VOLUME] * wall[VOLUME]
            weight = volumes * wendland.gradient_factor(toward.norm())
            drag = 2.0 * weight * a[mps.WALL_SHEAR_COEFFICIENT] / constants[RADIUS] * (a[VELOCITY] - wall[VELOCITY])
            pose = context.poses[wall[fields.ID]]
            arm = pose[fields.ROTATION] @ wall[fields.LEVER_ARM]
            arm += 0.5 * (constants[TIME_STEP] * (pose[fields.ANGULAR_VELOCITY] @ arm) - constants[RADIUS] * toward)
            row = joined[arm, 2.0 * a[mps.ATTACHED] * weight * constants[RADIUS] * toward, drag]
            slot = ti.min(ends[1], context[_PAIRS].shape[0] - 1)
            context[_PAIRS][slot, 0] = ti.cast(index - constants[fields.STARTS[fields.FLUID]], ti.f64)
            context[_PAIRS][slot, 1] = ti.cast(wall[fields.ID], ti.f64)
            for column in ti.static(range(row.n)):
                context[_PAIRS][slot, 2 + column] = ti.cast(row[column], ti.f64)
            ends[1] += 1


@func
def _detect_free_surface(context: Context) -> None:
    """A kernel of its own, since it must run only once, and `_assemble` runs again if its arrays were too small."""
    ti.loop_config(serialize=True)
    for number in range(context.constants[fields.TILES[fields.FLUID]]):
        tile = context.tiles[context.constants[fields.STARTS[fields.FLUID]] + number]
        for index in range(tile[fields.FIRST], tile[fields.FIRST] + tile[fields.COUNT]):
            _classify(context, tile, context.particles[index])


@uses(_ENTRIES, _ROWS, _PAIRS)
@func
def _assemble(context: Context) -> None:
    """Fill the scratch arrays, and count the boundary pairs. What finds no room overwrites the last entry."""
    constants = context.constants
    ti.loop_config(serialize=True)
    for _ in range(1):
        ends = ti.Vector([0, 0])
        for number in range(constants[fields.TILES[fields.FLUID]]):
            tile = context.tiles[constants[fields.STARTS[fields.FLUID]] + number]
            for index in range(tile[fields.FIRST], tile[fields.FIRST] + tile[fields.COUNT]):
                _write_row(context, tile, index, ends)
                if context.particles[index][mps.WALL_NUMBER_DENSITY] > 0.0:
                    _write_boundary_pairs(context, tile, index, ends)
        constants.set(fields.POINTS, ends[1])


@dataclass(frozen=True)
class Equation:
    """The system of Eq. 3.11: `matrix` @ p/ρ = `source`, if no wall accelerates. Volumes are in support radii."""

    matrix: csr_matrix
    source: Array
    # For each pair of a fluid particle and a boundary particle:
    particle: np.ndarray  # the fluid particle's index
    solid: np.ndarray  # the solid's index
    arm: Array  # the lever arm from the solid's centre, m
    neumann: Array  # its product with the wall's acceleration is subtracted from the source
    drag: Array  # the shear force on the wall, over the density


class Assembler:
    def __init__(self, system: ParticleSystem, surface_points: int) -> None:
        self._system, initial = system, system.initial
        for field, point in zip(mps.SURFACE_POINTS, cycle(_surface_points(initial.dimension, surface_points))):
            system.constants[field] = point
        neighbours = (initial.radius / initial.dp * 1.8) ** initial.dimension
        self._allocate(len(initial.water), len(initial.water) * neighbours, len(initial.water))

    def equation(self) -> Equation:
        """Assemble the equation of this time step. The next call overwrites its arrays."""
        self._system.arrays.launch(_detect_free_surface)
        return self._assembled()

    def _assembled(self) -> Equation:
        system, count = self._system, len(self._system.fluid_rows())
        if count > len(self._rows):
            self._allocate(1.3 * count, self._entries.shape[1], len(self._pairs))
        system.arrays.launch(_assemble)
        ends, source = self._rows[:count].T
        starts, found = np.append(0, ends).astype(np.int32), system.constants[fields.POINTS]
        if starts[-1] >= self._entries.shape[1] or found >= len(self._pairs):
            self._allocate(len(self._rows), 1.3 * starts[-1], 1.3 * found)
            return self._assembled()
        (values, columns), pairs = self._entries[:, : starts[-1]], self._pairs[:found]
        particle, solid = pairs[:, :2].T.astype(int)
        matrix = csr_matrix((values, columns.astype(np.int32), starts), (count, count))
        return Equation(matrix, source.copy(), particle, solid, *np.split(pairs[:, 2:], 3, axis=1))

    def _allocate(self, rows: float, entries: float, pairs: float) -> None:
        allocate, dimension = self._system.arrays.allocate, self._system.initial.dimension
        self._rows, self._entries = allocate(_ROWS, math.ceil(rows), 2), allocate(_ENTRIES, 2, math.ceil(entries) + 64)
        self._pairs = allocate(_PAIRS, math.ceil(pairs) + 64, 2 + 3 * dimension)
