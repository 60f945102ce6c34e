"""Read measured sea states: from the files of NOAA's National Data Buoy Center, or from a table of a spectrum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.series import words
from cofsi.inputs.tables import read_table
from cofsi.inputs.text import decode
from cofsi.inputs.values import PathLike, Point
from cofsi.records import Array

_DATE_COLUMNS = ("yy", "mm", "dd", "hh")
_GAP, _SUMMARY_GAP = 999.0, 99.0  # what NDBC writes where it has no value, besides MM

Row = tuple[int, list[str]]  # a line's number, and its words


@dataclass(frozen=True)
class SeaState:
    height: float  # Hm0, m
    period: float  # of the peak, s
    spectrum: tuple[Point, ...] = ()  # frequencies (Hz), densities (m²/Hz) and perhaps phases (rad)


@dataclass(frozen=True)
class BuoyRecord:
    source: str  # how messages refer to the file
    cycles: Array | None  # the frequencies of its spectra, Hz; None if it has only heights and periods
    whole: dict[datetime, Array]  # its rows without a gap, in the order of their times
    gaps: set[datetime]

    def state(self, moment: datetime) -> SeaState:
        row = self.whole[moment]
        return SeaState(*row.tolist()) if self.cycles is None else _from_spectrum(self.source, [self.cycles, row])

    def at(self, owner: str, when: object) -> SeaState:
        usable = list(self.whole)
        moment = usable[0] if when is None and len(usable) == 1 else _moment(owner, when, usable)
        if moment not in self.whole:
            nearest = min(usable, key=lambda other: abs(other - moment))
            lack = "has gaps" if moment in self.gaps else "has no row"
            remedy = f"The file {lack} then. The nearest whole one is '{nearest:%Y-%m-%d %H:%M}'."
            raise values.refuse(owner, "when", when, remedy)
        return self.state(moment)


def read_text(owner: str, path: PathLike) -> tuple[str, str]:
    """How messages refer to the file, and its text."""
    file, content = values.file_bytes(owner, path)
    source, text = f"{owner}: the file '{file}'", decode(content)
    if text is None:
        raise ModelError(f"{source} is not text. If it is compressed, unpack it.")
    return source, text


def split_rows(text: str) -> list[Row]:
    return [(number, line.split()) for number, line in enumerate(text.split("\n"), start=1) if line.split()]


def buoy_record(source: str, rows: list[Row]) -> BuoyRecord | None:
    """None for a file without NDBC's heading."""
    for place, (_, header) in enumerate(rows):
        names = " ".join(header).lstrip("# ").split()
        if tuple(name.lower()[:2] for name in names[:4]) == _DATE_COLUMNS:
            return _from_buoy(source, names, [row for row in rows[place + 1 :] if row[1][0][0] != "#"])
    return None


def read_sea_state(owner: str, path: PathLike, when: object) -> SeaState:
    source, text = read_text(owner, path)
    if record := buoy_record(source, rows := split_rows(text)):
        return record.at(owner, when)
    if when is not None:
        raise values.refuse(
            owner, "when", when, f"The file '{path}' has no NDBC heading, and so no times: leave it out."
        )
    data = [row for row in rows if row[1][0][0] not in "#%"]
    if len(data) in (2, 3) and min(len(fields) for _, fields in data) > 3:
        return _from_spectrum(source, [_numbers(source, row, len(data[0][1])) for row in data])
    table = read_table(owner, path, None)
    return _from_spectrum(source, [table.column(place) for place in _spectrum_columns(source, table.headings)])


