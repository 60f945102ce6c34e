"""The Newton-Euler equations in absolute coordinates, for what engines do not report: the response to an impulse."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cofsi.model import Model, Motion, to_3d
from cofsi.model.geometry.rotations import relative
from cofsi.model.parts.motion import FREEDOMS, PLANE_FREEDOMS
from cofsi.multibody.colliders import Driver
from cofsi.multibody.constraints import Constraint, jacobian
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, OMEGA, POSITION, ROTATION, VELOCITY, AddedMass, Array

_DRIVEN_MASS_RATIO = 1e6  # a driven body's mass over that of all free ones, so that none deflects it noticeably

# Bilinear forms: the rotation matrix from q ⊗ q, dq/dt = ω q / 2 from ω ⊗ q, and L × ω from ω ⊗ L.
_UNITS = np.eye(4)
_PRODUCTS = np.array([[relative(first * (1, -1, -1, -1), second) for second in _UNITS] for first in _UNITS])
_ROTATION_MATRIX = np.einsum("ijm,mkn,k->iknj", _PRODUCTS, _PRODUCTS, (1, -1, -1, -1))[:, :, 1:, 1:].reshape(16, 9)
_QUATERNION_RATE = _PRODUCTS[1:].reshape(12, 4) / 2
_CROSS = -np.cross(np.eye(3)[:, None], np.eye(3)).reshape(9, 3)


@dataclass(frozen=True)
class RigidBody:
    """A body as an engine builds it. A driven one, with a `motion` of its `center`, is made very heavy."""

    mass: float  # kg
    inertia: Array  # tensor about the centre of mass, in body axes, kg m²
    motion: Motion | None = None
    center: Array | None = None


def rigid_bodies(model: Model, drivers: Sequence[Driver]) -> list[RigidBody]:
    free = [body for body in model.bodies if body.motion is None]
    mass = _DRIVEN_MASS_RATIO * sum(body.mass for body in free or model.bodies)
    points = [to_3d(corner) for body in model.bodies for corner in body.shape.bounds] + [point for _, point in drivers]
    inertia = mass * float(np.sum(np.ptp(points, axis=0) ** 2)) * np.eye(3)
    bodies = [
        RigidBody(mass, inertia, body.motion, to_3d(body.center_of_mass))
        if body.motion
        else RigidBody(body.mass, body.inertia)
        for body in model.bodies
    ]
    return bodies + [RigidBody(mass, inertia, *driver) for driver in drivers]


def velocity_transform(arms: Array) -> Array:
    """For each lever arm, the 6 × 6 matrix from a body's velocity and angular velocity to those of the point there."""
    transforms = np.tile(np.eye(LOAD_SIZE), (*arms.shape[:-1], 1, 1))
    transforms[..., :3, 3:] = np.cross(arms[..., None, :], np.eye(3))
    return transforms


def _outer(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)


def extrapolate(kinematics: Array, time: float) -> Array:
    """The kinematics after a short time (s) at constant linear and angular velocities."""
    rows = kinematics.copy()
    rows[:, POSITION] += time * rows[:, VELOCITY]
    rotated = rows[:, ROTATION] + time * _outer(rows[:, OMEGA], rows[:, ROTATION]) @ _QUATERNION_RATE
    rows[:, ROTATION] = rotated / np.sqrt((rotated * rotated).sum(axis=1, keepdims=True))
    return rows


