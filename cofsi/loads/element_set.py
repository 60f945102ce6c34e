"""All force elements of a model, as the exchange and the equilibrium use them."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cofsi.errors import ModelError
from cofsi.interfaces import WithFlow
from cofsi.loads.actuators import Actuators, sampled_actuators
from cofsi.loads.checked_element import CheckedElement
from cofsi.loads.element import Contribution, ForceElement, element_key
from cofsi.loads.hold_errors import HoldErrors
from cofsi.loads.implicit.element import ImplicitElement, ImplicitPart
from cofsi.loads.implicit.system import ImplicitSystem
from cofsi.loads.laws import LawElement
from cofsi.loads.members.element import Members
from cofsi.loads.readings import HeldReadings, Readings, Source
from cofsi.loads.rotors import Rotors
from cofsi.model import Model
from cofsi.model.ambient_flow import AmbientFlow
from cofsi.model.model import part_title
from cofsi.records import AddedMass, Array, Finding, State


class ElementSet:
    """The elements at the time `start` (s), in the undisturbed `flow`. By default that is the current alone, if any."""

    def __init__(
        self, model: Model, start: float, flow: AmbientFlow | None = None, particles: WithFlow | None = None
    ) -> None:
        """Members feel the flow of the `particles`, where there are any."""
        flow = flow or AmbientFlow.steady(model)
        self._readings = readings = Readings()
        self._titles = {part.name: part_title(part) for kind in (model.actuators, model.elements) for part in kind}
        # By their keys in a checkpoint. The actuators commit last, so that control laws read the others' new values.
        self._elements: dict[str, ForceElement] = {"rotors": Rotors(model, start)} if model.rotors else {}
        implicit: list[ImplicitElement] = [
            LawElement(model, each, each.link) for each in model.actuators if each.implicit
        ]
        self.members = Members(model, model.members, start, flow, particles) if model.members else None
        self._elements |= {"members": self.members} if self.members else {}
        for part in model.elements:
            if isinstance(part, ImplicitPart):
                implicit.append(part.create_element(model, start, flow))
            else:
                self._elements[element_key(part.name)] = CheckedElement(model, part, start, flow, readings)
        self._hold_errors: list[HoldErrors] = []
        if sampled_actuators(model):
            self._elements["actuators"] = actuators = Actuators(model, readings)
            self._hold_errors = actuators.errors
        self._held, self._has_laws = HeldReadings(readings), any(isinstance(each, LawElement) for each in implicit)
        self.implicit = ImplicitSystem(model, implicit, self._held) if implicit else None
        sampled = *self._elements.values(), self.implicit
        self.sources: list[Source] = [(each.channels, each.sample) for each in sampled if each]

    def connect(self, sources: Sequence[Source]) -> None:
        """Let the elements read the solvers' channels. Raises `ModelError` for a channel's name that is taken.

        The last of the `sources` is costly to sample.
        """
        self._readings.add(sources)
        self._held.costly = len(sources) - 1
        for channels, sampler in self.sources:
            for channel in channels:
                if channel.name in self._readings.names or [each.name for each in channels].count(channel.name) > 1:
                    raise ModelError(f"Force element {channel.part!r}: the channel {channel.name!r} exists. Rename it.")
            self._readings.add([(channels, sampler)])

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        return total(each.evaluate(time, step, kinematics) for each in self._elements.values())

    def static_loads(self, time: float, kinematics: Array) -> Contribution:
        return total(each.static_loads(time, kinematics) for each in (*self._elements.values(), self.implicit) if each)

    def commit(self, time: float, step: float, before: Array, after: Array) -> None:
        self._readings.expire()
        for element in self._elements.values():
            element.commit(time, step, before, after, self._readings)
            self._readings.expire()
        self.hold_readings()

    def hold_readings(self) -> None:
        """Let implicit laws read the channels' present values in the next time step."""
        if self._has_laws:
            self._readings.expire()
            self._held.hold()

    def findings(self) -> list[Finding]:
        return [finding for each in self._hold_errors for finding in each.findings()]

    def suspect(self, great_power: float) -> str:
        """For the message of a failed run: an unstable actuator, or else an element with more than this power (W)."""
        if unstable := [text for each in self._hold_errors if (text := each.instability())]:
            return unstable[0]
        pairs = (pair for channels, sample in self.sources for pair in zip(channels, sample().tolist(), strict=True))
        powers = {each.part: value for each, value in pairs if each.quantity == "power" and each.part in self._titles}
        name, power = max(powers.items(), key=lambda item: abs(item[1]), default=("", 0.0))
        if abs(power) <= great_power:
            return ""
        action = f"taking {power:.3g} W from" if power > 0 else f"feeding {-power:.3g} W into"
        return f"Just before, {self._titles[name]} was {action} the bodies: check its force and its sign."

    def step_limit(self) -> tuple[float, str]:
        """The shortest limit (s), and the name of the element that sets it."""
        limits = ((each.step_limit(), each.channels[0].part) for each in self._elements.values())
        return min(limits, default=(math.inf, ""))

    def state(self) -> dict[str, State]:
        states = {key: element.state() for key, element in self._elements.items()}
        states |= {"held readings": self._held.state()} if self._has_laws else {}
        return states | (self.implicit.element_states() if self.implicit else {})

    def restore(self, states: Mapping[str, State]) -> None:
        """An element that has no entry in `states` keeps its state."""
        for key in self._elements.keys() & states.keys():
            self._elements[key].restore(states[key])
        if self.implicit:
            self.implicit.restore_elements(states)
        if "held readings" in states:
            self._held.restore(states["held readings"])
        self._readings.expire()


def total(contributions: Iterable[Contribution]) -> Contribution:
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
