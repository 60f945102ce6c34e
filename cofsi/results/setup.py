"""What a result keeps of its model, beside the solids: enough to draw the set-up and to balance the energy."""

from typing import Any

import numpy as np

from cofsi.model import Attachment, BeamSegment, Model, SpringDamper, WaveGauge, Weld, surface, to_3d
from cofsi.records import Solid
from cofsi.results.outlines import outline

Setup = dict[str, Any]
"""Plain values for JSON. Points are (x, y, z) at rest, m. Any key may be missing in an old result."""


def describe_setup(model: Model) -> Setup:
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
        "gravity": model.gravity,
        "is_sea": model.sea is not None,
        "waters": [wire.vertices[wire.cells].tolist() for wire in map(outline, waters)],
        "beaches": [[beach.axis, beach.start, beach.end] for beach in model.beaches],
        "marks": [[name, to_3d(point).tolist(), marker] for name, point, marker in marks],
        "ties": {
            name: [to_3d(end.point).tolist() for end in ends]
            for name, ends in [*springs, *((line.name, line.ends) for line in model.lines)]
        },
        "bodies": {
            body.name: [body.mass, body.inertia.tolist()]
            for body in model.bodies
            if not isinstance(body, BeamSegment) and body.motion is None
        },
        "beams": [beam.name for beam in model.beams],
        "links": [part.name for part in (*model.links, *model.actuators) if not isinstance(part, Weld)],
        "springs": {
            link.name: [link.stiffness, getattr(link, "stop_stiffness", None), getattr(link, "limits", None)]
            for link in model.links
            if not isinstance(link, Weld)
        },
        "lines": {line.name: 1 / line.spacing for line in model.lines},
    }
