"""Find air that solids enclose above the water, and that would hold the water back."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from cofsi.arguments import show
from cofsi.fluids.particles.setup import lattice
from cofsi.fluids.particles.setup.scene import CELLS, Scene
from cofsi.records import Array, Finding


def check_enclosed_air(scene: Scene, has_chamber: Callable[[Array], bool]) -> list[Finding]:
    """Warn of such air, unless it `has_chamber` at some of its points."""
    model, corners = scene.model, [each.to_world(each.shape.boundary.vertices) for each in scene.solids if each.shape]
    if not corners or not model.gravity:
        return []
    lower, upper = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
    if tank := model.tank:
        lower, upper = np.append(np.maximum(lower[:-1], 0), 0), np.minimum(upper, [*tank.size[:-1], upper[-1]])
        lower, upper = (0 * lower, np.array(tank.size)) if tank.lid else (lower, upper)
    level = min(shape.bounds[1][-1] for shape in model.water_shapes)
    # Most models have none, which the part above the water shows at less cost.
    if not _pockets(scene, np.append(lower[:-1], max(lower[-1], level)), upper):
        return []
    return [
        Finding(
            f"The solids enclose air above the water at {show(points[len(points) // 2].round(4))} m. The particles do "
            "not feel it, so the water moves as under the open sky. Add an AirChamber there, or leave the roof open.",
            warns=True,
        )
        for points in _pockets(scene, lower, upper)
        if not has_chamber(points)
    ]


def _pockets(scene: Scene, lower: Array, upper: Array) -> list[Array]:
    """The points of each closed body of air within these bounds (m), if the water under it can come and go."""
    if (upper <= lower).any():
        return []
    size = max(scene.dp, float((upper - lower).max()) / CELLS[len(lower)])
    edges = [np.arange(low - 2 * size, high + 3 * size, size) for low, high in zip(lower, upper, strict=True)]
    points, shape = lattice.cells(edges)[0], [len(each) - 1 for each in edges]
    is_free = (scene.distances(points, size).min(axis=0) > size / 2).reshape(shape)  # so that thin walls are closed
    is_water = is_free & (scene.depths(points) > 0).reshape(shape)
    airs, waters = ndimage.label(is_free & ~is_water)[0], ndimage.label(is_water)[0]
    outer = np.ones(shape, bool)
    outer[(slice(1, -1),) * len(shape)] = False
    # Fewer cells than these are a crevice of the lattice.
    at_surface = (
        (np.bincount(airs.ravel()) >= 2 ** len(shape))[airs[..., 1:]] & (airs[..., 1:] > 0) & is_water[..., :-1]
    )
    above, below = np.unique([airs[..., 1:][at_surface], waters[..., :-1][at_surface]], axis=1)
    has_way = np.isin(below, waters[outer]) | (np.bincount(below)[below] > 1)
    return [points[airs.ravel() == label] for label in np.setdiff1d(above[has_way], airs[outer])]
