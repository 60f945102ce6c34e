"""A measured sea state, and the reader of tabulated wave spectra."""

import math
import re
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.arguments import Point
from cofsi.errors import ModelError, warn
from cofsi.inputs.sea_states.periods import can_exist
from cofsi.inputs.tables import FREQUENCY_WORDS, TIME_WORDS, Heading, Sheet, Table, table_of
from cofsi.inputs.tables.units import ANGLE, AREA_RATE, AREA_TIME, DENSITY, FREQUENCY, LENGTH, TIME, words
from cofsi.records import Array

_ANGULAR = {"omega", "ω", "w", "om", "sigma", "σ", "rads", "angular", "circular", "kreisfrequenz"}
_PERIOD_WORDS = {"period", "periods", "per", "tp", "periode", "période"}
_DENSITY_WORDS = {"s", "sf", "sw", "density", "densities", "psd", "spectrum", "spectral", "spec", "efth", "e", "energy"}
_AMPLITUDE_WORDS = {"a", "amp", "amplitude", "amplitudes"}
_PHASE_WORDS = {"phase", "phases", "phi", "φ", "ϕ", "epsilon", "ε"}
_DIRECTION_WORDS = {"direction", "dir", "heading", "theta", "θ", "spread", "spreading", "dmean", "mwd"}
_NOT_METRIC = re.compile(r"(?i)\blog|\bln\b|normali[sz]ed|dimensionless|[(\[]-[)\]]|/ ?[fwωs]_?(?:p|max|0)\b|\bk?J ?/")
_ANY_UNIT = re.compile(r"[(\[](?:[^\W\d]{3}|\w+ ?\w*/\w+)[)\]]")
_LAYOUT = "Give the columns 'frequency (Hz)', 'density (m²/Hz)' and perhaps 'phase (rad)'."
_MAX_VALUE = 1e12  # in any unit of a spectrum; frequencies differ by more than its inverse


@dataclass(frozen=True)
class SeaState:
    height: float  # Hm0, m
    period: float  # s; NaN in a calm that has none
    kind: str = "tp"  # of the period: one of `PERIODS`
    spectrum: tuple[Point, ...] = ()  # frequencies (Hz), densities (m²/Hz) and perhaps phases (rad)
    systems: tuple[Point, ...] = ()  # the height (m) and the peak period (s) of its swell and of its wind sea


def check_spectrum(source: str, frequencies: Array, densities: Array) -> None:
    is_valid = len(frequencies) >= 3 and 0 <= frequencies.min() <= frequencies.max() < _MAX_VALUE
    if not is_valid or np.diff(frequencies).min() < 1 / _MAX_VALUE:
        remedy = "Give three or more that rise or fall, each once and none below 0."
        raise ModelError(f"{source} has the frequencies {arguments.show(frequencies[:6])}, …. {remedy}")
    if densities.min() < 0 or densities.max() > _MAX_VALUE:
        remedy = "Give none below 0, in m²/Hz."
        raise ModelError(f"{source} has densities from {densities.min():g} to {densities.max():g}. {remedy}")


def height_and_period(frequencies: Array, densities: Array, kind: str) -> tuple[float, float]:
    """Hm0 = 4 √m₀ (m) and a period of this `kind` (s), from a spectrum over Hz. The period of a calm is NaN."""
    widths, waves = np.gradient(frequencies), frequencies > 1 / _MAX_VALUE
    height, energies = 4 * math.sqrt(densities @ widths), (densities * widths)[waves]
    if energies.sum() < 1 / _MAX_VALUE**2:
        return height, math.nan
    if kind == "tp":
        return height, float(1 / frequencies[np.where(waves, densities, 0).argmax()])
    order = {"te": -1, "t01": 1, "tz": 2}[kind]
    return height, float(np.average(frequencies[waves] ** order, weights=energies) ** (-1 / order))


def from_spectrum(source: str, columns: list[Array]) -> SeaState:
    check_spectrum(source, *columns[:2])
    height, period = height_and_period(columns[0], columns[1], "tp")
    if math.isnan(period):
        raise ModelError(f"{source} has no density above 0, and so no waves. Give another spectrum.")
    return SeaState(height, period, spectrum=tuple(tuple(column.tolist()) for column in columns))


