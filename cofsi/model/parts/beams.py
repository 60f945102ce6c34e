"""Flexible beams, the rigid segments that they are divided into, and their probes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cofsi import arguments
from cofsi.arguments import Numbers, Point
from cofsi.errors import ModelError
from cofsi.model.geometry.beam_shape import BeamShape
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.bodies import GROUND, Attachment, Body, Ground, mention
from cofsi.model.parts.links import checked_end
from cofsi.records import Array

_METHODS, _SECTIONS, _CLAMPS = ("fem", "segments", "modal"), ("rectangle", "circle", "tube"), ("start", "end", "both")
_MAX_ELEMENTS = 200
# kL of an Euler-Bernoulli beam's first mode: the roots of cos kL cosh kL = -1 (cantilever) and = 1 (both ends clamped,
# or both free).
_CANTILEVER_ROOT, _SYMMETRIC_ROOT = 1.8751, 4.7300
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Beam:
    """A straight elastic beam, of Young's modulus `young` (Pa) and `density` (kg/m³). In 2-D it is a plate 1 m wide.

    `start` and `end` are each a fixed point, `body.at(point)` or `beam.at(point)`. `clamped` names the clamped ends:
    "start" or "end" for a cantilever, "both", or None. `method` is "fem" (finite elements), "segments" (rigid segments
    joined by springs) or "modal" (modal superposition of a number of `modes`). `elements` is the number of elements. In
    2-D the plane-strain modulus E/(1 - ν²) is used, with Poisson's ratio ν = `poisson`.

    In 3-D the cross-`section` is a "rectangle" whose `width` lies along `across`, a "circle", or a sealed "tube" of a
    `wall` thickness. The `thickness` of a round section is its diameter. Each size (m) is one number or, for a tapered
    beam, several at equal intervals from start to end.

    `damping` is the damping ratio of the first mode, applied as stiffness-proportional damping, or the Rayleigh
    coefficients (α in 1/s, β in s). The initial `velocity` (m/s) is a vector, or a function of the distance along the
    beam that returns one. A beam that is not `wet` has no fluid load.
    """

    name: str
    start: Attachment
    end: Attachment
    thickness: tuple[float, ...]
    young: float
    density: float
    poisson: float
    width: tuple[float, ...] | None
    section: str
    wall: tuple[float, ...] | None
    across: Point
    damping: tuple[float, float]  # α and β
    elements: int
    clamped: str | None
    method: str
    modes: int
    velocity: tuple[Point, ...] | None  # at each node
    wet: bool

    def __init__(
        self,
        name: str,
        start: Attachment | Numbers,
        end: Attachment | Numbers,
        thickness: float | Numbers,
        young: float,
        density: float,
        poisson: float = 0,
        *,
        width: float | Numbers | None = None,
        section: str = "rectangle",
        wall: float | Numbers | None = None,
        across: Numbers | None = None,
        damping: float | Numbers = 0,
        elements: int = 20,
        clamped: str | None = "start",
        method: str = "fem",
        modes: int = 6,
        velocity: Numbers | Callable[[float], Numbers] | None = None,
        wet: bool = True,
    ) -> None:
        name, owner = arguments.named("Beam", name)
        first, second = checked_end(owner, "start", start), checked_end(owner, "end", end)
        arguments.point(owner, "end", second.point, len(first.point))
        if first.point == second.point:
            raise ModelError(f"{owner}: both ends are at {first.point}. Move them apart.")
        arguments.assign(
            self,
            name=name,
            start=first,
            end=second,
            thickness=_sizes(owner, "thickness", thickness),
            young=arguments.positive(owner, "young", young, "Pa"),
            density=arguments.positive(owner, "density", density, "kg/m³"),
            poisson=arguments.number(owner, "poisson", poisson),
            width=None if width is None else _sizes(owner, "width", width),
            section=arguments.choice(owner, "section", section, _SECTIONS),
            wall=None if wall is None else _sizes(owner, "wall", wall),
            across=_across(owner, across, to_3d(second.point) - to_3d(first.point), len(first.point)),
            elements=arguments.count(owner, "elements", elements),
            clamped=None if clamped is None else arguments.choice(owner, "clamped", clamped, _CLAMPS),
            method=arguments.choice(owner, "method", method, _METHODS),
            modes=arguments.count(owner, "modes", modes),
            wet=arguments.flag(owner, "wet", wet),
        )
        if not -1 < self.poisson <= 0.5:
            raise arguments.refuse(owner, "poisson", poisson, "Give a ratio above -1, and up to 0.5.")
        if not 2 <= self.elements <= _MAX_ELEMENTS:
            raise arguments.refuse(owner, "elements", elements, f"Give from 2 to {_MAX_ELEMENTS}.")
        if self.method == "modal" and self.modes > self.elements:
            raise arguments.refuse(owner, "modes", modes, f"Give no more than its {self.elements} elements.")
        self._check_section(owner)
        self._check_ends(owner)
        arguments.assign(self, damping=self._rayleigh(owner, damping), velocity=self._velocities(owner, velocity))

    def at(self, point: Numbers) -> Attachment:
        """The point that lies at `point` (m) on the undeformed beam. It moves with the nearest cross-section."""
        point = arguments.point(f"Beam {self.name!r}", "the point given to at()", point, self.shape.dimension)
        return self.segments[int(np.searchsorted(cuts(self)[1:-1], self.shape.local(point)[0]))].at(point)

    def __repr__(self) -> str:
        text = arguments.call_text(
            "Beam",
            self.name,
            *(end.point if end.body is GROUND else end for end in (self.start, self.end)),
            *(_as_given(self.thickness), self.young, self.density, self.poisson),
            width=_as_given(self.width),
            wall=_as_given(self.wall),
            section=self.section if self.shape.is_round else None,
            across=self.across if self.width else None,
            damping=self.damping if any(self.damping) else None,
            elements=self.elements,
            method=self.method,
            modes=self.modes if self.method == "modal" else None,
            wet=None if self.wet else False,
        )
        return f"{text[:-1]}, clamped={self.clamped!r})"  # shown even if it is None

    @cached_property
    def shape(self) -> BeamShape:
        origin = to_3d(self.start.point)
        length = math.dist(self.start.point, self.end.point)
        along = (to_3d(self.end.point) - origin) / length
        axes = np.column_stack([along, self.across, np.cross(along, self.across)])
        is_plane = len(self.start.point) == 2
        return BeamShape(origin, axes, length, self.thickness, self.width, self.wall, is_plane, (0, length))

    @cached_property
    def segments(self) -> tuple["BeamSegment", ...]:
        return _make_segments(self)

    @property
    def supports(self) -> tuple[Body | Ground | None, Body | Ground | None]:
        """The bodies to which the start and the end are clamped, or None for a free end."""
        start = self.start.body if self.clamped in ("start", "both") else None
        end = self.end.body if self.clamped in ("end", "both") else None
        return start, end

    @property
    def modulus(self) -> float:
        """Young's modulus in 3-D, and the plane-strain modulus in 2-D, Pa."""
        return self.young / (1 - self.poisson**2) if self.shape.is_plane else self.young

    def _check_section(self, owner: str) -> None:
        is_plane = len(self.start.point) == 2
        if is_plane and self.section != "rectangle":
            raise arguments.refuse(owner, "section", self.section, "In 2-D a beam is a plate: leave that out.")
        kind = "in 2-D" if is_plane else f"for a {self.section}"
        needs = {"width": self.section == "rectangle" and not is_plane, "wall": self.section == "tube"}
        for label, needed in needs.items():
            if ((size := getattr(self, label)) is None) == needed:
                remedy = f"It is needed {kind}: give it in m." if needed else f"It has no meaning {kind}: leave it out."
                raise arguments.refuse(owner, label, _as_given(size), remedy)
        fractions = np.linspace(0, 1, 101)
        depths = np.interp(fractions, np.linspace(0, 1, len(self.thickness)), self.thickness)
        walls = np.interp(fractions, np.linspace(0, 1, len(self.wall)), self.wall) if self.wall else 0.0
        if (2 * walls > depths).any():
            remedy = "Give at most half of the thickness, which is the diameter."
            raise arguments.refuse(owner, "wall", self.wall, remedy)
        if self.shape.length < depths.min():
            fault = f"{owner} is {self.shape.length:.4g} m long and {depths.min():g} m thick, so it is no beam."
            raise ModelError(f"{fault} Check both, or make it a Body.")

    def _check_ends(self, owner: str) -> None:
        for label, end, support in zip(("start", "end"), (self.start, self.end), self.supports, strict=True):
            if support is None and end.body is not GROUND:
                raise ModelError(
                    f"{owner}: its {label} is on {mention(end.body)}, but clamped is {self.clamped!r}. Clamp that end "
                    "too, or give a plain point. To pin it, add a Hinge to beam.at(point).body."
                )
        if self.method == "modal" and self.clamped == "both" and self.start.body is not self.end.body:
            raise ModelError(f"{owner}: a modal beam moves with one body, but its ends are on two. Give method='fem'.")

    def _rayleigh(self, owner: str, damping: object) -> tuple[float, float]:
        """Rayleigh's (α, β). A damping ratio ζ gives (0, 2ζ/ω₁), with ω₁ of a uniform beam of the mid-span section."""
        if arguments.items(damping) is not None:
            pair = arguments.vector(owner, "damping", damping, (2,), "a fraction, or the pair (α in 1/s, β in s)")
            alpha = arguments.non_negative(owner, "damping's α", pair[0])
            return alpha, arguments.non_negative(owner, "damping's β", pair[1])
        shape, root = self.shape, _CANTILEVER_ROOT if self.clamped in ("start", "end") else _SYMMETRIC_ROOT
        middle = shape.sections([shape.length / 2])
        moment = middle.second_moments[0, 0] if shape.is_plane else middle.second_moments.min()
        frequency = (root / shape.length) ** 2 * math.sqrt(self.modulus * moment / (self.density * middle.area[0]))
        return 0.0, 2 * arguments.non_negative(owner, "damping", damping) / frequency

    def _velocities(self, owner: str, velocity: object) -> tuple[Point, ...] | None:
        if velocity is None:
            return None
        stations = np.linspace(0, self.shape.length, self.elements + 1).tolist()
        given = [velocity(station) if callable(velocity) else velocity for station in stations]
        speeds = np.array([arguments.point(owner, "velocity", each, self.shape.dimension) for each in given])
        for support, speed in zip(self.supports, speeds[[0, -1]], strict=True):
            if support and np.abs(speed).max() > 1e-9 * np.abs(speeds).max():
                raise arguments.refuse(owner, "the velocity at a clamp", speed, "Give a function that is zero there.")
        return tuple(map(tuple, speeds.tolist()))


