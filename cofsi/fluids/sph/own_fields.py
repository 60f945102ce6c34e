"""The fields that the default scheme's kernels and terms share. Their strings are keys in checkpoints."""

import numpy as np

from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.runtime import Field
from cofsi.records import Array

# Of a fluid particle, from the arrangement of its neighbours: see `arrangement.py`.
CORRECTION = Field("correction", "symmetric")  # B, the renormalisation matrix of the kernel gradient
FLUID_CORRECTION = Field("fluid_correction", "symmetric")  # the same for the fluid neighbours alone
SURFACE = Field("surface")  # 1 at the free surface, 0 where the support is full
SURFACE_REGION = Field("surface_region")  # φ: 1 where a neighbour is at the free surface, 0 where none is
BLENDING = Field("blending")  # θ: 1 in the free-surface region, decaying to 0 over a few spacings beyond it
CROWDING = Field("crowding")  # Σ V W over its value on the lattice, less 1
SPARSE_SIDE = Field("sparse_side", "vector")  # −R Σ V ∇W, which points away from where the neighbours crowd
ARRANGEMENT = (CORRECTION, FLUID_CORRECTION, SURFACE, SURFACE_REGION, BLENDING, CROWDING, SPARSE_SIDE)
# Of a fluid particle, from the flow.
REFERENCE_PRESSURE = Field("reference_pressure")  # P₀ of the pair forces, less the air's pressure, m²/s²
VELOCITY_GRADIENT = Field("velocity_gradient", "matrix")  # R ∂v_i/∂x_j, m/s
SHIFTING_VELOCITY = Field("shifting_velocity", "vector")  # δv, m/s

# Of a boundary particle.
GHOST_VELOCITY = Field("ghost_velocity", "vector")  # the fluid's, mirrored about the wall's for no slip, m/s
WALL_SHEAR_COEFFICIENT = Field("wall_friction")  # 2ν/R with the eddy viscosity of the boundary layer, m/s
WALL_REFERENCE_PRESSURE = Field("reference_pressure")  # the Shepard mean of the fluid's away from air, m²/s²
DRY_FRACTION = Field("dry_fraction")  # of its cell, above the free surface
INTERIOR_GRADIENT = Field("interior_gradient", "vector")  # −R Σ V ∇W over its solid's hollow interior, in the rest pose
SOLID_GRADIENT = Field("solid_gradient", "vector")  # −R Σ V ∇W over all solids
SOLID_FRACTION = Field("solid_fraction")  # Σ V W over the boundary particles
OUTER_LAYER = Field("outer_layer")  # 1 in the outermost layer of a body or an obstacle, and otherwise 0
IN_AIR = Field("in_air")  # 1 where that layer faces air
NEAR_AIR = Field("near_air")  # 1 if a neighbour does
BOUNDARY_FIELDS = (
    *(GHOST_VELOCITY, WALL_SHEAR_COEFFICIENT, WALL_REFERENCE_PRESSURE, DRY_FRACTION),
    *(INTERIOR_GRADIENT, SOLID_GRADIENT, SOLID_FRACTION, OUTER_LAYER, IN_AIR, NEAR_AIR),
)

GRADIENT_NORMALISATION = Field("gradient_normalisation")  # scaled to give exact gradients on the initial lattice
KERNEL_NORMALISATION = Field("kernel_normalisation")  # scaled so that Σ V W is 1 on the initial lattice
LEAST_PRESSURE = Field("least_pressure")  # over ρ₀, m²/s²
INVERSE_CELL_HEAD = Field("inverse_cell_head")  # 1/(g dp), s²/m²
HALF_STEP = Field("half_step")  # Δt/2R, s/m
HAS_STARTED = Field("has_started")  # 0 in the two steps of no length at the start, then 1
CONSTANTS = (
    *(
        HALF_STEP,
        HAS_STARTED,
        GRADIENT_NORMALISATION,
        KERNEL_NORMALISATION,
        LEAST_PRESSURE,
        INVERSE_CELL_HEAD,
    ),
    *wall_function.CONSTANTS,
)


def safe_values(dimension: int) -> dict[Field, Array | float]:
    """For a fluid particle whose neighbours have not been looked at: symmetric pair forces, and no suction."""
    identity = np.array([i == j for i, j in CORRECTION.entries(dimension)], float)
    return {CORRECTION: identity, SURFACE: 1.0, SURFACE_REGION: 1.0, BLENDING: 1.0}