def spectrum_of(sheet: Sheet) -> SeaState:
    """Read columns or rows of frequencies or periods, of densities or amplitudes, and perhaps of phases."""
    table = table_of(sheet, min_length=4, ask="Write the numbers without thousands marks, and with decimal points.")
    axis, level, phase = _find_columns(table)
    columns = [table.column(index) for index in (axis, level, phase) if index is not None]
    if np.abs(columns).max() > _MAX_VALUE:
        remedy = "Correct it."
        raise ModelError(f"{table.source} holds the number {np.abs(columns).max():g}, which is out of range. {remedy}")
    for index in (axis, level):
        _check_heading(table, table.headings[index])
    frequencies, per_hertz = _frequencies(table, table.headings[axis], columns[0])
    # Without a heading, only their order shows that these are the frequencies.
    is_named = _is_axis(table.headings[axis])
    direction = 1 if frequencies[0] < frequencies[-1] else -1
    order = np.argsort(frequencies) if is_named else np.arange(len(frequencies))[::direction]
    frequencies, levels, *phases = (column[order] for column in (frequencies, *columns[1:]))
    check_spectrum(table.source, frequencies, levels)
    densities = _densities(table, table.headings[level], frequencies, levels, per_hertz)
    if phase is not None:
        phases = [phases[0] * _radians(table, table.headings[phase], phases[0])]
    state = from_spectrum(table.source, [frequencies, densities, *phases])
    if not is_named and not can_exist(state.height, state.period):
        warn(
            f"{table.source}: read as Hz and m²/Hz, it gives a sea of {state.height:.3g} m and {state.period:.3g} s, "
            f"which cannot exist. {_LAYOUT}"
        )
    return state


def _check_heading(table: Table, heading: Heading) -> None:
    if _NOT_METRIC.search(heading.text):
        raise ModelError(f"{table.source} has the column {heading.text!r}, which is not in metres or Hz. {_LAYOUT}")
    if not heading.unit_for() and (unknown := _ANY_UNIT.search(heading.text)) and "cycles/s" not in unknown[0]:
        warn(f"{table.source}: {unknown[0]!r} in {heading.text!r} is not a known unit, and is not applied. {_LAYOUT}")


def _is_axis(heading: Heading) -> bool:
    if unit := heading.unit_for():
        return unit.quantity == FREQUENCY or (unit.quantity == TIME and not heading.words & (TIME_WORDS - {"t"}))
    is_function = any(words(part)[:1] == ["s"] and len(words(part)) > 1 for part in heading.parts)  # S(f)
    is_axis = heading.words & (FREQUENCY_WORDS | _ANGULAR | _PERIOD_WORDS) or heading.text in ("T", "T_s")
    return bool(is_axis) and not is_function and not heading.words & (_DENSITY_WORDS - {"s"})


def _find_columns(table: Table) -> tuple[int, int, int | None]:
    """The columns of the frequencies, the densities and the phases: by their headings, or else in this order."""
    headings = table.headings
    indices = [index for index in range(len(headings)) if not np.isnan(table.numbers[:, index]).all()]
    if len(indices) > 2 and not headings[indices[0]].is_known and table.is_counter(indices[0]):
        indices = indices[any(_is_axis(headings[index]) for index in indices[1:]) :]
    axes = [index for index in indices if _is_axis(headings[index])]
    axis = min(axes, key=lambda index: _is_period(headings[index]), default=indices[0])
    rest = [index for index in indices if index != axis and index not in axes]

    def called(names: set[str], *quantities: str) -> list[int]:
        by_unit = [index for index in rest if (unit := headings[index].unit) and unit.quantity in quantities]
        return by_unit or [index for index in rest if headings[index].words & names]

    phases, directions = called(_PHASE_WORDS), called(_DIRECTION_WORDS)
    rest = [index for index in rest if index not in phases + directions]
    if len(rest) == 2 and not any(heading.text for heading in headings):
        rest, phases = rest[:1], rest[1:]
    levels = called(_DENSITY_WORDS, DENSITY, AREA_TIME, AREA_RATE) or called(_AMPLITUDE_WORDS) or rest
    other_axes = TIME_WORDS | {"k", "wavenumber"}
    is_other_axis = not axes and (headings[axis].unit_for() or headings[axis].words & other_axes)
    if len(levels) != 1 or len(phases) > 1 or is_other_axis:
        found = [heading.text[:40] for heading in headings[:12]]
        raise ModelError(f"{table.source} is not one spectrum: its {len(headings)} columns are {found}. {_LAYOUT}")
    for index in directions[:1]:
        warn(f"{table.source}: its column {headings[index].text!r} is not used. All waves run along their `heading`.")
    return axis, levels[0], phases[0] if phases else None


