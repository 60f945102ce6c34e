"""The MPI communicator of a run, with its collective operations. A single process needs no MPI."""

import os
import pickle
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from cofsi.errors import ModelError, SimulationError

Value = TypeVar("Value")

# The environment variables in which each launcher gives the number of ranks, and this process's rank.
_LAUNCHERS = (
    ("PMI_SIZE", "PMI_RANK"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "PMIX_RANK"),
)
_BUSY_SECONDS, _POLL_SECONDS = 0.02, 2e-4  # s, empirical: after the first a waiting rank sleeps between polls


def _rank_and_size() -> tuple[int, int] | None:
    for size, rank in _LAUNCHERS if os.environ.get("COFSI_MPI") != "0" else ():
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[rank]), int(os.environ[size])
    return None


def is_launched() -> bool:
    """Whether a launcher started this process, even as the only rank."""
    return _rank_and_size() is not None


def launched() -> tuple[int, int]:
    """This process's rank and the number of ranks, by the environment alone."""
    return _rank_and_size() or (0, 1)


def launcher() -> str | None:
    """The mpiexec beside this Python, or else the one on the path."""
    return shutil.which("mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")]))


class Communicator:
    """The serial communicator, and the base of the MPI one. Every rank must make the same calls in the same order."""

    rank, size = 0, 1

    def allgather(self, value: Value) -> list[Value]:
        """The value of each rank, in the order of the ranks."""
        return [value]

    def total(self, numbers: Any) -> Any:
        """The sum over the ranks, taken in their order, so that all get the same bits."""
        first, *others = self.allgather(numbers)
        return sum(others, first)

    def alltoall(self, values: Mapping[int, Value]) -> list[Value]:
        """Send a value to each of some ranks. Returns those that this rank receives, in the order of the senders."""
        return list(values.values())

    def sendrecv(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        """Send arrays to other ranks, and receive theirs into the `incoming` buffers, as for a halo exchange."""

    def own_cores(self, cores: set[int]) -> int:
        """How many of the cores that this rank may use are its own, if ranks on one host divide them evenly."""
        node = os.uname().nodename if self.size > 1 and hasattr(os, "uname") else ""
        sharing = sum(host == node and bool(cores & theirs) for host, theirs in self.allgather((node, cores)))
        return max(len(cores) // sharing, 1)


SERIAL = Communicator()


class _Failure(NamedTuple):
    error: BaseException


class Ranks(Communicator):
    """The MPI communicator. Each operation starts with `allgather`, so a rank that fails can tell all the others."""

    def __init__(self, mpi: Any) -> None:
        self._mpi, self._world = mpi, mpi.COMM_WORLD.Dup()
        self.rank, self.size = self._world.rank, self._world.size
        self.raised: BaseException | None = None  # the last error that has been raised on all ranks
        self.waited = 0.0  # s

    def allgather(self, value: Value) -> list[Value]:
        own, sizes = b"" if value is None else pickle.dumps(value, protocol=5), np.empty(self.size, np.int64)
        size = np.array([len(own)], np.int64)
        self._wait([self._world.Iallgather(size, sizes)])
        counts, joined = sizes.tolist(), bytearray(int(sizes.sum()))
        if joined:
            self._wait([self._world.Iallgatherv(own, [joined, counts])])
        pieces = (memoryview(joined)[start:end] for start, end in pairwise(accumulate(counts, initial=0)))
        values = [pickle.loads(piece) if piece else None for piece in pieces]
        for rank, each in enumerate(values):
            if isinstance(each, _Failure):
                self.raised = value.error if rank == self.rank and isinstance(value, _Failure) else each.error
                raise self.raised
        return values  # type: ignore[return-value]

    def fail(self, error: BaseException) -> NoReturn:
        """Raise an error on all ranks: this one, or that of a lower rank which has failed too."""
        if error is not self.raised:
            self.allgather(_Failure(self._portable(error)))
        raise error

    def alltoall(self, values: Mapping[int, Value]) -> list[Value]:
        packed = {rank: pickle.dumps(value, protocol=5) for rank, value in values.items() if rank != self.rank}
        sizes = self.allgather({rank: len(content) for rank, content in packed.items()})
        received = {rank: bytearray(own[self.rank]) for rank, own in enumerate(sizes) if self.rank in own}
        self._post(packed, received)
        del packed
        senders = sorted({*received, *({self.rank} & values.keys())})
        return [values[rank] if rank == self.rank else pickle.loads(received.pop(rank)) for rank in senders]

    def sendrecv(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        self.allgather(None)
        self._post(outgoing, incoming)

    def _post(self, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
        requests = [self._world.Irecv(buffer, rank) for rank, buffer in incoming.items()]
        self._wait(requests + [self._world.Isend(content, rank) for rank, content in outgoing.items()])

    def _wait(self, requests: Sequence[Any]) -> None:
        """Poll for completion: MPI's own wait is busy, and would take the core from a rank that shares it."""
        began = time.perf_counter()
        while not self._mpi.Request.Testall(requests):
            if time.perf_counter() > began + _BUSY_SECONDS or not hasattr(os, "sched_yield"):
                time.sleep(_POLL_SECONDS)
            else:
                os.sched_yield()
        self.waited += time.perf_counter() - began

    def _portable(self, error: BaseException) -> BaseException:
        """A picklable error. Those of rank 0 keep their type, and those of other ranks name their rank."""
        with suppress(Exception):  # a user's exception class need not pickle
            if self.rank == 0 and type(pickle.loads(pickle.dumps(error))) is type(error):
                return error
        kind = ModelError if isinstance(error, ModelError) else SimulationError
        text = str(error) if isinstance(error, ModelError | SimulationError) else f"{type(error).__name__}: {error}"
        portable = kind(f"On rank {self.rank}: {text}")
        portable.__cause__ = error
        return portable


@cache
def world() -> Ranks | None:
    """The ranks that were launched together, or None for a process on its own."""
    if (size := launched()[1]) == 1:
        return None
    remedy = "Install it with `pip install mpi4py mpich`, and launch with the mpiexec of the MPI that mpi4py uses."
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise ModelError(f"The script was launched on {size} ranks, but mpi4py cannot be imported. {remedy}") from error
    if MPI.COMM_WORLD.size != size:
        raise ModelError(f"The script was launched on {size} ranks, but mpi4py finds {MPI.COMM_WORLD.size}. {remedy}")
    ranks, show = Ranks(MPI), sys.excepthook

    def stop_all(kind: type[BaseException], error: BaseException, trace: Any) -> None:
        """Abort all ranks at an uncaught error, or the others would wait for ever."""
        if ranks.rank and error is ranks.raised:
            time.sleep(5)  # rank 0 has the same error, and prints it once
        show(kind, error, trace)
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.2)  # for the launcher to pass the message on
        MPI.COMM_WORLD.Abort(1)

    sys.excepthook = stop_all
    return ranks
