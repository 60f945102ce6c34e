"""Read a closed surface from an STL, OBJ or PLY file."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.text import decode
from cofsi.model.geometry.booleans import TOUCHING, Combination, combine, shared_volume
from cofsi.model.geometry.boundary import Boundary, Indices
from cofsi.records import Array

_FORMATS = ("stl", "obj", "ply")


def read_mesh(path: Path, content: bytes) -> tuple[Boundary, bool]:
    """The surface in a file's content, welded and facing outward, and whether it was inside out."""
    owner = f"Mesh '{path}'"
    vertices, cells = _parse(owner, path.suffix.lower().lstrip("."), content)
    mesh = _weld(vertices, cells)
    if not len(mesh.cells):
        raise ModelError(f"{owner} holds no triangles with an area. Export the surface again.")
    shells = _shells(owner, mesh)
    largest = max(shells, key=lambda shell: abs(shell.volume))
    if abs(largest.volume) <= 1e-9 * largest.diagonal**3:
        raise ModelError(f"{owner} encloses no volume. Give the surface a thickness.")
    shells = sorted((shell for shell in shells if shell.volume), key=lambda shell: -abs(shell.volume))
    outward = [shell if shell.volume > 0 else shell.flipped() for shell in shells]
    if len(shells) == 1:
        return outward[0], largest.volume < 0
    # A shell is a cavity if it lies within a larger one and faces the other way. Any other adds to the solid.
    cavities = [False]
    for place, shell in enumerate(shells[1:], start=1):
        around = (
            larger
            for larger in reversed(range(place))
            if shared_volume(outward[larger], outward[place]) > (1 - 1e-6) * outward[place].volume
        )
        host = next(around, None) if any(other.volume * shell.volume < 0 for other in shells) else None
        cavities.append(host is not None and cavities[host] == (shells[host].volume * shell.volume > 0))
    return combine(Combination(tuple(outward), tuple(cavities[1:]))), largest.volume < 0


def _parse(owner: str, suffix: str, content: bytes) -> tuple[Array, Indices]:
    import trimesh  # slow to import, and most models have no mesh

    if suffix not in _FORMATS:
        raise ModelError(f"{owner}: files that end in '.{suffix}' cannot be read. Export it as STL, OBJ or PLY.")
    try:
        mesh: Any = trimesh.load(
            io.BytesIO(_tidy(suffix, content)), file_type=suffix, force="mesh", process=False, skip_materials=True
        )
        vertices, cells = np.array(mesh.vertices, dtype=float), np.array(mesh.faces, dtype=np.int64)
    except Exception as error:  # trimesh's parsers raise whatever a damaged file happens to cause
        raise ModelError(f"{owner} is not a valid {suffix.upper()} file ({error}). Export it again.") from error
    if cells.ndim != 2 or not len(cells) or vertices.shape[1:] != (3,):
        raise ModelError(f"{owner} holds no triangles, or is cut short. Export the surface again.")
    if cells.min() < 0 or cells.max() >= len(vertices) or not np.isfinite(vertices[cells]).all():
        raise ModelError(f"{owner} has triangles whose vertices are missing or not finite. Export it again.")
    return vertices, cells


def _tidy(suffix: str, content: bytes) -> bytes:
    """A binary file as it is, and a text file in the plain form that trimesh expects."""
    if suffix == "stl" and len(content) >= 84:
        length = 84 + 50 * int.from_bytes(content[80:84], "little")
        if 84 < length <= len(content) < length + 50:
            return content[:length]
    if suffix == "ply" and re.search(rb"format\s+binary", content[:200]):
        return content
    text = decode(content)
    if text is None:
        raise ValueError("it is neither text nor a whole binary file")
    if suffix == "obj":
        # Only the geometry is kept, so that textures and materials play no part.
        text = re.sub(r"#.*|/\S*", "", text.replace("\\\n", " "))
    lines = [" ".join(line.split()) for line in text.split("\n")]
    kept = [line for line in lines if line and (suffix != "obj" or line.startswith(("v ", "f ")))]
    text = re.sub(r"(?<=\d)[dD](?=[+-]\d)", "e", "\n".join(kept))
    return re.sub(r"(?<=\d),(?=\d)", ".", text).encode("ascii", errors="replace") + b"\n"


def _groups(count: int, pairs: Indices) -> Indices:
    """For each of `count` items, the group that these pairs join it to."""
    graph = coo_array((np.ones(len(pairs), dtype=bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _weld(vertices: Array, cells: Indices) -> Boundary:
    """Join vertices that coincide, and drop the triangles that collapse, repeat or cancel each other."""
    vertices, inverse = np.unique(vertices[cells.ravel()] + 0.0, axis=0, return_inverse=True)
    pairs = KDTree(vertices).query_pairs(TOUCHING * np.ptp(vertices, axis=0).max(), output_type="ndarray")
    group = _groups(len(vertices), pairs)
    cells = np.unique(group, return_index=True)[1][group][inverse.reshape(-1, 3)]
    following = np.roll(cells, -1, axis=1)
    sense = np.sign(following - cells).prod(axis=1)  # 0 if collapsed, and opposite for a triangle's reverse
    _, twin = np.unique(np.sort(cells, axis=1), axis=0, return_inverse=True)
    twin = twin.ravel()
    agreeing = np.flatnonzero(sense * np.bincount(twin, sense)[twin] > 0)
    keep = np.zeros(len(cells), dtype=bool)
    keep[agreeing[np.unique(twin[agreeing], return_index=True)[1]]] = True
    return Boundary(vertices, cells).part(keep)


def _shells(owner: str, mesh: Boundary) -> list[Boundary]:
    """The connected surfaces, each with all its triangles facing the way that most of them did."""
    count = len(mesh.cells)
    start, end = mesh.cells.ravel(), np.roll(mesh.cells, -1, axis=1).ravel()
    keys = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    if (loose := np.flatnonzero(uses[edge] % 2)).size:
        raise ModelError(
            f"{owner} is open: {np.count_nonzero(uses % 2)} edges border a hole or a loose sheet, one of them at "
            f"{values.show(mesh.vertices[start[loose[0]]])}. Close the surface in a mesh editor."
        )
    order = np.argsort(edge, kind="stable")
    one, other = order[uses[edge[order]] == 2].reshape(-1, 2).T
    # Each triangle appears as it is and reversed. Neighbours that agree run along their edge in opposite directions.
    clash = count * (start[one] == start[other])
    links = np.column_stack([one // 3, other // 3 + clash])
    side = _groups(2 * count, np.vstack([links, (links + count) % (2 * count)]))
    area = np.bincount(side[:count], mesh.areas, 2 * count)
    as_is, reverse = side[:count], side[count:]
    flip = (area[reverse] > area[as_is]) | ((area[reverse] == area[as_is]) & (reverse < as_is))
    balance = np.bincount(edge, np.where(start < end, 1, -1) * np.repeat(np.where(flip, -1, 1), 3))
    if balance.any():
        place = mesh.vertices[start[np.flatnonzero(balance[edge])[0]]]
        raise ModelError(
            f"{owner} has no clear inside: its triangles disagree at {values.show(place)}. "
            "Remove inner faces and recompute the normals in a mesh editor."
        )
    oriented = Boundary(mesh.vertices, np.where(flip[:, None], mesh.cells[:, ::-1], mesh.cells))
    joined = np.column_stack([np.arange(3 * count) // 3, count + edge])
    shell = _groups(count + len(uses), joined)[:count]
    return [oriented.part(shell == label) for label in np.unique(shell)]
