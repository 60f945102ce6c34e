"""Boundary particles follow their solids, give them the fluid's loads, and measure wall penetration."""

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import is_own
from cofsi.fluids.particles.runtime import Context, Row, Scratch, Vector, fields, func, ti
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, Array

LOAD_SUMS = Scratch("load sums", 3)  # by solid: the force, then the tensor product of lever arm and force


@func
def move_boundaries(context: Context) -> None:
    """Put the moving boundary particles exactly where the poses say."""
    constants = context.constants
    ti.loop_config(serialize=not context.config.gpu)
    for index in range(constants[fields.STARTS[fields.MOVING]], constants[fields.STARTS[fields.FLUID]]):
        particle = context.particles[index]
        pose = context.poses[particle[fields.ID]]
        lever = pose[fields.ROTATION] @ particle[fields.LEVER_ARM]
        velocity = pose[fields.VELOCITY] + pose[fields.ANGULAR_VELOCITY] @ lever
        move_boundary_particle(context, particle, context.translated(pose[fields.POSITION], lever), velocity)


@func
def move_boundary_particle(context: Context, particle: Row, position: Vector, velocity: Vector) -> None:
    change = velocity - particle[fields.VELOCITY]
    particle.set(fields.BOUNDARY_ACCELERATION, change * context.constants[fields.INVERSE_TIME_STEP])
    particle.set(fields.POSITION, position)
    particle.set(fields.VELOCITY, velocity)
    context.note_motion(particle, position, velocity)


@func
def sum_loads(context: Context) -> None:
    """Fill `LOAD_SUMS` with the sums of V a and of r ⊗ V a, with the lever arms r at the middle of the time step."""
    constants = context.constants
    dimension = ti.static(context.dimension)
    ti.loop_config(serialize=not context.config.gpu)
    for solid in range(constants[fields.SOLIDS]):
        for row, column in ti.static(ti.ndrange(dimension + 1, dimension)):
            context[LOAD_SUMS][solid, row, column] = 0.0
    # In order on a CPU, so that the sums do not depend on the threads.
    ti.loop_config(serialize=not context.config.gpu)
    for index in range(constants[fields.STARTS[fields.OBSTACLES]], constants[fields.STARTS[fields.FLUID]]):
        particle = context.particles[index]
        force = particle[fields.VOLUME] * particle[fields.ACCELERATION]
        if (force != 0.0).any() and is_own(context, context.work[constants[fields.AT_KEYS] + index]):
            solid = particle[fields.ID]
            lever = context.poses[solid][fields.ROTATION] @ particle[fields.LEVER_ARM]
            lever += 0.5 * constants[fields.TIME_STEP] * (context.poses[solid][fields.ANGULAR_VELOCITY] @ lever)
            for axis in ti.static(range(dimension)):
                context.accumulate(LOAD_SUMS, ti.Vector([solid, 0, axis]), force[axis])
                for other in ti.static(range(dimension)):
                    if ti.static(other != axis):
                        context.accumulate(LOAD_SUMS, ti.Vector([solid, axis + 1, other]), lever[axis] * force[other])


class BoundaryLoads:
    """The host's side of `sum_loads`."""

    def __init__(self, system: ParticleSystem) -> None:
        initial = system.initial
        self._comm, self._scale = system.comm, system.model.density * initial.radius**initial.dimension
        self._sums = system.arrays.allocate(LOAD_SUMS, len(initial.solids), initial.dimension + 1, initial.dimension)

    def read(self) -> Array:
        """The force (N) and the moment (N m) on each solid."""
        loads = np.zeros((len(self._sums), LOAD_SIZE))
        for load, (force, *products) in zip(loads, (self._scale * self._comm.total(self._sums)).tolist(), strict=True):
            if len(force) == 2:
                load[:] = force[0], 0, force[1], 0, products[1][0] - products[0][1], 0
            else:
                load[FORCE] = force
                load[MOMENT] = [products[i][j] - products[j][i] for i, j in ((1, 2), (2, 0), (0, 1))]
        return loads


@func
def narrow_weight(constants: Row, particle: Row, offset: Vector) -> float:
    """A boundary particle's term in the `weights` of `narrow_fraction`."""
    return particle[fields.VOLUME] * wendland.weight(offset.norm() * constants[fields.NARROW_KERNEL_RATIO])


@func
def narrow_fraction(context: Context, weights: float) -> float:
    """The solid fraction of a narrow kernel: a half on a flat surface, and 0.85 half a spacing behind it."""
    scale = context.constants[fields.NARROW_KERNEL_RATIO] ** ti.static(context.dimension)
    return wendland.NORMALISATION[context.dimension] * scale * weights


@func
def penetration(context: Context, weights: float) -> float:
    """A measure of wall penetration: 0 for a fluid particle outside solids, and up to a half inside."""
    return ti.min(ti.max(narrow_fraction(context, weights) - context.constants["penetration_onset"], 0.0), 0.5)
