"""The ways in which a line of text can hold numbers."""

import csv
import math
import re
from dataclasses import dataclass

SEPARATORS = ("\t", ";", ",", "|", ":", " ")

_EXPONENT = r"(?:[eEdDqQ](?P<exponent>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
_NUMBER = {
    ".": re.compile(r"(?P<digits>[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d*)?|\.\d+))" + _EXPONENT),
    ",": re.compile(r"(?P<digits>[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?|,\d+))" + _EXPONENT),
}
_PLAIN = {
    ".": str.maketrans("", "", ",'’ "),
    ",": str.maketrans(",", ".", ".'’ "),
}


@dataclass(frozen=True)
class Dialect:
    """A separator (a space stands for any run of white space) and a decimal mark."""

    separator: str
    decimal: str

    def split(self, line: str) -> list[str]:
        """The cells of a line, without quotes, padding and empty cells at its end."""
        if self.separator == " ":
            cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        cells = [cell.strip().strip("\"'").strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> float:
        """The value of a cell, or NaN if it holds no finite number."""
        match = _NUMBER[self.decimal].fullmatch(cell)
        # Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
        if match is None or (match["bare"] and self.decimal not in cell):
            return math.nan
        value = float(f"{match['digits'].translate(_PLAIN[self.decimal])}e{match['exponent'] or match['bare'] or 0}")
        return value if math.isfinite(value) else math.nan

    def fit(self, lines: list[str]) -> tuple[int, int]:
        """How well this dialect reads the lines: first the rows that it finds, then how few cells it leaves unread."""
        rows = unread = 0
        for line in lines:
            cells = [cell for cell in self.split(line) if cell]
            read = sum(not math.isnan(self.number(cell)) for cell in cells)
            # Colons also occur in clock times, so they separate only lines that hold nothing but numbers.
            if read >= 2 and (self.separator != ":" or read == len(cells)):
                rows += 1
                unread += len(cells) - read
        return rows, -unread
