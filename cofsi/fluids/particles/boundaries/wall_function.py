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
    run, model, dp = system.run, system.model, system.scene.dp
    lattice = model.dimension, system.scene.radius / dp
    grip = 2 * wendland.lattice_grip(*lattice) / wendland.lattice_moment(*lattice)
    run[PER_STRESS] = 1 / grip if model.viscosity else 0.0
    run[SMOOTH_WALL] = model.viscosity / (9 * dp / 2) + 1e-20
    run[ROUGH_WALL] = roughness / (30 * dp / 2)


@func
def of_wall(run: Row, slip: float) -> float:
    """Like FRICTION, with the eddy viscosity of a boundary layer over which the water has this speed, m/s."""
    shear_speed = 0.06 * slip
    for _ in ti.static(range(3)):
        # Colebrook's blend of a smooth and a rough wall. Close to the wall this gives less than the laminar stress.
        level = run[SMOOTH_WALL] / (shear_speed + 1e-12) + run[ROUGH_WALL]
        shear_speed = _KARMAN * slip / ti.log(_LEAST_HEIGHT + 1.0 / level)
    return ti.max(run[PER_STRESS] * shear_speed * shear_speed / (slip + 1e-12), run[fields.FRICTION])
