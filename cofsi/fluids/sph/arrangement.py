"""What follows from the particles' positions alone. It changes slowly, and is updated every few time steps."""

import math

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.runtime import Context, Field, Row, Vector, fields, func, joined, ti
from cofsi.fluids.particles.runtime.fields import VOLUME
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.interior import interior_gradient
from cofsi.fluids.sph import own_fields as own
from cofsi.records import Array

_REGULARISATION = 1e-4  # any small number that keeps the matrix of an isolated particle invertible in float32
# Of Σ w over the neighbours at the free surface, out of 14 over all. Empirical: the lower one leaves out the kernel's
# rim, and one neighbour at a spacing reaches the upper one.
_REGION_ONSET, _REGION_FULL = 0.1, 1.0
_OPENING = 0.1  # the fall of Σ V W over which a new free surface opens in full
_OUTER_DEPTH = 0.8  # in dp: a layer lies half a spacing deep, and in cut cells a little more or less
# The new SURFACE and BLENDING wait here while neighbours still read the old ones. It is spent between time steps.
_PENDING = fields.ACCELERATION


@func
def ramp(value: float, start: float, end: float) -> float:
    """From 0 at `start` to 1 at `end`."""
    return ti.min(ti.max((value - start) / (end - start), 0.0), 1.0)


class _FluidArrangement(Interaction):
    """The kernel's moments around a fluid particle.

    B is the inverse of the second moment M = −Σ V r ⊗ ∇W (Randles and Libersky, 1996). A small M marks the free surface
    (Marrone et al., 2010), and the particles with a neighbour there are the free-surface region (Sun et al., 2017).
    """

    meets_boundary = True

    def __init__(self, dimension: int) -> None:
        self.dimension, self.entries = dimension, own.CORRECTION.entries(dimension)
        self.count = len(self.entries)
        self.size = 2 * self.count + dimension + 5

    @func
    def _second_moment(self, weighted: Vector, offset: Vector) -> Vector:
        return ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])

    @func
    def _matrix(self, values: Vector) -> Vector:
        matrix = ti.Matrix.zero(ti.f32, self.dimension, self.dimension)
        for index, entry in ti.static(enumerate(self.entries)):
            matrix[entry] = values[index]
            matrix[entry[1], entry[0]] = values[index]
        return matrix

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        gradient, weight = (
            b[VOLUME] * wendland.gradient_factor(offset.norm()),
            b[VOLUME] * wendland.weight(offset.norm()),
        )
        moment, nothing = self._second_moment(gradient * offset, offset), ti.Vector([-0.0] * self.count)
        return joined[
            moment, nothing, gradient * offset, weight, -0.0, weight * b[own.BLENDING], gradient * b[own.SURFACE], -0.0
        ]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        gradient, weight = (
            b[VOLUME] * wendland.gradient_factor(offset.norm()),
            b[VOLUME] * wendland.weight(offset.norm()),
        )
        moment, nothing = self._second_moment(gradient * offset, offset), ti.Vector([-0.0] * self.count)
        return joined[nothing, moment, gradient * offset, -0.0, weight, -0.0, -0.0, gradient * b[own.NEAR_AIR]]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, identity = context.constants, ti.Matrix.identity(ti.f32, self.dimension)
        scale = constants[own.GRADIENT_NORMALISATION]
        fluid_weight, solid_weight, blending, at_surface, near_air = sums[self.size - 5 :]
        of_fluid = scale * self._matrix(sums[: self.count])
        moment = of_fluid + scale * self._matrix(sums[self.count : 2 * self.count])
        moment = (1 - _REGULARISATION) * moment + _REGULARISATION * identity
        determinant = moment.determinant()
        filled = constants[own.KERNEL_NORMALISATION] * (fluid_weight + solid_weight)
        region = ramp(scale * at_surface, _REGION_ONSET, _REGION_FULL)
        # M is also small where the flow has drawn the lattice out into rows, so it only carries a surface on. A new one
        # has little water around it, as in a gap that opens, however well solids fill the rest of the support.
        surface = ramp(determinant, constants["surface_onset"], constants["surface_determinant"])
        surface *= ti.max(region, 1.0 - constants[own.HAS_STARTED])
        water = constants[own.KERNEL_NORMALISATION] * fluid_weight
        surface = ti.max(surface, ramp(water, constants["open_support"], constants["open_support"] - _OPENING))
        region = ti.max(region, surface)
        fade = (1.0 - region) * ramp(determinant, constants["poor_support"], constants["full_support"])
        a.set(own.CORRECTION, fade * moment.inverse() + (1.0 - fade) * identity)
        # A sheet of particles has no velocity gradient across it, and an ill-conditioned one would feed on itself.
        of_fluid = (1 - _REGULARISATION) * of_fluid + _REGULARISATION * identity
        fade = ramp(of_fluid.determinant(), constants["poor_water_support"], 2.0 * constants["poor_water_support"])
        a.set(own.FLUID_CORRECTION, fade * of_fluid.inverse())
        a.set(own.SURFACE_REGION, region)
        a.set(own.CROWDING, filled - 1.0)
        a.set(own.SPARSE_SIDE, scale * sums[2 * self.count : self.size - 5])
        # A wall with air behind it gets the plain reaction to the pair forces, so those must be symmetric.
        symmetric = ti.max(region, constants[own.HAS_STARTED] * ramp(scale * near_air, _REGION_ONSET, _REGION_FULL))
        pending = ti.Vector.zero(ti.f32, self.dimension)
        pending[0], pending[1] = surface, ti.max(symmetric, constants["blending_retention"] * blending / fluid_weight)
        a.set(_PENDING, pending)


