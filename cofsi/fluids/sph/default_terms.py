"""The terms of the default scheme. docs/sph.md has the equations, and `parameters.py` the coefficients' sources.

P = p/ρ₀, s = ρ/ρ₀ − 1, and w = −V_b (R/r) dW/dr is the weight of a sum, so that V_b ∇_a W = −w `offset`.
"""

import math
from collections.abc import Mapping
from typing import Any

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries.boundary_particles import narrow_weight, penetration
from cofsi.fluids.particles.runtime import Context, Field, Row, fields, func, greater, lesser, ti
from cofsi.fluids.particles.runtime.fields import (
    AIR_PRESSURE,
    DENSITY_RATE,
    PRESSURE,
    RELATIVE_DENSITY,
    SOUND_SPEED,
    VELOCITY,
)
from cofsi.fluids.sph import own_fields as own
from cofsi.fluids.sph.own_fields import CORRECTION, REFERENCE_PRESSURE, SURFACE_REGION, VELOCITY_GRADIENT
from cofsi.fluids.sph.term import CONTINUITY, CORRECTED_MOMENTUM, MOMENTUM, Conditions, Pair, Sum, Sums, Term


@func
def _strain_speed(constants: Row, particle: Row) -> float:
    """R √(S:S) for the strain rate S, m/s: the scale of the velocity's change over the support, less rotation.

    It is limited, since the arrangement is some time steps old. Faster shifting overshoots, and feeds its own strain.
    """
    speed = 0.5 * (particle[VELOCITY_GRADIENT] + particle[VELOCITY_GRADIENT].transpose()).norm()
    return ti.min(speed, constants["greatest_strain_speed"] * constants[SOUND_SPEED])


class PressureGradient(Term):
    """dv/dt = −Σ V ((P_a − P₀) B_b + (P_b − P₀) B_a) ∇W, for the reference pressure P₀ of particle a.

    With P₀ = 0 this is the reverse kernel gradient correction of Zhang, Adams and Hu (2024), whose pair forces cancel.
    But they hold particles in place under a uniform pressure, so that the water resists shear. With P₀ = P_a it is the
    renormalised difference, which is exact for a linear pressure in any arrangement, and has no tensile instability
    (Sun et al., 2018). That cannot see a free surface, so P₀ goes to the air's pressure there.
    A boundary particle takes a's B.
    """

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        reference = pair.a[REFERENCE_PRESSURE] + pair.a[AIR_PRESSURE]
        sums.add(MOMENTUM, (pair.a[PRESSURE] - reference) * (pair.b[CORRECTION] @ pair.offset))
        sums.add(CORRECTED_MOMENTUM, (pair.b[PRESSURE] - reference) * pair.offset)

    @func
    def boundary_momentum(self, pair: Pair, sums: Sums) -> None:
        # Above the waterline a wall must act as little as the air beside it does, or still water would stir there.
        pressure = pair.a[PRESSURE] + pair.b[PRESSURE] - 2.0 * pair.a[AIR_PRESSURE]
        pressure *= 1.0 - pair.a[SURFACE_REGION] * pair.b[own.DRY_FRACTION]
        if ti.static(pair.is_reaction):
            pressure -= 2.0 * pair.b[own.WALL_REFERENCE_PRESSURE]
        else:
            pressure -= 2.0 * pair.a[REFERENCE_PRESSURE]
        sums.add(CORRECTED_MOMENTUM, pressure * pair.offset)


class VelocityDivergence(Term):
    """ds/dt = Σ V v_ab·B_a ∇W. It also keeps the velocity gradient, from the fluid neighbours alone."""

    DIFFERENCES = Sum("velocity differences", "matrix")
    particle_fields, continuity_sums = (VELOCITY_GRADIENT,), (DIFFERENCES,)

    @func
    def continuity(self, pair: Pair, sums: Sums) -> None:
        sums.add(self.DIFFERENCES, (pair.a[VELOCITY] - pair.b[VELOCITY]).outer_product(pair.offset))

    @func
    def boundary_continuity(self, pair: Pair, sums: Sums) -> None:
        sums.add(CONTINUITY, (pair.b[VELOCITY] - pair.a[VELOCITY]).dot(pair.a[CORRECTION] @ pair.offset))

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        differences = sums[self.DIFFERENCES]
        sums.add(CONTINUITY, -(differences * particle[CORRECTION]).sum())
        particle.set(VELOCITY_GRADIENT, context.constants[fields.RADIUS] * differences @ particle[own.FLUID_CORRECTION])


