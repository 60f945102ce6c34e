"""The sizes of the neighbour search."""

# In spacings. The rows' widths were found by timing; with them a tile is about as long as it is wide.
SKIN = 0.4
ROW_WIDTH = {2: 4.0, 3: 2.5}
TILE_LENGTH = {2: 7.0, 3: 5.0}
BIN_WIDTH = 0.5


def shortest_period(dp: float, radius: float) -> float:
    """Of a periodic side, m. A tile must see only one image of each of its neighbours."""
    return 2 * (radius + (2 * SKIN + 2 * BIN_WIDTH) * dp)
