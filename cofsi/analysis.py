"""Statistics of waves and responses, as `cf.analysis`. The functions take times (s) and values, such as a result's."""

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

_NOISE = 0.05  # of the standard deviation: a smaller excursion across the mean is not a zero crossing; empirical
_SEGMENTS = 8  # of Welch's method, by default


@dataclass(frozen=True)
class Crossings:
    """A zero-crossing analysis, with one entry for each complete wave. Crests and troughs count from the mean."""

    starts: Array  # s
    periods: Array  # s
    crests: Array  # in the values' unit
    troughs: Array  # negative

    @property
    def heights(self) -> Array:
        """The wave heights, from trough to crest."""
        return self.crests - self.troughs

    @property
    def significant_height(self) -> float:
        """The significant wave height H1/3: the mean of the highest third."""
        return float(np.sort(self.heights)[-math.ceil(len(self.crests) / 3) :].mean())

    def peaks(self, time: ArrayLike, values: ArrayLike) -> Array:
        """The greatest value of another series in each wave, such as a line's tension."""
        return np.array([piece.max() for _, piece in self._per_wave("peaks", time, values)])

    def means(self, time: ArrayLike, values: ArrayLike) -> Array:
        """The mean of another series over each wave, such as a power."""
        pieces = self._per_wave("means", time, values)
        return np.array([integrate.trapezoid(piece, times) for times, piece in pieces]) / self.periods

    def changes(self, time: ArrayLike, values: ArrayLike) -> Array:
        """By how much another series rises over each wave, such as the volume that has overtopped."""
        return np.array([piece[-1] - piece[0] for _, piece in self._per_wave("changes", time, values)])

    def _per_wave(self, owner: str, time: ArrayLike, values: ArrayLike) -> Iterator[tuple[Array, Array]]:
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
    """A one-sided variance density spectrum S(f)."""

    frequencies: Array  # Hz
    densities: Array  # the values' unit squared, over Hz

    def moment(self, order: float) -> float:
        """The spectral moment m_n = ∫ fⁿ S(f) df of this order n, with f in Hz."""
        return float(self.frequencies**order @ self.densities * self.frequencies[0])

    @property
    def hm0(self) -> float:
        """The spectral significant height Hm0 = 4 √m₀, or four standard deviations, in the values' unit."""
        return 4 * math.sqrt(self.moment(0))

    @property
    def peak_period(self) -> float:
        """The peak period Tp (s), from the mean frequency weighted by S⁴, which scatters less than the highest bin."""
        return float(1 / np.average(self.frequencies, weights=(self.densities / self.densities.max()) ** 4))

    @property
    def energy_period(self) -> float:
        """The energy period Te = m₋₁ / m₀, s."""
        return self.moment(-1) / self.moment(0)


@dataclass(frozen=True)
class Separation:
    """The incident and the reflected waves in a flume."""

    incident: Array  # the elevation at the first gauge, m
    reflected: Array  # m
    reflection: float  # the reflection coefficient: reflected over incident height


@dataclass(frozen=True)
class Response:
    """A response amplitude operator (RAO)."""

    frequencies: Array  # Hz
    ratios: np.ndarray  # complex: abs is the response per unit wave amplitude, and a positive angle a phase lead
    coherence: Array  # 1 where the response is linear in the waves


@dataclass(frozen=True)
class Decay:
    """A free-decay test, with one entry for each complete cycle, from one extreme to the next of its sign."""

    periods: Array  # s
    damping_ratios: Array  # ζ, as fractions of critical damping
    extremes: Array  # crests and troughs in turn, from the equilibrium level


def _series(owner: str, time: ArrayLike, *others: ArrayLike) -> list[Array]:
    try:
        arrays = [np.asarray(series, float) for series in (time, *others)]
    except (TypeError, ValueError) as error:
        raise ModelError(f"{owner}: {error}. Give arrays of numbers, such as result.time and result[name].") from error
    if arrays[0].ndim != 1 or len(arrays[0]) < 2 or any(series.shape != arrays[0].shape for series in arrays):
        shapes = ", ".join(str(series.shape) for series in arrays)
        raise ModelError(f"{owner}: the series have the shapes {shapes}. Give them one length, of two or more.")
    if not np.isfinite(arrays).all():
        raise ModelError(f"{owner}: a series has values that are not finite. Cut those out.")
    return arrays


