"""A model's lines as a MoorDyn v2 input file. Parts are numbered, so no text of the user's goes into it."""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.model import GROUND, Junction, Line
from cofsi.moorings.network import Network
from cofsi.records import Array

Breaks = Sequence[tuple[int, int]]
"""Of each line that has broken, in turn: its place, and 0 for its end a or 1 for b."""

_FAST_FLOW = 10.0  # m/s across a line, up to which its drag stays stable
_STEP_TIMES_RATE = 1.5  # the classical Runge-Kutta scheme is stable up to 2.6
_FRICTION_TIMES_STEP = 0.5  # friction is a damper up to its limit, and as firm as the step allows
_LEAST_MASS = 1e-9  # kg, for a junction whose lines have all broken off


def stable_step(network: Network, line: Line) -> float:
    """A step (s) that is stable for the line's fastest stretching and bending, the bed, and its drag."""
    density, mass, per_length = network.model.density, line.mass_per_length, line.segments / line.length
    frequency = 2 * math.sqrt(line.ea / mass) * per_length
    stretching = frequency * max(1.0, line.damping + math.sqrt(max(line.damping * line.damping - 1, 0)))
    bending = 4 * math.sqrt(line.ei / mass) * per_length * per_length
    contact = max(math.sqrt(network.bed_stiffness * line.diameter / mass), network.bed_damping * line.diameter / mass)
    across = line.drag / (mass + line.added_mass * density * line._area)
    drag = density * line.diameter * _FAST_FLOW * max(across, math.pi * line.axial_drag / mass)
    for end in line._ends:
        if isinstance(end, Junction):
            inertia = end.mass + end.added_mass * density * end.volume + mass / per_length / 2
            drag = max(drag, density * end.drag_area * _FAST_FLOW / inertia)
    return _STEP_TIMES_RATE / (stretching + bending + contact + drag)


def input_text(network: Network, places: Array, breaks: Breaks, step: float, *, has_waves: bool) -> str:
    """`places` are those of the network's points and then of the broken ends, from the surface, m."""
    model, points = network.model, []
    if model.floor is not None:
        # MoorDyn would lower its bed to a point that has sunk into it. The true places come with the state.
        places = np.maximum(places, (-np.inf, -np.inf, model.floor - network.level))
    for number, (end, place) in enumerate(zip(network.points, places.tolist(), strict=False), start=1):
        if isinstance(end, Junction):
            points.append((number, "Free", *place, end.mass or _LEAST_MASS, end.volume, end.drag_area, end.added_mass))
        else:
            points.append((number, "Fixed" if end.body is GROUND else "Coupled", *place, 0, 0, 0, 0))
    ends = np.array([nodes[[0, -1]] + 1 for nodes in network.nodes])
    for broken, place in zip(breaks, places[len(points) :].tolist(), strict=True):
        points.append((len(points) + 1, "Free", *place, 0, 0, 0, 0))
        ends[broken] = len(points)
    types, lines = [], []
    for index, line in enumerate(model.lines):
        material = (line.diameter, line.mass_per_length, line.ea, -line.damping + 0.0, line.ei)
        types.append((f"type{index}", *material, line.drag, line.added_mass, line.axial_drag, line.axial_added_mass))
        lines.append((index + 1, f"type{index}", *ends[index], line.length, line.segments, "-"))
    far = 1e3 * max(line.length for line in model.lines) - places[:, 2].min()
    lightest = min(line.mass_per_length * line.length / line.segments for line in model.lines)
    options = {
        "dtM": step,
        "tScheme": "RK4",
        "g": model.gravity,
        "rho": model.density,
        "WtrDpth": max(far, 1) if model.floor is None else network.level - model.floor,
        "kBot": network.bed_stiffness,
        "cBot": network.bed_damping,
        "FrictionCoefficient": network.friction,
        "FricDamp": _FRICTION_TIMES_STEP * lightest / (step * (network.friction or 1)),
        "WaveKin": int(has_waves),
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


def _table(title: str, headings: str, rows: Sequence[Sequence[object]]) -> str:
    units = " ".join("(-)" for _ in headings.split())
    return f"--- {title} ---\n{headings}\n{units}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
