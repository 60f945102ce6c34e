"""Waves of one height and period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.records import Array
from cofsi.waves.dispersion import breaking_height, wavenumber

RAMP_PERIODS = 3


@dataclass(frozen=True, init=False)
class RegularWaves:
    """Waves of a `height` (crest to trough, m) and a `period` (s) that run along +x.

    They grow smoothly during the first `ramp` seconds, by default three periods. `theory` is "stokes2" for
    second-order waves that keep their form, or "linear" for a pure sine.
    """

    height: float
    period: float
    ramp: float
    theory: str

    def __init__(self, height: float, period: float, *, ramp: float | None = None, theory: str = "stokes2") -> None:
        owner = "RegularWaves"
        period = values.positive(owner, "period", period, "s")
        values.assign(
            self,
            height=values.positive(owner, "height", height, "m"),
            period=period,
            ramp=round(RAMP_PERIODS * period, 12) if ramp is None else values.non_negative(owner, "ramp", ramp, "s"),
            theory=values.choice(owner, "theory", theory, ("stokes2", "linear")),
        )


def refuse_breaking(waves: RegularWaves, depth: float, gravity: float) -> None:
    limit = breaking_height(waves.period, depth, gravity)
    if waves.height > limit:
        raise ModelError(
            f"RegularWaves: height is {waves.height:g} m, but waves of period {waves.period:g} s break at "
            f"{limit:.3g} m in water {depth:g} m deep. Lower the height, or raise the period or the depth."
        )


def elevation(waves: RegularWaves, x: ArrayLike, time: ArrayLike, depth: float, gravity: float = 9.81) -> Array:
    """The surface of the fully grown waves above still water, m. A crest is at x = 0 at time 0."""
    k = wavenumber(waves.period, depth, gravity)
    amplitude = waves.height / 2
    phase = k * np.asarray(x, dtype=float) - 2 * math.pi / waves.period * np.asarray(time, dtype=float)
    slope = math.tanh(k * depth)
    bound = k * amplitude**2 * (3 - slope**2) / (4 * slope**3) if waves.theory == "stokes2" else 0.0
    return np.asarray(amplitude * np.cos(phase) + bound * np.cos(2 * phase))
