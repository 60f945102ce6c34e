"""Where each level of resolution lies: at set distances from the solids and from the user's boxes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.setup.solids import Solid
from cofsi.fluids.sph.levels.extent import BEYOND_BOX, THICKNESS
from cofsi.model import Box
from cofsi.records import Array


class Region:
    """The distance from what is to be resolved. The boxes move with the tank, which is the first of the `solids`."""

    def __init__(
        self, solids: Sequence[Solid], particles: Mapping[int, Array], boxes: Sequence[Box], dp: float
    ) -> None:
        """`particles` has the boundary particles of some solids, by index, in the rest pose and half a spacing deep."""
        self._solids, self._boxes, self._dp = solids, [np.array(box.bounds) for box in boxes], dp
        self._trees = {index: KDTree(points) for index, points in particles.items() if len(points)}

    def distances(self, points: Array, kinematics: Array, limit: float) -> Array:
        """For points (m) and the solids' kinematics. Any distance beyond the `limit` (m) may come as infinite."""
        found = np.full(len(points), np.inf)
        for index, tree in self._trees.items():
            local = replace(self._solids[index], start=kinematics[index]).to_rest(points)
            near = ((local > tree.mins - limit - self._dp) & (local < tree.maxes + limit + self._dp)).all(axis=1)
            own = tree.query(local[near], eps=0.02, distance_upper_bound=limit + self._dp)[0]
            found[near] = np.minimum(found[near], own - self._dp / 2)
        local = replace(self._solids[0], start=kinematics[0]).to_rest(points) if self._boxes else points
        for lower, upper in self._boxes:
            beyond = np.linalg.norm(np.maximum(np.maximum(lower - local, local - upper), 0), axis=1)
            found = np.minimum(found, beyond + (THICKNESS - BEYOND_BOX) * self._dp)
        return found
