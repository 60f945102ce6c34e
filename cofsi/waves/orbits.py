"""Lagrangian wave kinematics: the orbit of each water parcel about its rest position, without the Stokes drift."""

import math

import numpy as np

from cofsi.records import Array
from cofsi.waves.dispersion import depth_profiles
from cofsi.waves.train import Complex, Train

_HARMONICS, _SAMPLES = 10, 128  # of the Fourier series of a steady wave's orbits


class Orbits:
    """The orbits of a grid of rest positions: `along` the heading, and at `heights` up to 0 (m)."""

    def __init__(self, train: Train, along: Array, heights: Array) -> None:
        self._train = train
        # Components that the grid cannot resolve are left out.
        self._resolved = train.wavenumbers * (along[1] - along[0]) < 1
        k = train.wavenumbers[self._resolved]
        cosh, sinh = depth_profiles(k, heights[:, None], train.depth)
        tanh_kh, self._phase_factors = np.tanh(k * train.depth), np.exp(1j * np.outer(k, along))
        self._heads = cosh - sinh / tanh_kh
        if train.potentials is None:
            self._shapes = np.array([1j * cosh / tanh_kh, sinh / tanh_kh, k * cosh / tanh_kh])
        else:
            self._orders = np.arange(_HARMONICS + 1)
            self._shapes = _steady_shapes(train, train.potentials, heights)
            self._steady_phase_factors = np.exp(1j * train.wavenumbers[0] * np.outer(self._orders, along))

    def displacements(self, time: float) -> Array:
        """The displacements from the rest positions, along the heading and upward: (2, heights, along), m."""
        train = self._train
        if train.potentials is not None:
            ramp = train.ramp_factor(time) ** np.where(self._orders, self._orders, 2)
            phasors = ramp * np.exp(-1j * train.frequencies[0] * time * self._orders)
            return np.asarray(((self._shapes * phasors) @ self._steady_phase_factors).real)
        forward, upward, stretch = (self._shapes * self._phasors(time)) @ self._phase_factors
        # The second-order vertical displacement. Without it, volumes would change by the square of the steepness.
        return np.array([forward.real, upward.real + (upward.conj() * stretch).real / 2])

    def heads(self, time: float) -> Array:
        """The change in each parcel's pressure head from that at rest, m."""
        return np.asarray(((self._heads * self._phasors(time)) @ self._phase_factors).real)

    def _phasors(self, time: float) -> Complex:
        return np.asarray(self._train.phasors(np.array([time]))[0, self._resolved])


def _steady_shapes(train: Train, potentials: Array, heights: Array) -> Complex:
    """The Fourier coefficients of both displacements in a steady wave, from the mean on.

    In the frame of the wave, a parcel runs along the streamline whose mean height is its height at rest. Giving all
    parcels the wave's period closes the orbits and conserves volume.
    """
    k, phases = train.wavenumbers, 2 * math.pi * np.arange(_SAMPLES) / _SAMPLES
    celerity, waves = train.frequencies[0] / k[0], potentials * np.cos(np.outer(phases, k / k[0]))
    z = np.repeat(heights[:, None], _SAMPLES, axis=1)
    for _ in range(12):
        cosh, sinh = depth_profiles(k, z[..., None], train.depth)
        stream_function = (sinh * waves).sum(axis=-1) - celerity * z
        slowness = 1 / np.maximum(celerity - (k * cosh * waves).sum(axis=-1), 0.2 * celerity)
        z += slowness * (stream_function - np.average(stream_function, axis=1, weights=slowness, keepdims=True))
    pace = slowness / slowness.mean(axis=1, keepdims=True)
    rest_phases = 2 * math.pi / _SAMPLES * (np.cumsum(pace, axis=1) - (pace + pace[:, :1]) / 2)
    orders = np.arange(_HARMONICS + 1)
    displacements = np.array([(phases - rest_phases) / k[0], z - heights[:, None]])
    fourier = np.exp(-1j * rest_phases[..., None] * orders) * np.where(orders, 2, 1) / _SAMPLES
    return np.asarray(np.einsum("czs,zsn->czn", displacements * pace, fourier))
