"""Carries the bodies' motion to the mooring engine, and the lines' forces back."""

import math

import numpy as np

from cofsi.interfaces import Moorings
from cofsi.model import Body, Line, Model
from cofsi.model.geometry.rotations import cross
from cofsi.multibody.body_points import BodyPoint, with_ground
from cofsi.multibody.links.coordinates import mobility
from cofsi.records import LOAD_SIZE, SPIN, Array, State

# Between two exchanges, rad of a body's bounce: as if all its lines were taut, and on the lines as they are. The
# prediction of the fairleads' paths adds a damping ratio of a quarter of the latter's cube, 0.2 %.
_TAUT_STEP, _PRESENT_STEP = 0.5, 0.2


class Fairleads:
    def __init__(self, model: Model, moorings: Moorings, kinematics: Array) -> None:
        self._moorings = moorings
        self._anchors = [BodyPoint.of(model, end) for end in model.fairleads]
        held = [(line, end.body) for line in model.lines for end in line.ends if isinstance(end.body, Body)]
        self._lines_per_width = [1 / line.spacing for line, _ in held]
        self._springs = [
            (anchor.body, mobility(body, math.hypot(*anchor.lever_arm)) / line.spacing, *_compliances(model, line))
            for (line, body), anchor in zip(held, self._anchors, strict=True)
        ]
        self._taut_frequency = self._frequency([math.inf] * len(held))
        self._accelerations = np.zeros((len(self._anchors), 3))
        self._place(kinematics)

    def exchanges(self, step: float) -> int:
        """How often the lines and the bodies must exchange loads in a step of the fluid (s)."""
        if step * self._taut_frequency <= _PRESENT_STEP:
            return 1
        tensions = [math.hypot(*force) for force in self._moorings.forces().tolist()]
        return math.ceil(step * max(self._taut_frequency / _TAUT_STEP, self._frequency(tensions) / _PRESENT_STEP))

    def _frequency(self, tensions: list[float]) -> float:
        """An upper bound of that at which bodies bounce on lines with these tensions (N), rad/s."""
        squares: dict[int, float] = {}
        for (body, mobile, elastic, sagging), tension in zip(self._springs, tensions, strict=True):
            squares[body] = squares.get(body, 0.0) + mobile / (elastic + sagging / max(tension, 1e-9) ** 3)
        return math.sqrt(sum(sorted(squares.values())[-2:]))

    def loads(self, time: float, step: float) -> Array:
        """Step the lines along the fairleads' predicted paths. Returns their mean loads on the bodies."""
        before = self._moorings.forces()
        velocities = self._velocities + step / 2 * self._accelerations
        # The mean of both ends of the step: either one alone would feed or drain a taut line.
        return self._loads((before + self._moorings.advance(time, step, self._positions, velocities)) / 2, step)

    def loads_at_rest(self) -> Array:
        return self._loads(self._moorings.forces(), 0.0)

    def _loads(self, forces: Array, step: float) -> Array:
        loads = np.zeros((len(self._rows) - 1, LOAD_SIZE))
        for anchor, arm, force, share in zip(
            self._anchors, self._arms.tolist(), forces.tolist(), self._lines_per_width, strict=True
        ):
            swing = cross(self._rows[anchor.body][SPIN], arm)
            middle = [reach + step / 2 * rate for reach, rate in zip(arm, swing, strict=True)]
            loads[anchor.body] += [share * component for component in (*force, *cross(middle, force))]
        return loads

    def follow(self, kinematics: Array, step: float) -> None:
        """Note where the step has brought the bodies."""
        before = self._velocities
        self._place(kinematics)
        self._accelerations = (self._velocities - before) / step

    def state(self) -> State:
        return {"accelerations": self._accelerations.copy()}

    def restore(self, state: State, kinematics: Array) -> None:
        self._accelerations = state["accelerations"].copy()
        self._place(kinematics)

    def _place(self, kinematics: Array) -> None:
        self._rows = with_ground(kinematics)
        points = np.array([anchor.follow(self._rows) for anchor in self._anchors]).reshape(-1, 3, 3)
        self._arms, self._positions, self._velocities = points.swapaxes(0, 1)


def _compliances(model: Model, line: Line) -> tuple[float, float]:
    """L/EA, and w²L³/12: under a tension T a shallow catenary gives way by L/EA + w²L³/(12 T³) per newton."""
    weight = model.gravity * (line.mass_per_length - model.density * math.pi / 4 * line.diameter**2)
    return line.length / line.ea, weight**2 * line.length**3 / 12
