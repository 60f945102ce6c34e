"""A level's fluid particles by their identifiers, as plain arrays in SI units."""

from dataclasses import dataclass

import numpy as np

from cofsi.fluids.particles.runtime import Field, fields
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph import own_fields as own
from cofsi.fluids.sph.default_terms import BoundaryRepulsion, BulkDamping
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Array

# In the order of a `Flow`'s columns, which the position follows.
_VECTORS = fields.VELOCITY, fields.ACCELERATION, own.SPARSE_SIDE, own.SHIFTING_VELOCITY
_SCALARS = fields.PRESSURE, fields.DENSITY_RATE, fields.VOLUME, own.SURFACE, own.BLENDING
_CARRIED = *_SCALARS, *_VECTORS, own.VELOCITY_GRADIENT
_ZEROED = fields.DENSITY_RATE, BulkDamping.RELAXATION_VARIABLE, BoundaryRepulsion.PENETRATION, own.SHIFTING_VELOCITY


@dataclass
class Flow:
    """What one level tells the next of some particles: a row of numbers for each, and views of its columns."""

    data: Array

    def __post_init__(self) -> None:
        count, first = len(self.data), len(_SCALARS)
        size = 2 if self.data.shape[1] == first + 2 * (len(_VECTORS) + 3) else 3
        self.pressure = self.data[:, 0]  # over the rest density, m²/s²
        self.rate = self.data[:, 1]  # of the relative density, 1/s
        self.volume = self.data[:, 2]  # m³
        self.surface, self.blending = self.data[:, 3], self.data[:, 4]  # 1 at the free surface, and θ
        vectors = (self.data[:, first + n * size :][:, :size] for n in range(len(_VECTORS)))
        self.velocity, self.acceleration, self.outward, self.shifting = vectors
        self.gradient = self.data[:, -size - size**2 : -size].reshape(count, size, size)  # of the velocity, 1/s
        self.position = self.data[:, -size:]  # m

    def __getitem__(self, chosen: np.ndarray) -> "Flow":
        return Flow(self.data[chosen])


class FluidRows:
    def __init__(self, system: ParticleSystem) -> None:
        self.system, self._layout, initial = system, system.arrays.config.particle, system.initial
        self._view, self._columns = self._layout.view, self._columns_of(*_CARRIED)
        units = {fields.VOLUME: initial.radius**initial.dimension, own.VELOCITY_GRADIENT: 1 / initial.radius}
        self._units = np.concatenate([[units.get(each, 1.0)] * len(self._layout.entries[each]) for each in _CARRIED])
        self._identity = np.array([i == j for i, j in own.CORRECTION.entries(initial.dimension)], np.float32)
        self._zeroed = self._columns_of(*_ZEROED)

    def _columns_of(self, *chosen: Field) -> Indices:
        return np.concatenate(
            [self._layout.columns[each] + np.arange(len(self._layout.entries[each])) for each in chosen]
        )

    def ids(self) -> Indices:
        return self._view(self.system.fluid_rows(), fields.ID).astype(np.int64)

    def find(self, ids: Indices) -> Indices:
        """The index of each among the fluid particles, until the next neighbour update. -1 for one that is lost."""
        present = np.append(self.ids(), np.iinfo(np.int64).max)
        order = present.argsort()
        found = order[np.searchsorted(present[order], ids)]
        return np.where(present[found] == ids, found, -1)

    def volumes(self) -> Array:
        """Of all, m³."""
        return np.asarray(
            self._view(self.system.fluid_rows(), fields.VOLUME) * self._units[_SCALARS.index(fields.VOLUME)], float
        )

    def flow(self, indices: Indices) -> Flow:
        rows = self.system.fluid_rows()[indices]
        positions = self.system.domain.world(self._view(rows, fields.POSITION))
        return Flow(np.hstack([rows.view(np.float32)[:, self._columns] * self._units, positions]))

    def impose(self, indices: Indices, flow: Flow) -> None:
        """Give these particles that flow."""
        if len(indices):
            indices = indices + self.system.constants[fields.STARTS[fields.FLUID]]
            with self.system.arrays.editing() as rows:
                rows[indices] = self._filled(rows[indices], flow)

    def accelerate(self, indices: Indices, accelerations: Array) -> None:
        """Replace the accelerations (m/s²) that the scheme has found for these particles."""
        if len(indices):
            first = self.system.constants[fields.STARTS[fields.FLUID]]
            with self.system.arrays.editing() as rows:
                self._view(rows, fields.ACCELERATION)[first + indices] = accelerations

    def exchange(self, removed: np.ndarray, ids: Indices, flow: Flow) -> None:
        """Take out the particles that are flagged as `removed`, and put in new ones."""
        new = self._filled(np.zeros((len(ids), self._layout.width), np.int32), flow)
        self._view(new, fields.ID)[...] = ids
        self.system.replace_fluid(removed, new)

    def _filled(self, rows: np.ndarray, flow: Flow) -> np.ndarray:
        """A buffer particle lacks neighbours, so nothing that it has found itself may be used."""
        numbers, view = rows.view(np.float32), self._view
        numbers[:, self._columns] = flow.data[:, : len(self._columns)] / self._units
        numbers[:, self._zeroed] = 0
        view(rows, fields.POSITION)[...] = self.system.domain.fixed(flow.position)
        view(rows, fields.RELATIVE_DENSITY)[...] = flow.pressure / self.system.constants[fields.SOUND_SPEED] ** 2
        view(rows, own.CORRECTION)[...], view(rows, own.SURFACE_REGION)[...] = self._identity, flow.surface
        return rows
