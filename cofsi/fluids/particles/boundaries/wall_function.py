"""The friction of walls. No spacing resolves a boundary layer, so its stress comes from the law of the wall."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import func, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.system.particle_system import ParticleSystem

PER_STRESS = Field("per_stress")  # a wall's friction over its stress for each m/s of slip
SMOOTH_WALL = Field("smooth_wall")  # ν / 9y, for the first particle at y, m/s
ROUGH_WALL = Field("rough_wall")  # the wall's roughness over 30y
KARMAN, LOG_OFFSET = Field("karman"), Field("log_offset")
CONSTANTS = (PER_STRESS, SMOOTH_WALL, ROUGH_WALL, KARMAN, LOG_OFFSET)

_FIRST_GUESS = 0.06  # of u_τ/u, for three fixed-point iterations; a typical value of a turbulent boundary layer


def set_constants(system: ParticleSystem, roughness: float) -> None:
    """The first particle is half a spacing from the wall. Water without viscosity slips."""
    constants, model, dp, given = system.constants, system.model, system.initial.dp, system.parameters
    lattice = model.dimension, system.initial.radius / dp
    grip = 2 * wendland.lattice_shear_sum(*lattice) / wendland.lattice_moment(*lattice)
    constants[PER_STRESS] = 1 / grip if model.viscosity else 0.0
    constants[SMOOTH_WALL] = model.viscosity / (given.smooth_wall_constant * dp / 2) + 1e-20
    constants[ROUGH_WALL] = roughness / (given.rough_wall_constant * dp / 2)
    constants[KARMAN], constants[LOG_OFFSET] = given.karman_constant, given.log_law_offset


@func
def shear_coefficient(constants: Row, slip: float) -> float:
    """Like VISCOUS_COEFFICIENT, with the eddy viscosity of a boundary layer over which the water has this speed, "
    "m/s."""
    shear_speed = _FIRST_GUESS * slip
    for _ in ti.static(range(3)):
        # Colebrook's blend of a smooth and a rough wall. Close to the wall this gives less than the laminar stress.
        level = constants[SMOOTH_WALL] / (shear_speed + 1e-12) + constants[ROUGH_WALL]
        shear_speed = constants[KARMAN] * slip / ti.log(constants[LOG_OFFSET] + 1.0 / level)
    return ti.max(
        constants[PER_STRESS] * shear_speed * shear_speed / (slip + 1e-12), constants[fields.VISCOUS_COEFFICIENT]
    )
