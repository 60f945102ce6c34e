"""The particle interaction models of MPS: the neighbour sums before and after the pressure is solved for.

Equation numbers are those of Sun et al. (2016). docs/mps.md lists where cofsi departs from that paper.
"""

from itertools import accumulate
from types import SimpleNamespace

from cofsi.fluids.mps import fields as mps
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.boundaries.boundary_particles import move_boundaries, narrow_weight, penetration
from cofsi.fluids.particles.integration import kick_and_drift
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.processes.beach import BEACHES
from cofsi.fluids.particles.runtime import Context, Row, Vector, fields, func, greater, joined, lesser, ti, uses
from cofsi.fluids.particles.runtime.backend import Traced, element, tensor
from cofsi.fluids.particles.runtime.fields import ACCELERATION, POSITION, PRESSURE, RADIUS, TIME_STEP, VELOCITY, VOLUME


class _Totals(SimpleNamespace):
    _data_oriented = True  # lets a kernel's variable hold it


class _NamedSums(Interaction):
    """A neighbour loop with named sums. `terms[{name: value}]` gives a pair's terms, and `totals[sums].name` a sum."""

    meets_boundary = True

    def __init__(self, **sizes: int) -> None:
        self._sizes, self.size = sizes, sum(sizes.values())
        self.terms, self.totals = Traced(self._terms), Traced(self._totals)

    def _terms(self, given: dict[str, Vector]) -> Vector:
        assert set(given) <= set(self._sizes)
        return joined[tuple(given.get(name, tensor([0.0] * size)) for name, size in self._sizes.items())]

    def _totals(self, sums: Vector) -> _Totals:
        totals = _Totals()
        for (name, size), end in zip(self._sizes.items(), accumulate(self._sizes.values()), strict=True):
            entries = [element(sums, index) for index in range(end - size, end)]
            setattr(totals, name, tensor(entries) if size > 1 else entries[0])
        return totals


@func
def _regularised_inverse(constants: Row, moment: Vector) -> Vector:
    """The inverse of a moment matrix. Where the neighbours do not span the space, it makes the derivatives fade."""
    mean_eigenvalue = ti.max(moment.determinant(), 0.0) ** (1 / moment.n)  # 1 inside the fluid
    deficit = ti.max(constants["regularisation"] - mean_eigenvalue, 0.0)
    return (moment + deficit * ti.Matrix.identity(ti.f32, moment.n)).inverse()


class _Predictor(_NamedSums):
    """The explicit stage: number density (Eq. 3.10), velocity divergence, viscosity and collisions (Eq. 3.16)."""

    reads = (VELOCITY, mps.SIZE)

    def __init__(self, dimension: int) -> None:
        self.symmetric, self.full = mps.MOMENT_MATRIX.entries(dimension), mps.VELOCITY_GRADIENT.entries(dimension)
        scalars = "number", "wall_number", "convergence", "wall_convergence", "near_surface", "wall_weight"
        vectors = "offset", "wall_offset", "shear", "slip", "collision"
        sizes = dict.fromkeys(scalars, 1) | dict.fromkeys(vectors, dimension)
        super().__init__(**sizes, moment=len(self.symmetric), velocity_moment=len(self.full))

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance, relative = offset.norm(), b[VELOCITY] - a[VELOCITY]
        weight, closing = b[VOLUME] * wendland.gradient_factor(distance), relative.dot(offset)
        is_close = distance < 0.5 * constants["collision_distance"] * (a[mps.SIZE] + b[mps.SIZE])
        # An inelastic collision: each particle loses ε = 0.5 of the closing speed.
        collision = ti.select(is_close, 0.5 * greater(closing, 0.0) / (distance * distance + 1e-12), 0.0)
        weighted = weight * offset
        return self.terms[
            {
                "number": b[VOLUME] * wendland.weight(distance),
                "convergence": weight * closing,
                "near_surface": weight * b[mps.FREE_SURFACE],
                "offset": weighted,
                "shear": weight * relative,
                "collision": collision * offset,
                "moment": ti.Vector([weighted[i] * offset[j] for i, j in ti.static(self.symmetric)]),
                "velocity_moment": ti.Vector([relative[i] * weighted[j] for i, j in ti.static(self.full)]),
            }
        ]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance, relative = offset.norm(), b[VELOCITY] - a[VELOCITY]
        weight = b[VOLUME] * wendland.gradient_factor(distance)
        return self.terms[
            {
                "wall_number": b[VOLUME] * wendland.weight(distance),
                "wall_convergence": 2.0 * weight * relative.dot(offset),  # a mirror image closes twice as fast
                "wall_weight": weight,
                "wall_offset": weight * offset,
                "slip": weight * relative,
            }
        ]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, total = context.constants, self.totals[sums]
        norm = constants[mps.GRADIENT_NORMALISATION]
        scale = norm / constants[RADIUS]
        friction = wall_function.shear_coefficient(constants, total.slip.norm() / (total.wall_weight + 1e-20))
        viscous = scale * (constants[fields.VISCOUS_COEFFICIENT] * total.shear + 2.0 * friction * total.slip)
        collision = constants[fields.INVERSE_TIME_STEP] * total.collision
        a.set(ACCELERATION, constants[fields.BODY_FORCE] + viscous + collision)
        a.set(fields.RELATIVE_DENSITY, constants[mps.INVERSE_NUMBER_DENSITY] * (total.number + total.wall_number) - 1.0)
        a.set(mps.WALL_NUMBER_DENSITY, constants[mps.INVERSE_NUMBER_DENSITY] * total.wall_number)
        a.set(fields.DENSITY_RATE, scale * total.convergence)
        a.set(mps.NEAR_SURFACE, total.near_surface)
        a.set(mps.WALL_SHEAR_COEFFICIENT, friction)
        a.set(mps.SURFACE_NORMAL, norm * (total.offset + total.wall_offset))
        a.set(mps.WALL_NORMAL, -norm * total.wall_offset)
        moment = ti.Matrix.zero(ti.f32, context.dimension, context.dimension)
        gradient = moment
        for index, entry in ti.static(enumerate(self.symmetric)):
            moment[entry] = norm * total.moment[index]
            moment[entry[1], entry[0]] = moment[entry]
        for index, entry in ti.static(enumerate(self.full)):
            gradient[entry] = -0.5 * norm * total.velocity_moment[index]
        a.set(mps.MOMENT_MATRIX, moment)
        gradient = gradient @ _regularised_inverse(constants, moment)
        a.set(mps.VELOCITY_GRADIENT, gradient)
        # Along a wall, the mirror image of the flow has the same tangential divergence as the flow.
        normal = a[mps.WALL_NORMAL] / (a[mps.WALL_NORMAL].norm() + 1e-9)
        tangential = gradient.trace() - normal.dot(gradient @ normal)
        mirrored = 2.0 * a[mps.WALL_NUMBER_DENSITY] / constants[RADIUS] * tangential
        a.set(mps.WALL_DENSITY_RATE, scale * total.wall_convergence - mirrored)


