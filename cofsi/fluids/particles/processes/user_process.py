"""A user's fluid process: what it sees of the fluid, and the checks of all that it does."""

import copy
import pickle
import reprlib
from collections.abc import Mapping
from functools import partialmethod
from typing import Any
from urllib.parse import quote

import numpy as np

from cofsi import arguments
from cofsi.errors import SimulationError
from cofsi.fluids.particles.processes.monitors import LEAST_SOUND_SPEED
from cofsi.fluids.particles.processes.process import BuiltInProcess, FluidProcess, Step, overrides
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.loads.element import is_storable, restored
from cofsi.records import Array, Particles

_MOST_SPARE = 10**7


class FluidView:
    """What a user's hook is given. All is in SI units and world axes, and vectors are (x, z) in 2-D."""

    def __init__(self, system: ParticleSystem, hook: str, step: Step) -> None:
        self.time, self.step, self.dp = step.time, step.length, system.initial.dp
        self.time += step.length / 2 * (hook == "after_forces")
        self._system, self._hook, self._view = system, hook, system.arrays.config.particle.view

    def particles(self) -> Particles:
        """A copy of the fluid particles, in the order of their identifiers."""
        return self._system.particles(self.time, fields.VOLUME)

    def accelerate(self, ids: Any, acceleration: Any) -> None:
        """Add to the acceleration (m/s²) of these particles in this time step."""
        indices = self._indices("accelerate", "after_forces", ids)
        values = finite("acceleration", acceleration, (len(indices), self._system.initial.dimension))
        with self._system.arrays.editing() as rows:
            self._view(rows, fields.ACCELERATION)[indices] += values

    def set_velocity(self, ids: Any, velocity: Any) -> None:
        indices = self._indices("set_velocity", "after_move", ids)
        values = self._velocities(velocity, len(indices))
        with self._system.arrays.editing() as rows:
            self._view(rows, fields.VELOCITY)[indices] = values

    def insert(self, position: Any, velocity: Any = 0.0, pressure: Any = 0.0) -> np.ndarray:
        """Add particles of the volume dp² or dp³, with a velocity (m/s) and a pressure (Pa). Returns their ids."""
        system, none = self._system, self._indices("insert", "after_move", ())
        if not np.size(position):
            return none
        points = finite("position", position, (len(np.atleast_2d(position)), system.initial.dimension), spread=False)
        if (depths := system.depths(points).max(axis=0)).max() > 0:
            raise ValueError(f"the position {arguments.show(points[depths.argmax()])} m is inside a solid or a wall")
        velocities, sound = self._velocities(velocity, len(points)), system.constants[fields.SOUND_SPEED]
        if 0 < sound < LEAST_SOUND_SPEED * (speed := np.linalg.norm(velocities, axis=1).max()):
            remedy = "Give SPH a sound_speed of ten times the greatest speed of the flow"
            raise ValueError(f"{speed:.3g} m/s is too fast for the sound speed of {sound:.3g} m/s. {remedy}")
        pressures = finite("pressure", pressure, (len(points),))
        return system.pool.insert(points, velocities, pressures / system.model.density)

    def remove(self, ids: Any) -> None:
        """Return these particles to the pool of spare ones."""
        if len(indices := self._indices("remove", "after_move", ids)):
            self._system.pool.remove(indices)

    def _indices(self, method: str, hook: str, ids: Any) -> np.ndarray:
        """The rows of these particles, for a method that only one hook may call."""
        if self._hook != hook:
            raise ValueError(f"{method} can be called only in {hook}")
        if not len(given := np.ravel(ids)):
            return np.empty(0, int)
        _, rows, order = np.intersect1d(self._view(self._system.fluid_rows(), fields.ID), given, return_indices=True)
        if given.dtype.kind not in "iu" or len(rows) < len(given):
            remedy = "Give identifiers from particles().id, each only once"
            raise ValueError(f"ids is {reprlib.repr(given.tolist())}. {remedy}")
        return np.asarray(rows[order.argsort()] + self._system.constants[fields.STARTS[fields.FLUID]])

    def _velocities(self, given: Any, count: int) -> Array:
        """The next time step must allow for them."""
        values, constants = finite("velocity", given, (count, self._system.initial.dimension)), self._system.constants
        constants[fields.PEAK_SPEED] = np.square(values).sum(axis=1).max(initial=constants[fields.PEAK_SPEED])
        return values


