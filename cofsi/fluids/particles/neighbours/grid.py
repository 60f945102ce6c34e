"""Find the particles in a box.

Each group's particles are sorted into rows along x, and within a row by narrow bins. Only the rows have a table, so
the length of a tank costs nothing. What lies outside the grid counts to its outermost cells.
"""

from typing import Protocol

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, ti
from cofsi.fluids.particles.runtime.kernel_context import Context


class Visitor(Protocol):
    def visit(self, context: Context, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        """A `func` that looks at a run of particles, and adds to `found`."""


@func
def cell_of(context: Context, position: Vector) -> Vector:
    constants = context.constants
    cells = constants[fields.GRID_CELLS]
    index = ti.cast(position - constants[fields.GRID_CENTER], ti.f32) * constants[fields.GRID_SCALE] + 0.5 * cells
    return ti.cast(ti.min(ti.max(index, 0.0), cells - 1.0), ti.i32)


@func
def key_of(context: Context, group: int, position: Vector) -> int:
    constants = context.constants
    cell = cell_of(context, position)
    row = cell[1]
    if ti.static(context.dimension == 3):
        row += cell[2] * constants[fields.GRID_CELLS][1]
    return ((group * constants[fields.ROWS] + row) << constants[fields.BIN_BITS]) + cell[0]


@func
def is_own(context: Context, key: int) -> bool:
    """Whether a key, or a bin, is this rank's."""
    index = key & ((1 << context.constants[fields.BIN_BITS]) - 1)
    return index >= context.constants[fields.OWN_FROM] and index < context.constants[fields.OWN_TO]


@func
def first_with_key(context: Context, key: int, first: int, end: int) -> int:
    """The first particle of a sorted run whose key is not below `key`."""
    keys = context.constants[fields.AT_KEYS]
    lower, count = first, end - first
    while count > 0:
        half = count >> 1
        below = context.work[keys + lower + half] < key
        lower = ti.select(below, lower + count - half, lower)
        count = half
    return lower


@func
def search(context: Context, groups: range, center: Vector, reach: Vector, visitor: Visitor, found: Local) -> None:
    """Visit all particles of these groups that are anchored within `reach` (radii) of `center` along each axis."""
    constants = context.constants
    cells = constants[fields.GRID_CELLS]
    span = ti.cast(ti.min(reach / constants[fields.UNIT], 2.14e9), ti.i32) + 1
    lower, upper = cell_of(context, center - span), cell_of(context, center + span)
    # The box may reach around a periodic side.
    middle = center - constants[fields.GRID_CENTER]
    upper += ti.select((middle + span) < (middle - span), cells, 0)
    counts = ti.min(upper - lower + 1, cells)
    layers = 1
    if ti.static(context.dimension == 3):
        layers = counts[2]
    for group in range(ti.static(groups.start), ti.static(groups.stop)):
        for layer in range(layers):
            base = group * constants[fields.ROWS]
            if ti.static(context.dimension == 3):
                base += _wrapped(lower[2] + layer, cells[2]) * cells[1]
            for across in range(counts[1]):
                row = base + _wrapped(lower[1] + across, cells[1])
                first, end = (
                    context.work[constants[fields.AT_ROWS] + row],
                    context.work[constants[fields.AT_ROWS] + row + 1],
                )
                left = ti.select(end > first, counts[0], 0)
                start = lower[0]
                while left > 0:
                    bins = ti.min(left, cells[0] - start)
                    key = (row << constants[fields.BIN_BITS]) + start
                    begin = first_with_key(context, key, first, end)
                    visitor.visit(context, begin, first_with_key(context, key + bins, begin, end), center, reach, found)
                    left -= bins
                    start = 0


@func
def _wrapped(cell: int, cells: int) -> int:
    return ti.select(cell < cells, cell, cell - cells)
