"""The shape of a sea's spectrum."""

import numpy as np

from cofsi.inputs import values
from cofsi.records import Array

BAND = 0.5, 3.5  # of the peak frequency; under 1 % of the energy lies outside


def jonswap(ratios: Array, gamma: float) -> Array:
    """In arbitrary units, at these multiples of the peak frequency. A gamma of 1 gives Pierson and Moskowitz's."""
    width = np.where(ratios < 1, 0.07, 0.09)
    return np.asarray(ratios**-5 * np.exp(-1.25 * ratios**-4) * gamma ** np.exp(-0.5 * ((ratios - 1) / width) ** 2))


def checked_gamma(owner: str, gamma: object) -> float:
    if not 1 <= (checked := values.number(owner, "gamma", gamma)) <= 20:
        raise values.refuse(owner, "gamma", gamma, "Give 1 (Pierson-Moskowitz) to 20. JONSWAP's mean is 3.3.")
    return checked
