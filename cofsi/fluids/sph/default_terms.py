"""The terms of the default scheme. docs/sph.md has the equations, and `parameters.py` the coefficients' sources.

P = p/ρ₀, s = ρ/ρ₀ − 1, and w = −V_b (R/r) dW/dr is the weight of a sum, so that V_b ∇_a W = −w `offset`.
"""

import math
from collections.abc import Mapping
from typing import Any

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries.boundary_particles import narrow_fraction, narrow_weight, penetration
from cofsi.fluids.particles.runtime import Context, Field, Row, fields, func, greater, lesser, ti
from cofsi.fluids.particles.runtime.fields import DENSITY_RATE, PRESSURE, RELATIVE_DENSITY, SOUND_SPEED, VELOCITY
from cofsi.fluids.sph import corrections
from cofsi.fluids.sph.corrections import BACKGROUND_PRESSURE, CORRECTION, GHOST_VELOCITY, WALL_SHEAR_COEFFICIENT
from cofsi.fluids.sph.term import CONTINUITY, CORRECTED_MOMENTUM, MOMENTUM, Conditions, Pair, Sum, Sums, Term


@func
def _closing_speed(pair: Pair) -> float:
    """u = max(−v_ab·r_ab/r, 0), m/s."""
    return greater((pair.b[VELOCITY] - pair.a[VELOCITY]).dot(pair.offset), 0.0) / (pair.distance + 1e-6)


@func
def _narrow_weight(pair: Pair) -> float:
    """A boundary particle's part of the solid fraction around `a`, half a time step on, where the force is found."""
    later = pair.offset - pair.constants[corrections.HALF_STEP] * (pair.b[VELOCITY] - pair.a[VELOCITY])
    return narrow_weight(pair.constants, pair.b, later)


class PressureGradient(Term):
    """dv/dt = −Σ V (P_a B_b + P_b B_a) ∇W: the reverse kernel gradient correction of Zhang, Adams and Hu (2024).

    Pair forces cancel, so momentum is conserved. A boundary particle takes the fluid particle's B.
    """

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        background = pair.constants[BACKGROUND_PRESSURE]
        sums.add(MOMENTUM, (pair.a[PRESSURE] + background) * (pair.b[CORRECTION] @ pair.offset))
        sums.add(CORRECTED_MOMENTUM, (pair.b[PRESSURE] + background) * pair.offset)

    @func
    def boundary_momentum(self, pair: Pair, sums: Sums) -> None:
        pressure = pair.a[PRESSURE] + pair.b[PRESSURE]
        if ti.static(not pair.is_reaction):  # the background pressure is numerical, and no load
            pressure += 2.0 * pair.constants[BACKGROUND_PRESSURE]
        sums.add(CORRECTED_MOMENTUM, pressure * pair.offset)


class VelocityDivergence(Term):
    """ds/dt = Σ V v_ab·∇W. The kernel gradient is not corrected, so that the density follows the particles' spacing."""

    @func
    def continuity(self, pair: Pair, sums: Sums) -> None:
        sums.add(CONTINUITY, (pair.b[VELOCITY] - pair.a[VELOCITY]).dot(pair.offset))

    boundary_continuity = continuity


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
        sums.add(MOMENTUM, pair.b[WALL_SHEAR_COEFFICIENT] * (pair.b[GHOST_VELOCITY] - pair.a[VELOCITY]))


class RiemannDissipation(Term):
    """dv/dt = −Σ V Π ∇W with Π = u min(η u, c/2), for a pair that closes at the speed u.

    The limited dissipation of Zhang, Hu and Adams (2017): it acts in impacts, and fades in smooth flow.
    """

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        closing, limiter = _closing_speed(pair), pair.constants["dissipation_limiter"]
        pressure = closing * lesser(limiter * closing, 0.5 * pair.constants[SOUND_SPEED])
        sums.add(MOMENTUM, pressure * pair.offset)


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


