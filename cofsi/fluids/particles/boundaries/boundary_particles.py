"""Wall particles follow their parts, and give them the water's loads."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import is_own
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.kernel_context import Context
from cofsi.fluids.particles.system.integration import note_motion

_SURFACE = {2: 0.35, 3: 0.45}  # the share of the narrow kernel in walls: just over that of water at rest in a corner


@func
def move_boundaries(context: Context) -> None:
    """Put the moving walls exactly where the poses say."""
    constants = context.constants
    ti.loop_config(serialize=not context.config.gpu)
    for index in range(constants[fields.STARTS[fields.MOVING]], constants[fields.STARTS[fields.FLUID]]):
        wall = context.particles[index]
        pose = context.poses[wall[fields.ID]]
        arm = pose[fields.ROTATION] @ wall[fields.LEVER_ARM]
        velocity = pose[fields.VELOCITY] + pose[fields.ANGULAR_VELOCITY] @ arm
        move_boundary_particle(context, wall, context.reached(pose[fields.POSITION], arm), velocity)


@func
def move_boundary_particle(context: Context, wall: Row, position: Vector, velocity: Vector) -> None:
    wall.set(
        fields.BOUNDARY_ACCELERATION, (velocity - wall[fields.VELOCITY]) * context.constants[fields.INVERSE_TIME_STEP]
    )
    wall.set(fields.POSITION, position)
    wall.set(fields.VELOCITY, velocity)
    note_motion(context, wall, position, velocity)


@func
def sum_loads(context: Context) -> None:
    """For each part, in float64: the sum of V a, then that of arm ⊗ V a, with the arms of the step's middle."""
    constants = context.constants
    dimension = ti.static(context.dimension)
    size = ti.static(dimension * (dimension + 1))
    ti.loop_config(serialize=not context.config.gpu)
    for index in range(constants[fields.SOLIDS] * size):
        context.exact[index] = 0.0
    # In order on a CPU, so that the sums do not depend on the threads.
    ti.loop_config(serialize=not context.config.gpu)
    for index in range(constants[fields.STARTS[fields.OBSTACLES]], constants[fields.STARTS[fields.FLUID]]):
        wall = context.particles[index]
        force = wall[fields.VOLUME] * wall[fields.ACCELERATION]
        if (force != 0.0).any() and is_own(context, context.work[constants[fields.AT_KEYS] + index]):
            solid = wall[fields.ID]
            arm = context.poses[solid][fields.ROTATION] @ wall[fields.LEVER_ARM]
            arm += 0.5 * constants[fields.TIME_STEP] * (context.poses[solid][fields.ANGULAR_VELOCITY] @ arm)
            for axis in ti.static(range(dimension)):
                accumulate(context, solid * size + axis, force[axis])
                for other in ti.static(range(dimension)):
                    if ti.static(other != axis):
                        accumulate(context, solid * size + (axis + 1) * dimension + other, arm[axis] * force[other])


@func
def accumulate(context: Context, index: int, value: float) -> None:
    if ti.static(context.config.gpu):
        context.exact[index] += ti.cast(value, ti.f64)
    else:
        context.exact[index] = context.exact[index] + ti.cast(value, ti.f64)


@func
def narrow_weight(constants: Row, wall: Row, offset: Vector) -> float:
    """A wall particle's part in `narrow_fraction`."""
    return wall[fields.VOLUME] * wendland.weight(offset.norm() * constants[fields.NARROW_KERNEL_RATIO])


@func
def narrow_fraction(context: Context, weights: float) -> float:
    """How much of a narrow kernel lies in walls: a half on a flat surface, and 0.85 half a spacing behind it."""
    return (
        wendland.NORMALISATION[context.dimension]
        * context.constants[fields.NARROW_KERNEL_RATIO] ** ti.static(context.dimension)
        * weights
    )


@func
def penetration(context: Context, weights: float) -> float:
    """0 for water outside solids, and up to a half inside."""
    return ti.min(ti.max(narrow_fraction(context, weights) - _SURFACE[context.dimension], 0.0), 0.5)