def _timed(owner: str, time: ArrayLike, *others: ArrayLike) -> list[Array]:
    arrays = _series(owner, time, *others)
    if (np.diff(arrays[0]) <= 0).any():
        raise ModelError(f"{owner}: the times do not rise. Give the times first, and then the values.")
    return arrays


def _resampled(time: Array, *others: Array) -> tuple[float, Array]:
    """The sampling interval, and the series resampled at it, less their means."""
    step = float(np.median(np.diff(time)))
    times = time[0] + step * np.arange(int((time[-1] - time[0]) / step + 1e-6) + 1)
    series = np.array([np.interp(times, time, other) for other in others])
    return step, series - series.mean(axis=1, keepdims=True)


def _sign_changes(values: Array) -> tuple[np.ndarray, Array]:
    """The last row before each change of sign that stands out from the noise, and the sign after it."""
    clear = np.flatnonzero(np.abs(values) > _NOISE * values.std())
    ends = clear[1:][np.diff(np.sign(values[clear])) != 0]
    changes = np.flatnonzero(np.diff(values >= 0))
    return changes[np.searchsorted(changes, ends) - 1], np.sign(values[ends])


def zero_crossings(time: ArrayLike, values: ArrayLike, *, upward: bool = True) -> Crossings:
    """The individual waves between zero up-crossings of the mean, or between down-crossings if not `upward`."""
    time, values = _timed("zero_crossings", time, values)
    values = values - values.mean()
    rows, signs = _sign_changes(values)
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
        remedy = f"Give from {2 * step:g} s to the {count * step:g} s of the series."
        raise checks.refuse(owner, "segment", segment, remedy)
    return rows


def spectrum(time: ArrayLike, values: ArrayLike, segment: float | None = None) -> Spectrum:
    """The variance density spectrum by the method of Welch (1967), scaled to the variance of the whole series.

    `segment` is the length (s) of the segments, which overlap by half. By default there are eight.
    """
    step, (series,) = _resampled(*_timed("spectrum", time, values))
    frequencies, densities = signal.welch(series, 1 / step, nperseg=_segment("spectrum", segment, step, len(series)))
    return Spectrum(frequencies[1:], densities[1:] * series.var() / (densities[1:].sum() * frequencies[1] or 1.0))


def harmonic(time: ArrayLike, values: ArrayLike, period: float) -> complex:
    """The complex amplitude A of Re(A exp(2πit/period)), fitted by least squares together with a linear trend."""
    time, values = _timed("harmonic", time, values)
    phase = 2 * np.pi * time / checks.positive("harmonic", "period", period, "s")
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(time), time - time.mean()])
    cosine, sine, *_ = np.linalg.lstsq(basis, values, rcond=None)[0]
    return complex(cosine, -sine)


def incident_and_reflected(
    time: ArrayLike, elevations: Sequence[ArrayLike], places: Sequence[float], depth: float, gravity: float = 9.81
) -> Separation:
    """Reflection analysis: separate the incident waves, along +x, from the reflected ones.

    `places` are the x (m) of two or more gauges. Each frequency is fitted by least squares. Frequencies at which the
    gauges are all about a multiple of half a wavelength apart are left out: space them unevenly, by a tenth to a third
    of a wavelength. Give regular waves over a whole number of periods.
    """
    owner = "incident_and_reflected"
    time, *series = _timed(owner, time, *elevations)
    x = np.array(checks.vector(owner, "places", places, (max(len(series), 2),), "one x for each of two or more gauges"))
    step, even = _resampled(time, *series)
    frequencies = 2 * np.pi * np.fft.rfftfreq(even.shape[1], step)[1:]
    k = wavenumbers(frequencies, checks.positive(owner, "depth", depth, "m"), gravity)
    phase_factors, spectra = np.exp(1j * np.outer(x - x[0], k)), np.fft.rfft(even)[:, 1:]
    overlap = (phase_factors**2).mean(axis=0)
    forward, back = (spectra * phase_factors).mean(axis=0), (spectra / phase_factors).mean(axis=0)
    determinant = 1 - np.abs(overlap) ** 2
    parts = np.array([forward - overlap * back, back - overlap.conj() * forward]) / np.maximum(determinant, 0.1)
    kept = determinant > 0.1
    if not np.sum(np.abs(spectra[:, kept]) ** 2) > 0.5 * np.sum(np.abs(spectra) ** 2):
        remedy = "They cannot tell these waves' directions: space them by a quarter wavelength."
        raise checks.refuse(owner, "places", places, remedy)
    times = time[0] + step * np.arange(even.shape[1])
    trains = [np.fft.irfft(np.append(0, part * kept), len(times)) for part in parts]
    incident, reflected = (np.interp(time, times, train) for train in trains)
    return Separation(incident, reflected, float(reflected.std() / incident.std()))


