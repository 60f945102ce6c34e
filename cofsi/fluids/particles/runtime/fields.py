"""The fields that all particle schemes share.

Lengths between particles are in units of the kernel's support radius R, and volumes in R to the power of the
dimension. A position is a 32-bit whole number on each axis that wraps around: it is equally fine everywhere, the
difference of two is exact, and a periodic side needs no code.
"""

from cofsi.fluids.particles.runtime.field_layout import Field

# Particles are kept sorted into these groups.
TANK, OBSTACLES, MOVING, FLUID, LOST = range(5)
GROUPS = 5
ALL_BOUNDARY, LOADED_BOUNDARY, ALL_FLUID, PRESENT = (
    range(FLUID),
    range(OBSTACLES, FLUID),
    range(FLUID, LOST),
    range(LOST),
)

# Of every particle.
POSITION = Field("position", "vector", integer=True)
VELOCITY = Field("velocity", "vector")  # m/s
PRESSURE = Field("pressure")  # over the rest density, m²/s²
VOLUME = Field("volume")
RELATIVE_DENSITY = Field("compression")  # ρ/ρ0 - 1, which float32 holds far better than ρ
DENSITY_RATE = Field("rate")  # of the compression, 1/s
ACCELERATION = Field("acceleration", "vector")  # m/s²; on a wall, the water's force over the mass of its volume
ID = Field("label", integer=True)  # water's identifier, or the part that a wall belongs to
LISTED_POSITION = Field("anchor", "vector", integer=True)  # the position when the neighbours were last listed
PARTICLE = (POSITION, VELOCITY, PRESSURE, VOLUME, RELATIVE_DENSITY, DENSITY_RATE, ACCELERATION, ID, LISTED_POSITION)

# Of a wall particle.
LEVER_ARM = Field("arm", "vector")  # from its part's center, with the part at rest, m
BOUNDARY_ACCELERATION = Field("wall_acceleration", "vector")  # in the last step, m/s²
BOUNDARY = (LEVER_ARM, BOUNDARY_ACCELERATION)

# Of a solid part, with POSITION and VELOCITY.
ROTATION = Field("turn", "matrix")  # from the rest pose
ANGULAR_VELOCITY = Field("spin", "matrix")  # times an arm it gives a velocity, 1/s
PRESCRIBED = Field("driven")  # 1 if its motion is prescribed, 0 if the water moves it
ANGULAR_ACCELERATION = Field("spin_rate", "matrix")  # with ACCELERATION, of a light body in this step, 1/s²
ADDED_MASS_GAIN = Field("grip")  # how firmly a light body carries the water beside it; 0 for all other parts
POSE = (POSITION, VELOCITY, ROTATION, ANGULAR_VELOCITY, PRESCRIBED, ACCELERATION, ANGULAR_ACCELERATION, ADDED_MASS_GAIN)

# Of a tile: a run of particles that share their lists of neighbours.
FIRST = Field("first", integer=True)
COUNT = Field("count", integer=True)
# Where its list of water starts, where its list of walls starts, and where that ends.
LISTS = tuple(Field(f"list_{number}", integer=True) for number in range(3))
TILE = (FIRST, COUNT, *LISTS)