class _Corrector(_NamedSums):
    """The pressure gradient, particle shifting (Eq. 3.15) and the damping of velocity noise.

    In place of Eq. 3.6 the gradient is a weighted least-squares fit, exact for a linear field on disordered particles.
    """

    reads = (PRESSURE, mps.SIZE, mps.WALL_NORMAL, VELOCITY, mps.VELOCITY_GRADIENT)

    def __init__(self, dimension: int) -> None:
        scalars = dict.fromkeys(("wall_weight", "wall_acceleration", "wall_speed", "narrow"), 1)
        super().__init__(**scalars, pressure=dimension, shift=dimension, noise=dimension)

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance = offset.norm()
        weight, relative = b[VOLUME] * wendland.gradient_factor(distance), b[VELOCITY] - a[VELOCITY]
        overlap = greater(0.5 * constants["shifting_distance"] * (a[mps.SIZE] + b[mps.SIZE]) - distance, 0.0)
        # What no linear field explains of the relative velocity. The projection is blind to such a checkerboard mode.
        residual = relative + (a[mps.VELOCITY_GRADIENT] + b[mps.VELOCITY_GRADIENT]) @ offset
        pressure, shift = (a[PRESSURE] - b[PRESSURE]) * weight * offset, overlap / (distance + 1e-6) * offset
        noise = weight * (constants[mps.GRAVITY_SPEED] + relative.norm()) * residual
        return self.terms[{"pressure": pressure, "shift": shift, "noise": noise}]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        normal = a[mps.WALL_NORMAL]
        weight = b[VOLUME] * wendland.gradient_factor(offset.norm()) * normal.dot(offset) ** 2
        return self.terms[
            {
                "wall_weight": weight,
                "wall_acceleration": weight * normal.dot(b[fields.BOUNDARY_ACCELERATION]),
                "wall_speed": weight * normal.dot(b[VELOCITY]),
                "narrow": narrow_weight(constants, b, offset),
            }
        ]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        constants, total = context.constants, self.totals[sums]
        # The normal equations of the fit are `moment @ gradient = right`.
        moment, right = a[mps.MOMENT_MATRIX], constants[mps.GRADIENT_NORMALISATION] / constants[RADIUS] * total.pressure
        shift, acceleration = constants["shifting_gain"] * total.shift, a[ACCELERATION]
        length, normal, wall_speed = a[mps.WALL_NORMAL].norm(), a[mps.WALL_NORMAL], 0.0
        if length > 1e-4 and total.wall_weight > 0.0:
            # The Neumann condition (Eq. 3.12): along the normal, the fluid gets the wall's acceleration.
            normal, wall_speed = normal / length, total.wall_speed / (total.wall_weight * length)
            weight = a[mps.ATTACHED] * constants[mps.GRADIENT_NORMALISATION] * total.wall_weight / (length * length)
            moment += weight * normal.outer_product(normal)
            wall_acceleration = total.wall_acceleration / (total.wall_weight * length)
            right += weight * (normal.dot(constants[fields.BODY_FORCE]) - wall_acceleration) * normal
        if a[mps.FREE_SURFACE] > 0.0:
            # The Dirichlet condition: the pressure is the air's half a spacing farther out.
            outward = a[mps.SURFACE_NORMAL] / (a[mps.SURFACE_NORMAL].norm() + 1e-6)
            exposure = lesser(a[mps.SURFACE_NORMAL].norm() / constants[mps.FLAT_NORMAL], 1.0)
            weight = constants["surface_weight"] * exposure
            moment += weight * outward.outer_product(outward)
            right -= (
                weight
                * (a[PRESSURE] - a[fields.AIR_PRESSURE])
                / (0.5 * constants[mps.SPACING] * constants[RADIUS])
                * outward
            )
        gradient = _regularised_inverse(constants, moment) @ right
        damping = constants["velocity_damping"] * constants[mps.GRADIENT_NORMALISATION] / constants[RADIUS]
        acceleration += damping * total.noise - gradient
        if a[mps.FREE_SURFACE] + a[mps.NEAR_SURFACE] == 0.0:
            # Shift down the gradient of particle concentration, as fast as the flow can open voids.
            speed = constants[mps.GRAVITY_SPEED] + a[mps.VELOCITY_GRADIENT].norm()
            distance = constants["void_shifting_gain"] * speed * constants[TIME_STEP] / constants[RADIUS]
            shift += ti.min(distance, constants["max_void_shift"]) * a[mps.SURFACE_NORMAL]
        depth = penetration(context, total.narrow)
        if depth > 0.0 and length > 1e-4:
            # A collision with the wall (Eq. 3.16, ε = 1), since spray has no pressure to stop it.
            closing = normal.dot(a[VELOCITY] + constants[TIME_STEP] * acceleration) - wall_speed
            acceleration -= ti.max(closing, 0.0) * constants[fields.INVERSE_TIME_STEP] * normal
            shift -= (depth * constants[mps.SPACING] + ti.max(shift.dot(normal), 0.0)) * normal
        a.set(mps.PRESSURE_GRADIENT, gradient)
        a.set(ACCELERATION, acceleration)
        a.set(mps.SHIFT, shift)


