"""Limits of the engine's sub-step: from springs and dampers, from the bodies' rotation, and near end-stops."""

import math
from collections.abc import Callable
from itertools import starmap

import numpy as np

from cofsi.errors import SimulationError
from cofsi.multibody.body_points import Rows
from cofsi.multibody.links.coordinates import PHASE_STEP, Coordinate
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.records import FORCE, MOMENT, OMEGA, Array

MAX_SUB_STEPS = 100_000  # in one time step of the fluid
_LONGEST_IMPACT = 10_000  # sub-steps, after which a body is taken to rest on its end-stop
_JOINTED_ROTATION = 0.01  # rad in a sub-step: with more, a pendulum loses its energy in both engines; empirical


class SubSteps:
    def __init__(self, links: LinkLoads, describe: Callable[[int], str], *, has_joints: bool) -> None:
        """`describe` names a body and its position, for messages."""
        self._links, self._describe = links, describe
        self._rotation = _JOINTED_ROTATION if has_joints else PHASE_STEP
        rates = [(each.rate, each.link.name) for each in links.coordinates.values()]
        rate, self._stiffest = max(rates, default=(0.0, ""))
        self.longest = 1 / rate if rate else math.inf  # that the links allow, s

    def allowed(self, rows: Rows, time: float, remaining: float) -> float:
        """The sub-step (s) that links and angular velocities allow, with `remaining` s of the time step to go."""
        omegas = [math.hypot(*row[OMEGA]) for row in rows]
        if max(omegas) * self.longest <= self._rotation or not max(omegas):
            if remaining > MAX_SUB_STEPS * self.longest:
                raise _too_many(time, f"link {self._stiffest!r} is so stiff", remaining, self.longest)
            return self.longest
        if remaining > MAX_SUB_STEPS * (step := self._rotation / max(omegas)):
            raise _too_many(time, f"{self._describe(int(np.argmax(omegas)))} rotates so fast", remaining, step)
        return step

    def near_stops(self, rows: Rows, loads: Array, masses: Array, time: float, remaining: float, taken: int) -> float:
        """The sub-step (s) that end-stops allow under loads of these magnitudes, after `taken` sub-steps."""
        step = math.inf
        for link in self._links.with_stops:
            step = min(step, limit := link.longest_step(rows, _acceleration_bound(link, loads, masses)))
            if taken > _LONGEST_IMPACT and remaining > MAX_SUB_STEPS * limit:
                raise _too_many(time, f"the end-stop of {link.link.name!r} is so stiff", remaining, limit)
        return step

    def shortened(self, after: Array, step: float) -> float | None:
        """A shorter sub-step (s) to repeat this one with, if a body has gained too much angular velocity in it."""
        omega = max(starmap(math.hypot, after[:, OMEGA].tolist()))
        if omega * step <= 2 * self._rotation:
            return None
        return min(step / 2, math.sqrt(self._rotation * step / omega))  # for a constant angular acceleration


def _acceleration_bound(link: Coordinate, loads: Array, masses: Array) -> float:
    """An upper bound for the acceleration of the link's coordinate, m/s² or rad/s²."""
    bound = 0.0
    for end in (link.a, link.b):
        if end.body >= 0:
            load, arm = loads[end.body].tolist(), math.hypot(*end.lever_arm)
            force, moment = math.hypot(*load[FORCE]), math.hypot(*load[MOMENT])
            mass, inertia = float(masses[end.body, 0, 0]), float(masses[end.body].diagonal()[MOMENT].min())
            bound += (moment + arm * force) / inertia if link.is_angle else force / mass + arm * moment / inertia
    return bound


def _too_many(time: float, cause: str, remaining: float, step: float) -> SimulationError:
    fault = f"At t = {time:g} s {cause} that one time step of {remaining:g} s needs {remaining / step:.3g} sub-steps."
    return SimulationError(f"{fault} Check the masses, stiffnesses and dampings.")
