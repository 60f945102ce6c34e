"""Cut the rows into tiles, and list each tile's neighbours.

A tile lists every particle that is within the support and a skin of any of its own. That is several times
what one particle needs, but all of them can then meet each neighbour at once, without a branch.
"""

from typing import Protocol

from cofsi.fluids.particles.neighbours.grid import first_with_key, search
from cofsi.fluids.particles.neighbours.sorting import reorder
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, greater, ti
from cofsi.fluids.particles.runtime.field_layout import Row
from cofsi.fluids.particles.runtime.fields import ALL_BOUNDARY, ALL_FLUID, PRESENT
from cofsi.fluids.particles.runtime.kernel_context import LIST_LIMIT, Context
from cofsi.fluids.particles.runtime.simd import TILE_SIZE, Copies, new_copies

_ANCHORS = (fields.LISTED_POSITION,)


@func
def relist(context: Context) -> None:
    constants = context.constants
    reorder(context)
    for group in ti.static(range(fields.LOST)):
        constants.set(fields.TILES[group], 0)
    constants.set(fields.LISTED, 0)
    for group in ti.static(PRESENT):
        ti.loop_config(serialize=not context.config.gpu)
        for row in range(group * constants[fields.ROWS], (group + 1) * constants[fields.ROWS]):
            # Counted first: Mesa's software Vulkan breaks off an inner loop that has an atomic in it.
            index = constants[fields.STARTS[group]] + constants.take(
                fields.TILES[group], _cut_row(context, row, 0, False)
            )
            _cut_row(context, row, index, True)
    if ti.static(context.config.gpu):
        for number in range(tile_count(context, PRESENT)):
            _list_tile(context, tile_index(context, PRESENT, number), 0)
    else:
        share_tiles(context, PRESENT, _LISTER)


class Job(Protocol):
    def do(self, context: Context, tile: int, worker: int) -> None:
        """A `func` that works on one tile."""


@func
def share_tiles(context: Context, groups: range, job: Job) -> None:
    """On a CPU: each worker takes the next batch of these groups' tiles when it is free."""
    constants = context.constants
    constants.set(fields.NEXT, 0)
    ti.loop_config(serialize=context.config.serial, block_dim=1)
    for worker in range(constants[fields.WORKERS]):
        count = tile_count(context, groups)
        batch = constants.take(fields.NEXT, constants[fields.BATCH])
        while batch < count:
            for number in range(batch, ti.min(batch + constants[fields.BATCH], count)):
                job.do(context, tile_index(context, groups, number), worker)
            batch = constants.take(fields.NEXT, constants[fields.BATCH])


class _Lister:
    @func
    def do(self, context: Context, tile: int, worker: int) -> None:
        _list_tile(context, tile, worker * (LIST_LIMIT + 1))


_LISTER = _Lister()


@func
def is_wet(tile: Row) -> bool:
    return tile[fields.LISTS[1]] > tile[fields.LISTS[0]]


@func
def tile_count(context: Context, groups: range) -> int:
    count = 0
    for group in ti.static(groups):
        count += context.constants[fields.TILES[group]]
    return count


@func
def tile_index(context: Context, groups: range, number: int) -> int:
    """Where a tile is kept, by its number among those of these groups. Each group has room for one per particle."""
    left, index = number, 0
    for group in ti.static(groups):
        index = ti.select(left >= 0, context.constants[fields.STARTS[group]] + left, index)
        left -= context.constants[fields.TILES[group]]
    return index


@func
def _cut_row(context: Context, row: int, index: int, write: bool) -> int:
    """The number of tiles in this rank's part of a row. With `write`, they are kept from `index` on."""
    constants, work = context.constants, context.work
    keys, tile = constants[fields.AT_KEYS], index
    first, end = work[constants[fields.AT_ROWS] + row], work[constants[fields.AT_ROWS] + row + 1]
    first = first_with_key(context, (row << constants[fields.BIN_BITS]) + constants[fields.OWN_FROM], first, end)
    end = first_with_key(context, (row << constants[fields.BIN_BITS]) + constants[fields.OWN_TO], first, end)
    while first < end:
        after = ti.min(first + TILE_SIZE, end)
        while work[keys + after - 1] - work[keys + first] > constants[fields.TILE_BINS]:
            after -= 1
        if ti.static(write):
            context.tiles[tile].set(fields.FIRST, first)
            context.tiles[tile].set(fields.COUNT, after - first)
            if ti.static(context.config.gpu):
                for particle in range(first, after):
                    work[constants[fields.AT_OWNERS] + particle] = tile
        first, tile = after, tile + 1
    return tile - index


