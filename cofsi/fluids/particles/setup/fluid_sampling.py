"""The water's particles, and the weight that rests on each at the start."""

import numpy as np

from cofsi.fluids.particles.setup.lattice import (
    Edges,
    Points,
    Window,
    cells,
    fill,
    inside,
    is_within,
    slabs,
    windowed,
    within,
)
from cofsi.fluids.particles.setup.solids import Solid, near_distance
from cofsi.model import Model
from cofsi.records import Array


class _Region:
    """The water and the solids at time zero, seen from the tank."""

    def __init__(self, model: Model, solids: list[Solid], dp: float) -> None:
        self._model, self._tank, self._solids, self._reach = model, solids[0], solids[1:], 2 * dp

    def poured(self, points: Array, widths: Array) -> Array:
        shares = [inside(near_distance(shape, points, self._reach), widths) for shape in self._model.water_shapes]
        return np.minimum(np.sum(shares, axis=0), 1)

    def solid(self, points: Array, widths: Array) -> Array:
        world, total = self._tank.placed(points) if self._solids else points, np.zeros(len(points))
        beams = np.zeros(len(points))
        for solid in self._solids:
            assert solid.shape is not None
            if solid.body is None and solid.obstacle is None:  # the paddle hides all that is behind it
                total += inside(solid.at_rest(world)[:, 0] - solid.shape.bounds[1][0], widths)
            elif solid.segment:  # their shapes overlap
                beams = np.maximum(beams, inside(solid.distance(world, self._reach), widths))
            else:
                total += inside(solid.distance(world, self._reach), widths)
        return np.minimum(total + beams, 1)

    def displacing(self, points: Array, solid: Array) -> Array:
        """Of the solid's share, what lies within the bounds of some water. The rest of a hull has no head."""
        boxes = [shape.bounds for shape in self._model.water_shapes]
        amid = np.any([((points > lower) & (points < upper)).all(axis=1) for lower, upper in boxes], axis=0)
        return solid * amid.reshape(solid.shape)

    def wet(self, points: Array, widths: Array) -> Array:
        return np.minimum(self.poured(points, widths), 1 - self.solid(points, widths))


def fill_water(model: Model, solids: list[Solid], edges: Edges, dp: float, window: Window) -> tuple[Points, Array]:
    """The particles with the tank at rest, and the depth of the water that rests on each (m)."""
    region = _Region(model, solids, dp)
    corners = np.array([shape.bounds for shape in model.water_shapes])
    # One cell more below, to see what the water stands on.
    lower = corners.min(axis=(0, 1)) - dp * (np.arange(model.dimension) == model.dimension - 1)
    if model.floor is None:  # the lattice ends with the water
        edges = [*edges[:-1], np.append(edges[-1][0] - dp, edges[-1])]
    edges = within(edges, lower, corners.max(axis=(0, 1)))
    # With a margin, for the slivers that join a neighbour across the window's side.
    edges = windowed(edges, (window[0] - 4 * dp, window[1] + 4 * dp))
    points = fill(edges, region.wet, dp) if len(edges[0]) > 1 else Points(np.empty((0, model.dimension)), np.empty(0))
    if not len(points := points[is_within(points.position, window)]):
        return points, np.empty(0)
    on_floor = model.sea is not None or (model.tank is not None and edges[-1][0] <= 0)
    surface = np.concatenate([_surfaces(region, slab, on_floor) for slab in slabs(edges)])
    cell = tuple(
        np.clip(np.searchsorted(axis, indices) - 1, 0, len(axis) - 2)
        for axis, indices in zip(edges, points.position.T, strict=True)
    )
    head = np.maximum(surface[cell] - points.position[:, -1], 0)
    return points, head


def _surfaces(region: _Region, edges: Edges, on_floor: bool) -> Array:
    """For each cell, the top of the unbroken column of water and solids that it is in; -inf if that is falling."""
    centers, sizes = cells(edges)
    shape, heights = [len(axis) - 1 for axis in edges], np.diff(edges[-1])
    solid = region.solid(centers, sizes[:, -1]).reshape(shape)
    full = np.minimum(region.poured(centers, sizes[:, -1]).reshape(shape) + region.displacing(centers, solid), 1)
    surface, carried = np.empty(shape), np.empty(shape, dtype=bool)
    top = np.full(shape[:-1], edges[-1][-1])
    for layer in reversed(range(shape[-1])):
        # A partly filled cell is the column's top if it is less than half full, or if nothing is above it.
        is_top = (full[..., layer] < 0.5) | (top <= edges[-1][layer + 1] + 1e-9 * heights[layer])
        top = np.where(is_top, edges[-1][layer] + full[..., layer] * heights[layer], top)
        surface[..., layer] = top
    stands = np.full(shape[:-1], on_floor)
    for layer in range(shape[-1]):
        stands = (stands & (full[..., layer] > 0)) | (solid[..., layer] > 0.5)
        carried[..., layer] = stands
    return np.where(carried, surface, -np.inf)