@dataclass(frozen=True, init=False, repr=False)
class BeamProbe:
    """Measures a beam's deflection, strain and stress at a point (m) on it, or at a distance (m) from its start.

    With a distance, strain and stress are those of the surface that is on top when the beam points along +x.
    """

    name: str
    beam: Beam
    at: Point

    def __init__(self, name: str, beam: Beam, at: float | Numbers) -> None:
        name, owner = arguments.named("BeamProbe", name)
        if not isinstance(beam, Beam):
            raise arguments.refuse(owner, "beam", beam, "Give a Beam (the object, not its name).")
        shape = beam.shape
        if arguments.is_number(at):
            along = arguments.number(owner, "at", at, "m")
            point = tuple(shape.world((along, 0, shape.sizes(along)[1] / 2)).tolist())
        else:
            point = arguments.point(owner, "at", at, shape.dimension)
        if (gap := float(shape.signed_distance(point))) > 1e-6 * shape.length:
            remedy = f"That is {gap:.3g} m outside Beam {beam.name!r}, which is {shape.length:.4g} m long. Move it in."
            raise arguments.refuse(owner, "at", at, remedy)
        arguments.assign(self, name=name, beam=beam, at=point)

    def __repr__(self) -> str:
        return f"BeamProbe({self.name!r}, <Beam {self.beam.name!r}>, {self.at})"


