"""The linear dispersion relation, and the highest wave that it allows."""

import math

import numpy as np

from cofsi.records import Array


def wavenumber(period: float, depth: float, gravity: float = 9.81) -> float:
    """The root k of ω² = g k tanh(k h), in rad/m, for a period in s and a depth in m."""
    target = (2 * math.pi / period) ** 2 * depth / gravity
    root = target / math.sqrt(math.tanh(target))  # within 5 %, so Newton's method needs few steps
    for _ in range(6):
        slope = math.tanh(root)
        root -= (root * slope - target) / (slope + root * (1 - slope**2))
    return root / depth


def decay_rates(period: float, depth: float, gravity: float, count: int) -> Array:
    """The first roots κ of ω² = -g κ tan(κ h), in 1/m: the modes that die out away from a paddle."""
    target = (2 * math.pi / period) ** 2 * depth / gravity
    multiples = math.pi * np.arange(1, count + 1)
    roots = multiples
    for _ in range(40):  # each pass shrinks the error by a factor of π or more
        roots = multiples - np.arctan(target / roots)
    return np.asarray(roots / depth, dtype=float)


def breaking_height(period: float, depth: float, gravity: float = 9.81) -> float:
    """The height at which regular waves break, m: the lower of Miche's steepness limit and 0.78 of the depth."""
    k = wavenumber(period, depth, gravity)
    return min(0.142 * math.tanh(k * depth) * 2 * math.pi / k, 0.78 * depth)