class ParticleShifting(Term):
    """Particles move at v + δv, with δv = −k R² |S| Σ V ∇W (Sun et al., 2019) for the strain rate S.

    That evens out their spacing as fast as the flow spoils it, and is off in the free-surface region. The velocity, and
    the hydrostatic density, are convected by δv.
    """

    particle_fields = (own.SHIFTING_VELOCITY,)

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        constants, side = context.constants, particle[own.SPARSE_SIDE]
        gain = ti.min(constants["shifting"], constants["shifting_cap"] / (side.norm() + 1e-9))
        velocity = gain * _strain_speed(constants, particle) * (1.0 - particle[SURFACE_REGION]) * side
        particle.set(own.SHIFTING_VELOCITY, velocity)
        sums.add(CONTINUITY, constants[fields.HYDROSTATIC_GRADIENT].dot(velocity) / constants[fields.RADIUS])

    @func
    def after_momentum(self, context: Context, particle: Row, sums: Sums) -> None:
        sums.add(
            MOMENTUM, particle[VELOCITY_GRADIENT] @ particle[own.SHIFTING_VELOCITY] / context.constants[fields.RADIUS]
        )


class DensityRelaxation(Term):
    """ds/dt = k |S| (Σ V W − 1 − s): the density is drawn to the summation density, so that the water keeps its volume.

    Shifting and the renormalised divergence part the two, at a rate that goes with the strain rate S. In the
    free-surface region the sum lacks neighbours, and may only raise the density. Nor may it deepen a suction,
    which would tear a wake open.
    """

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        excess = particle[own.CROWDING] - particle[RELATIVE_DENSITY]
        may_fall = ti.select(particle[RELATIVE_DENSITY] > 0.0, 1.0 - particle[SURFACE_REGION], 0.0)
        constants = context.constants
        rate = constants["density_relaxation"] * _strain_speed(constants, particle) / constants[fields.RADIUS]
        sums.add(CONTINUITY, rate * ti.max(excess, may_fall * excess))


class DensityDiffusion(Term):
    """ds/dt = δ h c ∇²s (Molteni and Colagrossi, 2009), less the hydrostatic part of s (Fourtakas et al., 2019)."""

    @func
    def continuity(self, pair: Pair, sums: Sums) -> None:
        hydrostatic = pair.constants[fields.HYDROSTATIC_GRADIENT].dot(pair.offset)
        excess = pair.b[RELATIVE_DENSITY] - pair.a[RELATIVE_DENSITY] + hydrostatic
        sums.add(CONTINUITY, pair.constants[fields.DIFFUSION_COEFFICIENT] * excess)


class Viscosity(Term):
    """dv/dt = ν ∇²v (Morris, Fox and Zhu, 1997). At a solid, ν is the wall function's, and v the ghost velocity."""

    def step_limit(self, conditions: Conditions) -> float:
        viscosity, given = conditions.model.viscosity, conditions.parameters
        return given.viscous_cfl * given.smoothing_length**2 / viscosity if viscosity else math.inf

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        sums.add(MOMENTUM, pair.constants[fields.VISCOUS_COEFFICIENT] * (pair.b[VELOCITY] - pair.a[VELOCITY]))

    @func
    def boundary_momentum(self, pair: Pair, sums: Sums) -> None:
        sums.add(MOMENTUM, pair.b[own.WALL_SHEAR_COEFFICIENT] * (pair.b[own.GHOST_VELOCITY] - pair.a[VELOCITY]))


class RiemannDissipation(Term):
    """dv/dt = −Σ V Π ∇W with Π = u min((α + α_s θ) c + η max(u, 0), c/2), after Zhang, Hu and Adams (2017).

    u is the speed at which the pair closes, less what their mean velocity gradient accounts for: the jump between two
    linear reconstructions at the midpoint (Vila, 1999). So it vanishes in a smooth flow, and acts on noise and impacts.
    """

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        constants, gradient = pair.constants, pair.a[VELOCITY_GRADIENT] + pair.b[VELOCITY_GRADIENT]
        jump = pair.b[VELOCITY] - pair.a[VELOCITY] + 0.5 * (gradient @ pair.offset)
        closing, sound = jump.dot(pair.offset) / (pair.distance + 1e-6), constants[SOUND_SPEED]
        alpha = constants["linear_dissipation"]
        alpha += 0.5 * constants["surface_dissipation"] * (pair.a[own.BLENDING] + pair.b[own.BLENDING])
        speed = alpha * sound + constants["dissipation_limiter"] * greater(closing, 0.0)
        sums.add(MOMENTUM, closing * lesser(speed, 0.5 * sound) * pair.offset)


