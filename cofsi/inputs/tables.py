"""Read tables of numbers as people, spreadsheets and Fortran programs save them."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.dialects import SEPARATORS, Dialect
from cofsi.inputs.text import decode
from cofsi.records import Array

_COMMENT = re.compile(r"(?:^|\s)(?:#(?![A-Z/]+[!?0]|N/A)|%|!|//).*")  # but not a spreadsheet's #N/A or #DIV/0!
_UNIT = re.compile(r"\s+(?=[(\[])")
_NO_VALUE = re.compile(r"|nan|n/?a|[+-]?inf(?:inity)?|#.+", re.IGNORECASE)
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Table:
    """The rows of a file. A cell that holds no number is an error only in a column that is used."""

    source: str  # how messages refer to the file
    headings: tuple[str, ...]  # of each column, with its unit if that has a row of its own; empty if there is none
    lines: tuple[int, ...]  # the line of the file that each row is on, from 1
    cells: tuple[list[str], ...]
    numbers: Array  # (rows, columns), NaN where a cell holds no number

    def column(self, index: int) -> Array:
        """The numbers of one column, counted from 0."""
        for row in np.flatnonzero(np.isnan(self.numbers[:, index]))[:1]:
            cell = self.cells[row][index] if index < len(self.cells[row]) else ""
            found = f"holds {cell[:40]!r}, which is not a number" if cell else "is empty"
            raise ModelError(
                f"{self.source}, line {self.lines[row]}: cell {index + 1} {found}. Correct or remove that line."
            )
        return self.numbers[:, index].copy()


def read_table(owner: str, path: values.PathLike, decimal: str | None = None) -> Table:
    """The table in a text file with two or more columns. `decimal` is "." or ",", or None to find it out."""
    marks = (".", ",") if decimal is None else (values.choice(owner, "decimal", decimal, (".", ",")),)
    given, content = values.file_bytes(owner, path)
    source = f"{owner}: '{given}'"
    text = decode(content)
    if text is None:
        raise ModelError(f"{source} is not a text file. Unpack it, or save the table as CSV.")
    raw = text.split("\n")
    stripped = ((index, _COMMENT.sub("", line)) for index, line in enumerate(raw, start=1))
    lines = {index: line for index, line in stripped if re.search(r"[^\s,;|\"=_*+-]", line)}
    dialect = _find_dialect(source, lines, marks)
    cells = {index: dialect.split(line) for index, line in lines.items()}
    numbers = {index: [dialect.number(cell) for cell in row] for index, row in cells.items()}
    rows = _find_rows(source, cells, numbers)
    width = _width(source, dialect, {index: cells[index] for index in rows})
    table = np.array([numbers[index] + [math.nan] * (width - len(numbers[index])) for index in rows])
    headings = _headings(dialect, raw[: rows[0] - 1], width)
    _refuse_split_decimals(source, dialect, raw[: rows[0] - 1], {index: cells[index] for index in rows}, decimal)
    # A table that starts some columns into a spreadsheet, or has a separator before its first cell.
    margin = min(next(place for place, cell in enumerate(cells[index]) if cell) for index in rows)
    return Table(
        source, headings[margin:], tuple(rows), tuple(cells[index][margin:] for index in rows), table[:, margin:]
    )


def _find_dialect(source: str, lines: dict[int, str], marks: tuple[str, ...]) -> Dialect:
    texts = list(lines.values())
    sample = texts[:: max(1, len(texts) // _SAMPLE_LINES)]
    fits = {Dialect(separator, mark): (0, 0) for separator in SEPARATORS for mark in marks}
    fits = {dialect: dialect.fit(sample) for dialect in fits}
    best = max(fits, key=lambda dialect: fits[dialect])
    if fits[best][0] == 0:
        found = f"Its last line is {texts[-1][:60]!r}" if texts else "It is empty"
        raise ModelError(
            f"{source} holds no rows of two or more numbers. {found}. "
            "Give columns of plain numbers, separated by commas, semicolons, tabs or spaces."
        )
    if len(marks) == 1 or len({fits[Dialect(best.separator, mark)] for mark in marks}) == 2:
        return best
    return _settle_decimal_mark(source, lines, best.separator)


def _settle_decimal_mark(source: str, lines: dict[int, str], separator: str) -> Dialect:
    """Look through the whole file for cells that only one of the two decimal marks can read."""
    dot, comma = Dialect(separator, "."), Dialect(separator, ",")
    doubtful = None
    for index, line in lines.items():
        cells = dot.split(line)
        readings = [(cell, dot.number(cell), comma.number(cell)) for cell in cells]
        if sum(not (math.isnan(one) and math.isnan(other)) for _, one, other in readings) < max(2, len(cells) / 2):
            continue
        for cell, one, other in readings:
            if math.isnan(one) != math.isnan(other):
                return comma if math.isnan(one) else dot
            if "," in cell and not math.isnan(one):
                doubtful = doubtful or f"line {index}: {cell!r} may mean {other:g} or {one:g}"
    if doubtful:
        raise ModelError(f'{source}, {doubtful}. Pass decimal="," or decimal="." to say which is the decimal mark.')
    return dot


def _find_rows(source: str, cells: dict[int, list[str]], numbers: dict[int, list[float]]) -> list[int]:
    """The lines of the table proper. Text may stand above and below it, but not inside."""
    filled = {index: tuple(not math.isnan(value) for value in row) for index, row in numbers.items()}
    usual = Counter(pattern for pattern in filled.values() if sum(pattern) >= 2).most_common(1)[0][0]
    first = usual.index(True)

    def is_row(index: int) -> bool:
        # Damaged rows count too, so that they are reported and not taken for titles.
        row = cells[index]
        return len(row) > first and re.match(r"[+-]?[.,]?\d", row[first]) is not None

    def lacks_first_cell(index: int) -> bool:
        if filled[index][first + 1 :] != usual[first + 1 :]:
            return False
        # Right under the headings it cannot be a heading itself.
        above = order[max(order.index(index) - 1, 0)]
        under_headings = not any(filled[above]) and len(cells[above]) == len(usual)
        return under_headings or _NO_VALUE.fullmatch(cells[index][first]) is not None

    order = list(cells)
    whole = [place for place, index in enumerate(order) if filled[index] == usual]
    start, end = whole[0], whole[-1]
    while start > 0 and _has_width(cells[order[start - 1]], filled[order[start - 1]], len(usual)):
        if not (is_row(order[start - 1]) or lacks_first_cell(order[start - 1])):
            break
        start -= 1
    end = max(place for place in range(end, len(order)) if is_row(order[place]) or lacks_first_cell(order[place]))
    above = [cells[index] for index in order[:start]]
    for index in order[:start]:
        if filled[index][first:][:2] == (True, True) and all(filled[index][first:]) and len(usual) == len(cells[index]):
            raise ModelError(f"{source}, line {index}: this row stands apart from the table. Correct or remove it.")
    rows = [index for index in order[start : end + 1] if cells[index] not in above]  # headings repeat on each page
    for index in rows:
        if not any(filled[index]):
            raise ModelError(
                f"{source}, line {index}: {' '.join(cells[index])[:60]!r} stands among the rows of numbers. "
                "Correct that line, or start it with # to make it a comment."
            )
    return rows


def _has_width(cells: list[str], filled: tuple[bool, ...], width: int) -> bool:
    """Whether a line above the first whole row could be a row. A lone number there is a count of rows."""
    return len(cells) >= 2 and (len(cells) == width or all(filled))


def _width(source: str, dialect: Dialect, rows: dict[int, list[str]]) -> int:
    """The number of columns. Rows may end early only where separators show which cells are missing."""
    usual = Counter(map(len, rows.values())).most_common(1)[0][0]
    for index, row in rows.items():
        extra_number = any(not math.isnan(dialect.number(cell)) for cell in row[usual:][:1])
        if (extra_number and dialect.separator in ", ") or (len(row) < usual and dialect.separator == " "):
            raise ModelError(
                f"{source}, line {index}: this row has {len(row)} cells and most have {usual}, so its columns are "
                "unclear. Correct or remove that line."
            )
    return max(map(len, rows.values()))


def _split_heading(dialect: Dialect, line: str) -> list[str]:
    line = line.strip(" ").lstrip("#%!/").strip(" ")
    if dialect.separator == " ":
        line = _UNIT.sub("", line)
    return dialect.split(line)


def _headings(dialect: Dialect, above: list[str], width: int) -> tuple[str, ...]:
    """The last line above the table that has a cell for each column, and the one before it if that has too."""
    rows = [_split_heading(dialect, line) for line in above if re.search(r"[^\W_]|°", line)]
    found: list[list[str]] = []
    for row in reversed(rows[-2:]):
        if len(row) != width:
            break
        found.insert(0, row)
    return tuple(" ".join(row[place] for row in found).strip() for place in range(width))


def _refuse_split_decimals(
    source: str, dialect: Dialect, above: list[str], rows: dict[int, list[str]], decimal: str | None
) -> None:
    """Commas that are both separators and decimal marks leave whole numbers in too many columns."""
    if dialect.separator != "," or decimal == ".":
        return
    if not all(re.fullmatch(r"[+-]?\d+(?:[eE][+-]?\d+)?", cell) for row in rows.values() for cell in row):
        return
    named = max((len(_split_heading(dialect, line)) for line in above), default=0)
    for index, row in rows.items():
        if len(row) > 2 and (1 < named < len(row) or (named < 2 and len(row) % 2 == 0)):
            raise ModelError(
                f"{source}, line {index}: in {','.join(row)[:60]!r} commas may be both separators and decimal marks. "
                'Save the table with semicolons between the columns, or pass decimal="." if these are whole numbers.'
            )
