"""Wind turbine rotors as a force element: an actuator disc from coefficient tables, with torque and pitch control."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import brentq

from cofsi import arguments
from cofsi.errors import SimulationError
from cofsi.loads.element import Contribution, ForceElement
from cofsi.model import Model, Rotor
from cofsi.model.geometry.rotations import cross, rotate
from cofsi.multibody.body_points import BodyPoint
from cofsi.records import LOAD_SIZE, OMEGA, RATES, ROTATION, Array, Channel, State

_ZETA = 1.0  # the damping ratio ζ of the pitch controller's loop: critical
_RAMP = 0.02  # empirical: the fraction of the rated speed over which the torque rises to its rated value
_PITCH_RATE = math.radians(2)  # the pitch rate limit, rad/s; empirical
_UNITS = {"speed": "rad/s", "pitch": "rad", "thrust": "N", "power": "W", "absorbed_power": "W"}

_Values = tuple[float, ...]


class _Turbine:
    """One rotor with its drive train and controller. Starts in the steady state for its wind, on a fixed hub."""

    def __init__(self, model: Model, rotor: Rotor, start: float) -> None:
        self.rotor, hub, tables = rotor, BodyPoint.of(model, rotor.hub), rotor.tables
        self.body, self._hub = hub.body, replace(hub, body=0)  # the hub is followed in a list of its body alone
        self._thrust, self._torque = (RectBivariateSpline(tables.ratios, tables.pitches, each) for each in tables[2:])
        self._scale = rotor.air_density * math.pi * rotor.radius**2 / 2
        row, column = np.unravel_index((tables.torque * tables.ratios[:, None]).argmax(), tables.torque.shape)
        self._fine, self._feathered = float(tables.pitches[column]), float(tables.pitches[-1])
        self._gain = self._scale * rotor.radius**3 * tables.torque[row, column] / tables.ratios[row] ** 2
        wind, speed, pitch = self._wind(start) * rotor.axis[0], rotor.rated_speed, self._fine
        if self._aero(wind, speed, self._feathered)[1] > rotor.rated_torque:
            pitch = self._feathered
        elif self._aero(wind, speed, pitch)[1] > rotor.rated_torque:
            pitch = brentq(lambda at: self._aero(wind, speed, at)[1] - rotor.rated_torque, pitch, self._feathered)
        else:
            speed = brentq(lambda at: self._aero(wind, at, pitch)[1] - self._generator_torque(at, pitch), 0, speed)
        # The speed, the pitch, the controller's integral, and the last thrust and power.
        self.state: _Values = (speed, pitch, pitch, 0.0, 0.0)
        self._stepped = lru_cache(maxsize=1)(self._step)  # so that a commit does not repeat the evaluation

    def stepped(self, time: float, step: float, kinematics: Array) -> tuple[list[float], _Values]:
        """The load on the hub's body in a time step, and the state after it. Changes nothing."""
        return self._stepped(time, step, tuple(kinematics[self.body].tolist()), self.state)

    def _step(self, time: float, step: float, body: _Values, state: _Values) -> tuple[list[float], _Values]:
        rotor, (speed, pitch, integral, _, _) = self.rotor, state
        lever_arm, _, velocity = self._hub.follow([body])
        axis = np.array(rotate(body[ROTATION], rotor.axis))
        wind = float((np.array([self._wind(time + step / 2), 0, 0]) - velocity) @ axis)
        (thrust, torque), generator = self._aero(wind, speed, pitch), self._generator_torque(speed, pitch)
        # Gain-scheduled PI control: Ki = ω²/S and Kp = 2ζω/S, where S is −∂Q/∂pitch over the inertia.
        sensitivity = (self._aero(wind, speed, pitch + 0.01)[1] - torque) / -0.01
        response = max(sensitivity, 2 * rotor.rated_torque) / rotor.inertia
        error, frequency = speed - rotor.rated_speed, rotor.control_frequency
        integral = min(max(integral + step * frequency**2 / response * error, self._fine), self._feathered)
        demand = min(max(integral + 2 * _ZETA * frequency / response * error, self._fine), self._feathered)
        pitch += min(max(demand - pitch, -_PITCH_RATE * step), _PITCH_RATE * step)
        state = max(speed + step * (torque - generator) / rotor.inertia, 0), pitch, integral, thrust, generator * speed
        gyroscopic = np.array(cross(rotor.inertia * speed * axis, body[OMEGA]))
        return [*thrust * axis, *(generator * axis + gyroscopic + cross(lever_arm, thrust * axis))], state

    def _aero(self, wind: float, speed: float, pitch: float) -> tuple[float, float]:
        """The aerodynamic thrust (N) and torque (N m). Beyond the tables the coefficients are those of their edges."""
        ratio, pressure = speed * self.rotor.radius / max(wind, 1e-9), self._scale * max(wind, 0) ** 2
        thrust, torque = self._thrust(ratio, pitch).item(), self._torque(ratio, pitch).item()
        return pressure * thrust, pressure * self.rotor.radius * torque

    def _generator_torque(self, speed: float, pitch: float) -> float:
        rotor = self.rotor
        rising = rotor.rated_torque * (1 + (speed / rotor.rated_speed - 1) / _RAMP)
        is_above_rated = pitch > self._fine + 0.01
        return rotor.rated_torque if is_above_rated else min(max(self._gain * speed**2, rising), rotor.rated_torque)

    def _wind(self, time: float) -> float:
        wind = self.rotor.wind(time) if callable(self.rotor.wind) else self.rotor.wind
        if not (arguments.is_number(wind) and math.isfinite(wind)):
            raise SimulationError(f"At t = {time:g} s the wind of Rotor {self.rotor.name!r} is {wind!r}. Return m/s.")
        return float(wind)


class Rotors(ForceElement):
    """All rotors of a model."""

    def __init__(self, model: Model, start: float) -> None:
        self._turbines = [_Turbine(model, rotor, start) for rotor in model.rotors]
        self._absorbed = np.zeros(len(model.rotors))  # the mean power taken from each hub's body in the last step, W
        self.channels = tuple(Channel(rotor.name, *entry) for rotor in model.rotors for entry in _UNITS.items())

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        loads = np.zeros((len(kinematics), LOAD_SIZE))
        for turbine in self._turbines:
            loads[turbine.body] += turbine.stepped(time, step, kinematics)[0]
        return Contribution(loads)

    def commit(self, time: float, step: float, before: Array, after: Array, readings: Mapping[str, float]) -> None:
        for index, turbine in enumerate(self._turbines):
            load, turbine.state = turbine.stepped(time, step, before)
            self._absorbed[index] = -(before + after)[turbine.body, RATES].dot(load) / 2

    def sample(self) -> Array:
        states = (turbine.state for turbine in self._turbines)
        return np.ravel([(*state[:2], *state[3:], power) for state, power in zip(states, self._absorbed, strict=True)])

    def state(self) -> State:
        return {"turbines": np.array([turbine.state for turbine in self._turbines]), "absorbed": self._absorbed.copy()}

    def restore(self, state: State) -> None:
        self._absorbed = state.get("absorbed", self._absorbed).copy()  # cofsi 0.1 had none
        for turbine, row in zip(self._turbines, state["turbines"].tolist(), strict=True):
            turbine.state = tuple(row)
