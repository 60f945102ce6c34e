"""Read a scatter table: how often each pair of a significant height and a period occurs."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import dialects, periods, units, values
from cofsi.inputs.bins import Bin, centres, check_whole_time, glued, occurrence, occurrence_mark, parse_bin
from cofsi.inputs.cautions import warn
from cofsi.inputs.headings import COUNTER_WORDS
from cofsi.inputs.sheets import Sheet
from cofsi.records import Array

LAYOUT = (
    "Give an NDBC file, or a table with 'Hs/Tp' in its corner, the periods (s) across its first row, the significant "
    "heights (m) down its first column, and how often each pair occurs."
)
_TOTAL = re.compile(r"(?i)\b(?:sums?|summe|somme|suma|totals?|totaux|totaal|gesamt|all|tot)\b|[Σ∑]")
_STATISTIC = re.compile(r"(?i)\b(?:mean|average|avg|min|max|std|median|cum|accum|exceed|marginal)|^%$")
_OTHER_AXIS = re.compile(
    r"(?i)(?<![a-z])(?:h_?(?:max|rms|mean|1/10)|max(?:imum|\.)? (?:wave )?height|amplitude|dir|direction|heading|sector"
    r"|deg|degrees|wind|speed|month|hz|f|f_?p|omega|peak frequency|wavelength|[km]wh?|cumulative|exceedance)(?![a-z])|°"
)
_OTHER_CONTENT = re.compile(r"(?i)(?:[(\[]|\bin )[km]wh?\b|power matrix|cumulative|exceedance|\bh_?(?:max|rms)\b")
_CALM = re.compile(r"(?i)calms?\b:?")
_EDGES = re.compile(r"(?i)\b(?:upper|lower)[ _-](?:bin |class |interval )?(?:bound|limit|edge)")
_MOST_OPEN = 0.05  # of the wave energy, in a bin without an upper edge


@dataclass(frozen=True)
class Scatter:
    heights: Array  # m
    periods: Array  # s
    kind: str  # of the periods
    counts: Array  # (heights, periods)


@dataclass(frozen=True)
class _Grid:
    """A sheet's labels and cells, as they stand."""

    across: list[Bin]
    down: list[Bin]
    cells: dict[int, list[str]]  # by line; totals and other further columns come last
    totals: dict[int, list[str]]  # the rows of totals
    further: list[str]  # the headings of the further columns
    corner: str
    beside: list[str]  # the other texts that stand at its edges
    titles: list[str]
    notes: list[str]  # below it


def scatter_of(sheet: Sheet) -> Scatter:
    grid = _find_grid(sheet)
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
    for is_turned in _orientations(grid):
        heights, times, table = readings[is_turned]
        if times.min() > 0 and table[periods.can_exist(heights[:, None], times)].sum() > table.sum() / 2:
            _warn_of_open_bin(sheet, grid.across if is_turned else grid.down, heights, table @ times)
            return Scatter(heights, times, kind, table)
    heights, times, _ = readings[_orientations(grid)[0]]
    raise ModelError(
        f"{sheet.source} has the heights {values.show(heights[:8])} m and the periods {values.show(times[:8])} s, "
        f"and most such seas cannot exist. Check its axes and units. {LAYOUT}"
    )


