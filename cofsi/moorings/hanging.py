"""Where lines hang at rest, as the lumped masses that a mooring engine steps.

Without bending stiffness the energy is convex in the nodes' positions, so Newton's method with a line search always
gets there. With it there may be several shapes at rest. The search then goes downhill from a first guess to a stable
one, and the caller must check what force is left.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cofsi.errors import ModelError
from cofsi.moorings.bending import has_collapsed
from cofsi.moorings.first_guess import bowed, without_slack
from cofsi.moorings.lumped import LumpedLines, Material, is_rod
from cofsi.moorings.network import Network
from cofsi.records import Array

_MOST_STEPS, _WARM_STEPS = 400, 40
_TOLERANCE, _BEARABLE = 1e-10, 1e-5  # of all weights and the greatest tension together
_STIFFENING = 8.0
_MOST_STRAIN = 1e-3  # of a line with bending stiffness under all the weights, while it is softened
_TILT = 1e-3  # rad, by which a rod is moved off its first guess, which may be an unstable equilibrium
# The sag of a nearly taut line changes tens of times faster than its ends move. Inertia and drag let no line follow
# that, so the time in which it is asked to is shortened until no node is much faster than its fairleads.
_FOLLOWING_TIMES, _MOST_GEARING = 1e3 / 2.0 ** np.arange(40), 3.0  # s, and a ratio of speeds


class Hanging:
    """It starts each search from the last one's end."""

    def __init__(self, network: Network) -> None:
        self._size = network.size
        self._groups = [(_Group(group), network.nodes_of(group)) for group in network.groups()]

    @np.errstate(all="ignore")  # absurd lines end in a refusal
    def settle(self, points: Array) -> tuple[Array, Array]:
        """With the points that are held at these places: all nodes (m), and the forces on them (N)."""
        nodes, forces = np.zeros((2, self._size, 3))
        nodes[: len(points)] = points
        for group, own in self._groups:
            nodes[own], forces[own] = group.settle(nodes[own])
        return nodes, forces

    @np.errstate(all="ignore")
    def follow(self, velocities: Array) -> Array:
        """The velocities of all nodes (m/s) with which the lines, as last settled, follow these of the points."""
        found = np.zeros((self._size, 3))
        found[: len(velocities)] = velocities
        for group, own in self._groups:
            found[own] = group.follow(found[own])
        return found


