"""Initial guesses for the static shape of a line with bending stiffness. No segment is slack in them."""

import math

import numpy as np
from scipy import ndimage
from scipy.optimize import brentq

from cofsi.model import Line, Model
from cofsi.moorings.lumped import submerged_weight
from cofsi.records import Array

_SLACK = 1e-3  # fraction of its length by which a segment must be too short to count as slack


def without_slack(model: Model, line: Line, nodes: Array) -> Array:
    """A chain's static shape with each slack stretch replaced by an arc: a stiff line cannot lie in a heap."""
    nodes = nodes.copy()
    is_slack = np.linalg.norm(np.diff(nodes, axis=0), axis=1) < (1 - _SLACK) * line.length / line.segments
    # A neighbour on either side joins in, since one segment alone cannot bow.
    for (stretch,) in ndimage.find_objects(ndimage.label(ndimage.binary_dilation(is_slack))[0]):
        own = slice(stretch.start, stretch.stop + 1)
        nodes[own] = circular_arc(model, line, nodes[own], is_horizontal=True)
    return nodes


def circular_arc(model: Model, line: Line, nodes: Array, *, is_horizontal: bool = False) -> Array:
    """These nodes, moved onto a circular arc between the same ends. A taut stretch is left as it is.

    The arc sags with the line's weight. If it `is_horizontal` or would cut the seabed, it bows sideways (in 2-D, up).
    """
    chord, count, segment = nodes[-1] - nodes[0], len(nodes) - 1, line.length / line.segments
    span = float(np.linalg.norm(chord))
    if count < 2 or not 1e-9 < (ratio := span / (count * segment)) < 1 - 1e-12:
        return nodes
    revolutions = brentq(lambda revolutions: np.sinc(revolutions) / np.sinc(revolutions / count) - ratio, 0, 1)
    angles = 2 * math.pi * revolutions * ((np.arange(count) + 0.5) / count - 0.5)
    along, across = (segment * np.append(0, np.cumsum(part(angles))) for part in (np.cos, np.sin))
    axis, down = chord / span, np.array([0, 0, math.copysign(1, -submerged_weight(model, line))])
    sag = down - axis * (axis @ down) if math.hypot(*axis[:2]) > 1e-6 else np.array([1.0, 0, 0])
    sag /= np.linalg.norm(sag)
    sides = (sag, -sag) if model.dimension == 2 else (sag, np.cross(axis, sag))[is_horizontal:]
    for side in sides:
        arc = nodes[0] + np.outer(along, axis) - np.outer(across, side)
        if model.floor is None or arc[1:-1, 2].min() >= model.floor:
            break
    arc[-1] = nodes[-1]
    return np.asarray(arc)
