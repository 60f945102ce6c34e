"""The kernels of the default scheme's time step: drift, kick, drift, with the density staggered by half a step."""

from cofsi.fluids.particles.boundaries.boundary_particles import LOAD_SUMS, move_boundaries, sum_loads
from cofsi.fluids.particles.integration import kick_and_drift
from cofsi.fluids.particles.neighbours.traversal import sum_pairs
from cofsi.fluids.particles.processes.beach import BEACHES
from cofsi.fluids.particles.runtime import Context, Row, fields, func, ti, uses
from cofsi.fluids.particles.runtime.fields import DENSITY_RATE, POSITION, PRESSURE, RELATIVE_DENSITY, VELOCITY
from cofsi.fluids.sph import own_fields as own
from cofsi.fluids.sph.boundary_state import BoundaryState
from cofsi.fluids.sph.equations import Equations

_BOUNDARY_STATE = {dimension: BoundaryState(dimension) for dimension in (2, 3)}


@func
def _set_pressure(constants: Row, particle: Row, pressure: float) -> None:
    """The free-surface region bears no suction, which would clump it. The density keeps the deficit."""
    pressure = ti.max(pressure - particle[fields.AIR_PRESSURE], constants[own.LEAST_PRESSURE])
    pressure = ti.max(pressure, (1.0 - particle[own.SURFACE_REGION]) * pressure)
    particle.set(PRESSURE, pressure + particle[fields.AIR_PRESSURE])
    particle.set(own.REFERENCE_PRESSURE, (1.0 - particle[own.BLENDING]) * pressure)


class Leapfrog:
    def __init__(self, equations: Equations) -> None:
        self.equations, self.stages = equations, (self._drift, self._accelerate)

    @func
    def _drift(self, context: Context) -> None:
        """Move the particles to the middle of the time step, and find the pressures there."""
        constants = context.constants
        ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
        for index in range(constants[fields.FIRST_MOVED], constants[fields.STARTS[fields.LOST]]):
            particle, step = context.particles[index], constants[fields.TIME_STEP]
            particle.set(POSITION, context.shifted(particle[POSITION], 0.5 * step * particle[VELOCITY]))
            change = 0.5 * (constants[fields.LAST_TIME_STEP] + step) * particle[DENSITY_RATE]
            particle.set(RELATIVE_DENSITY, particle[RELATIVE_DENSITY] + change)
            if index >= constants[fields.STARTS[fields.FLUID]]:
                pressure = constants[fields.SOUND_SPEED] ** 2 * self.equations.pressure(context, particle)
                _set_pressure(constants, particle, pressure)
        sum_pairs(context, _BOUNDARY_STATE[context.dimension])

    @func
    def _accelerate(self, context: Context) -> None:
        sum_pairs(context, self.equations.momentum)

    @func
    def begin_step(self, context: Context) -> None:
        self._drift(context)
        self._accelerate(context)

    @uses(LOAD_SUMS)
    @func
    def find_loads(self, context: Context) -> None:
        sum_pairs(context, self.equations.reaction)
        sum_loads(context)

    @uses(BEACHES)
    @func
    def end_step(self, context: Context) -> None:
        """Kick, drift to the end of the time step, and evaluate the continuity equation there."""
        constants = context.constants
        constants.set(own.HALF_STEP, 0.5 * constants[fields.TIME_STEP] / constants[fields.RADIUS])
        move_boundaries(context)
        ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
        for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
            particle = context.particles[index]
            kick_and_drift(
                context, particle, particle[VELOCITY], constants[fields.TIME_STEP] * particle[own.SHIFTING_VELOCITY]
            )
        sum_pairs(context, self.equations.continuity)