class _SolidArrangement(Interaction):
    """The solids' part of Σ V ∇W around a boundary particle. Water that fills the rest of the support cancels it.

    Air does not, as behind a thin wall. So this also finds where there is air within the support.
    """

    targets, meets_fluid, meets_boundary = fields.LOADED_BOUNDARY, False, True

    def __init__(self, dimension: int) -> None:
        self.dimension, self.size = dimension, dimension + 2

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        gradient = wendland.gradient_factor(offset.norm())
        return b[VOLUME] * joined[gradient * offset, gradient * b[own.IN_AIR], wendland.weight(offset.norm())]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        interior = context.poses[a[fields.ID]][fields.ROTATION] @ a[own.INTERIOR_GRADIENT]
        scale = context.constants[own.GRADIENT_NORMALISATION]
        a.set(own.SOLID_GRADIENT, scale * (sums[: self.dimension] + interior))
        a.set(own.NEAR_AIR, ramp(scale * sums[self.dimension], _REGION_ONSET, _REGION_FULL))
        a.set(own.SOLID_FRACTION, context.constants[own.KERNEL_NORMALISATION] * sums[self.dimension + 1])


_OF_FLUID = {dimension: _FluidArrangement(dimension) for dimension in (2, 3)}
_OF_SOLIDS = {dimension: _SolidArrangement(dimension) for dimension in (2, 3)}


@func
def update(context: Context) -> None:
    constants = context.constants
    sum_pairs(context, _OF_FLUID[context.dimension])  # first, while the halo's NEAR_AIR is as old as the rank's own
    sum_pairs(context, _OF_SOLIDS[context.dimension])
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        particle = context.particles[index]
        pending = ti.min(ti.max(particle[_PENDING], 0.0), 1.0)  # a buffer particle without a list has found none
        particle.set(own.SURFACE, pending[0])
        particle.set(own.BLENDING, pending[1])


def of_solid(initial: InitialCondition, index: int, points: Array) -> dict[Field, Array]:
    """The fields that a solid's boundary particles start with, for these points (m) in its rest pose."""
    solid, outer = initial.solids[index], np.zeros(len(points))
    if solid.shape is not None and len(points) and (solid.body, solid.obstacle) != (None, None):
        outer[solid.shape.signed_distance(points) > -_OUTER_DEPTH * initial.dp] = 1
    return {own.INTERIOR_GRADIENT: interior_gradient(initial, index, points), own.OUTER_LAYER: outer, own.IN_AIR: outer}


def settled_blending(depths: Array, retention: float) -> Array:
    """The θ that `update` settles to under a flat free surface, at these depths in support radii.

    It solves θ = k (θ + ½ σ² θ″), for the kernel's variance σ² = 5/72 R² along an axis, below a region R/2 deep.
    """
    return np.exp(-np.maximum(depths - 0.5, 0) * math.sqrt(2 * (1 / retention - 1) * 72 / 5))
