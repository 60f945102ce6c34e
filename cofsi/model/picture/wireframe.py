"""The wireframe by which a solid is drawn."""

from dataclasses import replace

import numpy as np
import trimesh

from cofsi.records import Solid

_MAX_EDGES = 1200  # of one solid
_CREASE, _FLAT = 0.6, 1e-3  # dihedral angles, rad: a sharp edge is above the first, and a curved surface between them
_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)


def outline(solid: Solid) -> Solid:
    """The solid as line segments: its sharp and boundary edges and, if it is curved, a few plane sections."""
    if solid.cells.shape[1] == 2:
        return solid
    mesh = trimesh.Trimesh(solid.vertices, solid.cells, process=False)
    edges, uses = np.unique(mesh.edges_sorted, axis=0, return_counts=True)
    angles = mesh.face_adjacency_angles
    pieces = [solid.vertices[edges[uses != 2]], solid.vertices[mesh.face_adjacency_edges[angles > _CREASE]]]
    if ((angles > _FLAT) & (angles <= _CREASE)).any():
        # A little off the middle, where a plane would run through vertices.
        planes = [(0, 0.5), (1, 0.5), *((2, level) for level in _LEVELS)]
        pieces += [
            trimesh.intersections.mesh_plane(mesh, np.eye(3)[axis], mesh.bounds[0] + (fraction + 1e-3) * mesh.extents)
            for axis, fraction in planes
        ]
    segments = np.concatenate([np.reshape(piece, (-1, 2, 3)) for piece in pieces])
    segments = segments[:: len(segments) // _MAX_EDGES + 1]
    return replace(solid, vertices=segments.reshape(-1, 3), cells=np.arange(2 * len(segments)).reshape(-1, 2))
