"""Wall particles follow their parts, and give them the water's loads."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import is_own
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.system.integration import note_motion

_SURFACE = {2: 0.35, 3: 0.45}  # the share of the narrow kernel in walls: just over that of water at rest in a corner


@func
def place_walls(memory: Memory) -> None:
    """Put the moving walls exactly where the poses say."""
    run = memory.run
    ti.loop_config(serialize=not memory.plan.gpu)
    for index in range(run[fields.STARTS[fields.MOVING]], run[fields.STARTS[fields.WATER]]):
        wall = memory.particles[index]
        pose = memory.poses[wall[fields.LABEL]]
        arm = pose[fields.TURN] @ wall[fields.ARM]
        velocity = pose[fields.VELOCITY] + pose[fields.SPIN] @ arm
        move_wall(memory, wall, memory.reached(pose[fields.POSITION], arm), velocity)


@func
def move_wall(memory: Memory, wall: Row, position: Vector, velocity: Vector) -> None:
    wall.set(fields.WALL_ACCELERATION, (velocity - wall[fields.VELOCITY]) * memory.run[fields.PER_STEP])
    wall.set(fields.POSITION, position)
    wall.set(fields.VELOCITY, velocity)
    note_motion(memory, wall, position, velocity)


@func
def sum_loads(memory: Memory) -> None:
    """For each part, in float64: the sum of V a, then that of arm ⊗ V a, with the arms of the step's middle."""
    run = memory.run
    dimension = ti.static(memory.dimension)
    size = ti.static(dimension * (dimension + 1))
    ti.loop_config(serialize=not memory.plan.gpu)
    for index in range(run[fields.PARTS] * size):
        memory.exact[index] = 0.0
    # In order on a CPU, so that the sums do not depend on the threads.
    ti.loop_config(serialize=not memory.plan.gpu)
    for index in range(run[fields.STARTS[fields.OBSTACLES]], run[fields.STARTS[fields.WATER]]):
        wall = memory.particles[index]
        force = wall[fields.VOLUME] * wall[fields.ACCELERATION]
        if (force != 0.0).any() and is_own(memory, memory.work[run[fields.AT_KEYS] + index]):
            part = wall[fields.LABEL]
            arm = memory.poses[part][fields.TURN] @ wall[fields.ARM]
            arm += 0.5 * run[fields.STEP] * (memory.poses[part][fields.SPIN] @ arm)
            for axis in ti.static(range(dimension)):
                accumulate(memory, part * size + axis, force[axis])
                for other in ti.static(range(dimension)):
                    if ti.static(other != axis):
                        accumulate(memory, part * size + (axis + 1) * dimension + other, arm[axis] * force[other])


@func
def accumulate(memory: Memory, index: int, value: float) -> None:
    if ti.static(memory.plan.gpu):
        memory.exact[index] += ti.cast(value, ti.f64)
    else:
        memory.exact[index] = memory.exact[index] + ti.cast(value, ti.f64)


@func
def narrow_weight(run: Row, wall: Row, offset: Vector) -> float:
    """A wall particle's part in `narrow_share`."""
    return wall[fields.VOLUME] * wendland.weight(offset.norm() * run[fields.NARROWING])


@func
def narrow_share(memory: Memory, weights: float) -> float:
    """How much of a narrow kernel lies in walls: a half on a flat surface, and 0.85 half a spacing behind it."""
    return wendland.HEIGHT[memory.dimension] * memory.run[fields.NARROWING] ** ti.static(memory.dimension) * weights


@func
def intrusion(memory: Memory, weights: float) -> float:
    """0 for water outside solids, and up to a half inside."""
    return ti.min(ti.max(narrow_share(memory, weights) - _SURFACE[memory.dimension], 0.0), 0.5)
