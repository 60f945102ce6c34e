"""The channels of the bodies, and of the fluid's force on beams."""

import math

import numpy as np

from cofsi.model import Block, Model
from cofsi.model.rotations import angles
from cofsi.records import (
    FORCE,
    LOAD_SIZE,
    POSITION,
    RATES,
    ROTATION,
    SPIN,
    VELOCITY,
    Array,
    Channel,
    State,
    load_channels,
)

_MOTION = {
    "m": ("x", "y", "z"),
    "rad": ("roll", "pitch", "yaw"),
    "m/s": ("vx", "vy", "vz"),
    "rad/s": ("wx", "wy", "wz"),
}
_HALVES = np.full(LOAD_SIZE, 0.5)
_UNSEEN_TURN = 0.3  # rad; the angles are brought up to date this often, so that no whole turn is missed


class BodyChannels:
    def __init__(self, model: Model) -> None:
        self.channels: tuple[Channel, ...] = ()
        bodies = [body for body in model.bodies if not isinstance(body, Block)]
        energy, self._work = "J/m" if model.dimension == 2 else "J", np.zeros(len(model.bodies))
        for body in bodies:
            motion = [Channel(body.name, name, unit) for unit, names in _MOTION.items() for name in names]
            self.channels += (*motion, *load_channels(body.name, model.dimension), Channel(body.name, "work", energy))
        for beam in model.beams:
            self.channels += load_channels(beam.name, model.dimension)[FORCE] + (Channel(beam.name, "work", energy),)
        self._blocks = [list(map(model.bodies.index, beam._blocks)) for beam in model.beams]
        self._angles = [(body.tilt[0], body.tilt[1], body.tilt[2]) for body in bodies]
        self._turned = [0.0] * len(bodies)

    def follow(self, kinematics: Array, step: float) -> None:
        for index, row in enumerate(kinematics[: len(self._angles)].tolist()):
            self._turned[index] += step * math.hypot(*row[SPIN])
            if self._turned[index] > _UNSEEN_TURN:
                self._angles[index], self._turned[index] = angles(row[ROTATION], self._angles[index]), 0.0

    def add_work(self, loads: Array, before: Array, after: Array, step: float) -> None:
        """Of the fluid's loads in a step between these kinematics."""
        self._work += (loads * (before + after)[:, RATES]).dot(_HALVES) * step

    def sample(self, kinematics: Array, loads: Array) -> Array:
        found = []
        for row, near, load, work in zip(
            kinematics.tolist(), self._angles, loads.tolist(), self._work.tolist(), strict=False
        ):
            found += [*row[POSITION], *angles(row[ROTATION], near), *row[VELOCITY], *row[SPIN], *load, work]
        for blocks in self._blocks:
            found += [*loads[blocks, FORCE].sum(axis=0), self._work[blocks].sum()]
        return np.array(found)

    def state(self) -> State:
        return {"angles": np.array(self._angles), "turned": np.array(self._turned), "work": self._work.copy()}

    def restore(self, state: State) -> None:
        self._angles = [(roll, pitch, yaw) for roll, pitch, yaw in state["angles"].tolist()]
        self._turned = state["turned"].tolist()
        self._work = state.get("work", self._work).copy()
