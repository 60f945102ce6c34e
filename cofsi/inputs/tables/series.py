"""Extract a time series from a user's table, in seconds and in metres or radians."""

import math
import numbers
import re
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, warn
from cofsi.inputs.tables import units
from cofsi.inputs.tables.columns import Table, read_table
from cofsi.inputs.tables.headings import COUNTER_WORDS, FREQUENCY_WORDS, TIME_WORDS, Heading
from cofsi.inputs.tables.units import ANGLE, LENGTH, TIME
from cofsi.records import Array

# What a column of each signal may be called.
_WAVE_WORDS = {"eta", "η", "zeta", "ζ", "elevation", "elev", "wave", "wg", "wp", "gauge", "probe", "surface", "level"}
_NAMES = {
    "x": {"x", "surge", "dx", "ux"},
    "y": {"y", "sway", "dy", "uy"},
    "z": {"z", "heave", "dz", "uz"},
    "roll": {"roll", "rx"},
    "pitch": {"pitch", "ry"},
    "yaw": {"yaw", "rz"},
    "elevation": _WAVE_WORDS,
}
_NO_POSITION = {"velocity", "vel", "speed", "rate", "acceleration", "acc", "accel", "force", "load", "moment", "torque"}
_NO_POSITION |= {"pressure", "tension", "power", "voltage", "temperature", "vx", "vy", "vz", "ax", "ay", "az"}
_NO_POSITION |= {"fx", "fy", "fz"}
_ANY_SIGNAL = {"displacement", "displacements", "position", "positions", "stroke", "motion", "angle", "angles"}
_ANY_SIGNAL |= {"length", "lengths", "value", "values", "data", "paddle", "elevations"}
_INTERVALS = {"dt", "delta", "δt", "interval", "period", "cpu", "wall", "clock"}
_DIMENSIONLESS = re.compile(
    r"sqrt|√|\w\*(?!\*)|_over_|[(\[]-[)\]]|dimensionless|non-?dim|^[^\W\d]{1,4} ?/ ?[^\W\d]\w?$|^t ?/", re.IGNORECASE
)
_GAP_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999, 99.99, 99.9, 99)
CALENDAR_TIMES = 1e8  # s: three years. Later times are those of a calendar, such as seconds since 1970.
_MAX_VALUE = 1e15  # s or m; beyond it lie only loggers' fill values


@dataclass(frozen=True)
class Series:
    source: str  # how messages refer to the file
    time: Array  # s, strictly increasing
    values: Array  # m or rad


def read_series(
    owner: str,
    path: arguments.PathLike,
    signal: str,
    column: int | str | None = None,
    *,
    scale: float = 1.0,
    degrees: bool = False,
    decimal: str | None = None,
) -> Series:
    """Read the time and a `signal`: a degree of freedom or "elevation". The rest is as in `Motion.from_file`."""
    table = read_table(owner, path, decimal)
    quantity = ANGLE if signal in ("roll", "pitch", "yaw") else LENGTH
    time_index, is_named = _find_time_column(table)
    if column is None:
        chosen = _default_column(table, time_index, signal, quantity)
    else:
        chosen = _find_column(owner, table, column, time_index)
    time_index = _paired_time_column(table, time_index, chosen) if is_named else time_index
    time, record, lines = table.column(time_index), table.column(chosen), table.lines[:, time_index]
    _refuse_gap_codes(table, time_index, time, ())
    _refuse_gap_codes(table, chosen, record, _GAP_CODES)
    if not is_named and column != 1:
        _warn_of_counter(table)
    repeated = (np.diff(time) == 0) & (np.diff(record) == 0)
    for row in np.flatnonzero((np.diff(time) <= 1 / _MAX_VALUE) & ~repeated)[:1]:
        raise table.sheet.refuse(
            lines[row + 1],
            f"the time {time[row + 1]:.10g} s does not come after {time[row]:.10g} s on line {lines[row]}. "
            "Sort the rows by time, and give each time once.",
        )
    keep = np.concatenate([[True], ~repeated])
    if keep.sum() < 2:
        raise ModelError(f"{table.source} holds values for one time only. Give two or more rows.")
    factor = _factor(table, table.headings[chosen], _NAMES[signal], quantity, scale, degrees)
    return Series(table.source, time[keep] * _seconds(table, table.headings[time_index]), record[keep] * scale * factor)


def _counts_rows(table: Table, index: int) -> bool:
    heading = table.headings[index]
    if heading.unit_for(TIME) and heading.unit and heading.unit.is_certain:
        return False
    is_blank = not heading.words and any(other.text for other in table.headings) and _steps_by_one(table, index)
    return is_blank or (bool(heading.words & COUNTER_WORDS) and table.is_counter(index))


def _steps_by_one(table: Table, index: int) -> bool:
    column = table.numbers[:, index]
    return table.is_counter(index) and column[-1] == column[0] + len(column) - 1


