"""Where lines hang at rest, as the lumped masses that a mooring engine steps. Bending and friction are left out.

The energy is convex in the nodes' places, so Newton's method with a search along each step always gets there.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from cofsi.errors import ModelError
from cofsi.moorings.network import Network
from cofsi.records import Array

_MOST_STEPS, _WARM_STEPS = 400, 40
_TOLERANCE, _BEARABLE = 1e-10, 1e-5  # of all weights and the greatest tension together
_STIFFENING = 8.0


class Hanging:
    """It starts each search from the last one's end."""

    @np.errstate(all="ignore")
    def __init__(self, network: Network) -> None:
        self._network, model = network, network.model
        self._first, self._second = (np.concatenate([nodes[cut] for nodes in network.nodes]) for cut in np.s_[:-1, 1:])
        table = [
            (line.length / line.segments, line.ea, line.diameter, line.mass_per_length, line._area)
            for line in model.lines
        ]
        counts = [line.segments for line in model.lines]
        self._lengths, self._ea, self._diameters, masses, areas = np.repeat(table, counts, axis=0).T
        self._lifts = model.gravity * model.density * areas * self._lengths
        self._weights = self._to_nodes(model.gravity * masses * self._lengths)
        self._weights[network.junctions] += [network.weight(junction) for junction in model.junctions]
        self._bed = self._to_nodes(network.bed_stiffness * self._diameters * self._lengths)
        self._floor = -np.inf if model.floor is None else model.floor
        self._free = np.arange(network.size) >= len(network.points)
        self._free[network.junctions] = True
        self._load = float(np.abs(self._weights).sum() + self._lifts.sum())
        self._nodes: Array | None = None

    @np.errstate(all="ignore")  # absurd lines end in a refusal
    def settle(self, points: Array) -> tuple[Array, Array]:
        """With the points that are held at these places: all nodes (m), and the forces on them (N)."""
        held = np.flatnonzero(~self._free)
        if (nodes := self._nodes) is not None:
            nodes[held] = points[held]
        if nodes is None or not self._relax(nodes, self._ea, _WARM_STEPS, _TOLERANCE):
            nodes = self._from_straight(points)
        self._nodes = nodes
        return nodes.copy(), self._forces(nodes, self._ea)[0]

    def _from_straight(self, points: Array) -> Array:
        """A stiff line can only creep toward its shape, so it begins soft."""
        nodes, ea = np.empty((self._network.size, 3)), self._load or np.inf
        for own in self._network.nodes:
            nodes[own] = np.linspace(points[own[0]], points[own[-1]], len(own))
        ea = max(ea, 1e-12 * self._ea.max())
        while ea < self._ea.max():
            self._relax(nodes, np.minimum(self._ea, ea), _MOST_STEPS, _BEARABLE)
            ea *= _STIFFENING
        if not (self._relax(nodes, self._ea, _MOST_STEPS, _TOLERANCE) or self._relax(nodes, self._ea, 1, _BEARABLE)):
            left = np.nan_to_num(np.abs(self._forces(nodes, self._ea)[0]).max(axis=1), nan=np.inf) * self._free
            pairs = zip(self._network.model.lines, self._network.nodes, strict=True)
            line = max(pairs, key=lambda pair: np.nan_to_num(left[pair[1]], nan=np.inf).max())[0]
            raise ModelError(
                f"Line {line.name!r} finds no shape at rest. Check that something holds it, and its length="
                f"{line.length:g}, ea={line.ea:g}, diameter={line.diameter:g} and "
                f"mass_per_length={line.mass_per_length:g}."
            )
        return nodes

    def _relax(self, nodes: Array, ea: Array, steps: int, tolerance: float) -> bool:
        """Move the nodes, and say whether they have come to rest."""
        free, size = self._free, float(self._lengths.sum())
        for _ in range(steps):
            forces, tensions, rates = self._forces(nodes, ea)
            left, rounding = (
                np.abs(forces[free]).max(initial=0),
                1e-14 * (ea / self._lengths).max() * np.abs(nodes).max(),
            )
            if not np.isfinite(left + rounding + self._load):
                return False
            if left <= max(tolerance * (self._load + tensions.max()), rounding):
                return True
            step = np.zeros_like(nodes)
            # Slack nodes have no stiffness. This much more moves them by about the lines' length at most.
            stiffness = self._stiffness(nodes, ea, tensions, rates, left / size + rounding / size)
            step[free] = spsolve(stiffness, forces[free].ravel()).reshape(-1, 3)
            nodes += step * self._share(nodes, ea, step, float(np.vdot(forces, step)))
        return False

    def _share(self, nodes: Array, ea: Array, step: Array, first: float) -> float:
        """Of the step, for which the forces do work."""
        low, high, share = 0.0, 1.0, 1.0
        for _ in range(40):
            work = np.vdot(self._forces(nodes + share * step, ea)[0], step)
            if abs(work) < 0.3 * first or (share == 1 and work > 0):
                break
            low, high = (share, high) if work > 0 else (low, share)
            share = (low + high) / 2
        return share

    def _forces(self, nodes: Array, ea: Array) -> tuple[Array, Array, Array]:
        """On each node; the tension of each segment; and the upright stiffness that bed and surface give each node."""
        spans = nodes[self._second] - nodes[self._first]
        stretched = np.linalg.norm(spans, axis=1) + 1e-300
        tensions = ea * np.maximum(stretched / self._lengths - 1, 0)
        pulls = spans * (tensions / stretched)[:, None]
        forces = np.column_stack(
            [
                np.bincount(self._first, pull, len(nodes)) - np.bincount(self._second, pull, len(nodes))
                for pull in pulls.T
            ]
        )
        # A segment's wet share goes by the heights of its lowest and highest rims.
        rise = np.abs(spans[:, 2]) + self._diameters * np.hypot(spans[:, 0], spans[:, 1]) / stretched + 1e-300
        wet = 0.5 + (self._network.level - nodes[self._first, 2] - spans[:, 2] / 2) / rise
        sunk = np.maximum(self._floor - nodes[:, 2], 0)
        forces[:, 2] += self._to_nodes(self._lifts * np.clip(wet, 0, 1)) - self._weights + self._bed * sunk
        return forces, tensions, self._bed * (sunk > 0) + self._to_nodes(self._lifts / rise * (np.abs(wet - 0.5) < 0.5))

    def _stiffness(self, nodes: Array, ea: Array, tensions: Array, rates: Array, least: float) -> sparse.csc_matrix:
        spans = nodes[self._second] - nodes[self._first]
        stretched = np.linalg.norm(spans, axis=1) + 1e-300
        axes, across = spans / stretched[:, None], (tensions / stretched)[:, None, None]
        along = (ea / self._lengths * (tensions > 0))[:, None, None]
        blocks = (along - across) * axes[:, :, None] * axes[:, None] + across * np.eye(3)
        first, second = (3 * ends[:, None] + np.arange(3) for ends in (self._first, self._second))
        rows = np.repeat(np.array([first, second, first, second]), 3, axis=-1)
        columns = np.tile(np.array([first, second, second, first]), 3)
        diagonal = least + np.outer(rates, (0, 0, 1)).ravel()
        entries = np.array([blocks, blocks, -blocks, -blocks]).ravel()
        whole = sparse.csc_matrix((entries, (rows.ravel(), columns.ravel())), (nodes.size,) * 2) + sparse.diags(
            diagonal
        )
        kept = np.repeat(self._free, 3)
        return whole[kept][:, kept].tocsc()

    def _to_nodes(self, shares: Array) -> Array:
        """Half of each segment's to each of its nodes."""
        first, second = (np.bincount(ends, shares, self._network.size) for ends in (self._first, self._second))
        return (first + second) / 2
