"""The shape of a sea's spectrum."""

from functools import lru_cache

import numpy as np

from cofsi import arguments
from cofsi.arguments import Point
from cofsi.records import Array

BAND = 0.5, 3.5  # of the peak frequency; under 1 % of the energy lies outside


def jonswap(ratios: Array, gamma: float) -> Array:
    """In arbitrary units, at these multiples of the peak frequency. A gamma of 1 gives Pierson and Moskowitz's."""
    width = np.where(ratios < 1, 0.07, 0.09)
    return np.asarray(ratios**-5 * np.exp(-1.25 * ratios**-4) * gamma ** np.exp(-0.5 * ((ratios - 1) / width) ** 2))


@lru_cache(maxsize=64)
def period_ratio(kind: str, gamma: float) -> float:
    """A period of the whole JONSWAP spectrum over its peak period.

    With the moments m: "te" is m₋₁/m₀, "t01" is m₀/m₁, "tz" is √(m₀/m₂), and "tp" the peak period itself.
    """
    if kind == "tp":
        return 1.0
    order, ratios = {"te": -1, "t01": 1, "tz": 2}[kind], np.geomspace(0.3, 1000, 20_000)
    return float(np.average(ratios**order, weights=jonswap(ratios, gamma) * ratios) ** (-1 / order))


def summed_spectrum(systems: tuple[Point, ...], gamma: float) -> tuple[Point, ...]:
    """Frequencies (Hz) and densities (m²/Hz) of several JONSWAP seas, each with its height (m) and peak period (s)."""
    periods = [period for _, period in systems]
    cycles, total = np.geomspace(BAND[0] / max(periods), BAND[1] / min(periods), 1000), np.zeros(1000)
    for height, period in systems:
        shape = jonswap(cycles * period, gamma)
        total += height**2 / 16 * shape / (shape @ np.gradient(cycles))
    return tuple(cycles.tolist()), tuple(total.tolist())


def checked_gamma(owner: str, gamma: object) -> float:
    if not 1 <= (checked := arguments.number(owner, "gamma", gamma)) <= 20:
        raise arguments.refuse(owner, "gamma", gamma, "Give 1 (Pierson-Moskowitz) to 20. JONSWAP's mean is 3.3.")
    return checked
