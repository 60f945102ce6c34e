"""The pressure loads on the solids: ∮ p n dS over facets of their true surfaces (Sun et al., 2016, Eqs. 2.50, 2.51).

A sum over pairs of particles would not do. Its normals no longer add up to zero once the flow has strained the
lattice, and the hydrostatic pressure would then give a false restoring force.
"""

from itertools import combinations

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from cofsi.fluids.mps import fields as mps
from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import to_3d
from cofsi.multibody.dynamics import extrapolate
from cofsi.records import AXES, LOAD_SIZE, POSITION, ROTATION, Array


def wrenches(arms: Array, vectors: Array, solids: np.ndarray, count: int) -> csr_matrix:
    """A row for each vector, with the vector and its moment in the six columns of its solid."""
    entries = np.hstack([vectors, np.cross(arms, vectors)]).ravel()
    columns = (LOAD_SIZE * solids[:, None] + np.arange(LOAD_SIZE)).ravel()
    return csr_matrix((entries, columns, LOAD_SIZE * np.arange(len(solids) + 1)), (len(solids), LOAD_SIZE * count))


class Facets:
    def __init__(self, system: ParticleSystem, parameters: MPSParameters) -> None:
        self._system, self._parameters, solids = system, parameters, system.initial.solids
        loaded = [index for index, solid in enumerate(solids) if solid.body is not None or solid.obstacle is not None]
        cut = [np.empty((0, 2, 3)), *(_facets(solids[index], system.initial.dp) for index in loaded)]
        self._solids = np.repeat(np.array(loaded, int), [len(each) for each in cut[1:]])
        self._facets = np.concatenate(cut)

    def loads(self, step: float) -> tuple[csr_matrix, Array, csr_matrix]:
        """A, b and C of the loads over the density at the middle of the time step, A p/ρ + b + C a.

        b and C extrapolate the pressure from the particles to the surface, with gravity and the accelerations a.
        """
        system, axes = self._system, AXES[self._system.initial.dimension]
        poses = extrapolate(system.kinematics, step / 2)
        rotations = Rotation.from_quat(np.roll(poses[:, ROTATION], -1, axis=1)).as_matrix()
        arms, areas = np.einsum("fij,fkj->kfi", rotations[self._solids], self._facets)
        interpolation, offsets = self._interpolation((poses[self._solids, POSITION] + arms)[:, axes])
        inward = wrenches(arms, -areas, self._solids, len(poses)).T
        offsets, normals = to_3d(offsets), areas / np.linalg.norm(areas, axis=1, keepdims=True)
        inertial = wrenches(arms, -(offsets * normals).sum(axis=1, keepdims=True) * normals, self._solids, len(poses))
        return inward @ interpolation, inward @ (offsets @ to_3d(system.body_force)), inward @ inertial

    def _interpolation(self, points: Array) -> tuple[csr_matrix, Array]:
        """The weights of Shepard interpolation at these points, and each point's mean offset from the particles, m."""
        system, initial, layout = self._system, self._system.initial, self._system.arrays.config.particle
        water, unit = system.fluid_rows(), system.domain.unit
        near = np.flatnonzero(layout.view(water, mps.WALL_NUMBER_DENSITY) * layout.view(water, mps.ATTACHED) > 0)
        positions, points = layout.view(water, fields.POSITION)[near], system.domain.fixed(points)
        # Integer positions wrap around, which gives the periodic boundaries.
        wrapped = (np.ascontiguousarray(each).view(np.uint32) * unit for each in (points, positions))
        first, second = (KDTree(each, boxsize=2.0**32 * unit, balanced_tree=False) for each in wrapped)
        pairs = first.sparse_distance_matrix(second, initial.radius, output_type="ndarray")
        point, particle = pairs["i"], pairs["j"]
        volumes = layout.view(water, fields.VOLUME)[near[particle]]
        weights = wendland.kernel(pairs["v"] / initial.radius, initial.dimension) * volumes
        sums, dry = np.bincount(point, weights, len(points)), self._parameters.dry_fraction
        # Away from the free surface, a low sum comes from particle disorder, and the facet is still wet.
        at_surface = np.bincount(point, layout.view(water, mps.FREE_SURFACE)[near[particle]], len(points)) > 0
        full = np.where(at_surface, self._parameters.wet_fraction, 2 * dry)
        weights *= (np.clip((sums - dry) / (full - dry), 0, 1) / np.maximum(sums, dry))[point]
        apart = (points[point] - positions[particle]) * unit
        offsets = np.column_stack([np.bincount(point, weights * axis, len(points)) for axis in apart.T])
        return csr_matrix((weights, (point, near[particle])), (len(points), len(water))), np.asarray(offsets, float)


def _facets(solid: Solid, dp: float) -> Array:
    """The lever arm (m) and outward area vector (m²) of facets about dp wide, in the rest pose, (n, 2, 3)."""
    assert solid.shape is not None
    boundary = (solid.segment.shape.thickened(THINNEST * dp) if solid.segment else solid.shape).boundary
    centers, areas = _bisected(boundary.corners, boundary.area_vectors, dp)
    sizes = np.linalg.norm(areas, axis=1)
    centers, areas, sizes = centers[sizes > 0], areas[sizes > 0], sizes[sizes > 0]
    normals = areas / sizes[:, None]
    if solid.segment:  # its ends face the adjacent segments
        wet = solid.shape.signed_distance(centers + 0.1 * dp * normals) > 0
        centers, areas, sizes, normals = centers[wet], areas[wet], sizes[wet], normals[wet]
    keys = np.column_stack([np.floor((centers - boundary.bounds[0]) / dp * 1.001), np.rint(2 * normals)])
    owners = np.unique(keys.astype(int), axis=0, return_inverse=True)[1].ravel()
    merge = csr_matrix((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    centers = diags(1 / (merge @ sizes)) @ merge @ (sizes[:, None] * centers)
    return np.stack([to_3d(centers) - solid.center, to_3d(merge @ areas)], axis=1)


def _bisected(corners: Array, areas: Array, longest: float) -> tuple[Array, Array]:
    """The centres and areas of segments or triangles, once they are halved until no edge is longer."""
    edges, done = np.array(list(combinations(range(corners.shape[1]), 2))), []
    while len(corners):
        lengths = np.linalg.norm(corners[:, edges[:, 0]] - corners[:, edges[:, 1]], axis=2)
        small = lengths.max(axis=1) <= longest
        done.append((corners[small].mean(axis=1), areas[small]))
        ends, rows = edges[lengths[~small].argmax(axis=1)].T, np.arange((~small).sum())
        halves = np.array([corners[~small]] * 2)
        halves[[[0], [1]], rows, ends] = halves[0, rows, ends].mean(axis=0)
        corners, areas = np.concatenate(halves), np.tile(areas[~small] / 2, (2, 1))
    centers, areas = map(np.concatenate, zip(*done, strict=True))
    return centers, areas
