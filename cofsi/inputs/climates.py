"""Read how often a site has each sea state: from an NDBC record, or from a scatter table."""

import math
import re
from dataclasses import dataclass

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.dialects import SEPARATORS, Dialect
from cofsi.inputs.sea_states import buoy_record, read_text, split_rows
from cofsi.records import Array

_LAYOUT = (
    "Give an NDBC file, or a table with the peak periods (s) across its first row, the significant heights (m) down "
    "its first column, and how often each pair occurs."
)
_TOTAL = re.compile(r"sum|total|all|Σ", re.IGNORECASE)


@dataclass(frozen=True)
class Climate:
    hs: Array  # m
    tp: Array  # s
    shares: Array  # of the time

    @classmethod
    def of_table(cls, source: str, heights: Array, periods: Array, counts: Array) -> "Climate":
        if not (np.isfinite(counts).all() and counts.min() >= 0 and counts.any()):
            raise ModelError(
                f"{source} has occurrences from {counts.min():g} to {counts.max():g}. Give some, and none below 0."
            )
        return cls(np.repeat(heights, len(periods)), np.tile(periods, len(heights)), counts.ravel() / counts.sum())


def read_climate(owner: str, path: values.PathLike) -> Climate:
    """Each whole row of a record counts alike."""
    source, text = read_text(owner, path)
    if record := buoy_record(source, split_rows(text)):
        states = [record.state(moment) for moment in record.whole]
        heights, periods = np.transpose([(state.height, state.period) for state in states])
        return Climate(heights, periods, np.full(len(states), 1 / len(states)))
    lines = {number: line for number, line in enumerate(text.split("\n"), start=1) if not line.lstrip().startswith("#")}
    dialects = [Dialect(separator, mark) for separator in SEPARATORS for mark in ".,"]
    dialect = max(dialects, key=lambda each: each.fit(list(lines.values())))
    rows = {number: cells for number, line in lines.items() if any(cells := dialect.split(line))}
    return _from_scatter(source, dialect, rows)


def _from_scatter(source: str, dialect: Dialect, rows: dict[int, list[str]]) -> Climate:
    def count(cells: list[str]) -> int:
        return sum(not math.isnan(dialect.number(cell)) for cell in cells)

    top = next((number for number, cells in rows.items() if count(cells) >= 2), None)
    if top is None:
        raise ModelError(f"{source} holds no row of numbers. {_LAYOUT}")
    head, body = rows[top], {number: cells for number, cells in rows.items() if number > top}
    margin = next(place for place, cell in enumerate(head) if count([cell]))
    if dialect.separator == " ":  # its corner may be any number of words
        head, margin = [" ".join(head[:margin]), *head[margin:]], 1
    if (
        margin == 0
        or re.match(r"t", head[margin - 1], re.IGNORECASE)
        or re.search(r"\bt_?[ezm]", head[margin - 1], re.IGNORECASE)
    ):
        raise ModelError(
            f"{source}, line {top}: its corner is {head[max(margin - 1, 0)]!r}, and not 'Hs/Tp' or empty. {_LAYOUT}"
        )

    def number(line: int, cell: str) -> float:
        if math.isnan(value := dialect.number(cell.rstrip("% "))):
            raise ModelError(f"{source}, line {line}: {cell!r} is not a number. {_LAYOUT}")
        return value

    width = len(head) - bool(_TOTAL.match(head[-1]))
    heights, counts = [], []
    for line, cells in body.items():
        if not count(cells) or _TOTAL.match(cells[margin - 1] if len(cells) >= margin else ""):
            continue  # a note, or the sums
        if len(cells) > len(head) or len(cells) < (width if dialect.separator == " " else margin):
            raise ModelError(f"{source}, line {line}: it has {len(cells)} cells, and the heading {len(head)}. Mend it.")
        heights.append(number(line, cells[margin - 1]))
        counts.append(
            [number(line, cell) if cell not in ("", "-") else 0.0 for cell in (cells + [""] * width)[margin:width]]
        )
    periods = [number(top, cell) for cell in head[margin:width]]
    if not heights or min(heights) < 0 or min(periods) <= 0:
        raise ModelError(
            f"{source} has the heights {values.show(heights)} and the periods {values.show(periods)}. {_LAYOUT}"
        )
    return Climate.of_table(source, np.array(heights), np.array(periods), np.array(counts))
