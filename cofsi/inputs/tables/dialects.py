"""The text formats of numbers in a line: separators, decimal marks and thousands marks."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

SEPARATORS = ("\t", ";", ",", "|", ":", " ")
OTHER_MARK = {".": ",", ",": "."}

_EXPONENT = r"(?:[eEdDqQ](?P<exponent>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
_NUMBER = {
    ".": re.compile(r"(?P<digits>[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d*)?|\.\d+))" + _EXPONENT),
    ",": re.compile(r"(?P<digits>[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?|,\d+))" + _EXPONENT),
}
_PLAIN = {
    ".": str.maketrans("", "", ",'’ "),
    ",": str.maketrans(",", ".", ".'’ "),
}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[+-]?[1-9]\d\d")
_DECORATED = re.compile(r"\(?[\d.,]+(?: ?(?:-|to) ?[\d.,]+)?(?: ?(?:%|m|s|ft))?\)?")  # 20 %, (0.033), 1 - 2 m
_BETWEEN_COMMAS = re.compile(r"\d+(?:[eEdD][+-]?\d+)?[\s;|]+[+-]?\d+")  # what lies between two decimal commas
_VOTES = 200  # the number of cells that decide the decimal mark
_PROSE_WEIGHT = 0.1  # of a doubtful line, relative to a row of numbers; empirical


def number(cell: str, decimal: str) -> float:
    """The value of a cell with this decimal mark, or NaN if it holds no finite number."""
    if decimal == "." and cell.lstrip("-").replace(".", "", 1).isdecimal() and not cell.startswith("--"):
        value = float(cell)  # the common case, several times faster
    else:
        match = _NUMBER[decimal].fullmatch(cell)
        # Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
        if match is None or (match["bare"] and decimal not in cell):
            return math.nan
        value = float(f"{match['digits'].translate(_PLAIN[decimal])}e{match['exponent'] or match['bare'] or 0}")
    return value if math.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    return not (math.isnan(number(cell, ".")) and math.isnan(number(cell, ",")))


def small_number(cell: str) -> float:
    """The value of a cell that is known to be under 1000, so that either mark is the decimal one."""
    return number(cell.replace(",", "."), ".")


def has_two_readings(cell: str) -> bool:
    """Whether the mark in a cell is ambiguous: a decimal or a thousands mark, as in 1.250."""
    return _AMBIGUOUS.fullmatch(cell) is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, by a majority of the cells that only one of the two marks can read. None if there are none."""
    readings = ((number(cell, "."), number(cell, ",")) for cell in cells if "." in cell or "," in cell)
    votes = ("," if math.isnan(dot) else "." for dot, comma in readings if math.isnan(dot) != math.isnan(comma))
    return next((mark for mark, _ in Counter(islice(votes, _VOTES)).most_common(1)), None)


def thousands_mark(cells: list[str]) -> str | None:
    """The thousands mark, if numbers such as 1.250 occur among three-digit integers such as 900. Otherwise None."""
    marks = {cell[-4] for cell in cells if has_two_readings(cell)}
    return marks.pop() if len(marks) == 1 and any(map(_HUNDREDS.fullmatch, cells)) else None


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes and padding. A space stands for any run of white space."""
    if separator == " ":
        cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def find_separator(lines: list[str], decimal: str | None) -> str | None:
    """The separator that finds most rows of two or more numbers in the lines, or None if none finds any."""
    fits = {separator: max(_fit(lines, separator, mark) for mark in decimal or ".,") for separator in SEPARATORS}
    best = max(fits, key=lambda separator: fits[separator])
    (rows, flaws), (tab_rows, tab_flaws) = fits[best], fits["\t"]
    # White space reads a file with tabs as well, but would lose its empty cells.
    if best == " " and tab_rows > rows / 2 and tab_flaws >= flaws:
        return "\t"
    return best if rows else None


def _fit(lines: list[str], separator: str, decimal: str) -> tuple[float, int]:
    """The count of lines with two or more numbers, and minus the count of other cells in them. Greater is better."""
    rows, unread = 0.0, 0
    for line in lines:
        cells = [cell for cell in split(line, separator) if cell]
        read = sum(_holds_number(cell, decimal) for cell in cells)
        # Colons also occur in clock times, so they separate only lines that hold nothing but numbers.
        if read >= 2 and (separator != ":" or read == len(cells)):
            is_prose = separator == " " and 2 * read <= len(cells) and cells[0][0].isalpha()
            is_split = separator == "," and any(map(_BETWEEN_COMMAS.fullmatch, cells))
            rows += _PROSE_WEIGHT if is_prose or is_split else 1
            unread += len(cells) - read
    return rows, -unread


def _holds_number(cell: str, decimal: str) -> bool:
    if not math.isnan(number(cell, decimal)):
        return True
    if _DECORATED.fullmatch(cell) is None:
        return False
    return not any(math.isnan(number(part, decimal)) for part in re.findall(r"[\d.,]+", cell))
