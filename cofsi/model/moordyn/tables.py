"""The line types and the FAILURE rows of a MoorDyn input file, and the checks that all its tables share."""

import math
import re
from dataclasses import replace

from cofsi.inputs.moordyn_text import Deck, Row, is_number
from cofsi.model.moordyn.options import refused_at
from cofsi.model.parts.bodies import Attachment
from cofsi.model.parts.lines import Failure, Junction, Line

# MoorDyn's name of each column, and the other headings that files give it.
_HEADINGS = (
    "Diam diameter, Mass/m massden massdeninair, EA, BA ba/-zeta cintdamp, EI, Cd cdn, Ca can, CdAx cdt, CaAx cat, "
    "X, Y, Z, Mass m, Volume v, CdA, UnstrLen length, NumSegs, FailTime, FailTen, X0, Y0, Z0, r0, p0, y0"
)
_COLUMNS = {name.lower(): names.split()[0].lower() for names in _HEADINGS.split(",") for name in names.split()}
_ARGUMENTS = {"Cd": "drag", "Ca": "added_mass", "CdAx": "axial_drag", "CaAx": "axial_added_mass"}
_MAX_WAVE_SPEED = 2e4  # m/s, sqrt(EA / m); that of diamond is 1.8e4
_DENSITIES = (1.0, 2.3e4)  # kg/m³, from air's to osmium's


def check_headings(deck: Deck, kind: str, labels: str) -> None:
    """Warn if the headings are not in the order of `labels`, since MoorDyn reads columns by position. `-` is any."""
    section, own = deck.sections[kind], labels.lower().split()
    found = [_COLUMNS.get(heading) for heading in section.headings]
    if section.rows and any(name in own and name != label != "-" for name, label in zip(found, own, strict=False)):
        order = " ".join(label for label in labels.split() if label != "-")
        text = f"the headings are not in MoorDyn's order, {order}, in which the columns are read. Check the rows."
        deck.note(section.heading_line, text, warns=True)


def numbered(deck: Deck, kind: str) -> dict[int, Row]:
    found: dict[int, Row] = {}
    for row in deck.sections[kind].rows:
        if (number := row.number(0, "the ID")) != len(found) + 1:
            raise row.refuse(f"the ID is {row.words[0]}. Number the rows in order: this one is {len(found) + 1}.")
        found[int(number)] = row
    return found


def point_number(row: Row, column: int, label: str, count: int) -> int:
    """The number of the point that a cell refers to, among the file's `count` points."""
    found = re.fullmatch(r"(?:C|CON|P|POINT)?(\d{1,9})", (word := row.word(column, label)).upper())
    if not found or not 1 <= int(found[1]) <= count:
        raise row.refuse(f"{label} is {word!r}. Give the number of one of the file's {count} points.")
    return int(found[1])


def line_types(deck: Deck, *, is_version_1: bool) -> dict[str, dict[str, float]]:
    """Each line type as arguments of `Line`, but with MoorDyn's damping: BA in N s, or minus the damping ratio."""
    section, found = deck.sections["types"], {}
    labels = ("- Diam Mass/m EA BA " + ("Ca CaAx Cd CdAx" if is_version_1 else "EI Cd Ca CdAx CaAx")).split()
    check_headings(deck, "types", " ".join(labels))
    used = {"".join(row.words[1:2]) for row in deck.sections["lines"].rows}
    for row in section.rows:
        for word in row.words[3:6]:
            if "|" in word or re.search(r"[a-zA-Z_]{2}", word):
                remedy = "Give one number: lines are linear."
                raise row.refuse(f"{word!r} asks for a table or a viscoelastic line. {remedy}")
        kind = _material(replace(row, units=[]), labels)
        if _is_possible(stated := _material(row, labels)) or not _is_possible(kind):
            kind = stated
        else:
            row.warn("no material has these values in the stated units. They are taken as SI, as by MoorDyn.")
        # MoorDyn takes any eleventh number for the lift coefficient, and two more for its frequencies.
        has_lift = not is_version_1 and is_number("".join(row.words[10:11]))
        if has_lift and row.number(10, "Cl"):
            raise row.refuse("cofsi has no vortex-induced vibration. Set Cl, the eleventh entry, to 0.")
        row.ignore_from(len(labels) + 3 * has_lift)
        with refused_at(row):
            line = Line(row.words[0], (0, 0), (0, 1), 1, **kind | {"damping": 0})  # type: ignore[arg-type]
        if "cintdamp" in section.headings and kind["damping"] > 0:  # in Pa s
            kind["damping"] *= line.area
        if row.words[0] in found:
            raise row.refuse(f"the line type {row.words[0]!r} is given twice. Rename one.")
        if row.words[0] not in used:
            deck.note(row.line, f"no line is of the type {row.words[0]!r}.")
        found[row.words[0]] = kind
    return found


