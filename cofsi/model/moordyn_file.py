"""A user's MoorDyn input file, as lines and junctions. MoorDyn itself never sees the file."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.moordyn_text import Row, Section, read_sections
from cofsi.inputs.values import Numbers, PathLike
from cofsi.model.bodies import GROUND, Attachment, Body, Ground
from cofsi.model.lines import Junction, Line, Seabed
from cofsi.records import Array

_FIXED, _FREE = ("ANCHOR", "FIXED", "FIX"), ("POINT", "CONNECT", "CON", "FREE")
_COUPLED = ("FAIRLEAD", "VESSEL", "VES", "COUPLED", "CPLD")
_UNSUPPORTED = {
    "rods": "cofsi takes no rods. Make it a Body with a Cylinder, give that as a Coupled body, and delete the row.",
    "loads": "cofsi takes no external loads from a file. Apply it with an Actuator, and delete the row.",
    "controls": "cofsi cannot change a line's length. Delete the row.",
}
_ALIASES = {"kb": "kbot", "cb": "cbot", "rho": "wtrdnsty", "rhow": "wtrdnsty", "gravity": "g", "depth": "wtrdpth"}
_BED_STIFFNESS, _BED_DAMPING = 3e6, 3e5  # MoorDyn's own


class MoorDynFile:
    """The mooring of a MoorDyn input file, of version 1 or 2 or in OpenFAST's style, for a 3-D model.

    `bodies` is one `Body`, or one for each coupled body of the file, in its order. Points of the kind `Vessel` or
    `Coupled` are on the first. The file's origin lies at `offset` (m), and it shows the bodies at rest. Its lines
    become `line1`, `line2` and so on, and its free points `point7` and the like, each after the `prefix`.
    """

    lines: tuple[Line, ...]
    seabed: Seabed

    def __init__(
        self, path: PathLike, bodies: Body | Sequence[Body] = (), *, offset: Numbers = (0, 0, 0), prefix: str = ""
    ) -> None:
        self._owner, sections = read_sections(path)
        given = [bodies] if isinstance(bodies, Body) else values.items(bodies)
        if given is None or not all(isinstance(body, Body) and body.shape.dimension == 3 for body in given):
            raise values.refuse(self._owner, "bodies", bodies, "Give a Body in 3-D (not its name), or a list of them.")
        if not isinstance(prefix, str):
            raise values.refuse(self._owner, "prefix", prefix, "Give some text.")
        self._bodies, self._prefix = given, prefix
        self._offset = np.array(values.point(self._owner, "offset", offset, 3))
        self._is_old = "ei" not in sections["types"].headings and _has_length_first(sections["lines"])
        self._options = {_option_name(row): row for row in sections["options"].rows}
        frames = self._frames(sections["bodies"])
        for kind, cause in _UNSUPPORTED.items():
            for row in sections[kind].rows:
                raise row.refuse(cause)
        self._check_options()
        points = {number: self._point(row, number, frames) for number, row in _numbered(sections["points"]).items()}
        kinds, rows = _types(sections["types"], is_old=self._is_old), _numbered(sections["lines"])
        lines = {number: self._line(row, number, kinds, points) for number, row in rows.items()}
        for row in sections["failures"].rows:
            _make_breakable(row, lines)
        self.lines, self._rows = tuple(lines.values()), list(rows.values())
        self.seabed = self._seabed()

    def __repr__(self) -> str:
        return f"<{self._owner}, with {len(self.lines)} lines>"

    def _check_water(self, floor: float | None, density: float, gravity: float) -> None:
        """The model's own count, so the file must agree."""
        depth = None if floor is None else self._offset[2] - floor
        for name, label, own, remedy in (
            ("wtrdpth", "water's depth", depth, "Give the model a Sea or a Tank of that depth"),
            ("wtrdnsty", "water's density", density, "Give the Sea or the Water that density"),
            ("g", "gravity", gravity, "Give the Model that gravity"),
        ):
            if (row := self._options.get(name)) and not math.isclose(row.number(0, label), own or 0, rel_tol=2e-3):
                found = f"has {own:g}" if own else "has none"
                raise row.refuse(
                    f"the {label} is {row.words[0]}, and the model {found}. {remedy}, or change this line."
                )
        if floor is None:
            raise ModelError(f"{self._owner}: the model has no sea bed for these lines. Add Sea(depth=...) or a Tank.")
        for line, row in zip(self.lines, self._rows, strict=True):
            lowest = min((end.point[2] for end in line._ends if end.body is GROUND), default=floor)
            if lowest < floor - 1e-6 * abs(depth or 0):
                raise row.refuse(f"its anchor is at z = {lowest:g} m, below the bed at {floor:g} m. Deepen the water.")

    def _check_options(self) -> None:
        # Version 1 ignores its flag for waves, and 1 means that they come from outside.
        if (row := self._options.get("wavekin")) and not self._is_old and row.words[0] not in ("0", "1"):
            raise row.refuse(f"WaveKin is {row.words[0]}, but lines feel the model's own waves. Set it to 0.")
        for name, thing in (("currents", "current"), ("waterkin", "current"), ("seafloorfile", "uneven bed")):
            if (row := self._options.get(name)) and row.words[0].strip("\"'") not in ("0", "", "-"):
                raise row.refuse(f"{row.words[1]} is {row.words[0]}, but cofsi has no {thing}. Delete this line.")

    def _seabed(self) -> Seabed:
        found = {"stiffness": _BED_STIFFNESS, "damping": _BED_DAMPING}
        for name, label in (("kbot", "stiffness"), ("cbot", "damping"), ("frictioncoefficient", "friction")):
            if row := self._options.get(name):
                found[label] = row.number(0, row.words[1])
                with _on(row):
                    Seabed(**found)
        return Seabed(**found)

    def _body(self, row: Row, place: int) -> Body:
        if place >= len(self._bodies):
            raise row.refuse(
                f"this needs coupled body number {place + 1}, and bodies holds {len(self._bodies)}. "
                "Give one Body for each, in the file's order."
            )
        return self._bodies[place]

    def _frames(self, section: Section) -> dict[int, tuple[Body | Ground, Array, Array]]:
        """Of each of the file's bodies: what it is here, its origin and its axes."""
        frames: dict[int, tuple[Body | Ground, Array, Array]] = {}
        coupled = 0
        for number, row in _numbered(section).items():
            kind = row.word(1, "the attachment").upper()
            if kind not in _FIXED + _COUPLED:
                raise row.refuse(f"this body is {row.words[1]!r}. Make it Coupled, and give a Body for it in bodies.")
            pose = np.reshape(row.numbers(2, "X0 Y0 Z0 r0 p0 y0"), (2, 3))
            axes = Rotation.from_euler("XYZ", pose[1], degrees=True).as_matrix()
            frames[number] = self._body(row, coupled) if kind in _COUPLED else GROUND, pose[0], axes
            coupled += kind in _COUPLED
        if len(self._bodies) > max(coupled, 1):
            raise ModelError(
                f"{self._owner}: bodies holds {len(self._bodies)}, and the file has room for {max(coupled, 1)}. "
                "Give only those that it moors."
            )
        return frames

    def _point(
        self, row: Row, number: int, frames: dict[int, tuple[Body | Ground, Array, Array]]
    ) -> Attachment | Junction:
        kind, (*place, mass, volume) = row.word(1, "the attachment").upper(), row.numbers(2, "X Y Z Mass Volume")
        has_forces = len(row.words) >= 12 and not any(word[0].isalpha() for word in row.words[9:12])
        if has_forces and any(row.numbers(7, "FX FY FZ")):
            raise row.refuse("cofsi takes no forces on points. Set FX, FY and FZ to 0, or give a mass or a volume.")
        drag, added = row.numbers(10 if has_forces else 7, "CdA Ca")
        if kind in _FREE:
            with _on(row):
                name = f"{self._prefix}point{number}"
                return Junction(name, self._offset + place, mass, volume, drag_area=drag, added_mass=added)
        if kind in _FIXED + _COUPLED:
            body, point = GROUND if kind in _FIXED else self._body(row, 0), np.array(place)
        elif (found := re.fullmatch(r"BODY(\d{1,9})", kind)) and int(found[1]) in frames:
            body, origin, axes = frames[int(found[1])]
            point = origin + axes @ place
        else:
            raise row.refuse(f"the attachment is {row.words[1]!r}. Give Fixed, Free, Vessel, or a body of the file.")
        if isinstance(body, Body) and (mass or volume):
            raise row.refuse(f"a fairlead has a mass or a volume. Add those to Body {body.name!r}, and set them to 0.")
        with _on(row):
            return body.at(self._offset + point)

    def _line(
        self, row: Row, number: int, kinds: dict[str, dict[str, float]], points: dict[int, Attachment | Junction]
    ) -> Line:
        if (kind := row.word(1, "the line type")) not in kinds:
            raise row.refuse(f"the line type is {kind!r}. Give one of {', '.join(map(repr, kinds))}.")
        first_end, first_size = (4, 2) if self._is_old else (2, 4)
        length, segments = row.numbers(first_size, "UnstrLen NumSegs")
        ends = []
        for word in (row.word(first_end + side, "an end") for side in (0, 1)):
            found = re.fullmatch(r"(?:C|CON|P|POINT)?(\d{1,9})", word.upper())
            if not found or int(found[1]) not in points:
                raise row.refuse(f"an end is {word!r}. Give the number of one of the file's {len(points)} points.")
            ends.append(points[int(found[1])])
        if length < 0:  # a multiple of the distance between the ends
            length *= -math.dist(ends[0].point, ends[1].point)
        material = dict(kinds[kind])
        with _on(row):
            line = Line(f"{self._prefix}line{number}", *ends, length, **material | {"damping": 0}, segments=segments)  # type: ignore[arg-type, misc]
            critical = line.length / line.segments * math.sqrt(line.ea) * math.sqrt(line.mass_per_length)
            damping = material["damping"]
            return replace(line, damping=-damping if damping <= 0 else damping / (critical or math.nan))


