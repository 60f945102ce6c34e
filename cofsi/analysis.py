"""Statistics of waves and of responses, as `cf.analysis`. Each takes times (s) and values, such as a result's."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, signal

from cofsi import arguments as checks
from cofsi.errors import ModelError
from cofsi.records import Array
from cofsi.waves.dispersion import wavenumbers

__all__ = [
    "decay",
    "exceedance",
    "harmonic",
    "incident_and_reflected",
    "response_operator",
    "spectrum",
    "willmott",
    "worst_events",
    "zero_crossings",
]

_TREMOR = 0.05  # of the standard deviation: a smaller swing across the mean is noise
_SEGMENTS = 8


@dataclass(frozen=True)
class Crossings:
    """One entry for each whole wave. Crests and troughs count from the mean."""

    starts: Array  # s
    periods: Array  # s
    crests: Array  # in the values' unit
    troughs: Array  # negative

    @property
    def heights(self) -> Array:
        """From trough to crest."""
        return self.crests - self.troughs

    @property
    def significant_height(self) -> float:
        """The mean of the highest third."""
        return float(np.sort(self.heights)[-math.ceil(len(self.crests) / 3) :].mean())

    def peaks(self, time: ArrayLike, values: ArrayLike) -> Array:
        """The greatest value of another series in each wave, such as a line's tension."""
        return np.array([piece.max() for _, piece in self._pieces("peaks", time, values)])

    def means(self, time: ArrayLike, values: ArrayLike) -> Array:
        """The mean of another series over each wave, such as a power."""
        pieces = self._pieces("means", time, values)
        return np.array([integrate.trapezoid(piece, times) for times, piece in pieces]) / self.periods

    def _pieces(self, owner: str, time: ArrayLike, values: ArrayLike) -> Iterator[tuple[Array, Array]]:
        time, values = _timed(owner, time, values)
        ends = self.starts + self.periods
        if time[0] > self.starts[0] or time[-1] < ends[-1]:
            raise ModelError(
                f"{owner}: the series runs from {time[0]:g} to {time[-1]:g} s, and the waves from {self.starts[0]:g} "
                f"to {ends[-1]:g} s. Give a series that covers them."
            )
        for start, end in zip(self.starts, ends, strict=True):
            times = np.concatenate([[start], time[slice(*np.searchsorted(time, (start, end)))], [end]])
            yield times, np.interp(times, time, values)


@dataclass(frozen=True)
class Spectrum:
    frequencies: Array  # Hz
    densities: Array  # the values' unit squared, over Hz

    def moment(self, order: float) -> float:
        """The integral of the density times the frequency (Hz) to this power."""
        return float(self.frequencies**order @ self.densities * self.frequencies[0])

    @property
    def hm0(self) -> float:
        """Four times the standard deviation, in the values' unit."""
        return 4 * math.sqrt(self.moment(0))

    @property
    def peak_period(self) -> float:
        """From the mean frequency weighted by the density's fourth power, which scatters little, s."""
        return float(1 / np.average(self.frequencies, weights=(self.densities / self.densities.max()) ** 4))

    @property
    def energy_period(self) -> float:
        """The moment of order -1 over that of order 0, s."""
        return self.moment(-1) / self.moment(0)


@dataclass(frozen=True)
class Separation:
    incident: Array  # the elevation at the first gauge, m
    reflected: Array  # m
    reflection: float  # the ratio of their heights


@dataclass(frozen=True)
class Response:
    frequencies: Array  # Hz
    ratios: np.ndarray  # complex: abs gives the amplitude for a unit wave, and a positive angle is a lead
    coherence: Array  # 1 where the response is linear in the waves


@dataclass(frozen=True)
class Decay:
    """One entry for each whole cycle, from one extreme to the next of its sign."""

    periods: Array  # s
    damping_ratios: Array  # of critical damping
    extremes: Array  # crests and troughs in turn, from the level of rest


def _series(owner: str, time: ArrayLike, *others: ArrayLike) -> list[Array]:
    try:
        found = [np.asarray(series, float) for series in (time, *others)]
    except (TypeError, ValueError) as error:
        raise ModelError(f"{owner}: {error}. Give arrays of numbers, such as result.time and result[name].") from error
    if found[0].ndim != 1 or len(found[0]) < 2 or any(series.shape != found[0].shape for series in found):
        shapes = ", ".join(str(series.shape) for series in found)
        raise ModelError(f"{owner}: the series have the shapes {shapes}. Give them one length, of two or more.")
    if not np.isfinite(found).all():
        raise ModelError(f"{owner}: a series has values that are not finite. Cut those out.")
    return found


