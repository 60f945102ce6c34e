"""Active absorption: a paddle gives way to the waves that come back, as a mass on a spring and a damper would."""

import math

import numpy as np

from cofsi.fluids.particles.probes.interpolation import Probes
from cofsi.model import Flap, Model
from cofsi.model.drawing import corrected_paddle
from cofsi.records import Array, Channel
from cofsi.waves import Stroke, Waves
from cofsi.waves.base import train_of
from cofsi.waves.paddles import Paddle

_READINGS = 100  # in a period
_DISTANCE = 2  # spacings, of the gauge from the paddle's face
_CENTERING = 0.1  # of the damper's force at the main frequency: the spring that keeps the paddle from walking away


class Absorber:
    def __init__(self, model: Model, waves: Waves, depth: float, dp: float) -> None:
        assert model.paddle is not None
        assert model.paddle_motion is not None
        self._model, self._at, self._distance = model, model.paddle.at, _DISTANCE * dp
        self._depth = depth
        self._train = train = train_of(waves, depth, model.gravity)
        self.levels = max(depth - train.height - 2 * dp, dp / 2), depth + train.height + 4 * dp  # of its gauge, m
        hinge = model.paddle.hinge if isinstance(model.paddle, Flap) else None
        paddle, frequency = Paddle.of(depth, model.gravity, hinge), 2 * math.pi / train.period
        self._per_metre = paddle.slope or 1.0
        stroke = model.paddle_motion.x or model.paddle_motion.pitch
        assert isinstance(stroke, Stroke)
        self._stroke = stroke
        near = paddle.elevations(stroke.train.frequencies, self._distance)[1]
        self._near = Stroke(stroke.train, stroke.first * near / self._per_metre)
        # At the main frequency this is the very motion that sends nothing back. Being passive, it is stable at all.
        running, standing = (solid[0] for solid in paddle.elevations(np.array([frequency]), self._distance))
        self._damping, self._stiffness = abs(running) / frequency, _CENTERING * abs(running) + max(-standing.real, 0)
        self._mass = (self._stiffness + standing.real) / frequency**2
        self.channels = (Channel("paddle", "stroke", "m" if hinge is None else "rad"),)
        # The correction at the surface (m) and its rate, the excess of the surface (m), and the readings so far.
        self.state = np.zeros(4)

    @property
    def correction(self) -> float:
        """Of the stroke, m or rad."""
        return float(self.state[0] * self._per_metre)

    def stroke(self, time: float) -> float:
        return self._stroke(time) + self.correction

    def read(self, time: float, probes: Probes) -> None:
        """Between steps, look at the surface if that is due."""
        if (due := math.floor(time * _READINGS / self._train.period)) > self.state[3]:
            x = self._at + self.stroke(time) / self._per_metre + self._distance
            wanted = self._depth + float(self._train.elevation(x, time)) + self._near(time)
            self.state[2:] = probes.paddle_level(time, x) - wanted, due

    def advance(self, time: float, step: float) -> Array:
        """The paddle's kinematics at the end of a step."""
        index, speed, excess, _ = self.state.tolist()
        speed = (self._mass * speed - step * (excess + self._stiffness * index)) / (self._mass + step * self._damping)
        self.state[:2] = index + step * speed, speed
        return corrected_paddle(self._model, time, self.correction, speed * self._per_metre)
