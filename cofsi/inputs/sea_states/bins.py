"""The bin labels and the cells of tables of occurrences."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cofsi.errors import ModelError, warn
from cofsi.inputs.tables import Sheet, dialects
from cofsi.inputs.tables.units import LENGTH, TIME, Unit, parse_unit
from cofsi.records import Array

HOURS = 8766  # in a mean year

_VALUE = r"(\d{1,9}(?:[.,]\d*)?(?:e[+-]?\d{1,2})?|[.,]\d+) ?([a-z]{1,7})??"
_FORMS = {
    "one": rf"\+?{_VALUE}",
    "range": rf"[(\[\]]? ?>?=?{_VALUE} ?(?:--?|—|to|bis|à|\.\.\.?|~|<=?|; ?|, ) ?<?=? ?{_VALUE} ?[)\]\[]?",
    "interval": rf"[(\[]{_VALUE},{_VALUE}[)\]]",
    "below": rf"(?:<=?|≤|under|below|up to) ?{_VALUE}",
    "above": rf"(?:>=?|≥|over|above) ?{_VALUE}",
    "and above": rf"{_VALUE} ?(?:\+|-|- ?inf|and over|and above|or more)",
}
_BINS = {form: re.compile(pattern, re.IGNORECASE) for form, pattern in _FORMS.items()}
_NAME = re.compile(r"(?i)(?<![a-z])(?:hm0|hs|t[pez]|tm0[12]|[ht])(?![a-z]) ?[=_:]? ?")
_JOINS = {"to", "bis", "..", "...", "~"}
_EMPTY_CELLS = {"", "-", "--", "—", ".", "*", "nan", "na"}
_MAX_VALUE = 1e15
_TOLERANCE = 0.05  # by which rounded fractions may miss the full time; empirical


@dataclass(frozen=True)
class Bin:
    """A label such as '6', '6 s', '0.5-1', '(0.5, 1.0]', '<1' or '8+'. A single number is the bin's centre."""

    text: str
    low: float
    high: float
    unit: Unit | None = None


def parse_bin(text: str) -> Bin | None:
    if not 0 < len(text) < 60:
        return None
    bare = _NAME.sub("", text).replace("≤", "<").strip()
    for form, pattern in _BINS.items():
        if match := pattern.fullmatch(bare):
            edges = [dialects.small_number(cell) for cell in match.groups()[::2]]
            named = [parse_unit(name) for name in match.groups()[1::2] if name]
            if not all(unit and unit.quantity in (LENGTH, TIME) for unit in named) or not edges[0] <= edges[-1] < 1e9:
                continue
            low, high = -math.inf if form == "below" else edges[0], math.inf if "above" in form else edges[-1]
            return Bin(text, low, high, named[0] if named else None)
    return None


