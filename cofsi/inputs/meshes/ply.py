"""PLY files, binary or text: a header that declares elements and their properties, and then each element's rows."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cofsi.errors import ModelError
from cofsi.inputs.meshes.polygons import REMEDY, Polygons, numbers
from cofsi.inputs.text import decode

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
    **{"float": "f4", "double": "f8", "float16": "f2", "float32": "f4", "float64": "f8"},
}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_APPEARANCE = ("material", "camera")  # elements that hold no geometry


class _Property(NamedTuple):
    name: str
    item: np.dtype[Any]
    length: np.dtype[Any] | None  # the type of the count in front of a list


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


_Column = tuple[NDArray[Any], NDArray[np.int64]]  # a property's values in all rows, and how many each row has


def read_ply(owner: str, content: bytes) -> Polygons:
    end = re.search(rb"(?m)(?:^|(?<=\r))[ \t]*end_header[ \t]*(?:\r\n|\n|\r)", content)
    is_binary = end is not None and re.search(rb"(?m)(?:^|\r)[ \t]*format[ \t]+binary", content[: end.start()])
    text = content[: end.end()].decode("utf-8-sig", "replace") if end and is_binary else decode(content) or ""
    rows = [row.split() for row in re.split(r"\r\n|\n|\r", text.lower())]
    if next(filter(None, rows), None) != ["ply"] or ["end_header"] not in rows:
        raise ModelError(f"{owner} has no complete PLY header, from 'ply' to 'end_header'. {REMEDY}")
    length = rows.index(["end_header"])
    elements = _header(owner, rows[:length], is_text=not is_binary)
    if end and is_binary:
        body, starts = content[end.end() :], None
    else:
        counts = [len(row) for row in rows[length + 1 :]]
        lines = np.repeat(np.arange(len(counts)) + length + 2, counts)
        # Text is converted to binary numbers, so that one parser serves both forms.
        body = numbers(owner, [word for row in rows[length + 1 :] for word in row], lines).tobytes()
        starts = 8 * np.flatnonzero(np.diff(lines, prepend=0))
    tables, offset = {}, 0
    for element in elements:
        tables[element.name], offset = _rows(owner, element, body, offset)
        if starts is not None and 0 < offset < len(body) and offset not in starts:
            raise ModelError(f"{owner}: the rows of its element {element.name!r} do not fit its header. {REMEDY}")
    if body[offset:].strip(b"\0 \r\n\x1a" if is_binary else b""):
        raise ModelError(f"{owner} holds more than the rows that its header counts. {REMEDY}")
    return _polygons(owner, elements, tables)


def _header(owner: str, rows: list[list[str]], *, is_text: bool) -> list[_Element]:
    elements: list[_Element] = []
    order = None

    def dtype(name: str) -> np.dtype[Any]:
        return np.dtype(float if is_text else f"{order}{_TYPES[name]}")

    for line, row in enumerate(rows, 1):
        match row:
            case [] | ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", name, _] if name in _BYTE_ORDERS and is_text == (name == "ascii"):
                order = _BYTE_ORDERS[name]
            case ["element", name, count] if order is not None and re.fullmatch(r"[0-9]{1,12}", count):
                if any(element.name == name for element in elements):
                    raise ModelError(f"{owner}, line {line}: the element {name[:30]!r} comes twice. {REMEDY}")
                elements.append(_Element(name, int(count)))
            case ["property", item, name] if elements and item in _TYPES:
                elements[-1].properties.append(_Property(name, dtype(item), None))
            case ["property", "list", length, item, name] if elements and {length, item} <= _TYPES.keys():
                elements[-1].properties.append(_Property(name, dtype(item), dtype(length)))
            case [first, *_] if first not in ("format", "element", "property"):
                pass  # some programs sign the header without the word "comment"
            case _:
                raise ModelError(f"{owner}, line {line}: {' '.join(row)[:60]!r} does not fit a PLY header. {REMEDY}")
    return elements


def _rows(owner: str, element: _Element, body: bytes, offset: int) -> tuple[dict[str, _Column], int]:
    """The element's properties by name, and the offset after its last row."""
    if not element.count or not element.properties:
        return {}, offset
    first, end = _row(owner, element, body, offset)
    width = end - offset
    if offset + element.count * width <= len(body):
        # Most files have lists of one length, such as triangles, and are read in one piece.
        table = np.frombuffer(body, np.uint8, element.count * width, offset).reshape(-1, width)
        columns, start, is_uniform = {}, 0, True
        for each, items in zip(element.properties, first, strict=True):
            if each.length is not None:
                lengths = table[:, start : start + each.length.itemsize]
                is_uniform, start = is_uniform and bool((lengths == lengths[0]).all()), start + each.length.itemsize
            found = np.frombuffer(table[:, start : start + items.nbytes].tobytes(), each.item)
            columns[each.name], start = (found, np.full(element.count, len(items))), start + items.nbytes
        if is_uniform:
            return columns, offset + element.count * width
    rows = []
    for _ in range(element.count):
        row, offset = _row(owner, element, body, offset)
        rows.append(row)
    return {
        each.name: (np.concatenate(column), np.array([len(items) for items in column], np.int64))
        for each, column in zip(element.properties, zip(*rows, strict=True), strict=True)
    }, offset


