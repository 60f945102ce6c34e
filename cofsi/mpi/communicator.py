"""The ranks of a run, and all that passes between them. A single process needs no MPI."""

import os
import pickle
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from cofsi.errors import ModelError, SimulationError

Thing = TypeVar("Thing")

# Where each launcher puts the number of ranks, and this one's own.
_LAUNCHERS = (
    ("PMI_SIZE", "PMI_RANK"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "PMIX_RANK"),
)
_EAGER_SECONDS, _NAP = 0.02, 2e-4  # a rank that has waited this long sleeps between its looks


def _place() -> tuple[int, int] | None:
    for size, rank in _LAUNCHERS if os.environ.get("COFSI_MPI") != "0" else ():
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[rank]), int(os.environ[size])
    return None


def is_launched() -> bool:
    """Whether a launcher started this process, even as the only rank."""
    return _place() is not None


def launched() -> tuple[int, int]:
    """This process's rank and the number of ranks, by the environment alone."""
    return _place() or (0, 1)


def launcher() -> str | None:
    """The mpiexec beside this Python, or else the one on the path."""
    return shutil.which("mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")]))


class Communicator:
    """Every rank must make the same calls in the same order."""

    rank, size = 0, 1

    def share(self, thing: Thing) -> list[Thing]:
        """What each rank has given."""
        return [thing]

    def total(self, numbers: Any) -> Any:
        """Summed in the order of the ranks, so that all get the same bits."""
        first, *others = self.share(numbers)
        return sum(others, first)

    def deal(self, things: Mapping[int, Thing]) -> list[Thing]:
        """Give a thing to each of some ranks. Returns what this one was given, in the order of the givers."""
        return list(things.values())

    def swap(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        """Send arrays to other ranks, and fill arrays with theirs."""

    def own_cores(self, cores: set[int]) -> int:
        """This rank's fair share of the cores that it may use."""
        place = os.uname().nodename if self.size > 1 and hasattr(os, "uname") else ""
        rivals = sum(host == place and bool(cores & theirs) for host, theirs in self.share((place, cores)))
        return max(len(cores) // rivals, 1)


ALONE = Communicator()


class _Failure(NamedTuple):
    error: BaseException


class Ranks(Communicator):
    """Each call starts with `share`, so a rank that fails can tell the others wherever they are."""

    def __init__(self, mpi: Any) -> None:
        self._mpi, self._world = mpi, mpi.COMM_WORLD.Dup()
        self.rank, self.size = self._world.rank, self._world.size
        self.told: BaseException | None = None  # the last error that all ranks know
        self.waited = 0.0  # s

    def share(self, thing: Thing) -> list[Thing]:
        own, sizes = b"" if thing is None else pickle.dumps(thing, protocol=5), np.empty(self.size, np.int64)
        size = np.array([len(own)], np.int64)
        self._wait([self._world.Iallgather(size, sizes)])
        counts, joined = sizes.tolist(), bytearray(int(sizes.sum()))
        if joined:
            self._wait([self._world.Iallgatherv(own, [joined, counts])])
        things, start = [], 0
        for count in counts:
            things.append(pickle.loads(memoryview(joined)[start : start + count]) if count else None)
            start += count
        for rank, each in enumerate(things):
            if isinstance(each, _Failure):
                self.told = thing.error if rank == self.rank and isinstance(thing, _Failure) else each.error
                raise self.told
        return things  # type: ignore[return-value]

    def fail(self, error: BaseException) -> NoReturn:
        """Raise an error on all ranks: this one, or that of a lower rank which has failed too."""
        if error is not self.told:
            self.share(_Failure(self._portable(error)))
        raise error

    def deal(self, things: Mapping[int, Thing]) -> list[Thing]:
        packed = {rank: pickle.dumps(thing, protocol=5) for rank, thing in things.items() if rank != self.rank}
        sizes = self.share({rank: len(content) for rank, content in packed.items()})
        given = {rank: bytearray(own[self.rank]) for rank, own in enumerate(sizes) if self.rank in own}
        self._post(packed, given)
        del packed
        givers = sorted({*given, *({self.rank} & things.keys())})
        return [things[rank] if rank == self.rank else pickle.loads(given.pop(rank)) for rank in givers]

    def swap(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        self.share(None)
        self._post(outgoing, incoming)

    def _post(self, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
        requests = [self._world.Irecv(room, rank) for rank, room in incoming.items()]
        self._wait(requests + [self._world.Isend(content, rank) for rank, content in outgoing.items()])

    def _wait(self, requests: Sequence[Any]) -> None:
        """MPI's own wait spins, and would take the core from a rank that shares it."""
        began = time.perf_counter()
        while not self._mpi.Request.Testall(requests):
            if time.perf_counter() > began + _EAGER_SECONDS or not hasattr(os, "sched_yield"):
                time.sleep(_NAP)
            else:
                os.sched_yield()
        self.waited += time.perf_counter() - began

    def _portable(self, error: BaseException) -> BaseException:
        """The first rank's errors stay what they are, and the others' name their rank."""
        try:
            if self.rank == 0 and type(pickle.loads(pickle.dumps(error))) is type(error):
                return error
        except Exception:  # the user's own kind, which need not pickle
            pass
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
        """Or the other ranks would wait for ever."""
        if ranks.rank and error is ranks.told:
            time.sleep(5)  # the first rank has it too, and tells it once
        show(kind, error, trace)
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.2)  # for the launcher to pass the message on
        MPI.COMM_WORLD.Abort(1)

    sys.excepthook = stop_all
    return ranks
