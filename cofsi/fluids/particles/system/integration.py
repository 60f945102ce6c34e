"""Move the water through the second half of a step, where the beaches damp it."""

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.kernel_context import Context


@func
def note_motion(context: Context, particle: Row, position: Vector, velocity: Vector) -> None:
    """Keep the greatest speed, which sets the step, and the greatest drift, which says when to list again."""
    context.constants.raise_to(fields.PEAK_SPEED, velocity.norm_sqr())
    context.constants.raise_to(
        fields.PEAK_DISPLACEMENT, context.between(position, particle[fields.LISTED_POSITION]).norm_sqr()
    )


@func
def kick_and_drift(context: Context, water: Row, velocity: Vector, shift: Vector) -> None:
    """End a step that began at this velocity. The water has drifted to its middle, and is also shifted, m."""
    step = context.constants[fields.TIME_STEP]
    kicked = (velocity + step * water[fields.ACCELERATION]) / (1.0 + step * beach_rate(context, water[fields.POSITION]))
    position = context.shifted(water[fields.POSITION], 0.5 * step * kicked + shift)
    water.set(fields.VELOCITY, kicked)
    water.set(fields.POSITION, position)
    note_motion(context, water, position, kicked)


@func
def beach_rate(context: Context, position: Vector) -> Vector:
    """How fast the beaches damp each component of the velocity here, 1/s. One at a side damps only that along y."""
    rates = ti.Vector.zero(ti.f32, context.dimension)
    for index in range(context.constants[fields.BEACHES]):
        beach = context.beaches[index]
        offset = ti.cast(position - context.constants[fields.GRID_CENTER], ti.f32)
        along = ti.select(beach[fields.BEACH_AXIS] == 0, offset[0], offset[1])
        depth = ti.min(
            ti.max((along - ti.cast(beach[fields.BEACH_START], ti.f32)) * beach[fields.BEACH_SLOPE], 0.0), 1.0
        )
        for axis in ti.static(range(context.dimension)):
            if beach[fields.BEACH_AXIS] == 0 or axis == 1:
                rates[axis] += beach[fields.BEACH_RATE] * depth * depth
    return rates