def _is_time(table: Table, index: int) -> bool:
    heading = table.headings[index]
    unit = heading.unit_for(TIME)
    if unit and unit.quantity != TIME:
        return False
    # The t of 'eta(t)' and 'x_t' does not make them times.
    is_named = heading.words & (TIME_WORDS - {"t"}) or any(units.words(part)[:1] == ["t"] for part in heading.parts)
    return bool(is_named or (unit and unit.is_certain))


def _find_time_column(table: Table) -> tuple[int, bool]:
    """The column of the time, and whether its heading says so."""

    def rank(index: int) -> tuple[bool, ...]:
        heading, column = table.headings[index], table.numbers[:, index]
        is_plain = not heading.words & (_INTERVALS | COUNTER_WORDS) and not _is_dimensionless(heading)
        runs = bool(np.isfinite(column).any()) and column[0] != column[-1]
        is_elapsed = bool(column[0] < CALENDAR_TIMES)
        return runs, is_plain, is_elapsed, bool(heading.words & TIME_WORDS), heading.unit_for(TIME) is not None

    indices = range(len(table.headings))
    named = [index for index in indices if _is_time(table, index) and not _counts_rows(table, index)]
    if named and (any(rank(index)[0] for index in named) or 0 in named or np.isnan(table.numbers[:, named]).all()):
        return max(named, key=rank), True
    first = table.headings[0]
    if not (_counts_rows(table, 0) or first.unit_for() or first.words & (FREQUENCY_WORDS | {"omega"})):
        return 0, False
    for index in indices:
        if (unit := table.headings[index].unit) and unit.text == "s":
            return index, True
    raise ModelError(
        f"{table.source} has no column of times: its headings are {_listed(table, list(indices))}. "
        "Give one, under a heading such as 'time (s)'."
    )


def _paired_time_column(table: Table, time_index: int, chosen: int) -> int:
    """The time column of the chosen signal, in a table such as 't1, x1, t2, x2' that has one for each."""
    alike = [heading.words == table.headings[time_index].words for heading in table.headings]
    starts = (index for index in range(time_index + 1, chosen) if alike[index] and not alike[index - 1])
    return max(starts, default=time_index)


def _warn_of_counter(table: Table) -> None:
    """Warn if the first column of a table without usable headings may be a row counter, and not the time."""
    if min(table.numbers.shape) < 3 or not table.is_counter(0):
        return
    steps = np.diff(np.clip(table.numbers[:, 1], -_MAX_VALUE, _MAX_VALUE))
    above = [named for note in table.notes if set(named := units.words(note)[:4]) & TIME_WORDS]
    is_even = _steps_by_one(table, 0) and len(steps) > 3 and steps.min() > 0.8 * steps.max()
    if is_even or (steps.min() > 0 and any(named[0] in COUNTER_WORDS for named in above)):
        warn(
            f"{table.source}: its first column is taken as the time, but it may count the rows, as the second rises "
            "too. Give each column a heading of one word, with 'time' over the right one."
        )


def _is_dimensionless(heading: Heading) -> bool:
    unit = heading.unit
    is_ratio = unit is not None and unit.text == "h" and re.search(r"over|sqrt|√", heading.text) is not None
    return is_ratio or (not heading.unit_for(TIME) and any(map(_DIMENSIONLESS.search, heading.parts)))


def _seconds(table: Table, heading: Heading) -> float:
    """The factor that converts the time column to seconds."""
    unit = heading.unit_for(TIME)
    if unit and heading.text == unit.text and not unit.is_certain:  # a lone letter is a name
        unit = None
    if _is_dimensionless(heading) or (unit and math.isnan(unit.factor)):
        raise ModelError(f"{table.source} gives its time as {heading.text!r}. Convert that column to seconds.")
    unit = unit or table.stated_unit((TIME,), TIME_WORDS | heading.words)
    return unit.factor if unit else _default_unit(table, heading, "seconds")


def _default_unit(table: Table, heading: Heading, name: str) -> float:
    if unknown := units.unknown_unit(heading.text):
        warn(f"{table.source}: {unknown!r} in {heading.text!r} is not a known unit, so it is read in {name}.")
    return 1.0


