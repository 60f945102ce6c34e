"""A drawing of a model at its start: from the side, and in 3-D from above too."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cofsi.model import Attachment, Model, WaveGauge, surface, to_3d
from cofsi.records import Array, Frame, Solid
from cofsi.results.frames import posed_vertices
from cofsi.results.report.film import outline

MARK = "cofsi check"
_COLOURS = {"tank": "0.2", "paddle": "C4", "obstacle": "0.45", "body": "C1", "beam": "C5", "water": "C0"}
_MOST_POINTS = 40_000
_WIDTH = 11.0  # inches


def is_picture(path: Path) -> bool:
    """Whether `draw_setup` wrote this file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"Software\0" + MARK.encode() in file.read(256)


def draw_setup(path: Path, model: Model, solids: Sequence[Solid], frame: Frame) -> None:
    placed = [(solid, posed_vertices(solid, pose)) for solid, pose in zip(solids, frame.poses, strict=True)]
    if frame.particles is None:
        waters = [Solid("", "water", *surface(shape), np.zeros(3)) for shape in model.water_shapes]
        placed += [(water, water.vertices) for water in waters]
    views = [[0, 2], [0, 1]][: model.dimension - 1]
    size = np.ptp(np.vstack([np.zeros(3), *(vertices for _, vertices in placed)]), axis=0) + 1e-9
    heights = [np.clip(_WIDTH * size[view[1]] / size[0], 1.5, 6) + 0.8 for view in views]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    for axes, view in zip(figure.subplots(len(views), squeeze=False, height_ratios=heights)[:, 0], views, strict=True):
        axes.set(xlabel="x, m", ylabel=f"{'xyz'[view[1]]}, m", aspect="equal")
        if frame.particles is not None:
            water = np.unique(to_3d(frame.particles.position)[:, view].round(6), axis=0)
            shown = np.random.default_rng(0).permutation(water)[:_MOST_POINTS]
            axes.plot(*shown.T, ".", color="#8fc1e8", markersize=np.clip(250 / len(shown) ** 0.5, 1.5, 5), zorder=0)
        for solid, vertices in placed:
            axes.add_collection(LineCollection(list(vertices[:, view][outline(solid)]), colors=_COLOURS[solid.kind]))
            if solid.kind in ("body", "obstacle"):
                _label(axes, solid.name, vertices[:, view].mean(axis=0))
        for name, nodes in frame.lines.items():
            axes.plot(*nodes[:, view].T, color="C2", linewidth=1)
            _label(axes, name, np.median(nodes[:, view], axis=0))
        _draw_marks(axes, model, view)
        axes.autoscale_view()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format="png", dpi=110, metadata={"Software": MARK})


def _draw_marks(axes: Axes, model: Model, view: list[int]) -> None:
    for beach in model.beaches:
        if beach.axis == "x" or view[1] == 1:
            span = axes.axvspan if beach.axis == "x" else axes.axhspan
            span(beach.start, beach.end, color="C8", alpha=0.15, linewidth=0)
    if model.sea and view[1] == 2:
        axes.axhline(0, color=_COLOURS["water"], linewidth=0.5)
    for beam in model.beams:
        _label(axes, beam.name, to_3d(np.add(beam.start.point, beam.end.point) / 2)[view])
    for part in (*model.links, *model.probes, *model.beam_probes):
        at = getattr(part, "point", None) or getattr(part, "at", None)
        if at is not None:
            at = (*at, model.water_level or 0.0) if isinstance(part, WaveGauge) else at
            point = to_3d(at.point if isinstance(at, Attachment) else at)[view]
            axes.plot(*point, "v" if isinstance(part, WaveGauge) else "o", color="C3", markersize=5)
            _label(axes, part.name, point)


def _label(axes: Axes, name: str, point: Array) -> None:
    axes.annotate(name, tuple(point), (4, 4), textcoords="offset points", fontsize="small", parse_math=False)
