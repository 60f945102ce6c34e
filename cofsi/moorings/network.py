"""A model's lines as points, nodes and segments, and the bed that bears them."""

import math

import numpy as np

from cofsi.mechanics.anchors import Anchor, Rows
from cofsi.model import Attachment, Junction, Model, Seabed, to_3d
from cofsi.records import Array

_SINK = 0.1  # of its diameter: how deep a line sinks into the bed under its weight in air


class Network:
    """The first nodes are the points at which lines end. Each line's inner nodes follow."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.points: list[Attachment | Junction] = []
        ends = []
        for end in (end for line in model.lines for end in line._ends):
            # Each fairlead and each anchor is a point of its own, so that its force is that of one line.
            is_known = isinstance(end, Junction) and end in self.points
            ends.append(self.points.index(end) if is_known else len(self.points))
            self.points += [end] * (not is_known)
        starts = np.cumsum([len(self.points)] + [line.segments - 1 for line in model.lines])
        self.size = int(starts[-1])
        self.nodes = [
            np.array([first, *range(start, stop), last])
            for first, last, start, stop in zip(ends[::2], ends[1::2], starts, starts[1:], strict=False)
        ]  # of each line, from end a to end b
        self.fairleads = [place for place, end in enumerate(self.points) if end.body in model.bodies]
        self.junctions = [self.points.index(junction) for junction in model.junctions]
        self._anchors = [Anchor.of(model, end) if isinstance(end, Attachment) else None for end in self.points]
        self.level = model.water_level or 0.0  # m
        self.friction, self.bed_stiffness, self.bed_damping = self._bed(model.seabed or Seabed())

    def places(self, rows: Rows) -> Array:
        """Of the points, with the bodies as in these rows. A junction is at its first guess."""
        pairs = zip(self.points, self._anchors, strict=True)
        return np.array([anchor.follow(rows)[1] if anchor else to_3d(end.point) for end, anchor in pairs])

    def weight(self, junction: Junction) -> float:
        """Under water, N."""
        return self.model.gravity * (junction.mass - self.model.density * junction.volume)

    def _bed(self, given: Seabed) -> tuple[float, float, float]:
        """MoorDyn's own stiffness and damping suit chains, and would make a cord's step tiny."""
        model, lines = self.model, self.model.lines
        needed = [line.mass_per_length * model.gravity / _SINK / line.diameter / line.diameter for line in lines]
        for junction in model.junctions:  # it rests on the ends of its lines, and sinks in by their diameter
            held = [line for line in lines if junction in line._ends]
            needed.append(self.weight(junction) / (sum(line._area * line.length / line.segments for line in held) / 2))
        stiffness = given.stiffness or max(needed)
        critical = min(math.sqrt(stiffness * line.mass_per_length / line.diameter) for line in lines)
        return given.friction, stiffness, critical if given.damping is None else given.damping
