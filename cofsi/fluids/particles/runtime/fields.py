"""The fields that all particle schemes share.

Lengths between particles are in units of the kernel's support radius R, and volumes in R to the power of the
dimension. A position is a 32-bit fixed-point number on each axis that wraps around: its precision is uniform, the
difference of two is exact, and a periodic boundary needs no code.
"""

from cofsi.fluids.particles.runtime.field_layout import Field

# Particles are kept sorted into these groups.
TANK, OBSTACLES, MOVING, FLUID, LOST = range(5)
GROUPS = 5
ALL_BOUNDARY, LOADED_BOUNDARY = range(FLUID), range(OBSTACLES, FLUID)
ALL_FLUID, PRESENT = range(FLUID, LOST), range(LOST)

# Of every particle. The strings of particles' fields are keys in checkpoints, so some differ from the names.
POSITION = Field("position", "vector", integer=True)
VELOCITY = Field("velocity", "vector")  # m/s
PRESSURE = Field("pressure")  # over the rest density, m²/s²
VOLUME = Field("volume")
RELATIVE_DENSITY = Field("compression")  # ρ/ρ₀ − 1, which float32 holds far better than ρ
DENSITY_RATE = Field("rate")  # dρ/dt over ρ₀, 1/s
ACCELERATION = Field("acceleration", "vector")  # m/s²; of a boundary particle, the fluid's force over ρ₀ V
ID = Field("label", integer=True)  # a fluid particle's identifier, or the index of a boundary particle's solid
LISTED_POSITION = Field("anchor", "vector", integer=True)  # the position when the neighbour lists were built
PARTICLE = (POSITION, VELOCITY, PRESSURE, VOLUME, RELATIVE_DENSITY, DENSITY_RATE, ACCELERATION, ID, LISTED_POSITION)

# Of a fluid particle, in the schemes that take air chambers. It is set in each time step, and no checkpoint has it.
AIR_PRESSURE = Field("air_pressure")  # the gauge pressure at its free surface, over the rest density, m²/s²

# Of a boundary particle.
LEVER_ARM = Field("arm", "vector")  # from its solid's centre, in the solid's rest pose, m
BOUNDARY_ACCELERATION = Field("wall_acceleration", "vector")  # in the last time step, m/s²
BOUNDARY = (LEVER_ARM, BOUNDARY_ACCELERATION)

# Of a solid's pose, with POSITION and VELOCITY.
ROTATION = Field("rotation", "matrix")  # the rotation matrix from the rest pose
ANGULAR_VELOCITY = Field("angular_velocity", "matrix")  # skew-symmetric: times a lever arm it is a velocity, 1/s
ANGULAR_ACCELERATION = Field("angular_acceleration", "matrix")  # with ACCELERATION, in this time step, 1/s²
ADDED_MASS_GAIN = Field("added_mass_gain")  # of a light body's implicit added mass; 0 for all other solids
EXPLICIT_SHARE = Field("explicit_share")  # of its last acceleration, in the pressure on it; under 1 for a light body
POSE = (
    *(POSITION, VELOCITY, ROTATION, ANGULAR_VELOCITY),
    *(ACCELERATION, ANGULAR_ACCELERATION, ADDED_MASS_GAIN, EXPLICIT_SHARE),
)

# Of a tile: consecutive particles that share their neighbour lists.
FIRST = Field("first", integer=True)
COUNT = Field("count", integer=True)
# Where its list of fluid particles starts, where that of boundary particles starts, and where that ends.
LISTS = tuple(Field(f"list_{number}", integer=True) for number in range(3))
TILE = (FIRST, COUNT, *LISTS)

