"""The bending of lumped-mass lines, as in MoorDyn's `Line::getStateDeriv`, and the compression that it lets them take.

At an inner node whose segments of lengths l1 and l2 meet at the angle φ, the curvature is 4 sin(φ/2) / (l1 + l2). The
moment, EI times that, acts as a pair of forces across each of the two segments. The ends are pinned.
"""

import math

import numpy as np

from cofsi.model import Line
from cofsi.records import Array

MAX_SHORTENING = 0.02  # strain; a segment that is shorter still is slack
FADING = 0.1 * MAX_SHORTENING  # strain over which its compression falls to zero before that
_COLLAPSED_LENGTH = 0.01  # fraction of a segment's unstretched length
_CHORDS_BY_NODES = np.kron([[-1, 1, 0], [0, -1, 1]], np.eye(3))  # the two segments' chords from the three nodes


def max_compression(line: Line) -> float:
    """Euler's buckling load of one segment, π² EI / l², up to 1.6 % of EA, N. It is 0 without `ei`."""
    per_length = line.segments / line.length
    return min(math.pi**2 * line.ei * per_length * per_length, line.ea * (MAX_SHORTENING - 2 * FADING))


def has_collapsed(line: Line, nodes: Array) -> bool:
    """Whether a segment has almost no length left, so that the least curvature there gives unbounded forces."""
    shortest = np.linalg.norm(np.diff(nodes, axis=0), axis=1).min()
    return bool(line.ei and line.segments > 1 and shortest < _COLLAPSED_LENGTH * line.length / line.segments)


def bending_forces(chords: Array, ei: Array) -> Array:
    """The forces on the three nodes of each bend, (bends, 3, 3), N. `chords` (m) is (bends, 2, 3)."""
    lengths = _lengths(chords)
    before, after = np.moveaxis(chords / lengths, -2, 0)
    moments = 4 * ei[:, None] * np.cross(before, after) / (lengths.sum(axis=-2) * _lengths(before + after))
    first, last = np.cross(before, moments) / lengths[..., 0, :], np.cross(after, moments) / lengths[..., 1, :]
    return np.stack([first, -first - last, last], axis=-2)


def bending_stiffness(chords: Array, ei: Array, *, is_exact: bool) -> Array:
    """The tangent stiffness matrix of each bend's three nodes, (bends, 9, 9), N/m.

    The exact one is found by complex-step differentiation. The other is the Gauss-Newton approximation, which leaves
    out the geometric stiffness of the present moment and is never indefinite.
    """
    if is_exact:
        step = 1e-30
        forces = bending_forces(chords + 1j * step * np.eye(6).reshape(6, 1, 2, 3), ei)
        return np.asarray(-np.moveaxis(forces.imag.reshape(6, -1, 9), 0, -1) / step @ _CHORDS_BY_NODES)
    lengths = _lengths(chords)
    axes = chords / lengths
    projections = (np.eye(3) - axes[..., :, None] * axes[..., None, :]) / lengths[..., None]
    change = np.concatenate([-projections[:, 0], projections[:, 1]], axis=-1) @ _CHORDS_BY_NODES  # d(t₂ − t₁)/dx
    return np.asarray((2 * ei / lengths.sum(axis=(1, 2)))[:, None, None] * change.swapaxes(1, 2) @ change)


def _lengths(vectors: Array) -> Array:
    """Euclidean norms. Unlike NumPy's, these are analytic, as complex-step differentiation needs."""
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-200))