def _factor(table: Table, heading: Heading, names: set[str], quantity: str, scale: float, degrees: bool) -> float:
    """The factor that converts to metres or radians. A `scale` other than 1 or -1 replaces the heading's unit."""
    unit, is_scaled = heading.unit_for(quantity), abs(scale) != 1
    under = f"{table.source} has its values under the heading {heading.text!r}"
    if degrees:
        if unit and not is_scaled and (unit.quantity != ANGLE or unit.factor == 1 or unit.factor < 0.01):
            raise ModelError(f"{under}, which is not in degrees. Leave out degrees=True, or choose another column.")
        return math.pi / 180
    if is_scaled:
        # A scale near 1 cannot include a conversion from millimetres or degrees, at any model scale.
        is_small_unit = unit is not None and unit.quantity == quantity and unit.factor < 1
        if unit and is_small_unit and abs(scale) > 0.2 and not math.isclose(abs(scale), unit.factor, rel_tol=0.02):
            warn(
                f"{under}, and scale={scale:g} replaces that unit. To apply the unit as well, pass "
                f"scale={scale * unit.factor:g}."
            )
        return 1.0
    if (unit and unit.quantity != quantity) or (not unit and _DIMENSIONLESS.search(heading.text)):
        raise ModelError(f"{under}, which is not {quantity}. Choose another with column=, or convert it with scale=.")
    if unit and math.isnan(unit.factor):
        raise ModelError(f"{under}, whose unit is unclear. Put the unit in brackets, or pass scale=.")
    unit = unit or table.stated_unit((quantity,), names | _ANY_SIGNAL | heading.words)
    return unit.factor if unit else _default_unit(table, heading, "metres" if quantity == LENGTH else "radians")


def _default_column(table: Table, time_index: int, signal: str, quantity: str) -> int:
    """The column after the time, unless the headings show that it is another signal."""
    others = [*range(time_index + 1, len(table.headings)), *range(time_index - 1, -1, -1)]
    others = [index for index in others if not units.parse_unit(table.cells[0][index])] or others
    others = [index for index in others if not (_is_time(table, index) or _counts_rows(table, index))] or others

    def is_other_quantity(heading: Heading) -> bool:
        if unit := heading.unit_for(quantity):
            return unit.quantity != quantity
        return bool(heading.words & _NO_POSITION and not heading.words & _ANY_SIGNAL)

    def is_named(heading: Heading) -> bool:
        return bool(heading.words & _NAMES[signal]) and not is_other_quantity(heading)

    first = table.headings[others[0]]
    if is_named(first):
        return others[0]
    named = [index for index in others if is_named(table.headings[index])]
    other_signals = {word for name, own in _NAMES.items() if name != signal for word in own} - _NAMES[signal]
    is_other_signal = len(others) > 1 and bool(first.words & other_signals) and (signal != "elevation" or bool(named))
    if len(named) == 1 and (is_other_signal or is_other_quantity(first)):
        return named[0]
    if named or is_other_signal or (is_other_quantity(first) and not first.unit_for(quantity)):
        warn(
            f"{table.source}: the column {first.text!r} is taken as {signal}, since it follows the time. "
            f"Pass column= to choose among {_listed(table, sorted(others))}."
        )
    return others[0]


def _find_column(owner: str, table: Table, column: object, time_index: int) -> int:
    others = [index for index in range(len(table.headings)) if index != time_index]
    matches = []
    if isinstance(column, str):
        wanted = re.sub(r"\s+(?=[(\[])", "", column.strip().casefold())
        for ending in (r"$", r"\s*[(\[]", r"\s", r"[_/](?P<unit>.+)"):
            pattern = re.compile(re.escape(wanted) + ending)
            matches = [index for index in others if _is_called(table.headings[index], pattern)]
            if matches:
                break
    elif isinstance(column, numbers.Integral) and not isinstance(column, bool):
        matches = [index for index in others if index == column]
    if len(matches) != 1:
        remedy = f"Give the index or heading of one of these in {table.source.partition(': ')[2]}: "
        raise arguments.refuse(owner, "column", column, f"{remedy}{_listed(table, others)}.")
    return matches[0]


def _is_called(heading: Heading, pattern: re.Pattern[str]) -> bool:
    names = [" ".join(heading.parts[start:]).strip() for start in range(len(heading.parts))] + list(heading.parts)
    matches = (pattern.match(re.sub(r"\s+(?=[(\[])", "", name.casefold())) for name in names)
    return any(match and ("unit" not in pattern.groupindex or units.parse_unit(match["unit"])) for match in matches)


def _listed(table: Table, indices: list[int]) -> str:
    return ", ".join(f"{index} {table.headings[index].text[:40]!r}".removesuffix(" ''") for index in indices[:20])


def _refuse_gap_codes(table: Table, index: int, column: Array, codes: tuple[float, ...]) -> None:
    """Refuse the fill values that data loggers write for missing samples: nines, or a huge number."""
    sizes = np.abs(column)
    is_code = np.isin(sizes, codes)
    stands_out = (~is_code).sum() > 2 and sizes[~is_code].any()
    is_gap = (sizes > _MAX_VALUE) | (is_code & stands_out & (sizes / 20 > sizes[~is_code].max(initial=0)))
    for row in np.flatnonzero(is_gap)[:1]:
        raise table.sheet.refuse(
            table.lines[row, index],
            f"{table.cells[row][index][:40]!r} is out of range, or marks a missing value. Correct or remove that line.",
        )
