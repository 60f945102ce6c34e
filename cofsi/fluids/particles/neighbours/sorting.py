"""Sort the particles by cell. The radix sort is stable, so the order does not depend on the number of threads."""

from cofsi.fluids.particles.neighbours.grid import first_with_key, key_of
from cofsi.fluids.particles.runtime import Context, fields, func, ti

DIGIT_BITS = 11
DIGITS = 1 << DIGIT_BITS


@func
def make_keys(context: Context) -> None:
    """Write each particle's sort key. Fluid particles that have left the domain go to the group LOST."""
    constants = context.constants
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.SORT_FROM], constants[fields.PARTICLES]):
        particle = context.particles[index]
        if constants[fields.FRESH]:
            particle.set(fields.LISTED_POSITION, particle[fields.POSITION])
        position = particle[fields.LISTED_POSITION]
        group = 0
        for later in ti.static(range(1, fields.GROUPS)):
            group += ti.select(index >= constants[fields.STARTS[later]], 1, 0)
        offset = position - constants[fields.GRID_CENTER]
        is_outside = (offset < constants[fields.KEEP_LOWER]).any() or (offset > constants[fields.KEEP_UPPER]).any()
        if group == fields.FLUID and is_outside:
            group = fields.LOST
        context.work[constants[fields.AT_KEYS] + index] = key_of(context, group, position)
        context.work[constants[fields.AT_ORDER] + index] = index


@func
def sort_digit(context: Context) -> None:
    """One counting-sort pass over the keys and the permutation. Each sorter has a chunk, and its own histogram."""
    constants, work = context.constants, context.work
    sorters = constants[fields.WORKERS]
    chunk = (constants[fields.PARTICLES] - constants[fields.SORT_FROM] + sorters - 1) // sorters
    totals = constants[fields.AT_DIGITS] + sorters * DIGITS
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.task)
    for sorter in range(sorters):
        counts, first = constants[fields.AT_DIGITS] + sorter * DIGITS, constants[fields.SORT_FROM] + sorter * chunk
        keys, shift = constants[fields.AT_KEYS], constants[fields.SORT_SHIFT]
        for digit in range(DIGITS):
            work[counts + digit] = 0
        for index in range(first, ti.min(first + chunk, constants[fields.PARTICLES])):
            slot = counts + ((work[keys + index] >> shift) & (DIGITS - 1))
            work[slot] = work[slot] + 1
    ti.loop_config(serialize=not context.config.gpu)
    for digit in range(DIGITS):
        before = 0
        for sorter in range(sorters):
            slot = constants[fields.AT_DIGITS] + sorter * DIGITS + digit
            count = work[slot]
            work[slot] = before
            before += count
        work[totals + digit] = before
    ti.loop_config(serialize=True)
    for _ in range(1):
        before = constants[fields.SORT_FROM]
        for digit in range(DIGITS):
            count = work[totals + digit]
            work[totals + digit] = before
            before += count
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.task)
    for sorter in range(sorters):
        counts, first = constants[fields.AT_DIGITS] + sorter * DIGITS, constants[fields.SORT_FROM] + sorter * chunk
        keys, order, shift = constants[fields.AT_KEYS], constants[fields.AT_ORDER], constants[fields.SORT_SHIFT]
        spare_keys, spare_order = constants[fields.AT_SPARE_KEYS], constants[fields.AT_SPARE_ORDER]
        for index in range(first, ti.min(first + chunk, constants[fields.PARTICLES])):
            key = work[keys + index]
            digit = (key >> shift) & (DIGITS - 1)
            rank = work[counts + digit]
            work[counts + digit] = rank + 1
            target = work[totals + digit] + rank
            work[spare_keys + target], work[spare_order + target] = key, work[order + index]


@func
def reorder(context: Context) -> None:
    """Permute the particles, with the neighbour lists' memory as a buffer, and tabulate the start of each row."""
    constants, work, data = context.constants, context.work, context.data
    width = ti.static(context.config.particle.width)
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.SORT_FROM], constants[fields.PARTICLES]):
        source, target = work[constants[fields.AT_ORDER] + index] * width, constants[fields.AT_LISTS] + index * width
        words = ti.Vector([data[source + column] for column in ti.static(range(width))])
        for column in ti.static(range(width)):
            work[target + column] = words[column]
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for index in range(constants[fields.SORT_FROM], constants[fields.PARTICLES]):
        source = constants[fields.AT_LISTS] + index * width
        words = ti.Vector([work[source + column] for column in ti.static(range(width))])
        for column in ti.static(range(width)):
            data[index * width + column] = words[column]
        # The keys of fixed boundary particles are not sorted again, so both key buffers must stay complete.
        work[constants[fields.AT_SPARE_KEYS] + index] = work[constants[fields.AT_KEYS] + index]
    ti.loop_config(serialize=context.config.serial, block_dim=context.config.block)
    for row in range(fields.LOST * constants[fields.ROWS] + 1):
        key = row << constants[fields.BIN_BITS]
        work[constants[fields.AT_ROWS] + row] = first_with_key(context, key, 0, constants[fields.PARTICLES])
    constants.set(fields.STARTS[fields.LOST], work[constants[fields.AT_ROWS] + fields.LOST * constants[fields.ROWS]])
