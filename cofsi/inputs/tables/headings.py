"""Match the lines above a table to its columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cofsi.inputs.tables import dialects
from cofsi.inputs.tables.sheets import Sheet
from cofsi.inputs.tables.units import Unit, parse_unit, unit_of, words
from cofsi.records import Array

TIME_WORDS = {"t", "time", "times", "timestamp", "elapsed", "flowtime", "simtime", "runtime", "datetime", "tsim"}
TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd", "tid", "aika", "czas", "время", "时间", "時間"}
COUNTER_WORDS = {"sample", "samples", "frame", "frames", "step", "steps", "timestep", "iteration", "iter", "index"}
COUNTER_WORDS |= {"idx", "i", "n", "k", "no", "nr", "num", "number", "row", "record", "count", "counter", "scan"}
COUNTER_WORDS |= {"id", "part", "point", "tick", "ticks", "seq", "sequence", "unnamed", "cycle", "nstep", "istep", "it"}
FREQUENCY_WORDS = {"f", "freq", "freqs", "frequency", "frequencies", "hz", "frequenz", "fréquence", "frecuencia"}
_AXIS_WORDS = TIME_WORDS | FREQUENCY_WORDS | {"omega", "ω"}
_SETTING = re.compile(r"^[+-]?\.?\d(?!/s)|^[^(\[]*[=:](?: ?\d|$)")  # as in 'T = 2 s'
_PHRASE = re.compile(  # a heading of one word, or a common one of two, with its unit
    r"(?i)(?:(?:elapsed|solution|physical|simulation|flow|run|relative|rel\.) time|time (?:step|index)"
    r"|\S+ (?:no\b\.?|number|position|displacement|angle|elevation)|[^\s(\[]+)(?: ?[(\[][^()\[\]]*[)\]])?"
)
_MAX_HEADING_LINES = 4  # names, units, and what loggers add


@dataclass(frozen=True)
class Heading:
    parts: tuple[str, ...] = ()  # its cell in each line of headings, from the top

    @property
    def text(self) -> str:
        return " ".join(part for part in self.parts if part)

    @cached_property
    def words(self) -> set[str]:
        return {word for part in self.parts for word in words(part)}

    @cached_property
    def unit(self) -> Unit | None:
        named = [part for part in self.parts if part]
        found = [unit_of(part) for part in reversed(named)]
        if len(named) > 1 and (alone := parse_unit(named[-1])) and not named[-1].isupper():  # a line of units
            found[0] = alone
        unit = max(filter(None, found), key=lambda unit: unit.is_certain, default=None)
        return replace(unit, is_certain=True) if unit and len(named) > 1 and unit.text in ("N", "V") else unit

    @property
    def is_known(self) -> bool:
        """Whether this is certainly a heading, and not some words of a title."""
        return bool(self.words & (TIME_WORDS | FREQUENCY_WORDS) or (self.unit and self.unit.is_certain))

    def unit_for(self, *quantities: str) -> Unit | None:
        """The heading's unit, unless that may be a subscript and does not measure one of these quantities."""
        return self.unit if self.unit and (self.unit.is_certain or self.unit.quantity in quantities) else None


def find_headings(sheet: Sheet, top: int, numbers: Array, margin: int) -> tuple[list[Heading], set[int]]:
    """The heading of each column of the `numbers`, which start at the line `top`, and the lines that hold them.

    The first `margin` columns are empty.
    """
    found: dict[int, list[str]] = {}
    above = [line for line in range(1, top) if re.search(r"[^\W_]|°", sheet.lines[line])]
    for distance, line in enumerate(reversed(above[-_MAX_HEADING_LINES:])):
        cells = _aligned(sheet, line, numbers, margin, is_lowest=not distance)
        if cells is not None and (not distance or _belongs(cells, list(found.values()), line + 1 in found)):
            found[line] = cells
        elif found:
            break
    rows = list(found.values())[::-1]
    return [Heading(tuple(row[index] for row in rows)) for index in range(numbers.shape[1])], set(found)


