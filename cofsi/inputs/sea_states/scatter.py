"""Read a scatter table (scatter diagram): the joint occurrence of significant wave height and period."""

import math
import re
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, warn
from cofsi.inputs.sea_states import periods
from cofsi.inputs.sea_states.bins import Bin, centres, check_total, occurrence, occurrence_mark
from cofsi.inputs.sea_states.scatter_grids import LAYOUT, Grid, find_grid, is_total
from cofsi.inputs.tables import Sheet, dialects, units
from cofsi.records import Array

_OTHER_AXIS = re.compile(
    r"(?i)(?<![a-z])(?:h_?(?:max|rms|mean|1/10)|max(?:imum|\.)? (?:wave )?height|amplitude|dir|direction|heading|sector"
    r"|deg|degrees|wind|speed|month|hz|f|f_?p|omega|peak frequency|wavelength|[km]wh?|cumulative|exceedance)(?![a-z])|°"
)
_OTHER_CONTENT = re.compile(r"(?i)(?:[(\[]|\bin )[km]wh?\b|power matrix|cumulative|exceedance|\bh_?(?:max|rms)\b")
_EDGES = re.compile(r"(?i)\b(?:upper|lower)[ _-](?:bin |class |interval )?(?:bound|limit|edge)")
_MAX_OPEN_FRACTION = 0.05  # of the wave energy, in a bin without an upper edge


@dataclass(frozen=True)
class Scatter:
    """Values over wave height and period: occurrences, or the power of a power matrix."""

    heights: Array  # m
    periods: Array  # s
    kind: str  # which period: a key of `PERIODS`
    values: Array  # (heights, periods)


def scatter_of(sheet: Sheet) -> Scatter:
    grid = find_grid(sheet)
    labels = [label.text for label in grid.across + grid.down]
    near, far = [grid.corner, *grid.beside, *labels], grid.titles + grid.notes
    for text in [grid.corner, *grid.beside, *labels, *(title for title in grid.titles if not re.search(r"\d", title))]:
        if other := (_OTHER_AXIS if text in near else _OTHER_CONTENT).search(text[:200]):
            raise ModelError(f"{sheet.source} is a table of {other[0].strip('([')!r}, by {text[:60]!r}. {LAYOUT}")
    is_centred = all(label.low == label.high for label in grid.down)
    for text in [text for text in near + far if is_centred and _EDGES.search(text)][:1]:
        raise ModelError(f"{sheet.source} labels its bins by one edge, by {text[:60]!r}. Give their centres or ranges.")
    for text in [text for text in far if re.search(r"(?i)\bcalms?\W{1,4}0?[.,]?0?[1-9]", text)][:1]:
        warn(f"{sheet.source}: {text[:60]!r} is not counted. Give calms a row of the table, labelled 0 or 'Calm'.")
    kind, metres = _period_kind(sheet, near, far), _height_unit(sheet, grid, far)
    counts = _counts(sheet, grid)
    across, down = centres(sheet, grid.across), centres(sheet, grid.down)
    readings = {False: (down * metres, across, counts), True: (across * metres, down, counts.T)}
    for is_transposed in _orientations(grid):
        heights, wave_periods, table = readings[is_transposed]
        if wave_periods.min() > 0 and table[periods.can_exist(heights[:, None], wave_periods)].sum() > table.sum() / 2:
            _warn_of_open_bin(sheet, grid.across if is_transposed else grid.down, heights, table @ wave_periods)
            return Scatter(heights, wave_periods, kind, table)
    heights, wave_periods, _ = readings[_orientations(grid)[0]]
    raise ModelError(
        f"{sheet.source} has the heights {arguments.show(heights[:8])} m and the periods "
        f"{arguments.show(wave_periods[:8])} s, and most such seas cannot exist. Check its axes and units. {LAYOUT}"
    )


def _counts(sheet: Sheet, grid: Grid) -> Array:
    width = len(grid.across)
    texts = {line: [cell.rstrip("% ") for cell in row] for line, row in (grid.cells | grid.totals).items()}
    labels = [label.text for label in grid.across + grid.down]
    mark = occurrence_mark(sheet, {line: texts[line][:width] for line in grid.cells}, labels)
    counts = np.array([[occurrence(sheet, line, cell, mark) for cell in texts[line][:width]] for line in grid.cells])
    if not counts.any():
        raise ModelError(f"{sheet.source} has no occurrences above 0. {LAYOUT}")
    rounding = max(_last_digit(cell, mark) for line in grid.cells for cell in texts[line][:width] if cell)
    sums = [(f"line {line}", texts[line][:width], counts.sum(axis=0), len(counts)) for line in grid.totals]
    for index, name in enumerate(grid.further, start=width):
        if is_total(name):
            sums.append((f"column {name!r}", [texts[line][index] for line in grid.cells], counts.sum(axis=1), width))
    for where, cells, expected, terms in sums:
        stated = np.array([dialects.number(cell, mark) for cell in cells])
        _check_totals(sheet, where, stated, expected, rounding * terms)
    in_percent = any("%" in cell for row in grid.cells.values() for cell in row[:width])
    check_total(sheet.source, counts.sum(), " ".join(["%" * in_percent, grid.corner, *grid.beside, *grid.titles]))
    return counts


