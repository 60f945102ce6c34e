"""Wavefront OBJ files."""

from collections.abc import Iterator

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs.meshes.polygons import REMEDY, Polygons, numbers
from cofsi.inputs.text import decode

# Ignored silently: grouping and display statements, and the details of curves and surfaces, which are reported below.
_NO_GEOMETRY = {
    *("vt", "vn", "s", "mg", "usemtl", "mtllib", "usemap", "maplib", "lod", "bevel", "c_interp", "d_interp"),
    *("shadow_obj", "trace_obj", "ctech", "stech", "vc"),
    *("vp", "cstype", "deg", "bmat", "step", "parm", "trim", "hole", "scrv", "sp", "end", "con", "curv2", "res"),
}
_NO_SURFACE = {"p": "points", "l": "lines", "curv": "free-form curves", "cdc": "free-form curves"}
_UNREADABLE = {
    **dict.fromkeys(("surf", "bsp", "bzp", "cdp"), "a free-form surface"),
    "call": "the content of another file",
}
# After x, y and z a vertex may have a weight, a colour, or a colour with its opacity.
_VERTEX_LENGTHS = (3, 4, 6, 7)


def read_obj(owner: str, content: bytes) -> Polygons:
    if (text := decode(content)) is None:
        raise ModelError(f"{owner} is not text, as an OBJ file is. {REMEDY}")
    coordinates: list[str] = []
    vertex_lines: list[int] = []
    corners: list[int] = []
    faces: list[tuple[int, int, int]] = []  # the number of corners, the object and the line
    unused: dict[str, list[int]] = {}
    objects = 0
    for line, (keyword, *rest) in _statements(text):
        if keyword == "v":
            if len(rest) not in _VERTEX_LENGTHS:
                raise ModelError(f"{owner}, line {line}: a vertex has {len(rest)} numbers, not x, y and z. {REMEDY}")
            if len(rest) > 3 and (extra := numbers(owner, rest[3:], [line] * 4)).size == 1 and extra[0] != 1:
                unused.setdefault("weights of vertices, which only free-form geometry has a use for", []).append(line)
            coordinates += rest[:3]
            vertex_lines.append(line)
        elif keyword in ("f", "fo"):
            corners += (_vertex(owner, line, word, len(vertex_lines)) for word in rest)
            faces.append((len(rest), objects, line))
        elif keyword in ("o", "g"):
            objects += 1
        elif keyword in _UNREADABLE:
            fault = f"{owner}, line {line}: {keyword!r} gives {_UNREADABLE[keyword]}, and only faces can be read."
            raise ModelError(f"{fault} Export the whole surface as a polygon mesh.")
        elif keyword not in _NO_GEOMETRY:
            kind = _NO_SURFACE.get(keyword, "statements that OBJ does not have")
            unused.setdefault(kind, []).append(line)
    sizes, face_objects, face_lines = np.array(faces, np.int64).reshape(-1, 3).T
    if corners and max(corners) >= len(vertex_lines):
        line = np.repeat(face_lines, sizes)[corners.index(max(corners))]
        raise ModelError(
            f"{owner}, line {line}: a face has vertex {max(corners) + 1}, and there are {len(vertex_lines)}. {REMEDY}"
        )
    return Polygons(
        numbers(owner, coordinates, np.repeat(vertex_lines, 3)).reshape(-1, 3),
        np.array(corners, np.int64),
        sizes,
        face_objects,
        tuple(f"{kind} ({len(lines)}, the first on line {lines[0]})" for kind, lines in unused.items()),
    )


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the words of each statement. A trailing backslash continues a line."""
    first, words = 0, list[str]()
    for line, row in enumerate(text.lower().split("\n"), 1):
        row = row.partition("#")[0].strip()
        following = row.removesuffix("\\").split()
        # The name of a Windows folder ends in a backslash too, and must not swallow a vertex or a face.
        if words and following[:1] in (["v"], ["f"]):
            yield first, words
            words = []
        first = first if words else line
        words += following
        if words and not row.endswith("\\"):
            yield first, words
            words = []
    if words:
        yield first, words


def _vertex(owner: str, line: int, word: str, count: int) -> int:
    """The index, from 0, in a corner `v/vt/vn`. A negative one counts back from the `count` vertices so far."""
    digits = word.partition("/")[0]
    try:
        number = 0 if "_" in digits else int(digits)
    except ValueError:
        number = 0
    if number == 0 or number < -count:
        raise ModelError(
            f"{owner}, line {line}: a face has the corner {word[:30]!r}, which is not a vertex. They count from 1, or "
            f"back from -1, and there are {count} so far. {REMEDY}"
        )
    return number - 1 if number > 0 else count + number
