"""Named fields in flat arrays of 32-bit words, as kernels and the host see them.

One flat array for many fields keeps a kernel's arguments few, and each argument costs time at every launch.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Literal

import numpy as np

from cofsi.fluids.particles.runtime.backend import Buffer, Traced, Vector, element, func, tensor, ti

Shape = Literal["scalar", "vector", "symmetric", "matrix"]


class Field:
    """Float32 numbers, or `integer` ones in int32. Not a dataclass, which Quadrants would take apart in a call."""

    def __init__(self, name: str, shape: Shape = "scalar", *, integer: bool = False) -> None:
        self.name, self.shape, self.integer = name, shape, integer

    def __repr__(self) -> str:
        return self.name

    def entries(self, dimension: int) -> list[tuple[int, ...]]:
        """The index of each stored number."""
        axes = range(dimension)
        if self.shape in ("scalar", "vector"):
            return [()] if self.shape == "scalar" else [(axis,) for axis in axes]
        return [(row, column) for row in axes for column in axes if self.shape == "matrix" or column >= row]


parameter_field = cache(Field)  # of the control row, by the name of a scheme's parameter


class Layout:
    """The column of each field in a row. Rows of different kinds, fluid and boundary, overlay their `variants`."""

    def __init__(self, dimension: int, shared: Iterable[Field], *variants: Iterable[Field]) -> None:
        self.dimension = dimension
        self.columns: dict[Field, int] = {}
        common = self._assign(shared, 0)
        self.width = max([common, *(self._assign(variant, common) for variant in variants)])
        self.entries = {field: field.entries(dimension) for field in self.columns}

    def _assign(self, fields: Iterable[Field], column: int) -> int:
        for field in fields:
            self.columns[field] = column
            column += len(field.entries(self.dimension))
        return column

    def view(self, words: np.ndarray, field: Field) -> np.ndarray:
        """The field in a host array of shape (..., width), without a copy."""
        start, typed = self.columns[field], words if field.integer else words.view(np.float32)
        return typed[..., start] if field.shape == "scalar" else typed[..., start : start + len(self.entries[field])]


class Words:
    """Inside a kernel: a flat array that a variable can hold."""

    _data_oriented = True
    __setitem__: Callable[[Any, Any], None]  # for the type checker: Taichi assigns to what `__getitem__` gives

    def __init__(self, array: Buffer) -> None:
        self.array = array

    def __getitem__(self, index: Any) -> Vector:
        return element(self.array, index)


class Row:
    """Inside a kernel: `row[FIELD]` reads, and `row.set(FIELD, value)` writes."""

    _data_oriented = True  # lets a kernel's variable hold it

    def __init__(self, word: Callable[[int], Any], layout: Layout) -> None:
        self._word, self.layout = word, layout
        self.words = Traced(word)  # by column

    def __getitem__(self, field: Field | str) -> Vector:
        """A text names a parameter of the scheme. It is data in the control row, so setting it compiles nothing."""
        field = parameter_field(field) if isinstance(field, str) else field
        column, axes = self.layout.columns[field], range(self.layout.dimension)
        found = {}
        for index, entry in enumerate(self.layout.entries[field]):
            word = self._word(column + index)
            found[entry] = word if field.integer else ti.bit_cast(word, ti.f32)
        if field.shape in ("scalar", "vector"):
            return found[()] if field.shape == "scalar" else tensor(list(found.values()))
        return tensor([[found[(i, j) if (i, j) in found else (j, i)] for j in axes] for i in axes])

    @func
    def set(self, field: Field, value: Vector) -> None:
        for offset, entry in ti.static(enumerate(self.layout.entries[field])):
            index = ti.static(self.layout.columns[field] + offset)
            if ti.static(field.shape == "scalar"):
                self.words[index] = ti.bit_cast(value, ti.i32)
            else:
                self.words[index] = ti.bit_cast(value[entry], ti.i32)

    @func
    def raise_to(self, field: Field, size: float) -> None:
        """Keep the greatest size that any thread gives. Compared as bits, a NaN wins and is not lost."""
        index = ti.static(self.layout.columns[field])
        bits = ti.bit_cast(size, ti.i32) & 0x7FFFFFFF
        if bits > self.words[index]:
            ti.atomic_max(self.words[index], bits)

    @func
    def take(self, field: Field, count: int) -> int:
        """Add to a counter that threads share, and return what it was."""
        return ti.atomic_add(self.words[self.layout.columns[field]], count)


class Table:
    """Inside a kernel: rows that follow each other in an array."""

    _data_oriented = True

    def __init__(self, words: Buffer, layout: Layout, start: Any = 0) -> None:
        self._words, self._layout, self._start = words, layout, start

    def __getitem__(self, index: Any) -> Row:
        start = self._start + index * self._layout.width
        return Row(lambda column: element(self._words, start + column), self._layout)


class Record:
    """On the host: one row, read and written by field."""

    def __init__(self, layout: Layout, words: np.ndarray) -> None:
        self._views = {field: layout.view(words, field) for field in layout.columns}

    def __getitem__(self, field: Field) -> Any:
        return self._views[field].tolist()

    def __setitem__(self, field: Field, value: Any) -> None:
        self._views[field][...] = value
