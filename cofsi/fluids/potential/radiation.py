"""The waves that the bodies send out, as a convolution of their velocities with an impulse response."""

import math

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from cofsi.fluids.potential.hydrodynamics import Hydrodynamics
from cofsi.records import Array

_FORGOTTEN = 1e-3  # of the response at time zero
_LONGEST = 3000  # steps
_RESOLVED = 0.4  # rad in a step, up to which the added mass is fitted


def impulse_response(own: Hydrodynamics, step: float) -> Array:
    """At each step from time zero, for as long as the frequencies' spacing can tell: (steps, rows, rows)."""
    if own.damping is None:
        assert own.kernel is not None
        return np.asarray(CubicSpline(*own.kernel)(np.arange(0, own.kernel[0][-1], step)[:_LONGEST]))
    known = np.append(0, own.frequencies)
    spacing, highest = float(np.median(np.diff(known))), min(known[-1], 0.9 * math.pi / step)
    times = np.arange(0, math.pi / spacing, step)[:_LONGEST]
    frequencies, width = np.linspace(0, highest, math.ceil(4 * highest / spacing) + 1, retstep=True)
    damping = make_interp_spline(known, np.insert(own.damping, 0, 0, axis=0), k=1)(frequencies)
    # A sudden end would ring on.
    weights = 2 / math.pi * width * _fading(frequencies / highest)
    return np.tensordot(weights * np.cos(np.outer(times, frequencies)), damping, 1)


def remains(response: Array) -> Array:
    """Of each row's own response, the greatest from each step on, over the greatest of all: (steps, rows)."""
    own = np.abs(np.einsum("tii->ti", response))
    scales = own.max(axis=0).reshape(-1, 3)
    # One that is next to nothing beside its fellows, such as a round buoy's yaw, is all noise.
    scales = np.maximum(scales, 1e-3 * scales.max(axis=1, keepdims=True)).ravel() + 1e-300
    return np.asarray(np.maximum.accumulate(own[::-1])[::-1] / scales)


def _fading(shares: Array) -> Array:
    """1 up to 0.8, and 0 at 1."""
    return np.asarray(np.sin(math.pi / 2 * np.clip(5 * (1 - shares), 0, 1)) ** 2)


class Radiation:
    """The trapezoidal rule over the mean velocities of past steps. The present step's share is implicit."""

    def __init__(self, own: Hydrodynamics, step: float) -> None:
        response = impulse_response(own, step)
        count = min(math.ceil(1.25 * (remains(response).max(axis=1) > _FORGOTTEN).sum()) + 2, len(response))
        weights = step * response[:count] * _fading(np.arange(count) / count)[:, None, None]
        weights[0] /= 2
        self._weights, self._step = weights, step
        self.now = weights[0]  # times the mean velocity in this step
        self._past = np.concatenate(weights[:0:-1], axis=1)
        # Half a step earlier: the mean of this step's sum and the last one's, but for the last step's own share.
        self._between = (self._past + np.concatenate([*weights[-2:0:-1], 0 * self.now], axis=1)) / 2
        # Each velocity is written twice, so that the last ones always lie in one piece.
        self.memory = count - 1  # steps
        self.history = np.zeros((2 * self.memory, len(self.now)))
        if own.added_mass is None:
            assert own.infinite is not None
            self.added_mass = own.infinite - step * self.now / 6
        else:
            # Ogilvie's relation, with the very sum that the run uses: that makes up for all that was cut off.
            fitted = own.frequencies <= max(min(_RESOLVED / step, 0.5 * own.frequencies[-1]), own.frequencies[2])
            frequencies = own.frequencies[fitted, None]
            lost = np.tensordot(np.sin(frequencies * step * np.arange(count)) / frequencies, weights, 1)
            self.added_mass = np.median(own.added_mass[fitted] + lost, axis=0)

    def coefficients(self, frequency: float) -> tuple[Array, Array]:
        """The added mass and the damping that a steady motion at this frequency (rad/s) meets in a run."""
        turns = np.exp(1j * frequency * self._step * np.arange(len(self._weights)))
        memory = np.tensordot(turns, self._weights, 1)
        return self.added_mass - memory.imag / frequency, memory.real

    def load(self, number: int) -> Array:
        """Of all steps before this one."""
        first = number % self.memory
        return np.asarray(-(self._past @ self.history[first : first + self.memory].ravel()))

    def load_at_start(self, number: int) -> tuple[Array, Array]:
        """Like `load`, but at the start of this step and not at its middle. Also the last step's mean velocities."""
        past = self.history[number % self.memory :][: self.memory]
        return -(self._between @ past.ravel()), past[-1]

    def recall(self, number: int, past: Array) -> None:
        """Fill the memory before this step from the mean velocities of any number of steps, the oldest first."""
        velocities = np.vstack([np.zeros((self.memory, len(self.now))), past])[-self.memory :]
        self.history = np.tile(np.roll(velocities, number, axis=0), (2, 1))

    def note(self, number: int, velocities: Array) -> None:
        self.history[number % self.memory :: self.memory] = velocities