def _last_digit(cell: str, mark: str) -> float:
    """Half the value of the last digit, by which rounding may have changed a number."""
    return 0.5 * 10.0 ** -len(cell.partition(mark)[2][:15]) if cell.strip("0-") else 0.0


def _check_totals(sheet: Sheet, where: str, stated: Array, expected: Array, rounding: float) -> None:
    """Check stated totals, which reveal a lost row or a misread cell. They may be percentages of counts."""
    given = np.abs(stated) < 1e15
    stated, expected, total = stated[given], expected[: len(given)][given], expected.sum()
    tolerance = rounding + 0.01 * expected
    for factor, own_rounding in ((1, 0), (100 / total, 0.5), (1 / total, 0.005), (1000 / total, 0.5)):
        if (np.abs(stated - factor * expected) <= factor * tolerance + own_rounding).all():
            return
    worst = np.abs(stated - expected).argmax()
    raise ModelError(
        f"{sheet.source}, {where}: it gives a total of {stated[worst]:g} for cells that add up to {expected[worst]:g}. "
        "Check for a lost row, column or digit, or remove the totals."
    )


def _period_kind(sheet: Sheet, near: list[str], far: list[str]) -> str:
    """The kind of period, from the texts at the table's edges, else from its titles and notes. The default is Tp."""
    for texts, find in ((near, periods.axis_kinds), (far, periods.period_kinds)):
        kinds = find(" ; ".join(text[:200] for text in texts))
        if len(kinds) > 1 or periods.UNCLEAR in kinds:
            named = next((text for text in texts if find(text[:200])), "")
            remedy = f"Name one in its corner, as in 'Hs/Te': {periods.NAMES}."
            raise ModelError(f"{sheet.source} leaves open which period it has, with {named.strip()[:60]!r}. {remedy}")
        if kinds:
            return kinds.pop()
    return "tp"


def _height_unit(sheet: Sheet, grid: Grid, far: list[str]) -> float:
    """The factor that converts the table's heights to metres."""
    near = [label.unit for label in grid.across + grid.down if label.unit]
    parts = [part for text in (grid.corner, *grid.beside) for part in re.split(r"[/\\|]", text)]
    near += filter(None, map(units.unit_of, parts))
    near += [unit for _, unit in units.units_in_notes([grid.corner])]
    stated = [unit for named, unit in units.units_in_notes(far) if not named & {"depth", "distance", "elevation"}]
    for found in (near, stated):
        lengths = {unit.factor: unit.text for unit in found if unit.quantity == units.LENGTH}
        if len(lengths) > 1 or any(map(math.isnan, lengths)):
            remedy = "Name one unit in its corner."
            raise ModelError(f"{sheet.source} has heights in {' and '.join(lengths.values())}. {remedy}")
        if lengths:
            return lengths.popitem()[0]
    return 1.0


def _orientations(grid: Grid) -> list[bool]:
    """The possible orientations, the likelier first. True means that the heights run across the columns.

    Labels such as '6 s' settle it. A corner such as 'Tp/Hs' does not, since people write its names in either order.
    """
    for labels, is_across in ((grid.across, True), (grid.down, False)):
        for label in labels:
            quantity = label.unit.quantity if label.unit else None
            if quantity == units.LENGTH or periods.ANY_HEIGHT.match(label.text):
                return [is_across]
            if quantity == units.TIME or periods.ANY_PERIOD.match(label.text):
                return [not is_across]
    height, period = periods.ANY_HEIGHT.search(grid.corner), periods.ANY_PERIOD.search(grid.corner)
    is_transposed = bool(height and period and period.start() < height.start())
    return [is_transposed, not is_transposed]


def _warn_of_open_bin(sheet: Sheet, labels: list[Bin], heights: Array, wave_periods: Array) -> None:
    energies = heights**2 * wave_periods
    for label, height, energy in zip(labels, heights, energies, strict=True):
        if label.high == math.inf and energy > _MAX_OPEN_FRACTION * energies.sum():
            warn(
                f"{sheet.source}: the open bin {label.text!r} is taken at {height:.3g} m, and holds "
                f"{energy / energies.sum():.0%} of the wave energy. Give it an upper edge."
            )
