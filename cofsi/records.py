"""Plain data that passes between the model, the solvers and the results."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Deferred:
    """A lazily fetched array, for fields that are too large to be in memory together."""

    def __init__(self, fetch: Callable[[], NDArray[Any]]) -> None:
        self.fetch = fetch

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[Any]:
        return self.fetch()


State = dict[str, Any]
"""All that a participant needs to continue a run: copies of numeric arrays, or `Deferred` ones."""

AXES, AXIS_NAMES = {2: [0, 2], 3: [0, 1, 2]}, {2: "xz", 3: "xyz"}
"""Which of x, y and z a model of each dimension has."""

# A rigid body's kinematics is a row of 13 numbers in world axes. In 2-D it stays in the plane y = 0.
KINEMATICS_SIZE = 13
POSITION = slice(0, 3)  # of the centre of mass, m
ROTATION = slice(3, 7)  # unit quaternion (w, x, y, z) of the rotation from the rest pose
VELOCITY = slice(7, 10)  # m/s
OMEGA = slice(10, 13)  # angular velocity ω, rad/s
RATES = slice(VELOCITY.start, OMEGA.stop)  # the velocities of all six degrees of freedom

EARTH_GRAVITY = 9.81  # m/s², for scales of speed and force, also where a model has no gravity
ATMOSPHERE = 101_325.0  # Pa: the standard one at sea level, ISO 2533

# A load is a row of 6 numbers in world axes, per metre of width in 2-D.
LOAD_SIZE = 6
FORCE = slice(0, 3)  # N
MOMENT = slice(3, 6)  # about the centre of mass, N m
LOAD_NAMES = ("fx", "fy", "fz", "mx", "my", "mz")

Wrench = Sequence[float]
"""Loads in plain floats, six for each body that they act on."""

AddedMass = Mapping[int, Array]
"""For some bodies, by their index: a 6 × 6 added-mass matrix A. The body gets the load −A times its acceleration."""

BETWEEN = -1
"""The key in `AddedMass` of the cross-coupling between the first n bodies: 6n × 6n, with zero diagonal blocks."""


@dataclass(frozen=True)
class Finding:
    """A diagnostic that does not stop a run: a note, or a `ModelWarning` if it `warns`."""

    text: str
    warns: bool = False


@dataclass(frozen=True)
class Parameter:
    """One parameter of a numerical scheme: the value in use, and its source or derivation."""

    name: str
    symbol: str
    value: float | str
    unit: str
    source: str


@dataclass(frozen=True)
class Channel:
    """One recorded time series, with the name `<part>.<quantity>` and an SI `unit` such as "N"."""

    part: str
    quantity: str
    unit: str

    @property
    def name(self) -> str:
        return f"{self.part}.{self.quantity}" if self.quantity else self.part


def load_channels(part: str, dimension: int) -> tuple[Channel, ...]:
    """The six channels of the fluid's load on a part."""
    force, moment = ("N", "N m") if dimension == 3 else ("N/m", "N m/m")
    return tuple(Channel(part, name, force if name[0] == "f" else moment) for name in LOAD_NAMES)


def round_down(interval: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that does not exceed the interval."""
    power = math.floor(math.log10(interval) + 1e-9)
    return next(value for digit in (5, 2, 1) if (value := float(f"{digit}e{power}")) <= interval * (1 + 1e-8))


@dataclass(frozen=True)
class Particles:
    """The fluid's particles at one time. Vectors have two columns (x, z) in 2-D and three in 3-D."""

    time: float  # s
    position: Array  # m
    velocity: NDArray[np.float32]  # m/s
    pressure: NDArray[np.float32]  # Pa
    density: NDArray[np.float32]  # kg/m³
    mass: NDArray[np.float32]  # kg, per metre of width in 2-D
    id: NDArray[np.int32]  # stays with a particle for the whole run

    def __len__(self) -> int:
        return len(self.position)


@dataclass(frozen=True)
class LocalFlow:
    """The flow that particles give at some points."""

    depths: Array  # under the free surface, m
    velocities: Array  # m/s
    accelerations: Array  # m/s²
    weights: Array  # of these values against those of the undisturbed sea: 0 where no water is simulated


@dataclass(frozen=True)
class Solid:
    """The surface of a rigid part in its rest pose, for drawing. Vertices have three columns also in 2-D."""

    name: str
    kind: str  # "tank", "obstacle", "paddle", "body", or "beam" for a beam segment
    vertices: Array  # m
    cells: NDArray[np.int64]  # vertex indices: segments in 2-D, triangles in 3-D
    center: Array  # the point whose position a pose gives, m


@dataclass(frozen=True)
class Surface:
    """The water's pressure on a solid at one time. Its arrays are never changed, so frames share one mesh."""

    solid: Solid  # with its large faces subdivided, and its normals into the water
    faces: NDArray[np.int64]  # for each cell, that of the drawn solid which it is part of
    pressures: NDArray[np.float32]  # on each cell, Pa
    load: Array  # the fluid's whole load, shear included; NaN where the solver does not sum it
    step: float  # the time step that gave the pressures, s

    def __deepcopy__(self, memo: object) -> "Surface":
        return self


@dataclass(frozen=True)
class Frame:
    """Everything that is drawn at one time."""

    time: float  # s
    particles: Particles | None
    poses: Array  # position and rotation (7 numbers) of each solid, in the order of the solids
    lines: dict[str, Array]  # the nodes of each mooring line and the ends of each spring-damper and member, (n, 3), m
    stresses: Array | None = None  # in a model with beams: the greatest normal stress in each solid, Pa
    surfaces: tuple[Surface, ...] | None = None  # of each solid, where the fluid gives its pressures
    sea: Array | None = None  # in potential flow: a grid of points on the incident waves, (n, n, 3), m
