"""The update of an interface: who belongs to each family, which generation is real, and where buffers are needed."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles.spacing import WALL_DISTANCE
from cofsi.fluids.sph.levels.clustering import STRETCHED, daughter_offsets, mended
from cofsi.fluids.sph.levels.extent import HYSTERESIS, TRAVEL
from cofsi.fluids.sph.levels.families import NONE, Families, Flags
from cofsi.fluids.sph.levels.fluid_rows import Flow, FluidRows
from cofsi.fluids.sph.levels.interface import Interface
from cofsi.fluids.sph.levels.transfer import Transfer
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Array

_MARGIN = 1.0  # spacings that a buffer has beyond the support: for the strain between two updates, and for probes


class _Side:
    """A level's fluid particles before the update."""

    def __init__(self, rows: FluidRows, transfer: Transfer, *, is_coarse: bool) -> None:
        self.rows, self.ids = rows, rows.ids()
        self.points = transfer.plain_positions(rows.flow(np.arange(len(self.ids))), is_coarse=is_coarse)
        self.is_real = ~np.isin(self.ids, rows.system.buffer_ids)
        self.reach = rows.system.initial.radius + _MARGIN * rows.system.initial.dp  # of its buffer, m


class Regrouping:
    """One update, between time steps of both levels. Mass and momentum stay as they are."""

    def __init__(self, interface: Interface, pinned: Indices, new_ids: Callable[[int], Indices]) -> None:
        """The `pinned` particles are mothers on the finer level, and must stay there."""
        self._interface, self._pinned, self._new_ids = interface, pinned, new_ids
        self._fine = _Side(interface.fine, interface.transfer, is_coarse=False)
        self._coarse = _Side(interface.coarse, interface.transfer, is_coarse=True)
        initial, self._volumes = interface.fine.system.initial, interface.fine.volumes()
        self._dp, self._dimension, self._size = initial.dp, initial.dimension, 2**initial.dimension
        self._corner = self._dp / 2 * self._dimension**0.5  # a daughter's distance from her mother in a cube, m

    def run(self, margins: Callable[[Array], Array]) -> None:
        """`margins` says how far points lie inside the finer level's region, m."""
        fine, coarse, hysteresis = self._fine, self._coarse, HYSTERESIS * self._dp
        old_daughters, old_mothers = self._interface.families.buffers()
        families = self._mended(self._surviving(), margins)
        rows, was_split = fine.rows.find(families.daughters), families.is_split
        centers = families.means(fine.points[rows], self._volumes[rows])
        inside, is_pinned = margins(centers), families.sums(np.isin(families.daughters, self._pinned)) > 0
        families.is_split = is_split = np.where(was_split, is_pinned | (inside > -hysteresis), inside > hysteresis)
        merging = (was_split & ~is_split)[families.family]
        families.offsets[merging] = (fine.points[rows] - centers[families.family])[merging]
        # Real particles of the coarser level that have no daughters yet.
        alone = np.flatnonzero(coarse.is_real & ~np.isin(coarse.ids, families.mothers))
        splitting = margins(coarse.points[alone]) > hysteresis
        real_mothers = KDTree(np.vstack([centers[~is_split], coarse.points[alone[~splitting]]]))
        real_daughters = KDTree(
            np.vstack([fine.points[rows[is_split[families.family]]], coarse.points[alone[splitting]]])
        )
        needs_mother = ~is_split | _is_within(real_mothers, centers, coarse.reach)
        needs_daughters = is_split | _is_within(real_daughters, centers, fine.reach + self._corner)
        spare_mothers = np.append(old_mothers, families.mothers[is_split])
        new_mothers, their_flow = self._renew_mothers(families, rows, was_split & needs_mother)
        families.mothers[~needs_mother] = NONE
        gone_mothers = np.isin(coarse.ids, spare_mothers) & ~np.isin(coarse.ids, families.mothers)
        # Buffer daughters are made anew once they are strained.
        spreads, mother_rows = (
            np.linalg.norm(families.offsets, axis=1) / self._corner,
            coarse.rows.find(families.mothers),
        )
        is_spoilt = ~is_split & ~was_split & (families.greatest(spreads) > STRETCHED)
        bearing = splitting | _is_within(real_daughters, coarse.points[alone], fine.reach + self._corner)
        bearers = np.append(mother_rows[is_spoilt & needs_daughters], alone[bearing])
        their_points = self._interface.transfer.plain_positions(their_flow, is_coarse=True)
        born, flow = self._born(bearers, np.vstack([coarse.points[~gone_mothers], their_points]))
        born.is_split[len(born) - bearing.sum() :] = splitting[bearing]
        spare_daughters = np.append(old_daughters, families.daughters)
        self._clear_walls(rows[(is_split & ~was_split)[families.family]], flow, born.is_split[born.family])
        families = families.chosen(needs_daughters & ~is_spoilt)
        fine.rows.exchange(
            np.isin(fine.ids, spare_daughters) & ~np.isin(fine.ids, families.daughters), born.daughters, flow
        )
        coarse.rows.exchange(gone_mothers, new_mothers, their_flow)
        self._interface.set_families(families + born)

    def _surviving(self) -> Families:
        """The families without what has left their levels, and one for each real fine particle that has none."""
        families, fine = self._interface.families, self._fine
        families.mothers[~np.isin(families.mothers, self._coarse.ids)] = NONE
        is_own = np.isin(families.daughters, fine.ids)
        is_own &= ~families.is_split[families.family] | np.isin(families.daughters, fine.ids[fine.is_real])
        counts = families.sums(is_own)
        is_whole = (families.mothers != NONE) & (counts == self._size)
        families = families.chosen(np.where(families.is_split, counts > 0, is_whole), is_own)
        orphans = fine.ids[fine.is_real & ~np.isin(fine.ids, families.daughters)]
        return families + Families.of(orphans, orphans, self._dimension)

    def _mended(self, families: Families, margins: Callable[[Array], Array]) -> Families:
        """With compact split families wherever the coarser level may come to see them. The others can wait."""
        rows, width = self._fine.rows.find(families.daughters), self._coarse.reach + (HYSTERESIS + TRAVEL) * self._dp
        inside = margins(self._fine.points[rows])
        chosen = np.flatnonzero((families.is_split & (families.sums(inside < width) > 0))[families.family])
        if not len(chosen):
            return families
        chosen = chosen[inside[chosen].argsort(kind="stable")]
        scaled = (
            self._fine.points[rows[chosen]] / (2 * self._dp),
            self._volumes[rows[chosen]] / (2 * self._dp) ** self._dimension,
        )
        labels = mended(*scaled, families.family[chosen])
        is_new, is_kept = labels > families.family[chosen].max(), np.ones(len(rows), bool)
        families.family[chosen[~is_new]], is_kept[chosen[is_new]] = labels[~is_new], False
        new = Families.of(families.daughters[chosen[is_new]], labels[is_new], self._dimension)
        return families.chosen(families.sums(is_kept) > 0, is_kept) + new

    def _renew_mothers(self, families: Families, rows: Indices, chosen: Flags) -> tuple[Indices, Flow]:
        """Give these families' mothers their daughters' state. Returns the identifiers and flow of new ones."""
        daughters, sums = self._fine.rows.flow(rows[chosen[families.family]]), families.chosen(chosen).summation()
        flow, own = (
            self._interface.transfer.restricted(daughters, sums),
            self._coarse.rows.find(families.mothers[chosen]),
        )
        self._coarse.rows.impose(own[own >= 0], flow[own >= 0])
        families.mothers[np.flatnonzero(chosen)[own < 0]] = ids = self._new_ids(int((own < 0).sum()))
        return ids, flow[own < 0]

    def _born(self, bearers: Indices, neighbours: Array) -> tuple[Families, Flow]:
        """New buffer daughters for the mothers at these indices."""
        mothers, family = self._coarse.rows.flow(bearers), np.repeat(np.arange(len(bearers)), self._size)
        offsets = np.empty((0, self._dimension))
        if len(bearers):
            offsets = daughter_offsets(self._coarse.points[bearers], mothers.volume, neighbours).reshape(
                -1, self._dimension
            )
        born = Families(
            self._coarse.ids[bearers], np.zeros(len(bearers), bool), self._new_ids(len(family)), family, offsets
        )
        return born, self._interface.transfer.prolonged(mothers, family, offsets)

    def _clear_walls(self, rows: Indices, born: Flow, is_real: Flags) -> None:
        """Move the daughters that become real, at these indices and among the new, off the tank and the paddle."""
        flow, system = self._fine.rows.flow(rows), self._coarse.rows.system
        points = np.vstack([flow.position, born.position[is_real]])
        if system.model.tank and len(points):
            for _ in range(self._dimension):  # once for each wall of a corner
                depths = system.depths(points).max(axis=0)
                steps = 1e-3 * self._dp * np.eye(self._dimension)
                inward = np.transpose([system.depths(points + step).max(axis=0) - depths for step in steps])
                inward /= np.linalg.norm(inward, axis=1, keepdims=True) + 1e-300
                points = points - np.maximum(depths + WALL_DISTANCE * self._dp, 0)[:, None] * inward
            flow.position[:], born.position[is_real] = points[: len(rows)], points[len(rows) :]
            self._fine.rows.impose(rows, flow)


def _is_within(tree: KDTree, points: Array, reach: float) -> Flags:
    return np.asarray(tree.query(points, distance_upper_bound=reach)[0] < np.inf)
