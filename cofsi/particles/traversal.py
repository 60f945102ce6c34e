"""Sum a pair rule over the neighbours of each particle: tile by tile on a CPU, a thread for each particle on a GPU."""

from functools import cache
from typing import Any

from cofsi.particles import fields
from cofsi.particles.backend import Local, Traced, Vector, func, ti
from cofsi.particles.layout import Field, Layout, Row, Table
from cofsi.particles.memory import LANES, SCRATCH_COLUMNS, SCRATCH_STRIDE, Memory
from cofsi.particles.tiles import tile_count, tile_index

WALLS, LOADED, WATER = range(fields.WATER), range(fields.OBSTACLES, fields.WATER), range(fields.WATER, fields.LOST)


class Rule:
    """The physics of one sweep. Its `func`s know nothing of how the pairs are found.

    `with_water` and `with_wall` give one pair's terms, from the offset of `me` from `other` in radii. They must be
    free of branches, and zero beyond the support and for an `other` without volume. `finish` takes the sums, and
    must not write a field that the sweep reads from `other`.
    """

    targets = WATER
    water_reads: tuple[Field, ...] = ()
    wall_reads: tuple[Field, ...] = ()  # if there are none, walls are passed over
    has_peak = False  # of the last term, which is not negative, the greatest is taken in place of the sum
    size: int  # the number of terms

    with_water: Any
    with_wall: Any
    finish: Any


@func
def sweep(memory: Memory, rule: Rule) -> None:
    if ti.static(memory.plan.gpu):
        _sweep_particles(memory, rule)
    else:
        _sweep_tiles(memory, rule)


@func
def _add(rule: Rule, terms: Vector, sums: Local, peak: Local) -> None:
    for place in ti.static(range(rule.size - rule.has_peak)):
        sums[place] += terms[place]
    if ti.static(rule.has_peak):
        # As whole numbers, which LLVM vectorises where it would not floats.
        peak[0] = ti.max(peak[0], ti.bit_cast(terms[rule.size - 1], ti.i32))


@func
def _finish(memory: Memory, rule: Rule, me: Row, sums: Local, peak: Local) -> None:
    if ti.static(rule.has_peak):
        sums[rule.size - 1] = ti.bit_cast(peak[0], ti.f32)
    rule.finish(memory, me, sums)


@func
def _sweep_particles(memory: Memory, rule: Rule) -> None:
    run, work = memory.run, memory.work
    ti.loop_config(block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[rule.targets.start]], run[fields.STARTS[rule.targets.stop]]):
        me = memory.particles[index]
        owner = work[run[fields.AT_OWNERS] + index]
        tile = memory.tiles[owner]
        walls = tile[fields.LIST] + tile[fields.WATER_COUNT]
        sums, peak = ti.Vector.zero(ti.f32, rule.size), ti.Vector([0])
        for entry in range(tile[fields.LIST], walls):
            neighbour = work[entry]
            other = memory.particles[neighbour]
            offset = memory.between(me[fields.POSITION], other[fields.POSITION])
            if offset.norm_sqr() < 1.0:
                _add(rule, rule.with_water(run, me, other, offset), sums, peak)
        if ti.static(len(rule.wall_reads) > 0):
            for entry in range(walls, walls + tile[fields.WALL_COUNT]):
                neighbour = work[entry]
                other = memory.particles[neighbour]
                offset = memory.between(me[fields.POSITION], other[fields.POSITION])
                if offset.norm_sqr() < 1.0:
                    _add(rule, rule.with_wall(run, me, other, offset), sums, peak)
        if tile[fields.WATER_COUNT] > 0:
            _finish(memory, rule, me, sums, peak)


@cache
def _scratch_layout(dimension: int, reads: tuple[Field, ...]) -> Layout:
    layout = Layout(dimension, (fields.OFFSET, *reads))
    assert layout.width <= SCRATCH_COLUMNS
    return layout


@Traced
def _scratch(memory: Memory, reads: tuple[Field, ...], start: int) -> Table:
    """A worker's copy of some neighbours, with each number in a column."""
    return Table(memory.work.array, _scratch_layout(memory.dimension, reads), start, SCRATCH_STRIDE)


@func
def _sweep_tiles(memory: Memory, rule: Rule) -> None:
    run = memory.run
    run.set(fields.NEXT, 0)
    ti.loop_config(serialize=memory.plan.serial, block_dim=1)
    for worker in range(run[fields.WORKERS]):
        count = tile_count(memory, rule.targets)
        batch = run.take(fields.NEXT, run[fields.BATCH])
        while batch < count:
            for number in range(batch, ti.min(batch + run[fields.BATCH], count)):
                index = tile_index(memory, rule.targets, number)
                if memory.tiles[index][fields.WATER_COUNT] > 0:
                    # The masks here and below show LLVM that no index overflows. Without them it stays scalar.
                    _sweep_tile(memory, rule, memory.tiles[index], (worker & 0x3FF) * memory.plan.worker_words)
            batch = run.take(fields.NEXT, run[fields.BATCH])


@func
def _sweep_tile(memory: Memory, rule: Rule, tile: Row, room: int) -> None:
    run = memory.run
    first = tile[fields.FIRST]
    origin = memory.particles[first][fields.POSITION]
    water, walls = tile[fields.WATER_COUNT] & (0x1000 - LANES), tile[fields.WALL_COUNT] & (0x1000 - LANES)
    water_copy, wall_copy = _scratch[memory, rule.water_reads, room], _scratch[memory, rule.wall_reads, room + water]
    _copy(memory, rule.water_reads, tile[fields.LIST], water, origin, water_copy)
    if ti.static(len(rule.wall_reads) > 0):
        _copy(memory, rule.wall_reads, tile[fields.LIST] + water, walls, origin, wall_copy)
    for index in range(first, first + tile[fields.COUNT]):
        me = memory.particles[index]
        place = memory.between(me[fields.POSITION], origin)
        sums, peak = ti.Vector.zero(ti.f32, rule.size), ti.Vector([0])
        for entry in range(water):
            other = water_copy[entry]
            _add(rule, rule.with_water(run, me, other, place - other[fields.OFFSET]), sums, peak)
        if ti.static(len(rule.wall_reads) > 0):
            for entry in range(walls):
                other = wall_copy[entry]
                _add(rule, rule.with_wall(run, me, other, place - other[fields.OFFSET]), sums, peak)
        _finish(memory, rule, me, sums, peak)


@func
def _copy(memory: Memory, reads: tuple[Field, ...], start: int, count: int, origin: Vector, copy: Table) -> None:
    unit = memory.run[fields.UNIT]
    for entry in range(count):
        index = memory.work[start + entry]
        source = memory.particles[index]
        copy[entry].set(fields.OFFSET, ti.cast(source[fields.POSITION] - origin, ti.f32) * unit)
        for field in ti.static(reads):
            copy[entry].set(field, source[field])
