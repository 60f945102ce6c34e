"""Rigid bodies, and the points on them where other parts attach."""

import copy
import enum
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal

import numpy as np

from cofsi import arguments
from cofsi.arguments import Numbers, Point
from cofsi.errors import ModelError
from cofsi.model.geometry.rotations import quaternion
from cofsi.model.geometry.shapes import Shape, checked_shape, to_3d, unit_inertia
from cofsi.model.parts.materials import Material, checked_material
from cofsi.model.parts.motion import FREEDOMS, PLANE_FREEDOMS, Motion, checked_motion, motion_kinematics
from cofsi.records import Array

_DISPLACED = "displaced"
_INERTIA_ROUNDING = 0.01  # a thin plate's principal moments, to three digits, may break the triangle inequality by this


class Ground(enum.Enum):
    """`GROUND` is the fixed world frame, for either side of a joint. `GROUND.at(point)` is a fixed point (m)."""

    GROUND = "ground"

    def at(self, point: Numbers) -> "Attachment":
        """A fixed point, m."""
        return Attachment(self, point)

    def __repr__(self) -> str:
        return "GROUND"


GROUND: Final = Ground.GROUND


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Body:
    """A rigid body with either a `mass` (kg) or a `density` (kg/m³). In 2-D all quantities are per metre of width.

    `center_of_mass` (m) and the moment of `inertia` about it (kg m²) default to those of the shape at uniform density.
    Give the inertia as one number in 2-D, and as three principal moments or a 3 × 3 inertia tensor in 3-D.
    With `mass="displaced"` the body weighs as much as the water that its shape displaces in its rest pose. Each `Model`
    finds that for its own water, and has the number in its `bodies`.

    `free` lists the degrees of freedom that are not locked, in world axes: "x" (surge), "y" (sway), "z" (heave),
    "roll", "pitch" and "yaw". A body that is not `wet` has no fluid load.

    The initial state is a displacement `offset` (m), a rotation `tilt` (rad) about the centre of mass, a `velocity`
    (m/s) and an angular velocity `spin` (rad/s). In 2-D `tilt` and `spin` are single numbers; in 3-D they are (roll,
    pitch, yaw) and a vector. On a jointed body, `offset` and `velocity` default to the values that satisfy the joint.

    A prescribed `motion` overrides all loads, and the body then needs no mass. A body with a `material` collides.
    """

    name: str
    shape: Shape
    mass: float
    center_of_mass: Point
    inertia: Array  # 3 × 3, also in 2-D
    free: tuple[str, ...]
    offset: Point | None
    tilt: Point  # three numbers, also in 2-D
    velocity: Point | None
    spin: Point  # three numbers, also in 2-D
    wet: bool
    motion: Motion | None
    material: Material | None

    def __init__(
        self,
        name: str,
        shape: Shape,
        *,
        mass: float | Literal["displaced"] | None = None,
        density: float | None = None,
        center_of_mass: Numbers | None = None,
        inertia: float | Numbers | Sequence[Numbers] | None = None,
        free: Collection[str] = FREEDOMS,
        offset: Numbers | None = None,
        tilt: float | Numbers | None = None,
        velocity: Numbers | None = None,
        spin: float | Numbers | None = None,
        motion: Motion | None = None,
        wet: bool = True,
        material: Material | None = None,
    ) -> None:
        name, owner = arguments.named("Body", name)
        shape = checked_shape(owner, shape)
        dimension = shape.dimension
        if (motion := checked_motion(owner, motion, dimension)) is not None:
            starts = {"offset": offset, "tilt": tilt, "velocity": velocity, "spin": spin}
            for label, value in (starts | {"free": None if free is FREEDOMS else free}).items():
                if value is not None:
                    raise arguments.refuse(owner, label, value, "The body has a prescribed motion: leave one out.")
            free, density = (), 1000 if mass is None and density is None else density
        kilograms = _mass(owner, shape, mass, density)
        if kilograms is None and not arguments.flag(owner, "wet", wet):
            raise arguments.refuse(owner, "mass", mass, "With wet=False it displaces no water: give its mass in kg.")
        center = shape.centroid if center_of_mass is None else center_of_mass
        tensor = None if inertia is None else _inertia(owner, inertia, dimension)
        arguments.assign(
            self,
            name=name,
            shape=shape,
            mass=_DISPLACED,
            center_of_mass=arguments.point(owner, "center_of_mass", center, dimension),
            inertia=tensor,
            free=_free(owner, free, dimension),
            offset=None if offset is None else arguments.point(owner, "offset", offset, dimension),
            tilt=_angular(owner, "tilt", tilt, dimension, "(roll, pitch, yaw) in rad"),
            velocity=None if velocity is None else arguments.point(owner, "velocity", velocity, dimension),
            spin=_angular(owner, "spin", spin, dimension, "a vector (x, y, z) in rad/s"),
            wet=arguments.flag(owner, "wet", wet),
            motion=motion,
            material=checked_material(owner, material),
        )
        if kilograms is not None:
            _set_mass(self, kilograms)
        if motion is not None:
            angles = (motion.roll, motion.pitch, motion.yaw)
            arguments.assign(self, tilt=tuple(float(angle(0.0)) if angle else 0.0 for angle in angles))
            return
        for freedom, rate in zip(FREEDOMS, initial_kinematics(self)[7:], strict=True):
            if rate and freedom not in self.free:
                raise ModelError(
                    f"{owner} starts with a {'velocity' if freedom in FREEDOMS[:3] else 'spin'} of {rate:g} in "
                    f"{freedom}, which is locked. Add {freedom!r} to free, or make that component zero."
                )

    def at(self, point: Numbers) -> "Attachment":
        """The body-fixed point that lies at `point` (world coordinates, m) in the body's rest pose."""
        return Attachment(self, point)

    @property
    def title(self) -> str:
        """The body's name in messages."""
        return f"Body {self.name!r}"

    def __eq__(self, other: object) -> bool:
        """Identity, but a model's copy of a body with mass="displaced" stands for the body that other parts hold."""
        return isinstance(other, Body) and _as_given(self) is _as_given(other)

    def __hash__(self) -> int:
        return id(_as_given(self))

    def __repr__(self) -> str:
        is_plane, inertia = self.shape.dimension == 2, vars(self)["inertia"]
        if inertia is not None:
            diagonal = np.diag(inertia)
            principal = np.abs(inertia - np.diag(diagonal)).max() <= 1e-12 * diagonal.max()
            inertia = _rounded(diagonal[1] if is_plane else diagonal if principal else inertia)
        return arguments.call_text(
            "Body",
            self.name,
            self.shape,
            mass=_rounded(self.mass) if arguments.is_number(self.mass) else _DISPLACED,
            center_of_mass=_rounded(np.round(self.center_of_mass, 12)),
            inertia=inertia,
            free=self.free,
            offset=self.offset,
            tilt=(self.tilt[1] if is_plane else self.tilt) if any(self.tilt) else None,
            velocity=self.velocity,
            spin=(self.spin[1] if is_plane else self.spin) if any(self.spin) else None,
            motion=self.motion,
            wet=self.wet,
            material=self.material,
        )