def _is_period(heading: Heading) -> bool:
    unit = heading.unit_for()
    return unit.quantity == TIME if unit else bool(heading.words & _PERIOD_WORDS) or heading.text in ("T", "T_s")


def _frequencies(table: Table, heading: Heading, column: Array) -> tuple[Array, float | None]:
    """The frequencies in Hz, and the factor from a density over this axis to one over Hz (None for periods)."""
    if _is_period(heading):
        if column.min() < 1 / _MAX_VALUE:
            raise ModelError(f"{table.source} has the period {column.min():g}. Give only periods above 0.")
        unit = heading.unit_for()
        return 1 / (column * (unit.factor if unit else 1)), None
    unit = heading.unit_for() or table.stated_unit((FREQUENCY,), FREQUENCY_WORDS | _ANGULAR)
    # A title may name the columns, unless it gives values.
    titles = " ".join(line for line in table.notes if not heading.is_known and not re.search(r"=|\s\d", line))
    is_angular = bool(heading.words & _ANGULAR or re.search(r"(?i)omega|ω|(?:angular|circular) freq", titles))
    if unit and unit.text in ("1/s", "s-1") and is_angular:
        unit = None
    factor = unit.factor if unit else 1 / (2 * math.pi) if is_angular else 1.0
    return column * factor, 2 * math.pi if math.isclose(factor, 1 / (2 * math.pi)) else 1.0


def _densities(table: Table, heading: Heading, frequencies: Array, levels: Array, per_hertz: float | None) -> Array:
    """The spectral densities in m²/Hz, which conserve the variance: S(f) df = S(ω) dω = S(T) dT = a²/2."""
    quantities = (DENSITY, AREA_TIME, AREA_RATE)
    is_symbol = heading.text == "a" or ("a" in heading.words and heading.unit_for(LENGTH) is not None)
    is_amplitude = (is_symbol or bool(heading.words & (_AMPLITUDE_WORDS - {"a"}))) and "density" not in heading.words
    unit = heading.unit_for(*quantities, *[LENGTH] * is_amplitude)
    if is_amplitude and (unit is None or unit.quantity == LENGTH):
        return (levels * (unit.factor if unit else 1)) ** 2 / (2 * np.gradient(frequencies))
    unit = unit or table.stated_unit(quantities)
    if unit and unit.quantity == DENSITY:
        return levels * unit.factor
    if unit and unit.quantity == AREA_RATE and per_hertz is None:
        return levels * unit.factor / frequencies**2
    if heading.words & {"omega", "ω", "w", "f"}:  # S(ω) or S(f)
        per_hertz = 1.0 if "f" in heading.words else 2 * math.pi
    is_height = not unit and heading.words & {"height", "h"} and not heading.words & _DENSITY_WORDS
    if per_hertz is None or is_height or (unit and unit.quantity not in (AREA_TIME, AREA_RATE)):
        fault = f"{table.source} has its spectrum under the heading {heading.text!r}, which is not clearly a density."
        raise ModelError(f"{fault} Give its unit as m²/Hz or m² s/rad, or give 'amplitude (m)'.")
    if unit and unit.quantity == AREA_RATE:
        warn(f"{table.source}: {unit.text!r} is not a unit of spectral density, and is read as m² s. {_LAYOUT}")
    return levels * per_hertz * (unit.factor if unit else 1)


def _radians(table: Table, heading: Heading, phases: Array) -> float:
    unit = heading.unit_for(ANGLE) or table.stated_unit((ANGLE,), _PHASE_WORDS)
    if unit and (unit.quantity != ANGLE or math.isnan(unit.factor)):
        raise ModelError(f"{table.source} has its phases under the heading {heading.text!r}. Give them in rad or deg.")
    if not unit and 4 * math.pi < np.abs(phases).max() <= 360:
        remedy = "Put 'phase (deg)' or 'phase (rad)' over them."
        warn(f"{table.source} has phases up to {np.abs(phases).max():g}, which are read as radians. {remedy}")
    return unit.factor if unit else 1.0
