"""Find the labels and the cells of a scatter table among the titles, totals and notes of its sheet."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cofsi.errors import ModelError, warn
from cofsi.inputs.sea_states import periods
from cofsi.inputs.sea_states.bins import Bin, parse_bin, rejoin_labels
from cofsi.inputs.tables import COUNTER_WORDS, Sheet, dialects, units

LAYOUT = (
    "Give an NDBC file, or a table with 'Hs/Tp' in its corner, the periods (s) across its first row, the significant "
    "heights (m) down its first column, and how often each pair occurs."
)
_TOTAL = re.compile(r"(?i)\b(?:sums?|summe|somme|suma|totals?|totaux|totaal|gesamt|all|tot)\b|[Σ∑]")
_STATISTIC = re.compile(r"(?i)\b(?:mean|average|avg|min|max|std|median|cum|accum|exceed|marginal)|^%$")
_CALM = re.compile(r"(?i)calms?\b:?")


@dataclass(frozen=True)
class Grid:
    """A scatter table's labels and cells, as text."""

    across: list[Bin]
    down: list[Bin]
    cells: dict[int, list[str]]  # by line; totals and other further columns come last
    totals: dict[int, list[str]]  # the rows of totals
    further: list[str]  # the headings of the further columns
    corner: str
    beside: list[str]  # the other texts at the table's edges
    titles: list[str]
    notes: list[str]  # below the table


def is_total(name: str) -> bool:
    return bool(_TOTAL.search(name)) and not _STATISTIC.search(name)


def find_grid(sheet: Sheet) -> Grid:
    rows = rejoin_labels(sheet.rows) if sheet.separator == " " else sheet.rows
    top, head, margin = _find_head(sheet, rows)
    bins = [parse_bin(cell) for cell in head[margin:]]
    across = [label for label in bins[: bins.index(None) if None in bins else len(bins)] if label]
    further = head[margin + len(across) :]
    for cell in further:
        if parse_bin(cell) or not (_TOTAL.search(cell) or _STATISTIC.search(cell) or not cell):
            raise sheet.refuse(top, f"{further[0][:40]!r} is not a number or a range, and not a total. {LAYOUT}")
    body = {line: row + [""] * (margin - len(row)) for line, row in rows.items() if line > top}
    labels = {line: label for line, row in body.items() if (label := _row_label(row[:margin]))}
    if not labels:
        raise sheet.refuse(top, f"there are no rows under these periods. {LAYOUT}")
    for line in labels:
        _check_length(sheet, line, body[line][margin:], len(across), len(further))
    totals = _totals(sheet, body, labels, margin, len(across))
    _warn_of_short_row(sheet, {line: len(body[line]) - margin for line in labels if labels[line].high}, len(across))
    cells = {line: body[line][margin:] + [""] * (len(head) - len(body[line])) for line in labels}
    down, first, last = list(labels.values()), min(labels), max(labels)
    if margin > 1:
        before = [body[line][margin - 2] for line in labels]
        down = _with_lower_edges(sheet, top, head[margin - 2 : margin], before, down)
    # The name of the rows may be at their side or, as pandas has it, under the corner.
    beside = [cell for line in labels for cell in body[line][: margin - 1] if cell and not parse_bin(cell)]
    beside += [cell for line, row in body.items() if line < first and line not in totals for cell in row]
    above = [line for line in range(1, top) if sheet.lines[line].strip()]
    name, over = _name_and_rest(sheet, rows.get(above[-1], []) if above else [], margin)
    if not periods.period_kinds(name) or periods.ANY_HEIGHT.match(name):  # and not the labels in another period
        across = _with_lower_edges_above(sheet, top, over, across)
    # A name over the columns leaves the corner empty, or has the name of the rows there.
    if sheet.separator != " " and any(over) and (not name or periods.ANY_HEIGHT.match(name)):
        beside += [cell for cell in (name, *over) if len(cell) < 30]
    titles = [sheet.lines[line].lstrip("#%! ") for line in above]
    notes = [text for line, text in sheet.lines.items() if line > last and line not in totals and text.strip()]
    return Grid(across, down, cells, totals, further, " ".join(head[:margin]), beside, titles, notes)


def _name_and_rest(sheet: Sheet, row: list[str], margin: int) -> tuple[str, list[str]]:
    """Split a row into its name and its other cells. With white space as the separator, a name may be several words."""
    if sheet.separator == " ":
        margin = next((index for index, cell in enumerate(row) if dialects.is_number(cell.rstrip("%"))), len(row))
    return " ".join(row[:margin]).strip(), row[margin:]


def _totals(
    sheet: Sheet, body: dict[int, list[str]], labels: dict[int, Bin], margin: int, width: int
) -> dict[int, list[str]]:
    """The rows of totals. Any other row without a label must be a statistic or a note."""
    totals, last = {}, max(labels)
    for line, row in body.items():
        name, rest = _name_and_rest(sheet, row, margin)
        if line in labels or _STATISTIC.search(name):
            continue
        numbers = sum(dialects.is_number(cell.rstrip("%")) for cell in rest)
        is_note = numbers <= width / 2 or (sheet.separator == " " and numbers < len(rest))
        if (numbers and is_total(name)) or (not name and line > last and not is_note):
            totals[line] = rest
        elif numbers and (line < last or name[:1].isdigit() or not is_note):
            raise sheet.refuse(line, f"{name[:40]!r} is not a number or a range, or starts a second table. {LAYOUT}")
    return totals