def _timed(owner: str, time: ArrayLike, *others: ArrayLike) -> list[Array]:
    found = _series(owner, time, *others)
    if (np.diff(found[0]) <= 0).any():
        raise ModelError(f"{owner}: the times do not rise. Give the times first, and then the values.")
    return found


def _even(time: Array, *others: Array) -> tuple[float, Array]:
    """The interval, and the series at even times, less their means."""
    step = float(np.median(np.diff(time)))
    times = time[0] + step * np.arange(int((time[-1] - time[0]) / step + 1e-6) + 1)
    series = np.array([np.interp(times, time, other) for other in others])
    return step, series - series.mean(axis=1, keepdims=True)


def _swings(values: Array) -> tuple[np.ndarray, Array]:
    """The last row before each change of sign that is more than a tremor, and the sign after it."""
    clear = np.flatnonzero(np.abs(values) > _TREMOR * values.std())
    ends = clear[1:][np.diff(np.sign(values[clear])) != 0]
    changes = np.flatnonzero(np.diff(values >= 0))
    return changes[np.searchsorted(changes, ends) - 1], np.sign(values[ends])


def zero_crossings(time: ArrayLike, values: ArrayLike, *, upward: bool = True) -> Crossings:
    """The single waves between the times at which the values rise through their mean, or else fall through it."""
    time, values = _timed("zero_crossings", time, values)
    values = values - values.mean()
    rows, signs = _swings(values)
    rows = rows[(signs > 0) == upward]
    if len(rows) < 2:
        raise ModelError(f"zero_crossings: the {time[-1] - time[0]:g} s hold no whole wave. Give a longer series.")
    times = time[rows] - values[rows] * np.diff(time)[rows] / np.diff(values)[rows]
    crests, troughs = (pick.reduceat(values, rows + 1)[:-1] for pick in (np.maximum, np.minimum))
    return Crossings(times[:-1], np.diff(times), crests, troughs)


def _segment(owner: str, segment: float | None, step: float, count: int) -> int:
    if segment is None:
        return max(2 * count // (_SEGMENTS + 1), 2)
    if not 2 <= (rows := round(checks.positive(owner, "segment", segment, "s") / step)) <= count:
        raise checks.refuse(
            owner, "segment", segment, f"Give from {2 * step:g} s to the {count * step:g} s of the series."
        )
    return rows


def spectrum(time: ArrayLike, values: ArrayLike, segment: float | None = None) -> Spectrum:
    """By Welch's method: the mean over segments of this length (s), by default eight, which overlap by half.

    It is scaled to the variance of the whole series.
    """
    step, (series,) = _even(*_timed("spectrum", time, values))
    frequencies, densities = signal.welch(series, 1 / step, nperseg=_segment("spectrum", segment, step, len(series)))
    return Spectrum(frequencies[1:], densities[1:] * series.var() / (densities[1:].sum() * frequencies[1] or 1.0))


def harmonic(time: ArrayLike, values: ArrayLike, period: float) -> complex:
    """The complex amplitude A of Re(A exp(2πit/period)), fitted by least squares beside a straight line."""
    time, values = _timed("harmonic", time, values)
    phase = 2 * np.pi * time / checks.positive("harmonic", "period", period, "s")
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(time), time - time.mean()])
    cosine, sine, *_ = np.linalg.lstsq(basis, values, rcond=None)[0]
    return complex(cosine, -sine)


def incident_and_reflected(
    time: ArrayLike, elevations: Sequence[ArrayLike], places: Sequence[float], depth: float, gravity: float = 9.81
) -> Separation:
    """Split what two or more gauges at these x (m) read into the waves that run along +x and those that come back.

    Each frequency is fitted by least squares. Those for which the gauges are all about whole
    half wavelengths apart are left out: space them unevenly, by a tenth to a third of a wavelength. Give regular waves
    over whole periods.
    """
    owner = "incident_and_reflected"
    time, *series = _timed(owner, time, *elevations)
    x = np.array(checks.vector(owner, "places", places, (max(len(series), 2),), "one x for each of two or more gauges"))
    step, even = _even(time, *series)
    frequencies = 2 * np.pi * np.fft.rfftfreq(even.shape[1], step)[1:]
    k = wavenumbers(frequencies, checks.positive(owner, "depth", depth, "m"), gravity)
    turns, spectra = np.exp(1j * np.outer(x - x[0], k)), np.fft.rfft(even)[:, 1:]
    likeness, forward, back = (turns**2).mean(axis=0), (spectra * turns).mean(axis=0), (spectra / turns).mean(axis=0)
    contrast = 1 - np.abs(likeness) ** 2
    parts = np.array([forward - likeness * back, back - likeness.conj() * forward]) / np.maximum(contrast, 0.1)
    kept = contrast > 0.1
    if not np.sum(np.abs(spectra[:, kept]) ** 2) > 0.5 * np.sum(np.abs(spectra) ** 2):
        raise checks.refuse(
            owner, "places", places, "They cannot tell these waves' directions: space them by a quarter wavelength."
        )
    times = time[0] + step * np.arange(even.shape[1])
    incident, reflected = (
        np.interp(time, times, np.fft.irfft(np.append(0, part * kept), len(times))) for part in parts
    )
    return Separation(incident, reflected, float(reflected.std() / incident.std()))


