"""The common form of all waves at a given depth: a sum of harmonic components."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cofsi.records import Array
from cofsi.waves.dispersion import depth_profiles
from cofsi.waves.second_order import bound_elevations, quadratic_sum

Complex = NDArray[Any]

CREST_FRACTION = 0.6  # crest over wave height in steep waves; empirical, for limits and margins
_FADE_PERIODS = 8  # over which a train dies out beyond its `span`
_NUMBERS_AT_ONCE = 500_000  # phasors, which bounds the memory that `elevation` takes


@dataclass(frozen=True, eq=False)
class Train:
    """A wave train, whose linear elevation is η = Re Σ a exp(i(ks - ωt)). s is the distance along the heading."""

    frequencies: Array  # ω, rad/s
    wavenumbers: Array  # k, rad/m
    amplitudes: Complex  # a, m
    depth: float  # m
    gravity: float  # m/s²
    period: float  # the peak period, s
    height: float  # of the highest waves to expect, m
    ramp: float  # s
    second_order: bool = False  # whether to add the second-order bound waves of each pair of components
    potentials: Array | None = None  # for the harmonics of a steady wave: their velocity potentials at z = 0, m²/s
    span: tuple[float, float] | None = None  # s; outside it the components would repeat, and so they fade
    persistent: int = 0  # the number of leading components that do not fade

    @property
    def crest(self) -> float:
        """An estimate of the highest crest, m."""
        return CREST_FRACTION * self.height

    def first_harmonic(self) -> "Train":
        """The first harmonic of a steady wave, as a free linear wave."""
        first = {name: getattr(self, name)[:1] for name in ("frequencies", "wavenumbers", "amplitudes")}
        return replace(self, **first, potentials=None)

    def ramp_factor(self, times: ArrayLike) -> Array:
        """The ramp function sin²(πt / 2 ramp): 0 at time zero, and 1 after the ramp."""
        return _smooth_step(np.divide(times, self.ramp) if self.ramp else np.ones(np.shape(times)))

    def phasors(self, times: Array) -> Complex:
        """The complex amplitudes a exp(-iωt) at the origin, with the ramp and the fading: (times, components), m."""
        return self._phasors_of(self.amplitudes, times)

    def even_phasors(self, step: float, count: int) -> Callable[[Array], Complex]:
        """A quicker `phasors` for `count` times that are one `step` (s) apart, with the exponentials precomputed."""
        factors = np.exp(-1j * np.outer(step * np.arange(count), self.frequencies))
        return lambda times: self._ramped(self.amplitudes * np.exp(-1j * times[0] * self.frequencies), times) * factors

    def flow(self, along: Array, heights: Array, time: float) -> Array:
        """The wave kinematics, (2, points, 2): velocity (m/s) and acceleration (m/s²), along the heading and up.

        The second-order waves of pairs are left out. Above z = 0 the values are those at z = 0 (vertical stretching).
        """
        k, frequencies = self.wavenumbers, self.frequencies
        potentials = self.gravity * self.amplitudes / frequencies if self.potentials is None else self.potentials
        speeds = k * self._phasors_of(potentials, np.array([time]))[0]
        # Lines ask often and at many points, and single precision is five times as fast.
        k32, magnitudes = k.astype(np.float32)[:, None], np.abs([speeds, frequencies * speeds]).astype(np.float32)
        phases = k32 * along.astype(np.float32) + np.angle(speeds).astype(np.float32)[:, None]
        cosh, sinh = depth_profiles(k32, np.clip(heights, -self.depth, 0).astype(np.float32), self.depth)
        cosines, sines = np.cos(phases), np.sin(phases)
        velocity = magnitudes[0] @ (cosh * cosines), magnitudes[0] @ (sinh * sines)
        acceleration = magnitudes[1] @ (cosh * sines), -magnitudes[1] @ (sinh * cosines)
        return np.array([velocity, acceleration], float).swapaxes(1, 2)

    def _phasors_of(self, amplitudes: Complex, times: Array) -> Complex:
        return np.asarray(self._ramped(amplitudes, times) * np.exp(-1j * np.outer(times, self.frequencies)))

    def _ramped(self, amplitudes: Complex, times: Array) -> Complex:
        orders = 1 if self.potentials is None else np.arange(1, len(amplitudes) + 1)
        amplitudes = amplitudes * self.ramp_factor(times)[:, None] ** orders
        if self.span:
            beyond = np.maximum(self.span[0] - times, times - self.span[1])
            amplitudes[:, self.persistent :] *= _smooth_step(1 - beyond / (_FADE_PERIODS * self.period))[:, None]
        return amplitudes

    @cached_property
    def second_order_mask(self) -> Array:
        """1 for components that force bound waves, and 0 for short ones, for which second-order theory fails."""
        highest = max(math.sqrt(2 * self.gravity / self.height), 3 * math.pi / self.period)
        return (self.frequencies <= highest).astype(float)

    @cached_property
    def _qtfs(self) -> Complex:
        qtfs = bound_elevations(self.frequencies, self.wavenumbers, self.depth, self.gravity)
        return np.asarray(qtfs * np.outer(self.second_order_mask, self.second_order_mask), complex)

    def elevation(self, along: ArrayLike, time: ArrayLike) -> Array:
        """The free-surface elevation η (m) at distances `along` the heading (m) and times (s)."""
        positions, times = np.broadcast_arrays(np.asarray(along, float), np.asarray(time, float))
        eta, rows = np.empty(times.size), max(_NUMBERS_AT_ONCE // len(self.amplitudes), 1)
        for first in range(0, times.size, rows):
            block = slice(first, first + rows)
            phasors = self.phasors(times.flat[block]) * np.exp(1j * np.outer(positions.flat[block], self.wavenumbers))
            eta[block] = phasors.sum(axis=1).real + (quadratic_sum(phasors, self._qtfs) if self.second_order else 0)
        return eta.reshape(times.shape)


def _smooth_step(fraction: Array) -> Array:
    return np.asarray(np.sin(math.pi / 2 * np.clip(fraction, 0, 1)) ** 2)
