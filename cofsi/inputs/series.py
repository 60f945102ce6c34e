"""Pick a time series out of a user's table."""

import numbers
import re
from dataclasses import dataclass

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.tables import Table, read_table
from cofsi.records import Array

_TIME_WORDS = {"t", "time", "zeit", "temps", "tiempo", "tempo", "tijd", "tid"}
_OTHER_TIME_UNITS = {"ms", "msec", "milliseconds", "min", "minutes", "h", "hours"}


@dataclass(frozen=True)
class Series:
    source: str  # how messages refer to the file
    heading: str  # of the values' column
    time: Array  # s, strictly rising
    values: Array


def words(heading: str) -> list[str]:
    """The words of a heading in lower case, among them its unit."""
    return re.findall(r"[^\W\d_]+|°", heading.lower())


def read_series(
    owner: str, path: values.PathLike, column: int | str | None = None, decimal: str | None = None
) -> Series:
    """Time and one more column: that with this index (from 0) or heading, by default the one after the time."""
    table = read_table(owner, path, decimal)
    clock = next((place for place, text in enumerate(table.headings) if _TIME_WORDS & set(words(text)[:1])), 0)
    chosen = _find_column(owner, table, column, clock)
    if _OTHER_TIME_UNITS & set(words(table.headings[clock])[-1:]):
        raise ModelError(f"{table.source} gives its time as {table.headings[clock]!r}. Convert that column to seconds.")
    time, record = table.column(clock), table.column(chosen)
    repeated = (np.diff(time) == 0) & (np.diff(record) == 0)
    for row in np.flatnonzero((np.diff(time) <= 0) & ~repeated)[:1]:
        raise ModelError(
            f"{table.source}, line {table.lines[row + 1]}: the time {time[row + 1]:.10g} s does not come after "
            f"{time[row]:.10g} s on line {table.lines[row]}. Sort the rows by time, and give each time once."
        )
    keep = np.concatenate([[True], ~repeated])
    if keep.sum() < 2:
        raise ModelError(f"{table.source} holds values for one time only. Give two or more rows.")
    return Series(table.source, table.headings[chosen], time[keep], record[keep])


def _find_column(owner: str, table: Table, column: object, clock: int) -> int:
    others = [place for place in range(len(table.headings)) if place != clock]
    if column is None:
        return clock + 1 if clock + 1 in others else others[-1]
    matches = []
    if isinstance(column, str):
        wanted = column.strip().casefold()
        headings = {place: table.headings[place].casefold() for place in others}
        matches = [place for place in others if headings[place] == wanted]
        matches = matches or [place for place in others if re.match(re.escape(wanted) + r"\s*[ (\[]", headings[place])]
    elif isinstance(column, numbers.Integral) and not isinstance(column, bool):
        matches = [place for place in others if place == column]
    if len(matches) != 1:
        listed = ", ".join(f"{place} {table.headings[place]!r}".removesuffix(" ''") for place in others[:20])
        raise values.refuse(owner, "column", column, f"Give the index or heading of one of these: {listed}.")
    return matches[0]


def refuse_other_length(series: Series) -> None:
    """Refuse a column whose heading names another unit than the metre."""
    for word, scale in (("mm", 0.001), ("cm", 0.01), ("ft", 0.3048)):
        if word in words(series.heading):
            raise ModelError(
                f"{series.source} has its values under the heading {series.heading!r}. Pass scale={scale}."
            )
