"""The interface of a force element. docs/extending/force-elements.md is the guide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from cofsi.records import AddedMass, Array, Channel, State


class Contribution(NamedTuple):
    """What a `ForceElement` applies during one time step. Each argument is optional, and in 2-D per metre of width.

    `loads` has a row (fx, fy, fz, mx, my, mz) for each of `model.bodies`: N and N m, in world axes, about the centre of
    mass. `link_forces` maps a link's name to a force (N) or moment (N m), positive where it raises the link's position.
    `added_mass` maps a body's index to a symmetric 6 × 6 matrix, which the engine adds to that body's mass matrix.
    """

    loads: Array | None = None
    link_forces: Mapping[str, float] | None = None
    added_mass: AddedMass | None = None


class ForceElement(ABC):
    """The base class of a load with a state of its own. See [force elements](extending/force-elements.md).

    A `Model` accepts any part with a `name` and a method `create_element(model, start, flow)` that returns a new
    element. `channels` lists the `Channel`s that the element records.
    """

    channels: tuple[Channel, ...] = ()

    @abstractmethod
    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        """The mean load from `time` to `time + step` (s), for the bodies' kinematics at `time`. Changes no state."""

    def commit(self, time: float, step: float, before: Array, after: Array, readings: Mapping[str, float]) -> None:  # noqa: B027
        """Advance the state over an accepted time step, given the kinematics at both ends and the channels at its end.

        The start of a run is committed as a step of length 0.
        """

    def static_loads(self, time: float, kinematics: Array) -> Contribution:
        """The load on bodies at rest, for `initial="equilibrium"`. By default, `evaluate` for a step of length 0."""
        return self.evaluate(time, 0.0, kinematics)

    def step_limit(self) -> float:
        """The longest time step that the element allows next, s."""
        return math.inf

    def sample(self) -> Array:
        """The present value of each of `channels`."""
        return np.empty(0)

    def state(self) -> State:
        """All that `commit` changes, as a dict of numbers and arrays, for checkpoints."""
        return {}

    def restore(self, state: State) -> None:  # noqa: B027
        """Take back what `state` has given."""


class Flow(Protocol):
    """The motion that the water would have without the bodies."""

    def at(self, points: Array, time: float) -> Array:
        """The velocities (m/s) and the accelerations (m/s²) at (n, 3) points, as an array of shape (2, n, 3)."""


class StillWater:
    """The `Flow` of a model without waves."""

    def at(self, points: Array, time: float) -> Array:
        return np.zeros((2, len(points), 3))
