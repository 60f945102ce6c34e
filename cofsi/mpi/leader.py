"""Rank 0 leads: it runs the time loop, the engines and the files. The other ranks follow, each with its subdomain."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar, cast, runtime_checkable

import numpy as np

from cofsi.interfaces import Fluid, Parametrised, WithFlow, WithSurfaces
from cofsi.interrupts import Interrupts
from cofsi.model import Model
from cofsi.mpi.communicator import Communicator, Ranks
from cofsi.records import Array, Deferred, LocalFlow, Parameter, Particles, State, Surface

Value = TypeVar("Value")


@runtime_checkable
class Decomposable(Protocol):
    """A fluid model with a domain decomposition."""

    def create_part(self, model: Model, kinematics: Array, start: float, comm: Communicator) -> Fluid:
        """Like `create`, for this rank's subdomain. Its state's distributed arrays are `Deferred`, and go to rank 0."""


def lead(ranks: Ranks, work: Callable[[], Value]) -> Value:
    """On rank 0: do the work, and then release the followers with its value or its error."""
    try:
        value = work()
    except BaseException as error:
        # The followers may have had this error from a command, but they are still waiting for the next one.
        ranks.raised = None
        ranks.fail(error)
    ranks.allgather(("return", (value,)))
    return value


class Follower:
    def __init__(self, ranks: Ranks, create: Callable[[Array, float], Fluid]) -> None:
        self._ranks, self._create = ranks, create
        self._fluid: Fluid | None = None

    def follow(self) -> Any:
        """Execute the leader's commands until `lead` ends, and return or raise as it does."""
        with Interrupts():  # rank 0 gets the signal too, and needs this rank for its checkpoint
            while True:
                commands: list[Any] = self._ranks.allgather(None)
                name, arguments = commands[0]
                if name == "return":
                    return arguments[0]
                with suppress(Exception):  # rank 0 has the error now, and decides what follows
                    _collectively(self._ranks, partial(self._execute, name, *arguments))

    def _execute(self, name: str, *arguments: Any) -> None:
        if name == "create":
            self._fluid = self._create(*arguments)
        elif name == "stored" and self._fluid:
            np.asarray(self._fluid.state()[arguments[0]])
        else:
            getattr(self._fluid, name)(*arguments)


class Leader:
    """The `Fluid` that the exchange sees on rank 0, which repeats each collective call on all other ranks."""

    def __init__(self, ranks: Ranks, fluid: Decomposable, model: Model, kinematics: Array, start: float) -> None:
        self._ranks, create = ranks, partial(fluid.create_part, model, kinematics, start, ranks)
        self._own = own = self._command("create", (kinematics, start), create)
        # Every rank knows these, so they need no communication.
        self.channels, self.findings, self._waited = own.channels, own.findings, ranks.waited
        self.sample_interval, self.step_limit = own.sample_interval, own.step_limit
        self.loads, self.added_mass, self.paddle_correction = own.loads, own.added_mass, own.paddle_correction

    def stats(self) -> Mapping[str, float]:
        return {**self._own.stats(), "ranks": self._ranks.size, "waiting_seconds": self._ranks.waited - self._waited}

    def parameters(self) -> tuple[Parameter, ...]:
        return self._own.parameters() if isinstance(self._own, Parametrised) else ()

    def begin_step(self, time: float, step: float) -> Array:
        return self._command("begin_step", (time, step), partial(self._own.begin_step, time, step))

    def end_step(self, kinematics: Array) -> None:
        self._command("end_step", (kinematics,), partial(self._own.end_step, kinematics))

    def sample(self) -> Array:
        return self._command("sample", (), self._own.sample)

    def particles(self) -> Particles | None:
        return self._command("particles", (), self._own.particles)

    def surfaces(self) -> tuple[Surface, ...] | None:
        return self._command("surfaces", (), self._own.surfaces) if isinstance(self._own, WithSurfaces) else None

    @property
    def spacing(self) -> float:
        return cast(WithFlow, self._own).spacing

    def flow_at(self, points: Array, reach: float, time: float) -> LocalFlow:
        own = partial(cast(WithFlow, self._own).flow_at, points, reach, time)
        return self._command("flow_at", (points, reach, time), own)

    def state(self) -> State:
        """Each particle field of the state is gathered when it is written, so that no rank ever holds them all."""
        state = self._own.state()
        fetches = {name: value.fetch for name, value in state.items() if isinstance(value, Deferred)}
        return state | {name: Deferred(partial(self._command, "stored", (name,), own)) for name, own in fetches.items()}

    def restore(self, state: State) -> None:
        distributed = {name for name, value in self._own.state().items() if isinstance(value, Deferred)}
        common = {name: np.asarray(value) for name, value in state.items() if name not in distributed}
        self._command("restore", (common,), partial(self._own.restore, state | common))

    def close(self) -> None:
        self._command("close", (), self._own.close)

    def _command(self, name: str, arguments: tuple[Any, ...], own: Callable[[], Value]) -> Value:
        self._ranks.allgather((name, arguments))
        return _collectively(self._ranks, own)


def _collectively(ranks: Ranks, work: Callable[[], Value]) -> Value:
    """Do work that either succeeds on all ranks, or raises the same error on all."""
    try:
        value = work()
    except Exception as error:
        ranks.fail(error)
    ranks.allgather(None)
    return value
