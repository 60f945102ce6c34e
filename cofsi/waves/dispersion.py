"""The linear dispersion relation, and the highest wave that it allows."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cofsi.records import Array


def wavenumbers(frequencies: ArrayLike, depth: float, gravity: float) -> Array:
    """The roots k of ω² = g k tanh(k h), in rad/m, for frequencies in rad/s and a depth in m."""
    target = np.square(frequencies) * depth / gravity
    root = target / np.sqrt(np.tanh(target))  # within 5 %, so Newton's method needs few steps
    for _ in range(6):
        slope = np.tanh(root)
        root = root - (root * slope - target) / (slope + root * (1 - slope**2))
    return np.asarray(root / depth)


def wavenumber(period: float, depth: float, gravity: float = 9.81) -> float:
    """In rad/m, for a period in s."""
    return float(wavenumbers(2 * math.pi / period, depth, gravity))


def group_speed(period: float, depth: float, gravity: float) -> float:
    """At which the energy of waves of this period (s) travels, m/s."""
    k = wavenumber(period, depth, gravity)
    return math.pi / period / k * (1 + 2 * k * depth / math.sinh(min(2 * k * depth, 50)))


def decay_rates(frequencies: Array, depth: float, gravity: float, count: int) -> Array:
    """For each frequency the first roots κ of ω² = -g κ tan(κ h), in 1/m: the modes that die out near a paddle."""
    target = frequencies[:, None] ** 2 * depth / gravity
    roots = multiples = math.pi * np.arange(1, count + 1)
    for _ in range(30):  # each pass shrinks the error by a factor of π or more
        roots = multiples - np.arctan(target / roots)
    return np.asarray(roots / depth, dtype=float)


def profiles(k: Any, z: Any, depth: float) -> tuple[Any, Any]:
    """cosh k(z + h) and sinh k(z + h), both over cosh kh, in a form that cannot overflow. z is 0 at the surface."""
    rising, falling = np.exp(k * z), np.exp(-k * (z + 2 * depth))
    scale = 1 + np.exp(-2 * k * depth)
    return (rising + falling) / scale, (rising - falling) / scale


def breaking_height(period: float, depth: float, gravity: float = 9.81) -> float:
    """The height at which regular waves break, m: the lower of Miche's steepness limit and 0.78 of the depth."""
    k = wavenumber(period, depth, gravity)
    return min(0.142 * math.tanh(k * depth) * 2 * math.pi / k, 0.78 * depth)
