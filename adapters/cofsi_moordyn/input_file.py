"""A model's lines as a MoorDyn v2 input file. Parts are numbered, so no text of the user's goes into it."""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.model import GROUND, Line, Model
from cofsi.records import Array

_FLOOR_SINK = 0.1  # of its diameter: how deep a line sinks into the floor under its weight in air
_FAST_FLOW = 10.0  # m/s across a line, up to which its drag stays stable
_STEP_TIMES_RATE = 1.5  # the classical Runge-Kutta scheme is stable up to 2.6


def surface_level(model: Model) -> float:
    """The height that MoorDyn takes for z = 0, m."""
    return model.water_level or 0.0


def stable_step(model: Model, line: Line) -> float:
    """A step (s) that is stable for the line's fastest stretching, its contact with the floor and its drag."""
    frequency = 2 * math.sqrt(line.ea / line.mass_per_length) * line.segments / line.length
    stretching = frequency * max(1.0, line.damping + math.sqrt(max(line.damping**2 - 1, 0)))
    stiffness, _ = _floor(model)
    contact = math.sqrt(stiffness * line.diameter / line.mass_per_length)
    displaced = model.density * math.pi / 4 * line.diameter**2
    drag = model.density * line.drag * line.diameter * _FAST_FLOW / (line.mass_per_length + line.added_mass * displaced)
    return _STEP_TIMES_RATE / (stretching + contact + drag)


def input_text(model: Model, ends: Array) -> str:
    """`ends` holds the world position of end a and end b of each line at the start, (lines, 2, 3), m."""
    level = surface_level(model)
    floor = model.floor
    if floor is None:
        floor = ends[..., 2].min() - 1e3 * max(line.length for line in model.lines)
    points: list[Sequence[object]] = []
    types, lines = [], []
    for index, (line, places) in enumerate(zip(model.lines, ends - np.array([0, 0, level]), strict=True)):
        material = (line.diameter, line.mass_per_length, line.ea, -line.damping + 0.0)
        types.append((f"type{index}", *material, 0, line.drag, line.added_mass, 0, 0))
        for end, place in zip((line.end_a, line.end_b), places.tolist(), strict=True):
            points.append((len(points) + 1, "Fixed" if end.body is GROUND else "Coupled", *place, 0, 0, 0, 0))
        lines.append((index + 1, f"type{index}", len(points) - 1, len(points), line.length, line.segments, "-"))
    stiffness, damping = _floor(model)
    # The slowest swing of a hanging line sets how long it needs to come to rest.
    swing = max(math.sqrt(line.length / (model.gravity or 9.81)) for line in model.lines)
    options = {
        "dtM": min(stable_step(model, line) for line in model.lines),
        "tScheme": "RK4",
        "g": model.gravity,
        "rho": model.density,
        "WtrDpth": level - floor,
        "kBot": stiffness,
        "cBot": damping,
        "ICgenDynamic": 1,
        "CdScaleIC": 10,
        "dtIC": 30 * swing,
        "TmaxIC": 30 * swing,
        "threshIC": 1e-3,
        "disableOutput": 1,
        "disableOutTime": 1,
    }
    return "".join(
        [
            "MoorDyn input file written by cofsi\n",
            _table("LINE TYPES", "TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx", types),
            _table("POINTS", "ID Attachment X Y Z Mass Volume CdA Ca", points),
            _table("LINES", "ID LineType AttachA AttachB UnstrLen NumSegs Outputs", lines),
            "--- OPTIONS ---\n",
            *(f"{value} {name}\n" for name, value in options.items()),
            "--- END ---\n",
        ]
    )


def _floor(model: Model) -> tuple[float, float]:
    """The floor's stiffness (Pa/m) and damping (Pa s/m). MoorDyn's own suit chains, and make a cord's step tiny."""
    stiffness = max(line.mass_per_length * model.gravity / (_FLOOR_SINK * line.diameter**2) for line in model.lines)
    return stiffness, min(math.sqrt(stiffness * line.mass_per_length / line.diameter) for line in model.lines)


def _table(title: str, headings: str, rows: Sequence[Sequence[object]]) -> str:
    units = " ".join("(-)" for _ in headings.split())
    return f"--- {title} ---\n{headings}\n{units}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
