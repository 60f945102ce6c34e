"""Couples the bodies to the mooring engine: the fairleads' motion goes to it, and the lines' forces come back."""

import math

import numpy as np

from cofsi.interfaces import Moorings
from cofsi.model import Body, Line, Model
from cofsi.model.geometry.rotations import cross
from cofsi.multibody.body_points import BodyPoint, with_ground
from cofsi.multibody.links.coordinates import mobility
from cofsi.records import LOAD_SIZE, OMEGA, Array, State

# Greatest ω Δt between two exchanges, for a body's natural frequency ω on its lines: if all were taut, and at their
# present tensions. Predicting the fairleads' paths adds a damping ratio of (ω Δt)³ / 4, which is 0.2 % for the latter.
_TAUT_STEP, _PRESENT_STEP = 0.5, 0.2


class Fairleads:
    def __init__(self, model: Model, moorings: Moorings, kinematics: Array) -> None:
        self._moorings = moorings
        self._points = [BodyPoint.of(model, end) for end in model.fairleads]
        attached = [(line, end.body) for line in model.lines for end in line.ends if isinstance(end.body, Body)]
        self._lines_per_width = [1 / line.spacing for line, _ in attached]
        self._springs = [
            (point.body, mobility(body, math.hypot(*point.lever_arm)) / line.spacing, *_compliances(model, line))
            for (line, body), point in zip(attached, self._points, strict=True)
        ]
        self._taut_frequency = self._frequency([math.inf] * len(attached))
        self._accelerations = np.zeros((len(self._points), 3))
        self._locate(kinematics)

    def exchanges(self, step: float) -> int:
        """How often the lines and the bodies must exchange loads in a time step of the fluid (s)."""
        if step * self._taut_frequency <= _PRESENT_STEP:
            return 1
        tensions = [math.hypot(*force) for force in self._moorings.forces().tolist()]
        return math.ceil(step * max(self._taut_frequency / _TAUT_STEP, self._frequency(tensions) / _PRESENT_STEP))

    def _frequency(self, tensions: list[float]) -> float:
        """An upper bound of the bodies' natural frequency on lines with these tensions (N), rad/s."""
        squares: dict[int, float] = {}
        for (body, inverse_mass, elastic, geometric), tension in zip(self._springs, tensions, strict=True):
            squares[body] = squares.get(body, 0.0) + inverse_mass / (elastic + geometric / max(tension, 1e-9) ** 3)
        return math.sqrt(sum(sorted(squares.values())[-2:]))

    def loads(self, time: float, step: float) -> Array:
        """Step the lines along the fairleads' predicted paths. Returns their mean loads on the bodies."""
        before = self._moorings.forces()
        velocities = self._velocities + step / 2 * self._accelerations
        # The mean of both ends of the step: either one alone would add or remove a taut line's energy.
        return self._loads((before + self._moorings.advance(time, step, self._positions, velocities)) / 2, step)

    def loads_at_rest(self) -> Array:
        return self._loads(self._moorings.forces(), 0.0)

    def _loads(self, forces: Array, step: float) -> Array:
        loads = np.zeros((len(self._rows) - 1, LOAD_SIZE))
        fairleads = zip(self._points, self._lever_arms.tolist(), forces.tolist(), self._lines_per_width, strict=True)
        for point, arm, force, per_width in fairleads:
            tangential = cross(self._rows[point.body][OMEGA], arm)
            middle = [part + step / 2 * rate for part, rate in zip(arm, tangential, strict=True)]
            loads[point.body] += [per_width * component for component in (*force, *cross(middle, force))]
        return loads

    def follow(self, kinematics: Array, step: float) -> None:
        """Update the fairleads' positions, velocities and accelerations from the bodies' kinematics after `step`."""
        before = self._velocities
        self._locate(kinematics)
        self._accelerations = (self._velocities - before) / step

    def state(self) -> State:
        return {"accelerations": self._accelerations.copy()}

    def restore(self, state: State, kinematics: Array) -> None:
        self._accelerations = state["accelerations"].copy()
        self._locate(kinematics)

    def _locate(self, kinematics: Array) -> None:
        self._rows = with_ground(kinematics)
        points = np.array([point.follow(self._rows) for point in self._points]).reshape(-1, 3, 3)
        self._lever_arms, self._positions, self._velocities = points.swapaxes(0, 1)


def _compliances(model: Model, line: Line) -> tuple[float, float]:
    """L/EA, and w²L³/12: under a tension T a shallow catenary has the compliance L/EA + w²L³/(12 T³), m/N."""
    weight = model.gravity * (line.mass_per_length - model.density * math.pi / 4 * line.diameter**2)
    return line.length / line.ea, weight**2 * line.length**3 / 12
