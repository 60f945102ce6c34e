"""The bending of lumped-mass lines, as in MoorDyn's `Line::getStateDeriv`, and the compression that it lets them take.

At an inner node whose segments of lengths l1 and l2 meet at the angle φ, the curvature is 4 sin(φ/2) / (l1 + l2). The
moment, EI times that, acts as a pair of forces across each of the two segments. The ends are pinned.
"""

import math

import numpy as np

from cofsi.model import Line
from cofsi.records import Array

MOST_SHORTENING = 0.02  # strain; a segment that is shorter still is slack
FADING = 0.1 * MOST_SHORTENING  # strain over which its compression falls to zero before that
_COLLAPSED = 0.01  # of a segment's length
_SPANS_BY_NODES = np.kron([[-1, 1, 0], [0, -1, 1]], np.eye(3))  # the two segments from the three nodes


def greatest_compression(line: Line) -> float:
    """Euler's load of one segment, beyond which it would buckle between its nodes, N. It is 0 without `ei`."""
    per_length = line.segments / line.length
    return min(math.pi**2 * line.ei * per_length * per_length, line.ea * (MOST_SHORTENING - 2 * FADING))


def has_collapsed(line: Line, nodes: Array) -> bool:
    """Whether a segment has next to no length left, so that the least bend there gives forces without bound."""
    shortest = np.linalg.norm(np.diff(nodes, axis=0), axis=1).min()
    return bool(line.ei and line.segments > 1 and shortest < _COLLAPSED * line.length / line.segments)


def bending_forces(spans: Array, ei: Array) -> Array:
    """On the node before each bend, its own and the next, (bends, 3, 3), N. `spans` (m) is (bends, 2, 3)."""
    lengths = _lengths(spans)
    before, after = np.moveaxis(spans / lengths, -2, 0)
    moments = 4 * ei[:, None] * np.cross(before, after) / (lengths.sum(axis=-2) * _lengths(before + after))
    first, last = np.cross(before, moments) / lengths[..., 0, :], np.cross(after, moments) / lengths[..., 1, :]
    return np.stack([first, -first - last, last], axis=-2)


def bending_stiffness(spans: Array, ei: Array, *, is_exact: bool) -> Array:
    """Of each bend's three nodes, (bends, 9, 9), N/m.

    The exact one is found by complex-step differentiation. The other is Gauss and Newton's, which leaves out what the
    present moment adds and is never indefinite.
    """
    if is_exact:
        nudge = 1e-30
        forces = bending_forces(spans + 1j * nudge * np.eye(6).reshape(6, 1, 2, 3), ei)
        return np.asarray(-np.moveaxis(forces.imag.reshape(6, -1, 9), 0, -1) / nudge @ _SPANS_BY_NODES)
    lengths = _lengths(spans)
    axes = spans / lengths
    turns = (np.eye(3) - axes[..., :, None] * axes[..., None, :]) / lengths[..., None]
    change = np.concatenate([-turns[:, 0], turns[:, 1]], axis=-1) @ _SPANS_BY_NODES  # of the difference of the axes
    return np.asarray((2 * ei / lengths.sum(axis=(1, 2)))[:, None, None] * change.swapaxes(1, 2) @ change)


def _lengths(vectors: Array) -> Array:
    """Unlike NumPy's norm, it keeps a complex step."""
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-200))
