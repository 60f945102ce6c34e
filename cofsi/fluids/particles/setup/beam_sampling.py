"""The boundary particles of a beam segment."""

import math

import numpy as np

from cofsi.fluids.particles.setup.lattice import Points, cell_particles, fill, fitted_edges, inside
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.model import BeamSegment, Sphere

_MAX_SPACING = 1.13  # in dp: the default `lattice_stretch` of the fluid's lattice


def segment_points(segment: BeamSegment, dp: float) -> Points:
    """Fill a segment from a lattice along the beam's axis, so that its faces are flat in any orientation."""
    shape, (start, end) = segment.shape.thickened(THINNEST * dp), segment.shape.span
    sizes = shape.sizes((start + end) / 2)
    if shape.is_round:
        disc, edges = Sphere((0, 0), sizes[0] / 2), fitted_edges(-sizes[0] / 2, sizes[0] / 2, dp)
        filled = fill([edges, edges], lambda points, widths: inside(disc.signed_distance(points), widths), dp)
        section = Points(filled.position / sizes, filled.volume / sizes.prod())
    else:
        counts = (1 if shape.is_plane else _count(sizes[0], dp), _count(sizes[1], dp))
        section = cell_particles([np.linspace(-0.5, 0.5, count + 1) for count in counts])
    stations = cell_particles([np.linspace(start, end, _count(end - start, dp) + 1)])
    sizes = shape.sizes(stations.position[:, 0])
    across = (sizes[:, None] * section.position).reshape(-1, 2)
    local = np.column_stack([np.repeat(stations.position, len(section)), across])
    return Points(shape.world(local), np.outer(stations.volume * sizes.prod(axis=1), section.volume).ravel())


def _count(length: float, dp: float) -> int:
    return math.ceil(length / dp / _MAX_SPACING)
