"""Weld a triangle soup into closed, consistently oriented shells (connected components)."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import COINCIDENT
from cofsi.model.geometry.boundary import Boundary, Indices
from cofsi.records import Array

_MAX_WELDED = 100  # vertices merged into one, on average; about six triangles meet at a vertex


def _components(count: int, pairs: Indices) -> Indices:
    """The connected component of each of `count` nodes, in the graph that has these pairs as edges."""
    graph = coo_array((np.ones(len(pairs), dtype=bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def weld(owner: str, vertices: Array, cells: Indices) -> Boundary:
    """Join vertices that coincide, and drop the triangles that collapse, repeat or cancel each other."""
    vertices, inverse = np.unique(vertices[cells.ravel()] + 0.0, axis=0, return_inverse=True)
    tree, tolerance = KDTree(vertices), COINCIDENT * np.ptp(vertices, axis=0).max()
    if tree.count_neighbors(tree, tolerance) > _MAX_WELDED * len(vertices):
        farthest = vertices[np.abs(vertices - np.median(vertices, axis=0)).max(axis=1).argmax()]
        fault = f"{owner} has a vertex at {arguments.show(farthest)}, so far from the others that they merge."
        raise ModelError(f"{fault} Remove it.")
    group = _components(len(vertices), tree.query_pairs(tolerance, output_type="ndarray"))
    cells = np.unique(group, return_index=True)[1][group][inverse.reshape(-1, 3)]
    following = np.roll(cells, -1, axis=1)
    sense = np.sign(following - cells).prod(axis=1)  # 0 if collapsed, and opposite for a triangle's reverse
    _, twin = np.unique(np.sort(cells, axis=1), axis=0, return_inverse=True)
    twin = twin.ravel()
    agreeing = np.flatnonzero(sense * np.bincount(twin, sense)[twin] > 0)
    keep = np.zeros(len(cells), dtype=bool)
    keep[agreeing[np.unique(twin[agreeing], return_index=True)[1]]] = True
    return Boundary(vertices, cells).part(keep)


def closed_shells(owner: str, mesh: Boundary) -> list[Boundary]:
    """The closed, connected surfaces. Each is oriented consistently, as most of its area already was."""
    count = len(mesh.cells)
    start, end = mesh.cells.ravel(), np.roll(mesh.cells, -1, axis=1).ravel()
    keys = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    if (loose := np.flatnonzero(uses[edge] % 2)).size:
        raise ModelError(
            f"{owner} is open: {np.count_nonzero(uses % 2)} edges border a hole or a loose sheet, one of them at "
            f"{arguments.show(mesh.vertices[start[loose[0]]])}. Close the surface in a mesh editor."
        )
    order = np.argsort(edge, kind="stable")
    one, other = order[uses[edge[order]] == 2].reshape(-1, 2).T
    # Each triangle appears as it is and reversed. Neighbours that agree run along their edge in opposite directions.
    clash = count * (start[one] == start[other])
    links = np.column_stack([one // 3, other // 3 + clash])
    side = _components(2 * count, np.vstack([links, (links + count) % (2 * count)]))
    area = np.bincount(side[:count], mesh.areas, 2 * count)
    as_is, reverse = side[:count], side[count:]
    flip = (area[reverse] > area[as_is]) | ((area[reverse] == area[as_is]) & (reverse < as_is))
    direction = np.where(start < end, 1, -1) * np.repeat(np.where(flip, -1, 1), 3)
    balance = np.bincount(edge, direction)
    if balance.any():
        point = mesh.vertices[start[np.flatnonzero(balance[edge])[0]]]
        fault = f"{owner} has no clear inside: its triangles' normals disagree at {arguments.show(point)}."
        raise ModelError(f"{fault} Remove inner faces and recompute the normals in a mesh editor.")
    oriented = Boundary(mesh.vertices, np.where(flip[:, None], mesh.cells[:, ::-1], mesh.cells))
    # Shells may meet at an edge. A patch that such edges bound stays apart if it is closed by itself.
    patch = np.repeat(np.minimum(as_is, reverse), 3)
    _, meeting = np.unique(patch * len(uses) + edge, return_inverse=True)
    is_open = np.isin(patch, patch[np.bincount(meeting, direction)[meeting] != 0])
    joined = np.column_stack([np.arange(3 * count) // 3, count + edge])[is_open | (uses[edge] == 2)]
    shell = _components(count + len(uses), joined)[:count]
    return [oriented.part(shell == label) for label in np.unique(shell)]
