"""A Sea's box follows its bodies, a cell at a time: it takes in undisturbed water ahead, and leaves water behind."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.runtime import Field, fields
from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.setup.wave_tables import WaveTables
from cofsi.fluids.particles.spacing import WALL_DISTANCE
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model.geometry.boundary import Indices
from cofsi.records import AXES, Array


class Follower:
    """Says when the box is to move. The `system` has the solids, and `dp` (m) is the spacing at the box's sides."""

    def __init__(self, system: ParticleSystem, box: SeaBox, dp: float) -> None:
        solids, self._system, self._axes = system.initial.solids, system, AXES[system.initial.dimension][:-1]
        self._moving = [index for index, solid in enumerate(solids) if solid.group == fields.MOVING]
        self._cells = (np.ptp(box.water.bounds, axis=0) / _cell_counts(box, dp))[:-1]
        self._leeway = np.maximum(box.leeway, self._cells)
        self._first = self._middle(np.array([solid.start for solid in solids]))

    def _middle(self, kinematics: Array) -> Array:
        """Of the solids' centres, from that of the box, m."""
        centers = kinematics[self._moving][:, self._axes]
        return np.asarray((centers.min(axis=0) + centers.max(axis=0)) / 2 - kinematics[0, self._axes])

    def due_shift(self) -> Array | None:
        """One cell along one axis (m), once the solids have strayed further than the box allows for."""
        offset = self._middle(self._system.kinematics) - self._first
        axis = int((np.abs(offset) / self._leeway).argmax())
        if not abs(offset[axis]) > self._leeway[axis]:
            return None
        return np.asarray(np.copysign(self._cells[axis], offset[axis]) * np.eye(len(offset) + 1)[axis])


def exchange_water(
    system: ParticleSystem,
    tables: WaveTables,
    shift: Array,
    time: float,
    mass: Field,
    new_ids: Callable[[int], Indices] | None,
) -> None:
    """After the walls have moved by `shift` (m): remove the water behind them, and with `new_ids` fill the gap ahead.

    Both are bounded by planes of rest positions, so the box gains and loses equal volumes in any phase of the waves.
    """
    view, dp, points = system.arrays.config.particle.view, system.initial.dp, system.fluid_positions()
    forward, bounds = shift / np.linalg.norm(shift), np.array(tables.box.water.bounds) + tables.shift
    rear = (bounds @ forward).min()
    near = np.flatnonzero(points @ forward < rear + tables.box.excursion + dp)
    gaps = tables.rest_positions(points[near], time) @ forward - rear
    removed = np.zeros(len(points), bool)
    removed[near[gaps < 0]] = True
    cleared = points[near] + np.outer(np.maximum(WALL_DISTANCE * dp - gaps, 0), forward)
    new = _slab(system, tables, shift, time, mass) if new_ids else system.fluid_rows()[:0]
    if new_ids:
        view(new, fields.ID)[...] = new_ids(len(new))
    with system.arrays.editing() as rows:
        view(rows, fields.POSITION)[system.constants[fields.STARTS[fields.FLUID]] + near] = system.domain.fixed(cleared)
    system.replace_fluid(removed, new)


def _cell_counts(box: SeaBox, dp: float) -> Indices:
    return np.maximum(np.rint(np.ptp(box.water.bounds, axis=0) / dp), 1).astype(np.int64)


def _slab(system: ParticleSystem, tables: WaveTables, shift: Array, time: float, mass: Field) -> np.ndarray:
    """The rows of the foremost layer of cells, in the incident waves. A scheme's own fields are the nearest row's."""
    initial, view, axis = system.initial, system.arrays.config.particle.view, int(np.abs(shift).argmax())
    (lower, upper), counts = np.array(tables.box.water.bounds) + tables.shift, _cell_counts(tables.box, initial.dp)
    cells = (np.append(upper[:-1], 0) - lower) / counts
    indices = np.indices(np.where(np.arange(len(counts)) == axis, 1, counts).tolist()).reshape(len(counts), -1).T
    indices[:, axis] = (counts[axis] - 1) * (shift[axis] > 0)
    rest = lower + (indices + 0.5) * cells
    displacements, velocities, _ = tables.at(rest, time)
    points, present = rest + displacements, system.fluid_positions()
    nearest = KDTree(present, balanced_tree=False).query(points)[1]
    rows = system.fluid_rows()[nearest]
    # ∇p = ρ (g − a). Going on from the water beside it, and not from the theory, sends no sound into the box.
    rise = ((system.body_force - view(rows, fields.ACCELERATION)) * (points - present[nearest])).sum(axis=1)
    view(rows, fields.PRESSURE)[...] += rise
    view(rows, fields.RELATIVE_DENSITY)[...] += rise / system.constants[fields.SOUND_SPEED] ** 2
    growth = np.prod(cells / initial.radius) / view(rows, mass)
    for field in {mass, fields.VOLUME}:
        view(rows, field)[...] *= growth
    view(rows, fields.POSITION)[...], view(rows, fields.VELOCITY)[...] = system.domain.fixed(points), velocities
    return rows
