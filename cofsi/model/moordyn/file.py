"""A user's MoorDyn input file, as lines and junctions. MoorDyn itself never sees the file."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from cofsi import arguments
from cofsi.arguments import Numbers, PathLike
from cofsi.errors import ModelError, ModelWarning
from cofsi.inputs.moordyn_text import Deck, Row, to_number
from cofsi.model.moordyn.options import NAMES, Options, refused_at
from cofsi.model.moordyn.tables import check_headings, line_types, numbered, point_number, with_failures
from cofsi.model.parts.bodies import GROUND, Attachment, Body, Ground
from cofsi.model.parts.lines import Junction, Line, Seabed
from cofsi.records import Array

_FIXED, _FREE = ("ANCHOR", "FIXED", "FIX"), ("POINT", "CONNECT", "CON", "FREE", "P")
_COUPLED = ("FAIRLEAD", "VESSEL", "VES", "COUPLED", "CPLD")
_UNSUPPORTED = {
    "rods": "cofsi takes no rods. Make it a Body with a Cylinder, give that as a Coupled body, and delete the row.",
    "loads": "cofsi takes no external loads from a file. Apply it with an Actuator, and delete the row.",
    "controls": "cofsi cannot change a line's length. Delete the row.",
}

_Frames = dict[int, tuple[Body | Ground, Array, Array]]


class MoorDynFile:
    """The mooring system of a MoorDyn input file, of version 1 or 2 or in OpenFAST's style, for a 3-D model.

    `bodies` is one `Body`, or one for each coupled body of the file, in the file's order. `Vessel` and `Coupled` points
    are fairleads on the first. The file's origin lies at `offset` (m), and its coordinates are those of the bodies'
    rest poses. Its lines are named `line1`, `line2` and so on, and its free points `point7` and the like, each after
    the `prefix`.

    `unused` lists every entry of the file that is ignored or changed. Those that may affect the results also give a
    warning.
    """

    lines: tuple[Line, ...]
    seabed: Seabed
    unused: tuple[str, ...]

    def __init__(
        self, path: PathLike, bodies: Body | Sequence[Body] = (), *, offset: Numbers = (0, 0, 0), prefix: str = ""
    ) -> None:
        deck = Deck(path, NAMES)
        self._owner, sections = deck.owner, deck.sections
        given = [bodies] if isinstance(bodies, Body) else arguments.items(bodies)
        if given is None or not all(isinstance(body, Body) and body.shape.dimension == 3 for body in given):
            remedy = "Give a Body in 3-D (not its name), or a list of them."
            raise arguments.refuse(self._owner, "bodies", bodies, remedy)
        if not isinstance(prefix, str):
            raise arguments.refuse(self._owner, "prefix", prefix, "Give some text.")
        self._bodies, self._prefix = given, prefix
        self._offset = np.array(arguments.point(self._owner, "offset", offset, 3))
        has_length_first = "".join(sections["lines"].headings[2:3]).startswith(("unstr", "len"))
        self._is_version_1 = "ei" not in sections["types"].headings and has_length_first
        frames = self._frames(deck)
        for kind, cause in _UNSUPPORTED.items():
            for row in sections[kind].rows:
                raise row.refuse(cause)
        for row in sections["rod types"].rows:
            deck.note(row.line, f"no rod is of the type {row.words[0]!r}.")
        self._options = Options(sections["options"].rows, is_version_1=self._is_version_1)
        self.lines, self._rows = self._read_lines(deck, frames), sections["lines"].rows
        self.seabed, self.findings = self._options.seabed, deck.findings()
        self.unused = tuple(finding.text for finding in self.findings)
        for finding in self.findings:
            if finding.warns:
                warnings.warn(finding.text, ModelWarning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<{self._owner}, with {len(self.lines)} lines>"

    def check_water(self, floor: float | None, density: float, gravity: float) -> None:
        """Check that the file's depth, density and gravity agree with the model's, which are the ones used."""
        depth = None if floor is None else self._offset[2] - floor
        self._options.check_water(depth, density, gravity)
        if floor is None:
            raise ModelError(f"{self._owner}: the model has no sea bed for these lines. Add Sea(depth=...) or a Tank.")
        for line, row in zip(self.lines, self._rows, strict=True):
            lowest = min((end.point[2] for end in line.ends if end.body is GROUND), default=floor)
            if lowest < floor - 1e-6 * abs(depth or 0):
                raise row.refuse(f"its anchor is at z = {lowest:g} m, below the bed at {floor:g} m. Deepen the water.")

    def _read_lines(self, deck: Deck, frames: _Frames) -> tuple[Line, ...]:
        point_rows, rows = numbered(deck, "points"), numbered(deck, "lines")
        points = {number: self._point(row, number, frames) for number, row in point_rows.items()}
        types = line_types(deck, is_version_1=self._is_version_1)
        check_headings(deck, "lines", "- - " + "- - " * (not self._is_version_1) + "UnstrLen NumSegs")
        columns = (4, 5) if self._is_version_1 else (2, 3)
        ends = {line: [point_number(row, at, "an end", len(points)) for at in columns] for line, row in rows.items()}
        lines = {line: self._line(row, line, types, [points[end] for end in ends[line]]) for line, row in rows.items()}
        for number in points.keys() - {end for line_ends in ends.values() for end in line_ends}:
            deck.note(point_rows[number].line, f"no line ends at point {number}.")
        return tuple(with_failures(deck, lines, ends, points).values())

    def _body(self, row: Row, index: int) -> Body:
        if index >= len(self._bodies):
            fault = f"this needs coupled body number {index + 1}, and bodies holds {len(self._bodies)}."
            raise row.refuse(f"{fault} Give one Body for each, in the file's order.")
        return self._bodies[index]

    def _frames(self, deck: Deck) -> _Frames:
        """For each of the file's bodies: the model's `Body` or the ground, its origin and its rotation matrix."""
        frames: _Frames = {}
        coupled = 0
        check_headings(deck, "bodies", "- - X0 Y0 Z0 r0 p0 y0")
        for number, row in numbered(deck, "bodies").items():
            kind = row.word(1, "the attachment").upper()
            if kind not in _FIXED + _COUPLED:
                raise row.refuse(f"this body is {row.words[1]!r}. Make it Coupled, and give a Body for it in bodies.")
            origin = np.array(row.numbers(2, "X0 Y0 Z0", "m"))
            axes = Rotation.from_euler("XYZ", row.numbers(5, "r0 p0 y0", "deg"), degrees=True).as_matrix()
            loads = row.words[8:9] + row.words[11:13]  # Mass, Volume and CdA
            if any(to_number(entry) for word in loads for entry in word.split("|")):
                text = "the body's mass, volume and drag are not used"
                remedy = ": those of the model's Body apply. Set them to 0 here." if kind in _COUPLED else "."
                deck.note(row.line, text + remedy, warns=kind in _COUPLED)
            frames[number] = self._body(row, coupled) if kind in _COUPLED else GROUND, origin, axes
            coupled += kind in _COUPLED
        if len(self._bodies) > max(coupled, 1):
            fault = f"{self._owner}: bodies holds {len(self._bodies)}, and the file has room for {max(coupled, 1)}."
            raise ModelError(f"{fault} Give only those that it moors.")
        return frames

    def _point(self, row: Row, number: int, frames: _Frames) -> Attachment | Junction:
        kind, position = row.word(1, "the attachment").upper(), row.numbers(2, "X Y Z", "m")
        mass, volume = row.number(5, "Mass", "kg"), row.number(6, "Volume", "m3")
        has_forces = len(row.words) >= 12 and not any(word[0].isalpha() for word in row.words[9:12])
        if has_forces and any(row.numbers(7, "FX FY FZ")):
            raise row.refuse("cofsi takes no forces on points. Set FX, FY and FZ to 0, or give a mass or a volume.")
        column = 10 if has_forces else 7
        drag, added = row.number(column, "CdA", "m2"), row.number(column + 1, "Ca")
        row.ignore_from(column + 2)
        check_headings(row.deck, "points", "- - X Y Z Mass Volume " + "- - - " * has_forces + "CdA Ca")
        if kind in _FREE:
            with refused_at(row):
                name = f"{self._prefix}point{number}"
                return Junction(name, self._offset + np.array(position), mass, volume, drag_area=drag, added_mass=added)
        if kind in _FIXED + _COUPLED:
            body, point = GROUND if kind in _FIXED else self._body(row, 0), np.array(position)
        elif (found := re.fullmatch(r"BODY(\d{1,9})", kind)) and int(found[1]) in frames:
            body, origin, axes = frames[int(found[1])]
            point = origin + axes @ position
        else:
            raise row.refuse(f"the attachment is {row.words[1]!r}. Give Fixed, Free, Vessel, or a body of the file.")
        if isinstance(body, Body) and (mass or volume):
            raise row.refuse(f"a fairlead has a mass or a volume. Add those to Body {body.name!r}, and set them to 0.")
        if isinstance(body, Body) and drag:
            row.warn("a fairlead's CdA is not used. Set it to 0, or hang that part on a Free point.")
        elif mass or volume or drag:
            row.deck.note(row.line, "a fixed point's mass, volume and drag are not used.")
        with refused_at(row):
            return body.at(self._offset + point)

    def _line(
        self, row: Row, number: int, types: dict[str, dict[str, float]], ends: list[Attachment | Junction]
    ) -> Line:
        if (kind := row.word(1, "the line type")) not in types:
            raise row.refuse(f"the line type is {kind!r}. Give one of {', '.join(map(repr, types))}.")
        column = 2 if self._is_version_1 else 4
        length, segments = row.number(column, "UnstrLen"), row.number(column + 1, "NumSegs")
        # A negative length is a multiple of the distance between the ends.
        distance = math.dist(ends[0].point, ends[1].point)
        length = -length * distance if length < 0 else row.number(column, "UnstrLen", "m")
        if (flags := "".join(row.words[6:7])).strip("-"):
            row.deck.note(row.line, f"the output flags {flags[:40]!r} are not used: all goes into the Result.")
        row.ignore_from(6 if abs(to_number(flags)) > 0 else 7)
        material = dict(types[kind])
        with refused_at(row):
            line = Line(f"{self._prefix}line{number}", *ends, length, **material | {"damping": 0}, segments=segments)  # type: ignore[arg-type, misc]
            critical = line.length / line.segments * math.sqrt(line.ea) * math.sqrt(line.mass_per_length)
            damping = material["damping"]
            return replace(line, damping=-damping if damping <= 0 else damping / (critical or math.nan))