def _material(row: Row, labels: list[str]) -> dict[str, float]:
    kind = {
        "diameter": row.number(1, "Diam", "m"),
        "mass_per_length": row.number(2, "Mass/m", "kg/m"),
        "ea": row.number(3, "EA", "N"),
        "damping": ratio if (ratio := row.number(4, "BA")) < 0 else row.number(4, "BA", "N s", "Pa s"),
        "ei": row.number(5, "EI", "N m2") if "EI" in labels else 0.0,
    }
    return kind | {name: row.number(labels.index(label), label) for label, name in _ARGUMENTS.items()}


def _is_possible(kind: dict[str, float]) -> bool:
    """Whether a real material could have this axial wave speed and this density."""
    mass, area = kind["mass_per_length"], math.pi / 4 * kind["diameter"] * kind["diameter"]
    return kind["ea"] <= _MAX_WAVE_SPEED**2 * mass and _DENSITIES[0] * area <= mass <= _DENSITIES[1] * area


def with_failures(
    deck: Deck, lines: dict[int, Line], ends: dict[int, list[int]], points: dict[int, Attachment | Junction]
) -> dict[int, Line]:
    """Apply the FAILURE rows as MoorDyn-F does: a row's lines detach together, at its time or else at its tension.

    `ends` has the numbers of each line's two points.
    """
    lines = dict(lines)
    check_headings(deck, "failures", "- - - FailTime FailTen")
    for row in deck.sections["failures"].rows:
        row = replace(row, words=re.sub(r" ?, ?", ",", " ".join(row.words)).split())
        point = point_number(row, 1, "the point", len(points))
        time, tension = row.number(3, "FailTime", "s"), row.number(4, "FailTen", "N")
        if min(time, tension) < 0:
            raise row.refuse("FailTime or FailTen is negative. Give 0 for the one that does not count.")
        row.ignore_from(5)
        listed = set()
        for word in row.words[2].split(","):
            if not re.fullmatch(r"\d{1,9}", word) or int(word) not in lines:
                raise row.refuse(f"a line is {word!r}. Give the number of one of the file's {len(lines)} lines.")
            if point not in ends[int(word)]:
                first, second = ends[int(word)]
                raise row.refuse(f"line {word} does not end at point {point}. Give point {first} or {second}.")
            listed.add(int(word))
        if not time and not tension:
            row.warn("FailTime and FailTen are both 0, so nothing fails, as in MoorDyn. Give one, or delete the row.")
        elif isinstance(points[point], Junction) and listed == {number for number in ends if point in ends[number]}:
            row.warn(f"all lines of the free point {point} would leave it together, so nothing fails, as in MoorDyn.")
        else:
            name = f"{lines[min(listed)].name} {len(lines[min(listed)].failures) + 1}"
            for number in listed:
                failure = Failure(name, "ab"[ends[number].index(point)], time or None, tension or None)
                own = (*lines[number].failures, failure)
                least = min((each.tension for each in own if each.tension), default=None)
                lines[number] = replace(lines[number], breaking_tension=least, _failures=own)
    return lines
