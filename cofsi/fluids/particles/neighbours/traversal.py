"""The pair loop: tile by tile with SIMD instructions on a CPU, and a thread for each particle on a GPU."""

from typing import Any

from cofsi.fluids.particles.neighbours.tiles import distribute_tiles, is_wet, tile_count, tile_index
from cofsi.fluids.particles.runtime import Context, Field, Row, Vector, fields, func, greater, ti
from cofsi.fluids.particles.runtime.simd import TILE_SIZE, new_copies, new_lanes


class Interaction:
    """The physics of one pair loop, apart from how the pairs are found.

    `with_fluid` and `with_boundary` give one pair's terms, from the offset of `a` from `b` in support radii. They must
    be free of branches, and zero beyond the support. `finish` takes the sums, and must not write a field that the loop
    reads from `b`.
    """

    targets = fields.ALL_FLUID  # the groups of particles that take the part of `a`
    reads: tuple[Field, ...] = ()  # of `a`, in a pair
    meets_fluid, meets_boundary = True, False
    only_beside = -1  # if this is a group, tiles with no boundary particle of it or of a later one are skipped
    in_order = False  # on a CPU one thread does it all, so that what `finish` adds up does not depend on the threads
    has_peak = False  # the last term, which must not be negative, is reduced by its maximum in place of its sum
    size: int  # the number of terms

    with_fluid: Any
    with_boundary: Any
    finish: Any

    @property
    def lists(self) -> range:
        """The neighbour lists that the loop goes through: 0 is of fluid particles, and 1 of boundary particles."""
        return range(1 - self.meets_fluid, 1 + self.meets_boundary)

    @property
    def pairs(self) -> dict[int, Any]:
        return {kind: self.with_boundary if kind else self.with_fluid for kind in self.lists}

    @property
    def copied(self) -> tuple[Field, ...]:
        return (fields.POSITION, *self.reads)

    @func
    def do(self, context: Context, tile: int, worker: int) -> None:
        if _is_wanted(context, self, context.tiles[tile]):
            _sum_for_tile(context, self, context.tiles[tile])


@func
def _is_wanted(context: Context, interaction: Interaction, tile: Row) -> bool:
    wanted = is_wet(tile)
    if ti.static(interaction.only_beside >= 0):
        # Boundary particles are listed group by group, so the last one tells.
        end, first = tile[fields.LISTS[2]], context.constants[fields.STARTS[interaction.only_beside]]
        wanted = end > tile[fields.LISTS[1]] and context.work[end - 1] >= first
    return wanted


@func
def sum_pairs(context: Context, interaction: Interaction) -> None:
    if ti.static(context.config.gpu):
        _sum_for_particles(context, interaction)
    elif ti.static(interaction.in_order):
        ti.loop_config(serialize=True)
        for number in range(tile_count(context, interaction.targets)):
            interaction.do(context, tile_index(context, interaction.targets, number), 0)
    else:
        distribute_tiles(context, interaction.targets, interaction)


@func
def _sum_for_particles(context: Context, interaction: Interaction) -> None:
    constants, work = context.constants, context.work
    ti.loop_config(block_dim=context.config.block)
    for index in range(
        constants[fields.STARTS[interaction.targets.start]], constants[fields.STARTS[interaction.targets.stop]]
    ):
        a = context.particles[index]
        owner = work[constants[fields.AT_OWNERS] + index]
        tile = context.tiles[owner]
        sums = ti.Vector.zero(ti.f32, interaction.size)
        for kind in ti.static(interaction.lists):
            for entry in range(tile[fields.LISTS[kind]], tile[fields.LISTS[kind + 1]]):
                neighbour = work[entry]
                b = context.particles[neighbour]
                offset = context.between(a[fields.POSITION], b[fields.POSITION])
                if offset.norm_sqr() < 1.0:
                    sums = _added(interaction, sums, interaction.pairs[kind](constants, a, b, offset))
        if _is_wanted(context, interaction, tile):
            interaction.finish(context, a, sums)


@func
def _added(interaction: Interaction, sums: Vector, terms: Vector) -> Vector:
    total = sums + terms
    if ti.static(interaction.has_peak):
        total[interaction.size - 1] = greater(sums[interaction.size - 1], terms[interaction.size - 1])
    return total


@func
def _sum_for_tile(context: Context, interaction: Interaction, tile: Row) -> None:
    """The tile's particles lie side by side in the lanes of the vector unit, and meet one neighbour at a time."""
    constants, first, count = context.constants, tile[fields.FIRST], tile[fields.COUNT]
    copies, sums = new_copies[context, interaction.copied], new_lanes[ti.f32, interaction.size]
    copies.fill(context, first, count)
    for kind in ti.static(interaction.lists):
        for entry in range(tile[fields.LISTS[kind]], tile[fields.LISTS[kind + 1]]):
            neighbour = context.work[entry]
            b = context.particles[neighbour]
            for lane in range(TILE_SIZE):
                offset = context.between(copies[lane][fields.POSITION], b[fields.POSITION])
                total = _added(interaction, sums[lane], interaction.pairs[kind](constants, copies[lane], b, offset))
                for index in ti.static(range(interaction.size)):
                    sums.columns[index][lane] = total[index]
    for lane in range(count):
        interaction.finish(context, context.particles[first + lane], sums[lane])
