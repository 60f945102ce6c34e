"""The force element of all `Morison` members, with their added mass and the change of their drag implicit."""

from collections.abc import Mapping, Sequence

import numpy as np

from cofsi.interfaces import WithFlow
from cofsi.loads.element import Contribution, ForceElement
from cofsi.loads.members.strips import MemberLoads, Strips
from cofsi.model import Model, Morison
from cofsi.model.ambient_flow import AmbientFlow
from cofsi.multibody.body_points import GROUND_ROW, BodyPoint, with_ground
from cofsi.multibody.dynamics import extrapolate
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, RATES, Array, Channel, State, load_channels


class Members(ForceElement):
    """Records the water's load on each member, with the moments about its start, and the power that it takes."""

    def __init__(
        self,
        model: Model,
        members: Sequence[Morison],
        start: float,
        flow: AmbientFlow | None,
        particles: WithFlow | None,
    ) -> None:
        self.strips, self._count = Strips(model, members, flow, particles), len(model.bodies)
        self._carriers = sorted(set(self.strips.bodies.tolist()) - {-1})
        self._starts = [BodyPoint.of(model, each.ends[0]) for each in members]
        own = ((*load_channels(each.name, 3), Channel(each.name, "power", "W")) for each in members)
        self.channels = sum(own, ())
        self._time, self._kinematics = start, model.initial_kinematics()
        self._accelerations = np.zeros((self._count + 1, LOAD_SIZE))
        self._present: MemberLoads | None = None
        self._last: tuple[Array, MemberLoads] | None = None  # the rates and loads of the last `evaluate`

    def evaluate(self, time: float, step: float, kinematics: Array) -> Contribution:
        """The drag is linearised about the velocities at `time`, so half a step of its damping joins the added mass."""
        found = self.strips.loads(time + step / 2, extrapolate(kinematics, step / 2) if self._count else kinematics)
        self._last = kinematics[:, RATES].copy(), found
        inertia = self.strips.by_body(found.added_mass + step / 2 * found.damping, self._count)
        added_mass = {body: inertia[body] for body in self._carriers if inertia[body].any()}
        return Contribution(self.strips.by_body(found.loads, self._count), None, added_mass)

    def commit(self, time: float, step: float, before: Array, after: Array, readings: Mapping[str, float]) -> None:
        self._move_to(time + step, after)

    def accelerate(self, accelerations: Array) -> None:
        """Take the rigid bodies' present accelerations, for the channels."""
        count = min(len(accelerations), self._count)
        self._accelerations[:count] = accelerations[:count]

    def change(self, time: float, step: float, after: Array) -> Array:
        """What the loads of the last `evaluate` lack at the end of their time step, for the joints' reactions."""
        assert self._last is not None
        rates, held = self._last
        mean = np.vstack([(after[:, RATES] - rates) / step, np.zeros(LOAD_SIZE)])[self.strips.bodies]
        self._move_to(time + step, after)
        present = self._present_loads()
        inertia = held.added_mass + step / 2 * held.damping - present.added_mass
        return self.strips.by_body(present.loads - held.loads + np.einsum("mij,mj->mi", inertia, mean), self._count)

    def _move_to(self, time: float, kinematics: Array) -> None:
        if time != self._time or not np.array_equal(kinematics, self._kinematics):
            self._time, self._kinematics, self._present = time, kinematics.copy(), None

    def _present_loads(self) -> MemberLoads:
        self._present = self._present or self.strips.loads(self._time, self._kinematics)
        return self._present

    def sample(self) -> Array:
        bodies, rows, present = self.strips.bodies, with_ground(self._kinematics), self._present_loads()
        loads = present.loads - np.einsum("mij,mj->mi", present.added_mass, self._accelerations[bodies])
        powers = -(loads * np.vstack([self._kinematics, GROUND_ROW])[bodies, RATES]).sum(axis=1)
        loads[:, MOMENT] -= np.cross([start.follow(rows)[0] for start in self._starts], loads[:, FORCE])
        return np.column_stack([loads, powers]).ravel()

    def state(self) -> State:
        arrays = {"time": self._time, "bodies": self._kinematics, "accelerations": self._accelerations}
        return {name: np.array(value) for name, value in arrays.items()}

    def restore(self, state: State) -> None:
        self._move_to(float(state["time"]), state["bodies"])
        self._accelerations = state["accelerations"].copy()