class BulkDamping(Term):
    """Viscoelastic damping of sound: P = c² (s + τ ds/dt + κ q), with dq/dt = ds/dt − q/T by backward Euler."""

    RELAXATION_VARIABLE = Field("recent")  # q; the string is its key in checkpoints
    VISCOUS_TIME, RATE = Field("bulk_viscous_time"), Field("relaxation_rate")
    particle_fields, constants = (RELAXATION_VARIABLE,), (VISCOUS_TIME, RATE)

    def prepare(self, conditions: Conditions) -> Mapping[Field, Any]:
        given = conditions.parameters
        crossing = given.smoothing_length / conditions.sound_speed
        viscous_time = given.bulk_viscosity * crossing / conditions.frequency_ratio
        return {self.VISCOUS_TIME: viscous_time, self.RATE: 1 / (given.relaxation_time * crossing)}

    @func
    def pressure(self, context: Context, particle: Row) -> float:
        constants, rate = context.constants, particle[DENSITY_RATE]
        step = constants[fields.TIME_STEP]
        relaxing = (particle[self.RELAXATION_VARIABLE] + step * rate) / (1.0 + step * constants[self.RATE])
        particle.set(self.RELAXATION_VARIABLE, relaxing)
        return constants[self.VISCOUS_TIME] * rate + constants["relaxation_modulus"] * relaxing


class BoundaryRepulsion(Term):
    """A repulsive boundary force, as a pair pressure c (u + k c) for the closing speed u, in two cases.

    Spray, whose density is below ρ₀, has no pressure to stop it, and is repelled within one spacing of a boundary
    particle. A particle that has penetrated a solid is repelled in proportion to its penetration, since it has as much
    room there as in the fluid.
    """

    PENETRATION = Field("intrusion")  # from 0 to ½; the string is its key in checkpoints
    SPRAY_STIFFNESS, PENETRATION_STIFFNESS = Field("spray_repulsion"), Field("penetration_repulsion")  # k c, m/s
    ONSET = Field("repulsion_onset")  # one over the square of the kernel's gradient factor at one spacing
    INVERSE_COMPRESSION = Field("inverse_reference_compression")
    COMPRESSIBILITY = Field("compressibility")  # 1/c², s²/m²
    SOLID = Sum("solid", weighted=False)
    particle_fields, continuity_sums = (PENETRATION,), (SOLID,)
    constants = (SPRAY_STIFFNESS, PENETRATION_STIFFNESS, ONSET, INVERSE_COMPRESSION, COMPRESSIBILITY)

    def prepare(self, conditions: Conditions) -> Mapping[Field, Any]:
        given = conditions.parameters
        return {
            self.SPRAY_STIFFNESS: given.spray_repulsion * conditions.sound_speed,
            self.PENETRATION_STIFFNESS: given.penetration_repulsion * conditions.sound_speed,
            self.ONSET: (1 - given.dp / conditions.radius) ** -6,
            self.INVERSE_COMPRESSION: given.mach_number**-2,
            self.COMPRESSIBILITY: conditions.sound_speed**-2,
        }

    @func
    def boundary_continuity(self, pair: Pair, sums: Sums) -> None:
        # Half a time step on, where the force is found.
        later = pair.offset - pair.constants[own.HALF_STEP] * (pair.b[VELOCITY] - pair.a[VELOCITY])
        sums.add(self.SOLID, narrow_weight(pair.constants, pair.b, later))

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        particle.set(self.PENETRATION, penetration(context, sums[self.SOLID]))

    @func
    def boundary_momentum(self, pair: Pair, sums: Sums) -> None:
        constants, gradient = pair.constants, wendland.gradient_factor(pair.distance)
        closing = greater((pair.b[VELOCITY] - pair.a[VELOCITY]).dot(pair.offset), 0.0) / (pair.distance + 1e-6)
        deficit = pair.a[AIR_PRESSURE] * constants[self.COMPRESSIBILITY] - pair.a[RELATIVE_DENSITY]
        rarefaction = lesser(greater(deficit, 0.0) * constants[self.INVERSE_COMPRESSION], 1.0)
        overlap = lesser(greater(constants[self.ONSET] * gradient * gradient - 1.0, 0.0), 1.0)
        speed = pair.a[SURFACE_REGION] * rarefaction * overlap * (closing + constants[self.SPRAY_STIFFNESS])
        speed += pair.a[self.PENETRATION] * (closing + constants[self.PENETRATION_STIFFNESS])
        sums.add(CORRECTED_MOMENTUM, constants[SOUND_SPEED] * speed * pair.offset)


DEFAULT_TERMS = (
    PressureGradient(),
    VelocityDivergence(),
    ParticleShifting(),
    DensityRelaxation(),
    DensityDiffusion(),
    Viscosity(),
    RiemannDissipation(),
    BulkDamping(),
    BoundaryRepulsion(),
)
