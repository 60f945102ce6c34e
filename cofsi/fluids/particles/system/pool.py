"""Insert fluid particles into spare rows, and remove them again.

A scheme that integrates the continuity equation does not see a neighbour appear or vanish: a narrow jet would take up
too much room once it is submerged, and a hole would not close. So the relative densities change here by as much in all
as the kernel sums Σ V W do, and each particle brings or takes just its own volume.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from cofsi.arguments import show
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import Field, fields
from cofsi.fluids.particles.runtime.fields import FLUID, LOST, RELATIVE_DENSITY, STARTS
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.system.arrays import Arrays
from cofsi.fluids.particles.system.domain import Domain
from cofsi.records import Array

_MOST_CROWDING = 0.1  # of ρ/ρ₀ − 1 in a new particle: ten times that of the flow at a Mach number of 0.1


class Pool:
    """For one rank alone. `insert` and `remove` raise `ValueError`, and leave the neighbour lists stale."""

    def __init__(self, arrays: Arrays, domain: Domain, initial: InitialCondition) -> None:
        self._arrays, self._domain, self._initial = arrays, domain, initial
        self._constants, self._view = arrays.constants, arrays.config.particle.view
        self.size = 0  # the rows beyond those of the initial particles
        self.defaults: dict[Field, Array | float] = {}  # the scheme's own fields of a new particle, where not zero
        self.inserted = self.removed = self.recycled = 0  # particles; the last are lost ones whose rows were taken back
        self.has_changed = False
        self._lattice_sum = wendland.lattice_sums(initial.dimension, initial.radius / initial.dp)[0]

    @property
    def spare(self) -> int:
        """How many more particles there is room for."""
        present = self._constants[STARTS[LOST]] - self._constants[STARTS[FLUID]]
        return int(self._initial.totals.fluid_count + self.size - present)

    def insert(self, points: Array, velocity: Array, pressure: Array) -> np.ndarray:
        """Particles of the volume dp^d at these points (m), with this pressure over density. Returns their ids."""
        initial, view, first = self._initial, self._view, self._constants[STARTS[LOST]]
        next_id = initial.totals.fluid_count + self.inserted
        if len(points) > self.spare:
            fault = f"{len(points)} particles are to be inserted, and {self.spare} of {self.size} spare ones are left."
            raise ValueError(f"{fault} Let spare_particles return more, or remove particles that are no longer needed")
        if next_id + len(points) >= 2**31:
            raise ValueError("the run has used up the 2³¹ identifiers of particles. Use a larger dp")
        ids, new = np.arange(next_id, next_id + len(points)), np.arange(first, first + len(points))
        rows = np.pad(self._arrays.read()[:first], ((0, len(points)), (0, 0)))
        own = {fields.POSITION: self._domain.fixed(points), fields.VELOCITY: velocity, fields.PRESSURE: pressure}
        own |= {fields.ID: ids, fields.VOLUME: np.array((initial.dp / initial.radius) ** initial.dimension)}
        for field, values in (self.defaults | own).items():
            view(rows, field)[new] = values
        density, (weights, is_other) = view(rows, RELATIVE_DENSITY), self._weights(rows, new)
        # What a neighbour gains closes its own gap first. The new particles bear the rest, which their deficit cancels.
        gain = is_other * (weights.T @ np.ones(len(new)))
        closed = np.minimum(gain, np.maximum(-density, 0))
        crowding = weights @ (1 + (gain - closed) / np.maximum(gain, 1e-30)) - 1
        if crowding.max() > _MOST_CROWDING:
            raise ValueError(
                f"there is no room for a particle at {show(points[crowding.argmax()].round(4))} m. Insert particles a "
                "spacing from each other and from the water, and half a spacing from solids"
            )
        density += closed
        density[new] = crowding + pressure / (self._constants[fields.SOUND_SPEED] or np.inf) ** 2
        self._store(rows)
        self.inserted += len(points)
        return ids

    def remove(self, indices: np.ndarray) -> None:
        """The particles in these rows."""
        rows = self._arrays.read()[: self._constants[STARTS[LOST]]]
        density, (weights, is_other) = self._view(rows, RELATIVE_DENSITY), self._weights(rows, indices)
        surplus = density[indices] - (weights @ (1 + is_other) - 1)
        density += is_other * (weights.T @ (surplus / np.maximum(weights @ is_other, 1e-30)))
        self._store(np.delete(rows, indices, axis=0))
        self.removed += len(indices)

    def _store(self, rows: np.ndarray) -> None:
        """Make these all the particles. That frees the rows of the lost ones, which came last."""
        constants = self._constants
        self.recycled += constants[fields.PARTICLES] - constants[STARTS[LOST]]
        constants[fields.PARTICLES] = constants[STARTS[LOST]] = len(rows)
        with self._arrays.editing() as stored:
            stored[:] = rows
        self.has_changed = True

    def _weights(self, rows: np.ndarray, chosen: np.ndarray) -> tuple[csr_matrix, Array]:
        """V W of each row as a neighbour of each chosen one, and 1 for the fluid particles that are not chosen."""
        unit, positions = self._domain.unit / self._initial.radius, self._view(rows, fields.POSITION)
        offsets = (positions - positions[chosen[0]]) * unit
        is_beside = (offsets > offsets[chosen].min(axis=0) - 1) & (offsets < offsets[chosen].max(axis=0) + 1)
        near = np.flatnonzero((is_beside | self._domain.periodic).all(axis=1))
        own = KDTree(positions[chosen].view(np.uint32) * unit, boxsize=2.0**32 * unit)
        others = KDTree(positions[near].view(np.uint32) * unit, boxsize=2.0**32 * unit)
        pairs = own.sparse_distance_matrix(others, 1.0, output_type="ndarray")
        dimension, columns = self._initial.dimension, near[pairs["j"]]
        values = wendland.kernel(pairs["v"], dimension) / (wendland.NORMALISATION[dimension] * self._lattice_sum)
        values *= self._view(rows, fields.VOLUME)[columns]
        is_other = (np.arange(len(rows)) >= self._constants[STARTS[FLUID]]).astype(float)
        is_other[chosen] = 0
        return csr_matrix((values, (pairs["i"], columns)), (len(chosen), len(rows))), is_other
