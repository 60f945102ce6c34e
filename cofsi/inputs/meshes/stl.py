"""STL files, binary or text. A facet's orientation follows from its corners' order, not from its stated normal."""

import re
from collections.abc import Iterator

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs.meshes.polygons import REMEDY, Polygons, numbers
from cofsi.inputs.text import decode

_HEADER = 84  # bytes: a title of 80, and the number of triangles
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Bytes that pad a file to a block size: zeros, blanks, line ends, the end-of-file mark of DOS, or all bits set.
_PADDING = b"\0 \r\n\x1a\xff"

# The keywords of the text form, each with those that may follow it.
_FOLLOWERS = {
    "solid": ("facet", "endsolid"),
    "facet": ("outer", "vertex"),
    "outer": ("vertex",),
    "vertex": ("vertex", "endloop", "endfacet"),
    "endloop": ("endfacet",),
    "endfacet": ("facet", "endsolid"),
    "endsolid": ("solid",),
}
_KEYWORD = re.compile(r"\b(?=(?:facet|outer|vertex|endloop|endfacet|endsolid)\b)")
_FIRST_FACET = re.compile(r"\bfacet normal [-+.\d]")


def read_stl(owner: str, content: bytes) -> Polygons:
    """Read either form. A binary file's title may also begin with "solid", so the file's length tells them apart."""
    count = int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    end = _HEADER + count * _TRIANGLE.itemsize
    if count and end <= len(content) and len(content[end:].rstrip(_PADDING)) < _TRIANGLE.itemsize:
        return _binary(content, count)
    if (text := decode(content)) is not None:
        return _text(owner, text)
    held, rest = divmod(max(len(content) - _HEADER, 0), _TRIANGLE.itemsize)
    if held and not count and not rest:  # written as a stream, by a program that could not go back to the header
        return _binary(content, held)
    problem = "is truncated or damaged" if held < count or not held else "has more than its header says"
    raise ModelError(f"{owner} {problem}: as binary STL it states {count} triangles, and holds {held}. {REMEDY}")


def _binary(content: bytes, count: int) -> Polygons:
    with np.errstate(invalid="ignore"):  # NaN and infinity are refused later
        vertices = np.frombuffer(content, _TRIANGLE, count, _HEADER)["corners"].reshape(-1, 3).astype(float)
    return Polygons(vertices, np.arange(3 * count), np.full(count, 3), np.zeros(count, np.int64))


def _text(owner: str, text: str) -> Polygons:
    words: list[str] = []
    lines: list[int] = []
    sizes: list[int] = []
    objects: list[int] = []
    solids, last = 0, "endsolid"
    for line, (keyword, *rest) in _statements(text):
        if keyword not in _FOLLOWERS and last == "endsolid":
            continue  # a title or a signature, outside all solids
        if keyword not in _FOLLOWERS[last]:
            expected = " or ".join(map(repr, _FOLLOWERS[last]))
            raise ModelError(f"{owner}, line {line}: {keyword[:30]!r} stands where STL has {expected}. {REMEDY}")
        last = keyword
        if keyword == "vertex":
            if len(rest) != 3:
                raise ModelError(f"{owner}, line {line}: a vertex has {len(rest)} coordinates, not 3. {REMEDY}")
            words += rest
            lines.append(line)
            sizes[-1] += 1
        elif keyword == "facet":
            sizes.append(0)
            objects.append(solids)
        elif keyword == "solid":
            solids += 1
    if last != "endsolid":
        raise ModelError(f"{owner} is truncated: its last solid has no 'endsolid'. {REMEDY}")
    vertices = numbers(owner, words, np.repeat(lines, 3)).reshape(-1, 3)
    return Polygons(vertices, np.arange(len(vertices)), np.array(sizes, np.int64), np.array(objects, np.int64))


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the words of each statement. A line may hold several."""
    for line, row in enumerate(re.sub(r"\bend[ \t]+(?=loop|facet|solid)", "end", text.lower()).split("\n"), 1):
        words = row.split()
        if not words or words[0].startswith(("#", "//", "color")):
            continue
        if words[0].startswith("solid"):
            # A solid's name is free text, which may hold keywords.
            yield line, ["solid"]
            facet = _FIRST_FACET.search(row := " ".join(words))
            words = row[facet.start() :].split() if facet else []
        if words and words[0] == "vertex" and len(words) <= 4:
            yield line, words
            continue
        for statement in filter(None, map(str.split, _KEYWORD.split(" ".join(words)))):
            if statement[0].startswith("endsolid"):
                yield line, ["endsolid"]
                if _FIRST_FACET.search(row.partition("endsolid")[2]):
                    yield line, ["facet"]  # which is refused: nothing tells where the name ends
                break
            yield line, statement
