"""A site's wave climate: the probability of each sea state, from a record, a scatter table or a list."""

import calendar
import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, warn
from cofsi.inputs.sea_states import periods
from cofsi.inputs.sea_states.bins import check_total, occurrence, occurrence_mark, parse_bin
from cofsi.inputs.sea_states.buoy_records import BuoyRecord, buoy_record
from cofsi.inputs.sea_states.scatter import Scatter, scatter_of
from cofsi.inputs.tables import Heading, Sheet, dialects, read_sheet
from cofsi.records import Array

_WEIGHT = re.compile(
    r"(?i)(?<![a-z])(?:counts?|hours|hrs|prob|probability|occurrences?|weights?|weighting|share|percent|percentage"
    r"|fraction|frequency|freq|n|p)(?![a-z])|%"
)
_SEA_STATE_HOURS = 3  # the conventional duration of a sea state


@dataclass(frozen=True)
class Climate:
    """Sea states and their probabilities of occurrence."""

    heights: Array  # significant, m
    periods: Array  # s; NaN in a calm that has none
    kinds: np.ndarray  # of each period: one of `PERIODS`
    probabilities: Array  # fractions of the time

    @classmethod
    def of_table(cls, source: str, table: Scatter) -> "Climate":
        counts, rows, columns = table.values, len(table.heights), len(table.periods)
        if not (np.isfinite(counts).all() and counts.min() >= 0 and counts.any()):
            remedy = "Give some, and none below 0."
            raise ModelError(f"{source} has occurrences from {counts.min():g} to {counts.max():g}. {remedy}")
        kinds, probabilities = np.full(counts.size, table.kind), counts.ravel() / counts.sum()
        return cls(np.repeat(table.heights, columns), np.tile(table.periods, rows), kinds, probabilities)


def read_climate(owner: str, path: arguments.PathLike, kind: str, spectral_kind: str) -> Climate:
    """Read a wave climate. Of several periods it prefers this `kind`; spectra give that of the `spectral_kind`."""
    sheet = read_sheet(owner, path)
    if record := buoy_record(sheet, kind):
        return _from_record(record, spectral_kind)
    return _from_list(sheet, kind) or Climate.of_table(sheet.source, scatter_of(sheet))


def _from_record(record: BuoyRecord, kind: str) -> Climate:
    moments = sorted(record.complete)
    record.warn_of_repeats(moments)
    _warn_of_gaps(record, moments)
    states = [record.summary(moment, kind) for moment in moments]
    heights, wave_periods = np.transpose([(state.height, state.period) for state in states])
    weights = _seasonal_weights(record.source, moments)
    return Climate(heights, wave_periods, np.array([state.kind for state in states]), weights / weights.sum())


def _warn_of_gaps(record: BuoyRecord, moments: list[datetime]) -> None:
    """Warn of a record that is mostly gaps. They count by time: many buoys report waves in one row of six."""
    covered, gaps = ({(at.date(), at.hour // _SEA_STATE_HOURS) for at in each} for each in (moments, record.gaps))
    if len(gaps - covered) > len(covered):
        warn(
            f"{record.source} is mostly gaps: it has a sea state for {len(covered) / len(covered | gaps):.0%} of its "
            "time. The rest is taken to be alike. Use a fuller record."
        )


def _seasonal_weights(source: str, moments: list[datetime]) -> Array:
    """Weights that make each month count by its length. If a month has no rows, all rows weigh the same."""
    months = np.array([moment.month - 1 for moment in moments])
    rows = np.bincount(months, minlength=12)
    days = np.bincount([month - 1 for month, _ in {(moment.month, moment.day) for moment in moments}], minlength=12)
    if sparse := [calendar.month_name[month + 1] for month in np.flatnonzero(days < days.max() / 4).tolist()]:
        warn(
            f"{source} covers only part of a year: it runs from {moments[0]:%Y-%m-%d} to {moments[-1]:%Y-%m-%d}, with "
            f"few or no sea states in {', '.join(sparse)}. Seas differ with the season, so give a record of full years."
        )
    if not rows.all():
        return np.ones(len(moments))
    return np.array([calendar.monthrange(moment.year, moment.month)[1] for moment in moments]) / rows[months]


def _from_list(sheet: Sheet, kind: str) -> Climate | None:
    """A climate from columns of heights, periods and occurrences, or None if the sheet has no such headings."""
    top = next((line for line, row in sheet.rows.items() if sum(parse_bin(cell) is not None for cell in row) > 1), 0)
    corner = " ".join(cell for cell in sheet.rows.get(top, []) if not parse_bin(cell))
    if periods.ANY_HEIGHT.search(corner) or periods.ANY_PERIOD.search(corner):
        return None
    above = [line for line in range(1, top) if sheet.lines[line].strip()][-2:]
    width = len(dialects.trimmed(sheet.rows.get(top, [])))
    names = [row for line in above if len(row := dialects.trimmed(sheet.heading_cells(line))) == width]
    headings = [Heading(parts) for parts in zip(*names, strict=True)]
    if not names or not (found := periods.sea_state_columns(sheet.source, headings, kind)):
        return None
    columns, kind = found
    if not all(parse_bin(sheet.rows[top][index]) for index, _ in columns):
        return None
    weights = [at for at, heading in enumerate(headings) if _WEIGHT.search(heading.text) and at not in dict(columns)]
    weights = [at for at in weights if not periods.ANY_PERIOD.search(headings[at].text)]
    if len(weights) != 1:
        raise ModelError(
            f"{sheet.source} lists sea states under {[heading.text[:40] for heading in headings[:8]]}, but not "
            "how often each occurs. Give it one column 'hours' or 'probability', or a column of dates."
        )
    seas, cells = [], {}
    for line, row in sheet.rows.items():
        if line < top or (not any(map(parse_bin, row)) or re.match(r"(?i)(grand )?(total|sum)", row[0])):
            continue
        labels = [parse_bin(row[index]) for index, _ in columns if len(dialects.trimmed(row)) <= width <= len(row)]
        if not labels or not all(label and 0 <= label.low <= label.high < np.inf for label in labels):
            raise sheet.refuse(line, f"{sheet.lines[line][:60]!r} is not a height, a period and a count. Correct it.")
        seas.append([(label.low + label.high) / 2 for label in labels if label])
        cells[line] = [row[weights[0]].rstrip("% ")]
    mark = occurrence_mark(sheet, cells, [sheet.rows[line][index] for line in cells for index, _ in columns])
    counts = np.array([occurrence(sheet, line, cell, mark) for line, (cell,) in cells.items()])
    heights, wave_periods = (np.reshape(seas, (-1, 2)) * [factor for _, factor in columns]).T
    if not counts[periods.can_exist(heights, wave_periods)].sum() > counts.sum() / 2:
        raise ModelError(f"{sheet.source} lists no seas, or mostly impossible ones. Check its columns and units.")
    check_total(sheet.source, counts.sum(), headings[weights[0]].text)
    return Climate(heights, wave_periods, np.full(len(counts), kind), counts / counts.sum())
