"""Shapes from which to search for the rest of a line with bending stiffness. No segment is slack in them."""

import math

import numpy as np
from scipy import ndimage
from scipy.optimize import brentq

from cofsi.model import Line, Model
from cofsi.moorings.lumped import wet_weight
from cofsi.records import Array

_SLACK = 1e-3  # share of its length by which a segment must be too short to count as slack


def without_slack(model: Model, line: Line, nodes: Array) -> Array:
    """The shape of a chain, with each slack stretch bowed out: a stiff line cannot lie in a heap."""
    nodes = nodes.copy()
    is_slack = np.linalg.norm(np.diff(nodes, axis=0), axis=1) < (1 - _SLACK) * line.length / line.segments
    # A neighbour on either side joins in, since one segment alone cannot bow.
    for (run,) in ndimage.find_objects(ndimage.label(ndimage.binary_dilation(is_slack))[0]):
        own = slice(run.start, run.stop + 1)
        nodes[own] = bowed(model, line, nodes[own], is_level=True)
    return nodes


def bowed(model: Model, line: Line, nodes: Array, *, is_level: bool = False) -> Array:
    """As many of the line's nodes, between the same ends, on a circular arc. They stay as they are if they are taut.

    It sags with the line's weight. If it `is_level` or the bed is in the way, it bows sideways, or in 2-D up.
    """
    chord, count, segment = nodes[-1] - nodes[0], len(nodes) - 1, line.length / line.segments
    span = float(np.linalg.norm(chord))
    if count < 2 or not 1e-9 < (share := span / (count * segment)) < 1 - 1e-12:
        return nodes
    turns = brentq(lambda turns: np.sinc(turns) / np.sinc(turns / count) - share, 0, 1)
    angles = 2 * math.pi * turns * ((np.arange(count) + 0.5) / count - 0.5)
    along, across = (segment * np.append(0, np.cumsum(part(angles))) for part in (np.cos, np.sin))
    axis, down = chord / span, np.array([0, 0, math.copysign(1, -wet_weight(model, line))])
    sag = down - axis * (axis @ down) if math.hypot(*axis[:2]) > 1e-6 else np.array([1.0, 0, 0])
    sag /= np.linalg.norm(sag)
    sides = (sag, -sag) if model.dimension == 2 else (sag, np.cross(axis, sag))[is_level:]
    for side in sides:
        arc = nodes[0] + np.outer(along, axis) - np.outer(across, side)
        if model.floor is None or arc[1:-1, 2].min() >= model.floor:
            break
    arc[-1] = nodes[-1]
    return np.asarray(arc)
