"""NewWave (Tromans et al., 1991): the most probable shape of a sea's highest wave, as a focused group."""

import math
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.waves.base import THEORIES, Waves
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.regular import RegularWaves
from cofsi.waves.spectra import BAND, checked_gamma, jonswap
from cofsi.waves.train import CREST_FRACTION, Train

_COMPONENTS = 300  # they come into phase again after 100 peak periods
_SPAN = 40  # peak periods to each side of the focus


@dataclass(frozen=True, init=False)
class FocusedWaves(Waves):
    """A NewWave group, whose components focus into a `crest` (m, by linear theory) at a `time` (s).

    `at` is the focal point's distance from the origin along the heading, m. The spectrum is JONSWAP, with the peak
    period `tp` (s) and the peak enhancement factor `gamma`. In a `background` of `RegularWaves`, one of their crests
    meets the focus, and the group adds the rest of `crest`. The other arguments are as in `IrregularWaves`, and hold
    for both.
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
        self._set_ramp_and_heading(self.tp, ramp, heading)
        if self.time < self.ramp:
            remedy = f"That is within the ramp of {self.ramp:g} s: give a later one."
            raise arguments.refuse(owner, "time", time, remedy)
        if background is not None:
            if not isinstance(background, RegularWaves) or background.heading not in (0, self.heading):
                remedy = "Give RegularWaves(height, period), which take the group's heading."
                raise arguments.refuse(owner, "background", background, remedy)
            if background.height / 2 >= self.crest:
                remedy = f"It includes the background's crest of {background.height / 2:g} m: give more than that."
                raise arguments.refuse(owner, "crest", crest, remedy)

    def make_train(self, depth: float, gravity: float) -> Train:
        self._refuse_breaking("crest", CREST_FRACTION, self.tp, depth, gravity)
        ratios = np.linspace(*BAND, _COMPONENTS)
        frequencies, amplitudes = 2 * math.pi / self.tp * ratios, jonswap(ratios, self.gamma)
        regular = self.background.height / 2 if self.background else 0.0
        amplitudes *= (self.crest - regular) / amplitudes.sum()
        if self.background:
            frequencies = np.append(2 * math.pi / self.background.period, frequencies)
            amplitudes = np.append(regular, amplitudes)
        k = wavenumbers(frequencies, depth, gravity)
        components = frequencies, k, amplitudes * np.exp(1j * (frequencies * self.time - k * self.at))
        scales = depth, gravity, self.tp, self.crest / CREST_FRACTION, self.ramp
        span = self.time - _SPAN * self.tp, self.time + _SPAN * self.tp
        return Train(*components, *scales, self.theory == "stokes2", span=span, persistent=int(regular > 0))
