"""A force element that a model's part creates, with a check of all that it returns."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, SimulationError
from cofsi.loads.element import UNSTORABLE, Contribution, ForceElement, is_storable, restored
from cofsi.model.model import ElementPart, Model, part_title
from cofsi.model.parts.actuators import is_drivable
from cofsi.records import BETWEEN, LOAD_SIZE, RATES, Array, Channel, State

_PURITY_CHECKS = 3  # calls of `evaluate` around which the state is compared: both at the start, and the first step's


class CheckedElement(ForceElement):
    """Names the part in each error. Adds the channel `<name>.power`, unless the element records that itself."""

    def __init__(self, model: Model, part: ElementPart, time: float, flow: Any, readings: Mapping[str, float]) -> None:
        self._model, self._title, self._readings, self._time = model, part_title(part), readings, time
        self._links = [link.name for link in model.links if is_drivable(link)]
        self._element: Any = part
        self._element = element = self._call("create_element", model, time, flow)
        if element is part or not isinstance(element, ForceElement):
            remedy = "Return a new instance of a subclass of ForceElement: each run needs its own."
            raise arguments.refuse(self._title, "the value of create_element", element, remedy)
        own = arguments.items(element.channels)
        if own is None or not all(isinstance(each, Channel) and each.part == part.name for each in own):
            remedy = f"Give a tuple of Channel({part.name!r}, quantity, unit)."
            raise arguments.refuse(self._title, "channels", element.channels, remedy)
        if type(element).commit is not ForceElement.commit and type(element).restore is ForceElement.restore:
            raise ModelError(f"{self._title} has commit but no state and restore. Add them, for checkpoints.")
        power = Channel(part.name, "power", "W/m" if model.dimension == 2 else "W")
        self._count, self._adds_power = len(own), all(each.name != power.name for each in own)
        self.channels = (*own, power) if self._adds_power else tuple(own)
        self._power, self._evaluations, self._applied, self._link_velocities = 0.0, 0, Contribution(), [0.0]
        self.restore(self.state())  # fail now, and not at the first checkpoint

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        self._time, self._evaluations = time, self._evaluations + 1
        before = self.state() if self._evaluations <= _PURITY_CHECKS else {}
        self._applied = self._contribution("evaluate", time, step, kinematics.copy())
        for key, value in self.state().items() if before else ():
            if not np.array_equal(value, before.get(key, ()), equal_nan=True):
                self._fail("evaluate", f"changed {key.removeprefix('own ')!r} in its state. Do that in commit")
        self._link_velocities = [self._readings[f"{link}.velocity"] for link in self._applied.link_forces or ()]
        return self._applied

    def static_loads(self, time: float, kinematics: Array) -> Contribution:
        return self._contribution("static_loads", time, kinematics.copy())

    def commit(self, time: float, step: float, before: Array, after: Array, readings: Mapping[str, float]) -> None:
        self._call("commit", time, step, before.copy(), after.copy(), readings)
        # The mean absorbed power of the step, by the trapezoidal rule.
        (loads, link_forces, added_mass), velocities = self._applied, (before + after)[:, RATES] / 2
        self._time, self._power = time + step, 0.0 if loads is None else -float(np.vdot(loads, velocities))
        for (link, force), earlier in zip((link_forces or {}).items(), self._link_velocities, strict=True):
            self._power -= force * (earlier + readings[f"{link}.velocity"]) / 2
        for index, matrix in added_mass.items() if added_mass and step else ():
            rows = slice(len(matrix) // LOAD_SIZE) if index == BETWEEN else index
            self._power += float(velocities[rows].ravel() @ matrix @ (after - before)[rows, RATES].ravel()) / step

    def step_limit(self) -> float:
        if not (arguments.is_number(limit := self._call("step_limit")) and limit > 0):
            self._fail("step_limit", f"returned {limit!r}. Return a positive time in s, or math.inf")
        return float(limit)

    def sample(self) -> Array:
        values = self._array("sample", "the channels' values", self._call("sample"), (self._count,))
        return np.append(values, self._power) if self._adds_power else values

    def state(self) -> State:
        if not isinstance(state := self._call("state"), Mapping):
            self._fail("state", f"returned a {type(state).__name__}. Return a dict of numbers and arrays")
        for key, value in state.items():
            if not is_storable(key, value):
                self._fail("state", f"has a {type(value).__name__} under {key!r}, which {UNSTORABLE}")
        return {"power": np.array(self._power)} | {f"own {key}": np.array(value) for key, value in state.items()}

    def restore(self, state: State) -> None:
        self._power = float(state["power"])
        self._call("restore", {key.removeprefix("own "): restored(state[key]) for key in state if key != "power"})

    def _contribution(self, method: str, *given: object) -> Contribution:
        if not isinstance(returned := self._call(method, *given), Contribution):
            self._fail(method, f"returned a {type(returned).__name__}. Return a Contribution")
        loads, count = returned.loads, len(self._model.bodies)
        if loads is not None:
            loads = self._array(method, "loads", loads, (count, LOAD_SIZE))
            if self._model.dimension == 2 and loads[:, 1::2].any():  # fy, mx and mz
                self._fail(method, "returned loads out of the x-z plane. In 2-D use the columns 0, 2 and 4: fx, fz, my")
        link_forces, added_mass = {}, {}
        for link, force in self._entries(method, "link_forces", returned.link_forces, self._links):
            link_forces[link] = float(self._array(method, f"link_forces[{link!r}]", force, ()))
        for index, matrix in self._entries(method, "added_mass", returned.added_mass, [*range(count)], BETWEEN):
            size = len(matrix) if index == BETWEEN else LOAD_SIZE
            added_mass[int(index)] = matrix = self._array(method, f"added_mass[{index}]", matrix, (size, size))
            negative = 0.0 if index == BETWEEN else -np.linalg.eigvalsh(matrix)[0]
            if max(np.abs(matrix - matrix.T).max(), negative) > 1e-9 * np.abs(matrix).max():
                self._fail(method, f"returned an added_mass[{index}] that is not symmetric and positive semi-definite")
        return Contribution(loads, link_forces, added_mass)

    def _entries(self, method: str, label: str, given: Any, keys: list[Any], *internal: int) -> Any:
        if given is not None and not (isinstance(given, Mapping) and {*given} <= {*keys, *internal}):
            found = f"the keys {list(given)}" if isinstance(given, Mapping) else f"a {type(given).__name__}"
            self._fail(method, f"returned {label} with {found}. Give a dict whose keys are among {keys}")
        return (given or {}).items()

    def _array(self, method: str, label: str, value: Any, shape: tuple[int, ...]) -> Array:
        wanted = f"Return finite numbers in the shape {shape}" if shape else "Return one finite number"
        try:
            array = np.asarray(value).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            self._fail(method, f"returned {value!r:.100} for {label}. {wanted}")
        if array.shape != shape or not np.isfinite(array.sum()):
            found = array.sum() if array.shape == shape else f"the shape {array.shape}"
            self._fail(method, f"returned {found} for {label}. {wanted}")
        return array

    def _call(self, method: str, *given: object) -> Any:
        try:
            return getattr(self._element, method)(*given)
        except Exception as error:
            reason = error.args[0] if isinstance(error, KeyError) and error.args else error
            self._fail(method, f"raised {type(error).__name__}: {reason}. Correct it")

    def _fail(self, method: str, fault: str) -> NoReturn:
        raise SimulationError(f"At t = {self._time:g} s the method {method} of {self._title} {fault}.")