@dataclass(frozen=True, init=False, repr=False)
class Attachment:
    """A body-fixed point, in world coordinates in the body's rest pose (m). `Body.at` makes one."""

    body: Body | Ground
    point: Point

    def __init__(self, body: Body | Ground, point: Numbers) -> None:
        body = checked_body("Attachment", "body", body)
        owner, dimension = (f"Body {body.name!r}", body.shape.dimension) if isinstance(body, Body) else ("GROUND", None)
        arguments.assign(self, body=body, point=arguments.point(owner, "the point given to at()", point, dimension))

    def __repr__(self) -> str:
        return f"{mention(self.body)}.at({self.point})"


def has_displaced_mass(body: Body) -> bool:
    return not arguments.is_number(_as_given(body).mass)


def with_mass(body: Body, mass: float) -> Body:
    """For a body with mass="displaced": a copy of this mass (kg), which is equal to it. The body does not change."""
    weighed = copy.copy(given := _as_given(body))
    arguments.assign(weighed, _given=given)
    _set_mass(weighed, mass)
    return weighed


def _as_given(body: Body) -> Body:
    given: Body = vars(body).get("_given", body)
    return given


def _set_mass(body: Body, mass: float) -> None:
    """Set the mass (kg), and unless the body has an inertia, that of its shape at uniform density."""
    given = vars(body)["inertia"]
    tensor = mass * unit_inertia(body.shape) if given is None else given
    tensor.flags.writeable = False
    arguments.assign(body, mass=mass, inertia=tensor)


def mention(body: Body | Ground) -> str:
    """A short repr, for the parts that refer to a body."""
    return f"<Body {body.name!r}>" if isinstance(body, Body) else repr(body)


def checked_body(owner: str, label: str, body: object) -> Body | Ground:
    if not isinstance(body, Body | Ground):
        raise arguments.refuse(owner, label, body, "Give a Body (the object, not its name) or GROUND.")
    return body