# The control row. Kernels read all sizes and constants from here, so that changing one compiles nothing.
TIME_STEP = Field("step")  # s
LAST_TIME_STEP = Field("last_step")  # s
INVERSE_TIME_STEP = Field("per_step")  # 1/s, or 0 when nothing is to move
DITHER = Field("dither")  # between 0 and 1: rounds this time step's displacements
RADIUS = Field("radius")  # R, of the kernel's support, m
UNIT = Field("unit", "vector")  # of position, in radii
PER_METRE = Field("per_metre", "vector")  # units of position in a metre
BODY_FORCE = Field("body_force", "vector")  # m/s²
# Worked out on the host, since LLVM would move each division into the pair loop.
VISCOUS_COEFFICIENT = Field("viscous")  # 2ν/R, m/s
DIFFUSION_COEFFICIENT = Field("diffusion")  # twice the diffusivity of the density over R, m/s
HYDROSTATIC_GRADIENT = Field("hydrostatic", "vector")  # the rise of ρ/ρ₀ over R in still water
NARROW_KERNEL_RATIO = Field("narrow_ratio")  # R over the radius of the kernel that detects wall penetration
SOUND_SPEED = Field("sound_speed")  # m/s
SKIN = Field("skin")  # of the Verlet lists: how much farther than the support they reach
GRID_CENTER = Field("grid_center", "vector", integer=True)
GRID_CELLS = Field("grid_cells", "vector", integer=True)  # bins along x, and rows across
GRID_SCALE = Field("grid_scale", "vector")  # cells for each unit of position
KEEP_LOWER = Field("keep_lower", "vector", integer=True)  # a fluid particle outside this box around the centre is lost
KEEP_UPPER = Field("keep_upper", "vector", integer=True)
BIN_BITS = Field("bin_bits", integer=True)  # of a sort key; the row stands above them
TILE_BINS = Field("tile_bins", integer=True)  # the greatest length of a tile
OWN_FROM = Field("own_from", integer=True)  # this rank's bins; the particles beyond them are its halo
OWN_TO = Field("own_to", integer=True)
ROWS = Field("rows", integer=True)  # of each group
PARTICLES = Field("particles", integer=True)
SOLIDS = Field("solids", integer=True)
FIRST_BODY = Field("first_body", integer=True)  # the solids from this one on are bodies
FIRST_MOVED = Field("first_moved", integer=True)  # no particle before this one ever moves
LISTS_SOLIDS = Field("lists_solids", integer=True)  # 1 if loaded boundary particles list each other
BEACHES = Field("beaches", integer=True)
POINTS = Field("points", integer=True)
WORKERS = Field("workers", integer=True)
BATCH = Field("batch", integer=True)  # tiles that a worker takes at a time
SORT_FROM = Field("sort_from", integer=True)  # the particles before this one are already sorted
SORT_SHIFT = Field("sort_shift", integer=True)
FRESH = Field("fresh", integer=True)  # 1 to build the lists from POSITION, 0 from the old LISTED_POSITION
STARTS = tuple(Field(f"start_{group}", integer=True) for group in range(GROUPS))  # each group's first particle
TILES = tuple(Field(f"tiles_{group}", integer=True) for group in range(LOST))  # counted from the group's start
AREAS = tuple(Field(f"area_{number}", integer=True) for number in range(10))
AT_KEYS, AT_ORDER, AT_SPARE_KEYS, AT_SPARE_ORDER, AT_DIGITS, AT_ROWS, AT_TILES, AT_OWNERS, AT_LISTS, AT_END = AREAS
LISTED = Field("listed", integer=True)  # the words that all lists need
CROWDED = Field("crowded", integer=True)  # 1 if a list was too long to hold
PEAK_SPEED = Field("peak_speed")  # squared, m²/s²
PEAK_DISPLACEMENT = Field("peak_displacement")  # squared, from LISTED_POSITION
BURIED = Field("buried", integer=True)  # fluid particles that were found inside solids
NEXT = Field("next", integer=True)  # the next piece of work that a worker may take
_GAP = tuple(Field(f"gap_{number}") for number in range(16))  # a cache line between the constants and the counters
CONTROL = (
    *(TIME_STEP, LAST_TIME_STEP, INVERSE_TIME_STEP, DITHER, RADIUS, UNIT, PER_METRE, BODY_FORCE, SOUND_SPEED, SKIN),
    *(VISCOUS_COEFFICIENT, DIFFUSION_COEFFICIENT, HYDROSTATIC_GRADIENT, FIRST_BODY, FIRST_MOVED, NARROW_KERNEL_RATIO),
    *(GRID_CENTER, GRID_CELLS, GRID_SCALE, KEEP_LOWER, KEEP_UPPER, BIN_BITS, TILE_BINS, ROWS, OWN_FROM, OWN_TO),
    *(PARTICLES, SOLIDS, BEACHES, POINTS, WORKERS, BATCH, SORT_FROM, SORT_SHIFT, FRESH, *STARTS, *TILES, *AREAS),
    LISTS_SOLIDS,
)
COUNTERS = (*_GAP, LISTED, CROWDED, BURIED, PEAK_SPEED, PEAK_DISPLACEMENT, NEXT)
