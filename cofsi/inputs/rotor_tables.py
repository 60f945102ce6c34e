"""A rotor's performance tables (Cp, Ct and Cq), in the text format of the ROSCO toolbox."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, warn
from cofsi.inputs.tables import Sheet, dialects, read_sheet
from cofsi.inputs.tables.units import ANGLE, units_in_notes
from cofsi.records import Array

_TITLES = {
    "pitch angles": r"pitch angle",
    "tip-speed ratios": r"tsr|tip.speed.ratio",
    "wind speeds": r"wind speed",
    "power coefficients": r"power coef",
    "thrust coefficients": r"thrust coef",
    "torque coefficients": r"torque coef",
}
_REMEDY = "Give a file of Cp, Ct and Cq tables as the ROSCO toolbox writes it."
_MAX_VALUE = 1e6
_MISMATCH = 0.05  # allowed between Cp and λ Cq. The toolbox's own tables differ by 0.3 %, from the cone angle.


class RotorTables(NamedTuple):
    pitches: Array  # rad
    ratios: Array  # tip-speed ratios λ
    thrust: Array  # thrust coefficients Ct, (ratios, pitches)
    torque: Array  # torque coefficients Cq, (ratios, pitches)


@dataclass
class _Block:
    title: str
    rows: dict[int, list[float]] = field(default_factory=dict)  # by line


def read_rotor_tables(owner: str, path: arguments.PathLike) -> RotorTables:
    sheet = read_sheet(owner, path)
    blocks = _find_blocks(sheet)
    pitches, ratios = (_axis(sheet, name, blocks[name]) for name in ("pitch angles", "tip-speed ratios"))
    pitches = _in_radians(sheet, blocks["pitch angles"].title, pitches)
    is_transposed = bool(re.search(r"\brows\b", blocks["pitch angles"].title))
    thrust, torque = (
        _matrix(sheet, name, blocks[name], len(ratios), len(pitches), is_transposed)
        for name in ("thrust coefficients", "torque coefficients")
    )
    power = ratios[:, None] * torque
    if power.max() > 1:
        warn(
            f"{sheet.source}: its torque coefficients give a power coefficient of {power.max():.3g}, which is more "
            "than the wind carries. Check that each table is under its own title, and is not in percent."
        )
    elif (block := blocks["power coefficients"]).rows:
        stated = _matrix(sheet, "power coefficients", block, len(ratios), len(pitches), is_transposed)
        excess = np.abs(stated - power) - _MISMATCH * np.maximum(np.abs(stated), stated.max())
        if excess.max() > 0:
            row, column = np.unravel_index(excess.argmax(), excess.shape)
            warn(
                f"{sheet.source}: at tip-speed ratio {ratios[row]:g} and pitch {math.degrees(pitches[column]):g}° its "
                f"power coefficient is {stated[row, column]:.3g}, but its torque coefficient gives "
                f"{power[row, column]:.3g}. Only the torque's is used. Check the tables."
            )
    return RotorTables(pitches, ratios, thrust, torque)


def _find_blocks(sheet: Sheet) -> dict[str, _Block]:
    """The rows of numbers under each title. A title is a comment."""
    blocks = {name: _Block("") for name in _TITLES}
    cells = [cell for row in sheet.rows.values() for cell in row]
    mark, name, title, unused = dialects.evident_mark(cells) or ".", None, "", []
    for line, text in sheet.lines.items():
        if line not in sheet.rows:
            matches = {each: re.search(words, text.lower()) for each, words in _TITLES.items()}
            found = {match.start(): each for each, match in matches.items() if match}
            # Any other comment ends a table that has begun.
            if found or (re.search(r"[^\W\d]", text) and name and blocks[name].title == title):
                name, title = found[min(found)] if found else None, f"line {line}: {text.lower()[:200]}"
            continue
        row = dialects.trimmed(sheet.rows[line])
        numbers = [math.nan if dialects.OTHER_MARK[mark] in cell else dialects.number(cell, mark) for cell in row]
        if name is None:
            unused += [line] * all(map(dialects.is_number, row))
            continue
        if not all(abs(number) < _MAX_VALUE for number in numbers):
            raise sheet.refuse(line, f"it reads {text.strip()[:60]!r}. {_REMEDY}")
        if blocks[name].rows and blocks[name].title != title:
            raise sheet.refuse(line, f"here the {name} begin a second time. Give one set of tables.")
        blocks[name].title, blocks[name].rows[line] = title, numbers
    if unused and all(blocks[name].rows for name in _TITLES if name.startswith(("pitch", "tip", "thrust", "torque"))):
        warn(f"{sheet.source}, line {unused[0]}: these numbers have no known title, and are not used. {_REMEDY}")
    if sheet.is_truncated(last := max(sheet.rows), sheet.rows[last]):
        raise sheet.refuse(last, f"the file ends within the number {sheet.rows[last][-1]!r}. {_REMEDY}")
    return blocks


def _axis(sheet: Sheet, name: str, block: _Block) -> Array:
    axis = np.array([number for row in block.rows.values() for number in row])
    if len(axis) < 4 or np.diff(axis).min() < 1 / _MAX_VALUE:
        raise ModelError(f"{sheet.source} has {len(axis)} {name}, and four or more must rise. {_REMEDY}")
    return axis


def _in_radians(sheet: Sheet, title: str, pitches: Array) -> Array:
    """The pitch angles in rad. The file has degrees, unless the table's title states another unit."""
    unit = next((unit for _, unit in units_in_notes([title]) if unit.quantity == ANGLE), None)
    found = np.radians(pitches) if unit is None or unit.factor == math.pi / 180 else pitches * unit.factor
    if not np.abs(found).max() <= 2 * math.pi:
        raise ModelError(f"{sheet.source} has pitch angles up to {np.abs(found).max():g} rad. Check their unit.")
    return found


def _matrix(sheet: Sheet, name: str, block: _Block, ratios: int, pitches: int, is_transposed: bool) -> Array:
    rows, columns = (pitches, ratios) if is_transposed else (ratios, pitches)
    if [len(row) for row in block.rows.values()] != [columns] * rows:
        odd = next((f"line {line} has {len(row)}" for line, row in block.rows.items() if len(row) != columns), None)
        raise ModelError(
            f"{sheet.source} needs {rows} rows of {columns} {name}, but {odd or f'has {len(block.rows)}'}. {_REMEDY}"
        )
    matrix = np.array(list(block.rows.values()))
    return matrix.T.copy() if is_transposed else matrix