class BeamSegment(Body):
    """One of the rigid bodies that a beam is divided into. Segments carry the beam's mass and take its fluid loads."""

    beam: Beam
    shape: BeamShape

    @property
    def title(self) -> str:
        return f"Beam {self.beam.name!r}"

    @property
    def is_carried(self) -> bool:
        """Whether the beam's modes move this segment, in which case the multibody engine does not hold it."""
        return self.beam.method == "modal" and self is not carrier(self.beam)


def cuts(beam: Beam) -> Array:
    """The distances along the beam at which its segments begin and end, m.

    With method="segments" these are the nodes. With the other methods each segment surrounds a node.
    """
    nodes = np.linspace(0, beam.shape.length, beam.elements + 1)
    return nodes if beam.method == "segments" else np.concatenate([[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])


def _make_segments(beam: Beam) -> tuple[BeamSegment, ...]:
    """Divide a beam into rigid segments, whose mass and inertia are integrated by Gauss-Legendre quadrature."""
    shape, segments = beam.shape, []
    support = next((support for support in beam.supports if isinstance(support, Body)), None)
    for number, (start, end) in enumerate(pairwise(cuts(beam).tolist())):
        stations, lengths = start + (end - start) * (1 + _GAUSS_POINTS) / 2, (end - start) * _GAUSS_WEIGHTS / 2
        sections = shape.sections(stations)
        masses = beam.density * sections.area * lengths
        middle = float(np.average(stations, weights=masses))
        rotary, parallel_axis = beam.density * lengths @ sections.second_moments, masses @ (stations - middle) ** 2
        transverse = rotary + parallel_axis
        inertia = transverse[0] if shape.is_plane else shape.axes * (rotary.sum(), *transverse) @ shape.axes.T
        segment = BeamSegment(
            f"{beam.name}, block {number}",  # stored in results and checkpoints, so it keeps the word "block"
            shape.piece(start, end),
            mass=masses.sum(),
            center_of_mass=shape.world((middle, 0, 0)),
            inertia=inertia,
            tilt=support.tilt if support else None,
            spin=support.spin if support else None,
            wet=beam.wet,
        )
        arguments.assign(segment, beam=beam)
        segments.append(segment)
    return tuple(segments)


def carrier(beam: Beam) -> Body | Ground:
    """The floating frame of reference of a modal beam: its support, or the middle segment of a free beam."""
    return next(filter(None, beam.supports), beam.segments[len(beam.segments) // 2])


def _sizes(owner: str, label: str, sizes: object) -> tuple[float, ...]:
    return tuple(arguments.positive(owner, label, size, "m") for size in arguments.items(sizes) or [sizes])


def _as_given(sizes: tuple[float, ...] | None) -> object:
    return sizes[0] if sizes and len(sizes) == 1 else sizes


def _across(owner: str, across: object, along: np.ndarray, dimension: int) -> Point:
    along = along / np.linalg.norm(along)
    if across is None:
        direction = np.array((1.0, 0, 0) if abs(along[1]) > 0.999 else (0, 1.0, 0))
    elif dimension == 2:
        raise arguments.refuse(owner, "across", across, "In 2-D the width lies along y: leave it out.")
    else:
        direction = np.array(arguments.direction(owner, "across", across))
    direction -= direction @ along * along
    if (size := np.linalg.norm(direction)) < 1e-3:
        raise arguments.refuse(owner, "across", across, "That is along the beam: give the direction of its width.")
    return tuple((direction / size).tolist())