class _Group:
    """Lines that are joined to each other."""

    @np.errstate(all="ignore")
    def __init__(self, network: Network) -> None:
        self._network, self._lumped = network, LumpedLines(network)
        self._nodes: Array | None = None

    def settle(self, given: Array) -> tuple[Array, Array]:
        free, material = self._network.is_free, self._lumped.material
        if (nodes := self._nodes) is not None:
            nodes[~free] = given[~free]
        if nodes is None or not self._relax(nodes, free, material, _WARM_STEPS, _TOLERANCE):
            nodes = self._search(given.copy())
        self._nodes = nodes
        return nodes, self._lumped.loads(nodes, material).forces

    def follow(self, velocities: Array) -> Array:
        """Solves (K + M / τ²) v = 0 for the free nodes. For a long time τ that is the rate of their static shape."""
        assert self._nodes is not None, "it has not settled"
        free, lumped = self._network.is_free, self._lumped
        if not (velocities.any() and free.any()):
            return velocities
        kept, fastest = np.repeat(free, 3), _MOST_GEARING * np.linalg.norm(velocities, axis=1).max()
        support = np.outer(lumped.loads(self._nodes, lumped.material).support, (0, 0, 1))
        for time in _FOLLOWING_TIMES:
            diagonal = support + lumped.masses[:, None] / time**2
            stiffness = lumped.stiffness(self._nodes, lumped.material, diagonal, is_exact=False)[kept]
            found = _solve(stiffness[:, kept], -stiffness @ velocities.ravel())
            if np.linalg.norm(found, axis=1).max() <= fastest:
                velocities[free] = found
                break
        return velocities

    def _search(self, nodes: Array) -> Array:
        """First as chains, while rods keep a first guess. Then with bending, if any line has it."""
        network, lumped, model = self._network, self._lumped, self._network.model
        material, free = lumped.material, network.is_free.copy()
        for line, own in zip(network.lines, network.nodes, strict=True):
            if is_rod(model, line) and (loose := [end for end in own[[0, -1]] if network.is_free[end]]):
                nodes[loose[-1], 0] += _TILT * line.length
        for line, own in zip(network.lines, network.nodes, strict=True):
            nodes[own] = np.linspace(nodes[own[0]], nodes[own[-1]], len(own))
            if is_rod(model, line):
                nodes[own], free[own] = bowed(model, line, nodes[own]), False
        is_at_rest = self._stiffen(nodes, free, Material(material.ea, 0 * material.ei, 0 * material.compression))
        if material.ei.any() and np.isfinite(nodes).all():
            nodes, is_at_rest = self._with_bending(nodes, is_at_rest)
        if not is_at_rest:
            left = self._left(nodes)
            pairs = zip(network.lines, network.nodes, strict=True)
            line = max(pairs, key=lambda pair: np.nan_to_num(left[pair[1]], nan=np.inf).max())[0]
            raise ModelError(
                f"Line {line.name!r} finds no shape at rest. Check that something holds it, and its length="
                f"{line.length:g}, ea={line.ea:g}, diameter={line.diameter:g} and "
                f"mass_per_length={line.mass_per_length:g}."
            )
        return nodes

    def _with_bending(self, chains: Array, are_at_rest: bool) -> tuple[Array, bool]:
        """From the shape of chains: the rest, or else the shape that leaves least force; and whether it is of use."""
        network, material, nodes = self._network, self._lumped.material, chains.copy()
        for line, own in zip(network.lines, network.nodes, strict=True):
            if line.ei:
                nodes[own] = without_slack(network.model, line, nodes[own])
        if self._stiffen(nodes, network.is_free, material) and not self._has_collapsed(nodes):
            return nodes, True
        if not np.abs(nodes - chains).max() < _reach(network):  # they have fallen away
            return nodes, False
        return min(nodes, chains, key=lambda shape: (self._has_collapsed(shape), self._left(shape).max())), are_at_rest

    def _has_collapsed(self, nodes: Array) -> bool:
        return any(
            has_collapsed(line, nodes[own]) for line, own in zip(self._network.lines, self._network.nodes, strict=True)
        )

    def _left(self, nodes: Array) -> Array:
        """The force on each free node, N."""
        forces = np.abs(self._lumped.loads(nodes, self._lumped.material).forces).max(axis=1)
        return np.asarray(np.nan_to_num(forces, nan=np.inf) * self._network.is_free)

    def _stiffen(self, nodes: Array, free: np.ndarray, material: Material) -> bool:
        """A stiff line can only creep toward its shape, so it begins soft: with an EA like all its weights."""
        lengths, softest = self._lumped.line_lengths, np.where(material.ei > 0, 1 / _MOST_STRAIN, 1)
        load = max(self._lumped.load or np.inf, 1e-12 * material.ea.max())
        while (softest * load < material.ea).any():
            share = np.minimum(softest * load / material.ea, 1)
            # EI falls with EA, but not so far that the weights would bend a rod much.
            ei = np.clip(load * lengths * lengths, share * material.ei, material.ei)
            self._relax(nodes, free, Material(share * material.ea, ei, material.compression), _MOST_STEPS, _BEARABLE)
            load *= _STIFFENING
        return self._relax(nodes, free, material, _MOST_STEPS, _TOLERANCE) or self._relax(
            nodes, free, material, 1, _BEARABLE
        )

    def _relax(self, nodes: Array, free: np.ndarray, material: Material, steps: int, tolerance: float) -> bool:
        """Move the free nodes by Newton's method, and say whether they have come to rest."""
        lumped, kept = self._lumped, np.repeat(free, 3)
        lengths = lumped.lengths
        stiffest = (material.ea / lengths + 16 * material.ei / lengths / lengths / lengths).max()  # N/m
        for _ in range(steps):
            forces, tensions, support = lumped.loads(nodes, material)
            left, rounding = np.abs(forces[free]).max(initial=0), 1e-14 * stiffest * np.abs(nodes).max()
            if not np.isfinite(left + rounding + lumped.load):
                return False
            if left <= max(tolerance * (lumped.load + np.abs(tensions).max()), rounding):
                return True
            # Slack nodes have no stiffness. This much more moves them by about the lines' length at most.
            diagonal = (left + rounding) / lengths.sum() + np.outer(support, (0, 0, 1))
            step = np.zeros_like(nodes)
            for is_exact in (True, False) if material.ei.any() else (False,):
                stiffness = lumped.stiffness(nodes, material, diagonal, is_exact=is_exact)[kept][:, kept]
                step[free] = _solve(stiffness, forces[free].ravel(), must_be_definite=is_exact)
                if np.vdot(forces, step) > 0:
                    break
            nodes += step * self._share(nodes, material, step, float(np.vdot(forces, step)))
        return False

    def _share(self, nodes: Array, material: Material, step: Array, first: float) -> float:
        """Of the step, for which the forces do work."""
        # With bending there are other valleys, into which a long step could jump.
        low, high = 0.0, min(self._lumped.safe_share(step), 1.0) if material.ei.any() else 1.0
        share = longest = high
        for _ in range(40):
            work = np.vdot(self._lumped.loads(nodes + share * step, material).forces, step)
            if abs(work) < 0.3 * first or (share == longest and work > 0):
                break
            low, high = (share, high) if work > 0 else (low, share)
            share = (low + high) / 2
        return share


def _solve(stiffness: sparse.csc_matrix, forces: Array, *, must_be_definite: bool = False) -> Array:
    """The nodes' displacements, or NaN. Without pivoting, the signs of U's diagonal are those of the eigenvalues."""
    try:
        factors = splu(stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        return np.full((len(forces) // 3, 3), np.nan)
    is_refused = must_be_definite and not (factors.U.diagonal() > 0).all()
    return np.asarray((forces * np.nan if is_refused else factors.solve(forces)).reshape(-1, 3))


def _reach(network: Network) -> float:
    """No node that something holds or bears can move further than this, m."""
    depth = 0.0 if network.model.floor is None else network.level - network.model.floor
    return 4 * (sum(line.length for line in network.lines) + depth)
