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
from cofsi.fluids.particles.runtime.fields import ALL_WALLS, ALL_WATER, PRESENT
from cofsi.fluids.particles.runtime.kernel_context import LIST_LIMIT, Memory
from cofsi.fluids.particles.runtime.simd import TILE_SIZE, Copies, new_copies

_ANCHORS = (fields.ANCHOR,)


@func
def relist(memory: Memory) -> None:
    run = memory.run
    reorder(memory)
    for group in ti.static(range(fields.LOST)):
        run.set(fields.TILES[group], 0)
    run.set(fields.LISTED, 0)
    for group in ti.static(PRESENT):
        ti.loop_config(serialize=not memory.plan.gpu)
        for row in range(group * run[fields.ROWS], (group + 1) * run[fields.ROWS]):
            # Counted first: Mesa's software Vulkan breaks off an inner loop that has an atomic in it.
            place = run[fields.STARTS[group]] + run.take(fields.TILES[group], _cut_row(memory, row, 0, False))
            _cut_row(memory, row, place, True)
    if ti.static(memory.plan.gpu):
        for number in range(tile_count(memory, PRESENT)):
            _list_tile(memory, tile_index(memory, PRESENT, number), 0)
    else:
        share_tiles(memory, PRESENT, _LISTER)


class Job(Protocol):
    def do(self, memory: Memory, tile: int, worker: int) -> None:
        """A `func` that works on one tile."""


@func
def share_tiles(memory: Memory, groups: range, job: Job) -> None:
    """On a CPU: each worker takes the next batch of these groups' tiles when it is free."""
    run = memory.run
    run.set(fields.NEXT, 0)
    ti.loop_config(serialize=memory.plan.serial, block_dim=1)
    for worker in range(run[fields.WORKERS]):
        count = tile_count(memory, groups)
        batch = run.take(fields.NEXT, run[fields.BATCH])
        while batch < count:
            for number in range(batch, ti.min(batch + run[fields.BATCH], count)):
                job.do(memory, tile_index(memory, groups, number), worker)
            batch = run.take(fields.NEXT, run[fields.BATCH])


class _Lister:
    @func
    def do(self, memory: Memory, tile: int, worker: int) -> None:
        _list_tile(memory, tile, worker * (LIST_LIMIT + 1))


_LISTER = _Lister()


@func
def is_wet(tile: Row) -> bool:
    return tile[fields.LISTS[1]] > tile[fields.LISTS[0]]


@func
def tile_count(memory: Memory, groups: range) -> int:
    count = 0
    for group in ti.static(groups):
        count += memory.run[fields.TILES[group]]
    return count


@func
def tile_index(memory: Memory, groups: range, number: int) -> int:
    """Where a tile is kept, by its number among those of these groups. Each group has room for one per particle."""
    left, index = number, 0
    for group in ti.static(groups):
        index = ti.select(left >= 0, memory.run[fields.STARTS[group]] + left, index)
        left -= memory.run[fields.TILES[group]]
    return index


@func
def _cut_row(memory: Memory, row: int, place: int, write: bool) -> int:
    """The number of tiles in this rank's part of a row. With `write`, they are kept from `place` on."""
    run, work = memory.run, memory.work
    keys, tile = run[fields.AT_KEYS], place
    first, end = work[run[fields.AT_ROWS] + row], work[run[fields.AT_ROWS] + row + 1]
    first = first_with_key(memory, (row << run[fields.BIN_BITS]) + run[fields.OWN_FROM], first, end)
    end = first_with_key(memory, (row << run[fields.BIN_BITS]) + run[fields.OWN_TO], first, end)
    while first < end:
        after = ti.min(first + TILE_SIZE, end)
        while work[keys + after - 1] - work[keys + first] > run[fields.TILE_BINS]:
            after -= 1
        if ti.static(write):
            memory.tiles[tile].set(fields.FIRST, first)
            memory.tiles[tile].set(fields.COUNT, after - first)
            if ti.static(memory.plan.gpu):
                for particle in range(first, after):
                    work[run[fields.AT_OWNERS] + particle] = tile
        first, tile = after, tile + 1
    return tile - place