def _find_grid(sheet: Sheet) -> _Grid:
    rows = {line: glued(row) if sheet.separator == " " else row for line, row in sheet.rows.items()}
    top, head, margin = _find_head(sheet, rows)
    bins = [parse_bin(cell) for cell in head[margin:]]
    across = [label for label in bins[: bins.index(None) if None in bins else len(bins)] if label]
    further = head[margin + len(across) :]
    for cell in further:
        if parse_bin(cell) or not (_TOTAL.search(cell) or _STATISTIC.search(cell) or not cell):
            raise sheet.refuse(top, f"{further[0][:40]!r} is not a number or a range, and not a total. {LAYOUT}")
    down, cells, totals, beside, end = [], {}, {}, [], top
    for line, row in ((line, row) for line, row in rows.items() if line > top):
        row = row + [""] * (margin - len(row))
        name, rest = " ".join(row[:margin]).strip(), row[margin:]
        label = _row_label(row[:margin])
        if label is None and (_TOTAL.search(name) or _STATISTIC.search(name)):
            if _TOTAL.search(name) and not _STATISTIC.search(name):
                totals[line] = rest
        elif label is not None:
            _check_length(sheet, line, rest, len(across), len(further))
            down.append(label)
            cells[line], end = rest + [""] * (len(head) - len(row)), line
            beside += [cell for cell in row[: margin - 1] if cell and not parse_bin(cell)]
        elif sum(dialects.is_number(cell.rstrip("%")) for cell in rest) > (
            0 if name[:1].isdigit() or _has_rows_below(rows, line, margin) else len(across) / 2
        ):
            if name or line != max(rows) or not cells:
                raise sheet.refuse(line, f"{name[:40]!r} is not a number or a range. Give one table only. {LAYOUT}")
            totals[line] = rest  # without a name
        elif not cells:
            beside += row  # pandas puts the name of the rows under the corner
    if not cells:
        raise sheet.refuse(top, f"there are no rows under these periods. {LAYOUT}")
    _warn_of_short_row(
        sheet,
        {line: len(rows[line]) - margin for line, label in zip(cells, down, strict=True) if label.high},
        len(across),
    )
    if margin > 1:
        before = [rows[line][margin - 2] for line in cells]
        down = _with_lower_edges(sheet, top, head[margin - 2 : margin], before, down)
    above = [line for line in range(1, top) if sheet.lines[line].strip()]
    # A name over the columns leaves the corner's place empty, or has the name of an axis there.
    over = rows.get(above[-1], []) if above and sheet.separator != " " else []
    name = " ".join(over[:margin]).strip()
    if any(over[margin:]) and (not name or periods.ANY_HEIGHT.match(name)):
        across = _with_lower_edges_above(sheet, top, over[margin:], across)
        beside += [cell for cell in over if len(cell) < 30]
    elif len(over) > margin and parse_bin(over[margin]) and not periods.period_kinds(name):
        across = _with_lower_edges_above(sheet, top, over[margin:], across)
    titles = [sheet.lines[line] for line in above]
    notes = [text for line, text in sheet.lines.items() if line > end and line not in totals and text.strip()]
    return _Grid(across, down, cells, totals, further, " ".join(head[:margin]), beside, titles, notes)


def _has_rows_below(rows: dict[int, list[str]], line: int, margin: int) -> bool:
    return any(line + step in rows and _row_label(rows[line + step][:margin]) for step in (1, 2, 3))


def _find_head(sheet: Sheet, rows: dict[int, list[str]]) -> tuple[int, list[str], int]:
    """The line of the columns' labels, its cells, and how many of them come before the labels."""
    lines = list(rows)
    for place, line in enumerate(lines):
        head = dialects.trimmed(rows[line])
        is_label = [parse_bin(cell) is not None for cell in head]
        if sum(is_label) < 2:
            continue
        margin, below = is_label.index(True), [rows[other] for other in lines[place + 1 : place + 3]]
        if sheet.separator == " ":  # its corner may be any number of words, or none
            is_full = not margin and not any(len(row) > len(head) for row in below)
            head, margin = (head, 0) if is_full else ([" ".join(head[:margin]), *head[margin:]], 1)
            below = [row for row in below if len(row) >= sum(is_label)]
        elif not margin and any(len(dialects.trimmed(row)) == len(head) + 1 for row in below):  # as R writes it
            head, margin = ["", *head], 1
        if not margin and sum(is_label) == len(head):
            return _commented_head(sheet, line, len(head))
        # A title with years in it is followed by the labels, and not by a row.
        first = next((row for row in below if sum(parse_bin(cell) is not None for cell in row) > 0), [])
        if (
            margin
            and first
            and _row_label(first[:margin])
            and not (sheet.separator == " " and len(first) < len(head) - 2)
        ):
            labels = [parse_bin(cell) for cell in head[margin:]]
            if not all(label is None or label.low >= 1000 for label in labels):
                return line, head, margin
    raise ModelError(f"{sheet.source} holds no row of periods with rows of numbers under it. {LAYOUT}")


