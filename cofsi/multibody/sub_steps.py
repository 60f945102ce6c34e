"""How long a sub-step may be: for springs and dampers, for the bodies' rotation, and near end-stops."""

import math
from collections.abc import Callable
from itertools import starmap

import numpy as np

from cofsi.errors import SimulationError
from cofsi.multibody.body_points import Rows
from cofsi.multibody.links.coordinates import PHASE_STEP, Coordinate
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.records import FORCE, MOMENT, SPIN, Array

MOST_SUB_STEPS = 100_000  # in one step of the fluid
_LONGEST_IMPACT = 10_000  # sub-steps, after which a body is taken to rest on its end-stop
_JOINTED_ROTATION = 0.01  # rad in a sub-step: with more, a swing about a joint loses its energy in both engines


class SubSteps:
    def __init__(self, links: LinkLoads, describe: Callable[[int], str], *, has_joints: bool) -> None:
        """`describe` names a body and its position, for messages."""
        self._links, self._describe = links, describe
        self._rotation = _JOINTED_ROTATION if has_joints else PHASE_STEP
        rate, self._stiffest = max(
            ((each.rate, each.link.name) for each in links.coordinates.values()), default=(0.0, "")
        )
        self.longest = 1 / rate if rate else math.inf  # that the links allow, s

    def allowed(self, rows: Rows, time: float, left: float) -> float:
        """By the links and the present angular velocities, with `left` (s) of the fluid's step to go."""
        spins = [math.hypot(*row[SPIN]) for row in rows]
        if max(spins) * self.longest <= self._rotation or not max(spins):
            if left > MOST_SUB_STEPS * self.longest:
                raise _too_many(time, f"link {self._stiffest!r} is so stiff", left, self.longest)
            return self.longest
        if left > MOST_SUB_STEPS * (step := self._rotation / max(spins)):
            raise _too_many(time, f"{self._describe(int(np.argmax(spins)))} spins so fast", left, step)
        return step

    def near_stops(self, rows: Rows, loads: Array, masses: Array, time: float, left: float, taken: int) -> float:
        """By the end-stops, under loads of these sizes, after so many sub-steps of this step have been `taken`."""
        step = math.inf
        for link in self._links.stopped:
            step = min(step, own := link.longest_step(rows, _greatest_acceleration(link, loads, masses)))
            if taken > _LONGEST_IMPACT and left > MOST_SUB_STEPS * own:
                raise _too_many(time, f"the end-stop of {link.link.name!r} is so stiff", left, own)
        return step

    def shortened(self, after: Array, step: float) -> float | None:
        """A shorter sub-step to take in place of one in which a body has gathered too much angular velocity."""
        spin = max(starmap(math.hypot, after[:, SPIN].tolist()))
        if spin * step <= 2 * self._rotation:
            return None
        return min(step / 2, math.sqrt(self._rotation * step / spin))  # for a constant angular acceleration


def _greatest_acceleration(link: Coordinate, loads: Array, masses: Array) -> float:
    """An upper bound for the link's position, m/s² or rad/s²."""
    found = 0.0
    for end in (link.a, link.b):
        if end.body >= 0:
            load, arm = loads[end.body].tolist(), math.hypot(*end.arm)
            force, moment = math.hypot(*load[FORCE]), math.hypot(*load[MOMENT])
            mass, inertia = float(masses[end.body, 0, 0]), float(masses[end.body].diagonal()[MOMENT].min())
            found += (moment + arm * force) / inertia if link.is_angle else force / mass + arm * moment / inertia
    return found


def _too_many(time: float, cause: str, left: float, step: float) -> SimulationError:
    return SimulationError(
        f"At t = {time:g} s {cause} that one step of {left:g} s needs {left / step:.3g} sub-steps. "
        "Check the masses, stiffnesses and dampings."
    )
