"""Ask the users' control laws, and hold their answers."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cofsi import arguments
from cofsi.errors import SimulationError
from cofsi.model import Actuator, Model
from cofsi.multibody.links.link_channels import motion_channels
from cofsi.records import Array, Channel, State

Source = tuple[Sequence[Channel], Callable[[], Array]]


class Readings(Mapping[str, float]):
    """The present value of each channel. A source is sampled only when one of its channels is asked for."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._samplers = [sampler for _, sampler in sources]
        self._places: dict[str, tuple[int, int]] = {}
        for source, (channels, _) in enumerate(sources):
            for column, channel in enumerate(channels):
                self._places.setdefault(channel.name, (source, column))
        self._sampled: dict[int, list[float]] = {}

    def expire(self) -> None:
        self._sampled.clear()

    def __getitem__(self, name: str) -> float:
        if name not in self._places:
            part = str(name).rpartition(".")[0] or str(name)
            known = [known for known in self._places if known.startswith(f"{part}.")] or list(self._places)
            raise KeyError(f"There is no channel {name!r}. There are {', '.join(known[:20])}")
        source, column = self._places[name]
        if source not in self._sampled:
            self._sampled[source] = self._samplers[source]().tolist()
        return self._sampled[source][column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


class Actuators:
    def __init__(self, model: Model, sources: Sequence[Source]) -> None:
        self._actuators = model.actuators
        self.channels = sum((motion_channels(model, each.name, each.link) for each in model.actuators), ())
        self._readings = Readings([*sources, (self.channels, self._values)])
        self._forces, self._asked = [0.0] * len(model.actuators), [0] * len(model.actuators)
        self._earlier = self._forces
        self._memories: list[dict[str, Any]] = [{} for _ in model.actuators]
        self.efforts: dict[str, float] = {}  # on each link, by its name

    def update(self, time: float, only: Sequence[Actuator] | None = None) -> None:
        """Ask the laws that are due, of all actuators or `only` of some. All see the forces from before."""
        self._readings.expire()
        self._earlier, forces = self._forces, list(self._forces)
        for place, actuator in enumerate(self._actuators):
            ticks = math.floor(time * actuator.rate + 1e-6) + 1 if actuator.rate else self._asked[place] + 1
            if ticks > self._asked[place] and (only is None or any(actuator is each for each in only)):
                forces[place], self._asked[place] = self._ask(actuator, time, self._memories[place]), ticks
        self._hold(forces)

    def begin(self) -> None:
        """After the first `update`: the forces have not jumped."""
        self._earlier = self._forces

    @property
    def forces(self) -> tuple[list[float], list[float]]:
        """Before the last `update`, and since."""
        return self._earlier, self._forces

    @property
    def have_memory(self) -> list[bool]:
        return [bool(memory) for memory in self._memories]

    def state(self) -> State:
        kinds = [[(key, isinstance(value, np.ndarray)) for key, value in memory.items()] for memory in self._memories]
        state = {
            f"memory_{place}_{number}": np.array(value)
            for place, memory in enumerate(self._memories)
            for number, value in enumerate(memory.values())
        }
        keys = np.frombuffer(json.dumps(kinds).encode(), np.uint8)
        earlier, forces = map(np.array, self.forces)
        return {**state, "keys": keys, "forces": forces, "earlier": earlier, "asked": np.array(self._asked)}

    def restore(self, state: State) -> None:
        for place, kinds in enumerate(json.loads(state["keys"].tobytes())):
            arrays = (state[f"memory_{place}_{number}"] for number in range(len(kinds)))
            self._memories[place] = {
                key: array.copy() if is_array else _number(array)
                for (key, is_array), array in zip(kinds, arrays, strict=True)
            }
        self._asked = state["asked"].tolist()
        self._earlier = state["earlier" if "earlier" in state else "forces"].tolist()
        self._hold(state["forces"].tolist())

    def _hold(self, forces: list[float]) -> None:
        self._forces, self.efforts = forces, {}
        for actuator, force in zip(self._actuators, forces, strict=True):
            self.efforts[actuator.link.name] = self.efforts.get(actuator.link.name, 0.0) + force

    def _values(self) -> Array:
        found = []
        for actuator, force in zip(self._actuators, self._forces, strict=True):
            position, speed = (self._readings[f"{actuator.link.name}.{name}"] for name in ("position", "velocity"))
            found += [position, speed, force, -force * speed]
        return np.array(found)

    def _ask(self, actuator: Actuator, time: float, memory: dict[str, Any]) -> float:
        start = f"At t = {time:g} s the law of Actuator {actuator.name!r}"
        try:
            force = actuator.law(time, self._readings, memory)
        except Exception as error:
            reason = error.args[0] if isinstance(error, KeyError) and error.args else error
            raise SimulationError(f"{start} raised {type(error).__name__}: {reason}. Correct the law.") from error
        if not arguments.is_number(force) or not math.isfinite(force):
            raise SimulationError(f"{start} returned {force!r}. Let it return one finite number at all times.")
        for key, value in memory.items():
            is_numeric = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc"
            if not isinstance(key, str) or not (is_numeric or isinstance(value, float | complex) or _is_small(value)):
                raise SimulationError(
                    f"{start} keeps a {type(value).__name__} under {key!r} in its memory, which a checkpoint cannot "
                    "hold. Keep numbers and NumPy arrays of numbers, under names that are text."
                )
        least, most = actuator.limits or (force, force)
        return float(min(max(force, least), most))


def _number(array: np.ndarray) -> Any:
    """A short one stays NumPy's, since it rounds in its own way."""
    return array[()] if array.dtype.itemsize < 8 and array.dtype != bool else array.item()


def _is_small(value: object) -> bool:
    return isinstance(value, int) and abs(value) < 2**63
