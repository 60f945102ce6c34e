"""The height of the free surface, from readings along an upright line."""

from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles.probes.enclosure import Distances
from cofsi.records import Array

SPACING = 0.5  # of the line's points, in particle spacings
BURIED = 0.8  # a point with more of its kernel in walls than this is inside a solid; a tank's edge has 0.75
_CLEAR = 0.05  # with less than this, no solid is within a spacing
_ADJACENT = 2  # points: water within a spacing of a solid lies against it


class Line(NamedTuple):
    heights: Array  # m
    wetness: Array  # the share of water in what walls leave of the kernel
    wall: Array  # the share of walls in the kernel

    @property
    def spacing(self) -> float:
        return float(self.heights[1] - self.heights[0])


class Level(NamedTuple):
    height: float  # m
    is_wet: bool = True
    solid: int | None = None  # the part whose underside this is if the line is wet, and whose top if it is dry


def open_level(line: Line) -> Level | None:
    """That of one column of water with no solid at its top, which is the usual case. Otherwise None."""
    wet = np.flatnonzero(line.wetness[:-1] >= 0.5)
    if not len(wet) or (top := wet[-1]) >= len(wet) or line.wall[top : top + 1 + _ADJACENT].max() > _CLEAR:
        return None
    return Level(_surface(line, top, line.wetness[top + 1]))


def level_among_solids(line: Line, solids: Distances, bubble: float) -> Level:
    """The top of the lowest water that stands on the floor or on a solid, or else that of the dry bed.

    Submerged solids count as water, and so does air that is no higher than `bubble` (m). Jets between the surface and
    the next solid above add their thickness, as they do on a wire gauge.
    """
    enclosed = solids.distance <= 1e-6 * line.spacing
    hidden = enclosed | (line.wall > BURIED)
    wet = np.flatnonzero(((line.wetness >= 0.5) & ~hidden)[:-1])
    air = np.cumsum((line.wetness < 0.5) & ~hidden)[wet]
    gaps = np.diff(air, prepend=0) * line.spacing > bubble
    if len(wet) and enclosed[max(wet[0] - _ADJACENT, 0) : wet[0]].any():
        gaps[0] = False
    standing = wet[: gaps.argmax()] if gaps.any() else wet
    if len(standing):
        top = standing[-1]
        level = Level(_surface(line, top, 0.0 if hidden[top + 1] else line.wetness[top + 1]))
        if (lid := enclosed[top + 1 : top + 1 + _ADJACENT]).any():
            first = top + 1 + lid.argmax()
            underside = line.heights[first - 1] + min(solids.distance[first - 1], line.spacing)
            return Level(float(underside if first == top + 1 else level.height), solid=int(solids.solid[first]))
    elif enclosed[0]:
        top = (len(enclosed) - 1 if enclosed.all() else enclosed.argmin()) - 1
        bed = line.heights[top + 1] - np.clip(solids.distance[top + 1], 0, line.spacing)
        level = Level(float(bed), is_wet=False, solid=int(solids.solid[top]))
    else:
        top, level = -1, Level(float(line.heights[0] - line.spacing), is_wet=False)
    ceiling = top + 1 + np.append(enclosed[top + 1 :], True).argmax()
    jets = int(((wet > top) & (wet < ceiling)).sum())
    return level._replace(height=level.height + jets * line.spacing)


def _surface(line: Line, top: int, above: float) -> float:
    """Where the wetness falls through a half, between the top wet point and the next, which has that of `above`."""
    below = line.wetness[top]
    return float(line.heights[top] + (below - 0.5) / (below - min(above, 0.499)) * line.spacing)
