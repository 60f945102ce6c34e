"""The fluid particles at the start, and the hydrostatic head of each."""

import numpy as np

from cofsi.fluids.particles.setup import lattice
from cofsi.fluids.particles.setup.lattice import Edges, Points, Window, fill, inside
from cofsi.fluids.particles.setup.solids import Solid, near_distance
from cofsi.model import Model
from cofsi.records import Array


class _Region:
    """The volume fractions of water and solids at time zero, in cells at `points` in the tank's frame."""

    def __init__(self, model: Model, solids: list[Solid], dp: float) -> None:
        self._model, self._tank, self._solids, self._cutoff = model, solids[0], solids[1:], 2 * dp

    def water(self, points: Array, widths: Array) -> Array:
        """The fraction inside the model's Water shapes, whether or not a solid displaces it."""
        fractions = [inside(near_distance(shape, points, self._cutoff), widths) for shape in self._model.water_shapes]
        return np.minimum(np.sum(fractions, axis=0), 1)

    def solid(self, points: Array, widths: Array) -> Array:
        world, total = self._tank.to_world(points) if self._solids else points, np.zeros(len(points))
        beams = np.zeros(len(points))
        for solid in self._solids:
            assert solid.shape is not None
            if solid.body is None and solid.obstacle is None:  # all behind the paddle's face counts as solid
                total += inside(solid.to_rest(world)[:, 0] - solid.shape.bounds[1][0], widths)
            elif solid.segment:  # the shapes of adjacent segments overlap
                beams = np.maximum(beams, inside(solid.distance(world, self._cutoff), widths))
            else:
                total += inside(solid.distance(world, self._cutoff), widths)
        return np.minimum(total + beams, 1)

    def displacing(self, points: Array, solid: Array) -> Array:
        """The solid fraction within the bounds of some Water. A hull above the waterline adds no head."""
        boxes = [shape.bounds for shape in self._model.water_shapes]
        is_inside = np.any([((points > lower) & (points < upper)).all(axis=1) for lower, upper in boxes], axis=0)
        return solid * is_inside.reshape(solid.shape)

    def wet(self, points: Array, widths: Array) -> Array:
        return np.minimum(self.water(points, widths), 1 - self.solid(points, widths))


def fill_water(model: Model, solids: list[Solid], edges: Edges, dp: float, window: Window) -> tuple[Points, Array]:
    """The fluid particles in the tank's frame, and the hydrostatic head of each (m)."""
    region = _Region(model, solids, dp)
    corners = np.array([shape.bounds for shape in model.water_shapes])
    # One cell more below, to see what the water stands on.
    lower = corners.min(axis=(0, 1)) - dp * (np.arange(model.dimension) == model.dimension - 1)
    if model.floor is None:  # the lattice ends with the water
        edges = [*edges[:-1], np.append(edges[-1][0] - dp, edges[-1])]
    edges = lattice.within(edges, lower, corners.max(axis=(0, 1)))
    # With a margin, for the slivers that join a neighbour across the window's side.
    edges = lattice.windowed(edges, (window[0] - 4 * dp, window[1] + 4 * dp))
    points = fill(edges, region.wet, dp) if len(edges[0]) > 1 else Points(np.empty((0, model.dimension)), np.empty(0))
    if not len(points := points[lattice.is_within(points.position, window)]):
        return points, np.empty(0)
    on_floor = model.sea is not None or (model.tank is not None and edges[-1][0] <= 0)
    surface = np.concatenate([_surfaces(region, slab, on_floor) for slab in lattice.slabs(edges)])
    below = (np.searchsorted(axis, along) - 1 for axis, along in zip(edges, points.position.T, strict=True))
    cell = tuple(np.clip(index, 0, count - 1) for index, count in zip(below, surface.shape, strict=True))
    return points, np.maximum(surface[cell] - points.position[:, -1], 0)


def _surfaces(region: _Region, edges: Edges, on_floor: bool) -> Array:
    """For each cell, the top of its unbroken column of water and solids, or -inf if that column is in free fall."""
    centers, sizes = lattice.cells(edges)
    shape, heights = [len(axis) - 1 for axis in edges], np.diff(edges[-1])
    solid = region.solid(centers, sizes[:, -1]).reshape(shape)
    full = np.minimum(region.water(centers, sizes[:, -1]).reshape(shape) + region.displacing(centers, solid), 1)
    surface, supported = np.empty(shape), np.empty(shape, dtype=bool)
    top = np.full(shape[:-1], edges[-1][-1])
    for layer in reversed(range(shape[-1])):
        # A partly filled cell is the column's top if it is less than half full, or if nothing is above it.
        is_top = (full[..., layer] < 0.5) | (top <= edges[-1][layer + 1] + 1e-9 * heights[layer])
        top = np.where(is_top, edges[-1][layer] + full[..., layer] * heights[layer], top)
        surface[..., layer] = top
    is_supported = np.full(shape[:-1], on_floor)
    for layer in range(shape[-1]):
        is_supported = (is_supported & (full[..., layer] > 0)) | (solid[..., layer] > 0.5)
        supported[..., layer] = is_supported
    return np.where(supported, surface, -np.inf)
