"""The free-surface elevation at a wave gauge: where the fluid fraction along a vertical line falls through 0.5."""

from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles.probes.enclosure import Distances
from cofsi.records import Array

SPACING = 0.5  # of the line's points, in dp
MAX_BOUNDARY_FRACTION = 0.8  # a point with more is inside a solid: where two walls meet at a right angle it is 3/4
_CLEAR = 0.05  # with a smaller boundary fraction, no solid is within a spacing
_ADJACENT = 2  # points: water within a spacing of a solid lies against it


class Line(NamedTuple):
    heights: Array  # m
    fluid: Array  # the fluid fraction: Σ V W of the fluid particles, over 1 - `boundary`
    boundary: Array  # the boundary fraction: Σ V W of the boundary particles

    @property
    def spacing(self) -> float:
        return float(self.heights[1] - self.heights[0])


class Level(NamedTuple):
    height: float  # m
    is_wet: bool = True
    solid: int | None = None  # the solid whose underside this is if the line is wet, and whose top if it is dry


def unobstructed_level(line: Line) -> Level | None:
    """The level of one unbroken column of water with no solid at its top, which is the usual case. Otherwise None."""
    wet = np.flatnonzero(line.fluid[:-1] >= 0.5)
    if not len(wet) or (top := wet[-1]) >= len(wet) or line.boundary[top : top + 1 + _ADJACENT].max() > _CLEAR:
        return None
    return Level(_surface(line, top, line.fluid[top + 1]))


def level_among_solids(line: Line, solids: Distances, bubble: float) -> Level:
    """The top of the lowest water that stands on the floor or on a solid, or else that of the dry bed.

    Submerged solids count as water, and so does air that is no higher than `bubble` (m). Jets between the surface and
    the next solid above add their thickness, as they do on a wire gauge.
    """
    enclosed = solids.distance <= 1e-6 * line.spacing
    hidden = enclosed | (line.boundary > MAX_BOUNDARY_FRACTION)
    wet = np.flatnonzero(((line.fluid >= 0.5) & ~hidden)[:-1])
    air = np.cumsum((line.fluid < 0.5) & ~hidden)[wet]
    gaps = np.diff(air, prepend=0) * line.spacing > bubble
    if len(wet) and enclosed[max(wet[0] - _ADJACENT, 0) : wet[0]].any():
        gaps[0] = False
    standing = wet[: gaps.argmax()] if gaps.any() else wet
    if len(standing):
        top = standing[-1]
        level = Level(_surface(line, top, 0.0 if hidden[top + 1] else line.fluid[top + 1]))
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
    """Interpolate to a fluid fraction of 0.5, between the top wet point and the next, whose fraction is `above`."""
    below = line.fluid[top]
    return float(line.heights[top] + (below - 0.5) / (below - min(above, 0.499)) * line.spacing)
