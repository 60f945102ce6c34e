"""Thin plates: the weight and the inertia of the water that a thickened beam segment displaces in excess."""

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.setup.lattice import cell_particles, fitted_edges
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import to_3d
from cofsi.model.placing import moved
from cofsi.records import Array


class ThinPlates(BuiltInProcess):
    """A plate under 2 dp is that thick for the particles. Where it is wet, it carries the water that this displaces."""

    def __init__(self, system: ParticleSystem) -> None:
        self._system, dp, self.saved = system, system.initial.dp, {"plates": "_masses"}
        # Of each thin segment: its index, its solid, the excess mass (kg), and points in the first layer of particles.
        self._thin: list[tuple[int, Solid, float, Array]] = []
        for index, solid in enumerate(system.initial.solids):
            shape = solid.segment.shape if solid.segment else None
            if shape and (thick := shape.thickened(THINNEST * dp)).volume > 1.000001 * shape.volume:
                width, thickness = thick.sizes(middle := sum(shape.span) / 2)
                edges = [] if thick.is_plane else [fitted_edges(-width / 2, width / 2, 2 * dp)]
                across = cell_particles(edges).position[:, 0] if edges else [0.0]
                beside = thick.world([(middle, y, side * (thickness + dp) / 2) for y in across for side in (-1, 1)])
                self._thin.append((index, solid, system.model.density * (thick.volume - shape.volume), beside))
        self._masses, self.is_idle = np.zeros(len(self._thin)), not self._thin  # kg
        if self._thin:
            self.after_neighbour_update(None)

    def after_neighbour_update(self, step: Step | None) -> None:
        system, reach = self._system, self._system.parameters.wetting_distance * self._system.initial.dp
        points = [moved(beside, solid.center, system.kinematics[index]) for index, solid, _, beside in self._thin]
        water, every = system.fluid_positions(), np.vstack(points)
        water = water[((water > every.min(axis=0) - reach) & (water < every.max(axis=0) + reach)).all(axis=1)]
        wet = KDTree(water).query(every, distance_upper_bound=reach)[0] < reach if len(water) else np.zeros(len(every))
        by_segment = np.split(system.comm.total(wet.astype(int)) > 0, np.cumsum(list(map(len, points)))[:-1])
        wetted = [is_wet.mean() for is_wet in by_segment]
        self._masses = np.array([excess for _, _, excess, _ in self._thin]) * wetted

    def add_loads(self, step: Step) -> None:
        """Add that water's weight to the loads on the solids, and its inertia to the bodies' added mass."""
        added, force = step.added_mass, to_3d(self._system.body_force)
        for (index, solid, _, _), mass in zip(self._thin, self._masses.tolist(), strict=True):
            step.loads[index, :3] += mass * force
            added[solid.body or 0] = added.get(solid.body or 0, 0) + np.diag([mass] * 3 + [0.0] * 3)