def _spectrum_columns(source: str, headings: Sequence[str]) -> list[int]:
    """Those of the frequencies, the densities and perhaps the phases: by their headings, or else in this order."""
    named = [words(heading) or [""] for heading in headings]
    cycles = next((place for place, own in enumerate(named) if own[0] in ("f", "freq", "frequency", "hz")), 0)
    phases = [place for place, own in enumerate(named) if own[0].startswith("phase")][:1]
    rest = [place for place in range(len(named)) if place != cycles and place not in phases]
    if len(rest) == 2 and not any(headings):
        rest, phases = rest[:1], rest[1:]
    rest = [place for place in rest if {"s", "density", "psd", "spectrum"} & set(named[place])] or rest
    other_units = {"rad", "omega", "period"} & set(named[cycles]) or any("deg" in " ".join(named[at]) for at in phases)
    if len(rest) != 1 or other_units:
        raise ModelError(
            f"{source} is no spectrum in Hz: its columns are {list(headings)}. Give 'frequency' (Hz), 'density' "
            "(m²/Hz) and perhaps 'phase' (rad)."
        )
    return [cycles, *rest, *phases]


def _from_buoy(source: str, names: list[str], rows: list[Row]) -> BuoyRecord:
    dates = 5 if names[4:5] == ["mm"] else 4
    summary = [names.index(name) for name in ("WVHT", "DPD") if name in names]
    found: dict[datetime, tuple[Array, bool]] = {}
    for row in rows:
        numbers = _numbers(source, row, len(names), gaps=True)
        try:
            year, *rest = map(int, numbers[:dates])
            moment = datetime(year + 1900 * (year < 100), *rest)  # type: ignore[arg-type]
        except (ValueError, OverflowError) as error:
            raise ModelError(
                f"{source}, line {row[0]}: {' '.join(row[1][:dates])!r} is no date. Correct it."
            ) from error
        own = numbers[summary] if len(summary) == 2 else numbers[dates:]
        found[moment] = own, bool((own < (_SUMMARY_GAP if len(summary) == 2 else _GAP)).all())
    usable = sorted(moment for moment, (_, whole) in found.items() if whole)
    if not usable:
        raise ModelError(f"{source} has no time with a whole sea state. Choose another file.")
    cycles = None if len(summary) == 2 else _numbers(source, (1, names[dates:]), len(names) - dates)
    return BuoyRecord(source, cycles, {moment: found[moment][0] for moment in usable}, found.keys() - usable)


def _moment(owner: str, when: object, usable: list[datetime]) -> datetime:
    try:
        moment = when if isinstance(when, datetime) else datetime.fromisoformat(str(when))
    except ValueError:
        remedy = f"Give one of the file's times, from '{usable[0]:%Y-%m-%d %H:%M}' to '{usable[-1]:%Y-%m-%d %H:%M}'."
        raise values.refuse(owner, "when", when, remedy) from None
    return moment.astimezone(timezone.utc).replace(tzinfo=None) if moment.tzinfo else moment


def _numbers(source: str, row: Row, count: int, *, gaps: bool = False) -> Array:
    line, fields = row
    if len(fields) != count:
        raise ModelError(f"{source}, line {line}: it has {len(fields)} values, and not {count}. Mend or remove it.")
    try:
        return np.array([math.nan if gaps and field == "MM" else float(field) for field in fields])
    except ValueError as error:
        raise ModelError(f"{source}, line {line}: {error}. Give plain numbers, parted by spaces.") from error


def _from_spectrum(source: str, columns: list[Array]) -> SeaState:
    cycles, densities = columns[:2]
    if len(cycles) < 3 or not np.isfinite(columns).all() or cycles[0] < 0 or (np.diff(cycles) <= 0).any():
        raise ModelError(
            f"{source} has the frequencies {values.show(cycles[:6])}, …. Give three or more that rise, in Hz, "
            "and only finite numbers."
        )
    if densities.min() < 0 or not densities[cycles > 0].any():
        raise ModelError(
            f"{source} has densities from {densities.min():g} to {densities.max():g}. Give some above 0 and none below."
        )
    height, period = (
        4 * math.sqrt(densities @ np.gradient(cycles)),
        1 / cycles[np.where(cycles > 0, densities, 0).argmax()],
    )
    return SeaState(height, float(period), tuple(tuple(column.tolist()) for column in columns))
