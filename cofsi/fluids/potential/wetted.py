"""Buoyancy and the Froude-Krylov force on the part of a body's shape that is under the undisturbed waves."""

import numpy as np
from scipy.ndimage import map_coordinates

from cofsi.fluids.potential.incident import direction, free_waves
from cofsi.fluids.potential.panels import panels
from cofsi.model import Body, Model
from cofsi.model.geometry.rotations import matrix
from cofsi.records import POSITION, ROTATION, Array
from cofsi.waves.dispersion import depth_profiles
from cofsi.waves.train import Complex

_EDGES = 16  # across a body
_GRID = 33  # places along the waves, and heights, at which their pressure is worked out


class Wetted:
    def __init__(self, model: Model, body: Body) -> None:
        self._weight, self._train, self._direction = model.density * model.gravity, free_waves(model), direction(model)
        self._center = np.array(body.center_of_mass)
        mesh = panels(body.shape, float(np.ptp(body.shape.bounds, axis=0).max()) / _EDGES)
        self._arms, self._cells = mesh.vertices - self._center, mesh.cells
        self._reach = reach = float(np.linalg.norm(self._arms, axis=1).max())
        self.rest_load = self._weight * _load(*_wet(self._arms[self._cells], -mesh.vertices[self._cells, 2]))
        self._extra: tuple[float, Array] | None = None  # a lift (N), and its first moment about the centre (N m)
        if train := self._train:
            self._depths = np.linspace(0, min(2 * reach + max(-self._center[2], 0) + train.height, train.depth), _GRID)
            self._fading = depth_profiles(train.wavenumbers, -self._depths[:, None], train.depth)[0]
            self._turns = np.exp(1j * np.outer(train.wavenumbers, np.linspace(-reach, reach, _GRID)))

    def adjust(self, load: Array, height: float | None) -> None:
        """Make its buoyancy at rest this load, which acts at this height (m), or else at that of its own."""
        corners, heads = _wet(self._arms[self._cells], -(self._center + self._arms)[self._cells, 2])
        if self.rest_load[2] <= 0:
            return
        # By Gauss's theorem the volume's first moment in z is the flux of z² / 2, which is zero on the waterplane.
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
        own = self._weight * areas @ (heads.sum(axis=1) ** 2 + (heads**2).sum(axis=1)) / 24 / self.rest_load[2]
        wanted, (_, _, lift, about_x, about_y, _) = own if height is None else height, load - self.rest_load
        upward = load[2] * (wanted - self._center[2]) - self.rest_load[2] * (own - self._center[2])
        self._extra = lift, np.array([-about_y, about_x, upward])

    def load(self, row: Array, time: float | None) -> Array:
        """In still water if there is no time. Wheeler's stretching makes the pressure vanish at the surface."""
        turn = np.array(matrix(row[ROTATION]))
        arms = self._arms @ turn.T
        heads = -(row[2] + arms[:, 2])
        if (train := self._train) and time is not None:
            phasors = train.phasors(np.array([time]))[0] * np.exp(
                1j * train.wavenumbers * (row[POSITION] @ self._direction)
            )
            table = ((self._fading * phasors) @ self._turns).real
            columns = (arms @ self._direction / self._reach + 1) * (_GRID - 1) / 2
            depths = (np.interp(columns, np.arange(_GRID), table[0]) + heads) / self._depths[1]
            heads = heads + map_coordinates(table, [depths, columns], order=1, mode="nearest")
        load = self._weight * _load(*_wet(arms[self._cells], heads[self._cells]))
        if self._extra:
            # It is whole down to half the buoyancy at rest, and gone once the body is out of the water.
            share, (x, y, _) = min(max(2 * load[2] / self.rest_load[2], 0), 1), turn @ self._extra[1]
            load[2:5] += share * np.array([self._extra[0], y, -x])
        return load

    def linear(self) -> Complex:
        """The Froude-Krylov force at rest for waves of 1 m, (components, 6): the file's excitation has it already."""
        assert self._train is not None
        corners, k, depth = (
            _wet(self._arms[self._cells], -(self._center + self._arms)[self._cells, 2])[0],
            self._train.wavenumbers,
            self._train.depth,
        )
        points = self._center + corners
        heads = (
            depth_profiles(each, np.maximum(points[..., 2], -depth), depth)[0]
            * np.exp(1j * each * points @ self._direction)
            for each in k
        )
        return self._weight * np.array([_load(corners, head) for head in heads])


def _wet(corners: Array, heads: Array) -> tuple[Array, Array]:
    """Triangles that add up to where the heads are positive. One that is turned over counts against the rest."""
    is_wet = heads > 0
    count = is_wet.sum(axis=1)
    cut = (count == 1) | (count == 2)
    # Each cut triangle has a tip on one side of the waterline. Where that is dry, it is taken from the whole.
    order = ((is_wet[cut] == (count[cut, None] == 1)).argmax(axis=1)[:, None] + np.arange(3)) % 3
    tips, levels = np.take_along_axis(corners[cut], order[..., None], 1), np.take_along_axis(heads[cut], order, 1)
    tips[:, 1:] += (tips[:, :1] - tips[:, 1:]) * (levels[:, 1:] / (levels[:, 1:] - levels[:, :1]))[..., None]
    levels[:, 1:] = 0
    tips[count[cut] == 2] = tips[count[cut] == 2][:, [0, 2, 1]]
    return np.concatenate([corners[count >= 2], tips]), np.concatenate([heads[count >= 2], levels])


def _load(corners: Array, heads: Array) -> Array:
    """Of a pressure that is linear on each triangle."""
    areas, sums = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2, heads.sum(axis=1)
    arms = np.einsum("ck,cki->ci", heads + sums[:, None], corners) / 12
    return -np.append(sums @ areas / 3, np.cross(arms, areas).sum(axis=0))
