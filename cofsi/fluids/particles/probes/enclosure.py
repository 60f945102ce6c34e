"""Which points lie in solids, by the solids' true shapes: a thick solid has particles only near its surface."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.solids import near_distance
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import AXES, Array


class Distances(NamedTuple):
    """The signed distances from points to the nearest solid."""

    distance: Array  # signed, m; exact only within a spacing
    solid: np.ndarray  # that solid's index

    def farthest(self) -> "Distances":
        """The greatest along the last axis: a point is enclosed only if all that are around it are.

        Of several solids the last is named, so a body before an obstacle, and that before the tank.
        """
        return Distances(self.distance.max(axis=-1), self.solid.max(axis=-1))


class Enclosure:
    def __init__(self, system: ParticleSystem) -> None:
        initial, tank = system.initial, system.model.tank
        self._system, self._axes = system, AXES[initial.dimension]
        indices = range(len(initial.solids))
        is_still = [solid.group != fields.MOVING and not (tank and tank.motion) for solid in initial.solids]
        self.fixed = [index for index in indices if not index or is_still[index]]  # as seen from the tank
        self.moving = [index for index in indices if index and not is_still[index]]
        self._periods = np.where(system.domain.periodic, tank.size if tank else 0.0, 0.0)
        # The radius of each solid's bounding sphere, m. The tank's walls and the paddle are unbounded.
        self._radii = np.full(len(indices), np.inf)
        for index, solid in enumerate(initial.solids):
            if solid.shape is not None and (solid.body, solid.obstacle) != (None, None):
                corner = np.abs(np.array(solid.shape.bounds) - solid.center[self._axes]).max(axis=0)
                self._radii[index] = np.linalg.norm(corner) + initial.dp

    def around(self, points: Array, spacings: float, *, horizontal: bool) -> Array:
        """The corners of a square or cube about each point, `spacings` from it along each axis, or along x and y."""
        signs = [(-1, 1)] * (len(self._axes) - 1) + [(0,) if horizontal else (-1, 1)]
        return points[:, None] + spacings * self._system.initial.dp * np.array(list(product(*signs)))

    def distances(self, points: Array, indices: Iterable[int], known: Distances | None = None) -> Distances:
        """The distances from points in world axes to these solids in their present poses, merged with `known`."""
        system, flat, chosen = self._system, points.reshape(-1, len(self._axes)), np.fromiter(indices, int)
        found = known or Distances(np.full(points.shape[:-1], system.initial.dp), np.zeros(points.shape[:-1], int))
        centers, lower, upper = system.kinematics[chosen][:, self._axes], flat.min(axis=0), flat.max(axis=0)
        gaps = np.where(system.domain.periodic, 0, centers - centers.clip(lower, upper))
        for index in chosen[np.linalg.norm(gaps, axis=1) < self._radii[chosen]].tolist():
            own = self._from_solid(index, flat).reshape(points.shape[:-1])
            found = Distances(np.minimum(own, found.distance), np.where(own < found.distance, index, found.solid))
        return found

    def _from_solid(self, index: int, points: Array) -> Array:
        system = self._system
        model, solid = system.model, replace(system.initial.solids[index], start=system.kinematics[index])
        if solid.shape is None:
            return self._from_walls(solid.to_rest(points))
        if (solid.body, solid.obstacle) == (None, None):  # all behind the paddle's face counts as solid
            local, (foot, face) = solid.to_rest(points), solid.shape.bounds
            return np.maximum(local[:, 0] - face[0], foot[-1] - local[:, -1])
        if model.tank and model.tank.periodic:
            images = (points - solid.start[self._axes]) / np.where(self._periods, self._periods, np.inf)
            points = points - np.rint(images) * self._periods
        return near_distance(solid.shape, solid.to_rest(points), system.initial.dp)

    def _from_walls(self, points: Array) -> Array:
        """The signed distance to the walls of the tank in its rest pose, or to the sea bed."""
        model = self._system.model
        if (tank := model.tank) is None:
            return points[:, -1] - (-np.inf if model.floor is None else model.floor)
        room = np.minimum(points, tank.size - points)
        if not tank.lid:
            room[:, -1] = points[:, -1]
        if model.paddle:  # which stands on a wall as high as its foot
            from_step = np.maximum(points[:, 0] - model.paddle.at, points[:, -1] - model.paddle.bottom)
            room[:, 0] = np.minimum(tank.size[0] - points[:, 0], from_step)
        inside = room[:, ~self._system.domain.periodic].min(axis=1)
        return inside if tank.lid else np.maximum(inside, points[:, -1] - tank.size[-1])