def _find_head(sheet: Sheet, rows: dict[int, list[str]]) -> tuple[int, list[str], int]:
    """The line of the columns' labels, its cells, and how many of them come before the labels."""
    lines = list(rows)
    for index, line in enumerate(lines):
        head = dialects.trimmed(rows[line])
        is_label = [parse_bin(cell) is not None for cell in head]
        if sum(is_label) < 2:
            continue
        margin, below = is_label.index(True), [rows[other] for other in lines[index + 1 : index + 3]]
        if sheet.separator == " ":  # its corner may be any number of words, or none
            is_full = not margin and not any(len(row) > len(head) for row in below)
            head, margin = (head, 0) if is_full else ([" ".join(head[:margin]), *head[margin:]], 1)
            below = [row for row in below if len(row) >= sum(is_label)]
        elif not margin and any(len(dialects.trimmed(row)) == len(head) + 1 for row in below):  # as R writes it
            head, margin = ["", *head], 1
        if not margin and sum(is_label) == len(head):
            return _commented_head(sheet, line, len(head))
        if margin and not _is_title(sheet, head, margin, below):
            return line, head, margin
    raise ModelError(f"{sheet.source} holds no row of periods with rows of numbers under it. {LAYOUT}")


def _is_title(sheet: Sheet, cells: list[str], margin: int, below: list[list[str]]) -> bool:
    """Whether a line with numbers, such as years, is a title: it is followed by the labels, and not by a data row."""
    first = next((row for row in below if any(map(parse_bin, row))), [])
    if not _row_label(first[:margin]) or all(label.low >= 1000 for label in map(parse_bin, cells) if label):
        return True
    if sheet.separator != " ":
        return False
    return len(first) < len(cells) - 2 or (len(below) == 2 and len(cells) != len(below[1]) == len(first) + 1)


def _commented_head(sheet: Sheet, first: int, width: int) -> tuple[int, list[str], int]:
    """The column labels from the comment above the table, where NumPy writes them."""
    if first > 1 and first - 1 not in sheet.rows:
        head = dialects.trimmed(sheet.heading_cells(first - 1))
        if len(head) >= width - 1 and all(map(parse_bin, head[1 - width :])):
            return first - 1, [" ".join(head[: 1 - width]), *head[1 - width :]], 1
    raise sheet.refuse(first, f"its corner is {sheet.rows[first][0]!r}, and not 'Hs/Tp' or empty. {LAYOUT}")


def _row_label(cells: list[str]) -> Bin | None:
    """A row's bin, from its cells before the counts."""
    label = cells[-1] if cells else ""
    return Bin(label, 0, 0) if _CALM.fullmatch(label) else parse_bin(label)


def _with_lower_edges(sheet: Sheet, top: int, names: list[str], before: list[str], labels: list[Bin]) -> list[Bin]:
    """The bins of the rows, where two columns with these `names` come `before` the counts and the second has `labels`.

    Numbers in the first must be the bins' lower edges or the rows' own numbers. Otherwise a period is missing.
    """
    lows, highs = [dialects.small_number(cell) for cell in before], [label.high for label in labels]
    is_index = not names[0] or bool(COUNTER_WORDS & set(units.words(names[0])))
    if np.isnan(lows).any() or (is_index and names[1] and not names[1][0].isdigit()):
        return labels
    if len(lows) < 2 or not (lows[1:] == highs[:-1] or lows[:-1] == highs[1:]) or not np.less(lows, highs).all():
        raise sheet.refuse(top, f"{names[1][:40]!r} is not a number or a range, but is above counts. {LAYOUT}")
    return [replace(label, low=low) for label, low in zip(labels, lows, strict=True)]


def _with_lower_edges_above(sheet: Sheet, top: int, cells: list[str], labels: list[Bin]) -> list[Bin]:
    """The bins of the columns, where the `cells` above their `labels` may be their lower edges."""
    lows, highs = [dialects.small_number(cell) for cell in cells[: len(labels)]], [label.high for label in labels]
    if len(lows) < len(labels) or np.isnan(lows).any() or min(lows) > 100:
        return labels
    if lows[1:] == highs[:-1] and np.less(lows, highs).all():
        return [replace(label, low=low) for label, low in zip(labels, lows, strict=True)]
    if len(labels) > 2 and all(label.low == label.high for label in labels):
        raise sheet.refuse(
            top, f"this is neither a row with a label, nor the upper edges of the bins above it. {LAYOUT}"
        )
    return labels


def _check_length(sheet: Sheet, line: int, cells: list[str], labels: int, further: int) -> None:
    count = len(dialects.trimmed(cells))
    if count > labels + further or (sheet.separator == " " and count < labels + further):
        raise sheet.refuse(line, f"it has {count + 1} cells, and the heading {labels + further + 1}. Correct it.")


def _warn_of_short_row(sheet: Sheet, lengths: dict[int, int], width: int) -> None:
    short = [line for line, length in lengths.items() if length < width]
    if len(short) == 1 and (len(lengths) > 2 or short[0] == max(lengths)):
        warn(
            f"{sheet.source}, line {short[0]}: this row alone has {lengths[short[0]]} of the {width} counts, so it may "
            "be truncated. The rest are taken as 0. Write them out."
        )
