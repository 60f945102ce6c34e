"""The typical thickness of a shape, by ray casting."""

import numpy as np

from cofsi.model.geometry.boundary import Boundary

_RAYS = 201


def median_chord(boundary: Boundary) -> float:
    """The area-weighted median of the distance from the surface to the far side, along the inward normal, m.

    A plate or a shell is thin nearly everywhere, in any orientation; a sharp corner has too little area to count.
    """
    solid = boundary.part(boundary.areas > 1e-12 * boundary.areas.max())
    corners, normals = solid.corners - solid.vertices.mean(axis=0), solid.normals
    edges = corners[:, 1:] - corners[:, :1]
    # Rows of `duals` give a point's barycentric coordinates in a cell.
    duals = np.linalg.inv(np.concatenate([edges, normals[:, None]], axis=1)).transpose(0, 2, 1)[:, :-1]
    levels = np.einsum("ij,ij->i", normals, corners[:, 0])

    chosen = np.searchsorted(np.cumsum(solid.areas), (np.arange(_RAYS) + 0.5) / _RAYS * solid.areas.sum())
    quasi_random = (0.5 + np.outer(np.arange(_RAYS), [0.6180339887, 0.4142135624])) % 1
    weights = np.diff(np.sort(quasi_random[:, : solid.dimension - 1], axis=1), prepend=0, append=1)
    chords = []
    for origin, direction in zip(np.einsum("rk,rki->ri", weights, corners[chosen]), -normals[chosen], strict=True):
        cosines = normals @ direction
        exits = np.flatnonzero(cosines > 1e-9)
        length = (levels - normals @ origin)[exits] / cosines[exits]
        barycentric = np.einsum("cki,ci->ck", duals[exits], origin + length[:, None] * direction - corners[exits, 0])
        hit = (length > 0) & (barycentric.min(axis=1) >= -1e-9) & (barycentric.sum(axis=1) <= 1 + 1e-9)
        chords.append(length[hit].min(initial=solid.diagonal))
    return float(np.median(chords))
