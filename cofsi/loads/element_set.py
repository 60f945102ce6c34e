"""All force elements of a model, as the exchange and the equilibrium use them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from urllib.parse import quote

import numpy as np

from cofsi.errors import ModelError
from cofsi.loads.actuators import Actuators
from cofsi.loads.checked_element import CheckedElement
from cofsi.loads.element import Contribution, ForceElement
from cofsi.loads.rotors import Rotors
from cofsi.model import Model
from cofsi.records import AddedMass, Array, Channel, State

Source = tuple[Sequence[Channel], Callable[[], Array]]  # some channels, and the function that samples them


class Readings(Mapping[str, float]):
    """Each channel's value by its name. A source is sampled only when one of its channels is read."""

    def __init__(self) -> None:
        self._samplers: list[Callable[[], Array]] = []
        self.names: dict[str, tuple[int, int]] = {}  # each channel's source, and its column there
        self._sampled: dict[int, list[float]] = {}

    def add(self, sources: Iterable[Source]) -> None:
        """A channel that several sources have is read from the first of them."""
        for channels, sampler in sources:
            for column, channel in enumerate(channels):
                self.names.setdefault(channel.name, (len(self._samplers), column))
            self._samplers.append(sampler)

    def expire(self) -> None:
        """Forget the cached samples, since the run has moved on."""
        self._sampled.clear()

    def __getitem__(self, name: str) -> float:
        if name not in self.names:
            part = str(name).rpartition(".")[0] or str(name)
            known = [known for known in self.names if known.startswith(f"{part}.")] or list(self.names)
            raise KeyError(f"There is no channel {name!r}. There are {', '.join(known[:20])}")
        source, column = self.names[name]
        if source not in self._sampled:
            self._sampled[source] = self._samplers[source]().tolist()
        return self._sampled[source][column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


class ElementSet:
    """The elements at the time `start` (s). `flow` is the undisturbed flow, or None in still water."""

    def __init__(self, model: Model, start: float, flow: object = None) -> None:
        self._readings = readings = Readings()
        # By their keys in a checkpoint. The actuators commit last, so that control laws read the others' new values.
        self._elements: dict[str, ForceElement] = {"rotors": Rotors(model, start)} if model.rotors else {}
        for part in model.elements:
            self._elements[f"element {quote(part.name, safe='')}"] = CheckedElement(model, part, start, flow, readings)
        if model.actuators:
            self._elements["actuators"] = Actuators(model, readings)
        self.sources: list[Source] = [(each.channels, each.sample) for each in self._elements.values()]

    def connect(self, sources: Sequence[Source]) -> None:
        """Let the elements read the solvers' channels. Raises `ModelError` for a channel's name that is taken."""
        self._readings.add(sources)
        for channels, sampler in self.sources:
            for channel in channels:
                if channel.name in self._readings.names or [each.name for each in channels].count(channel.name) > 1:
                    raise ModelError(f"Force element {channel.part!r}: the channel {channel.name!r} exists. Rename it.")
            self._readings.add([(channels, sampler)])

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        return _total(each.evaluate(time, step, kinematics) for each in self._elements.values())

    def static_loads(self, time: float, kinematics: Array) -> Contribution:
        return _total(each.static_loads(time, kinematics) for each in self._elements.values())

    def commit(self, time: float, step: float, before: Array, after: Array) -> None:
        self._readings.expire()
        for element in self._elements.values():
            element.commit(time, step, before, after, self._readings)
            self._readings.expire()

    def step_limit(self) -> tuple[float, str]:
        """The shortest limit (s), and the name of the element that sets it."""
        return min((each.step_limit(), each.channels[0].part) for each in self._elements.values())

    def state(self) -> dict[str, State]:
        return {key: element.state() for key, element in self._elements.items()}

    def restore(self, states: Mapping[str, State]) -> None:
        """An element that has no entry in `states` keeps its state."""
        for key in self._elements.keys() & states.keys():
            self._elements[key].restore(states[key])
        self._readings.expire()


def _total(contributions: Iterable[Contribution]) -> Contribution:
    loads, link_forces = None, dict[str, float]()
    added_mass: AddedMass = {}
    for each in contributions:
        if each.loads is not None:
            loads = each.loads if loads is None else loads + each.loads
        for link, force in (each.link_forces or {}).items():
            link_forces[link] = link_forces.get(link, 0.0) + force
        added_mass = summed(added_mass, each.added_mass)
    return Contribution(loads, link_forces, added_mass)


def summed(added_mass: AddedMass, more: AddedMass | None) -> AddedMass:
    """The sum of two added masses. Of two matrices between bodies, one may span fewer bodies."""
    for index, matrix in (more or {}).items():
        small, large = sorted((matrix, added_mass.get(index, 0 * matrix)), key=len)
        added_mass = {**added_mass, index: large + np.pad(small, (0, len(large) - len(small)))}
    return added_mass