def carrying_body(owner: str, body: object) -> Body | None:
    """The argument `body` of a part that moves with a body among particles."""
    if not (body is None or (isinstance(body, Body) and body.wet)):
        raise arguments.refuse(owner, "body", body, "Give a wet Body (the object, not its name), or leave it out.")
    return body


def call_with_body(kind: str, body: Body | None, *positional: object, **keywords: object) -> str:
    """The repr of such a part."""
    return arguments.call_text(kind, *positional, **keywords)[:-1] + (f", body={mention(body)})" if body else ")")


def refuse_same_body(owner: str, a: Body | Ground, b: Body | Ground) -> None:
    if a == b:
        raise ModelError(f"{owner} joins {mention(a)} to itself. Join a body to another body or to the ground.")


def initial_kinematics(body: Body) -> Array:
    """A body's initial kinematics (13 numbers) from its arguments. `Model.initial_kinematics` also applies joints."""
    if body.motion is not None:
        return motion_kinematics(body.motion, to_3d(body.center_of_mass), 0.0)
    position = to_3d(body.center_of_mass) + to_3d(body.offset or (0, 0))
    return np.concatenate([position, quaternion(*body.tilt), to_3d(body.velocity or (0, 0)), body.spin])


def _rounded(value: Any) -> Any:
    """Round to 10 significant digits, since the last digits differ between machines."""
    return tuple(map(_rounded, value)) if np.ndim(value) else float(f"{value:.10g}") + 0.0


def _mass(owner: str, shape: Shape, mass: object, density: float | None) -> float | None:
    """In kg, or None if it is that of the displaced water."""
    if (mass is None) == (density is None):
        found = "neither mass nor density" if mass is None else f"both mass={mass!r} and density={density!r}"
        raise ModelError(f"{owner} has {found}. Give one of them: the mass in kg, or the density in kg/m³.")
    if mass is None:
        return arguments.positive(owner, "density", density, "kg/m³") * shape.volume
    if isinstance(mass, str) and mass == _DISPLACED:
        return None
    return arguments.positive(owner, "mass", mass, f"kg, or {_DISPLACED!r}")


def _inertia(owner: str, inertia: object, dimension: int) -> Array:
    if dimension == 2:
        # Roll and yaw are locked. Equal principal moments keep the tensor valid for the engines.
        return arguments.positive(owner, "inertia", inertia, "kg m² per metre of width") * np.eye(3)
    form = "three principal moments or a 3 × 3 matrix, in kg m²"
    rows = arguments.items(inertia) or []
    if len(rows) == 3 and all(arguments.items(row) for row in rows):
        tensor = np.array([arguments.vector(owner, "a row of inertia", row, (3,), form) for row in rows])
    else:
        tensor = np.diag(arguments.vector(owner, "inertia", inertia, (3,), form))
    if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max():
        raise arguments.refuse(owner, "inertia", inertia, "Give a symmetric matrix.")
    smallest, middle, largest = np.linalg.eigvalsh(tensor)
    if smallest <= 0 or largest > (smallest + middle) * (1 + _INERTIA_ROUNDING):
        raise ModelError(
            f"{owner}: inertia has the principal moments {arguments.show((smallest, middle, largest))}, which no body "
            "can have. Make each positive, and none greater than the sum of the other two."
        )
    return (tensor + tensor.T) / 2


def _free(owner: str, free: object, dimension: int) -> tuple[str, ...]:
    names = arguments.choices(owner, "free", free, FREEDOMS)
    if dimension == 3:
        return names
    if names != FREEDOMS and not set(names) <= set(PLANE_FREEDOMS):
        remedy = "A 2-D body moves in the x-z plane: choose from 'x', 'z' and 'pitch'."
        raise arguments.refuse(owner, "free", free, remedy)
    return tuple(name for name in names if name in PLANE_FREEDOMS)


def _angular(owner: str, label: str, value: object, dimension: int, form: str) -> Point:
    if value is None:
        return (0.0, 0.0, 0.0)
    if dimension == 3:
        return arguments.vector(owner, label, value, (3,), form)
    if arguments.items(value) is None:
        return (0.0, arguments.number(owner, label, value), 0.0)
    components = arguments.vector(owner, label, value, (3,), "one number in 2-D, or (0, pitch, 0)")
    if components[0] or components[2]:
        raise arguments.refuse(owner, label, value, "A 2-D body rotates only about y: give one number.")
    return components
