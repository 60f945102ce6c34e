"""Numerical beaches: sponge layers that damp the velocity at a rate that grows with the square of the distance in."""

import math

import numpy as np

from cofsi.fluids.particles.processes.process import BuiltInProcess
from cofsi.fluids.particles.runtime import Context, Scratch, Vector, fields, func, ti
from cofsi.fluids.particles.system.particle_system import ParticleSystem

BEACHES = Scratch("beaches", 2)
# Its columns: 0 for x or 1 for y, the start and 1/length in units of position, and the damping rate at the end (1/s).
_AXIS, _START, _PER_LENGTH, _RATE = range(4)


@func
def damping_rate(context: Context, position: Vector) -> Vector:
    """Of each component of the velocity at this position, 1/s. A beach at a side damps only that along y."""
    rates = ti.Vector.zero(ti.f32, context.dimension)
    for index in range(context.constants[fields.BEACHES]):
        beach = ti.Vector([ti.cast(context[BEACHES][index, column], ti.f32) for column in ti.static(range(4))])
        offset = ti.cast(position - context.constants[fields.GRID_CENTER], ti.f32)
        along = ti.select(beach[_AXIS] == 0.0, offset[0], offset[1])
        depth = ti.min(ti.max((along - beach[_START]) * beach[_PER_LENGTH], 0.0), 1.0)
        for axis in ti.static(range(context.dimension)):
            if beach[_AXIS] == 0.0 or axis == 1:
                rates[axis] += beach[_RATE] * depth * depth
    return rates


class Beaches(BuiltInProcess):
    """In place of a hook, the kick calls `damping_rate`: that saves a pass over all particles."""

    def __init__(self, system: ParticleSystem) -> None:
        model, domain = system.model, system.domain
        depth = float(np.ptp(system.initial.totals.fluid_bounds[:, -1])) + system.initial.dp
        wave_speed = math.sqrt((model.gravity or 9.81) * depth)
        system.constants[fields.BEACHES] = len(model.beaches)
        table = system.arrays.allocate(BEACHES, max(len(model.beaches), 1), 4)
        for row, beach in zip(table, model.beaches, strict=False):
            axis, length = "xy".index(beach.axis), beach.end - beach.start
            start = int(np.clip((beach.start - domain.center[axis]) / domain.unit[axis], -(2**31), 2**31 - 1))
            rate = system.parameters.beach_strength * wave_speed / abs(length)
            row[:] = axis, start, domain.unit[axis] / length, rate
