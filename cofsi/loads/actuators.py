"""Actuators as a force element: sample the users' control laws, with a zero-order hold."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cofsi import arguments
from cofsi.errors import SimulationError
from cofsi.loads.element import UNSTORABLE, Contribution, ForceElement, is_storable, restored
from cofsi.model import Actuator, Model
from cofsi.multibody.links.link_channels import motion_channels
from cofsi.records import Array, State


class Actuators(ForceElement):
    """All actuators of a model. Each law is called at the end of a time step, and its force is held in the next."""

    def __init__(self, model: Model, readings: Mapping[str, float]) -> None:
        self._actuators, self._readings = model.actuators, readings
        self.channels = sum((motion_channels(model, each.name, each.link) for each in model.actuators), ())
        self.forces, self._calls = [0.0] * len(model.actuators), [0] * len(model.actuators)
        self.memories: list[dict[str, Any]] = [{} for _ in model.actuators]
        self._held = Contribution()

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        return self._held

    def commit(self, time: float, step: float, before: Array, after: Array, readings: Mapping[str, float]) -> None:
        self.call_laws(time + step)

    def call_laws(self, time: float, only: Sequence[Actuator] | None = None) -> None:
        """Call the laws that are due, of all actuators or `only` of some. Each reads the forces of the last step."""
        forces = list(self.forces)
        for index, actuator in enumerate(self._actuators):
            due = math.floor(time * actuator.rate + 1e-6) + 1 if actuator.rate else self._calls[index] + 1
            if due > self._calls[index] and (only is None or any(actuator is each for each in only)):
                forces[index], self._calls[index] = self._call(actuator, time, self.memories[index]), due
        self._hold(forces)

    def state(self) -> State:
        kinds = [[(key, isinstance(value, np.ndarray)) for key, value in memory.items()] for memory in self.memories]
        state: State = {}
        for index, memory in enumerate(self.memories):
            state |= {f"memory_{index}_{number}": np.array(value) for number, value in enumerate(memory.values())}
        keys = np.frombuffer(json.dumps(kinds).encode(), np.uint8)
        return {**state, "keys": keys, "forces": np.array(self.forces), "asked": np.array(self._calls)}

    def restore(self, state: State) -> None:
        for index, kinds in enumerate(json.loads(state["keys"].tobytes())):
            arrays = (state[f"memory_{index}_{number}"] for number in range(len(kinds)))
            self.memories[index] = {
                key: array.copy() if is_array else restored(array)
                for (key, is_array), array in zip(kinds, arrays, strict=True)
            }
        self._calls = state["asked"].tolist()
        self._hold(state["forces"].tolist())

    def _hold(self, forces: list[float]) -> None:
        link_forces: dict[str, float] = {}
        for actuator, force in zip(self._actuators, forces, strict=True):
            link_forces[actuator.link.name] = link_forces.get(actuator.link.name, 0.0) + force
        self.forces, self._held = forces, Contribution(link_forces=link_forces)

    def sample(self) -> Array:
        found = []
        for actuator, force in zip(self._actuators, self.forces, strict=True):
            position, speed = (self._readings[f"{actuator.link.name}.{name}"] for name in ("position", "velocity"))
            found += [position, speed, force, -force * speed]
        return np.array(found)

    def _call(self, actuator: Actuator, time: float, memory: dict[str, Any]) -> float:
        start = f"At t = {time:g} s the law of Actuator {actuator.name!r}"
        try:
            force = actuator.law(time, self._readings, memory)
        except Exception as error:
            reason = error.args[0] if isinstance(error, KeyError) and error.args else error
            raise SimulationError(f"{start} raised {type(error).__name__}: {reason}. Correct the law.") from error
        if not arguments.is_number(force) or not math.isfinite(force):
            raise SimulationError(f"{start} returned {force!r}. Let it return one finite number at all times.")
        for key, value in memory.items():
            if not is_storable(key, value):
                kept = f"a {type(value).__name__} under {key!r}"
                raise SimulationError(f"{start} keeps {kept} in its memory, which {UNSTORABLE}.")
        least, most = actuator.limits or (force, force)
        return float(min(max(force, least), most))
