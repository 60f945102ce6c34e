"""Boxes, spheres and cylinders, whose moments and signed distances have closed forms."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cofsi import arguments
from cofsi.arguments import Numbers, Point
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import unit_sphere
from cofsi.model.geometry.boundary import Boundary, Moments
from cofsi.model.geometry.shapes import Shape, axes_around
from cofsi.records import AXIS_NAMES, Array

# Segments around a circle. The fine ones depart from it by less than 0.03 % of its radius.
_DRAWN_SEGMENTS = 48
_FINE_SEGMENTS = 192
_FINE_SEGMENTS_2D = 720

_BOX_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))


@dataclass(frozen=True, init=False)
class Box(Shape):
    """An axis-aligned box between two corners, m. A rectangle in 2-D."""

    lower: Point
    upper: Point

    def __init__(self, lower: Numbers, upper: Numbers) -> None:
        low = arguments.point("Box", "lower", lower)
        high = arguments.point("Box", "upper", upper, len(low))
        for axis, start, end in zip(AXIS_NAMES[len(low)], low, high, strict=True):
            if end <= start:
                fault = f"Box: from lower={low} to upper={high} its size along {axis} is {end - start:g} m."
                raise ModelError(f"{fault} Make each coordinate of upper greater than that of lower.")
        arguments.assign(self, lower=low, upper=high)

    @property
    def bounds(self) -> tuple[Array, Array]:
        return np.array(self.lower), np.array(self.upper)

    @cached_property
    def moments(self) -> Moments:
        lower, upper = self.bounds
        return Moments(float(np.prod(upper - lower)), (lower + upper) / 2, np.diag((upper - lower) ** 2 / 12))

    @cached_property
    def typical_thickness(self) -> float:
        return float(np.subtract(self.upper, self.lower).min())

    def _distance(self, points: Array) -> Array:
        sides = zip(points.T, self.lower, self.upper, strict=True)
        return distance_from_gaps([np.maximum(low - axis, axis - high) for axis, low, high in sides])

    def _tessellate(self) -> Boundary:
        corners = np.array(list(itertools.product(*zip(self.lower, self.upper, strict=True))))
        if self.dimension == 2:
            return Boundary.of_loops(corners[[0, 2, 3, 1]])
        return Boundary(corners, np.array(_BOX_FACES, dtype=np.int64)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


@dataclass(frozen=True, init=False)
class Sphere(Shape):
    """A sphere, or a circle in 2-D. Lengths in m."""

    center: Point
    radius: float

    def __init__(self, center: Numbers, radius: float) -> None:
        middle = arguments.point("Sphere", "center", center)
        arguments.assign(self, center=middle, radius=arguments.positive("Sphere", "radius", radius, "m"))

    @property
    def bounds(self) -> tuple[Array, Array]:
        return np.array(self.center) - self.radius, np.array(self.center) + self.radius

    @cached_property
    def moments(self) -> Moments:
        dimension = self.dimension
        volume = math.pi * self.radius**2 * (1 if dimension == 2 else 4 / 3 * self.radius)
        return Moments(volume, np.array(self.center), np.eye(dimension) * self.radius**2 / (dimension + 2))

    @cached_property
    def typical_thickness(self) -> float:
        return 2 * self.radius

    def _distance(self, points: Array) -> Array:
        return np.linalg.norm(points - self.center, axis=1) - self.radius

    def _tessellate(self) -> Boundary:
        unit = Boundary.of_loops(_circle(_FINE_SEGMENTS_2D)) if self.dimension == 2 else unit_sphere(_FINE_SEGMENTS)
        radius = (self.volume / unit.volume) ** (1 / self.dimension)
        return Boundary(np.array(self.center) + radius * unit.vertices, unit.cells)

    def outline(self) -> Boundary:
        unit = Boundary.of_loops(_circle(2 * _DRAWN_SEGMENTS)) if self.dimension == 2 else unit_sphere(_DRAWN_SEGMENTS)
        return Boundary(np.array(self.center) + self.radius * unit.vertices, unit.cells)


@dataclass(frozen=True, init=False)
class Cylinder(Shape):
    """A circular cylinder in 3-D, with `center` halfway along its `axis`. Lengths in m."""

    center: Point
    radius: float
    length: float
    axis: Point

    def __init__(self, center: Numbers, radius: float, length: float, axis: Numbers = (0, 0, 1)) -> None:
        middle = arguments.point("Cylinder", "center", center)
        if len(middle) == 2:
            remedy = "Give (x, y, z). In 2-D use a Sphere (a circle) or a Box."
            raise arguments.refuse("Cylinder", "center", center, remedy)
        arguments.assign(
            self,
            center=middle,
            radius=arguments.positive("Cylinder", "radius", radius, "m"),
            length=arguments.positive("Cylinder", "length", length, "m"),
            axis=arguments.direction("Cylinder", "axis", axis),
        )

    @property
    def bounds(self) -> tuple[Array, Array]:
        axis = np.array(self.axis)
        half_extent = self.length / 2 * np.abs(axis) + self.radius * np.sqrt(np.maximum(1 - axis**2, 0))
        return np.array(self.center) - half_extent, np.array(self.center) + half_extent

    @cached_property
    def moments(self) -> Moments:
        along = np.outer(self.axis, self.axis)
        covariance = self.length**2 / 12 * along + self.radius**2 / 4 * (np.eye(3) - along)
        return Moments(math.pi * self.radius**2 * self.length, np.array(self.center), covariance)

    @cached_property
    def typical_thickness(self) -> float:
        return min(2 * self.radius, self.length)

    def _distance(self, points: Array) -> Array:
        first, second, along = axes_around(self.axis) @ (points - self.center).T
        return distance_from_gaps([np.hypot(first, second) - self.radius, np.abs(along) - self.length / 2])

    def _tessellate(self) -> Boundary:
        angle = 2 * math.pi / _FINE_SEGMENTS
        return self._prism(_FINE_SEGMENTS, self.radius * math.sqrt(angle / math.sin(angle)))

    def outline(self) -> Boundary:
        return self._prism(_DRAWN_SEGMENTS, self.radius)

    def _prism(self, segments: int, radius: float) -> Boundary:
        disc = np.vstack([radius * _circle(segments), [0, 0]])
        local = np.vstack([np.insert(disc, 2, end * self.length / 2, axis=1) for end in (-1, 1)])
        here = np.arange(segments, dtype=np.int64)
        after, middle, top = np.roll(here, -1), np.full(segments, segments), segments + 1
        strips = [
            (middle, after, here),
            (here, after, after + top),
            (here, after + top, here + top),
            (middle + top, here + top, after + top),
        ]
        cells = np.vstack([np.column_stack(strip) for strip in strips])
        return Boundary(self.center + local @ axes_around(self.axis), cells)


def _circle(segments: int) -> Array:
    angles = 2 * math.pi * np.arange(segments) / segments
    return np.column_stack([np.cos(angles), np.sin(angles)])


def distance_from_gaps(gaps: list[Array]) -> Array:
    """The signed distance to a Cartesian product of regions, from the signed distance to each."""
    outside = np.sqrt(sum(np.maximum(gap, 0) ** 2 for gap in gaps))
    return np.asarray(outside + np.minimum(np.maximum.reduce(gaps), 0))
