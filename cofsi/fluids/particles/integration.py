"""The second half of a fluid particle's time step: the kick and the drift."""

from cofsi.fluids.particles.processes.beach import damping_rate
from cofsi.fluids.particles.runtime import Context, Row, Vector, fields, func


@func
def kick_and_drift(context: Context, particle: Row, velocity: Vector, shift: Vector) -> None:
    """End a time step that began at this velocity, from the position at its middle. `shift` is the particle shift, m.

    The beaches' damping is implicit, so the kernel that calls this must be marked `@uses(BEACHES)`.
    """
    step = context.constants[fields.TIME_STEP]
    damping = damping_rate(context, particle[fields.POSITION])
    kicked = (velocity + step * particle[fields.ACCELERATION]) / (1.0 + step * damping)
    position = context.shifted(particle[fields.POSITION], 0.5 * step * kicked + shift)
    particle.set(fields.VELOCITY, kicked)
    particle.set(fields.POSITION, position)
    context.note_motion(particle, position, kicked)