class Hyperviscosity(Term):
    """dv/dt = −∇²(ν₄ ∇²v) with ν₄ = β f c h³/98, so that the shortest waves decay at a rate of about β f c/R.

    f = min(P/(s_ref c²), f_max), since particle disorder grows with pressure. That leaves the free surface nearly
    undamped.
    """

    SCALED_LAPLACIAN = Field("jitter", "vector")  # 2ν₄∇²v/R, m²/s²; the string is its key in checkpoints
    COEFFICIENT, INVERSE_PRESSURE = Field("hyperviscosity"), Field("inverse_reference_pressure")
    INVERSE_CUT_OFF = Field("inverse_hyperviscosity_cut_off")
    FIRST_SOLID = Field("first_solid", integer=True)  # the term is off beside this solid and all later ones
    LAPLACIAN, SOLID = Sum("laplacian", "vector"), Sum("solid", weighted=False)
    particle_fields, continuity_sums = (SCALED_LAPLACIAN,), (LAPLACIAN, SOLID)
    constants = (COEFFICIENT, INVERSE_PRESSURE, INVERSE_CUT_OFF, FIRST_SOLID)

    def prepare(self, conditions: Conditions) -> Mapping[Field, Any]:
        given, speed = conditions.parameters, conditions.sound_speed
        return {
            self.COEFFICIENT: (given.hyperviscosity or 0) * speed * conditions.radius / wendland.GRADIENT_INTEGRAL**2,
            self.INVERSE_PRESSURE: 1 / (given.reference_compression * speed**2),
            self.INVERSE_CUT_OFF: 1 / given.hyperviscosity_cut_off,
            # Along a tank's walls still water needs the term, to keep its lattice.
            self.FIRST_SOLID: int(conditions.model.tank is not None),
        }

    @func
    def continuity(self, pair: Pair, sums: Sums) -> None:
        sums.add(self.LAPLACIAN, pair.b[VELOCITY] - pair.a[VELOCITY])

    @func
    def boundary_continuity(self, pair: Pair, sums: Sums) -> None:
        counts = pair.b[fields.ID] >= pair.constants[self.FIRST_SOLID]
        sums.add(self.SOLID, ti.select(counts, _narrow_weight(pair), 0.0))

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        constants = context.constants
        pressure = particle[PRESSURE] + constants[BACKGROUND_PRESSURE]
        factor = ti.min(pressure * constants[self.INVERSE_PRESSURE], constants["hyperviscosity_cap"])
        # Beside a solid the neighbours are all on one side, so the Laplacian of a smooth flow would not vanish.
        factor *= ti.max(1.0 - narrow_fraction(context, sums[self.SOLID]) * constants[self.INVERSE_CUT_OFF], 0.0)
        particle.set(self.SCALED_LAPLACIAN, constants[self.COEFFICIENT] * factor * sums[self.LAPLACIAN])

    @func
    def momentum(self, pair: Pair, sums: Sums) -> None:
        sums.add(MOMENTUM, pair.a[self.SCALED_LAPLACIAN] - pair.b[self.SCALED_LAPLACIAN])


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
    SOLID = Sum("solid", weighted=False)
    particle_fields, continuity_sums = (PENETRATION,), (SOLID,)
    constants = (SPRAY_STIFFNESS, PENETRATION_STIFFNESS, ONSET, INVERSE_COMPRESSION)

    def prepare(self, conditions: Conditions) -> Mapping[Field, Any]:
        given = conditions.parameters
        return {
            self.SPRAY_STIFFNESS: given.spray_repulsion * conditions.sound_speed,
            self.PENETRATION_STIFFNESS: given.penetration_repulsion * conditions.sound_speed,
            self.ONSET: (1 - given.dp / conditions.radius) ** -6,
            self.INVERSE_COMPRESSION: 1 / given.reference_compression,
        }

    @func
    def boundary_continuity(self, pair: Pair, sums: Sums) -> None:
        sums.add(self.SOLID, _narrow_weight(pair))

    @func
    def after_continuity(self, context: Context, particle: Row, sums: Sums) -> None:
        particle.set(self.PENETRATION, penetration(context, sums[self.SOLID]))

    @func
    def boundary_momentum(self, pair: Pair, sums: Sums) -> None:
        constants, closing, gradient = pair.constants, _closing_speed(pair), wendland.gradient_factor(pair.distance)
        rarefaction = lesser(greater(-pair.a[RELATIVE_DENSITY], 0.0) * constants[self.INVERSE_COMPRESSION], 1.0)
        overlap = lesser(greater(constants[self.ONSET] * gradient * gradient - 1.0, 0.0), 1.0)
        speed = rarefaction * overlap * (closing + constants[self.SPRAY_STIFFNESS])
        speed += pair.a[self.PENETRATION] * (closing + constants[self.PENETRATION_STIFFNESS])
        sums.add(CORRECTED_MOMENTUM, constants[SOUND_SPEED] * speed * pair.offset)


DEFAULT_TERMS = (
    PressureGradient(),
    VelocityDivergence(),
    DensityDiffusion(),
    Viscosity(),
    RiemannDissipation(),
    BulkDamping(),
    Hyperviscosity(),
    BoundaryRepulsion(),
)
