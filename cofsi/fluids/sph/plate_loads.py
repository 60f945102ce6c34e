"""Takes out the load on the volume that thickening adds to a plate, so that the plate has its true displacement."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.plates import Thickened
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph import own_fields
from cofsi.model import to_3d
from cofsi.model.geometry.rotations import matrix
from cofsi.records import AXES, POSITION, RATES, ROTATION, Array

_BESIDE = THINNEST / 2 + 0.5  # in dp, from a plate's middle to the first layer of water
_FADE, _FAR = 3.0, 4.0  # in dp from a wall: where ψ reaches 1, and a bound that keeps distances finite
_OPEN = 2.5  # in dp, from a wall to a plate's nearest station: water then passes around the end
_REACH = 1.0  # in dp: a particle that is nearer to such a point wets it, and is on its side


class _Stations(NamedTuple):
    """Patches of a solid's plates, about a spacing wide, in the rest pose. Vectors have three components."""

    solid: int
    arms: Array  # from the solid's centre, m
    normals: Array
    masses: Array  # of the water that each side of each displaces in excess, kg


class PlateLoads(BuiltInProcess):
    """On each wet side, that volume V feels ρ V (a - g), for the acceleration a of the water beside it.

    Along the plate a is read from the particles. Across it a is the plate's own, so that part is an added mass.
    """

    def __init__(self, system: ParticleSystem) -> None:
        self._system, self._axes, self._plates = system, AXES[system.initial.dimension], []
        for index, solid in enumerate(system.initial.solids):
            if isinstance(shape := solid.shape, Thickened):
                # Faces that meet in one cell are told apart by the axis nearest to their normals.
                keys = np.column_stack([shape.points // shape.dp, np.abs(shape.normals).argmax(axis=1)])
                _, first, patches = np.unique(keys, axis=0, return_index=True, return_inverse=True)
                shares = np.bincount(patches.ravel(), shape.added)
                points = (
                    np.transpose([np.bincount(patches.ravel(), shape.added * each) for each in shape.points.T])
                    / shares[:, None]
                )
                masses = system.model.density * shape.excess * shares / shares.sum() / 2
                self._plates.append(_Stations(index, to_3d(points) - solid.center, to_3d(shape.normals[first]), masses))
        self._matrices: dict[int, Array] = {}
        self.is_idle = not self._plates

    def add_loads(self, step: Step) -> None:
        system, dp = self._system, self._system.initial.dp
        for index, arms, normals, masses in self._plates:
            row = system.kinematics[index]
            arms, normals = (each @ np.transpose(matrix(row[ROTATION])) for each in (arms, normals))
            beside = row[POSITION] + arms + _BESIDE * dp * np.array([normals, -normals])
            wet, pressures, accelerations = self._water_at(beside.reshape(-1, 3)[:, self._axes])
            exposed, slopes = self._exposure(index, row[POSITION] + arms, normals)
            carried = masses * exposed * wet.reshape(2, -1)
            inertial = (carried[..., None] * to_3d(accelerations).reshape(2, -1, 3)).sum(axis=0)
            inertial -= normals * (inertial * normals).sum(axis=1, keepdims=True)
            forces = np.outer(carried.sum(axis=0), to_3d(system.body_force)) - inertial
            forces += (masses * (wet * pressures).reshape(2, -1).sum(axis=0))[:, None] * slopes
            step.loads[index] += np.append(forces.sum(axis=0), np.cross(arms, forces).sum(axis=0))
            across = np.hstack([normals, np.cross(arms, normals)])
            self._matrices[index] = own = (carried.sum(axis=0) * across.T) @ across
            if (body := system.initial.solids[index].body) is not None:
                step.added_mass[body] = step.added_mass.get(body, 0) + own

    def before_move(self, step: Step) -> None:
        """Let the loads on the solids include that added mass's force."""
        for index, added_mass in self._matrices.items() if step.length else ():
            body = self._system.initial.solids[index].body
            after = self._system.prescribed(index, step.time) if body is None else step.bodies[body]
            step.loads[index] -= added_mass @ (after - self._system.kinematics[index])[RATES] / step.length

    def _exposure(self, index: int, points: Array, normals: Array) -> tuple[Array, Array]:
        """A function ψ that falls to 0 where a plate ends at the tank or the sea bed, and its gradient along it (1/m).

        No pressure acts on that end, so the load on the added volume is -V ∇(ψ p), and not -V ∇p.
        """
        system, dp = self._system, self._system.initial.dp
        tank, shape = replace(system.initial.solids[0], start=system.kinematics[0]), system.initial.solids[index].shape
        assert isinstance(shape, Thickened)

        def distances(shift: Array | float) -> Array:
            return np.minimum(shape.surroundings.from_walls(tank.to_rest((points + shift)[:, self._axes])), _FAR * dp)

        if (gaps := distances(0.0)).min() >= _FADE * dp:
            return np.ones(len(points)), np.zeros_like(points)
        away = np.transpose([distances(1e-3 * dp * axis) - gaps for axis in np.eye(3)]) / (1e-3 * dp)
        along = away - normals * (away * normals).sum(axis=1, keepdims=True)
        # It is 1 where the plate lies along the wall, and once a gap has opened at its end.
        strength = (along**2).sum(axis=1) * np.clip(_OPEN - gaps.min() / dp, 0, 1)
        phases = np.pi * np.clip(gaps / (_FADE * dp), 0, 1)
        slopes = strength * np.pi / 2 * np.sin(phases) / (_FADE * dp)
        return 1 - strength * (1 + np.cos(phases)) / 2, slopes[:, None] * along

    def _water_at(self, points: Array) -> tuple[Array, Array, Array]:
        """How wet each point is, from 0 to 1, its pressure over the density (m²/s²), and its acceleration (m/s²)."""
        system, dp, view = self._system, self._system.initial.dp, self._system.arrays.config.particle.view
        positions, found = system.fluid_positions(), np.zeros((len(points), 3 + len(self._axes)))
        near = np.flatnonzero(
            ((positions > points.min(axis=0) - dp) & (positions < points.max(axis=0) + dp)).all(axis=1)
        )
        nearest = KDTree(positions[near], balanced_tree=False).query(points, distance_upper_bound=_REACH * dp)[1]
        is_there = nearest < len(near)
        rows = system.fluid_rows()[chosen := near[nearest[is_there]]]
        # At a free surface the pressure says where the waterline is.
        pressures = view(rows, fields.PRESSURE) - view(rows, fields.AIR_PRESSURE)
        pressures = pressures + (points[is_there] - positions[chosen]) @ system.body_force
        submerged = np.clip(pressures / (np.linalg.norm(system.body_force) * dp + 1e-12) + 0.5, 0, 1)
        wet = 1 - view(rows, own_fields.SURFACE_REGION) * (1 - submerged)
        found[is_there] = np.column_stack([np.ones(len(rows)), wet, pressures, view(rows, fields.ACCELERATION)])
        found = system.comm.total(found)
        means = found[:, 1:] / np.maximum(found[:, :1], 1)
        return means[:, 0], means[:, 1], means[:, 2:]
