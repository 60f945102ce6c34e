"""How a beam's segments are joined, and their initial velocities."""

from itertools import pairwise

import numpy as np

from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.beams import Beam, cuts
from cofsi.model.parts.joints import BallJoint, Joint, Weld
from cofsi.records import Array


def ties(beam: Beam, *, rigid: bool = False) -> list[Joint]:
    """The joints that hold its blocks, or with `rigid` welds that keep it straight while a model is put together."""
    if beam.method == "modal" and not rigid:
        return []
    is_pinned = beam.method == "segments" and not rigid
    chain = beam.supports[0], *beam.segments, beam.supports[1]
    found: list[Joint] = []
    for number, ((a, b), place) in enumerate(zip(pairwise(chain), cuts(beam), strict=True)):
        if a and b and (rigid or is_pinned or number in (0, len(beam.segments))):
            name, point = f"{beam.name}, tie {number}", beam.shape.world((place, 0, 0))
            found.append(BallJoint(name, a, b, point) if is_pinned else Weld(name, a, b, point))
    return found


def own_rates(beam: Beam) -> Array:
    """The velocity (m/s) and the spin (rad/s) that its `velocity` gives each block, (blocks, 6)."""
    if beam.velocity is None:
        return np.zeros((len(beam.segments), 6))
    bar, speeds, spacing = beam.shape, to_3d(beam.velocity), beam.shape.length / beam.elements
    places = spacing * np.arange(len(beam.segments))
    if beam.method == "segments":
        slopes = np.diff(speeds, axis=0) / spacing
    else:
        slopes = np.gradient(speeds, spacing, axis=0, edge_order=2)
        slopes[[0, -1]] *= [[host is None] for host in beam.supports]
    spins = np.cross(bar.axes[:, 0], slopes)
    arms = np.outer([bar.local(block.center_of_mass)[0] for block in beam.segments] - places, bar.axes[:, 0])
    return np.hstack([speeds[: len(spins)] + np.cross(spins, arms), spins])
