"""Sizes in spacings. Those of the neighbour search were found by timing."""

# With these rows a full tile is about as long as it is wide.
ROW_WIDTH = {2: 4.0, 3: 2.5}
TILE_LENGTH = {2: 7.0, 3: 5.0}
BIN_WIDTH = 0.5
NARROW_RADIUS = 1.8  # of a kernel that tells the inside of the thinnest plate from the corner of a tank
THINNEST = 2  # water would pass through a thinner solid