class Dynamics:
    """Mass matrices and their constrained inverse. Kinematics, loads and matrices have a last row for the ground."""

    def __init__(self, model: Model, bodies: Sequence[RigidBody], constraints: Sequence[Constraint]) -> None:
        self._constraints = [constraint for constraint in constraints if not constraint.is_planar]
        self._inertias = np.array([*(body.inertia for body in bodies), np.eye(3)])
        self._masses = np.zeros((len(self._inertias), LOAD_SIZE, LOAD_SIZE))
        self._masses[:, FORCE, FORCE] = np.multiply.outer([*(body.mass for body in bodies), 1.0], np.eye(3))
        self._weights = np.zeros((len(self._inertias), LOAD_SIZE))
        self._weights[:-1, 2] = [-model.gravity * body.mass for body in bodies]
        self._is_plane = model.dimension == 2
        movable = np.ones_like(self._weights) * [not self._is_plane or name in PLANE_FREEDOMS for name in FREEDOMS]
        movable[-1] = 0
        self._movable = movable[:, :, None] * movable[:, None]
        self._masses[:, MOMENT, MOMENT] = self._inertias
        self._plane_inverses = np.linalg.inv(self._masses) * self._movable
        self.count, self._indices = len(self._inertias), np.arange(len(self._inertias))

    def masses(self, rows: Array) -> Array:
        """Each body's 6 × 6 mass matrix M in world axes."""
        if not self._is_plane:
            rotations = (_outer(rows[:, ROTATION], rows[:, ROTATION]) @ _ROTATION_MATRIX).reshape(-1, 3, 3)
            self._masses[:, MOMENT, MOMENT] = rotations @ self._inertias @ rotations.transpose(0, 2, 1)
        return self._masses

    def body_loads(self, rows: Array) -> Array:
        """Each body's weight and gyroscopic moment, −ω × I ω."""
        loads = self._weights.copy()
        if not self._is_plane:
            momenta = np.einsum("bij,bj->bi", self.masses(rows)[:, MOMENT, MOMENT], rows[:, OMEGA])
            loads[:, MOMENT] = _outer(rows[:, OMEGA], momenta) @ _CROSS
        return loads

    def mobility(self, rows: Array, added_mass: AddedMass) -> Array:
        """W = M⁻¹ − M⁻¹ Jᵀ (J M⁻¹ Jᵀ)⁺ J M⁻¹, the velocity change per unit impulse: (bodies, 6, bodies, 6)."""
        inverses = self._inverse_masses(rows, added_mass)
        mobility = np.zeros((len(rows), LOAD_SIZE, len(rows), LOAD_SIZE))
        mobility[self._indices, :, self._indices] = inverses
        if self._constraints:
            response, inverse = self._constraint_response(jacobian(self._constraints, rows.tolist()), inverses)
            mobility -= (response.T @ inverse @ response).reshape(mobility.shape)
        return mobility

    def coupled_mobility(self, rows: Array, added_mass: AddedMass, between: Array) -> Array:
        """`mobility` as a square matrix, with the added mass `between` the first bodies, by Woodbury's identity."""
        uncoupled, count = self.mobility(rows, added_mass).reshape(LOAD_SIZE * len(rows), -1), len(between)
        correction = np.linalg.solve(np.eye(count) + between @ uncoupled[:count, :count], between @ uncoupled[:count])
        return np.asarray(uncoupled - uncoupled[:, :count] @ correction)

    def _inverse_masses(self, rows: Array, added_mass: AddedMass) -> Array:
        if self._is_plane and not added_mass:
            return self._plane_inverses
        masses = self.masses(rows).copy()
        for body, added in added_mass.items():
            masses[body] += added
        return np.linalg.inv(masses) * self._movable

    def _constraint_response(self, gradients: Array, inverses: Array) -> tuple[Array, Array]:
        """J M⁻¹, and the pseudo-inverse of J M⁻¹ Jᵀ."""
        response = np.einsum("cbi,bij->cbj", gradients, inverses).reshape(len(gradients), -1)
        compliance = response @ gradients.reshape(len(gradients), -1).T
        # Scaled to a unit diagonal, so that a heavy body's constraints do not pass for redundant ones.
        scales = 1 / np.sqrt(np.where(compliance.diagonal() > 0, compliance.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(compliance * scales * scales[:, None])
        vectors = vectors[:, values > 1e-10] * scales[:, None]
        return response, vectors / values[values > 1e-10] @ vectors.T
