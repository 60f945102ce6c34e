"""Find the particles in a box.

Each group's particles are sorted into rows along x, and within a row by narrow bins. Only the rows have a table, so
the length of a tank costs nothing. What lies outside the grid counts to its outermost cells.
"""

from typing import Protocol

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, ti
from cofsi.fluids.particles.runtime.kernel_context import Memory


class Visitor(Protocol):
    def visit(self, memory: Memory, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        """A `func` that looks at a run of particles, and adds to `found`."""


@func
def cell_of(memory: Memory, position: Vector) -> Vector:
    run = memory.run
    cells = run[fields.GRID_CELLS]
    place = ti.cast(position - run[fields.GRID_CENTER], ti.f32) * run[fields.GRID_SCALE] + 0.5 * cells
    return ti.cast(ti.min(ti.max(place, 0.0), cells - 1.0), ti.i32)


@func
def key_of(memory: Memory, group: int, position: Vector) -> int:
    run = memory.run
    cell = cell_of(memory, position)
    row = cell[1]
    if ti.static(memory.dimension == 3):
        row += cell[2] * run[fields.GRID_CELLS][1]
    return ((group * run[fields.ROWS] + row) << run[fields.BIN_BITS]) + cell[0]


@func
def is_own(memory: Memory, key: int) -> bool:
    """Whether a key, or a bin, is this rank's."""
    place = key & ((1 << memory.run[fields.BIN_BITS]) - 1)
    return place >= memory.run[fields.OWN_FROM] and place < memory.run[fields.OWN_TO]


@func
def first_with_key(memory: Memory, key: int, first: int, end: int) -> int:
    """The first particle of a sorted run whose key is not below `key`."""
    keys = memory.run[fields.AT_KEYS]
    lower, count = first, end - first
    while count > 0:
        half = count >> 1
        below = memory.work[keys + lower + half] < key
        lower = ti.select(below, lower + count - half, lower)
        count = half
    return lower


@func
def search(memory: Memory, groups: range, center: Vector, reach: Vector, visitor: Visitor, found: Local) -> None:
    """Visit all particles of these groups that are anchored within `reach` (radii) of `center` along each axis."""
    run = memory.run
    cells = run[fields.GRID_CELLS]
    span = ti.cast(ti.min(reach / run[fields.UNIT], 2.14e9), ti.i32) + 1
    lower, upper = cell_of(memory, center - span), cell_of(memory, center + span)
    # The box may reach around a periodic side.
    middle = center - run[fields.GRID_CENTER]
    upper += ti.select((middle + span) < (middle - span), cells, 0)
    counts = ti.min(upper - lower + 1, cells)
    layers = 1
    if ti.static(memory.dimension == 3):
        layers = counts[2]
    for group in range(ti.static(groups.start), ti.static(groups.stop)):
        for layer in range(layers):
            base = group * run[fields.ROWS]
            if ti.static(memory.dimension == 3):
                base += _wrapped(lower[2] + layer, cells[2]) * cells[1]
            for across in range(counts[1]):
                row = base + _wrapped(lower[1] + across, cells[1])
                first, end = memory.work[run[fields.AT_ROWS] + row], memory.work[run[fields.AT_ROWS] + row + 1]
                left = ti.select(end > first, counts[0], 0)
                start = lower[0]
                while left > 0:
                    bins = ti.min(left, cells[0] - start)
                    key = (row << run[fields.BIN_BITS]) + start
                    begin = first_with_key(memory, key, first, end)
                    visitor.visit(memory, begin, first_with_key(memory, key + bins, begin, end), center, reach, found)
                    left -= bins
                    start = 0


@func
def _wrapped(cell: int, cells: int) -> int:
    return ti.select(cell < cells, cell, cell - cells)
