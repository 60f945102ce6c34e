"""Read columns of numbers under their headings, as people, spreadsheets and Fortran programs save them."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from cofsi import arguments
from cofsi.errors import warn
from cofsi.inputs.tables import dialects
from cofsi.inputs.tables.headings import Heading, find_headings
from cofsi.inputs.tables.sheets import Sheet, read_sheet
from cofsi.inputs.tables.units import Unit, parse_unit, units_in_notes
from cofsi.records import Array

_NO_VALUE = re.compile(r"|nan|n/?a|[+-]?inf(?:inity)?|#.+", re.IGNORECASE)
_ASK = 'Pass decimal="," or decimal="." to say which is the decimal mark.'


@dataclass(frozen=True)
class Table:
    """The rows of a file. A cell that holds no number is an error only in a column that is used."""

    sheet: Sheet
    headings: tuple[Heading, ...]
    notes: tuple[str, ...]  # the titles and comments above and below it
    lines: np.ndarray  # (rows, columns): the line of the file that each cell is on
    cells: tuple[list[str], ...]
    numbers: Array  # (rows, columns), NaN where a cell holds no number
    decimal: str | None  # the decimal mark, if it was detected and not given

    @property
    def source(self) -> str:
        return self.sheet.source

    def column(self, index: int) -> Array:
        """The numbers of one column, counted from 0."""
        cells, lines = [row[index] for row in self.cells], self.lines[:, index].tolist()
        for row in np.flatnonzero(np.isnan(self.numbers[:, index]))[:1]:
            found = f"holds {cells[row][:40]!r}, which is not a number" if cells[row] else "is empty"
            position = row if lines[0] == lines[-1] and len(lines) > 1 else index
            raise self.sheet.refuse(lines[row], f"cell {position + 1} {found}. Correct or remove that line.")
        if self.decimal and any(self.decimal in cell for cell in cells):
            for line, cell in zip(lines, cells, strict=True):
                if self.decimal not in cell and dialects.has_two_readings(cell):
                    raise self.sheet.refuse(line, f"{cell!r} has another mark than the rest of its column. Correct it.")
        if index and (line := self._odd_line()):
            warn(
                f"{self.source}, line {line}: this row has more or fewer cells than the others, so its numbers may "
                "be in the wrong columns. Correct or remove it."
            )
        if self.sheet.is_truncated(lines[-1], cells):
            warn(f"{self.source} ends with {cells[-1]!r} after {cells[-2]!r}, so it may be truncated. Check its end.")
        return self.numbers[:, index].copy()

    def _odd_line(self) -> int | None:
        """A line that differs from nearly all others both in its separators and in its count of numbers."""
        lines = self.lines[:, 0].tolist()
        lengths = np.array([len(self.sheet.rows[line]) for line in lines])
        counts = np.isfinite(self.numbers).sum(axis=1)
        odd = np.flatnonzero((lengths != np.median(lengths)) & (counts != np.median(counts)))
        return lines[odd[0]] if 0 < len(odd) <= max(len(lines) // 20, len(lines) > 2) else None

    def stated_unit(self, quantities: tuple[str, ...], names: set[str] | None = None) -> Unit | None:
        """The unit that the titles and comments give for one of these `names`, or for any if there are none."""
        stated = [(named, unit) for named, unit in units_in_notes(self.notes) if unit.quantity in quantities]
        meant = {unit.factor: unit for named, unit in stated if names is None or named & (names | {"unit", "units"})}
        if len(meant) == 1:
            return meant.popitem()[1]
        for unit in [unit for _, unit in stated if unit.factor != 1][:1]:
            warn(
                f"{self.source} names the unit {unit.text!r} outside its headings, and not clearly for one column, so "
                "that is not applied. Put each column's unit into its heading, as in 'x (mm)'."
            )
        return None

    def is_counter(self, index: int) -> bool:
        """Whether a column holds increasing integers, as a row counter does."""
        column = self.numbers[:, index]
        return bool(len(column) > 1 and (column == np.round(column)).all() and (column[1:] > column[:-1]).all())


def read_table(owner: str, path: arguments.PathLike, decimal: str | None = None) -> Table:
    """The table in a text file with two or more columns. `decimal` is "." or ",", or None to detect it."""
    decimal = None if decimal is None else arguments.choice(owner, "decimal", decimal, (".", ","))
    return table_of(read_sheet(owner, path, decimal), decimal)


def table_of(sheet: Sheet, decimal: str | None = None, *, min_length: int = 8, ask: str = _ASK) -> Table:
    """The table in a sheet. One that runs along its lines, for at least `min_length` values, is transposed.

    `ask` is the remedy in the error for an ambiguous decimal mark.
    """
    cells = {line: dialects.trimmed(row) for line, row in sheet.rows.items()}
    mark = decimal or _decimal_mark(sheet, cells, ask)
    numbers = {line: [dialects.number(cell, mark) for cell in row] for line, row in cells.items()}
    rows = _find_rows(sheet, cells, numbers)
    width = _width(sheet, {line: cells[line] for line in rows})
    grid = np.array([numbers[line] + [math.nan] * (width - len(numbers[line])) for line in rows])
    texts = [cells[line] + [""] * (width - len(cells[line])) for line in rows]
    # A table that starts some columns into a spreadsheet, or has a separator before its first cell.
    margin = min(next(index for index, cell in enumerate(row) if cell) for row in texts)
    headings, taken = find_headings(sheet, rows[0], grid, margin)
    if decimal != ".":
        _refuse_split_decimals(sheet, {line: cells[line] for line in rows}, headings, ask)
    for index in range(width - 1):
        if parse_unit(unit := texts[0][index + 1]) and all(row[index + 1] == unit for row in texts):  # as in '3 mm'
            headings[index] = Heading((*headings[index].parts, unit))
    outside = (line for line in sheet.lines if not rows[0] <= line <= rows[-1] and line not in taken)
    table = Table(
        sheet,
        tuple(headings[margin:]),
        tuple(sheet.lines[line] for line in outside),
        np.broadcast_to(np.array(rows)[:, None], (len(rows), width - margin)),
        tuple(row[margin:] for row in texts),
        grid[:, margin:],
        None if decimal else mark,
    )
    return _transposed(table, min_length) or table


def _transposed(table: Table, min_length: int) -> Table | None:
    """The transposed table if each of its few lines is a quantity, perhaps after its name. Otherwise None."""
    labelled = int(np.isnan(table.numbers).all(axis=0).argmin())
    grid = table.numbers[:, labelled:]
    if len(grid) < 2 or grid.shape[1] < max(min_length, len(grid) + 1):
        return None
    if not labelled and any(heading.is_known for heading in table.headings):
        return None
    axes = [row[~np.isnan(row)] for row in (grid if labelled else grid[:1])]
    if not any(len(axis) > 2 and ((axis[1:] > axis[:-1]).all() or (axis[1:] < axis[:-1]).all()) for axis in axes):
        return None
    return replace(
        table,
        headings=tuple(Heading((" ".join(row[:labelled]),)) for row in table.cells),
        lines=table.lines[:, labelled:].T,
        cells=tuple(map(list, zip(*table.cells, strict=True)))[labelled:],
        numbers=grid.T,
    )


def _decimal_mark(sheet: Sheet, cells: dict[int, list[str]], ask: str) -> str:
    def is_row(row: list[str]) -> bool:
        return sum(map(dialects.is_number, row)) >= max(2, len(row) / 2)

    sample = list(cells.values())[:: max(1, len(cells) // 200)]
    if mark := dialects.evident_mark(cell for row in sample if is_row(row) for cell in row):
        return mark
    rows = {line: row for line, row in cells.items() if is_row(row)}
    rows = rows or {line: row for line, row in cells.items() if sum(map(dialects.is_number, row)) >= 2}
    if mark := dialects.evident_mark(cell for row in rows.values() for cell in row):
        return mark
    columns: dict[int, dict[int, str]] = {}
    for line, row in rows.items():
        for index, cell in enumerate(row):
            columns.setdefault(index, {})[line] = cell
    ambiguous = None
    for column in columns.values():
        marked = [(line, cell) for line, cell in column.items() if dialects.has_two_readings(cell)]
        thousands = dialects.thousands_mark(list(column.values()))
        # No format writes 900 without decimals and 1.250 with a needless zero.
        if thousands and any(cell.endswith("0") for _, cell in marked):
            return dialects.OTHER_MARK[thousands]
        ambiguous = ambiguous or next(((line, cell) for line, cell in marked if thousands or "," in cell), None)
    if ambiguous:
        small = dialects.small_number(ambiguous[1])
        raise sheet.refuse(ambiguous[0], f"{ambiguous[1]!r} may mean {small:g} or {1000 * small:g}. {ask}")
    return "."


def _find_rows(sheet: Sheet, cells: dict[int, list[str]], numbers: dict[int, list[float]]) -> list[int]:
    """The lines of the table proper. Text may be above and below it, but not inside."""
    filled = {line: tuple(not math.isnan(value) for value in row) for line, row in numbers.items()}
    patterns = Counter(pattern for pattern in filled.values() if sum(pattern) >= 2)
    if not patterns:
        last = max(cells)
        raise sheet.refuse(last, f"neither {sheet.lines[last][:60]!r} nor any other line holds two plain numbers.")
    usual = max(patterns, key=lambda pattern: (patterns[pattern], sum(pattern) / len(pattern)))
    first, order = usual.index(True), list(cells)

    def is_row(index: int) -> bool:
        # Damaged rows count too, so that they are reported and not taken for titles.
        line, row = order[index], cells[order[index]]
        if len(row) > first and re.match(r"[+-]?[.,]?\d", row[first]):
            return True
        if len(row) <= first or filled[line][first + 1 :] != usual[first + 1 :]:
            return False
        # The row lacks its first number. Directly under the headings it cannot be a heading itself.
        above = order[max(index - 1, 0)]
        under_headings = not any(filled[above]) and len(cells[above]) == len(usual)
        return under_headings or _NO_VALUE.fullmatch(row[first]) is not None

    def has_width(line: int) -> bool:
        # A lone number above the table is a count of its rows.
        return len(cells[line]) >= 2 and (len(cells[line]) == len(usual) or all(filled[line]))

    def is_damaged(index: int) -> bool:
        # No words, and digits for every column, but not a date.
        text = " ".join(cells[order[index]])
        has_digits = len(re.findall(r"\d[\d.,]*", text)) >= sum(usual) and (
            text[0].isdigit() or any(filled[order[index]])
        )
        return has_digits and not re.search(r"[^\W\d]{2}|=|^[\d\s]+$|^\d+([-/.:])\d+\1\d+", text)

    complete = [index for index, line in enumerate(order) if filled[line] == usual]
    start, end = complete[0], complete[-1]
    while start > 0 and ((has_width(order[start - 1]) and is_row(start - 1)) or is_damaged(start - 1)):
        start -= 1
    end = max(index for index in range(end, len(order)) if index == end or is_row(index) or is_damaged(index))
    for line in order[:start]:
        if filled[line][first:][:2] == (True, True) and all(filled[line][first:]) and len(usual) == len(cells[line]):
            raise sheet.refuse(line, "this row is separated from the table. Correct or remove it.")
    above = {tuple(cells[line]) for line in order[:start]}
    rows = [line for line in order[start : end + 1] if tuple(cells[line]) not in above]  # headings repeat on each page
    for line in rows:
        if not any(filled[line]):
            remedy = "Correct that line, or start it with # to make it a comment."
            raise sheet.refuse(line, f"{' '.join(cells[line])[:60]!r} is among the rows of numbers. {remedy}")
    return rows


def _width(sheet: Sheet, rows: dict[int, list[str]]) -> int:
    """The number of columns. Rows may end early only where separators show which cells are missing."""
    usual = Counter(map(len, rows.values())).most_common(1)[0][0]
    for line, row in rows.items():
        extra_number = any(map(dialects.is_number, row[usual:][:1]))
        is_unclear = extra_number and sheet.separator in ", "
        if is_unclear or (len(row) < usual and sheet.separator == " "):
            cause = f"this row has {len(row)} cells and most have {usual}, so its columns are unclear."
            raise sheet.refuse(line, f"{cause} Correct or remove that line.")
    return max(map(len, rows.values()))


def _refuse_split_decimals(sheet: Sheet, rows: dict[int, list[str]], headings: list[Heading], ask: str) -> None:
    """Refuse commas that are both separators and decimal marks. They leave integers in too many columns."""
    if sheet.separator != ",":
        return
    if not all(re.fullmatch(r"[+-]?\d+(?:[eE][+-]?\d+)?", cell) for row in rows.values() for cell in row):
        return
    named = len(dialects.trimmed([heading.text for heading in headings]))
    for line, row in rows.items():
        if len(row) > 2 and (1 < named < len(row) or (named < 2 and len(row) % 2 == 0)):
            raise sheet.refuse(
                line,
                f"in {','.join(row)[:60]!r} commas may be both separators and decimal marks. "
                f"Save the table with semicolons between the columns. {ask if ask == _ASK else ''}".strip(),
            )