def _row(owner: str, element: _Element, body: bytes, offset: int) -> tuple[list[NDArray[Any]], int]:
    def take(kind: np.dtype[Any], count: float) -> NDArray[Any]:
        nonlocal offset
        if not 0 <= count <= (len(body) - offset) // kind.itemsize or count % 1:
            raise ModelError(
                f"{owner} is truncated or damaged: it lacks some of the {element.count} rows of its element "
                f"{element.name[:30]!r}. {REMEDY}"
            )
        items = np.frombuffer(body, kind, int(count), offset)
        offset += items.nbytes
        return items

    row = [take(each.item, 1 if each.length is None else take(each.length, 1).item()) for each in element.properties]
    return row, offset


def _polygons(owner: str, elements: list[_Element], tables: dict[str, dict[str, _Column]]) -> Polygons:
    points = tables.get("vertex", {})
    if not all(axis in points and (points[axis][1] == 1).all() for axis in "xyz"):
        raise ModelError(f"{owner} has no element 'vertex' with the properties x, y and z. {REMEDY}")
    with np.errstate(invalid="ignore"):  # NaN and infinity are refused later
        vertices = np.column_stack([points[axis][0].astype(float) for axis in "xyz"])
    corners, sizes = _indices(owner, tables, "face", 0, len(vertices))
    strips, lengths = _indices(owner, tables, "tristrips", -1, len(vertices))
    triangles = _strip_triangles(np.insert(strips, np.cumsum(lengths), -1))
    sizes = np.append(sizes, np.full(len(triangles), 3))
    unused = tuple(
        f"the element {element.name[:30]!r} ({element.count} rows)"
        for element in elements
        if element.count and element.name not in ("vertex", "face", "tristrips", *_APPEARANCE)
    )
    return Polygons(vertices, np.append(corners, triangles), sizes, np.zeros_like(sizes), unused)


def _indices(owner: str, tables: dict[str, dict[str, _Column]], element: str, minimum: int, count: int) -> _Column:
    """The lists of vertices in an element, which may be absent."""
    if not (table := tables.get(element)):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    if not (column := table.get("vertex_indices") or table.get("vertex_index")):
        raise ModelError(f"{owner}: its element {element!r} has no property 'vertex_indices'. {REMEDY}")
    with np.errstate(invalid="ignore"):
        indices = column[0].astype(float)
        wrong = indices[~((indices >= minimum) & (indices < count) & (indices == np.floor(indices)))]
    if wrong.size:
        raise ModelError(f"{owner}: a face has vertex {wrong[0]:g}, and they count from 0 to {count - 1}. {REMEDY}")
    return indices.astype(np.int64), column[1]


def _strip_triangles(strips: NDArray[np.int64]) -> NDArray[np.int64]:
    """Expand triangle strips, reversing every second triangle to keep the orientation. -1 ends a strip."""
    positions = np.arange(len(strips))
    in_strip = positions - np.maximum.accumulate(np.where(strips < 0, positions, -1)) - 1
    last, is_odd = positions[in_strip >= 2], in_strip[in_strip >= 2] % 2
    return np.column_stack([strips[last - 2 + is_odd], strips[last - 1 - is_odd], strips[last]])
