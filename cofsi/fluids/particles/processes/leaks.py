"""Find water that has got into solids."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.fluids.particles.boundaries.boundary_particles import narrow_fraction, narrow_weight
from cofsi.fluids.particles.neighbours.traversal import Interaction, sum_pairs
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.kernel_context import Context, Scratch, uses
from cofsi.fluids.particles.setup.solids import title
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import thickness
from cofsi.records import Array

_FOUND = Scratch("buried particles", 2)  # the position of each, and then its identifier
_BURIED = 0.85  # of the narrow kernel
_LEAKED = 1.5  # spacings deep, in a thick solid: from less than that, water comes back
_NEAR = 4  # spacings
_MOST_LISTED = 256
_BEARABLE_LEAK, _BEARABLE_SQUEEZE = 1e-4, 1e-2  # of all the water


class _Buried(Interaction):
    meets_fluid, meets_boundary, only_beside, size = False, True, fields.TANK, 1

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return ti.Vector([narrow_weight(constants, b, offset)])

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        dimension = ti.static(context.dimension)
        if narrow_fraction(context, sums[0]) > _BURIED:
            row = ti.min(context.constants.take(fields.BURIED, 1), _MOST_LISTED - 1)
            context[_FOUND][row, dimension] = ti.cast(a[fields.ID], ti.f64)
            for axis in ti.static(range(dimension)):
                context[_FOUND][row, axis] = ti.cast(a[fields.POSITION][axis], ti.f64)


_RULE = _Buried()


@uses(_FOUND)
@func
def find_buried(context: Context) -> None:
    sum_pairs(context, _RULE)


class Leaks:
    """Such water is taken out of the run, which fails if there is more than a trace of it."""

    def __init__(self, system: ParticleSystem, remedy: Callable[[], str]) -> None:
        self._remedy = remedy
        self._system, self._found = system, system.arrays.allocate(_FOUND, _MOST_LISTED, system.initial.dimension + 1)
        halves = [thickness(solid.shape) / 2 if solid.shape else np.inf for solid in system.initial.solids]
        self._limits = np.minimum(np.array(halves) - system.initial.dp / 4, _LEAKED * system.initial.dp)  # m
        self.leaked = self.squeezed = 0  # particles: into one solid, and between two

    def check(self, time: float) -> None:
        """Call it whenever the neighbours have been listed: in between, nothing moves far enough to pass a wall."""
        system, dp = self._system, self._system.initial.dp
        system.constants[fields.BURIED] = 0
        system.arrays.launch(find_buried)
        shared = system.comm.share((own := system.constants[fields.BURIED], self._found[:own]))
        if not (count := sum(own for own, _ in shared)):
            return
        found = np.vstack([rows for _, rows in shared]).astype(np.int32)
        found = found[found[:, -1].argsort()]
        points = system.domain.world(found[:, :-1])
        depths = solid_depths(system, points)
        deepest, second = np.sort(np.vstack([depths, np.full(len(points), -np.inf)]), axis=0)[:-3:-1]
        # Solids that overlap fill the kernel twice, so it is their true shapes that decide.
        squeezed = (second > -0.5 * dp) & (deepest + second > -0.3 * dp)
        leaked = (depths > self._limits[:, None]).any(axis=0) & ~squeezed
        self.leaked, self.squeezed = self.leaked + int(leaked.sum()), self.squeezed + int(squeezed.sum())
        for chosen, so_far, bearable in (
            (leaked, self.leaked, _BEARABLE_LEAK),
            (squeezed, self.squeezed, _BEARABLE_SQUEEZE),
        ):
            if chosen.any() and (so_far > bearable * system.initial.totals.fluid_count or count > _MOST_LISTED):
                worst = int(np.where(chosen, deepest, -np.inf).argmax())
                where = f"at {show(points[worst].round(4))} m ({so_far} particle{'s' * (so_far > 1)} so far)"
                raise SimulationError(f"At t = {time:g} s water {self._account(depths[:, worst], where)}")
        if (leaked | squeezed).any():
            system.remove(found[leaked | squeezed, -1])

    def _account(self, depths: Array, where: str) -> str:
        """What has happened to a particle that is this deep in each part, the likely cause, and the remedy."""
        system, order = self._system, np.argsort(-depths)
        names = [title(system.model, system.initial.solids[index]) for index in order]
        text = f"leaks into {names[0]} {where}."
        if len(order) > 1 and depths[order[1]] > -_NEAR * system.initial.dp:
            text += (
                f" It may be squeezed by {names[1]}: keep solids a spacing apart, or use a smaller dp so that water "
                "can drain from between them."
            )
        return f"{text} {self._remedy()}"


def solid_depths(system: ParticleSystem, points: Array) -> Array:
    """How deep each point lies in each part now, (parts, points), m. Negative outside."""
    tank, depths = system.model.tank, []
    for solid, row in zip(system.initial.solids, system.kinematics, strict=True):
        local = replace(solid, start=row).at_rest(points)
        if solid.shape is not None:
            depths.append(-solid.shape.signed_distance(local))
        elif tank is None:
            depths.append(np.full(len(points), -np.inf))
        else:
            beyond = np.maximum(-local, local - tank.size)
            if not tank.lid:
                beyond[:, -1] = -local[:, -1]
            depths.append(beyond[:, ~system.domain.periodic].max(axis=1))
    return np.array(depths)
