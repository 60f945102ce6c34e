"""The animation: frames projected to 2-D and quantised, for the report's player and for a GIF."""

import base64
import math
from typing import Any

import numpy as np

from cofsi.model import to_3d
from cofsi.model.drawing import posed_vertices
from cofsi.model.picture.wireframe import outline
from cofsi.records import Array, Particles
from cofsi.results.frames import Frames
from cofsi.results.store import Record

_MAX_FRAMES = 150
_MAX_POINTS = 2_200_000  # in all frames together, at 9 bytes each in the file
_RAMP = [[24, 62, 128], [38, 140, 200], [150, 220, 225], [250, 230, 130], [235, 110, 50]]
_STROKES = {"tank": "#555", "paddle": "#555", "obstacle": "#555", "body": "#c0392b", "beam": "#b9770e", "line": "#111"}
_STROKES["sea"] = "#7fb5dc"
_SEA_LINES = 9  # of the sea's grid that are drawn each way
_STEPS = 65535  # of a 16-bit coordinate
_AZIMUTH, _ELEVATION = math.radians(25), math.radians(22)
_RIGHT = np.array([math.cos(_AZIMUTH), math.sin(_AZIMUTH), 0])
_AWAY = np.array(
    [-math.sin(_AZIMUTH) * math.cos(_ELEVATION), math.cos(_AZIMUTH) * math.cos(_ELEVATION), -math.sin(_ELEVATION)]
)
# Rows: to the right, upward, and away from the camera.
_VIEWS = {2: np.array([[1.0, 0, 0], [0, 0, 1], [0, 1, 0]]), 3: np.array([_RIGHT, np.cross(_RIGHT, _AWAY), _AWAY])}


def make_film(record: Record, frames: Frames) -> dict[str, Any]:
    view = _VIEWS[record.dimension]
    chosen = np.unique(np.linspace(0, len(frames.times) - 1, _MAX_FRAMES).round().astype(int))
    wires = [outline(solid) for solid in record.solids]
    times, waters, outlines = [], [], []
    for index in chosen:
        frame = frames.read(int(index))
        times.append(frame.time)
        waters.append(_water(frame.particles, view, _MAX_POINTS // len(chosen)))
        segments = [posed_vertices(wire, pose)[wire.cells] for wire, pose in zip(wires, frame.poses, strict=True)]
        segments += [np.stack([nodes[:-1], nodes[1:]], axis=1) for nodes in frame.lines.values()]
        segments.append(np.empty((0, 2, 3)) if frame.sea is None else _sea_lines(frame.sea))
        outlines.append([part.reshape(-1, 3) @ view[:2].T for part in segments])
    # Spray does not widen the picture, unless there is no tank to frame it.
    has_tank = any(solid.kind == "tank" for solid in record.solids)
    framed = [part for drawn in outlines for part in drawn]
    framed += [water[:, :2] for water in waters[: 1 if has_tank else None]]
    everything = np.nan_to_num(np.vstack(framed))
    margin = 0.02 * np.ptp(everything, axis=0).max() or 1.0
    lower, size = everything.min(axis=0) - margin, np.ptp(everything, axis=0) + 2 * margin
    all_water = np.nan_to_num(np.vstack(waters))
    values = all_water[:, 2:4]
    tops = np.maximum(np.percentile(values, 99.5, axis=0), 1e-6) if len(values) else np.ones(2)

    def quantised(points: Array) -> str:
        return _packed((points - lower) / size * _STEPS, _STEPS, "<u2")

    packed, spacing = [], float(all_water[:, 4].max(initial=0))
    for time, water, drawn in zip(times, waters, outlines, strict=True):
        seen = water[((water[:, :2] > lower) & (water[:, :2] < lower + size)).all(axis=1)]
        shades, sizes = _packed(seen[:, 2:4] / tops * 255, 255, "u1"), _packed(255 * seen[:, 4] / spacing, 255, "u1")
        edges = list(map(quantised, drawn))
        packed.append(
            {"time": time, "water": quantised(seen[:, :2]), "shades": shades, "sizes": sizes, "outlines": edges}
        )
    first = frames.read(0)
    kinds = [solid.kind for solid in record.solids] + ["line"] * len(first.lines) + ["sea"]
    return {
        "size": size.tolist(),
        "spacing": spacing,  # the greatest, of which each frame's "sizes" are 255ths
        "colours": [
            {"name": name, "unit": unit, "top": top}
            for (name, unit), top in zip((("speed", "m/s"), ("pressure", "Pa")), tops.tolist(), strict=True)
        ],
        "strokes": [_STROKES[kind] for kind in kinds],
        "ramp": _RAMP,
        "frames": packed,
    }


def _sea_lines(grid: Array) -> Array:
    chosen = np.linspace(0, len(grid) - 1, _SEA_LINES).round().astype(int)
    lines = np.concatenate([grid[chosen], grid.swapaxes(0, 1)[chosen]])
    return np.stack([lines[:, :-1], lines[:, 1:]], axis=2)


def _water(particles: Particles | None, view: Array, limit: int) -> Array:
    """Projected position, speed, pressure and size of each particle, far to near. Frames keep the same particles."""
    if particles is None or not len(particles):
        return np.empty((0, 5))
    share = min(limit / len(particles), 1)
    kept = particles.id * 0.7548776662466927 % 1 < share
    seen = to_3d(particles.position[kept]) @ view.T
    columns: list[Any] = [seen[:, :2], np.linalg.norm(particles.velocity[kept], axis=1), particles.pressure[kept]]
    sizes = (particles.mass / particles.density / share)[kept] ** (1 / particles.position.shape[1])
    return np.column_stack([*columns, sizes])[np.argsort(-seen[:, 2], kind="stable")]


def _packed(values: Array, top: int, kind: str) -> str:
    return base64.b64encode(np.clip(np.nan_to_num(values), 0, top).round().astype(kind).tobytes()).decode()
