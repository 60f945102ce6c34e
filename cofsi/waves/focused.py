"""The most likely shape of a sea's highest wave: NewWave."""

import math
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.waves.base import THEORIES, Waves
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.regular import RegularWaves
from cofsi.waves.spectra import BAND, checked_gamma, jonswap
from cofsi.waves.train import CREST_SHARE, Train

_COMPONENTS = 300  # they come into phase again after 100 peak periods
_SPAN = 40  # peak periods to each side of the focus


@dataclass(frozen=True, init=False)
class FocusedWaves(Waves):
    """One group of waves, which come together into a `crest` (m, by linear theory) at a `time` (s) and a place.

    `at` is that place's distance from the origin along the heading, m. The spectrum is JONSWAP's, with the peak period
    `tp` (s) and the peak factor `gamma`. In a `background` of `RegularWaves`, the group makes up what those lack of the
    crest, and one of their crests meets it. The other arguments are those of `IrregularWaves`, and hold for both.
    """

    crest: float
    tp: float
    time: float
    at: float
    gamma: float
    background: RegularWaves | None
    ramp: float
    heading: float
    theory: str

    def __init__(
        self,
        crest: float,
        tp: float,
        time: float,
        at: float = 0,
        *,
        gamma: float = 3.3,
        background: RegularWaves | None = None,
        ramp: float | None = None,
        heading: float = 0,
        theory: str = "stokes2",
    ) -> None:
        owner = "FocusedWaves"
        arguments.assign(
            self,
            crest=arguments.positive(owner, "crest", crest, "m"),
            tp=arguments.positive(owner, "tp", tp, "s"),
            time=arguments.non_negative(owner, "time", time, "s"),
            at=arguments.number(owner, "at", at, "m"),
            gamma=checked_gamma(owner, gamma),
            background=background,
            theory=arguments.choice(owner, "theory", theory, THEORIES),
        )
        self._start(self.tp, ramp, heading)
        if self.time < self.ramp:
            raise arguments.refuse(
                owner, "time", time, f"That is within the ramp of {self.ramp:g} s: give a later one."
            )
        if background is not None:
            if not isinstance(background, RegularWaves) or background.heading not in (0, self.heading):
                remedy = "Give RegularWaves(height, period), which take the group's heading."
                raise arguments.refuse(owner, "background", background, remedy)
            if background.height / 2 >= self.crest:
                remedy = f"It includes the background's crest of {background.height / 2:g} m: give more than that."
                raise arguments.refuse(owner, "crest", crest, remedy)

    def make_train(self, depth: float, gravity: float) -> Train:
        self._refuse_breaking("crest", CREST_SHARE, self.tp, depth, gravity)
        ratios = np.linspace(*BAND, _COMPONENTS)
        frequencies, sizes = 2 * math.pi / self.tp * ratios, jonswap(ratios, self.gamma)
        regular = self.background.height / 2 if self.background else 0.0
        sizes *= (self.crest - regular) / sizes.sum()
        if self.background:
            frequencies, sizes = np.append(2 * math.pi / self.background.period, frequencies), np.append(regular, sizes)
        k = wavenumbers(frequencies, depth, gravity)
        components = frequencies, k, sizes * np.exp(1j * (frequencies * self.time - k * self.at))
        scales = depth, gravity, self.tp, self.crest / CREST_SHARE, self.ramp
        span = self.time - _SPAN * self.tp, self.time + _SPAN * self.tp
        return Train(*components, *scales, self.theory == "stokes2", span=span, lasting=int(regular > 0))
