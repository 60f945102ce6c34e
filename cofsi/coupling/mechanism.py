"""What all multibody adapters share: the sub-steps, the hinges' whole turns and the links' channels."""

import math
from abc import ABC, abstractmethod

import numpy as np

from cofsi.coupling.anchors import Anchor, Rows, body_index, spring_ends, with_ground
from cofsi.errors import SimulationError
from cofsi.inputs.values import show
from cofsi.model import Body, Hinge, Model, SpringDamper
from cofsi.model.rotations import relative, rotate, unwrap
from cofsi.records import POSITION, ROTATION, SPIN, AddedMass, Array, Channel, State

# A sub-step covers at most this much of a turn or of a spring's swing, rad. The period is then right to 1e-4.
_PHASE_STEP = 0.03
# A damper is implicit, and needs only that a sub-step is no longer than its time constant.
_DAMPER_STEP = 1.0
_MOST_SUB_STEPS = 100_000


class Mechanism(ABC):
    """A `Mechanics` but for the engine itself: an adapter adds one sub-step and the engine's state."""

    def __init__(self, model: Model, kinematics: Array) -> None:
        self.model = model
        self.hinges = [link for link in model.links if isinstance(link, Hinge)]
        self._kinematics = kinematics.copy()
        self._sides = [(body_index(model, hinge.a), body_index(model, hinge.b)) for hinge in self.hinges]
        self._ends = spring_ends(model)
        self._rate, self._stiffest = max(((_rate(model, link), link.name) for link in model.links), default=(0.0, ""))
        tilts = np.array([*(body.tilt for body in model.bodies), (0, 0, 0)])
        pairs = zip(self.hinges, self._sides, strict=True)
        self.angles = [float((tilts[b] - tilts[a]) @ hinge.axis) for hinge, (a, b) in pairs]  # rad, with whole turns
        self._follow_hinges()

    @property
    def longest_sub_step(self) -> float:
        """That the links allow, s."""
        return 1 / self._rate if self._rate else math.inf

    @abstractmethod
    def sub_step(self, step: float, loads: Array, added_mass: AddedMass) -> Array | None:
        """Hold the loads for one step of the engine. Returns the new kinematics, or None if the engine failed."""

    @abstractmethod
    def engine_state(self) -> State:
        """All that the engine needs to go on."""

    @abstractmethod
    def restore_engine(self, state: State) -> None:
        """Take back what `engine_state` gave."""

    @abstractmethod
    def close(self) -> None:
        """Release the engine."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        width = "/m" if self.model.dimension == 2 else ""
        return tuple(
            Channel(link.name, quantity, unit)
            for link in self.model.links
            for place, force in [("rad", "N m") if isinstance(link, Hinge) else ("m", "N")]
            for quantity, unit in zip(
                ("position", "velocity", "force", "power"),
                (place, f"{place}/s", force + width, f"W{width}"),
                strict=True,
            )
        )

    def sample(self) -> Array:
        rows, found = with_ground(self._kinematics), []
        for link in self.model.links:
            position, velocity = self._turn(link, rows) if isinstance(link, Hinge) else self._stretch(link, rows)
            found += [position, velocity, -link.stiffness * position - link.damping * velocity]
            found.append(link.damping * velocity**2)
        return np.array(found)

    def kinematics(self) -> Array:
        return self._kinematics.copy()

    def advance(self, time: float, step: float, loads: Array, added_mass: AddedMass | None = None) -> Array:
        left = step
        while left > 0:
            spin = max(math.hypot(*row) for row in self._kinematics[:, SPIN].tolist())
            count = math.ceil(left * max(self._rate, spin / _PHASE_STEP) - 1e-9) or 1
            if count > _MOST_SUB_STEPS:
                cause = f"link {self._stiffest!r} is so stiff"
                if self._rate * left < count - 1:
                    cause = (
                        f"Body {self._place(int(np.abs(self._kinematics[:, SPIN]).max(axis=1).argmax()))} spins so fast"
                    )
                raise SimulationError(
                    f"At t = {time:g} s {cause} that one step of {step:g} s needs {count} sub-steps. "
                    "Check the masses, stiffnesses and dampings."
                )
            kinematics = self.sub_step(left / count, loads, added_mass or {}) if math.isfinite(loads.sum()) else None
            if kinematics is None or not math.isfinite(kinematics.sum()):
                worst = int(np.nan_to_num(np.abs(loads), nan=np.inf).max(axis=1).argmax())
                raise SimulationError(
                    f"At t = {time:g} s the multibody engine found no solution. The greatest load is on Body "
                    f"{self._place(worst)}. Check its mass and its links, or shorten the step."
                )
            self._kinematics = kinematics
            self._follow_hinges()
            left = left - left / count if count > 1 else 0.0
        return self._kinematics.copy()

    def state(self) -> State:
        return {"kinematics": self._kinematics.copy(), "angles": np.array(self.angles), **self.engine_state()}

    def restore(self, state: State) -> None:
        self._kinematics, self.angles = state["kinematics"].copy(), state["angles"].tolist()
        self.restore_engine(state)

    def _place(self, body: int) -> str:
        point = self._kinematics[body, POSITION][:: 2 if self.model.dimension == 2 else 1]
        return f"{self.model.bodies[body].name!r} at {show(point.round(4))} m"

    def _follow_hinges(self) -> None:
        rows = with_ground(self._kinematics) if self.hinges else ()
        for place, (hinge, (a, b)) in enumerate(zip(self.hinges, self._sides, strict=True)):
            scalar, *vector = relative(rows[a][ROTATION], rows[b][ROTATION])
            self.angles[place] = unwrap(2 * math.atan2(float(np.dot(vector, hinge.axis)), scalar), self.angles[place])

    def _turn(self, hinge: Hinge, rows: Rows) -> tuple[float, float]:
        place = self.hinges.index(hinge)
        a, b = (rows[side] for side in self._sides[place])
        return self.angles[place], float(np.subtract(b[SPIN], a[SPIN]) @ rotate(a[ROTATION], hinge.axis))

    def _stretch(self, spring: SpringDamper, rows: Rows) -> tuple[float, float]:
        a, b = (np.array(end.follow(rows)[1:]) for end in self._ends[spring.name])
        span, velocity = b - a
        length = math.hypot(*span)
        return length - spring.rest_length, float(span @ velocity) / (length or 1.0)


def _rate(model: Model, link: Hinge | SpringDamper) -> float:
    """The sub-steps that a link needs in a second, from an upper bound of its frequency and its decay rate."""
    ends = [body.at(link.point) for body in (link.a, link.b)] if isinstance(link, Hinge) else [link.end_a, link.end_b]
    mobility = 0.0
    for end in ends:
        if isinstance(end.body, Body) and end.body.free:
            inertia = np.linalg.eigvalsh(end.body.inertia)[0]
            turning = 1 / inertia if {"roll", "pitch", "yaw"} & set(end.body.free) else 0.0
            arm = math.hypot(*Anchor.of(model, end).arm)
            mobility += turning if isinstance(link, Hinge) else 1 / end.body.mass + arm**2 * turning
    return max(math.sqrt(link.stiffness * mobility) / _PHASE_STEP, link.damping * mobility / _DAMPER_STEP)
