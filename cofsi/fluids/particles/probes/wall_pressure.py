"""The pressure on points of solids' surfaces, from the water in front of them.

It is the Shepard mean of the particles' pressures, extrapolated to the wall by ∂p/∂n = ρ (g − a)·n with the wall's
acceleration a, as Adami, Hu and Adams (2012) do for boundary particles.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import cell_of, is_own, search
from cofsi.fluids.particles.runtime import Context, Local, Scratch, Vector, fields, func, joined, ti, uses
from cofsi.fluids.particles.setup.plates import Thickened
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import to_3d
from cofsi.model.geometry.boundary import Indices
from cofsi.model.geometry.rotations import matrix
from cofsi.records import AXES, LOAD_SIZE, OMEGA, POSITION, RATES, ROTATION, Array, State

# The fraction of the open kernel in front of a wall that water fills when the wall is fully wet. Below it the pressure
# counts in proportion. So does the sum of pair forces in SPH, and a settled lattice scatters by 2 %. MPS integrates the
# pressure itself, and wets a wall with one layer of particles.
_WET_IN_SPH, _WET_IN_MPS = 0.98, 0.7
# As a gap opens between two lattices, their pair forces fall as this power of that fraction, to within 2 %.
_GAP_EXPONENT = 7 / 6
_GAP_ONSET = 0.9  # below this fraction there is a gap, and above it scatter
_LEAST_OPEN = 1 / 8  # of the kernel: what three walls at right angles leave
_SUMS = Scratch("wall pressure sums", 2)
# A row has the weight, the weighted pressure and the weighted offset of the water in front, then the same of the wall's
# own first layer of particles, and last the weight of the boundary particles in front.
_WEIGHT, _PRESSURE, _OFFSET = range(3)

_INTO_AIR = 0.5  # in dp, from a wall to where its air is looked for


class _Reader:
    def __init__(self, is_fluid: bool) -> None:
        self.is_fluid = is_fluid

    @func
    def visit(self, context: Context, first: int, end: int, center: Vector, extent: Vector, found: Local) -> None:
        """`found` has a row of sums, and after it the normal."""
        size = ti.static(_OFFSET + context.dimension)
        for index in range(first, end):
            other = context.particles[index]
            offset = context.between(center, other[fields.POSITION])
            depth = offset.dot(found[2 * size + 1 :])  # behind the wall's plane, in spacings
            weight = other[fields.VOLUME] * wendland.weight(offset.norm())
            terms = weight * joined[1.0, other[fields.PRESSURE], offset]
            if ti.static(self.is_fluid):
                # Water half a spacing behind the plane is round a corner, or beyond a thin wall.
                found[:size] += _clamped(1.0 - 2.0 * depth) * terms
            else:
                found[size : 2 * size] += _clamped(1.5 - depth) * _clamped(1.0 + 2.0 * depth) * terms
                found[2 * size] += _clamped(-2.0 * depth) * weight


@func
def _clamped(fraction: float) -> float:
    return ti.min(ti.max(fraction, 0.0), 1.0)


_FLUID_READER, _BOUNDARY_READER = _Reader(is_fluid=True), _Reader(is_fluid=False)


@uses(_SUMS)
@func
def read_walls(context: Context) -> None:
    """Each row of `_SUMS` starts with a position and a normal of length R/dp, and is replaced by the sums there."""
    dimension = ti.static(context.dimension)
    columns = ti.static(2 * (_OFFSET + dimension) + 1)
    ti.loop_config(serialize=context.config.serial, block_dim=32)
    for point in range(context.constants[fields.POINTS]):
        position = ti.Vector([ti.cast(context[_SUMS][point, axis], ti.i32) for axis in ti.static(range(dimension))])
        extent = ti.Vector.one(ti.f32, dimension) * (1.0 + 2.0 * context.constants[fields.SKIN])
        found = ti.Vector.zero(ti.f32, columns + dimension)
        for axis in ti.static(range(dimension)):
            found[columns + axis] = ti.cast(context[_SUMS][point, dimension + axis], ti.f32)
        if is_own(context, cell_of(context, position)[0]):
            search(context, fields.ALL_FLUID, position, extent, _FLUID_READER, found)
        if found[_WEIGHT] > 0.0:
            search(context, fields.ALL_BOUNDARY, position, extent, _BOUNDARY_READER, found)
        for column in ti.static(range(columns)):
            context[_SUMS][point, column] = ti.cast(wendland.NORMALISATION[dimension] * found[column], ti.f64)


class WallPoints(NamedTuple):
    """Points on solids in their rest poses. Vectors have three columns also in 2-D."""

    carriers: list[tuple[int, Indices]]  # each solid's index, with the indices of its points
    # The lever arms to the surface that the water meets (m), the normals, and the way on to the true surface (m),
    # which is not zero on a beam or a plate that has been thickened.
    vectors: Array  # (3, points, 3)


class WallPressure:
    def __init__(
        self,
        system: ParticleSystem,
        coarser: Callable[[Array], Iterable[tuple[np.ndarray, "WallPressure"]]] | None = None,
    ) -> None:
        """`coarser` gives flags of the points that other levels of resolution read, and their readers."""
        self._system, self._axes, self._coarser = system, AXES[system.initial.dimension], coarser
        self._sums, self._wet = np.empty((0, 0)), _WET_IN_SPH if system.constants[fields.SOUND_SPEED] else _WET_IN_MPS
        # The boundary particles of `SPH.classic` have a pressure of their own, which is half of each pair's force.
        self._has_own_pressure = hasattr(system.parameters, "walls")
        self._follows_pairs = self._wet == _WET_IN_SPH and not self._has_own_pressure
        self.air: Callable[[Array], Array] | None = None  # the pressure of the chambers' air at points, Pa
        self._accelerations = np.zeros((len(system.initial.solids), LOAD_SIZE))  # of each solid, over the last step
        model, solids = system.model, system.initial.solids
        of_body = {solid.body: index for index, solid in enumerate(solids)}
        others = [index for index, solid in enumerate(solids) if solid.body is None and (index or model.tank)]
        # For each of the model's drawn solids its index here, or -1 if it is not wet. The last is for the sea bed.
        self.indices = np.array([*others, *(of_body.get(body, -1) for body in range(len(model.bodies))), 0])

    def follow(self, before: Array, step: float) -> None:
        """Note the solids' accelerations, after a time step (s) that began with these kinematics."""
        if step:
            self._accelerations = (self._system.kinematics - before)[:, RATES] / step

    def locate(self, points: Array, normals: Array, solids: Indices) -> WallPoints:
        """Points (m) with their normals into the water, on the solids with these indices here."""
        initial, true = self._system.initial, to_3d(points)
        carriers, wetted = [(index, np.flatnonzero(solids == index)) for index in np.unique(solids)], true.copy()
        for index, own in carriers:
            if segment := initial.solids[index].segment:
                local, thick = segment.shape.local(true[own]), segment.shape.thickened(THINNEST * initial.dp)
                local[:, 1:] *= thick.sizes(local[:, 0]) / segment.shape.sizes(local[:, 0])
                wetted[own] = to_3d(thick.world(local))
            elif isinstance(shape := initial.solids[index].shape, Thickened):
                wetted[own] = to_3d(shape.wetted(points[own], normals[own]))
        centers = np.array([solid.center for solid in initial.solids])[solids]
        return WallPoints(carriers, np.array([wetted - centers, to_3d(normals), true - wetted]))

    def posed(self, points: WallPoints) -> tuple[Array, Array, Array, Array]:
        """The points' positions (m), normals, ways to the true surface (m) and accelerations (m/s²) now."""
        vectors, accelerations = points.vectors.copy(), np.zeros(points.vectors.shape[1:])
        for index, own in points.carriers:
            row = self._system.kinematics[index]
            if self._system.initial.solids[index].group == fields.MOVING:
                vectors[:, own] = vectors[:, own] @ np.transpose(matrix(row[ROTATION]))
                spin, (linear, angular) = _cross_matrix(row[OMEGA]), self._accelerations[index].reshape(2, 3)
                accelerations[own] = linear + vectors[0, own] @ (_cross_matrix(angular) + spin @ spin).T
            vectors[0, own] += row[POSITION]
        positions, normals, ways = vectors[..., self._axes]
        return positions, normals, ways, accelerations[:, self._axes]

    def read(self, points: WallPoints) -> Array:
        """The pressure at each point, Pa: zero where the wall is dry. All MPI ranks must call this."""
        posed = self.posed(points)
        pressures = self.at(*posed)
        for own, other in self._coarser(posed[0]) if self._coarser else ():
            pressures[own] = other.at(*(each[own] for each in posed))
        return pressures

    def at(self, positions: Array, normals: Array, ways: Array, accelerations: Array) -> Array:
        """The pressure (Pa) that this level's particles give at points that are `posed`."""
        system, initial, size = self._system, self._system.initial, _OFFSET + len(self._axes)
        if len(positions) != len(self._sums):  # a GPU gets the whole array at each launch
            self._sums = system.arrays.allocate(_SUMS, len(positions), 2 * size + 1)
        sums = self._sums
        sums[:, : initial.dimension] = system.domain.fixed(positions)
        sums[:, initial.dimension : 2 * initial.dimension] = initial.radius / initial.dp * normals
        system.constants[fields.POINTS] = len(positions)
        system.arrays.launch(read_walls)
        sums = system.comm.total(sums)
        water, layer = sums[:, :size], sums[:, size:-1]
        means = water / np.maximum(water[:, _WEIGHT, None], 1e-30)
        if self._has_own_pressure:
            halves = (layer / np.maximum(layer[:, _WEIGHT, None], 1e-30) + means) / 2
            means = np.where(layer[:, _WEIGHT, None] > 0, halves, means)
        gradients = system.body_force - normals * (accelerations * normals).sum(axis=1, keepdims=True)
        air = self.air(positions + _INTO_AIR * initial.dp * normals) / system.model.density if self.air else 0.0
        means[:, _PRESSURE] -= air
        pressures = means[:, _PRESSURE] + (gradients * (initial.radius * means[:, _OFFSET:] + ways)).sum(axis=1)
        filled = water[:, _WEIGHT] / np.maximum(0.5 - sums[:, -1], _LEAST_OPEN)
        # Above the waterline the extrapolation would give a suction that the water does not have.
        pressures = np.where(filled < 0.5, np.maximum(pressures, np.minimum(means[:, _PRESSURE], 0)), pressures)
        wetted = filled / self._wet
        if self._follows_pairs:
            wetted = np.where(filled < _GAP_ONSET, filled, np.interp(filled, (_GAP_ONSET, self._wet), (_GAP_ONSET, 1)))
            wetted **= _GAP_EXPONENT
        return np.asarray(system.model.density * pressures * np.minimum(wetted, 1) + system.model.density * air)

    def state(self) -> State:
        return {"solid_accelerations": self._accelerations.copy()}

    def restore(self, state: State) -> None:
        self._accelerations = state.get("solid_accelerations", 0 * self._accelerations).copy()


def _cross_matrix(vector: Array) -> Array:
    x, y, z = vector.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