@contextmanager
def _on(row: Row) -> Iterator[None]:
    """Add the file's line to what a part refuses."""
    try:
        yield
    except ModelError as error:
        raise row.refuse(str(error)) from None


def _option_name(row: Row) -> str:
    name = "".join(row.words[1:2]).lower()
    return _ALIASES.get(name, name)


def _has_length_first(lines: Section) -> bool:
    return "".join(lines.headings[2:3]).startswith(("unstr", "len"))


def _numbered(section: Section) -> dict[int, Row]:
    found: dict[int, Row] = {}
    for row in section.rows:
        if (number := row.number(0, "the ID")) != len(found) + 1:
            raise row.refuse(f"the ID is {row.words[0]}. Number the rows in order: this one is {len(found) + 1}.")
        found[int(number)] = row
    return found


def _types(section: Section, *, is_old: bool) -> dict[str, dict[str, float]]:
    """Arguments of `Line`, but the damping is MoorDyn's: in N s, or minus a fraction of the critical."""
    found = {}
    for row in section.rows:
        for word in row.words[3:6]:
            if "|" in word or re.search(r"[a-zA-Z_]{2}", word):
                raise row.refuse(
                    f"{word!r} asks for a table or a viscoelastic line. Give one number: lines are linear."
                )
        labels = "Diam Mass/m EA BA " + ("Can Cat Cdn Cdt" if is_old else "EI Cd Ca CdAx CaAx")
        names = (
            "added_mass axial_added_mass drag axial_drag"
            if is_old
            else "ei drag added_mass axial_drag axial_added_mass"
        )
        kind = dict(zip(f"diameter mass_per_length ea damping {names}".split(), row.numbers(1, labels), strict=True))
        if "cl" in section.headings and row.number(10, "Cl"):
            raise row.refuse("cofsi has no vortex-induced vibration. Set Cl to 0.")
        with _on(row):
            line = Line(row.words[0], (0, 0), (0, 1), 1, **kind | {"damping": 0})  # type: ignore[arg-type]
        if "cintdamp" in section.headings and kind["damping"] > 0:  # in Pa s
            kind["damping"] *= line._area
        if row.words[0] in found:
            raise row.refuse(f"the line type {row.words[0]!r} is given twice. Rename one.")
        found[row.words[0]] = kind
    return found


def _make_breakable(row: Row, lines: dict[int, Line]) -> None:
    time, tension = row.numbers(3, "FailTime FailTen")
    if time > 0 and tension <= 0:
        raise row.refuse("cofsi breaks a line at a tension, not at a time. Give FailTen in N, and set FailTime to 0.")
    for word in row.words[2].split(","):
        if not re.fullmatch(r"\d{1,9}", word) or int(word) not in lines:
            raise row.refuse(f"a line is {word!r}. Give the number of one of the file's {len(lines)} lines.")
        with _on(row):
            lines[int(word)] = replace(lines[int(word)], breaking_tension=tension)
