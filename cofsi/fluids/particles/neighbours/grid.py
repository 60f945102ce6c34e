"""The cell list, which finds the particles in a box: a cell-linked list in sorted form.

Each group's particles are sorted into rows of cells along x, and within a row by cell, here called a bin. Only the rows
have a table of starts. A bin is found by binary search, so the length of a tank costs no memory. Particles outside the
grid belong to its outermost cells.
"""

from typing import Protocol

from cofsi.fluids.particles.runtime import Context, Local, Vector, fields, func, ti


class Visitor(Protocol):
    def visit(self, context: Context, first: int, end: int, center: Vector, extent: Vector, found: Local) -> None:
        """A `func` that examines the particles from `first` to before `end`, and accumulates in `found`."""


@func
def cell_of(context: Context, position: Vector) -> Vector:
    constants = context.constants
    cells = constants[fields.GRID_CELLS]
    index = ti.cast(position - constants[fields.GRID_CENTER], ti.f32) * constants[fields.GRID_SCALE] + 0.5 * cells
    return ti.cast(ti.min(ti.max(index, 0.0), cells - 1.0), ti.i32)


@func
def key_of(context: Context, group: int, position: Vector) -> int:
    """The sort key: group, row and bin, from the most significant bits down."""
    constants = context.constants
    cell = cell_of(context, position)
    row = cell[1]
    if ti.static(context.dimension == 3):
        row += cell[2] * constants[fields.GRID_CELLS][1]
    return ((group * constants[fields.ROWS] + row) << constants[fields.BIN_BITS]) + cell[0]


@func
def is_own(context: Context, key: int) -> bool:
    """Whether a key, or a bin, belongs to this MPI rank and not to its halo."""
    index = key & ((1 << context.constants[fields.BIN_BITS]) - 1)
    return index >= context.constants[fields.OWN_FROM] and index < context.constants[fields.OWN_TO]


@func
def first_with_key(context: Context, key: int, first: int, end: int) -> int:
    """Binary search: the first particle of a sorted range whose key is not below `key`."""
    keys = context.constants[fields.AT_KEYS]
    lower, count = first, end - first
    while count > 0:
        half = count >> 1
        below = context.work[keys + lower + half] < key
        lower = ti.select(below, lower + count - half, lower)
        count = half
    return lower


@func
def search(context: Context, groups: range, center: Vector, extent: Vector, visitor: Visitor, found: Local) -> None:
    """Visit these groups' particles in the cells within `extent` (support radii) of `center` along each axis.

    Particles are in the cells of their LISTED_POSITION, so the caller adds the skin to `extent`.
    """
    constants = context.constants
    cells = constants[fields.GRID_CELLS]
    span = ti.cast(ti.min(extent / constants[fields.UNIT], 2.14e9), ti.i32) + 1
    lower, upper = cell_of(context, center - span), cell_of(context, center + span)
    # The box may cross a periodic boundary.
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
                entry = constants[fields.AT_ROWS] + row
                first, end = context.work[entry], context.work[entry + 1]
                remaining = ti.select(end > first, counts[0], 0)
                start = lower[0]
                while remaining > 0:
                    bins = ti.min(remaining, cells[0] - start)
                    key = (row << constants[fields.BIN_BITS]) + start
                    begin = first_with_key(context, key, first, end)
                    after = first_with_key(context, key + bins, begin, end)
                    visitor.visit(context, begin, after, center, extent, found)
                    remaining -= bins
                    start = 0


@func
def _wrapped(cell: int, cells: int) -> int:
    return ti.select(cell < cells, cell, cell - cells)
