"""How a beam's segments are joined, and their initial velocities."""

from itertools import pairwise

import numpy as np

from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.beams import Beam, cuts
from cofsi.model.parts.joints import BallJoint, Joint, Weld
from cofsi.records import Array


def ties(beam: Beam, *, rigid: bool = False) -> list[Joint]:
    """The joints that hold a beam's segments. With `rigid`, welds that keep it straight during the initial assembly."""
    if beam.method == "modal" and not rigid:
        return []
    is_pinned = beam.method == "segments" and not rigid
    chain = beam.supports[0], *beam.segments, beam.supports[1]
    joints: list[Joint] = []
    for number, ((a, b), station) in enumerate(zip(pairwise(chain), cuts(beam), strict=True)):
        if a and b and (rigid or is_pinned or number in (0, len(beam.segments))):
            name, point = f"{beam.name}, tie {number}", beam.shape.world((station, 0, 0))
            joints.append(BallJoint(name, a, b, point) if is_pinned else Weld(name, a, b, point))
    return joints


def initial_velocities(beam: Beam) -> Array:
    """Each segment's initial velocity (m/s) and angular velocity (rad/s) from the beam's `velocity`, (segments, 6)."""
    if beam.velocity is None:
        return np.zeros((len(beam.segments), 6))
    shape, velocities, spacing = beam.shape, to_3d(beam.velocity), beam.shape.length / beam.elements
    stations = spacing * np.arange(len(beam.segments))
    if beam.method == "segments":
        slopes = np.diff(velocities, axis=0) / spacing
    else:
        slopes = np.gradient(velocities, spacing, axis=0, edge_order=2)
        slopes[[0, -1]] *= [[support is None] for support in beam.supports]
    angular = np.cross(shape.axes[:, 0], slopes)
    centers = [shape.local(segment.center_of_mass)[0] for segment in beam.segments]
    lever_arms = np.outer(centers - stations, shape.axes[:, 0])
    return np.hstack([velocities[: len(angular)] + np.cross(angular, lever_arms), angular])
