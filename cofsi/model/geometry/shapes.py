"""The base class of shapes, and their unions and differences (constructive solid geometry)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import Combination, combine
from cofsi.model.geometry.boundary import Boundary, Indices, Moments
from cofsi.model.geometry.chords import median_chord
from cofsi.model.geometry.distance import SignedDistance
from cofsi.records import Array


class Shape(ABC):
    """A region of the x-z plane or of space. `a | b` is the union of two shapes, and `a - b` their difference."""

    @property
    def dimension(self) -> int:
        """The number of dimensions, 2 or 3."""
        return len(self.bounds[0])

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corners of the axis-aligned bounding box, m."""
        lower, upper = self.boundary.bounds
        return lower.copy(), upper.copy()

    @property
    def volume(self) -> float:
        """The volume in m³, or the area in m² in 2-D."""
        return self.moments.volume

    @property
    def centroid(self) -> Array:
        """The centre of volume, m."""
        return self.moments.centroid.copy()

    def signed_distance(self, points: ArrayLike) -> Array:
        """The distance from each of the points, (n, dimension), to the surface: negative inside, m."""
        owner, remedy = type(self).__name__, f"Give finite numbers in an array of shape (n, {self.dimension})."
        try:
            array = np.asarray(points, dtype=float)
        except (TypeError, ValueError):
            raise arguments.refuse(owner, "points", points, remedy) from None
        if array.shape[-1:] != (self.dimension,) or not np.isfinite(array).all():
            raise ModelError(f"{owner}: points has shape {array.shape} or is not finite. {remedy}")
        return self._distance(array.reshape(-1, self.dimension)).reshape(array.shape[:-1])

    def __or__(self, other: "Shape") -> "Shape":
        return Composite(self, other, cut=False)

    def __sub__(self, other: "Shape") -> "Shape":
        return Composite(self, other, cut=True)

    # All else follows from the boundary, unless a shape has closed forms.

    @abstractmethod
    def _tessellate(self) -> Boundary:
        """A boundary with the shape's volume, fine enough to compute with."""

    @cached_property
    def boundary(self) -> Boundary:
        return self._tessellate()

    @cached_property
    def moments(self) -> Moments:
        return self.boundary.moments()

    @cached_property
    def _field(self) -> SignedDistance:
        return SignedDistance(self.boundary)

    @cached_property
    def typical_thickness(self) -> float:
        lower, upper = self.bounds
        return min(median_chord(self.boundary), float((upper - lower).min()))

    def _distance(self, points: Array) -> Array:
        return self._field(points)

    def outline(self) -> Boundary:
        """A boundary for drawing."""
        return self.boundary


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Composite(Shape):
    """A shape to which others are added, or from which they are subtracted, from left to right."""

    operands: tuple[Shape, ...]
    cuts: tuple[bool, ...]

    def __init__(self, left: Shape, right: Shape, *, cut: bool) -> None:
        owner = "A difference of shapes" if cut else "A union of shapes"
        right = checked_shape(owner, right)
        if left.dimension != right.dimension:
            remedy = "Give both the same number of coordinates."
            raise ModelError(f"{owner}: {left!r} is {left.dimension}-D and {right!r} is {right.dimension}-D. {remedy}")
        # A chain stays flat, so that a union of many shapes needs no deep recursion.
        operands, cuts = (left.operands, left.cuts) if isinstance(left, Composite) else ((left,), ())
        arguments.assign(self, operands=(*operands, right), cuts=(*cuts, cut))
        if cut and self.boundary.volume <= 1e-9 * operands[0].volume:
            raise ModelError(f"{owner}: nothing is left of {self!r}. Cut the smaller shape from the larger one.")

    def __repr__(self) -> str:
        text = repr(self.operands[0])
        for index, (operand, cut) in enumerate(zip(self.operands[1:], self.cuts, strict=True)):
            if cut and index and not self.cuts[index - 1]:
                text = f"({text})"
            text += (" - " if cut else " | ") + (f"({operand!r})" if isinstance(operand, Composite) else repr(operand))
        return text

    @property
    def dimension(self) -> int:
        return self.operands[0].dimension

    @property
    def bounds(self) -> tuple[Array, Array]:
        added = [shape.bounds for shape, cut in zip(self.operands, (False, *self.cuts), strict=True) if not cut]
        lower, upper = np.min(added, axis=(0, 1)), np.max(added, axis=(0, 1))
        if not any(self.cuts):
            return lower, upper
        return np.maximum(lower, self.boundary.bounds[0]), np.minimum(upper, self.boundary.bounds[1])

    def combination(self) -> Combination:
        operands = (shape.combination() if isinstance(shape, Composite) else shape.boundary for shape in self.operands)
        return Combination(tuple(operands), self.cuts)

    def _tessellate(self) -> Boundary:
        return combine(self.combination())


def checked_shape(owner: str, shape: object) -> Shape:
    if not isinstance(shape, Shape):
        remedy = "Give a Box, Sphere, Cylinder, Polygon or Mesh, or a combination."
        raise arguments.refuse(owner, "shape", shape, remedy)
    return shape


def to_3d(point: ArrayLike) -> Array:
    """(x, z) as (x, 0, z), for one point or rows of them. Points with three coordinates stay as they are."""
    array = np.array(point, dtype=float)
    return np.insert(array, 1, 0.0, axis=-1) if array.shape[-1] == 2 else array


def axes_around(axis: ArrayLike) -> Array:
    """A right-handed orthonormal basis, as rows, whose last row is the unit vector `axis`."""
    last = np.asarray(axis, float)
    first = np.cross(last, np.eye(3)[np.abs(last).argmin()])
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(last, first), last])


def surface(shape: Shape) -> tuple[Array, Indices]:
    """Vertices, (n, 3), and the cells that join them: segments in 2-D and outward-facing triangles in 3-D."""
    outline = shape.outline()
    return to_3d(outline.vertices), outline.cells.copy()


def thickness(shape: Shape) -> float:
    """The smallest width of a box, sphere or cylinder, and the median thickness of any other shape, m."""
    return float(f"{shape.typical_thickness:.10g}")  # so that 0.3 - 0.28 is not less than 0.02


def unit_inertia(shape: Shape) -> Array:
    """The inertia tensor per unit mass about the centroid, at uniform density, 3 × 3, m²."""
    covariance = shape.moments.covariance
    if shape.dimension == 2:
        return np.trace(covariance) * np.eye(3)
    return np.trace(covariance) * np.eye(3) - (covariance + covariance.T) / 2


def leaves(shape: Shape) -> list[Shape]:
    """The primitives, polygons and meshes that a shape is composed of."""
    return [leaf for operand in shape.operands for leaf in leaves(operand)] if isinstance(shape, Composite) else [shape]