_PREDICTOR, _CORRECTOR = ({dimension: stage(dimension) for dimension in (2, 3)} for stage in (_Predictor, _Corrector))


@func
def begin_step(context: Context) -> None:
    """Drift to the middle of the time step, and take the predictor's sums there."""
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.FIRST_MOVED], constants[fields.STARTS[fields.LOST]]):
        particle, half = context.particles[index], 0.5 * constants[TIME_STEP]
        particle.set(POSITION, context.shifted(particle[POSITION], half * particle[VELOCITY]))
        if index < constants[fields.STARTS[fields.FLUID]]:
            pose = context.poses[particle[fields.ID]]
            centripetal = pose[fields.ANGULAR_VELOCITY] @ (particle[VELOCITY] - pose[VELOCITY])
            particle.set(VELOCITY, particle[VELOCITY] + half * centripetal)
    predict(context)


@func
def predict(context: Context) -> None:
    sum_pairs(context, _PREDICTOR[context.dimension])


@uses(BEACHES)
@func
def end_step(context: Context) -> None:
    """With the pressure, and the solids' poses at the end of the time step: correct (Eq. 3.5), drift and shift."""
    constants = context.constants
    ti.loop_config(serialize=True)
    for index in range(constants[fields.STARTS[fields.MOVING]], constants[fields.STARTS[fields.FLUID]]):
        wall = context.particles[index]
        pose = context.poses[wall[fields.ID]]
        arm = pose[fields.ROTATION] @ wall[fields.LEVER_ARM]
        centripetal = pose[fields.ANGULAR_VELOCITY] @ (pose[fields.ANGULAR_VELOCITY] @ arm)
        acceleration = pose[ACCELERATION] + pose[fields.ANGULAR_ACCELERATION] @ arm + centripetal
        wall.set(fields.BOUNDARY_ACCELERATION, acceleration)
        wall.set(VELOCITY, pose[VELOCITY] + pose[fields.ANGULAR_VELOCITY] @ arm)
    sum_pairs(context, _CORRECTOR[context.dimension])
    move_boundaries(context)
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.STARTS[fields.FLUID]], constants[fields.STARTS[fields.LOST]]):
        particle, scale = context.particles[index], ti.select(constants[TIME_STEP] > 0.0, constants[RADIUS], 0.0)
        kick_and_drift(context, particle, particle[VELOCITY], scale * particle[mps.SHIFT])
