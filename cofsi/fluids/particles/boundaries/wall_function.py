"""The wall function: no spacing resolves a boundary layer, so the wall shear stress comes from the logarithmic law."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import Field, Row, fields, func, ti
from cofsi.fluids.particles.system.particle_system import ParticleSystem

PER_STRESS = Field("per_stress")  # the shear coefficient over τ_w/ρu, from the kernel's sums on the lattice
SMOOTH_WALL = Field("smooth_wall")  # ν/(E y), for the first particle at the distance y, m/s
ROUGH_WALL = Field("rough_wall")  # k_s/(C_r y)
CONSTANTS = (PER_STRESS, SMOOTH_WALL, ROUGH_WALL)

_FIRST_GUESS = 0.06  # of u_τ/u, for three fixed-point iterations; a typical value of a turbulent boundary layer


def set_constants(system: ParticleSystem, roughness: float) -> None:
    """The first particle is half a spacing from the wall. An inviscid fluid slips."""
    constants, model, dp, given = system.constants, system.model, system.initial.dp, system.parameters
    lattice = model.dimension, system.initial.radius / dp
    lattice_factor = 2 * wendland.lattice_shear_sum(*lattice) / wendland.lattice_moment(*lattice)
    constants[PER_STRESS] = 1 / lattice_factor if model.viscosity else 0.0
    constants[SMOOTH_WALL] = model.viscosity / (given.smooth_wall_constant * dp / 2) + 1e-20
    constants[ROUGH_WALL] = roughness / (given.rough_wall_constant * dp / 2)


@func
def shear_coefficient(constants: Row, slip: float) -> float:
    """2ν/R with the eddy viscosity of a boundary layer, over which the fluid slips at this speed (m/s)."""
    friction_velocity = _FIRST_GUESS * slip
    for _ in ti.static(range(3)):
        # Colebrook's blend of a smooth and a rough wall. Close to the wall this gives less than the laminar stress.
        relative_roughness = constants[SMOOTH_WALL] / (friction_velocity + 1e-12) + constants[ROUGH_WALL]
        logarithm = ti.log(constants["log_law_offset"] + 1.0 / relative_roughness)
        friction_velocity = constants["karman_constant"] * slip / logarithm
    turbulent = constants[PER_STRESS] * friction_velocity * friction_velocity / (slip + 1e-12)
    return ti.max(turbulent, constants[fields.VISCOUS_COEFFICIENT])