@func
def _beyond(gaps: Vector) -> Vector:
    return ti.Vector([greater(gaps[axis], 0.0) for axis in ti.static(range(gaps.n))])


class _Collector:
    """Appends the particles near a box to the list that `found` describes: its start, and its length so far."""

    @func
    def visit(self, context: Context, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        unit, margin = context.constants[fields.UNIT], 1.0 + context.constants[fields.SKIN]
        for index in range(first, end):
            offset = ti.cast(context.particles[index][fields.LISTED_POSITION] - center, ti.f32) * unit
            gap = _beyond(ti.abs(offset) - (reach - margin))
            # Always written and only sometimes kept: a branch here would be mispredicted half of the time.
            context.work[found[0] + ti.min(found[1], LIST_LIMIT)] = index
            found[1] += ti.select(gap.norm_sqr() < margin * margin, 1, 0)


_COLLECTOR = _Collector()


@func
def _sift(context: Context, members: Copies, start: int, found: Local) -> None:
    """Of the entries from `start` on, keep those that are near a particle of the tile, and not just near its box."""
    if found[1] <= LIST_LIMIT:
        limit, kept = (1.0 + context.constants[fields.SKIN]) ** 2, start
        for entry in range(start, found[1]):
            index = context.work[found[0] + entry]
            anchor, near = context.particles[index][fields.LISTED_POSITION], 0
            for lane in range(TILE_SIZE):
                near |= ti.select(
                    context.between(members[lane][fields.LISTED_POSITION], anchor).norm_sqr() < limit, 1, 0
                )
            context.work[found[0] + kept] = index
            kept += near
        found[1] = kept


@func
def _list_tile(context: Context, index: int, staging: int) -> None:
    constants, work = context.constants, context.work
    tile = context.tiles[index]
    first, count = tile[fields.FIRST], tile[fields.COUNT]
    corner = context.particles[first][fields.LISTED_POSITION]
    lower, upper = corner * 0, corner * 0
    for member in range(first + 1, first + count):
        place = context.particles[member][fields.LISTED_POSITION] - corner
        lower, upper = ti.min(lower, place), ti.max(upper, place)
    center = corner + ((lower + upper) >> 1)
    reach = context.between(upper >> 1, lower >> 1) + (
        1.0 + constants[fields.SKIN]
    )  # halved first, or it could overflow
    found, start = ti.Vector([staging, 0]), constants[fields.AT_LISTS]
    if ti.static(context.config.gpu):
        # So many threads cannot each have room to stage a list. They count first, and then list in place.
        search(context, PRESENT, center, reach, _COLLECTOR, found)
        start += constants.take(fields.LISTED, found[1] + 1)
        found = ti.Vector([ti.select(start + found[1] < constants[fields.AT_END], start, staging), 0])
    search(context, ALL_FLUID, center, reach, _COLLECTOR, found)
    members = new_copies[context, _ANCHORS]
    if found[1] > 0:
        members.fill(context, first, count)
        _sift(context, members, 0, found)
    water = found[1]
    if first >= constants[fields.STARTS[fields.FLUID]]:
        search(context, ALL_BOUNDARY, center, reach, _COLLECTOR, found)
        _sift(context, members, water, found)
    elif water == 0:
        for member in range(first, first + count):
            _rest(context.particles[member])
    total = found[1]
    if total > LIST_LIMIT:
        constants.set(fields.CROWDED, 1)
        water, total = 0, 0
    if ti.static(not context.config.gpu):
        if total > 0:
            start += constants.take(fields.LISTED, total)
        # Lists that find no room are left out. The host sees that from LISTED, makes room and lists again.
        if start + total <= constants[fields.AT_END]:
            for entry in range(total):
                work[start + entry] = work[staging + entry]
    tile.set(fields.LISTS[0], start)
    tile.set(fields.LISTS[1], start + water)
    tile.set(fields.LISTS[2], start + total)


@func
def _rest(wall: Row) -> None:
    """Sweeps pass over dry walls, so what the last one left there must go."""
    wall.set(fields.DENSITY_RATE, 0.0)
    wall.set(fields.ACCELERATION, wall[fields.ACCELERATION] * 0.0)
