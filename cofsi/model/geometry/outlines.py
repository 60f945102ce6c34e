"""The shapes that are given by their boundary: polygons and meshes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cofsi import arguments
from cofsi.arguments import Numbers, PathLike, Point
from cofsi.errors import ModelError, ModelWarning
from cofsi.model.geometry.boundary import Boundary
from cofsi.model.geometry.mesh_files import read_mesh
from cofsi.model.geometry.shapes import Shape
from cofsi.records import Array


@dataclass(frozen=True, init=False)
class Polygon(Shape):
    """A 2-D shape with these vertices (x, z) in m, in clockwise or anticlockwise order. It may be concave."""

    points: tuple[Point, ...]

    def __init__(self, points: Sequence[Numbers] | np.ndarray) -> None:
        remedy = "Give three or more different corners (x, z), in order around the outline."
        rows = arguments.items(points) or []
        form = "(x, z); a polygon is 2-D"
        given = [arguments.vector("Polygon", f"point {index}", row, (2,), form) for index, row in enumerate(rows)]
        if len(given) < 3:
            raise arguments.refuse("Polygon", "points", points, remedy)
        # An outline often ends with its first corner again, exactly or to rounding.
        steps = np.linalg.norm(np.roll(given, -1, axis=0) - given, axis=1)
        corners = tuple(corner for corner, step in zip(given, steps, strict=True) if step > 1e-12 * steps.sum())
        if len(corners) < 3:
            raise arguments.refuse("Polygon", "points", points, remedy)
        arguments.assign(self, points=corners)
        _refuse_crossings(np.array(corners))
        if self.boundary.volume <= 1e-12 * self.boundary.diagonal**2:
            raise arguments.refuse("Polygon", "points", points, "They enclose no area. " + remedy)

    def _tessellate(self) -> Boundary:
        loop = np.array(self.points)
        return Boundary.of_loops(loop if Boundary.of_loops(loop).volume > 0 else loop[::-1])


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Mesh(Shape):
    """A closed (watertight) surface from an STL, OBJ or PLY file, multiplied by `scale` and then moved by `offset`.

    Use `scale=0.001` for a file in millimetres. Geometry other than faces, such as OBJ lines, gives a warning.
    """

    path: Path
    scale: float
    offset: Point
    _placed: Boundary = field(repr=False)
    is_inside_out: bool = field(repr=False)  # whether the file's normals point inward
    doubts: tuple[str, ...] = field(repr=False)

    def __init__(self, path: PathLike, *, scale: float = 1.0, offset: Numbers = (0, 0, 0)) -> None:
        given, content = arguments.file_bytes("Mesh", path)
        scale = arguments.positive(f"Mesh '{given}'", "scale", scale)
        shift = arguments.point(f"Mesh '{given}'", "offset", offset, 3)
        mesh, inside_out, doubts = read_mesh(given, content)
        placed = Boundary(scale * mesh.vertices + shift, mesh.cells)
        arguments.assign(self, path=given, scale=scale, offset=shift, _placed=placed, is_inside_out=inside_out)
        arguments.assign(self, doubts=tuple(doubts))
        for doubt in doubts:
            warnings.warn(doubt, ModelWarning, stacklevel=2)

    def __repr__(self) -> str:
        return arguments.call_text("Mesh", self.path.as_posix(), scale=self.scale, offset=self.offset)

    def _tessellate(self) -> Boundary:
        return self._placed


def _refuse_crossings(corners: Array) -> None:
    """Refuse a self-intersecting polygon: only adjacent edges may meet."""
    starts, ends = corners, np.roll(corners, -1, axis=0)
    lower, upper = np.minimum(starts, ends), np.maximum(starts, ends)

    def side(start: Array, end: Array, point: Array) -> Array:
        edge, offset = (end - start).T, (point - start).T
        return np.sign(edge[0] * offset[1] - edge[1] * offset[0])

    for index, (start, end) in enumerate(zip(starts[:-2], ends, strict=False)):
        later = slice(index + 2, len(corners) - (index == 0))
        near = index + 2 + np.flatnonzero(((lower[later] <= upper[index]) & (upper[later] >= lower[index])).all(axis=1))
        straddles = side(start, end, starts[near]) * side(start, end, ends[near]) <= 0
        straddled = side(starts[near], ends[near], start) * side(starts[near], ends[near], end) <= 0
        for other in near[straddles & straddled][:1]:
            raise ModelError(
                f"Polygon: the edge from {arguments.show(start)} to {arguments.show(end)} crosses or touches the edge "
                f"from {arguments.show(starts[other])} to {arguments.show(ends[other])}. List the corners in order "
                "around the outline; make a hole by subtracting a shape."
            )
