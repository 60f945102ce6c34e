"""The bodies' equations of motion, for what the engines do not tell: how an impulse acts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cofsi.model import Model, Motion, to_3d
from cofsi.model.geometry.rotations import relative
from cofsi.model.parts.motion import FREEDOMS, PLANE_FREEDOMS
from cofsi.multibody.colliders import Driver
from cofsi.multibody.constraints import Constraint, jacobian
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, POSITION, ROTATION, SPIN, VELOCITY, AddedMass, Array

_HEAVY = 1e6  # times the mass of all that is free: nothing deflects a driven body noticeably

# A quaternion's matrix, and its rate for a spin, as products with these.
_UNITS = np.eye(4)
_PRODUCTS = np.array([[relative(first * (1, -1, -1, -1), second) for second in _UNITS] for first in _UNITS])
_MATRIX = np.einsum("ijm,mkn,k->iknj", _PRODUCTS, _PRODUCTS, (1, -1, -1, -1))[:, :, 1:, 1:].reshape(16, 9)
_TURNING = _PRODUCTS[1:].reshape(12, 4) / 2
_CROSS = -np.cross(np.eye(3)[:, None], np.eye(3)).reshape(9, 3)


@dataclass(frozen=True)
class Rigid:
    """A body as an engine builds it. A driven one is so heavy that a load can steer it along its motion."""

    mass: float  # kg
    inertia: Array  # at rest, kg m²
    motion: Motion | None = None
    center: Array | None = None


def rigids(model: Model, drivers: Sequence[Driver]) -> list[Rigid]:
    free = [body for body in model.bodies if body.motion is None]
    mass = _HEAVY * sum(body.mass for body in free or model.bodies)
    places = [to_3d(corner) for body in model.bodies for corner in body.shape.bounds] + [point for _, point in drivers]
    inertia = mass * float(np.sum(np.ptp(places, axis=0) ** 2)) * np.eye(3)
    found = [
        Rigid(mass, inertia, body.motion, to_3d(body.center_of_mass)) if body.motion else Rigid(body.mass, body.inertia)
        for body in model.bodies
    ]
    return found + [Rigid(mass, inertia, *driver) for driver in drivers]


def _outer(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)


def ahead(kinematics: Array, time: float) -> Array:
    """After going on for a short time (s) at the same velocities."""
    rows = kinematics.copy()
    rows[:, POSITION] += time * rows[:, VELOCITY]
    turned = rows[:, ROTATION] + time * _outer(rows[:, SPIN], rows[:, ROTATION]) @ _TURNING
    rows[:, ROTATION] = turned / np.sqrt((turned * turned).sum(axis=1, keepdims=True))
    return rows


class Dynamics:
    """Its kinematics, loads and matrices have a last row for the ground."""

    def __init__(self, model: Model, bodies: Sequence[Rigid], constraints: Sequence[Constraint]) -> None:
        self._constraints = [constraint for constraint in constraints if not constraint.only_plane]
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
        self._places = np.arange(len(self._inertias))

    def masses(self, rows: Array) -> Array:
        """Each body's 6 × 6 matrix in world axes."""
        if not self._is_plane:
            turns = (_outer(rows[:, ROTATION], rows[:, ROTATION]) @ _MATRIX).reshape(-1, 3, 3)
            self._masses[:, MOMENT, MOMENT] = turns @ self._inertias @ turns.transpose(0, 2, 1)
        return self._masses

    def own_loads(self, rows: Array) -> Array:
        """Weights and gyroscopic moments."""
        loads = self._weights.copy()
        if not self._is_plane:
            momenta = np.einsum("bij,bj->bi", self.masses(rows)[:, MOMENT, MOMENT], rows[:, SPIN])
            loads[:, MOMENT] = _outer(rows[:, SPIN], momenta) @ _CROSS
        return loads

    def mobility(self, rows: Array, added_mass: AddedMass) -> Array:
        """The change of the velocities for a unit impulse, with all joints holding: (rows, 6, rows, 6)."""
        inverses = self._inverses(rows, added_mass)
        mobility = np.zeros((len(rows), LOAD_SIZE, len(rows), LOAD_SIZE))
        mobility[self._places, :, self._places] = inverses
        if self._constraints:
            yielding, stiffness = self._held(jacobian(self._constraints, rows.tolist()), inverses)
            mobility -= (yielding.T @ stiffness @ yielding).reshape(mobility.shape)
        return mobility

    def coupled_mobility(self, rows: Array, added_mass: AddedMass, between: Array) -> Array:
        """The same as one square matrix, with an added mass between the first bodies."""
        apart, count = self.mobility(rows, added_mass).reshape(LOAD_SIZE * len(rows), -1), len(between)
        return np.asarray(
            apart
            - apart[:, :count]
            @ np.linalg.solve(np.eye(count) + between @ apart[:count, :count], between @ apart[:count])
        )

    def _inverses(self, rows: Array, added_mass: AddedMass) -> Array:
        if self._is_plane and not added_mass:
            return self._plane_inverses
        masses = self.masses(rows).copy()
        for place, added in added_mass.items():
            masses[place] += added
        return np.linalg.inv(masses) * self._movable

    def _held(self, directions: Array, inverses: Array) -> tuple[Array, Array]:
        """The accelerations that unit reactions give, and the reactions that unit accelerations need."""
        yielding = np.einsum("cbi,bij->cbj", directions, inverses).reshape(len(directions), -1)
        ease = yielding @ directions.reshape(len(directions), -1).T
        # Scaled, so that a heavy body does not pass for a repeated constraint.
        scales = 1 / np.sqrt(np.where(ease.diagonal() > 0, ease.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(ease * scales * scales[:, None])
        vectors = vectors[:, values > 1e-10] * scales[:, None]
        return yielding, vectors / values[values > 1e-10] @ vectors.T
