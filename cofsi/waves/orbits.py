"""How far the waves carry each parcel of water from its place at rest, without their drift."""

import math

import numpy as np

from cofsi.records import Array
from cofsi.waves.dispersion import profiles
from cofsi.waves.train import Complex, Train

_HARMONICS, _SAMPLES = 10, 128


class Orbits:
    """On a grid of places at rest: `along` the heading, and at `heights` up to 0 (m)."""

    def __init__(self, train: Train, along: Array, heights: Array) -> None:
        self._train = train
        # Waves that the grid cannot hold are left out.
        self._kept = train.wavenumbers * (along[1] - along[0]) < 1
        k = train.wavenumbers[self._kept]
        even, odd = profiles(k, heights[:, None], train.depth)
        slope, self._turns = np.tanh(k * train.depth), np.exp(1j * np.outer(k, along))
        self._heads = even - odd / slope
        if train.potentials is None:
            self._shapes = np.array([1j * even / slope, odd / slope, k * even / slope])
        else:
            self._orders = np.arange(_HARMONICS + 1)
            self._shapes = _steady_shapes(train, train.potentials, heights)
            self._steady_turns = np.exp(1j * train.wavenumbers[0] * np.outer(self._orders, along))

    def shifts(self, time: float) -> Array:
        """Along the heading and upward, (2, heights, along), m."""
        train = self._train
        if train.potentials is not None:
            growth = train.growth(time) ** np.where(self._orders, self._orders, 2)
            phasors = growth * np.exp(-1j * train.frequencies[0] * time * self._orders)
            return np.asarray(((self._shapes * phasors) @ self._steady_turns).real)
        forward, upward, stretch = (self._shapes * self._phasors(time)) @ self._turns
        # Without this rise, orbits of first order would squeeze the water by the square of the steepness.
        return np.array([forward.real, upward.real + (upward.conj() * stretch).real / 2])

    def heads(self, time: float) -> Array:
        """How much more pressure each parcel has than at rest, in m of water."""
        return np.asarray(((self._heads * self._phasors(time)) @ self._turns).real)

    def _phasors(self, time: float) -> Complex:
        return np.asarray(self._train.phasors(np.array([time]))[0, self._kept])


def _steady_shapes(train: Train, potentials: Array, heights: Array) -> Complex:
    """The harmonics of both shifts, from the mean on.

    Seen from the wave, a parcel runs along the streamline whose mean height is its height at rest. Giving all of them
    the wave's own period closes the orbits, and keeps every volume.
    """
    k, phases = train.wavenumbers, 2 * math.pi * np.arange(_SAMPLES) / _SAMPLES
    speed, waves = train.frequencies[0] / k[0], potentials * np.cos(np.outer(phases, k / k[0]))
    z = np.repeat(heights[:, None], _SAMPLES, axis=1)
    for _ in range(12):
        even, odd = profiles(k, z[..., None], train.depth)
        stream = (odd * waves).sum(axis=-1) - speed * z
        slowness = 1 / np.maximum(speed - (k * even * waves).sum(axis=-1), 0.2 * speed)
        z += slowness * (stream - np.average(stream, axis=1, weights=slowness, keepdims=True))
    pace = slowness / slowness.mean(axis=1, keepdims=True)
    rest = 2 * math.pi / _SAMPLES * (np.cumsum(pace, axis=1) - (pace + pace[:, :1]) / 2)
    orders = np.arange(_HARMONICS + 1)
    shifts = np.array([(phases - rest) / k[0], z - heights[:, None]])
    turns = np.exp(-1j * rest[..., None] * orders) * np.where(orders, 2, 1) / _SAMPLES
    return np.asarray(np.einsum("czs,zsn->czn", shifts * pace, turns))
