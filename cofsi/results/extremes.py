"""The minimum and maximum of each channel, over every time step and sub-step."""

import math
from typing import NamedTuple

import numpy as np

from cofsi.records import Array

_SIGNS = np.array([[-1.0], [1.0]])


class Extremes(NamedTuple):
    since: float  # s; before this time only the output rows are known
    values: Array  # the minimum and the maximum, (2, channels); NaN before the first sample
    times: Array  # when each was first reached, s

    @classmethod
    def of(cls, since: float, channels: int) -> "Extremes":
        """Empty extremes, before the first sample."""
        return cls(since, np.full((2, channels), math.nan), np.full((2, channels), math.nan))

    def including(self, times: Array, samples: Array) -> "Extremes":
        """The extremes updated with these samples, (times, channels), in any order. NaN is ignored."""
        if not len(times):
            return self
        sizes = np.array([-np.fmin.reduce(samples), np.fmax.reduce(samples)])
        reached = [np.where(samples == value, times[:, None], math.inf).min(axis=0) for value in _SIGNS * sizes]
        known = _SIGNS * self.values
        is_new = (sizes > known) | np.isnan(known) | ((sizes == known) & (reached < self.times))
        values = np.where(is_new, _SIGNS * sizes, self.values)
        return Extremes(self.since, values, np.where(is_new, reached, self.times))

    def peak(self, column: int) -> tuple[float, float]:
        """A channel's value of greatest magnitude, and its time."""
        side = int(not -self.values[0, column] > self.values[1, column])
        return float(self.values[side, column]), float(self.times[side, column])
