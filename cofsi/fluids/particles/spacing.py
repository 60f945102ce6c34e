"""Lengths that all particle schemes share, in particle spacings dp."""

import numpy as np

from cofsi.records import Array

# Of the neighbour search, by dimension. They were found by timing.
ROW_WIDTH = {2: 4.0, 3: 2.5}  # of a grid cell across x: a full tile is then about as long as it is wide
TILE_LENGTH = {2: 7.0, 3: 5.0}  # the greatest extent of a tile along x
BIN_WIDTH = 0.5  # of a grid cell along x
# The support radius of the kernel that detects wall penetration. It is small enough to tell the inside of the thinnest
# solid from the corner of a tank.
NARROW_RADIUS = 1.8
# The least thickness of a solid. Fluid particles on its two sides are then 3 dp apart, beyond the default supports.
THINNEST = 2
# The least distance from a wall at which a fluid particle is put. The wall would repel a nearer one.
WALL_DISTANCE = 0.4
# The least spacing of the tables of a Sea's waves. It sets the shortest wave that they hold, 4π dp.
WAVE_TABLE_SPACING = 2


def passed_share(distances: Array) -> Array:
    """How much of a particle counts as past a plane, at these distances (dp): the integral of a hat of ±1 dp.

    The shares in a lattice that passes then add up evenly, also if it is somewhat strained.
    """
    clipped = np.clip(distances, -1, 1)
    return np.asarray(0.5 + clipped - clipped * np.abs(clipped) / 2)
