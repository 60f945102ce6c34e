"""The undisturbed wave kinematics at the lines, for Morison's equation."""

import math

import numpy as np

from cofsi.model import Model
from cofsi.records import Array
from cofsi.waves import Waves
from cofsi.waves.base import train_of
from cofsi.waves.dispersion import group_speed

_UPDATES = 40  # of the kinematics in a wave period; empirical


class LineFlow:
    def __init__(self, model: Model, waves: Waves, depth: float) -> None:
        self._train, self._level = train_of(waves, depth, model.gravity), model.water_level or 0.0
        self._direction = np.array([math.cos(waves.heading), math.sin(waves.heading), 0])
        self._paddle, self._speed = model.paddle, group_speed(self._train.period, depth, model.gravity)
        self.period, self.has_ramp = self._train.period, self._train.ramp > 0
        self.interval = self._train.period / _UPDATES  # s, between two updates

    @classmethod
    def of(cls, model: Model) -> "LineFlow | None":
        return cls(model, *model.incident_waves) if model.incident_waves else None

    def at(self, points: Array, time: float) -> Array:
        """The water's velocities (m/s) and accelerations (m/s²) at these points, (2, points, 3)."""
        train, along = self._train, points @ self._direction
        flow = train.flow(along, points[:, 2] - self._level, time)
        if self._paddle:  # its waves arrive with the group velocity
            since = time - np.maximum(along - self._paddle.at, 0) / self._speed
            flow *= ((since > 0) * train.ramp_factor(since) / max(float(train.ramp_factor(time)), 1e-12))[:, None]
        return np.asarray(flow @ np.array([self._direction, (0, 0, 1)]))
