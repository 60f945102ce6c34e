"""The base class of all kinds of waves, and the cache of their `Train`s."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.records import Array
from cofsi.waves.dispersion import breaking_height
from cofsi.waves.train import Train

_RAMP_PERIODS = 3
THEORIES = ("stokes2", "linear")


class Waves(ABC):
    """Long-crested waves. They grow over the first `ramp` seconds, and travel at a `heading` (rad) from +x to +y."""

    ramp: float
    heading: float

    def elevation(
        self, time: ArrayLike, x: ArrayLike = 0, y: ArrayLike = 0, *, depth: float, gravity: float = 9.81
    ) -> Array:
        """The elevation of the undisturbed free surface (m) at times (s) and positions (m), in this `depth` (m)."""
        along = np.multiply(x, math.cos(self.heading)) + np.multiply(y, math.sin(self.heading))
        return train_of(self, depth, gravity).elevation(along, time)

    @abstractmethod
    def make_train(self, depth: float, gravity: float) -> Train:
        """The harmonic components at this depth (m) and gravity (m/s²). Raises `ModelError` for waves that break."""

    def _set_ramp_and_heading(self, period: float, ramp: float | None, heading: float) -> None:
        owner = type(self).__name__
        ramp = round(_RAMP_PERIODS * period, 12) if ramp is None else arguments.non_negative(owner, "ramp", ramp, "s")
        arguments.assign(self, ramp=ramp, heading=arguments.number(owner, "heading", heading, "rad"))
        if abs(self.heading) > 2 * math.pi:
            raise arguments.refuse(owner, "heading", heading, "It is in radians: give math.radians(degrees).")

    def _refuse_breaking(self, argument: str, fraction: float, period: float, depth: float, gravity: float) -> None:
        """`fraction` is the named argument over the wave height: 1 for a height, and less for a crest."""
        size, limit = getattr(self, argument), fraction * breaking_height(period, depth, gravity)
        if size > limit:
            raise ModelError(
                f"{type(self).__name__}: {argument} is {size:g} m, but waves of period {period:g} s break at "
                f"{limit:.3g} m in water {depth:g} m deep. Lower the {argument}, or raise the period or the depth."
            )


def train_of(waves: Waves, depth: float, gravity: float) -> Train:
    """The `Train` of these waves at this depth (m) and gravity (m/s²). The last few are cached."""
    owner = type(waves).__name__
    depth = arguments.positive(owner, "the water's depth", depth, "m")
    return _cached(waves, depth, arguments.positive(owner, "gravity", gravity, "m/s²"))


@lru_cache(maxsize=4)
def _cached(waves: Waves, depth: float, gravity: float) -> Train:
    return waves.make_train(depth, gravity)
