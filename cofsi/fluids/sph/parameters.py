"""The parameters of the two SPH schemes, with their symbols and sources. docs/sph.md has the equations."""

from dataclasses import dataclass

from cofsi.fluids.particles.parameters import ParticleParameters, argument, parameter

_THESIS = "Martínez-Estévez (2024)"
_SOUND_SPEED = "Numerical speed of sound: by default the flow speed that the model leads one to expect, over Ma."
_SKIN = "Skin of the Verlet lists over dp. It sets how often they are built, and results only by a kernel's faint rim."


@dataclass(frozen=True, kw_only=True)
class SPHParameters(ParticleParameters):
    """What both schemes have."""

    h_ratio: float
    sound_speed: float | None = argument("c", _SOUND_SPEED, "m/s")
    cfl: float
    mach_number: float
    skin: float
    viscous_cfl: float = parameter(0.125, "Δt ν/h²", "Viscous time step: Morris, Fox and Zhu (1997).", least=1e-3)

    @property
    def smoothing_length(self) -> float:
        """h, m. The kernel's support radius is 2h."""
        return self.h_ratio * self.dp


@dataclass(frozen=True, kw_only=True)
class DefaultParameters(SPHParameters):
    h_ratio: float = argument("h/dp", "A cubic lattice under pressure is stable only near 1.39 (2-D) and 1.41 (3-D).")
    cfl: float = argument("CFL", "Courant number, Δt (c + |v|max)/h. Empirical: below the leapfrog's limit of 1.")
    mach_number: float = parameter(0.1, "Ma", "Density varies by Ma² = 1 %: Monaghan (1994).", least=1e-3, most=0.25)
    skin: float = parameter(0.4, "Δr/dp", _SKIN, least=0.05, most=1)
    roughness: float = argument("k_s", "Wall roughness. The default is calibrated on two dam breaks.", "m")
    background_pressure: float | None = parameter(
        None, "p_b/ρc²", "Allows as much suction. By default 0.01 = Ma² in a full tank with a lid, else 0.", most=0.1
    )
    # The kernel gradient correction B, and the determinant D of the kernel's second moment.
    poor_support: float = parameter(0.6, "D_0", "Empirical: up to this D, B is the identity.", least=0.01, most=0.75)
    full_support: float = parameter(0.9, "D_1", "Empirical: from this D on, B acts in full.", least=0.8, most=1)
    correction_interval: int = parameter(4, "n_B", "Time steps between updates of B. Empirical: it saves time.")
    # Dissipation.
    density_diffusion: float = parameter(0.1, "δ", "The usual value of δ-SPH: Molteni and Colagrossi (2009).", most=0.5)
    dissipation_limiter: float = parameter(1.0, "η", "Riemann limiter: Zhang, Hu and Adams (2017). Empirical value.")
    bulk_viscosity: float = parameter(0.2, "τ c/h", "Damps sound. Empirical: more needs a shorter time step.", most=2)
    relaxation_modulus: float = parameter(1.0, "κ", "Viscoelastic bulk modulus over ρc². Empirical.", most=3)
    relaxation_time: float = parameter(10.0, "T c/h", "Of the viscoelastic bulk damping. Empirical.", least=0.1)
    hyperviscosity: float | None = parameter(
        None, "β", "Empirical: 0.7 for water that neither starts level nor has a paddle, and otherwise 0.2.", most=2
    )
    hyperviscosity_cap: float = parameter(2.0, "f_max", "Limit of its growth with pressure. Empirical, for stability.")
    hyperviscosity_cut_off: float = parameter(
        0.06, "φ_c", "Solid fraction at which it is off: one that the first layer of fluid always has.", least=1e-3
    )
    reference_compression: float = parameter(
        0.01, "s_ref", "Ma²: the |ρ/ρ₀ − 1| of nominal hyperviscosity, and of full spray repulsion.", least=1e-4
    )
    # The repulsive boundary force, as a pressure over ρc².
    spray_repulsion: float = parameter(0.001, "k_1", "Empirical: walls carry spray, and do not throw it.", most=0.1)
    penetration_repulsion: float = parameter(0.3, "k_2", "Per unit of penetration: holds ten times Ma² ρc².", most=1)


@dataclass(frozen=True, kw_only=True)
class ClassicParameters(SPHParameters):
    h_ratio: float = argument("h/dp", f"Smoothing length: {_THESIS}.")
    cfl: float = argument("CFL", f"Courant number of the variable time step: {_THESIS}.")
    mach_number: float = parameter(0.05, "Ma", "The usual choice in DualSPHysics.", least=1e-3, most=0.25)
    skin: float = parameter(0.15, "Δr/dp", _SKIN, least=0.05, most=1)
    delta: float = argument("δ", "Density diffusion: Fourtakas et al. (2019).")
    alpha: float = argument("α", "Artificial viscosity: Monaghan (1992). Unused with `laminar_sps`.")
    viscosity: str = argument("", "Artificial viscosity, or the water's own with a sub-particle-scale stress.")
    walls: str = argument("", "Dynamic boundary condition (Crespo et al., 2007), or modified (English et al., 2022).")
    smagorinsky_constant: float = parameter(0.12, "C_s", "Eddy viscosity: Dalrymple and Rogers (2006).", most=1)
    blin_constant: float = parameter(0.0066, "C_L", "Isotropic turbulent stress: Dalrymple and Rogers (2006).", most=1)
    least_determinant: float = parameter(1e-3, "det A", "Of mDBC's linear fit: English et al. (2022).", least=1e-9)
