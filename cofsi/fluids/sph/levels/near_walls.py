"""A finer level has only those boundary particles of the tank, or of a Sea's box, that its water can soon reach."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.lattice import Points
from cofsi.fluids.particles.setup.wave_tables import WaveTables
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph.levels.extent import TRAVEL
from cofsi.model import to_3d
from cofsi.records import AXES, OMEGA, POSITION, VELOCITY, Array

_NEEDED = 1.5 * TRAVEL  # spacings beyond the support: water and walls both move until the next update
_SPARE = 1.5  # spacings more that are taken at once, so that most updates change nothing


class NearWalls:
    def __init__(self, system: ParticleSystem, walls: Points) -> None:
        """`walls` are all of them at this level's spacing, at rest."""
        self._system, self._axes = system, AXES[system.initial.dimension]
        order = walls.position[:, 0].argsort(kind="stable")
        self._center = system.initial.solids[0].center[self._axes]
        self._arms = (walls.position[order] - self._center).astype(np.float32)
        self._volumes = (walls.volume[order] / system.initial.radius ** len(self._axes)).astype(np.float32)

    def renew(self, water: Array, tables: WaveTables | None, time: float) -> None:
        """Between two time steps, for the fluid particles at these points (m). A Sea's walls follow the `tables`."""
        system, view, initial = self._system, self._system.arrays.config.particle.view, self._system.initial
        needed, taken = (initial.radius + each * initial.dp for each in (_NEEDED, _NEEDED + _SPARE))
        chosen = self._around(water, taken, tables, time)
        points, velocities = self._motion(self._arms[chosen], tables, time)
        distances = KDTree(water, balanced_tree=False).query(points, distance_upper_bound=taken)[0]
        rows = system.arrays.read()
        own = np.flatnonzero(view(rows[: system.constants[fields.STARTS[fields.FLUID]]], fields.ID) == 0)
        present, wanted = _keys(view(rows[own], fields.LEVER_ARM)), _keys(self._arms[chosen])
        is_new = (distances < taken) & ~np.isin(wanted, present)
        if not (distances[is_new] < needed).any():
            return
        new = np.zeros((is_new.sum(), rows.shape[1]), np.int32)
        view(new, fields.POSITION)[...] = system.domain.fixed(points[is_new])
        view(new, fields.VELOCITY)[...] = velocities[is_new]
        view(new, fields.LEVER_ARM)[...] = self._arms[chosen[is_new]]
        view(new, fields.VOLUME)[...] = self._volumes[chosen[is_new]]
        kept = np.delete(rows, own[~np.isin(present, wanted[distances < taken])], axis=0)
        first = system.constants[fields.STARTS[initial.solids[0].group]]
        system.resize_tank(len(own) + len(kept) + len(new) - len(rows))
        with system.arrays.editing() as stored:
            stored[:] = np.vstack([kept[:first], new, kept[first:]])
        system.relist(everything=True)

    def _around(self, water: Array, distance: float, tables: WaveTables | None, time: float) -> np.ndarray:
        """The indices of the walls' particles that may be within this distance (m) of the water."""
        if not len(water):
            return np.empty(0, int)
        if tables:  # the waves stretch distances by less than their steepness
            water, distance = tables.rest_positions(water, time), 1.5 * distance
        arms = replace(self._system.initial.solids[0], start=self._system.kinematics[0]).to_rest(water) - self._center
        lower, upper = arms.min(axis=0) - distance, arms.max(axis=0) + distance
        first, end = np.searchsorted(self._arms[:, 0], np.array([lower[0], upper[0]], np.float32))
        return first + np.flatnonzero(((self._arms[first:end] > lower) & (self._arms[first:end] < upper)).all(axis=1))

    def _motion(self, arms: Array, tables: WaveTables | None, time: float) -> tuple[Array, Array]:
        """The positions (m) and velocities (m/s) of the walls' particles with these lever arms."""
        row = self._system.kinematics[0]
        if tables:
            displacements, velocities, _ = tables.at(rest := row[self._axes] + arms, time)
            return rest + displacements, velocities
        points = replace(self._system.initial.solids[0], start=row).to_world(self._center + arms)
        return points, (row[VELOCITY] + np.cross(row[OMEGA], to_3d(points) - row[POSITION]))[:, self._axes]


def _keys(arms: np.ndarray) -> np.ndarray:
    """A lever arm tells a particle from the others, and never changes."""
    return np.ascontiguousarray(arms, np.float32).view(f"V{4 * arms.shape[1]}").ravel()
