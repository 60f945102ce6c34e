"""The incident wave kinematics in and around a Sea's box, tabulated along the heading and over the height."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import map_coordinates

from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.records import Array
from cofsi.waves.orbits import Orbits

_SPACING = 2  # of the tables' grid, in dp
_KNOTS = 48  # tables in a wave period: linear interpolation between them errs by (π/48)²/2, or 0.2 %
_DIFFERENCE_STEP = 1e-4  # in wave periods, of the central difference that gives velocities


class WaveTables:
    """Tables of displacement and velocity on one grid, which covers wherever the box's water and walls can be."""

    def __init__(self, box: SeaBox, heading: float, dp: float, walls: float) -> None:
        """`walls` is the thickness of the box's walls, m."""
        self.box, self.spacing, (lower, upper) = box, _SPACING * dp, box.water.bounds
        self.direction = np.array([math.cos(heading), math.sin(heading)])[: len(lower) - 1]
        ends = np.array([lower[:-1], upper[:-1]]) * self.direction
        margin = box.excursion + 2 * walls + self.spacing
        along = np.arange(ends.min(axis=0).sum() - margin, ends.max(axis=0).sum() + margin + self.spacing, self.spacing)
        below, above = math.ceil((margin - lower[-1]) / self.spacing), math.ceil(box.excursion / self.spacing) + 1
        heights = self.spacing * np.arange(-below, above + 1)
        self.origin, self.shape = np.array([along[0], heights[0]]), (len(heights), len(along))
        # Points above the still water level move with the free surface.
        self._orbits = Orbits(box.train, along, np.minimum(heights, 0)) if box.train else None
        self._interval = box.train.period / _KNOTS if box.train else math.inf
        self._knot = lru_cache(maxsize=2)(self._tables)

    def motion(self, time: float, out: Array) -> None:
        """Write the Lagrangian displacements (m), then velocities (m/s), by cubic Hermite interpolation in time."""
        knot, t = divmod(time / self._interval, 1)
        step, rest = self._interval, 1 - t
        early = (1 + 2 * t) * rest**2, step * t * rest**2, -6 * t * rest / step, rest * (1 - 3 * t)
        late = t**2 * (3 - 2 * t), -step * t**2 * rest, 6 * t * rest / step, t * (3 * t - 2)
        out = out.reshape(2, -1)
        np.dot(np.reshape(early, (2, 2)), self._knot(int(knot))[0].reshape(2, -1), out=out)
        out += np.reshape(late, (2, 2)) @ self._knot(int(knot) + 1)[0].reshape(2, -1)

    def flow(self, time: float) -> Array:
        """The Eulerian velocities at the grid's points, by linear interpolation in time, m/s."""
        knot, fraction = divmod(time / self._interval, 1)
        return (1 - fraction) * self._knot(int(knot))[1] + fraction * self._knot(int(knot) + 1)[1]

    def at(self, points: Array, time: float) -> tuple[Array, Array, Array]:
        """The displacement (m), velocity (m/s) and dynamic pressure head (m) of water with these rest positions."""
        if self._orbits is None:
            return 0 * points, 0 * points, np.zeros(len(points))
        tables = np.empty((5, *self.shape))
        self.motion(time, tables[:4])
        tables[4] = self._orbits.heads(time)
        cells = ((np.column_stack([points[:, :-1] @ self.direction, points[:, -1]]) - self.origin) / self.spacing).T
        found = _interpolate(tables, cells[::-1])
        displacement, velocity = (np.column_stack([np.outer(found[n], self.direction), found[n + 1]]) for n in (0, 2))
        return displacement, velocity, found[4]

    def _tables(self, knot: int) -> tuple[Array, Array]:
        assert self._orbits is not None
        time, increment = knot * self._interval, _DIFFERENCE_STEP * _KNOTS * self._interval
        before, after = self._orbits.displacements(time - increment), self._orbits.displacements(time + increment)
        displacements, velocities = (before + after) / 2, (after - before) / (2 * increment)
        rest_cells = cells = np.indices(self.shape).astype(float)
        # Fixed-point iteration for the rest position of the water at each grid point. A pass scales the error by ka.
        for _ in range(5):
            rest_cells = cells - _interpolate(displacements[::-1], rest_cells) / self.spacing
        return np.array([displacements, velocities]), _interpolate(velocities, rest_cells)


def _interpolate(tables: Array, cells: Array) -> Array:
    return np.array([map_coordinates(table, cells, order=1, mode="nearest") for table in tables])


@dataclass(frozen=True, kw_only=True)
class SeaWalls(Solid):
    """The sides and the bottom of a Sea's box, instead of a tank. They follow the incident waves' orbital motion."""

    wave_tables: WaveTables
    time: float  # of the start, s

    def to_world(self, points: Array) -> Array:
        return points + self.wave_tables.at(points, self.time)[0]
