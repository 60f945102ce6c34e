"""Whether a particle method's time step resolves the impacts of wet bodies on end-stops.

The engine sub-steps an impact, but holds the water's load. If the impact is over within a few time steps, the water
takes no part in it, and its added mass is missing from the peak force.
"""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.instants import Instant
from cofsi.model import Joint, Model
from cofsi.records import Channel, Finding, State

_LEAST_STEPS = 10  # time steps in a half-sine impact, for the held load to be within 1 % of its mean in each
_NONE = 0.0, 0.0, 0.0


class StopImpacts:
    def __init__(self, model: Model, channels: Sequence[Channel]) -> None:
        """`channels` are those of the multibody engine."""
        names = [channel.name for channel in channels]
        wet = {body for body in model.bodies if body.wet and body.free}
        self._joints = [
            (joint, names.index(f"{joint.name}.position"))
            for joint in model.links
            if isinstance(joint, Joint) and joint.limits and {joint.a, joint.b} & wet
        ]
        # For each joint's present contact and for its deepest one so far: depth (m or rad), start (s) and steps.
        self._present, self._deepest = ([list(_NONE) for _ in self._joints] for _ in range(2))

    def follow(self, instants: Sequence[Instant], step: float) -> None:
        """Track the contacts with end-stops over the sub-steps of one time step of the length `step` (s)."""
        for index, (joint, column) in enumerate(self._joints):
            lower, upper = joint.limits or (None, None)
            least, greatest = -math.inf if lower is None else lower, math.inf if upper is None else upper
            for instant in instants:
                position, (depth, start, steps) = instant.links.values[column], self._present[index]
                if (beyond := max(least - position, position - greatest)) > 0:
                    self._present[index] = [max(depth, beyond), start or instant.time, steps + instant.step / step]
                elif depth:
                    self._present[index] = list(_NONE)
                    self._deepest[index] = max(self._deepest[index], [depth, start, steps])

    def findings(self) -> list[Finding]:
        return [
            Finding(
                f"At t = {start:.4g} s {type(joint).__name__} {joint.name!r} struck its end-stop for {steps:.2g} time "
                f"steps of the fluid. That impact is not resolved: the water takes part only in one of {_LEAST_STEPS} "
                "steps or more, so the peak loads lack its added mass. Lower stop_stiffness to that of the real stop "
                "and its support, lower the fluid's cfl, or use PotentialFlow.",
                warns=True,
            )
            for (joint, _), (depth, start, steps) in zip(self._joints, self._deepest, strict=True)
            if depth and steps < _LEAST_STEPS
        ]

    def state(self) -> State:
        return {"contacts": np.reshape([self._present, self._deepest], (2, -1, 3))}

    def restore(self, state: State) -> None:
        self._present, self._deepest = state["contacts"].tolist()