def response_operator(
    time: ArrayLike, elevation: ArrayLike, response: ArrayLike, segment: float | None = None
) -> Response:
    """The response amplitude operator, wherever the waves' spectrum has over 1 % of its peak. See `spectrum`.

    For regular waves, divide one `harmonic` by the other.
    """
    step, (waves, motion) = _even(*_timed("response_operator", time, elevation, response))
    rows = _segment("response_operator", segment, step, len(waves))
    (frequencies, cross), (_, own), (_, other) = (
        signal.csd(*pair, 1 / step, nperseg=rows) for pair in ((waves, motion), (waves, waves), (motion, motion))
    )
    kept = (own.real > 0.01 * own.real.max()) & (frequencies > 0)
    coherence = np.abs(cross[kept]) ** 2 / np.maximum((own * other).real[kept], 1e-300)
    return Response(frequencies[kept], cross[kept] / own.real[kept], coherence)


def decay(time: ArrayLike, values: ArrayLike, rest: float | None = None) -> Decay:
    """The periods and the damping of a free oscillation about the level of `rest`, by default its later mean.

    The damping comes from the ratio of successive swings from crest to trough, so an error of that level hardly counts.
    """
    time, values = _timed("decay", time, values)
    later = values[len(values) // 2 :]
    level = np.average(later, weights=np.hanning(len(later) + 2)[1:-1]) if rest is None else rest
    values = values - checks.number("decay", "rest", level)
    rows = _swings(values)[0]
    peaks = [start + int(np.abs(values[start:end]).argmax()) for start, end in pairwise(rows)]
    if len(peaks) < 3:
        raise ModelError(f"decay: the series has {len(peaks)} whole swings about {level:g}. Give three or more.")
    times, extremes = np.transpose([_vertex(time[row - 1 : row + 2], values[row - 1 : row + 2]) for row in peaks])
    swings = np.abs(np.diff(extremes))
    decrements = np.log(swings[:-1] / swings[1:])
    return Decay((times[2:] - times[:-2])[::2], (decrements / np.hypot(np.pi, decrements))[::2], extremes)


def _vertex(time: Array, values: Array) -> tuple[float, float]:
    """Of the parabola through three points."""
    bend, slope, middle = np.polyfit(time - time[1], values, 2)
    offset = -slope / (2 * bend) if bend else 0.0
    return time[1] + offset, middle + slope * offset / 2


def exceedance(values: ArrayLike) -> tuple[Array, Array]:
    """The values from the greatest down, and the chance of reaching each: its rank over one more than the count."""
    (series,) = _series("exceedance", values)
    return np.sort(series)[::-1], np.arange(1, len(series) + 1) / (len(series) + 1)


def worst_events(time: ArrayLike, values: ArrayLike, count: int = 1, apart: float = 0) -> tuple[Array, Array]:
    """The times and the values of the highest peaks, from the highest down, at least `apart` (s) from each other.

    Give minus the values for the deepest troughs.
    """
    time, values = _timed("worst_events", time, values)
    rows = checks.non_negative("worst_events", "apart", apart, "s") / np.median(np.diff(time))
    peaks = signal.find_peaks(np.pad(values, 1, constant_values=-np.inf), distance=max(rows, 1))[0] - 1
    worst = peaks[np.argsort(-values[peaks], kind="stable")[: checks.count("worst_events", "count", count)]]
    return time[worst], values[worst]


def willmott(computed: ArrayLike, measured: ArrayLike) -> float:
    """Willmott's index of agreement in its absolute form: 1 for the same values, and 0 for no agreement."""
    computed, measured = _series("willmott", computed, measured)
    spread = (np.abs(computed - measured.mean()) + np.abs(measured - measured.mean())).sum()
    return float(1 - np.abs(computed - measured).sum() / (spread or 1.0))
