"""The Wendland kernel, with distances q in units of its support radius: W = α (1 - q)⁴ (4q + 1)."""

import math

import numpy as np

from cofsi.fluids.particles.runtime.backend import func, greater
from cofsi.records import Array

NORMALISATION = {2: 7 / math.pi, 3: 21 / (2 * math.pi)}  # α
GRADIENT_NORMALISATION = {dimension: 20 * height for dimension, height in NORMALISATION.items()}
GRADIENT_INTEGRAL = 14  # the integral of GRADIENT_NORMALISATION times the slope, in 2-D and in 3-D


@func
def weight(distance: float) -> float:
    """W / α."""
    gap = greater(1.0 - distance, 0.0)
    return (gap * gap) * (gap * gap) * (4.0 * distance + 1.0)


@func
def gradient_factor(distance: float) -> float:
    """The gradient of W is -GRADIENT_NORMALISATION times this, times the offset from the other particle."""
    gap = greater(1.0 - distance, 0.0)
    return gap * gap * gap


def kernel(distances: Array, dimension: int) -> Array:
    """W, on the host."""
    return NORMALISATION[dimension] * np.maximum(1 - distances, 0) ** 4 * (4 * distances + 1)


def _offsets(dimension: int, radius: float) -> Array:
    reach = math.ceil(radius)
    return (np.indices([2 * reach + 1] * dimension).reshape(dimension, -1) - reach) / radius


def _lattice(dimension: int, radius: float) -> tuple[Array, Array]:
    """Of each neighbour on a cubic lattice: its offset along one axis, and its volume times the kernel's steepness."""
    offsets = _offsets(dimension, radius)
    slopes = np.maximum(1 - np.linalg.norm(offsets, axis=0), 0) ** 3
    return offsets[0], GRADIENT_NORMALISATION[dimension] * slopes / radius**dimension


def lattice_moment(dimension: int, radius: float) -> float:
    """The gradient that the kernel finds in a field of unit slope, on a cubic lattice. `radius` is in spacings."""
    offsets, slopes = _lattice(dimension, radius)
    return float(slopes @ offsets**2)


def lattice_shear_sum(dimension: int, radius: float) -> float:
    """The sum of the slopes of all pairs across a plane of that lattice, for each unit of its area."""
    offsets, slopes = _lattice(dimension, radius)
    return float(slopes @ np.maximum(offsets, 0))


def lattice_normal_sum(dimension: int, radius: float) -> float:
    """The sum of volume times slope times offset over a flat wall, for the first particle before it."""
    offsets, slopes = _lattice(dimension, radius)
    return float(slopes @ np.maximum(offsets, 0)) / GRADIENT_NORMALISATION[dimension]


def lattice_sums(dimension: int, radius: float) -> tuple[float, float]:
    """The sum of volume times `weight` over that lattice, and the share of it that a flat surface takes away."""
    offsets = _offsets(dimension, radius)
    weights = kernel(np.linalg.norm(offsets, axis=0), dimension) / NORMALISATION[dimension] / radius**dimension
    return float(weights.sum()), float(weights[offsets[0] > 0].sum() / weights.sum())


def fraction_beyond(dimension: int, distance: float) -> float:
    """The share of the kernel that lies beyond a plane at this distance from its centre."""
    offsets = _offsets(dimension, 20) + 1 / 40  # the midpoint rule
    weights = kernel(np.linalg.norm(offsets, axis=0), dimension)
    return float(weights[offsets[0] > distance].sum() / weights.sum())