def _belongs(cells: list[str], below: list[list[str]], is_adjacent: bool) -> bool:
    """Whether a line with a cell for each column is one of headings, given those `below` it, and not a title."""
    headings, lower = [Heading((cell,)) for cell in cells], [cell for row in below for cell in row]
    if all(parse_unit(cell.strip("()[]")) for cell in cells):
        return True
    if any(map(_SETTING.search, cells)):
        return False
    if _names_an_axis(lower) and all(lower):
        return is_adjacent and len(below) == 1 and not any(heading.is_known for heading in headings)
    has_names = any(cell and not parse_unit(cell.strip("()[]")) for cell in lower)
    is_second = bool(below) and (not has_names or (is_adjacent and len(below) == 1))
    return is_second or any(heading.is_known for heading in headings)


def _names_an_axis(cells: list[str]) -> bool:
    return any(set(words(cell)) & _AXIS_WORDS for cell in cells[:20])


def _aligned(sheet: Sheet, line: int, numbers: Array, margin: int, *, is_lowest: bool) -> list[str] | None:
    """The cells of a line, one for each column, or None if it is not a line of headings."""
    if re.match(r"[^,;\t(\[=]*= ?\d", sheet.lines[line]):  # 'H = 0.1 m, T = 2 s'
        return None
    width = numbers.shape[1]
    splits = [dialects.trimmed(cells) for cells in _splits(sheet, line)]
    # A name with a value, as in 'Interval (ms), 10', is a setting.
    splits = [cells for cells in splits if is_lowest or not any(map(dialects.is_number, cells))]
    for cells in splits:
        if len(cells) == width or (len(cells) == width - margin and cells[0]):
            return [""] * (width - len(cells)) + cells
    for cells in splits:
        if len(cells) == width - 1 > 1 and cells[0] and _has_index(numbers):
            return ["", *cells]
    if sheet.separator != " " and len(own := sheet.heading_cells(line)) > 1:
        is_setting = any(map(dialects.is_number, own))
        is_title = len(dialects.trimmed(own)) < 2 and len(words(own[0])) > 1 and not is_lowest
        if not is_setting and not is_title and (len(own) >= width or any(Heading((cell,)).is_known for cell in own)):
            return (own + [""] * width)[:width]
    return None


def _splits(sheet: Sheet, line: int) -> Iterator[list[str]]:
    """Candidate splits of a heading line, whose separator often differs from that of the numbers."""
    text = sheet.lines[line].strip().lstrip("#%!/").strip()
    text = re.sub(r"(?i)^(?:columns?|variables|fields) ?[:=] *", "", text)
    before, after = [], []
    if sheet.separator == " ":
        before = [dialects.split(text, separator) for separator in ",;|" if separator in text]
    if sheet.separator == " " or sheet.separator not in text:
        after = [dialects.split(text, separator) for separator in "\t,;|" if separator in text]
        after += [re.split(r"\s{2,}", text), re.split(r"(?<=[)\]])\s+(?![(\[])", text), sheet.heading_cells(line, " ")]
        after += [dialects.split(text, " "), _PHRASE.findall(text[:1000])]

    def is_no_title(cells: list[str]) -> bool:
        has_units = all(parse_unit(cell.strip("()[]")) for cell in cells)
        return (has_units or _names_an_axis(cells)) and not any(map(_SETTING.search, cells))

    yield from filter(is_no_title, before)
    yield sheet.heading_cells(line)
    yield from filter(is_no_title, after)


def _has_index(numbers: Array) -> bool:
    """Whether the first column may number the rows, as pandas and R do without a heading over it."""
    rising, falling = (numbers[1:] > numbers[:-1]).all(axis=0), (numbers[1:] < numbers[:-1]).all(axis=0)
    return bool(rising[0] and (numbers[:, 0] == np.round(numbers[:, 0])).all() and (rising | falling)[1:].any())
