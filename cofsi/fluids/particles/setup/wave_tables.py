"""The incident wave kinematics in and around a Sea's box, tabulated on a grid."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import map_coordinates

from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.fluids.particles.spacing import WAVE_TABLE_SPACING
from cofsi.records import Array
from cofsi.waves import Train
from cofsi.waves.orbits import Orbits, system_spectra

_KNOTS = 48  # in a period or a wavelength: linear interpolation between them errs by (π/48)²/2, or 0.2 %
_DIFFERENCE_STEP = 1e-4  # in wave periods, of the central difference that gives velocities
_PARALLEL = 1e-9  # the sine of an angle between headings that counts as none


class WaveTables:
    """Tables of displacement and velocity on one grid, which covers wherever the box's water and walls can be.

    If all waves travel along one line, the grid is the vertical plane through it. Otherwise its axes are x, y and z.
    Vectors have one component for each of its axes, and the tables' indices run over those axes in reverse order.
    """

    def __init__(self, box: SeaBox, dp: float, walls: float, shift: Array | None = None) -> None:
        """`walls` is the thickness of the box's walls, and `shift` how far the box has moved since the start, m."""
        self._given, self.shift = (box, dp, walls), np.zeros(box.water.dimension) if shift is None else shift
        self.box, train, (lower, upper), step = box, box.train, box.water.bounds, WAVE_TABLE_SPACING * dp
        heading = float(train.headings[0]) if train else 0.0
        if train and np.abs(np.sin(train.headings - heading)).max() > _PARALLEL:
            # Such a table would otherwise grow with the number of particles, and each MPI rank holds all of it.
            heading, self.axes, horizontal_step = 0.0, np.eye(3), max(step, _sufficient_step(train))
        else:
            along = [math.cos(heading), math.sin(heading)][: len(lower) - 1]
            self.axes, horizontal_step = np.array([[*along, 0], np.eye(len(lower))[-1]]), step
        grid, margin = [], box.excursion + 2 * walls
        for axis in self.axes[:-1]:
            ends, beyond = np.array([lower, upper]) * axis, margin + horizontal_step
            first, last = ends.min(axis=0).sum() - beyond, ends.max(axis=0).sum() + beyond
            grid.append(np.arange(first, last + horizontal_step, horizontal_step) + axis @ self.shift)
        below, above = math.ceil((margin + step - lower[-1]) / step), math.ceil(box.excursion / step) + 1
        heights = step * np.arange(-below, above + 1)
        self.origin = np.array([each[0] for each in (*grid, heights)])  # m
        self.spacing = np.array([*[horizontal_step] * len(grid), step])  # m
        self.shape = len(heights), *map(len, grid[::-1])
        # Points above the still water level move with the free surface.
        self._orbits = Orbits(train.turned(-heading), grid[0], np.minimum(heights, 0), *grid[1:]) if train else None
        self._interval = train.shortest_period / _KNOTS if train else math.inf
        self._knot = lru_cache(maxsize=2)(self._tables)

    def moved(self, shift: Array) -> "WaveTables":
        """Those of the box once it has moved this far from its start, m."""
        return WaveTables(*self._given, shift)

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
        cells = self._cells(points)
        displacement, velocity = (_interpolate(each, cells).T @ self.axes for each in self._motion_at(time))
        return displacement, velocity, _interpolate(self._orbits.heads(time)[None], cells)[0]

    def rest_positions(self, points: Array, time: float) -> Array:
        """Of the water that the incident waves have carried to these points, m."""
        if self._orbits is None:
            return points
        displacements = self._motion_at(time)[0]
        return points - _interpolate(displacements, self._rest_cells(displacements, self._cells(points))).T @ self.axes

    def _motion_at(self, time: float) -> Array:
        self.motion(time, motion := np.empty((2, len(self.axes), *self.shape)))
        return motion

    def _cells(self, points: Array) -> Array:
        return np.asarray(((points @ self.axes.T - self.origin) / self.spacing).T[::-1])

    def _rest_cells(self, displacements: Array, cells: Array) -> Array:
        """By fixed-point iteration, in which a pass scales the error by ka."""
        rest_cells, spacing = cells, self.spacing[::-1].reshape(-1, *[1] * (cells.ndim - 1))
        for _ in range(5):
            rest_cells = cells - _interpolate(displacements[::-1], rest_cells) / spacing
        return rest_cells

    def _tables(self, knot: int) -> tuple[Array, Array]:
        assert self._orbits is not None
        time, increment = knot * self._interval, _DIFFERENCE_STEP * _KNOTS * self._interval
        before, after = self._orbits.displacements(time - increment), self._orbits.displacements(time + increment)
        displacements, velocities = (before + after) / 2, (after - before) / (2 * increment)
        rest_cells = self._rest_cells(displacements, np.indices(self.shape).astype(float))
        return np.array([displacements, velocities]), _interpolate(velocities, rest_cells)


def _sufficient_step(train: Train) -> float:
    """The longest step (m) that holds all components, and has `_KNOTS` in each system's rms wavelength."""
    rms_wavenumber = math.sqrt(max(fractions @ k**2 for k, fractions in system_spectra(train)))
    return min(2 * math.pi / rms_wavenumber / _KNOTS, 0.99 / float(train.wavenumbers.max()))


def _interpolate(tables: Array, cells: Array) -> Array:
    return np.array([map_coordinates(table, cells, order=1, mode="nearest") for table in tables])


@dataclass(frozen=True, kw_only=True)
class SeaWalls(Solid):
    """The sides and the bottom of a Sea's box, instead of a tank. They follow the incident waves' orbital motion."""

    wave_tables: WaveTables
    time: float  # of the start, s

    def to_world(self, points: Array) -> Array:
        return points + self.wave_tables.at(points, self.time)[0]
