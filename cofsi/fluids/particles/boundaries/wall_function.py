"""The friction of walls. No spacing resolves a boundary layer, so its stress comes from the law of the wall."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import func, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.system.particle_system import ParticleSystem

PER_STRESS = Field("per_stress")  # a wall's friction over its stress for each m/s of slip
SMOOTH_WALL = Field("smooth_wall")  # ν / 9y, for the first particle at y, m/s
ROUGH_WALL = Field("rough_wall")  # the wall's roughness over 30y
CONSTANTS = (PER_STRESS, SMOOTH_WALL, ROUGH_WALL)

_KARMAN, _LEAST_HEIGHT = 0.41, 10.0


def set_constants(system: ParticleSystem, roughness: float) -> None:
    """The first particle is half a spacing from the wall. Water without viscosity slips."""
    constants, model, dp = system.constants, system.model, system.initial.dp
    lattice = model.dimension, system.initial.radius / dp
    grip = 2 * wendland.lattice_shear_sum(*lattice) / wendland.lattice_moment(*lattice)
    constants[PER_STRESS] = 1 / grip if model.viscosity else 0.0
    constants[SMOOTH_WALL] = model.viscosity / (9 * dp / 2) + 1e-20
    constants[ROUGH_WALL] = roughness / (30 * dp / 2)


@func
def shear_coefficient(constants: Row, slip: float) -> float:
    """Like VISCOUS_COEFFICIENT, with the eddy viscosity of a boundary layer over which the water has this speed, "
    "m/s."""
    shear_speed = 0.06 * slip
    for _ in ti.static(range(3)):
        # Colebrook's blend of a smooth and a rough wall. Close to the wall this gives less than the laminar stress.
        level = constants[SMOOTH_WALL] / (shear_speed + 1e-12) + constants[ROUGH_WALL]
        shear_speed = _KARMAN * slip / ti.log(_LEAST_HEIGHT + 1.0 / level)
    return ti.max(
        constants[PER_STRESS] * shear_speed * shear_speed / (slip + 1e-12), constants[fields.VISCOUS_COEFFICIENT]
    )
