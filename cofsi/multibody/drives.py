"""Bodies with a prescribed motion. The engine has each as a very heavy body, which a load steers."""

import math
from collections.abc import Container, Sequence

import numpy as np

from cofsi.model import Model, motion_kinematics
from cofsi.model.geometry.rotations import relative
from cofsi.multibody.dynamics import Rigid
from cofsi.multibody.links.coordinates import PHASE_STEP
from cofsi.records import LOAD_SIZE, POSITION, RATES, ROTATION, Array, Finding, State

_STEERING = 0.01  # s, in which half of any deflection from the motion is made up for
_BEND = PHASE_STEP**2 / 4  # a sinusoid's second difference over a sub-step, relative to its value
_NEGLIGIBLE = 1e-6  # of the body's size: a deflection within a sub-step that needs no shorter one
_MOST_PARTS, _SHORTEST = 128, 1e-4  # of a step, and s: a velocity is itself a difference over 2e-5 s
_JUMP, _SLOWEST_JUMP = 0.05, 1e-3  # of the speed, and of √(g L) for a body of the size L
_EARTH = 9.81  # m/s²


def lag_behind(wanted: Array, actual: Array) -> Array:
    """The small displacement (m) and rotation (rad) from the actual kinematics to the wanted ones, in world axes."""
    inverse = (1, -1, -1, -1)
    scalar, *turn = relative(wanted[ROTATION] * inverse, actual[ROTATION] * inverse)
    return np.append(wanted[POSITION] - actual[POSITION], np.copysign(2, scalar) * np.array(turn))


class Drives:
    def __init__(self, model: Model, bodies: Sequence[Rigid], acting: Container[int], jointed: Container[int]) -> None:
        """The rows in `acting` can push other bodies, and those in `jointed` have joints."""
        self._model, self._bodies, self._jointed = model, bodies, jointed
        self.rows = [row for row, body in enumerate(bodies) if body.motion]
        sizes = [math.dist(*body.shape.bounds) for body in model.bodies]
        self._sizes = {row: sizes[row] if row < len(sizes) else min(sizes) for row in self.rows if row in acting}
        self._jumps = np.full(len(bodies), math.inf)  # when each one's velocity first jumped, s

    def steer(self, rows: Array, time: float, step: float, loads: Array) -> None:
        """Replace the loads on driven bodies by those that keep them on their motions in the step from `time`."""
        for row in self.rows:
            body, now, then = self._bodies[row], self._at(row, time), self._at(row, time + step)
            change = then[RATES] - rows[row, RATES] + lag_behind(now, rows[row]) / 2 / max(step, _STEERING)
            loads[row] = np.repeat([body.mass, body.inertia[0, 0]], 3) * change / step
            loads[row, 2] += self._model.gravity * body.mass

    def put_on_course(self, rows: Array, time: float) -> None:
        """Give the driven ones among these rows their exact kinematics."""
        for row in self.rows:
            if row < len(rows):
                rows[row] = self._at(row, time)

    def accelerations(self, time: float, step: float) -> Array:
        """At the end of a sub-step, by a one-sided difference of second order within it. Zero for other bodies."""
        found, interval = np.zeros((len(self._bodies) + 1, LOAD_SIZE)), max(step, _SHORTEST) / 2
        interval = -interval if time >= 2 * interval else interval  # a motion need not exist before time zero
        for row in self.rows:
            now, near, far = (self._at(row, time + count * interval)[RATES] for count in range(3))
            found[row] = (4 * near - 3 * now - far) / (2 * interval)
        return found

    def longest_step(self, time: float, step: float, whole: float) -> float:
        """The sub-step up to `step` (s) in which all velocities are nearly linear, within a fluid's step of `whole`."""
        shortest = max(whole / _MOST_PARTS, _SHORTEST)
        for row, size in self._sizes.items():
            while True:
                rates = np.array([self._at(row, time + part * step)[RATES] for part in (0, 0.5, 1)])
                rates[:, 3:] *= size
                bend, speed = math.hypot(*rates[0] - 2 * rates[1] + rates[2]), math.sqrt((rates**2).sum(axis=1).max())
                if bend <= max(_BEND * speed, _NEGLIGIBLE * size / step) or step / 2 < shortest:
                    break
                step /= 2
            if row in self._jointed and bend > max(_JUMP * speed, _SLOWEST_JUMP * math.sqrt(_EARTH * size)):
                self._jumps[row] = min(self._jumps[row], time)
        return step

    def findings(self) -> list[Finding]:
        return [
            Finding(
                f"At t = {time:.4g} s the velocity of Body {body.name!r} jumps, or changes faster than the time step "
                "can follow. That impact is not resolved, so the peak loads in its joints depend on the time step. "
                "Give it a Motion with a smooth velocity.",
                warns=True,
            )
            for body, time in zip(self._model.bodies, self._jumps, strict=False)
            if time < math.inf
        ]

    def state(self) -> State:
        return {"velocity_jumps": self._jumps.copy()}

    def restore(self, state: State) -> None:
        self._jumps = state.get("velocity_jumps", self._jumps).copy()

    def _at(self, row: int, time: float) -> Array:
        body = self._bodies[row]
        assert body.center is not None
        return motion_kinematics(body.motion, body.center, time)
