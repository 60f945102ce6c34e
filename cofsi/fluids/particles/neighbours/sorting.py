"""Sort the particles by their keys: a radix sort that is stable, and so gives the same order with any threads."""

from cofsi.fluids.particles.neighbours.grid import first_with_key, key_of
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import func, ti
from cofsi.fluids.particles.runtime.kernel_context import Memory

DIGIT_BITS = 11
DIGITS = 1 << DIGIT_BITS


@func
def make_keys(memory: Memory) -> None:
    run = memory.run
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.SORT_FROM], run[fields.PARTICLES]):
        particle = memory.particles[index]
        if run[fields.FRESH]:
            particle.set(fields.ANCHOR, particle[fields.POSITION])
        anchor = particle[fields.ANCHOR]
        group = 0
        for later in ti.static(range(1, fields.GROUPS)):
            group += ti.select(index >= run[fields.STARTS[later]], 1, 0)
        place = anchor - run[fields.GRID_CENTER]
        if group == fields.WATER and ((place < run[fields.KEEP_LOWER]).any() or (place > run[fields.KEEP_UPPER]).any()):
            group = fields.LOST
        memory.work[run[fields.AT_KEYS] + index] = key_of(memory, group, anchor)
        memory.work[run[fields.AT_ORDER] + index] = index


@func
def sort_digit(memory: Memory) -> None:
    """Sort keys and order by one digit. Each sorter has a stretch of the particles, and its own counts."""
    run, work = memory.run, memory.work
    sorters = run[fields.WORKERS]
    share = (run[fields.PARTICLES] - run[fields.SORT_FROM] + sorters - 1) // sorters
    totals = run[fields.AT_DIGITS] + sorters * DIGITS
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.task)
    for sorter in range(sorters):
        counts, first = run[fields.AT_DIGITS] + sorter * DIGITS, run[fields.SORT_FROM] + sorter * share
        keys, shift = run[fields.AT_KEYS], run[fields.SORT_SHIFT]
        for digit in range(DIGITS):
            work[counts + digit] = 0
        for index in range(first, ti.min(first + share, run[fields.PARTICLES])):
            slot = counts + ((work[keys + index] >> shift) & (DIGITS - 1))
            work[slot] = work[slot] + 1
    ti.loop_config(serialize=not memory.plan.gpu)
    for digit in range(DIGITS):
        before = 0
        for sorter in range(sorters):
            slot = run[fields.AT_DIGITS] + sorter * DIGITS + digit
            count = work[slot]
            work[slot] = before
            before += count
        work[totals + digit] = before
    ti.loop_config(serialize=True)
    for _ in range(1):
        before = run[fields.SORT_FROM]
        for digit in range(DIGITS):
            count = work[totals + digit]
            work[totals + digit] = before
            before += count
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.task)
    for sorter in range(sorters):
        counts, first = run[fields.AT_DIGITS] + sorter * DIGITS, run[fields.SORT_FROM] + sorter * share
        keys, order, shift = run[fields.AT_KEYS], run[fields.AT_ORDER], run[fields.SORT_SHIFT]
        spare_keys, spare_order = run[fields.AT_SPARE_KEYS], run[fields.AT_SPARE_ORDER]
        for index in range(first, ti.min(first + share, run[fields.PARTICLES])):
            key = work[keys + index]
            digit = (key >> shift) & (DIGITS - 1)
            rank = work[counts + digit]
            work[counts + digit] = rank + 1
            target = work[totals + digit] + rank
            work[spare_keys + target], work[spare_order + target] = key, work[order + index]


@func
def reorder(memory: Memory) -> None:
    """Move the particles into their sorted order, by way of the lists' room, and note where each row starts."""
    run, work, data = memory.run, memory.work, memory.data
    width = ti.static(memory.plan.particle.width)
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.SORT_FROM], run[fields.PARTICLES]):
        source, target = work[run[fields.AT_ORDER] + index] * width, run[fields.AT_LISTS] + index * width
        words = ti.Vector([data[source + column] for column in ti.static(range(width))])
        for column in ti.static(range(width)):
            work[target + column] = words[column]
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for index in range(run[fields.SORT_FROM], run[fields.PARTICLES]):
        source = run[fields.AT_LISTS] + index * width
        words = ti.Vector([work[source + column] for column in ti.static(range(width))])
        for column in ti.static(range(width)):
            data[index * width + column] = words[column]
        # The fixed walls' keys stay where they are, so the sorted ones must end up beside them in both areas.
        work[run[fields.AT_SPARE_KEYS] + index] = work[run[fields.AT_KEYS] + index]
    ti.loop_config(serialize=memory.plan.serial, block_dim=memory.plan.block)
    for row in range(fields.LOST * run[fields.ROWS] + 1):
        work[run[fields.AT_ROWS] + row] = first_with_key(memory, row << run[fields.BIN_BITS], 0, run[fields.PARTICLES])
    run.set(fields.STARTS[fields.LOST], work[run[fields.AT_ROWS] + fields.LOST * run[fields.ROWS]])
