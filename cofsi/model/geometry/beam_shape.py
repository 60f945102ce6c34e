"""The geometry and section properties of a straight beam, or of a segment of one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cofsi.model.geometry.boundary import Boundary
from cofsi.model.geometry.primitives import distance_from_gaps
from cofsi.model.geometry.shapes import Shape, to_3d
from cofsi.records import Array

_SIDES = 48  # of a round section


class Sections(NamedTuple):
    """Cross-section properties at stations along a beam. In 2-D the section is 1 m wide."""

    area: Array  # of the material, m²
    second_moments: Array  # of area, (n, 2): about the width axis and about the thickness axis, m⁴
    torsion: Array  # Saint-Venant's torsion constant J, m⁴


@dataclass(frozen=True, eq=False)
class BeamShape(Shape):
    """A station is a distance along the beam from `origin`. Sizes are linear between equally spaced stations."""

    origin: Array  # (x, y, z), m
    axes: Array  # columns: the beam's axis, its width axis and its thickness axis
    length: float  # m
    thicknesses: tuple[float, ...]  # m
    widths: tuple[float, ...] | None  # m; None for a round section, and in 2-D
    walls: tuple[float, ...] | None  # m; None for a solid section
    is_plane: bool
    span: tuple[float, float]  # the part of the length that the shape covers, m

    def __repr__(self) -> str:
        return f"<a beam from {self.span[0]:.4g} to {self.span[1]:.4g} m>"

    @property
    def dimension(self) -> int:
        return 2 if self.is_plane else 3

    @property
    def is_round(self) -> bool:
        return self.widths is None and not self.is_plane

    def piece(self, start: float, end: float) -> "BeamShape":
        return replace(self, span=(max(start, 0.0), min(end, self.length)))

    def thickened(self, minimum: float) -> "BeamShape":
        return replace(self, thicknesses=tuple(max(size, minimum) for size in self.thicknesses))

    def sizes(self, stations: ArrayLike) -> Array:
        """The width and the thickness at these stations, (n, 2), m."""
        widths = self.widths or ((1.0,) if self.is_plane else self.thicknesses)
        return np.stack([self._along(widths, stations), self._along(self.thicknesses, stations)], axis=-1)

    def sections(self, stations: ArrayLike) -> Sections:
        width, depth = self.sizes(stations).T
        if self.is_round:
            bore = depth - 2 * self._along(self.walls, stations) if self.walls else 0 * depth
            second = math.pi / 64 * (depth**4 - bore**4)
            return Sections(math.pi / 4 * (depth**2 - bore**2), np.stack([second, second], axis=-1), 2 * second)
        short, long = np.minimum(width, depth), np.maximum(width, depth)
        orders = np.arange(1, 20, 2)  # of Saint-Venant's series for the torsion of a rectangle
        series = (np.tanh(np.multiply.outer(math.pi / 2 * long / short, orders)) / orders**5).sum(axis=-1)
        torsion = long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)
        return Sections(width * depth, np.stack([width * depth**3, depth * width**3], axis=-1) / 12, torsion)

    def world(self, local: ArrayLike) -> Array:
        """Convert points from the beam's axes to world coordinates, (x, z) or (x, y, z)."""
        return (self.origin + np.asarray(local) @ self.axes.T)[..., :: 2 if self.is_plane else 1]

    def local(self, points: ArrayLike) -> Array:
        return (to_3d(points) - self.origin) @ self.axes

    @cached_property
    def typical_thickness(self) -> float:
        return float(self.sizes(self._stations())[:, int(self.is_plane) :].min())

    def _distance(self, points: Array) -> Array:
        along, across, up = self.local(points).T
        halves = self.sizes(np.clip(along, *self.span)) / 2
        gaps = [np.maximum(self.span[0] - along, along - self.span[1])]
        gaps.append((np.hypot(across, up) if self.is_round else np.abs(up)) - halves[:, 1])
        return distance_from_gaps(gaps + ([np.abs(across) - halves[:, 0]] if self.widths else []))

    def _tessellate(self) -> Boundary:
        stations = self._stations()
        halves = self.sizes(stations) / 2
        if self.is_plane:
            sides = [np.column_stack([stations, 0 * stations, sign * halves[:, 1]]) for sign in (-1, 1)]
            return Boundary.of_loops(self.world(np.vstack([sides[0], sides[1][::-1]])))
        count = _SIDES if self.is_round else 4
        angles, sector = 2 * math.pi * (np.arange(count) + 0.5) / count, 2 * math.pi / count
        # The polygon of a round section is scaled to the circle's area.
        scale = math.sqrt(sector / math.sin(sector) if self.is_round else 2)
        rings = scale * halves[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        local = np.column_stack([np.repeat(stations, count), rings.reshape(-1, 2)])
        here = np.arange(count * (len(stations) - 1), dtype=np.int64)
        after, fan = here + 1 - count * (here % count == count - 1), np.arange(1, count - 1, dtype=np.int64)
        last = len(local) - count
        strips = [
            (here, after, after + count),
            (here, after + count, here + count),
            (0 * fan, fan + 1, fan),
            (0 * fan + last, fan + last, fan + last + 1),
        ]
        return Boundary(self.world(local), np.vstack([np.column_stack(strip) for strip in strips]))

    def _stations(self) -> Array:
        """The two ends of the span, and the stations between them at which the taper may change."""
        tapers = self.thicknesses, self.widths or ()
        knots = np.concatenate([np.linspace(0, self.length, len(sizes)) for sizes in tapers])
        tolerance = 1e-6 * self.length
        inner = np.unique(knots[(knots > self.span[0] + tolerance) & (knots < self.span[1] - tolerance)].round(12))
        return np.concatenate([self.span[:1], inner, self.span[1:]])

    def _along(self, sizes: tuple[float, ...], stations: ArrayLike) -> Array:
        return np.asarray(np.interp(stations, np.linspace(0, self.length, len(sizes)), sizes), float)  # type: ignore[arg-type]