def rejoin_labels(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """Rejoin labels such as '0.5 - 1 m' in lines that were split at white space."""
    # Among counts a dash is an empty cell. It marks a range only where each row starts as the one before it ends.
    edges = [row[:3:2] for row in rows.values() if len(row) > 3 and row[0][:1].isdigit() and row[1] == "-"]
    joined = sum(one[1] == other[0] or one[0] == other[1] for one, other in pairwise(edges))
    return {line: _rejoin(row, has_ranges=joined >= max(1, len(edges) - 2)) for line, row in rows.items()}


def _rejoin(cells: list[str], *, has_ranges: bool) -> list[str]:
    found: list[str] = []
    is_head = not cells[0][:1].isdigit() or (cells[1:5:3] == ["-", "-"] and cells[2] == cells[3] != "-")
    for index, cell in enumerate(cells):
        last, after = found[-1] if found else "", cells[index + 1] if index + 1 < len(cells) else ""
        is_dash = cell == "-" and (is_head or (index == 1 and has_ranges))
        joins = (cell in _JOINS or is_dash) and parse_bin(f"{last} {cell} {after}") is not None
        is_open = last in ("<", ">", "<=", ">=", "≤", "≥") or (" " in last and last.split()[-1] in {*_JOINS, "-"})
        is_open |= last[:1] in ("(", "[") and last.endswith(",")
        is_unit = cell in ("m", "s", "ft", "cm", "sec") and parse_bin(last) is not None
        if joins or is_open or is_unit:
            found[-1] += f" {cell}"
        else:
            found.append(cell)
    return found


def centres(sheet: Sheet, labels: list[Bin]) -> Array:
    """The centre of each bin. An open-ended bin is taken to be as wide as its neighbour."""
    closed = sorted((label.low, label.high) for label in labels if math.isfinite(label.high - label.low))
    middles = [(low + high) / 2 for low, high in closed]
    found = []
    for label in labels:
        is_below, is_above = label.low == -math.inf, label.high == math.inf
        if not is_below and not is_above:
            found.append((label.low + label.high) / 2)
            continue
        if not closed or (label.high > middles[0] if is_below else label.low < middles[-1]):
            raise ModelError(
                f"{sheet.source} has the open bin {label.text!r} beside others that it overlaps, as a cumulative "
                "table would. Give each bin its centre or its range, such as 0.5-1."
            )
        (low, high), near = (closed[0], middles[:2]) if is_below else (closed[-1], middles[-2:])
        width = high - low or near[-1] - near[0]
        found.append(label.high - min(width, label.high) / 2 if is_below else label.low + width / 2)
    if len(set(found)) < len(found):
        twice = next(label for index, label in enumerate(labels) if found[index] in found[:index])
        raise ModelError(f"{sheet.source} has the bin {twice.text!r} twice. Give one table, with each bin once.")
    return np.array(found)


def occurrence_mark(sheet: Sheet, rows: dict[int, list[str]], labels: list[str]) -> str:
    """The decimal mark of these counts, hours or fractions, by line. The `labels` of their bins may show it."""
    cells = [cell for row in rows.values() for cell in row]
    doubtful = [(line, cell) for line, row in rows.items() for cell in row if dialects.has_two_readings(cell)]
    if mark := dialects.evident_mark(cells):
        doubtful = [(line, cell) for line, cell in doubtful if mark not in cell and any(mark in cell for cell in cells)]
    elif thousands := dialects.thousands_mark(cells):
        return dialects.OTHER_MARK[thousands]
    elif mark := dialects.evident_mark(part for label in labels for part in re.findall(r"\d*[.,]\d+", label)):
        return mark
    elif doubtful and not any(cell.isdigit() and cell.strip("0") for cell in cells):
        return doubtful[0][1][-4]  # either reading gives the same fractions
    for line, cell in doubtful[:1]:
        small = dialects.small_number(cell)
        raise sheet.refuse(line, f"{cell!r} may mean {small:g} or {1000 * small:g}. Write it without a thousands mark.")
    return mark or "."


def occurrence(sheet: Sheet, line: int, cell: str, mark: str) -> float:
    """The number in a cell. An empty cell is 0, and so is one such as '<0.1'."""
    if cell.lower() in _EMPTY_CELLS or (cell.startswith("<") and dialects.number(cell[1:].strip(), mark) <= 1):
        return 0.0
    value = dialects.number(cell, mark)
    if not 0 <= value < _MAX_VALUE:
        raise sheet.refuse(line, f"{cell[:40]!r} is not a count, a number of hours or a fraction. Correct it.")
    return value if value > 1 / _MAX_VALUE**2 else 0.0


def check_total(source: str, total: float, titles: str) -> None:
    """Warn if percentages or hours do not add up to the full time, as when calms or some rows are left out."""
    if re.search(r"(?i)‰|per ?mil|per thousand|\bppt\b", titles):
        expected, name = 1000, "‰"
    elif re.search(r"(?i)(?<!\d)(?<!\d )%|per ?cent", titles):
        expected, name = 100, "%"
    elif re.search(r"(?i)\b(?:hours|hrs|h) ?(?:/|per|a|in a) ?(?:year|yr|a)\b|annual hours", titles):
        expected, name = HOURS, "hours a year"
    else:
        return
    if abs(total / expected - 1) > _TOLERANCE and not (name == "%" and math.isclose(total, 1, rel_tol=_TOLERANCE)):
        warn(
            f"{source} adds up to {total:.4g} {name}, and is scaled to fill the year. If the rest is calm, the "
            f"energy is {total / expected:.3g} times as much. Give the missing seas a row, such as one at Hs = 0."
        )
