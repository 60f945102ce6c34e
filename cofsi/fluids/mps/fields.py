"""The fields of MPS, in the units of `particles.runtime.fields`. The strings are keys in checkpoints, and so differ.

A pair has the weight k = V (1 - r/R)³, scaled so that Σ k d dᵀ is the identity on the lattice, where d points from the
particle to its neighbour, in support radii R. This is the d w/(n₀ λ) of Eqs. 3.7 and 3.9 in Sun et al. (2016).
RELATIVE_DENSITY holds n/n₀ - 1 for the particle number density n (Eq. 3.10), and DENSITY_RATE the fluid's -∇·u.
"""

from cofsi.fluids.mps.parameters import MAX_SURFACE_POINTS
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.runtime import Field
from cofsi.fluids.particles.runtime.fields import AIR_PRESSURE

# Of a fluid particle.
FLUID = (
    SIZE := Field("size"),  # the side of a cube of the particle's volume
    FREE_SURFACE := Field("open"),  # the free-surface indicator: 0 inside the fluid, 1 on a flat surface, more in spray
    SURFACE_NORMAL := Field("air", "vector"),  # -Σ k d: it points to where neighbours are missing
    WALL_NORMAL := Field("facing", "vector"),  # Σ k d over boundary particles: it points into the wall
    ATTACHED := Field("clings"),  # 1, or 0 if the particle separates from the wall, which then counts as free surface
    WALL_DENSITY_RATE := Field("wall_rate"),  # the boundary particles' contribution to -∇·u, 1/s
    WALL_SHEAR_COEFFICIENT := Field("wall_friction"),  # like VISCOUS_COEFFICIENT, from the wall function, m/s
    WALL_NUMBER_DENSITY := Field("cover"),  # the boundary particles' contribution to n/n₀
    NEAR_SURFACE := Field("beside_air"),  # over 0 if a neighbour was on the free surface in the last time step
    PRESSURE_GRADIENT := Field("gradient", "vector"),  # ∇p/ρ, m/s²
    SHIFT := Field("shift", "vector"),  # δr of the particle shifting
    MOMENT_MATRIX := Field("moment", "symmetric"),  # Σ k d dᵀ over fluid particles
    VELOCITY_GRADIENT := Field("flow", "matrix"),  # ∇u R/2, m/s
    AIR_PRESSURE,
)

# Of the whole run.
SURFACE_POINTS = tuple(Field(f"surface_point_{number}", "vector") for number in range(MAX_SURFACE_POINTS))
CONSTANTS = (
    GRADIENT_NORMALISATION := Field("steepness"),  # the scale of k
    INVERSE_NUMBER_DENSITY := Field("per_number"),  # 1/n₀, of the initial lattice
    FLAT_DEFICIT := Field("flat_gap"),  # 1 - n/n₀ on a flat free surface
    FLAT_NORMAL := Field("flat_air"),  # the length of SURFACE_NORMAL on a flat free surface
    SPACING := Field("spacing"),  # dp/R
    GRAVITY_SPEED := Field("calm"),  # √(g dp), the speed scale of the shortest gravity waves, m/s
    RELAXATION_RATE := Field("healing"),  # 1/τ, at which an error of the number density is corrected, 1/s
    *(*wall_function.CONSTANTS, *SURFACE_POINTS),
)
