"""The state that boundary particles take from the fluid in the default scheme."""

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.neighbours.traversal import Interaction
from cofsi.fluids.particles.runtime import Context, Row, Vector, fields, func, joined, ti
from cofsi.fluids.particles.runtime.fields import PRESSURE, VELOCITY, VOLUME
from cofsi.fluids.sph import own_fields as own
from cofsi.fluids.sph.arrangement import ramp

_WET, _DRY = 0.92, 0.85  # of Σ V W in the outer layer: disordered water leaves over 0.94, and air 0.77 to 0.85
_LEAST_WATER = 1e-3  # of Σ V W: more than the kernel's rim, which the Verlet lists may miss


class BoundaryState(Interaction):
    """Adami, Hu and Adams (2012): Shepard means of the fluid's velocity, and of its pressure extrapolated by g − a.

    The acceleration a is that of the water at the wall: the wall's own, plus (v − v_wall)·∇v, which bends the flow
    along a curved wall.
    """

    targets, reads = fields.ALL_BOUNDARY, (VELOCITY,)

    def __init__(self, dimension: int) -> None:
        self.dimension, self.size = dimension, 4 + 2 * dimension

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        convection = (b[own.VELOCITY_GRADIENT] @ (b[VELOCITY] - a[VELOCITY])).dot(offset)
        terms = joined[
            offset, b[VELOCITY], b[PRESSURE] - convection, b[own.REFERENCE_PRESSURE], b[fields.AIR_PRESSURE], 1.0
        ]
        return b[VOLUME] * wendland.weight(offset.norm()) * terms

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, means = context.constants, sums / (sums[self.size - 1] + 1e-20)
        offset, velocity = means[: self.dimension], means[self.dimension : 2 * self.dimension]
        pressure, reference, air, _ = means[2 * self.dimension :]
        acceleration = context.poses[a[fields.ID]][fields.EXPLICIT_SHARE] * a[fields.BOUNDARY_ACCELERATION]
        pressure += constants[fields.RADIUS] * (constants[fields.BODY_FORCE] - acceleration).dot(offset)
        a.set(PRESSURE, pressure)
        a.set(own.WALL_REFERENCE_PRESSURE, reference * (1.0 - a[own.NEAR_AIR]))
        # With next to no water in reach it counts as in air, as it does in a dry tile, so that the tiles do not matter.
        water = constants[own.KERNEL_NORMALISATION] * sums[self.size - 1]
        filled = ti.select(water > _LEAST_WATER, a[own.SOLID_FRACTION] + water, 0.0)
        a.set(own.IN_AIR, a[own.OUTER_LAYER] * ramp(filled, _WET, _DRY))
        a.set(own.DRY_FRACTION, ramp((pressure - air) * constants[own.INVERSE_CELL_HEAD], 0.5, -0.5))
        slip = velocity - a[VELOCITY]
        a.set(own.GHOST_VELOCITY, a[VELOCITY] - slip)
        a.set(own.WALL_SHEAR_COEFFICIENT, wall_function.shear_coefficient(constants, slip.norm()))
