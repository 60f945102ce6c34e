"""Domain decomposition into slabs along x. Each MPI rank also has a halo: copies of the particles beside its slab."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cofsi.fluids.particles.runtime import Field, fields
from cofsi.fluids.particles.system.arrays import Arrays
from cofsi.fluids.particles.system.domain import Domain
from cofsi.mpi.communicator import Communicator
from cofsi.records import Array

# Empirical weights for load balancing.
_BOUNDARY_COST = 0.2  # the cost of a boundary particle's pair over that of a fluid particle's, which is in more loops
_STREAMING_COST = 0.05  # the cost of a particle that meets no neighbour, over that of a fluid particle


class Slab:
    def __init__(self, comm: Communicator, arrays: Arrays, domain: Domain) -> None:
        self._comm, self._arrays, self._domain, self._constants = comm, arrays, domain, arrays.constants
        self.reach = 0.0  # of the halo, m
        self.lost = 0  # on all ranks
        self.own = np.ones(self._constants[fields.PARTICLES], bool)
        self._costs: Array | None = None
        self._outgoing: dict[int, np.ndarray] = {}
        self._incoming: dict[int, np.ndarray] = {}

    def relist(self, *, fresh: bool) -> None:
        """Balance the load by new cuts between the slabs, migrate the particles, and build the neighbour lists."""
        arrays, comm = self._arrays, self._comm
        just_loaded = self._costs is None  # and so without keys from an earlier list build
        former = np.zeros(len(self.own), np.int32) if just_loaded else arrays.keys().copy()
        groups, bins = self._split(arrays.keys(fresh=fresh))
        present = self.own & (groups != fields.LOST)
        costs = np.where(groups == fields.FLUID, 1, _STREAMING_COST) if self._costs is None else self._costs
        self._cut(bins[present], costs[present])
        wanted = {rank: present & self._sees(rank)[bins] for rank in self._near(bins[present])}
        wanted[comm.rank] = wanted.get(comm.rank, False) | (groups == fields.LOST) & self.own
        messages = {rank: (groups[chosen], former[chosen], arrays.read()[chosen]) for rank, chosen in wanted.items()}
        # The sort is stable, so from their former order they get the one that they would have on a single rank.
        self.load(comm.alltoall(messages))
        arrays.relist(self._domain.key_bits, everything=True, fresh=False)
        groups, bins = self._split(arrays.keys())
        owners = np.where(groups == fields.LOST, comm.rank, np.searchsorted(self._cuts, bins, "right") - 1)
        self.own, present = owners == comm.rank, (owners == comm.rank) & (groups != fields.LOST)
        others = [rank for rank in self._near(bins[present]) if rank != comm.rank]
        outgoing = {rank: np.flatnonzero(present & self._sees(rank)[bins]) for rank in others}
        self._outgoing = {rank: rows for rank, rows in outgoing.items() if len(rows)}
        self._incoming = {rank: np.flatnonzero(owners == rank) for rank in np.unique(owners[~self.own]).tolist()}
        self._costs, self.lost = self._measured_costs(), comm.total(int((groups == fields.LOST).sum()))

    def load(self, messages: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> None:
        """Make these all that this rank has. Each message has groups, keys for the order within them, and rows."""
        groups, keys = (np.concatenate([message[column] for message in messages]) for column in (0, 1))
        indices = np.empty(len(groups), np.int64)
        indices[np.argsort((groups.astype(np.int64) << 32) + keys, kind="stable")] = np.arange(len(groups))
        self._arrays.resize(len(groups))
        for group, field in enumerate(fields.STARTS):
            self._constants[field] = np.count_nonzero(groups < group)
        rows, start = _items(self._arrays.read()), 0
        for *_, given in messages:
            rows[indices[start : start + len(given)]] = _items(given)
            start += len(given)
        self.own, self._costs = np.ones(len(groups), bool), None

    def refresh(self) -> None:
        """Bring the halo up to date."""
        rows = self._arrays.read()
        buffers = {rank: np.empty((len(indices), rows.shape[1]), np.int32) for rank, indices in self._incoming.items()}
        self._comm.sendrecv({rank: rows.take(indices, axis=0) for rank, indices in self._outgoing.items()}, buffers)
        for rank, indices in self._incoming.items():
            _items(rows)[indices] = _items(buffers[rank])

    def gathered(self, groups: range, field: Field) -> np.ndarray:
        """On the first rank: a field of these groups from all ranks, group by group."""
        starts = [*(self._constants[start] for start in fields.STARTS), self._constants[fields.PARTICLES]]
        values = self._arrays.config.particle.view(self._arrays.read(), field)
        ranges = [slice(starts[group], starts[group + 1]) for group in groups]
        given = self._comm.alltoall({0: [values[part][self.own[part]] for part in ranges]})
        return np.concatenate([values[:0], *(piece for pieces in zip(*given, strict=True) for piece in pieces)])

    def scattered(self, read: Callable[[], np.ndarray]) -> np.ndarray:
        """An equal part of an array that only the first rank reads."""
        comm = self._comm
        return comm.alltoall(dict(enumerate(np.array_split(read(), comm.size))) if comm.rank == 0 else {})[0]

    def _split(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The group and the bin of each key."""
        bits = self._constants[fields.BIN_BITS]
        return ((keys >> bits) // self._domain.rows).astype(np.int8), keys & ((1 << bits) - 1)

    def _cut(self, bins: np.ndarray, costs: Array) -> None:
        first, work = int(bins.min(initial=self._domain.bins)), np.zeros(self._domain.bins)
        for start, own in self._comm.allgather((first, np.bincount(bins - first, costs))):
            work[start : start + len(own)] += own
        middles, size = np.cumsum(work) - work / 2, self._comm.size
        self._cuts = np.array([0, *np.searchsorted(middles, work.sum() * np.arange(1, size) / size), len(work)])
        cuts = self._cuts[self._comm.rank :]
        self._constants[fields.OWN_FROM], self._constants[fields.OWN_TO] = cuts[:2]

    def _sees(self, rank: int) -> np.ndarray:
        """For each bin, whether that rank needs its particles."""
        (first, end), count = self._cuts[rank : rank + 2], self._domain.bins
        width = math.ceil(self.reach / self._domain.bin_width)
        seen, bins = np.zeros(count, bool), np.arange(first - width, end + width) if end > first else np.arange(0)
        seen[bins % count if self._domain.periodic[0] else bins[(bins >= 0) & (bins < count)]] = True
        return seen

    def _near(self, bins: np.ndarray) -> list[int]:
        """The ranks that need any of these."""
        used = np.bincount(bins, minlength=self._domain.bins) > 0
        return [rank for rank in range(self._comm.size) if self._sees(rank)[used].any()]

    def _measured_costs(self) -> Array:
        """The cost of each particle, from the length of its tile's neighbour lists."""
        layout, costs = self._arrays.config.tile, np.zeros(len(self.own))
        for group in fields.PRESENT:
            tiles = self._arrays.tiles(group)
            lengths = layout.view(tiles, fields.LISTS[2]) - layout.view(tiles, fields.LISTS[0])
            firsts, counts = layout.view(tiles, fields.FIRST), layout.view(tiles, fields.COUNT)
            members = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
            costs[members] = np.repeat(lengths / counts, counts) * (1 if group == fields.FLUID else _BOUNDARY_COST)
        return costs + _STREAMING_COST * self._arrays.config.dimension**3


def _items(rows: np.ndarray) -> np.ndarray:
    """Each row as one item, which NumPy copies in one go."""
    return rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
