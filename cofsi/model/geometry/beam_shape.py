"""The shape of a straight beam, or of a length of one."""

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
    """In 2-D they are 1 m wide."""

    area: Array  # of the material, m²
    second_moments: Array  # (n, 2): about the direction of the width, and about that of the thickness, m⁴
    torsion: Array  # Saint-Venant's constant, m⁴


@dataclass(frozen=True, eq=False)
class BeamShape(Shape):
    """Places along it count from `origin`. Its sizes change linearly between even stations over `length`."""

    origin: Array  # (x, y, z), m
    axes: Array  # columns: along it, across its width and across its thickness
    length: float  # m
    thicknesses: tuple[float, ...]  # m
    widths: tuple[float, ...] | None  # m; None if it is round or in 2-D
    walls: tuple[float, ...] | None  # m; None if it is solid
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

    def thickened(self, least: float) -> "BeamShape":
        return replace(self, thicknesses=tuple(max(size, least) for size in self.thicknesses))

    def sizes(self, places: ArrayLike) -> Array:
        """The width and the thickness at these places along it, (n, 2), m."""
        widths = self.widths or ((1.0,) if self.is_plane else self.thicknesses)
        return np.stack([self._along(widths, places), self._along(self.thicknesses, places)], axis=-1)

    def sections(self, places: ArrayLike) -> Sections:
        width, depth = self.sizes(places).T
        if self.is_round:
            bore = depth - 2 * self._along(self.walls, places) if self.walls else 0 * depth
            second = math.pi / 64 * (depth**4 - bore**4)
            return Sections(math.pi / 4 * (depth**2 - bore**2), np.stack([second, second], axis=-1), 2 * second)
        short, long = np.minimum(width, depth), np.maximum(width, depth)
        orders = np.arange(1, 20, 2)
        series = (np.tanh(np.multiply.outer(math.pi / 2 * long / short, orders)) / orders**5).sum(axis=-1)
        torsion = long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)
        return Sections(width * depth, np.stack([width * depth**3, depth * width**3], axis=-1) / 12, torsion)

    def world(self, local: ArrayLike) -> Array:
        """Points along it and across its width and thickness, in the model's own two or three coordinates."""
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
        places = self._stations()
        halves = self.sizes(places) / 2
        if self.is_plane:
            sides = [np.column_stack([places, 0 * places, sign * halves[:, 1]]) for sign in (-1, 1)]
            return Boundary.of_loops(self.world(np.vstack([sides[0], sides[1][::-1]])))
        count = _SIDES if self.is_round else 4
        angles, turn = 2 * math.pi * (np.arange(count) + 0.5) / count, 2 * math.pi / count
        # A round one gets the circle's area.
        scale = math.sqrt(turn / math.sin(turn) if self.is_round else 2)
        rings = scale * halves[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        local = np.column_stack([np.repeat(places, count), rings.reshape(-1, 2)])
        here = np.arange(count * (len(places) - 1), dtype=np.int64)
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
        """Its ends, and the places between them where a size may kink."""
        kinks = np.concatenate(
            [np.linspace(0, self.length, len(sizes)) for sizes in (self.thicknesses, self.widths or ())]
        )
        slack = 1e-6 * self.length
        inner = np.unique(kinks[(kinks > self.span[0] + slack) & (kinks < self.span[1] - slack)].round(12))
        return np.concatenate([self.span[:1], inner, self.span[1:]])

    def _along(self, sizes: tuple[float, ...], places: ArrayLike) -> Array:
        return np.asarray(np.interp(places, np.linspace(0, self.length, len(sizes)), sizes), float)  # type: ignore[arg-type]
