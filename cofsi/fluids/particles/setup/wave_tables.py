"""The undisturbed waves in and around the box of a sea, as tables along the heading and over the height."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import map_coordinates

from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.records import Array
from cofsi.waves.orbits import Orbits

_SPACING = 2  # of the tables, in particle spacings
_KNOTS = 48  # in a period
_NUDGE = 1e-4  # periods, for velocities


class WaveTables:
    """Its tables share one grid, which covers all places where the box's water and walls can be."""

    def __init__(self, box: SeaBox, heading: float, dp: float, walls: float) -> None:
        """`walls` is their thickness, m."""
        self.box, self.spacing, (lower, upper) = box, _SPACING * dp, box.water.bounds
        self.direction = np.array([math.cos(heading), math.sin(heading)])[: len(lower) - 1]
        ends = np.array([lower[:-1], upper[:-1]]) * self.direction
        spare = box.reach + 2 * walls + self.spacing
        along = np.arange(ends.min(axis=0).sum() - spare, ends.max(axis=0).sum() + spare + self.spacing, self.spacing)
        below, above = math.ceil((spare - lower[-1]) / self.spacing), math.ceil(box.reach / self.spacing) + 1
        heights = self.spacing * np.arange(-below, above + 1)
        self.origin, self.shape = np.array([along[0], heights[0]]), (len(heights), len(along))
        # What is above the still surface moves as that does.
        self._orbits = Orbits(box.train, along, np.minimum(heights, 0)) if box.train else None
        self._interval = box.train.period / _KNOTS if box.train else math.inf
        self._knot = lru_cache(maxsize=2)(self._tables)

    def motion(self, time: float, out: Array) -> None:
        """For each place at rest: its shifts (m), then its velocities (m/s). Cubic between knots."""
        knot, t = divmod(time / self._interval, 1)
        step, rest = self._interval, 1 - t
        early = (1 + 2 * t) * rest**2, step * t * rest**2, -6 * t * rest / step, rest * (1 - 3 * t)
        late = t**2 * (3 - 2 * t), -step * t**2 * rest, 6 * t * rest / step, t * (3 * t - 2)
        out = out.reshape(2, -1)
        np.dot(np.reshape(early, (2, 2)), self._knot(int(knot))[0].reshape(2, -1), out=out)
        out += np.reshape(late, (2, 2)) @ self._knot(int(knot) + 1)[0].reshape(2, -1)

    def flow(self, time: float) -> Array:
        """The velocities at each fixed place, m/s."""
        knot, share = divmod(time / self._interval, 1)
        return (1 - share) * self._knot(int(knot))[1] + share * self._knot(int(knot) + 1)[1]

    def at(self, points: Array, time: float) -> tuple[Array, Array, Array]:
        """For water that would rest at these points: its shift (m), its velocity (m/s) and its added head (m)."""
        if self._orbits is None:
            return 0 * points, 0 * points, np.zeros(len(points))
        tables = np.empty((5, *self.shape))
        self.motion(time, tables[:4])
        tables[4] = self._orbits.heads(time)
        cells = ((np.column_stack([points[:, :-1] @ self.direction, points[:, -1]]) - self.origin) / self.spacing).T
        found = _looked_up(tables, cells[::-1])
        shift, velocity = (np.column_stack([np.outer(found[n], self.direction), found[n + 1]]) for n in (0, 2))
        return shift, velocity, found[4]

    def _tables(self, knot: int) -> tuple[Array, Array]:
        assert self._orbits is not None
        nudge = _NUDGE * _KNOTS * self._interval
        before, after = (self._orbits.displacements(knot * self._interval + offset) for offset in (-nudge, nudge))
        shifts, velocities = (before + after) / 2, (after - before) / (2 * nudge)
        rests = cells = np.indices(self.shape).astype(float)
        for _ in range(5):  # each pass shrinks the error by the waves' steepness
            rests = cells - _looked_up(shifts[::-1], rests) / self.spacing
        return np.array([shifts, velocities]), _looked_up(velocities, rests)


def _looked_up(tables: Array, cells: Array) -> Array:
    return np.array([map_coordinates(table, cells, order=1, mode="nearest") for table in tables])


@dataclass(frozen=True, kw_only=True)
class SeaWalls(Solid):
    """The sides and the underside of the box, in a tank's place. They move as the water there would."""

    wave_tables: WaveTables
    time: float  # of the start, s

    def placed(self, points: Array) -> Array:
        return points + self.wave_tables.at(points, self.time)[0]
