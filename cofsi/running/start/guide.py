"""A stand-in for the fluid that drives the bodies along the trajectories of an earlier result."""

import math

import numpy as np

from cofsi.fluids.dry import NoFluid
from cofsi.model import Model
from cofsi.multibody.prescribed_motion import pose_error
from cofsi.records import FORCE, LOAD_NAMES, LOAD_SIZE, RATES, AddedMass, Array
from cofsi.running.start.history import History

_MASS_FACTOR = 1e3  # times the mass of all bodies, empirical: errors of the recorded loads then barely move one
_DECAY = 10.0  # empirical: e-foldings of a beam's free vibration during the ramp


class Guide(NoFluid):
    """Applies the recorded hydrodynamic loads, and a large added mass with the load that tracks the trajectory.

    In the first `ramp` seconds from `first` the playback speed rises from 0 to 1, and the beams are damped.
    """

    def __init__(self, model: Model, history: History, first: float, ramp: float, step: float) -> None:
        super().__init__(step, len(model.bodies))
        self._history, self._first, self._ramp = history, first, ramp
        mass, self._added_mass = _MASS_FACTOR * sum(body.mass for body in model.bodies), {}
        for row, body in history.bodies.items():
            self._added_mass[row] = mass * np.diag(np.repeat([1, math.dist(*body.shape.bounds) ** 2], 3))
        self._recorded = {row: history.columns(body.name, LOAD_NAMES) for row, body in history.bodies.items()}
        self._segments = [(model.bodies.index(segment), segment) for beam in model.beams for segment in beam.segments]
        # A result has only the total force of the water on a beam, so that is distributed by the segments' masses.
        self._fractions = [
            (row, own.mass / sum(each.mass for each in own.beam.segments), history.columns(name, LOAD_NAMES[FORCE]))
            for row, own in self._segments
            if f"{(name := own.beam.name)}.fx" in history.result
        ]
        # Force elements may read the probes and the water's loads.
        probes = {part.name for part in (*model.probes, *model.obstacles, *model.meters, *model.chambers)}
        self.channels = tuple(channel for channel in history.result.record.channels if channel.part in probes)
        self._probes = [history.columns(channel.part, [channel.quantity])[0] for channel in self.channels]
        self._sample, self._water = history.sample(self.recorded_time(first)), super().loads()
        self.kinematics = self.path(first)

    def path(self, time: float) -> Array:
        """The target kinematics of the bodies."""
        recorded, speed = self._clock(time)
        rows = self._history.kinematics(recorded)
        rows[:, RATES] *= speed
        return rows

    def recorded_time(self, time: float) -> float:
        return self._clock(time)[0]

    def begin_step(self, time: float, step: float) -> Array:
        loads, now, then = super().loads(), self.path(time), self.path(time + step)
        recorded, speed = self._clock(time + step)
        sample = self._sample = self._history.sample(recorded)
        for row, added in self._added_mass.items():
            own = self.kinematics[row]
            change = then[row, RATES] - own[RATES] + pose_error(now[row], own) / 2 / step
            self._water[row] = sample[self._recorded[row]]
            loads[row] = self._water[row] + added @ change / step
        for row, fraction, columns in self._fractions:
            loads[row, FORCE] = fraction * sample[columns]
        if speed < 1:
            rate = min(4 * _DECAY / self._ramp * (1 - speed), 1 / step)
            for row, segment in self._segments:
                loads[row, FORCE] -= rate * segment.mass * self.kinematics[row, RATES][: LOAD_SIZE // 2]
        return loads

    def loads(self) -> Array:
        return self._water.copy()

    def sample(self) -> Array:
        return self._sample[self._probes]

    def added_mass(self) -> AddedMass:
        return self._added_mass

    def end_step(self, kinematics: Array) -> None:
        self.kinematics = kinematics

    def _clock(self, time: float) -> tuple[float, float]:
        """The time in the result, and its rate, which rises as a raised cosine."""
        if time >= self._first + self._ramp:
            return time, 1.0
        phase = math.pi * (time - self._first) / self._ramp
        return self._first + self._ramp / 2 * (1 + (phase - math.sin(phase)) / math.pi), (1 - math.cos(phase)) / 2
