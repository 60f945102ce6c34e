"""Where the solids and the water are at the start, from their shapes."""

import numpy as np

from cofsi.fluids.particles.setup.plates import Thickened, wall_bounds
from cofsi.fluids.particles.setup.solids import Solid, near_distance
from cofsi.model import Model, to_3d
from cofsi.model.ambient_flow import incident_train
from cofsi.records import Array

CELLS = {2: 300, 3: 48}  # along each axis of a lattice that samples a scene: 10⁵ points


class Scene:
    """The solids and the water at the start, for points in the world."""

    def __init__(self, model: Model, solids: list[Solid], dp: float, time: float) -> None:
        self.model, self.solids, self.dp, self._time = model, solids, dp, time

    def distances(self, points: Array, cutoff: float, *, true: bool = False) -> Array:
        """From each solid, (solids, points), m. To the shapes that the water meets, or to the `true` ones."""
        (lower, upper), local = wall_bounds(self.model), self.solids[0].to_rest(points)
        found = [np.minimum(np.minimum(local - lower, upper - local).min(axis=1), cutoff)]
        for solid in self.solids[1:]:
            shape = solid.shape.true if true and isinstance(solid.shape, Thickened) else solid.shape
            found.append(near_distance(shape, solid.to_rest(points), cutoff))  # type: ignore[arg-type]
        return np.array(found)

    def depths(self, points: Array, *, in_waves: bool = False) -> Array:
        """Under the water's surface, or within the shapes of a tank's water, m."""
        if self.model.sea is None:
            local, cutoff = self.solids[0].to_rest(points), self.dp
            return np.asarray(
                np.max([-near_distance(each, local, cutoff) for each in self.model.water_shapes], axis=0), float
            )
        if in_waves and (train := incident_train(self.model)):
            places, indices = np.unique(to_3d(points)[:, :2].round(9), axis=0, return_inverse=True)
            return np.asarray(train.elevation(places[:, 0], self._time, places[:, 1])[indices.ravel()] - points[:, -1])
        return -points[:, -1]


def rigidly_to_world(solid: Solid, points: Array) -> Array:
    """A Sea's walls follow the waves, and what is fixed in it does not."""
    return Solid.to_world(solid, points)
