"""The parts of a model that are drawn but are not solids, as plain values that a result can store."""

from typing import Any

import numpy as np

from cofsi.model.drawing import ModelView
from cofsi.model.geometry.shapes import surface, to_3d
from cofsi.model.parts.bodies import Attachment
from cofsi.model.parts.links import SpringDamper
from cofsi.model.parts.probes import WaveGauge
from cofsi.model.picture.wireframe import outline
from cofsi.records import Solid

Layout = dict[str, Any]
"""Plain values for JSON. Points are (x, y, z) at rest, m. Any key may be missing in an old result."""


def describe_layout(model: ModelView) -> Layout:
    """The edges of the water, the beaches, the markers of joints and probes, and the ends of springs and lines."""
    waters = [Solid("", "water", *surface(shape), np.zeros(3)) for shape in model.water_shapes]
    springs = [(link.name, (link.end_a, link.end_b)) for link in model.links if isinstance(link, SpringDamper)]
    marks = [(beam.name, np.add(beam.start.point, beam.end.point) / 2, "") for beam in model.beams]
    for part in (*model.links, *model.probes, *model.beam_probes):
        if (at := getattr(part, "point", None) or getattr(part, "at", None)) is not None:
            at = (*at, model.water_level or 0.0) if isinstance(part, WaveGauge) else at
            marks.append(
                (part.name, at.point if isinstance(at, Attachment) else at, "v" if isinstance(part, WaveGauge) else "o")
            )
    return {
        "is_sea": model.sea is not None,
        "waters": [wire.vertices[wire.cells].tolist() for wire in map(outline, waters)],
        "beaches": [[beach.axis, beach.start, beach.end] for beach in model.beaches],
        "marks": [[name, to_3d(point).tolist(), marker] for name, point, marker in marks],
        "ties": {
            name: [to_3d(end.point).tolist() for end in ends]
            for name, ends in [*springs, *((line.name, line.ends) for line in model.lines)]
        },
    }