@func
def _beyond(gaps: Vector) -> Vector:
    return ti.Vector([greater(gaps[axis], 0.0) for axis in ti.static(range(gaps.n))])


class _Collector:
    """Appends the particles near a box to the list that `found` describes: its start, and its length so far."""

    @func
    def visit(self, memory: Memory, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        unit, margin = memory.run[fields.UNIT], 1.0 + memory.run[fields.SKIN]
        for index in range(first, end):
            offset = ti.cast(memory.particles[index][fields.ANCHOR] - center, ti.f32) * unit
            gap = _beyond(ti.abs(offset) - (reach - margin))
            # Always written and only sometimes kept: a branch here would be mispredicted half of the time.
            memory.work[found[0] + ti.min(found[1], LIST_LIMIT)] = index
            found[1] += ti.select(gap.norm_sqr() < margin * margin, 1, 0)


_COLLECTOR = _Collector()


@func
def _sift(memory: Memory, members: Copies, start: int, found: Local) -> None:
    """Of the entries from `start` on, keep those that are near a particle of the tile, and not just near its box."""
    if found[1] <= LIST_LIMIT:
        limit, kept = (1.0 + memory.run[fields.SKIN]) ** 2, start
        for entry in range(start, found[1]):
            index = memory.work[found[0] + entry]
            anchor, near = memory.particles[index][fields.ANCHOR], 0
            for lane in range(TILE_SIZE):
                near |= ti.select(memory.between(members[lane][fields.ANCHOR], anchor).norm_sqr() < limit, 1, 0)
            memory.work[found[0] + kept] = index
            kept += near
        found[1] = kept


@func
def _list_tile(memory: Memory, index: int, staging: int) -> None:
    run, work = memory.run, memory.work
    tile = memory.tiles[index]
    first, count = tile[fields.FIRST], tile[fields.COUNT]
    corner = memory.particles[first][fields.ANCHOR]
    lower, upper = corner * 0, corner * 0
    for member in range(first + 1, first + count):
        place = memory.particles[member][fields.ANCHOR] - corner
        lower, upper = ti.min(lower, place), ti.max(upper, place)
    center = corner + ((lower + upper) >> 1)
    reach = memory.between(upper >> 1, lower >> 1) + (1.0 + run[fields.SKIN])  # halved first, or it could overflow
    found, start = ti.Vector([staging, 0]), run[fields.AT_LISTS]
    if ti.static(memory.plan.gpu):
        # So many threads cannot each have room to stage a list. They count first, and then list in place.
        search(memory, PRESENT, center, reach, _COLLECTOR, found)
        start += run.take(fields.LISTED, found[1] + 1)
        found = ti.Vector([ti.select(start + found[1] < run[fields.AT_END], start, staging), 0])
    search(memory, ALL_WATER, center, reach, _COLLECTOR, found)
    members = new_copies[memory, _ANCHORS]
    if found[1] > 0:
        members.fill(memory, first, count)
        _sift(memory, members, 0, found)
    water = found[1]
    if first >= run[fields.STARTS[fields.WATER]]:
        search(memory, ALL_WALLS, center, reach, _COLLECTOR, found)
        _sift(memory, members, water, found)
    elif water == 0:
        for member in range(first, first + count):
            _rest(memory.particles[member])
    total = found[1]
    if total > LIST_LIMIT:
        run.set(fields.CROWDED, 1)
        water, total = 0, 0
    if ti.static(not memory.plan.gpu):
        if total > 0:
            start += run.take(fields.LISTED, total)
        # Lists that find no room are left out. The host sees that from LISTED, makes room and lists again.
        if start + total <= run[fields.AT_END]:
            for entry in range(total):
                work[start + entry] = work[staging + entry]
    tile.set(fields.LISTS[0], start)
    tile.set(fields.LISTS[1], start + water)
    tile.set(fields.LISTS[2], start + total)


@func
def _rest(wall: Row) -> None:
    """Sweeps pass over dry walls, so what the last one left there must go."""
    wall.set(fields.RATE, 0.0)
    wall.set(fields.ACCELERATION, wall[fields.ACCELERATION] * 0.0)
