"""A fluid that is only an added mass and a hydrostatic spring (Devolder et al., 2018), for trying the couplings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import cofsi as cf
from cofsi.fluids.dry import NoFluid
from cofsi.records import Array, Finding, State

MASS, STIFFNESS, STEP, OFFSET = 2000.0, 39240.0, 0.005, -0.25  # kg/m, N/m², s and m


@dataclass(frozen=True)
class AnalyticFluid:
    ratio: Callable[[float], float]  # of the added mass to the body's, at each time

    def check(self, model: cf.Model) -> list[Finding]:
        return []

    def buoyancy(self, model: cf.Model, kinematics: Array) -> Array:
        return _Spring(self, kinematics).loads()

    def create(self, model: cf.Model, kinematics: Array, start: float = 0.0) -> "_Spring":
        return _Spring(self, kinematics)


class _Spring(NoFluid):
    def __init__(self, settings: AnalyticFluid, kinematics: Array) -> None:
        super().__init__(STEP, 1)
        self._ratio, self._added = settings.ratio, MASS * settings.ratio(0)
        self._height, self._speed, self._acceleration = kinematics[0, 2], kinematics[0, 9], 0.0

    def loads(self) -> Array:
        force = MASS * 9.81 - STIFFNESS * (self._height + STEP / 2 * self._speed) - self._added * self._acceleration
        return np.array([[0, 0, force, 0, 0, 0]])

    def begin_step(self, time: float, step: float) -> Array:
        self._added = MASS * self._ratio(time)
        return self.loads()

    def respond(self, accelerations: Array) -> Array:
        self._acceleration = accelerations[0, 2]
        return self.loads()

    def end_step(self, kinematics: Array) -> None:
        self._acceleration = (kinematics[0, 9] - self._speed) / STEP
        self._height, self._speed = kinematics[0, [2, 9]]

    def state(self) -> State:
        return {"motion": np.array([self._height, self._speed, self._acceleration])}

    def restore(self, state: State) -> None:
        self._height, self._speed, self._acceleration = state["motion"]


def decay(
    ratio: Callable[[float], float], coupling: cf.Coupling | str, until: float, engine: str = "auto"
) -> cf.Result:
    """The heave decay of a box of 4 × 1 m that is released below its draft."""
    box = cf.Body("box", cf.Box((-2, -0.5), (2, 0.5)), mass=MASS, free=("z",), offset=(0, OFFSET))
    return cf.run(cf.Model(box), AnalyticFluid(ratio), until, engine=engine, coupling=coupling)


def exact(ratio: float, time: Array) -> Array:
    return np.asarray(OFFSET * np.cos(np.sqrt(STIFFNESS / MASS / (1 + ratio)) * time))
