"""What the default scheme's terms take as given: the kernel gradient correction, and the boundary particles' state."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.neighbours.traversal import Interaction
from cofsi.fluids.particles.runtime import Context, Field, Row, Vector, fields, func, joined, ti
from cofsi.fluids.particles.runtime.fields import PRESSURE, VELOCITY, VOLUME

CORRECTION = Field("correction", "symmetric")  # B, the renormalisation matrix of the kernel gradient

GHOST_VELOCITY = Field("ghost_velocity", "vector")  # the fluid's, mirrored about the wall's for no slip, m/s
WALL_SHEAR_COEFFICIENT = Field("wall_friction")  # 2ν/R with the eddy viscosity of the boundary layer, m/s
BOUNDARY_FIELDS = (GHOST_VELOCITY, WALL_SHEAR_COEFFICIENT)

GRADIENT_NORMALISATION = Field("gradient_normalisation")  # scaled to give exact gradients on the initial lattice
BACKGROUND_PRESSURE = Field("background_pressure")  # over ρ₀, m²/s²
HALF_STEP = Field("half_step")  # Δt/2R, s/m
CONSTANTS = (HALF_STEP, GRADIENT_NORMALISATION, BACKGROUND_PRESSURE, *wall_function.CONSTANTS)

_REGULARISATION = 1e-3  # any small number that keeps the matrix of an isolated particle invertible in float32


class GradientCorrection(Interaction):
    """B = (−Σ V r ⊗ ∇W)⁻¹, as in Zhang, Adams and Hu (2024), faded to the identity in a truncated support."""

    meets_boundary = True

    def __init__(self, dimension: int) -> None:
        self.entries = CORRECTION.entries(dimension)
        self.size = len(self.entries)

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        weighted = b[VOLUME] * wendland.gradient_factor(offset.norm()) * offset
        return ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.entries)])

    with_boundary = with_fluid

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, identity = context.constants, ti.Matrix.identity(ti.f32, context.dimension)
        moment = _REGULARISATION * identity
        for index, entry in ti.static(enumerate(self.entries)):
            moment[entry] += constants[GRADIENT_NORMALISATION] * sums[index] * (1 - _REGULARISATION)
            moment[entry[1], entry[0]] = moment[entry]
        poor, full = constants["poor_support"], constants["full_support"]
        blend = ti.min(ti.max((moment.determinant() - poor) / (full - poor), 0.0), 1.0)
        a.set(CORRECTION, blend * moment.inverse() + (1.0 - blend) * identity)


class BoundaryState(Interaction):
    """Adami, Hu and Adams (2012): Shepard means of the fluid's velocity, and of its pressure extrapolated by g − a."""

    targets = fields.ALL_BOUNDARY

    def __init__(self, dimension: int) -> None:
        self.size = 2 + 2 * dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        weight = b[VOLUME] * wendland.weight(offset.norm())
        return weight * joined[offset, b[VELOCITY], b[PRESSURE], 1.0]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants = context.constants
        dimension = ti.static(context.dimension)
        means = sums / (sums[2 * dimension + 1] + 1e-20)
        offset, velocity, pressure = means[:dimension], means[dimension : 2 * dimension], means[2 * dimension]
        # A free body's acceleration is a step old, and would act as an added mass that no short step can make stable.
        acceleration = context.poses[a[fields.ID]][fields.PRESCRIBED] * a[fields.BOUNDARY_ACCELERATION]
        a.set(PRESSURE, pressure + constants[fields.RADIUS] * (constants[fields.BODY_FORCE] - acceleration).dot(offset))
        slip = velocity - a[VELOCITY]
        a.set(GHOST_VELOCITY, a[VELOCITY] - slip)
        a.set(WALL_SHEAR_COEFFICIENT, wall_function.shear_coefficient(constants, slip.norm()))
