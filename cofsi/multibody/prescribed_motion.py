"""Bodies with a prescribed motion. The engine has each as a very heavy body, which a feedback load keeps on it."""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.model import Model, motion_kinematics
from cofsi.model.geometry.rotations import relative
from cofsi.multibody.colliders import EARTH_GRAVITY
from cofsi.multibody.dynamics import RigidBody
from cofsi.multibody.links.coordinates import PHASE_STEP
from cofsi.records import LOAD_SIZE, POSITION, RATES, ROTATION, Array, Finding, State

_FEEDBACK_TIME = 0.01  # s, in which the feedback removes half of a pose error; empirical
_MAX_CURVATURE = PHASE_STEP**2 / 4  # a sinusoid's second difference over such a sub-step, relative to its value
_NEGLIGIBLE = 1e-6  # position error in a sub-step that needs no shorter one, as a fraction of the body's size
_MAX_SUB_STEPS, _MIN_STEP = 128, 1e-4  # sub-steps in a time step, and s: a velocity is itself a difference over 2e-5 s
_JUMP, _MIN_JUMP = 0.05, 1e-3  # least velocity jump to warn of, over the speed and over √(g L); empirical


def pose_error(target: Array, actual: Array) -> Array:
    """The small displacement (m) and rotation vector (rad) from the actual pose to the target, in world axes."""
    inverse = (1, -1, -1, -1)
    scalar, *vector = relative(target[ROTATION] * inverse, actual[ROTATION] * inverse)
    return np.append(target[POSITION] - actual[POSITION], np.copysign(2, scalar) * np.array(vector))


class PrescribedMotions:
    def __init__(self, model: Model, bodies: Sequence[RigidBody], acting: set[int], jointed: set[int]) -> None:
        """The bodies with an index in `acting` can push other bodies, and those in `jointed` have joints."""
        self._model, self._bodies, self._jointed = model, bodies, jointed
        self.rows = [row for row, body in enumerate(bodies) if body.motion]
        sizes = [math.dist(*body.shape.bounds) for body in model.bodies]
        self._sizes = {row: sizes[row] if row < len(sizes) else min(sizes) for row in self.rows if row in acting}
        self._jumps = np.full(len(bodies), math.inf)  # when each one's velocity first jumped, s

    def apply_feedback(self, rows: Array, time: float, step: float, loads: Array) -> None:
        """Replace the loads on driven bodies by those that keep them on their motions in the sub-step from `time`."""
        for row in self.rows:
            body, now, then = self._bodies[row], self._kinematics(row, time), self._kinematics(row, time + step)
            change = then[RATES] - rows[row, RATES] + pose_error(now, rows[row]) / 2 / max(step, _FEEDBACK_TIME)
            loads[row] = np.repeat([body.mass, body.inertia[0, 0]], 3) * change / step
            loads[row, 2] += self._model.gravity * body.mass

    def impose(self, rows: Array, time: float) -> None:
        """Overwrite the driven bodies' rows with their exact kinematics at `time` (s)."""
        for row in self.rows:
            if row < len(rows):
                rows[row] = self._kinematics(row, time)

    def accelerations(self, time: float, step: float) -> Array:
        """The driven bodies' accelerations at the end of a sub-step, by a one-sided difference of second order."""
        result, interval = np.zeros((len(self._bodies) + 1, LOAD_SIZE)), max(step, _MIN_STEP) / 2
        interval = -interval if time >= 2 * interval else interval  # a motion need not exist before time zero
        for row in self.rows:
            now, near, far = (self._kinematics(row, time + count * interval)[RATES] for count in range(3))
            result[row] = (4 * near - 3 * now - far) / (2 * interval)
        return result

    def longest_step(self, time: float, step: float, time_step: float) -> float:
        """The sub-step up to `step` (s) in which all prescribed velocities are nearly linear in time."""
        shortest = max(time_step / _MAX_SUB_STEPS, _MIN_STEP)
        for row, size in self._sizes.items():
            while True:
                velocities = np.array([self._kinematics(row, time + part * step)[RATES] for part in (0, 0.5, 1)])
                velocities[:, 3:] *= size
                curvature = math.hypot(*velocities[0] - 2 * velocities[1] + velocities[2])
                speed = math.sqrt((velocities**2).sum(axis=1).max())
                if curvature <= max(_MAX_CURVATURE * speed, _NEGLIGIBLE * size / step) or step / 2 < shortest:
                    break
                step /= 2
            if row in self._jointed and curvature > max(_JUMP * speed, _MIN_JUMP * math.sqrt(EARTH_GRAVITY * size)):
                self._jumps[row] = min(self._jumps[row], time)
        return step

    def findings(self) -> list[Finding]:
        texts = [
            f"At t = {time:.4g} s the velocity of Body {body.name!r} jumps, or changes faster than the time step can "
            "follow. That impact is not resolved, so the peak loads in its joints depend on the time step. Give it a "
            "Motion with a smooth velocity."
            for body, time in zip(self._model.bodies, self._jumps, strict=False)
            if time < math.inf
        ]
        return [Finding(text, warns=True) for text in texts]

    def state(self) -> State:
        return {"velocity_jumps": self._jumps.copy()}

    def restore(self, state: State) -> None:
        self._jumps = state.get("velocity_jumps", self._jumps).copy()

    def _kinematics(self, row: int, time: float) -> Array:
        body = self._bodies[row]
        assert body.center is not None
        return motion_kinematics(body.motion, body.center, time)
