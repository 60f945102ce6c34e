"""Waves from a time series of the free-surface elevation."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.arguments import PathLike
from cofsi.errors import ModelError, warn
from cofsi.inputs.tables.series import Series, read_series
from cofsi.records import Array
from cofsi.waves.base import Waves
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.train import Complex, Train

_BAND = 0.15, 6.0  # of the peak frequency: below it is tide and drift, and above it noise
_EXTENSION, _SPAN, _PADDING = 4, 20, 60  # peak periods beyond the record: tapered ends, `Train.span`, and zeros
_MOST_SAMPLES, _PASSES = 2**22, 60


@dataclass(frozen=True, init=False, repr=False)
class RecordedWaves(Waves):
    """The waves whose elevation (m) a table gives against time (s). Linear theory propagates them.

    They were recorded at the distance `at` (m) from the origin along the heading. Beyond the record the water is still.
    `column`, `scale` and `decimal` are those of `Motion.from_file`, and `ramp` and `heading` those of `RegularWaves`.
    """

    at: float
    ramp: float
    heading: float
    _record: str  # a digest of the numbers, so that the file may be moved

    def __init__(
        self,
        path: PathLike,
        at: float = 0,
        *,
        column: int | str | None = None,
        scale: float = 1.0,
        decimal: str | None = None,
        ramp: float | None = None,
        heading: float = 0,
    ) -> None:
        owner = "RecordedWaves"
        scale = arguments.number(owner, "scale", scale)
        series = read_series(owner, path, "elevation", column, scale=scale, decimal=decimal)
        first, last = series.time[[0, -1]].tolist()
        count = min(round((last - first) / np.median(np.diff(series.time))), _MOST_SAMPLES) + 1
        times = np.linspace(first, last, count)
        elevations = np.interp(times, series.time, series.values)
        if count < 8 or not np.ptp(elevations):
            fault = f"{series.source} holds no waves: {count} rows that span {np.ptp(elevations):g} m."
            raise ModelError(f"{fault} Check the column.")
        elevations -= np.polyval(np.polyfit(times - first, elevations, 1), times - first)
        energy = np.abs(np.fft.rfft(elevations * np.hanning(count))) ** 2
        period = 1 / np.average(np.fft.rfftfreq(count, times[1] - first), weights=(energy / energy.max()) ** 2)
        if last <= 0 or first > _PADDING * period + (last - first):
            raise ModelError(
                f"{series.source} runs from {first:g} to {last:g} s. Count its times from the run's start."
            )
        _warn_of_dropout(series, float(period))
        text = arguments.call_text(owner, str(path), column=column, scale=scale, decimal=decimal)[:-1]
        digest = hashlib.sha256(series.time.tobytes() + series.values.tobytes()).hexdigest()[:12]
        arguments.assign(self, at=arguments.number(owner, "at", at, "m"), _record=f"digest {digest}", _text=text)
        arguments.assign(self, _samples=(times, elevations, float(period)))
        self._set_ramp_and_heading(float(f"{period:.3g}"), ramp, heading)

    def __repr__(self) -> str:
        return f"{vars(self)['_text']}, at={self.at}, ramp={self.ramp}, heading={self.heading})"

    def make_train(self, depth: float, gravity: float) -> Train:
        times, eta, period = vars(self)["_samples"]
        step = times[1] - times[0]
        extra = math.ceil(_EXTENSION * period / step)
        count = len(eta) + 2 * extra + math.ceil(_PADDING * period / step)
        hertz = np.fft.rfftfreq(count, step)
        kept = (hertz * period > _BAND[0]) & (hertz * period < _BAND[1])
        spectrum = 2 / count * _extended_transform(eta, extra, count, kept).conj()
        frequencies = 2 * math.pi * hertz[kept]
        k = wavenumbers(frequencies, depth, gravity)
        amplitudes = spectrum[kept] * np.exp(1j * (frequencies * (times[0] - extra * step) - k * self.at))
        span = times[0] - _SPAN * period, times[-1] + _SPAN * period
        return Train(frequencies, k, amplitudes, depth, gravity, period, float(np.ptp(eta)), self.ramp, span=span)


def _warn_of_dropout(series: Series, period: float) -> None:
    steps = np.diff(series.time)
    if steps.max() > max(period / 4, 3 * np.median(steps)):
        start, end = series.time[steps.argmax() :][:2]
        warn(
            f"{series.source} has no rows from {start:g} to {end:g} s, in waves of {period:.3g} s. "
            "A straight line fills that gap. Use a part of the record without gaps."
        )


def _extended_transform(elevations: Array, extra: int, count: int, band: np.ndarray) -> Complex:
    """The Fourier transform of the record, extended by `extra` tapered values at each end.

    The extensions are iterated, so that the ends leak little energy outside the `band`.
    """
    fade = np.hanning(2 * extra + 1)[:extra] ** 0.1
    longer, window = np.pad(elevations, extra), np.concatenate([fade, 0 * elevations, fade[::-1]])
    spectrum = np.fft.rfft(longer, count)
    for _ in range(_PASSES):
        spectrum = np.fft.rfft(longer + window * np.fft.irfft(spectrum * band, count)[: len(longer)], count)
    return spectrum