def _commented_head(sheet: Sheet, first: int, width: int) -> tuple[int, list[str], int]:
    """NumPy writes the labels as a comment."""
    if first > 1 and first - 1 not in sheet.rows:
        head = dialects.trimmed(sheet.heading_cells(first - 1))
        if len(head) >= width - 1 and all(map(parse_bin, head[1 - width :])):
            return first - 1, [" ".join(head[: 1 - width]), *head[1 - width :]], 1
    raise sheet.refuse(first, f"its corner is {sheet.rows[first][0]!r}, and not 'Hs/Tp' or empty. {LAYOUT}")


def _row_label(cells: list[str]) -> Bin | None:
    """From the cells before the counts."""
    if cells and _CALM.fullmatch(cells[-1]):
        return Bin(cells[-1], 0, 0)
    return parse_bin(cells[-1]) if cells else None


def _with_lower_edges(sheet: Sheet, top: int, names: list[str], before: list[str], labels: list[Bin]) -> list[Bin]:
    """The bins of the rows, where two columns with these `names` come `before` the counts and the second has `labels`.

    Numbers in the first must be the bins' lower edges or the rows' own numbers. Else a period has been lost.
    """
    lows, highs = [dialects.small_number(cell) for cell in before], [label.high for label in labels]
    is_index = not names[0] or bool(COUNTER_WORDS & set(units.words(names[0])))
    if np.isnan(lows).any() or (is_index and names[1] and not names[1][0].isdigit()):
        return labels
    if len(lows) < 2 or not (lows[1:] == highs[:-1] or lows[:-1] == highs[1:]) or not np.less(lows, highs).all():
        raise sheet.refuse(top, f"{names[1][:40]!r} is not a number or a range, but stands over counts. {LAYOUT}")
    return [replace(label, low=low) for label, low in zip(labels, lows, strict=True)]


def _with_lower_edges_above(sheet: Sheet, top: int, cells: list[str], labels: list[Bin]) -> list[Bin]:
    """The bins of the columns, where the `cells` above their `labels` may be their lower edges."""
    lows, highs = [dialects.small_number(cell) for cell in cells[: len(labels)]], [label.high for label in labels]
    if len(lows) < len(labels) or np.isnan(lows).any() or min(lows) > 100:
        return labels
    if lows[1:] == highs[:-1] and np.less(lows, highs).all():
        return [replace(label, low=low) for label, low in zip(labels, lows, strict=True)]
    if len(labels) > 2 and all(label.low == label.high for label in labels):
        raise sheet.refuse(top, f"this is a second row of labels, and its bins do not join those above it. {LAYOUT}")
    return labels


def _check_length(sheet: Sheet, line: int, cells: list[str], labels: int, further: int) -> None:
    count = len(dialects.trimmed(cells))
    if count > labels + further or (sheet.separator == " " and count < labels + further):
        raise sheet.refuse(line, f"it has {count + 1} cells, and the heading {labels + further + 1}. Mend it.")


def _warn_of_short_row(sheet: Sheet, lengths: dict[int, int], width: int) -> None:
    short = [line for line, length in lengths.items() if length < width]
    if len(short) == 1 and (len(lengths) > 2 or short[0] == max(lengths)):
        warn(
            f"{sheet.source}, line {short[0]}: this row alone has {lengths[short[0]]} of the {width} counts, so it may "
            "be cut short. The rest are taken as 0. Write them out."
        )


def _counts(sheet: Sheet, grid: _Grid) -> Array:
    width = len(grid.across)
    texts = {line: [cell.rstrip("% ") for cell in row] for line, row in (grid.cells | grid.totals).items()}
    mark = occurrence_mark(
        sheet, {line: texts[line][:width] for line in grid.cells}, [label.text for label in grid.across + grid.down]
    )
    counts = np.array([[occurrence(sheet, line, cell, mark) for cell in texts[line][:width]] for line in grid.cells])
    if not counts.any():
        raise ModelError(f"{sheet.source} has no occurrences above 0. {LAYOUT}")
    rounding = max(_last_digit(cell, mark) for line in grid.cells for cell in texts[line][:width] if cell)
    sums = [(f"line {line}", texts[line][:width], counts.sum(axis=0), len(counts)) for line in grid.totals]
    for place, name in enumerate(grid.further, start=width):
        if _TOTAL.search(name) and not _STATISTIC.search(name):
            sums.append((f"column {name!r}", [texts[line][place] for line in grid.cells], counts.sum(axis=1), width))
    for where, cells, expected, terms in sums:
        _check_totals(
            sheet, where, np.array([dialects.number(cell, mark) for cell in cells]), expected, rounding * terms
        )
    in_percent = any("%" in cell for row in grid.cells.values() for cell in row[:width])
    check_whole_time(sheet, counts.sum(), " ".join(["%" * in_percent, grid.corner, *grid.beside, *grid.titles]))
    return counts


