"""The fluid particles around a box that moves with a solid, for the processes that work on a few of them."""

import numpy as np

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model.geometry.rotations import matrix
from cofsi.multibody.dynamics import extrapolate
from cofsi.records import AXES, POSITION, ROTATION, Array

_MARGIN = 2.0  # in support radii: far more than water and solids close in by between two neighbour updates


class NearParticles:
    def __init__(self, system: ParticleSystem, solid: int, center: Array, axes: Array, half: Array) -> None:
        """The box has this `center`, and `half` lengths along the rows of `axes`, in the solid's rest pose (m)."""
        self._system, self._solid, self._axes = system, solid, axes
        self._arm = center - system.initial.solids[solid].center[AXES[len(center)]]
        self._half, self._build = half + _MARGIN * system.initial.radius, -1
        self.indices = np.empty(0, np.int64)  # among the fluid particles

    def forget(self) -> None:
        """After a `restore`."""
        self._build = -1

    def rows(self) -> np.ndarray:
        """A copy of their rows. Which they are changes with each neighbour update."""
        rows = self._system.fluid_rows()
        if self._build != self._system.list_builds:
            self._build = self._system.list_builds
            self.indices = np.flatnonzero((np.abs(self.coordinates(rows)) < self._half).all(axis=1))
        return np.asarray(rows[self.indices])

    def coordinates(self, rows: np.ndarray, lead: float = 0.0) -> Array:
        """From the box's centre and along its axes, as they will be after this time (s), m."""
        system, view, axes = self._system, self._system.arrays.config.particle.view, AXES[len(self._arm)]
        (pose,) = extrapolate(system.kinematics[[self._solid]], lead)
        rotation = np.array(matrix(pose[ROTATION]))[np.ix_(axes, axes)]
        center = pose[POSITION][axes] + rotation @ self._arm
        # Fixed-point positions wrap around, as a periodic tank does.
        offsets = (view(rows, fields.POSITION) - system.domain.fixed(center)) * system.domain.unit
        return np.asarray((offsets + lead * view(rows, fields.VELOCITY)) @ rotation @ self._axes.T)

    def volumes(self, rows: np.ndarray, mass: fields.Field) -> Array:
        """Their masses over the rest density, m³. Zero for those that another MPI rank counts."""
        initial = self._system.initial
        volumes = self._system.arrays.config.particle.view(rows, mass).astype(float) * initial.radius**initial.dimension
        return np.asarray(volumes * self._system.owns(self.indices))
