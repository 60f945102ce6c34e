"""Draw a model's set-up in elevation and, in 3-D, also in plan."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cofsi.model.drawing import posed_vertices, solid_poses, solids
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.model_data import ModelData
from cofsi.model.picture.wireframe import Layout, describe_layout, outline
from cofsi.records import Array, Frame, Solid

_COLOURS = {"tank": "0.2", "paddle": "C4", "obstacle": "0.45", "body": "C1", "beam": "C5", "water": "C0"}
_MAX_POINTS = 40_000
_WIDTH = 11.0  # inches


def draw_model(model: ModelData, frame: Frame | None = None) -> Figure:
    frame = frame or Frame(0.0, None, solid_poses(model, 0.0, model.initial_kinematics()), {})
    return draw_setup(describe_layout(model), model.dimension, solids(model), frame)


def draw_setup(layout: Layout, dimension: int, parts: Sequence[Solid], frame: Frame | None) -> Figure:
    """Draw the solids, the water, the lines and the probes. With no frame, the solids are in their rest poses."""
    frame = frame or Frame(0.0, None, np.array([[*solid.center, 1, 0, 0, 0] for solid in parts]), {})
    wires = map(outline, parts)
    placed = [(wire, posed_vertices(wire, pose)) for wire, pose in zip(wires, frame.poses, strict=True)]
    waters = [np.array(edges) for edges in layout.get("waters", ()) if frame.particles is None]
    lines = {name: np.array(ends) for name, ends in layout.get("ties", {}).items()} | frame.lines
    views = [[0, 2], [0, 1]][: dimension - 1]
    framed = [*(vertices for _, vertices in placed), *(edges[:, 0] for edges in waters)]
    framed += [to_3d(frame.particles.position)] if frame.particles else []
    corners = np.vstack(framed or [np.zeros(3), *lines.values()])
    size = np.ptp(corners, axis=0) + 1e-9
    heights = [np.clip(_WIDTH * size[view[1]] / size[0], 1.5, 4) + 0.8 for view in views]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    for axes, view in zip(figure.subplots(len(views), squeeze=False, height_ratios=heights)[:, 0], views, strict=True):
        axes.set(xlabel="x, m", ylabel=f"{'xyz'[view[1]]}, m", aspect="equal")
        if frame.particles is not None:
            water = np.unique(to_3d(frame.particles.position)[:, view].round(6), axis=0)
            shown = np.random.default_rng(0).permutation(water)[:_MAX_POINTS]
            axes.plot(*shown.T, ".", color="#8fc1e8", markersize=np.clip(250 / len(shown) ** 0.5, 1.5, 5), zorder=0)
        for solid, vertices in placed:
            axes.add_collection(LineCollection(list(vertices[:, view][solid.cells]), colors=_COLOURS[solid.kind]))
            if solid.kind in ("body", "obstacle"):
                _label(axes, solid.name, vertices[:, view].mean(axis=0))
        for edges in waters:
            axes.add_collection(LineCollection(list(edges[..., view]), colors=_COLOURS["water"]))
        # A line to a far anchor would shrink the device to a dot, so lines are clipped.
        lower, upper = corners.min(axis=0) - size.max(), corners.max(axis=0) + size.max()
        for name, nodes in lines.items():
            path = np.linspace(nodes[:-1], nodes[1:], max(2000 // len(nodes), 2), axis=1).reshape(-1, 3)
            if len(shown := path[((path >= lower) & (path <= upper)).all(axis=1)][:, view]):
                axes.plot(*shown.T, color="C2", linewidth=1)
                _label(axes, name, np.median(shown, axis=0))
        _draw_marks(axes, layout, view)
        axes.autoscale_view()
    return figure


def _draw_marks(axes: Axes, layout: Layout, view: list[int]) -> None:
    for axis, start, end in layout.get("beaches", ()):
        if axis == "x" or view[1] == 1:
            (axes.axvspan if axis == "x" else axes.axhspan)(start, end, color="C8", alpha=0.15, linewidth=0)
    if layout.get("is_sea") and view[1] == 2:
        axes.axhline(0, color=_COLOURS["water"], linewidth=0.5)
    for name, point, marker in layout.get("marks", ()):
        axes.plot(*np.array(point)[view], marker=marker, color="C3", markersize=5)
        _label(axes, name, np.array(point)[view], -11)


def _label(axes: Axes, name: str, point: Array, rise: float = 4) -> None:
    axes.annotate(name, tuple(point), (4, rise), textcoords="offset points", fontsize="small", parse_math=False)