# Of the whole run. Kernels read all sizes and constants from here, so that changing one compiles nothing.
TIME_STEP = Field("step")  # s
LAST_TIME_STEP = Field("last_step")  # s
INVERSE_TIME_STEP = Field("per_step")  # 1/s, or 0 when nothing is to move
DITHER = Field("dither")  # between 0 and 1: rounds this step's displacements
RADIUS = Field("radius")  # m
UNIT = Field("unit", "vector")  # of position, in radii
PER_METRE = Field("per_metre", "vector")  # units of position in a metre
BODY_FORCE = Field("body_force", "vector")  # m/s²
# Worked out on the host, since LLVM would move each division into the pair loop.
VISCOUS_COEFFICIENT = Field("friction")  # twice the viscosity over the radius, m/s
DIFFUSION_COEFFICIENT = Field("diffusion")  # twice the diffusivity of the compression over the radius, m/s
HYDROSTATIC_GRADIENT = Field("settling", "vector")  # the rise of the compression in still water over one radius
NARROW_KERNEL_RATIO = Field("narrowing")  # the radius over that of the kernel which finds water inside solids
PENETRATION_ONSET, BURIED_FRACTION = Field("penetration_onset"), Field("buried_fraction")  # of that kernel in solids
SOUND_SPEED = Field("sound_speed")  # m/s
SKIN = Field("skin")  # how much farther than the support the lists reach
GRID_CENTER = Field("grid_center", "vector", integer=True)
GRID_CELLS = Field("grid_cells", "vector", integer=True)  # bins along x, and rows across
GRID_SCALE = Field("grid_scale", "vector")  # cells for each unit of position
KEEP_LOWER = Field("keep_lower", "vector", integer=True)  # water outside this box around the center is lost
KEEP_UPPER = Field("keep_upper", "vector", integer=True)
BIN_BITS = Field("bin_bits", integer=True)  # of a sort key; the row stands above them
TILE_BINS = Field("tile_bins", integer=True)  # the greatest length of a tile
OWN_FROM = Field("own_from", integer=True)  # this rank's bins; the particles beyond them are copies
OWN_TO = Field("own_to", integer=True)
ROWS = Field("rows", integer=True)  # of each group
PARTICLES = Field("particles", integer=True)
SOLIDS = Field("parts", integer=True)
FIRST_BODY = Field("first_body", integer=True)  # the parts from this one on are bodies
FIRST_MOVED = Field("first_moved", integer=True)  # no particle before this one ever moves
BEACHES = Field("beaches", integer=True)
POINTS = Field("points", integer=True)
WORKERS = Field("workers", integer=True)
BATCH = Field("batch", integer=True)  # tiles that a worker takes at a time
SORT_FROM = Field("sort_from", integer=True)  # the particles before this one are already in their places
SORT_SHIFT = Field("sort_shift", integer=True)
FRESH = Field("fresh", integer=True)  # 1 to take new anchors, 0 to list from the old ones
STARTS = tuple(Field(f"start_{group}", integer=True) for group in range(GROUPS))  # each group's first particle
TILES = tuple(Field(f"tiles_{group}", integer=True) for group in range(LOST))  # counted from the group's start
AT_KEYS, AT_ORDER, AT_SPARE_KEYS, AT_SPARE_ORDER, AT_DIGITS, AT_ROWS, AT_TILES, AT_OWNERS, AT_LISTS, AT_END = AREAS = (
    tuple(Field(f"area_{number}", integer=True) for number in range(10))
)
LISTED = Field("listed", integer=True)  # the words that all lists need
CROWDED = Field("crowded", integer=True)  # 1 if a list was too long to hold
PEAK_SPEED = Field("peak_speed")  # squared, m²/s²
PEAK_DISPLACEMENT = Field("peak_drift")  # squared distance from an anchor
BURIED = Field("buried", integer=True)  # particles of water that were found inside solids
NEXT = Field("next", integer=True)  # the next piece of work that a worker may take
_GAP = tuple(
    Field(f"gap_{number}", integer=True) for number in range(16)
)  # a cache line between constants and counters
CONTROL = (
    *(TIME_STEP, LAST_TIME_STEP, INVERSE_TIME_STEP, DITHER, RADIUS, UNIT, PER_METRE, BODY_FORCE, SOUND_SPEED, SKIN),
    *(VISCOUS_COEFFICIENT, DIFFUSION_COEFFICIENT, HYDROSTATIC_GRADIENT, FIRST_BODY, FIRST_MOVED, NARROW_KERNEL_RATIO),
    *(PENETRATION_ONSET, BURIED_FRACTION),
    *(GRID_CENTER, GRID_CELLS, GRID_SCALE, KEEP_LOWER, KEEP_UPPER, BIN_BITS, TILE_BINS, ROWS, OWN_FROM, OWN_TO),
    *(PARTICLES, SOLIDS, BEACHES, POINTS, WORKERS, BATCH, SORT_FROM, SORT_SHIFT, FRESH, *STARTS, *TILES, *AREAS),
)
COUNTERS = (*_GAP, LISTED, CROWDED, BURIED, PEAK_SPEED, PEAK_DISPLACEMENT, NEXT)
