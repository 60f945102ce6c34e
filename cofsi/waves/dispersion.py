"""Linear (Airy) wave theory: the dispersion relation, the depth profiles and the breaking limit."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cofsi.records import Array


def wavenumbers(frequencies: ArrayLike, depth: float, gravity: float) -> Array:
    """The roots k (rad/m) of the dispersion relation ω² = g k tanh kh, for frequencies ω (rad/s) and a depth h (m)."""
    target = np.square(frequencies) * depth / gravity
    kh = target / np.sqrt(np.tanh(target))  # within 5 %, so Newton's method needs few steps
    for _ in range(6):
        tanh_kh = np.tanh(kh)
        kh = kh - (kh * tanh_kh - target) / (tanh_kh + kh * (1 - tanh_kh**2))
    return np.asarray(kh / depth)


def wavenumber(period: float, depth: float, gravity: float = 9.81) -> float:
    """The wavenumber k (rad/m) that the dispersion relation gives for a period (s) and a depth (m)."""
    return float(wavenumbers(2 * math.pi / period, depth, gravity))


def group_speed(period: float, depth: float, gravity: float) -> float:
    """The group velocity c_g = (ω / 2k) (1 + 2kh / sinh 2kh), m/s, for a period (s) and a depth h (m)."""
    k = wavenumber(period, depth, gravity)
    return math.pi / period / k * (1 + 2 * k * depth / math.sinh(min(2 * k * depth, 50)))


def evanescent_wavenumbers(frequencies: Array, depth: float, gravity: float, count: int) -> Array:
    """For each frequency the first `count` roots κ (1/m) of ω² = -g κ tan κh: a wavemaker's evanescent modes."""
    target = frequencies[:, None] ** 2 * depth / gravity
    roots = multiples = math.pi * np.arange(1, count + 1)
    for _ in range(30):  # each pass shrinks the error by a factor of π or more
        roots = multiples - np.arctan(target / roots)
    return np.asarray(roots / depth, dtype=float)


def depth_profiles(k: Any, z: Any, depth: float) -> tuple[Any, Any]:
    """cosh k(z + h) / cosh kh and sinh k(z + h) / cosh kh, in a form that cannot overflow. z is 0 at the surface."""
    rising, falling = np.exp(k * z), np.exp(-k * (z + 2 * depth))
    scale = 1 + np.exp(-2 * k * depth)
    return (rising + falling) / scale, (rising - falling) / scale


def breaking_height(period: float, depth: float, gravity: float = 9.81) -> float:
    """The breaking height of regular waves, m: the lower of 0.142 L tanh kh (Miche, 1944) and 0.78 h."""
    k = wavenumber(period, depth, gravity)
    return min(0.142 * math.tanh(k * depth) * 2 * math.pi / k, 0.78 * depth)
