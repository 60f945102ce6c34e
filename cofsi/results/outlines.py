"""The edges by which a solid is drawn."""

import numpy as np
from numpy.typing import NDArray

from cofsi.records import Solid

_MOST_EDGES = 400  # of one solid


def outline(solid: Solid) -> NDArray[np.int64]:
    """Pairs of vertices: the outline in 2-D, and in 3-D the edges that are not within a flat face."""
    if solid.cells.shape[1] == 2:
        return solid.cells
    corners = solid.vertices[solid.cells]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1), 1e-300)[:, None]
    pairs, edge, uses = np.unique(
        np.sort(solid.cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_inverse=True, return_counts=True
    )
    total = np.zeros((len(pairs), 3))
    np.add.at(total, edge.ravel(), np.repeat(normals, 3, axis=0))
    flatness = np.where(uses == 2, np.linalg.norm(total, axis=1), 0).round(3)
    creases = np.flatnonzero(flatness < 2) if (flatness < 1.9).any() else np.arange(len(pairs))
    shuffled = np.random.default_rng(0).permutation(creases)
    return np.asarray(pairs[shuffled[np.argsort(flatness[shuffled] > 1.9, kind="stable")][:_MOST_EDGES]])