def response_operator(
    time: ArrayLike, elevation: ArrayLike, response: ArrayLike, segment: float | None = None
) -> Response:
    """The response amplitude operator (RAO): the cross-spectrum of waves and response, over the wave spectrum.

    It is given wherever the wave spectrum has over 1 % of its peak. `segment` is as in `spectrum`. For regular waves,
    divide one `harmonic` by the other.
    """
    step, (waves, motion) = _resampled(*_timed("response_operator", time, elevation, response))
    rows = _segment("response_operator", segment, step, len(waves))
    frequencies, cross = signal.csd(waves, motion, 1 / step, nperseg=rows)
    of_waves, of_motion = (signal.csd(each, each, 1 / step, nperseg=rows)[1] for each in (waves, motion))
    kept = (of_waves.real > 0.01 * of_waves.real.max()) & (frequencies > 0)
    coherence = np.abs(cross[kept]) ** 2 / np.maximum((of_waves * of_motion).real[kept], 1e-300)
    return Response(frequencies[kept], cross[kept] / of_waves.real[kept], coherence)


def decay(time: ArrayLike, values: ArrayLike, rest: float | None = None) -> Decay:
    """The damped natural periods and the damping ratios of a free decay about `rest`, by default its later mean.

    The logarithmic decrement is taken from successive crest-to-trough ranges, so an error in `rest` hardly counts.
    """
    time, values = _timed("decay", time, values)
    later = values[len(values) // 2 :]
    level = np.average(later, weights=np.hanning(len(later) + 2)[1:-1]) if rest is None else rest
    values = values - checks.number("decay", "rest", level)
    rows = _sign_changes(values)[0]
    peaks = [start + int(np.abs(values[start:end]).argmax()) for start, end in pairwise(rows)]
    if len(peaks) < 3:
        remedy = "Give three or more."
        raise ModelError(f"decay: the series has {len(peaks)} complete half-cycles about {level:g}. {remedy}")
    times, extremes = np.transpose([_vertex(time[row - 1 : row + 2], values[row - 1 : row + 2]) for row in peaks])
    ranges = np.abs(np.diff(extremes))
    decrements = np.log(ranges[:-1] / ranges[1:])
    return Decay((times[2:] - times[:-2])[::2], (decrements / np.hypot(np.pi, decrements))[::2], extremes)


def _vertex(time: Array, values: Array) -> tuple[float, float]:
    """The time and the value at the vertex of the parabola through three points."""
    curvature, slope, middle = np.polyfit(time - time[1], values, 2)
    offset = -slope / (2 * curvature) if curvature else 0.0
    return time[1] + offset, middle + slope * offset / 2


def exceedance(values: ArrayLike) -> tuple[Array, Array]:
    """The values from the greatest down, and their exceedance probabilities: rank / (count + 1)."""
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
    """The index of agreement d₁ of Willmott et al. (1985), by absolute errors: from 0, to 1 for equal values."""
    computed, measured = _series("willmott", computed, measured)
    spread = (np.abs(computed - measured.mean()) + np.abs(measured - measured.mean())).sum()
    return float(1 - np.abs(computed - measured).sum() / (spread or 1.0))
