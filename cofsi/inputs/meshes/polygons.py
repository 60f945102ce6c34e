"""What the readers of mesh files return, and the text handling that they share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cofsi.errors import ModelError
from cofsi.records import Array

REMEDY = "Export the surface again."


@dataclass(frozen=True)
class Polygons:
    """The faces of a mesh file, in the file's own unit of length."""

    vertices: Array  # (n, 3)
    corners: NDArray[np.int64]  # the vertices of all faces, one face after the other, from 0
    sizes: NDArray[np.int64]  # the number of corners of each face
    objects: NDArray[np.int64]  # for each face, the number of its OBJ object or STL solid
    unused: tuple[str, ...] = ()  # descriptions of ignored geometry; colours and textures are not listed


def is_number(word: str) -> bool:
    try:
        float(_plain(word))
    except ValueError:
        return False
    return "_" not in word


def numbers(owner: str, words: Sequence[str], lines: Sequence[int] | NDArray[Any]) -> Array:
    """Parse words as numbers, which may have decimal commas or Fortran exponents. `lines` has each word's line."""
    text = " ".join(words)
    if "," in text and "." in text:
        index = next(index for index, word in enumerate(words) if "," in word)
        raise ModelError(
            f"{owner}, line {lines[index]}: {words[index][:30]!r} has a comma, in a file with decimal points. "
            "Export it with one decimal mark, no thousands marks, and spaces between the numbers."
        )
    try:
        if "_" not in text:
            return np.array(_plain(text).split(), float)
    except ValueError:
        pass
    index = next(index for index, word in enumerate(words) if not is_number(word))
    raise ModelError(f"{owner}, line {lines[index]}: {words[index][:30]!r} is not a number. {REMEDY}")


def _plain(text: str) -> str:
    if "d" in text or "D" in text:
        text = re.sub(r"(?<=\d)[dD](?=[+-]?\d)", "e", text)
    return re.sub(r"(?<=\d),(?=\d)", ".", text) if "," in text else text
