"""Sum a pair rule over the neighbours of each particle: tile by tile on a CPU, a thread for each particle on a GPU."""

from typing import Any

from cofsi.fluids.particles.neighbours.tiles import is_wet, share_tiles, tile_count, tile_index
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Vector, func, greater, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Row
from cofsi.fluids.particles.runtime.kernel_context import Memory
from cofsi.fluids.particles.runtime.simd import TILE_SIZE, new_copies, new_lanes


class Rule:
    """The physics of one sweep. Its `func`s know nothing of how the pairs are found.

    `with_water` and `with_wall` give one pair's terms, from the offset of `me` from `other` in radii. They must be
    free of branches, and zero beyond the support. `finish` takes the sums, and
    must not write a field that the sweep reads from `other`.
    """

    targets = fields.ALL_WATER
    reads: tuple[Field, ...] = ()  # of `me`, in a pair
    meets_water, meets_walls = True, False
    only_beside = -1  # if this is a group, tiles with no wall of it or of a later one are passed over
    in_order = False  # on a CPU one thread does it all, so that what `finish` adds up does not depend on the threads
    has_peak = False  # of the last term, which is not negative, the greatest is taken in place of the sum
    size: int  # the number of terms

    with_water: Any
    with_wall: Any
    finish: Any

    @property
    def lists(self) -> range:
        """Those of a tile that it goes through: 0 is the water's, and 1 the walls'."""
        return range(1 - self.meets_water, 1 + self.meets_walls)

    @property
    def pairs(self) -> dict[int, Any]:
        return {walls: self.with_wall if walls else self.with_water for walls in self.lists}

    @property
    def copied(self) -> tuple[Field, ...]:
        return (fields.POSITION, *self.reads)

    @func
    def do(self, memory: Memory, tile: int, worker: int) -> None:
        if _is_wanted(memory, self, memory.tiles[tile]):
            _sweep_tile(memory, self, memory.tiles[tile])


@func
def _is_wanted(memory: Memory, rule: Rule, tile: Row) -> bool:
    wanted = is_wet(tile)
    if ti.static(rule.only_beside >= 0):
        # Walls are listed group by group, so the last one tells.
        end = tile[fields.LISTS[2]]
        wanted = end > tile[fields.LISTS[1]] and memory.work[end - 1] >= memory.run[fields.STARTS[rule.only_beside]]
    return wanted


@func
def sweep(memory: Memory, rule: Rule) -> None:
    if ti.static(memory.plan.gpu):
        _sweep_particles(memory, rule)
    elif ti.static(rule.in_order):
        ti.loop_config(serialize=True)
        for number in range(tile_count(memory, rule.targets)):
            rule.do(memory, tile_index(memory, rule.targets, number), 0)
    else:
        share_tiles(memory, rule.targets, rule)


@func
def _sweep_particles(memory: Memory, rule: Rule) -> None:
    run, work = memory.run, memory.work
    ti.loop_config(block_dim=memory.plan.block)
    for index in range(run[fields.STARTS[rule.targets.start]], run[fields.STARTS[rule.targets.stop]]):
        me = memory.particles[index]
        owner = work[run[fields.AT_OWNERS] + index]
        tile = memory.tiles[owner]
        sums = ti.Vector.zero(ti.f32, rule.size)
        for walls in ti.static(rule.lists):
            for entry in range(tile[fields.LISTS[walls]], tile[fields.LISTS[walls + 1]]):
                neighbour = work[entry]
                other = memory.particles[neighbour]
                offset = memory.between(me[fields.POSITION], other[fields.POSITION])
                if offset.norm_sqr() < 1.0:
                    sums = _added(rule, sums, rule.pairs[walls](run, me, other, offset))
        if _is_wanted(memory, rule, tile):
            rule.finish(memory, me, sums)


@func
def _added(rule: Rule, sums: Vector, terms: Vector) -> Vector:
    total = sums + terms
    if ti.static(rule.has_peak):
        total[rule.size - 1] = greater(sums[rule.size - 1], terms[rule.size - 1])
    return total


@func
def _sweep_tile(memory: Memory, rule: Rule, tile: Row) -> None:
    """The tile's particles lie side by side in the lanes of the vector unit, and meet one neighbour at a time."""
    run, first, count = memory.run, tile[fields.FIRST], tile[fields.COUNT]
    copies, sums = new_copies[memory, rule.copied], new_lanes[ti.f32, rule.size]
    copies.fill(memory, first, count)
    for walls in ti.static(rule.lists):
        for entry in range(tile[fields.LISTS[walls]], tile[fields.LISTS[walls + 1]]):
            neighbour = memory.work[entry]
            other = memory.particles[neighbour]
            for lane in range(TILE_SIZE):
                offset = memory.between(copies[lane][fields.POSITION], other[fields.POSITION])
                total = _added(rule, sums[lane], rule.pairs[walls](run, copies[lane], other, offset))
                for place in ti.static(range(rule.size)):
                    sums.columns[place][lane] = total[place]
    for lane in range(count):
        rule.finish(memory, memory.particles[first + lane], sums[lane])
