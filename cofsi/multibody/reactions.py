"""Accelerations and joint reactions from the constrained equations of motion, for many instants at once.

With the constraints' Jacobian J, M a = F + Jᵀ λ and J a + (dJ/dt) v = 0 give the Lagrange multipliers λ.
Every product here is one of stacked matrices, so that an instant's result has the same bits in any batch.
"""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.model import Model
from cofsi.model.geometry.rotations import matrix, relative
from cofsi.model.parts.motion import FREEDOMS, PLANE_FREEDOMS
from cofsi.multibody.constraints import Constraint, jacobian
from cofsi.multibody.dynamics import RigidBody
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, OMEGA, POSITION, RATES, ROTATION, VELOCITY, Array

_PERTURBATION = 1e-6  # rad or m, of the finite difference for dJ/dt
_REDUNDANT = 1e-10  # eigenvalues of J M⁻¹ Jᵀ, scaled to a unit diagonal, below which constraints are redundant
_NEGLIGIBLE = 1e-8  # squared entries of a unit self-stress below this come from the joints' drift alone


class Reactions:
    """Arrays have an axis for the instants, and then one for the rigid bodies, with the ground last."""

    def __init__(self, model: Model, bodies: Sequence[RigidBody], constraints: Sequence[Constraint]) -> None:
        self._constraints = [constraint for constraint in constraints if not constraint.is_planar]
        self._gravity = model.gravity
        # A driven body with joints has its true mass, and its drive is one more lock. Any other is simply immovable.
        jointed = {end.body for each in self._constraints for end in (each.a, each.b)}
        self._driven = [row for row, body in enumerate(model.bodies) if body.motion and row in jointed]
        physical = [model.bodies[row] if row in self._driven else body for row, body in enumerate(bodies)]
        self._masses = np.array([*(body.mass for body in physical), 1.0])
        self._inertias = np.array([*(body.inertia for body in physical), np.eye(3)])
        dofs = [model.dimension == 3 or name in PLANE_FREEDOMS for name in FREEDOMS]
        moves = [body.motion is None or row in self._driven for row, body in enumerate(bodies)]
        self._movable = np.outer([*moves, False], dofs).astype(float)
        counts = [(sum(each.translations), sum(each.rotations)) for each in self._constraints]
        counts += [(3, 3)] * len(self._driven)
        self._ends = np.cumsum([0, *map(sum, counts)])
        self._is_moment = np.array([kind for forces, moments in counts for kind in [False] * forces + [True] * moments])
        locks = [each.is_lock for each in self._constraints] + [True] * len(self._driven)
        self._is_lock = np.repeat(locks, np.diff(self._ends))
        arms = [math.hypot(*end.lever_arm) for each in self._constraints for end in (each.a, each.b) if end.body >= 0]
        self._length = max(arms, default=0.0) or 1.0  # m, to give moments the unit of forces

    def solve(
        self, rows: Array, loads: Array, added_mass: Array, between: Array | None, driven: Array, count: int
    ) -> tuple[Array, Array]:
        """The bodies' accelerations, and the load of each of the first `count` constraints on its body b.

        `loads` are all but the weights. `added_mass` has a 6 × 6 matrix for each body, and `between` one matrix for
        the first bodies together. `driven` are the accelerations of the bodies with a prescribed motion.
        """
        instants = len(rows)
        masses, loads = self._masses_and_loads(rows, loads)
        masses += added_mass
        if between is not None:
            size = self._movable.size  # one block-diagonal matrix for all bodies
            masses = np.einsum("tbij,bc->tbicj", masses, np.eye(masses.shape[1])).reshape(instants, 1, size, size)
            masses[:, 0, : between.shape[1], : between.shape[1]] += between
        shape, prescribed, driven = (*masses.shape[:3], -1), driven[:, self._driven], driven * (1 - self._movable)
        movable = self._movable.reshape(masses.shape[1:3])
        mask = movable[:, :, None] * movable[:, None]
        inverses = np.linalg.inv(masses * mask + np.eye(masses.shape[2]) * (1 - movable)[:, None]) * mask
        unconstrained = inverses @ (loads.reshape(shape) - masses @ driven.reshape(shape)) + driven.reshape(shape)
        accelerations, reactions = unconstrained.reshape(instants, -1, 1), np.zeros((instants, count, LOAD_SIZE))
        if self._constraints:
            gradients, bias = self._jacobian(rows)
            if self._driven:
                drives = np.eye(self._movable.size).reshape(*self._movable.shape, *self._movable.shape)[self._driven]
                drives = drives.reshape(-1, *self._movable.shape)
                drives = np.broadcast_to(drives, (instants, *drives.shape))
                gradients = np.concatenate([gradients, drives], axis=1)
                bias = np.concatenate([bias, -prescribed.reshape(instants, -1, 1)], axis=1)
            flat = gradients.reshape(instants, gradients.shape[1], -1)
            response = inverses @ np.ascontiguousarray(flat.swapaxes(1, 2)).reshape(shape)
            response = response.reshape(instants, -1, flat.shape[1])
            multipliers = self._multipliers(flat @ response, -(flat @ accelerations + bias))
            accelerations = accelerations + response @ multipliers
            for index, constraint in enumerate(self._constraints[:count]):
                for row in range(*self._ends[index : index + 2]):
                    reactions[:, index] += multipliers[:, row] * gradients[:, row, constraint.b.body]
        return accelerations.reshape(instants, -1, LOAD_SIZE), reactions

    def _masses_and_loads(self, rows: Array, loads: Array) -> tuple[Array, Array]:
        """The bodies' own mass matrices in world axes, and the loads with weights and gyroscopic moments."""
        rotations = np.array(matrix(np.moveaxis(rows[..., ROTATION], -1, 0))).transpose(2, 3, 0, 1).copy()
        inertias = rotations @ self._inertias @ rotations.swapaxes(2, 3)
        masses, loads = np.zeros((*rows.shape[:2], LOAD_SIZE, LOAD_SIZE)), loads.copy()
        masses[..., FORCE, FORCE], masses[..., MOMENT, MOMENT] = self._masses[:, None, None] * np.eye(3), inertias
        loads[..., 2] -= self._gravity * self._masses
        omegas = np.ascontiguousarray(rows[..., OMEGA])
        loads[..., MOMENT] += np.cross((inertias @ omegas[..., None])[..., 0], omegas)
        return masses, loads

    def _jacobian(self, rows: Array) -> tuple[Array, Array]:
        """J, (instants, equations, bodies, 6), and (dJ/dt) v by a finite difference, (instants, equations, 1)."""
        velocities = np.ascontiguousarray(rows[..., RATES]).reshape(len(rows), -1, 1)
        interval = _PERTURBATION / np.maximum(np.abs(velocities).max(axis=(1, 2)), 1.0)
        now = np.moveaxis(rows, 0, -1)
        later = now.copy()
        later[:, POSITION] += interval * now[:, VELOCITY]
        # A unit quaternion stays one to second order in so small a rotation.
        inverse_rotation = (1.0, *(-interval / 2 * now[:, OMEGA]).swapaxes(0, 1))
        later[:, ROTATION] = np.swapaxes(relative(inverse_rotation, now[:, ROTATION].swapaxes(0, 1)), 0, 1)
        both = np.moveaxis(jacobian(self._constraints, np.concatenate([now, later], axis=-1)), -1, 0)  # type: ignore[arg-type]
        gradients, change = np.ascontiguousarray(both[: len(rows)]), both[len(rows) :] - both[: len(rows)]
        change = np.ascontiguousarray(change).reshape(len(rows), gradients.shape[1], -1)
        return gradients, change @ velocities / interval[:, None, None]

    def _multipliers(self, compliance: Array, right: Array) -> Array:
        """λ from J M⁻¹ Jᵀ λ = `right`, where `compliance` = J M⁻¹ Jᵀ is singular if constraints are redundant."""
        diagonal = compliance.diagonal(axis1=1, axis2=2)[..., None]
        scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        values, vectors = np.linalg.eigh(np.nan_to_num(compliance * scales * scales.swapaxes(1, 2)))
        vectors *= scales
        multipliers = _pseudo_solve(values, vectors, right, _REDUNDANT)
        redundancy = (values <= _REDUNDANT).sum(axis=1)
        for count in np.unique(redundancy[redundancy > 0]):
            chosen = redundancy == count
            multipliers[chosen] = self._distributed(multipliers[chosen], vectors[chosen, :, :count])
        return multipliers

    def _distributed(self, multipliers: Array, self_stresses: Array) -> Array:
        """Choose, among the statically indeterminate solutions, that of small, equally stiff bearings.

        Locks and drives carry only what no joint can, and as a moment rather than a force, as a motor does. Joints
        carry as a moment only what they cannot as a couple of forces. The rest has the least sum of squares.
        """
        units = np.where(self._is_moment, self._length, 1.0)[:, None]
        multipliers, basis = multipliers / units, np.linalg.qr(self_stresses / units)[0]
        for group in (self._is_lock & ~self._is_moment, self._is_lock, self._is_moment, np.ones_like(self._is_lock)):
            selected = np.ascontiguousarray((basis * group[:, None]).swapaxes(1, 2))
            values, vectors = np.linalg.eigh(selected @ basis)
            multipliers = multipliers - basis @ _pseudo_solve(values, vectors, selected @ multipliers, _NEGLIGIBLE)
            basis = basis @ (vectors * (values <= _NEGLIGIBLE)[:, None])
        return np.asarray(multipliers * units)


def _pseudo_solve(values: Array, vectors: Array, right: Array, cutoff: float) -> Array:
    """Solve symmetric systems by the pseudo-inverse, from the eigenpairs whose values exceed `cutoff`."""
    inverses = np.where(values > cutoff, 1 / np.maximum(values, cutoff), 0.0)[..., None]
    return np.asarray(vectors @ (inverses * (vectors.swapaxes(1, 2) @ right)))
