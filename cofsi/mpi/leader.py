"""The first rank runs the time loop, the engines and the files. The others follow, with their parts of the water."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np

from cofsi.interfaces import Fluid, Parametrised
from cofsi.interrupts import Interrupts
from cofsi.model import Model
from cofsi.mpi.communicator import Communicator, Ranks
from cofsi.records import Array, Deferred, Parameter, Particles, State

Value = TypeVar("Value")


@runtime_checkable
class Divisible(Protocol):
    """A fluid model whose water can be shared out."""

    def create_part(self, model: Model, kinematics: Array, start: float, comm: Communicator) -> Fluid:
        """Like `create`. In its state, what is spread over the ranks is `Deferred`, and only the first gets that."""


def lead(ranks: Ranks, work: Callable[[], Value]) -> Value:
    """On the first rank: do the work, and then release the followers with its value or its error."""
    try:
        value = work()
    except BaseException as error:
        # They may know of it already, but from an order: they are still waiting for the next.
        ranks.told = None
        ranks.fail(error)
    ranks.share(("return", (value,)))
    return value


class Follower:
    def __init__(self, ranks: Ranks, create: Callable[[Array, float], Fluid]) -> None:
        self._ranks, self._create = ranks, create
        self._fluid: Fluid | None = None

    def follow(self) -> Any:
        """Carry out orders until `lead` ends, and return or raise as it does."""
        with Interrupts():  # the first rank has the signal too, and needs this one for its checkpoint
            while True:
                orders: list[Any] = self._ranks.share(None)
                name, arguments = orders[0]
                if name == "return":
                    return arguments[0]
                with suppress(Exception):  # the first rank has it now, and says what comes of it
                    _together(self._ranks, partial(self._obey, name, *arguments))

    def _obey(self, name: str, *arguments: Any) -> None:
        if name == "create":
            self._fluid = self._create(*arguments)
        elif name == "stored" and self._fluid:
            np.asarray(self._fluid.state()[arguments[0]])
        else:
            getattr(self._fluid, name)(*arguments)


class Leader:
    """To the exchange it is the whole fluid. All ranks know the loads, the step and the counts."""

    def __init__(self, ranks: Ranks, fluid: Divisible, model: Model, kinematics: Array, start: float) -> None:
        self._ranks, create = ranks, partial(fluid.create_part, model, kinematics, start, ranks)
        self._own = own = self._order("create", (kinematics, start), create)
        # Every rank knows these, so they need no communication.
        self.channels, self.findings, self._waited = own.channels, own.findings, ranks.waited
        self.sample_interval, self.step_limit = own.sample_interval, own.step_limit
        self.loads, self.added_mass, self.paddle_correction = own.loads, own.added_mass, own.paddle_correction

    def stats(self) -> Mapping[str, float]:
        return {**self._own.stats(), "ranks": self._ranks.size, "waiting_seconds": self._ranks.waited - self._waited}

    def parameters(self) -> tuple[Parameter, ...]:
        return self._own.parameters() if isinstance(self._own, Parametrised) else ()

    def begin_step(self, time: float, step: float) -> Array:
        return self._order("begin_step", (time, step), partial(self._own.begin_step, time, step))

    def end_step(self, kinematics: Array) -> None:
        self._order("end_step", (kinematics,), partial(self._own.end_step, kinematics))

    def sample(self) -> Array:
        return self._order("sample", (), self._own.sample)

    def particles(self) -> Particles | None:
        return self._order("particles", (), self._own.particles)

    def state(self) -> State:
        """Each field of the particles is fetched when it is written, so that no rank ever holds them all."""
        state = self._own.state()
        fetches = {name: value.fetch for name, value in state.items() if isinstance(value, Deferred)}
        return state | {name: Deferred(partial(self._order, "stored", (name,), own)) for name, own in fetches.items()}

    def restore(self, state: State) -> None:
        spread = {name for name, value in self._own.state().items() if isinstance(value, Deferred)}
        common = {name: np.asarray(value) for name, value in state.items() if name not in spread}
        self._order("restore", (common,), partial(self._own.restore, state | common))

    def close(self) -> None:
        self._order("close", (), self._own.close)

    def _order(self, name: str, arguments: tuple[Any, ...], own: Callable[[], Value]) -> Value:
        self._ranks.share((name, arguments))
        return _together(self._ranks, own)


def _together(ranks: Ranks, work: Callable[[], Value]) -> Value:
    """It ends well on all ranks, or with the same error."""
    try:
        value = work()
    except Exception as error:
        ranks.fail(error)
    ranks.share(None)
    return value
