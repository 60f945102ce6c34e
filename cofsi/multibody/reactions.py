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
from cofsi.multibody.dynamics import Rigid
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, POSITION, RATES, ROTATION, SPIN, VELOCITY, Array

_NUDGE = 1e-6  # rad or m, of the finite difference for dJ/dt
_REDUNDANT = 1e-10  # eigenvalues of J M⁻¹ Jᵀ, scaled to a unit diagonal, below which constraints repeat each other
_UNTOUCHED = 1e-8  # squares of a unit self-stress's entries below this are the joints' drift


class Reactions:
    """Arrays have an axis for the instants, and then one for the rigid bodies, with the ground last."""

    def __init__(self, model: Model, bodies: Sequence[Rigid], constraints: Sequence[Constraint]) -> None:
        self._constraints = [constraint for constraint in constraints if not constraint.only_plane]
        self._gravity = model.gravity
        # A driven body with joints has its true mass, and its drive is one more lock. Any other is simply immovable.
        jointed = {end.body for each in self._constraints for end in (each.a, each.b)}
        self._drives = [row for row, body in enumerate(model.bodies) if body.motion and row in jointed]
        true = [model.bodies[row] if row in self._drives else body for row, body in enumerate(bodies)]
        self._masses = np.array([*(body.mass for body in true), 1.0])
        self._inertias = np.array([*(body.inertia for body in true), np.eye(3)])
        freedoms = [model.dimension == 3 or name in PLANE_FREEDOMS for name in FREEDOMS]
        self._movable = np.outer(
            [*(body.motion is None or row in self._drives for row, body in enumerate(bodies)), False], freedoms
        ).astype(float)
        counts = [(sum(each.slides), sum(each.turns)) for each in self._constraints]
        counts += [(3, 3)] * len(self._drives)
        self._ends = np.cumsum([0, *map(sum, counts)])
        self._is_moment = np.array([kind for slides, turns in counts for kind in [False] * slides + [True] * turns])
        self._is_lock = np.repeat(
            [each.is_lock for each in self._constraints] + [True] * len(self._drives), np.diff(self._ends)
        )
        arms = [math.hypot(*end.arm) for each in self._constraints for end in (each.a, each.b) if end.body >= 0]
        self._lever = max(arms, default=0.0) or 1.0  # m, to give moments the unit of forces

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
            masses = _block_diagonal(masses)
            masses[:, 0, : between.shape[1], : between.shape[1]] += between
        shape, wanted, driven = (*masses.shape[:3], -1), driven[:, self._drives], driven * (1 - self._movable)
        movable = self._movable.reshape(masses.shape[1:3])
        kept = movable[:, :, None] * movable[:, None]
        inverses = np.linalg.inv(masses * kept + np.eye(masses.shape[2]) * (1 - movable)[:, None]) * kept
        unheld = inverses @ (loads.reshape(shape) - masses @ driven.reshape(shape)) + driven.reshape(shape)
        accelerations, reactions = unheld.reshape(instants, -1, 1), np.zeros((instants, count, LOAD_SIZE))
        if self._constraints:
            directions, drift = self._directions(rows)
            if self._drives:
                held = np.eye(self._movable.size).reshape(*self._movable.shape, *self._movable.shape)[self._drives]
                held = np.broadcast_to(
                    held.reshape(-1, *self._movable.shape), (instants, wanted[0].size, *loads.shape[1:])
                )
                directions = np.concatenate([directions, held], axis=1)
                drift = np.concatenate([drift, -wanted.reshape(instants, -1, 1)], axis=1)
            flat = directions.reshape(instants, directions.shape[1], -1)
            yielding = inverses @ np.ascontiguousarray(flat.swapaxes(1, 2)).reshape(shape)
            yielding = yielding.reshape(instants, -1, flat.shape[1])
            multipliers = self._multipliers(flat @ yielding, -(flat @ accelerations + drift))
            accelerations = accelerations + yielding @ multipliers
            for index, constraint in enumerate(self._constraints[:count]):
                for row in range(*self._ends[index : index + 2]):
                    reactions[:, index] += multipliers[:, row] * directions[:, row, constraint.b.body]
        return accelerations.reshape(instants, -1, LOAD_SIZE), reactions

    def _masses_and_loads(self, rows: Array, loads: Array) -> tuple[Array, Array]:
        """The bodies' own mass matrices in world axes, and the loads with weights and gyroscopic moments."""
        turns = np.array(matrix(np.moveaxis(rows[..., ROTATION], -1, 0))).transpose(2, 3, 0, 1).copy()
        inertias = turns @ self._inertias @ turns.swapaxes(2, 3)
        masses, loads = np.zeros((*rows.shape[:2], LOAD_SIZE, LOAD_SIZE)), loads.copy()
        masses[..., FORCE, FORCE], masses[..., MOMENT, MOMENT] = self._masses[:, None, None] * np.eye(3), inertias
        loads[..., 2] -= self._gravity * self._masses
        spins = np.ascontiguousarray(rows[..., SPIN])
        loads[..., MOMENT] += np.cross((inertias @ spins[..., None])[..., 0], spins)
        return masses, loads

    def _directions(self, rows: Array) -> tuple[Array, Array]:
        """J, (instants, constraints, bodies, 6), and (dJ/dt) v, (instants, constraints, 1)."""
        rates = np.ascontiguousarray(rows[..., RATES]).reshape(len(rows), -1, 1)
        interval = _NUDGE / np.maximum(np.abs(rates).max(axis=(1, 2)), 1.0)
        now = np.moveaxis(rows, 0, -1)
        later = now.copy()
        later[:, POSITION] += interval * now[:, VELOCITY]
        # A unit quaternion stays one to second order in so small a rotation.
        undone = (1.0, *(-interval / 2 * now[:, SPIN]).swapaxes(0, 1))
        later[:, ROTATION] = np.swapaxes(relative(undone, now[:, ROTATION].swapaxes(0, 1)), 0, 1)
        both = np.moveaxis(jacobian(self._constraints, np.concatenate([now, later], axis=-1)), -1, 0)  # type: ignore[arg-type]
        directions, change = np.ascontiguousarray(both[: len(rows)]), both[len(rows) :] - both[: len(rows)]
        change = np.ascontiguousarray(change).reshape(len(rows), directions.shape[1], -1)
        return directions, change @ rates / interval[:, None, None]

    def _multipliers(self, compliance: Array, needed: Array) -> Array:
        """Solves compliance λ = needed, where constraints may repeat each other."""
        diagonal = compliance.diagonal(axis1=1, axis2=2)[..., None]
        scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        values, vectors = np.linalg.eigh(np.nan_to_num(compliance * scales * scales.swapaxes(1, 2)))
        vectors *= scales
        multipliers = _solved(values, vectors, needed, _REDUNDANT)
        repeats = (values <= _REDUNDANT).sum(axis=1)
        for count in np.unique(repeats[repeats > 0]):
            chosen = repeats == count
            multipliers[chosen] = self._shared(multipliers[chosen], vectors[chosen, :, :count])
        return multipliers

    def _shared(self, multipliers: Array, self_stresses: Array) -> Array:
        """Of all statically indeterminate solutions, the one of small, equally stiff bearings.

        Locks and drives carry only what no joint can, and as a moment rather than a force, as a motor does. Joints
        carry as a moment only what they cannot as a couple of forces. The rest has the least sum of squares.
        """
        units = np.where(self._is_moment, self._lever, 1.0)[:, None]
        multipliers, basis = multipliers / units, np.linalg.qr(self_stresses / units)[0]
        for least in (self._is_lock & ~self._is_moment, self._is_lock, self._is_moment, np.ones_like(self._is_lock)):
            part = np.ascontiguousarray((basis * least[:, None]).swapaxes(1, 2))
            values, vectors = np.linalg.eigh(part @ basis)
            multipliers = multipliers - basis @ _solved(values, vectors, part @ multipliers, _UNTOUCHED)
            basis = basis @ (vectors * (values <= _UNTOUCHED)[:, None])
        return np.asarray(multipliers * units)


def _solved(values: Array, vectors: Array, right: Array, least: float) -> Array:
    """By the pseudo-inverse of symmetric matrices, from those of their eigenvalues that exceed `least`."""
    inverses = np.where(values > least, 1 / np.maximum(values, least), 0.0)[..., None]
    return np.asarray(vectors @ (inverses * (vectors.swapaxes(1, 2) @ right)))


def _block_diagonal(masses: Array) -> Array:
    """(instants, bodies, 6, 6) as (instants, 1, 6 bodies, 6 bodies)."""
    instants, count = masses.shape[:2]
    whole, bodies = np.zeros((instants, count, LOAD_SIZE, count, LOAD_SIZE)), np.arange(count)
    whole[:, bodies, :, bodies] = masses.swapaxes(0, 1)
    return whole.reshape(instants, 1, count * LOAD_SIZE, -1)