def _last_digit(cell: str, mark: str) -> float:
    """Half the value of the last digit, by which rounding may have changed a number."""
    return 0.5 * 10.0 ** -len(cell.partition(mark)[2][:15]) if cell.strip("0-") else 0.0


def _check_totals(sheet: Sheet, where: str, stated: Array, expected: Array, rounding: float) -> None:
    """Totals show a lost row or a misread cell. They may be in percent where the cells are counts."""
    given = np.abs(stated) < 1e15
    stated, expected, whole = stated[given], expected[: len(given)][given], expected.sum()
    slack = rounding + 0.01 * expected
    for factor, own_rounding in ((1, 0), (100 / whole, 0.5), (1 / whole, 0.005), (1000 / whole, 0.5)):
        if (np.abs(stated - factor * expected) <= factor * slack + own_rounding).all():
            return
    worst = np.abs(stated - expected).argmax()
    raise ModelError(
        f"{sheet.source}, {where}: it gives a total of {stated[worst]:g} for cells that add up to {expected[worst]:g}. "
        "Check for a lost row, column or digit, or remove the totals."
    )


def _period_kind(sheet: Sheet, near: list[str], far: list[str]) -> str:
    """By the texts at the table's edges, else by its titles and notes. Unnamed periods are peak periods."""
    for texts, find in ((near, periods.axis_kinds), (far, periods.period_kinds)):
        kinds = find(" ; ".join(text[:200] for text in texts))
        if len(kinds) > 1 or periods.UNCLEAR in kinds:
            named = next((text for text in texts if find(text[:200])), "")
            raise ModelError(
                f"{sheet.source} leaves open which period it has, with {named.strip()[:60]!r}. "
                f"Name one in its corner, as in 'Hs/Te': {periods.NAMES}."
            )
        if kinds:
            return kinds.pop()
    return "tp"


def _height_unit(sheet: Sheet, grid: _Grid, far: list[str]) -> float:
    """The metres in one unit of its heights."""
    near = [label.unit for label in grid.across + grid.down if label.unit]
    near += [
        unit
        for text in (grid.corner, *grid.beside)
        for part in re.split(r"[/\\|]", text)
        if (unit := units.unit_of(part))
    ]
    near += [unit for _, unit in units.units_in_notes([grid.corner])]
    stated = [unit for named, unit in units.units_in_notes(far) if not named & {"depth", "distance", "elevation"}]
    for found in (near, stated):
        lengths = {unit.factor: unit.text for unit in found if unit.quantity == units.LENGTH}
        if len(lengths) > 1 or any(map(math.isnan, lengths)):
            raise ModelError(
                f"{sheet.source} has heights in {' and '.join(lengths.values())}. Name one unit in its corner."
            )
        if lengths:
            return lengths.popitem()[0]
    return 1.0


def _orientations(grid: _Grid) -> list[bool]:
    """Whether the heights run across: the readings that the table allows, the likelier first.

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
    is_turned = bool(height and period and period.start() < height.start())
    return [is_turned, not is_turned]


def _warn_of_open_bin(sheet: Sheet, labels: list[Bin], heights: Array, times: Array) -> None:
    energies = heights**2 * times
    for label, height, energy in zip(labels, heights, energies, strict=True):
        if label.high == math.inf and energy > _MOST_OPEN * energies.sum():
            warn(
                f"{sheet.source}: the open bin {label.text!r} is taken at {height:.3g} m, and holds "
                f"{energy / energies.sum():.0%} of the wave energy. Give it an upper edge."
            )
