"""The one form of all waves, in water of a given depth: a sum of harmonic components."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cofsi.records import Array
from cofsi.waves.dispersion import profiles
from cofsi.waves.second_order import bound_elevations, quadratic

Complex = NDArray[Any]

CREST_SHARE = 0.6  # of the height from the trough before it
_FADE = 8  # periods in which what has a span dies out beyond it
_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Train:
    """The linear elevation is the real part of Σ a exp(i(ks - ωt)), where s runs along the heading from the origin."""

    frequencies: Array  # rad/s
    wavenumbers: Array  # rad/m
    amplitudes: Complex  # m
    depth: float  # m
    gravity: float  # m/s²
    period: float  # of the most energy, s
    height: float  # of the highest waves to expect, m
    ramp: float  # s
    second_order: bool = False  # whether each pair of components binds more
    potentials: Array | None = None  # if the components are the harmonics of one steady wave: theirs at z = 0, m²/s
    span: tuple[float, float] | None = None  # s; outside it the components would repeat, and so they fade
    lasting: int = 0  # this many, the first ones, do not fade

    @property
    def crest(self) -> float:
        """About the highest to expect, m."""
        return CREST_SHARE * self.height

    def first_harmonic(self) -> "Train":
        """Of a steady wave, as a free one."""
        first = {name: getattr(self, name)[:1] for name in ("frequencies", "wavenumbers", "amplitudes")}
        return replace(self, **first, potentials=None)

    def growth(self, times: ArrayLike) -> Array:
        """From 0 at time zero to 1 after the ramp."""
        return _smooth(np.divide(times, self.ramp) if self.ramp else np.ones(np.shape(times)))

    def phasors(self, times: Array) -> Complex:
        """The components at the origin, (times, components), m."""
        return self._turned(self.amplitudes, times)

    def even_phasors(self, step: float, count: int) -> Callable[[Array], Complex]:
        """`phasors` for so many times a `step` (s) apart, which then needs no exponential for each."""
        turns = np.exp(-1j * np.outer(step * np.arange(count), self.frequencies))
        return lambda times: self._grown(self.amplitudes * np.exp(-1j * times[0] * self.frequencies), times) * turns

    def flow(self, along: Array, heights: Array, time: float) -> Array:
        """The velocities (m/s) and accelerations (m/s²) of the free waves, (2, places, 2): along the heading and up.

        Above the still surface, at a height of 0, they stay as they are there.
        """
        k, frequencies = self.wavenumbers, self.frequencies
        potentials = self.gravity * self.amplitudes / frequencies if self.potentials is None else self.potentials
        speeds = k * self._turned(potentials, np.array([time]))[0]
        # Lines ask often and at many places, and single precision is five times as fast.
        short, sizes = k.astype(np.float32)[:, None], np.abs([speeds, frequencies * speeds]).astype(np.float32)
        phases = short * along.astype(np.float32) + np.angle(speeds).astype(np.float32)[:, None]
        even, odd = profiles(short, np.clip(heights, -self.depth, 0).astype(np.float32), self.depth)
        cosines, sines = np.cos(phases), np.sin(phases)
        rows = (
            (sizes[0] @ (even * cosines), sizes[0] @ (odd * sines)),
            (sizes[1] @ (even * sines), -sizes[1] @ (odd * cosines)),
        )
        return np.array(rows, float).swapaxes(1, 2)

    def _turned(self, sizes: Complex, times: Array) -> Complex:
        return np.asarray(self._grown(sizes, times) * np.exp(-1j * np.outer(times, self.frequencies)))

    def _grown(self, sizes: Complex, times: Array) -> Complex:
        orders = 1 if self.potentials is None else np.arange(1, len(sizes) + 1)
        sizes = sizes * self.growth(times)[:, None] ** orders
        if self.span:
            beyond = np.maximum(self.span[0] - times, times - self.span[1])
            sizes[:, self.lasting :] *= _smooth(1 - beyond / (_FADE * self.period))[:, None]
        return sizes

    @cached_property
    def binding(self) -> Array:
        """1 for each component that binds others. Short ones that ride on high waves are beyond the theory."""
        highest = max(math.sqrt(2 * self.gravity / self.height), 3 * math.pi / self.period)
        return (self.frequencies <= highest).astype(float)

    @cached_property
    def _kernels(self) -> Complex:
        kernels = bound_elevations(self.frequencies, self.wavenumbers, self.depth, self.gravity)
        return np.asarray(kernels * np.outer(self.binding, self.binding), complex)

    def elevation(self, along: ArrayLike, time: ArrayLike) -> Array:
        """Above still water, m."""
        places, times = np.broadcast_arrays(np.asarray(along, float), np.asarray(time, float))
        found, rows = np.empty(times.size), max(_NUMBERS_AT_ONCE // len(self.amplitudes), 1)
        for first in range(0, times.size, rows):
            block = slice(first, first + rows)
            phasors = self.phasors(times.flat[block]) * np.exp(1j * np.outer(places.flat[block], self.wavenumbers))
            found[block] = phasors.sum(axis=1).real + (quadratic(phasors, self._kernels) if self.second_order else 0)
        return found.reshape(times.shape)


def _smooth(share: Array) -> Array:
    return np.asarray(np.sin(math.pi / 2 * np.clip(share, 0, 1)) ** 2)