def finite(label: str, given: Any, shape: tuple[int, ...], *, spread: bool = True) -> Array:
    """Numbers in this shape, which float32 can square. With `spread`, one row or a zero may stand for all rows."""
    values = np.asarray(given).astype(float, casting="same_kind")
    if values.shape != shape and not (spread and (values.shape == shape[1:] or not (values.ndim or values))):
        raise ValueError(f"{label} has the shape {values.shape}, and must have {shape}")
    if not (is_good := np.abs(values) < 1e18).all():
        raise ValueError(f"{label} holds {values[~is_good].flat[0]}. Give finite numbers in SI units")
    return np.broadcast_to(values, shape)


class UserProcess(BuiltInProcess):
    """Runs a copy of a user's process, and names it in each error. The two time steps of the start are left out."""

    def __init__(self, system: ParticleSystem, process: FluidProcess, start: float) -> None:
        self._system, self._time, self._title = system, start, f"Fluid process {process.name!r}"
        self._prefix, self.channels = f"process {quote(process.name, safe='')} ", tuple(process.channels)
        self._process: FluidProcess = self._call("__deepcopy__", copy.deepcopy, process)
        self.spare = self._call("spare_particles", self._process.spare_particles, system.initial.dp)
        if not (arguments.is_number(self.spare) and 0 <= self.spare <= _MOST_SPARE):
            raise arguments.refuse(self._title, "spare_particles", self.spare, f"Return a count up to {_MOST_SPARE}.")
        self._others, self._unsaved = self._other_attributes(), set[str]()
        self.restore(self.state())  # fail now, and not at the first checkpoint

    def _hook(self, hook: str, step: Step) -> None:
        self._time = step.time
        if step.length and overrides(self._process, hook):
            self._call(hook, getattr(self._process, hook), FluidView(self._system, hook, step))

    before_step = partialmethod(_hook, "before_step")
    after_forces = partialmethod(_hook, "after_forces")
    after_move = partialmethod(_hook, "after_move")
    after_neighbour_update = partialmethod(_hook, "after_neighbour_update")

    def sample(self, step: Step) -> list[float]:
        values = self._call("sample", self._process.sample, FluidView(self._system, "sample", step))
        return list(self._call("sample", finite, "the list of values", values, (len(self.channels),), spread=False))

    def warnings(self) -> list[str]:
        own = self._call("warnings", self._process.warnings)
        if not isinstance(own, list | tuple):
            raise arguments.refuse(self._title, "the value of warnings", own, "Return a list of texts.")
        unsaved = (
            f"it changes its attribute {name}, which the checkpoint did not hold, so the result may not be that of an "
            "unbroken run. Keep numbers and NumPy arrays, or define state and restore."
            for name in sorted(self._unsaved)
        )
        return [f"{self._title}: {text}" for text in (*own, *unsaved)]

    def state(self) -> Mapping[str, Any]:
        state = self._call("state", self._process.state)
        if not (isinstance(state, Mapping) and all(is_storable(*item) for item in state.items())):
            remedy = "Return a dict of numbers and NumPy arrays of numbers, by name."
            raise arguments.refuse(self._title, "its state", state, remedy)
        changed = {name for name, value in self._other_attributes().items() if self._others.get(name) != value}
        marks = {f"{self._prefix}unsaved {name}": np.array(True) for name in changed | self._unsaved}
        return marks | {f"{self._prefix}own {key}": np.array(value) for key, value in state.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        own, unsaved = f"{self._prefix}own ", f"{self._prefix}unsaved "
        values = {key.removeprefix(own): restored(state[key]) for key in state if key.startswith(own)}
        self._call("restore", self._process.restore, values)
        self._unsaved = {key.removeprefix(unsaved) for key in state if key.startswith(unsaved)}

    def _other_attributes(self) -> dict[str, bytes | str]:
        """A fingerprint of each attribute that the default `state` leaves out."""
        found: dict[str, bytes | str] = {}
        for name, value in () if overrides(self._process, "state") else vars(self._process).items():
            try:
                found |= {} if is_storable(name, value) else {name: pickle.dumps(value)}
            except Exception:  # a lambda, say
                found[name] = repr(value)
        return found

    def _call(self, method: str, function: Any, *given: object, **keywords: object) -> Any:
        try:
            return function(*given, **keywords)
        except Exception as error:
            reason = f"{type(error).__name__}: " * (type(error) is not ValueError) + str(error).rstrip(".")
            raise SimulationError(f"At t = {self._time:g} s {self._title} failed in {method}: {reason}.") from error
