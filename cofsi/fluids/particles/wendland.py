"""The Wendland C² kernel W = α (1 − q)⁴ (4q + 1), with distances q in units of its support radius R = 2h."""

import math

import numpy as np

from cofsi.fluids.particles.runtime import func, greater
from cofsi.records import Array

NORMALISATION = {2: 7 / math.pi, 3: 21 / (2 * math.pi)}  # α
GRADIENT_NORMALISATION = {dimension: 20 * alpha for dimension, alpha in NORMALISATION.items()}
GRADIENT_INTEGRAL = 14  # ∫ −(1/q) dW/dq dV, in 2-D and in 3-D


@func
def weight(distance: float) -> float:
    """W / α."""
    gap = greater(1.0 - distance, 0.0)
    return (gap * gap) * (gap * gap) * (4.0 * distance + 1.0)


@func
def gradient_factor(distance: float) -> float:
    """G = (1 − q)³, so that the kernel gradient is ∇_a W = −20 α G (r_a − r_b)."""
    gap = greater(1.0 - distance, 0.0)
    return gap * gap * gap


def kernel(distances: Array, dimension: int) -> Array:
    """W, on the host."""
    return NORMALISATION[dimension] * np.maximum(1 - distances, 0) ** 4 * (4 * distances + 1)


def _offsets(dimension: int, radius: float) -> Array:
    reach = math.ceil(radius)
    return (np.indices([2 * reach + 1] * dimension).reshape(dimension, -1) - reach) / radius


def _lattice(dimension: int, radius: float) -> tuple[Array, Array]:
    """Of each neighbour on a cubic lattice: its offset x along one axis, and its weight w = 20 α G V."""
    offsets = _offsets(dimension, radius)
    weights = np.maximum(1 - np.linalg.norm(offsets, axis=0), 0) ** 3
    return offsets[0], GRADIENT_NORMALISATION[dimension] * weights / radius**dimension


def lattice_moment(dimension: int, radius: float) -> float:
    """Σ w x²: the SPH gradient of a field of unit slope on a cubic lattice. `radius` is in particle spacings."""
    offsets, weights = _lattice(dimension, radius)
    return float(weights @ offsets**2)


def lattice_shear_sum(dimension: int, radius: float) -> float:
    """Σ w x over x > 0 on a cubic lattice: the weights of all pairs across a plane, per unit of its area."""
    offsets, weights = _lattice(dimension, radius)
    return float(weights @ np.maximum(offsets, 0))


def lattice_normal_sum(dimension: int, radius: float) -> float:
    """Σ V G x over a flat wall of a cubic lattice, for a particle in the first layer of fluid."""
    return lattice_shear_sum(dimension, radius) / GRADIENT_NORMALISATION[dimension]


def lattice_sums(dimension: int, radius: float) -> tuple[float, float]:
    """Σ V W/α on a cubic lattice, and the fraction of it that a particle at a flat free surface lacks."""
    offsets = _offsets(dimension, radius)
    weights = kernel(np.linalg.norm(offsets, axis=0), dimension) / NORMALISATION[dimension] / radius**dimension
    return float(weights.sum()), float(weights[offsets[0] > 0].sum() / weights.sum())


def fraction_beyond(dimension: int, distance: float) -> float:
    """The fraction of the kernel that lies beyond a plane at this distance from its centre."""
    offsets = _offsets(dimension, 20) + 1 / 40  # the midpoint rule
    weights = kernel(np.linalg.norm(offsets, axis=0), dimension)
    return float(weights[offsets[0] > distance].sum() / weights.sum())
