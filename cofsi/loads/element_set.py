"""All force elements of a model, as the exchange and the equilibrium use them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote

import numpy as np

from cofsi.errors import ModelError
from cofsi.loads.actuators import Actuators
from cofsi.loads.checked_element import CheckedElement
from cofsi.loads.element import Contribution, Flow, ForceElement, StillWater
from cofsi.loads.readings import Readings, Source
from cofsi.loads.rotors import Rotors
from cofsi.model import Model
from cofsi.records import Array, State


class ElementSet:
    """The elements at the time `start` (s). Empty, and false, for a model that has none."""

    def __init__(self, model: Model, start: float, flow: Flow | None = None) -> None:
        self._readings = readings = Readings()
        # By their keys in a checkpoint. The actuators commit last, so that control laws read the others' new values.
        self._elements: dict[str, ForceElement] = {"rotors": Rotors(model, start)} if model.rotors else {}
        for part in model.elements:
            element = CheckedElement(model, part, start, flow or StillWater(), readings)
            self._elements[f"element {quote(part.name, safe='')}"] = element
        if model.actuators:
            self._elements["actuators"] = Actuators(model, readings)
        self.sources: list[Source] = [(each.channels, each.sample) for each in self._elements.values()]

    def __bool__(self) -> bool:
        return bool(self._elements)

    def connect(self, sources: Sequence[Source]) -> None:
        """Let the elements read the solvers' channels. Raises `ModelError` for a channel's name that is taken."""
        self._readings.add(sources)
        own = [channel for channels, _ in self.sources for channel in channels]
        counts = Counter([*self._readings, *(channel.name for channel in own)])
        if clash := next((channel for channel in own if counts[channel.name] > 1), None):
            raise ModelError(f"Force element {clash.part!r}: the channel name {clash.name!r} is used twice. Rename it.")
        self._readings.add(self.sources)

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        return total(each.evaluate(time, step, kinematics) for each in self._elements.values())

    def static_loads(self, time: float, kinematics: Array) -> Contribution:
        return total(each.static_loads(time, kinematics) for each in self._elements.values())

    def commit(self, time: float, step: float, before: Array, after: Array) -> None:
        for element in self._elements.values():
            self._readings.expire()
            element.commit(time, step, before, after, self._readings)
        self._readings.expire()

    def step_limit(self) -> tuple[float, str]:
        """The shortest limit (s), and the name of the element that sets it."""
        return min((each.step_limit(), each.channels[0].part) for each in self._elements.values())

    def state(self) -> dict[str, State]:
        return {key: element.state() for key, element in self._elements.items()}

    def restore(self, states: Mapping[str, State]) -> None:
        """An element that has no entry in `states` keeps its state."""
        for key, element in self._elements.items():
            if key in states:
                element.restore(states[key])
        self._readings.expire()


def total(contributions: Iterable[Contribution]) -> Contribution:
    """The sum of some contributions. Of two added-mass matrices between bodies, one may span fewer bodies."""
    loads, link_forces, added_mass = None, dict[str, float](), dict[int, Array]()
    for each in contributions:
        if each.loads is not None:
            loads = each.loads if loads is None else loads + each.loads
        for link, force in (each.link_forces or {}).items():
            link_forces[link] = link_forces.get(link, 0.0) + force
        for index, matrix in (each.added_mass or {}).items():
            if index in added_mass:
                small, large = sorted((matrix, added_mass[index]), key=len)
                matrix = large + np.pad(small, (0, len(large) - len(small)))
            added_mass[index] = matrix
    return Contribution(loads, link_forces, added_mass)
