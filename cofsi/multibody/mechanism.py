"""What all multibody adapters share: the sub-steps, the loads that no engine is asked for, and the links' channels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.instants import Instant, LinkReadings
from cofsi.model import Joint, Model, motion_kinematics
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import GROUND_ROW, Rows
from cofsi.multibody.channels import MechanismChannels
from cofsi.multibody.colliders import colliders
from cofsi.multibody.constraints import Constraint, all_constraints, joint_constraint
from cofsi.multibody.dynamics import Dynamics, extrapolate, rigid_bodies
from cofsi.multibody.links.coordinates import HingeAngle, Spring, coordinates
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.multibody.links.preloads import preloads
from cofsi.multibody.prescribed_motion import PrescribedMotions
from cofsi.multibody.sub_steps import MAX_SUB_STEPS, SubSteps
from cofsi.records import (
    AXES,
    BETWEEN,
    LOAD_SIZE,
    RATES,
    ROTATION,
    AddedMass,
    Array,
    Finding,
    State,
)

if TYPE_CHECKING:
    from cofsi.multibody.contact.contacts import Contacts
    from cofsi.multibody.contact.friction import Gripping, Native

_MOST_HALVINGS = 6  # of a sub-step in which the engine finds no solution


class Mechanism(ABC):
    """A `Mechanics` but for the engine itself: an adapter builds what is listed here, and adds one sub-step."""

    keeps_chords = False  # see `Flexures`

    def __init__(self, model: Model, kinematics: Array, *, takes_contacts: bool = False) -> None:
        """An engine that `takes_contacts` applies `contacts.touches` itself, in the way that `native` names."""
        solids, drivers = colliders(model)
        self.model, self.rigid_bodies = model, rigid_bodies(model, drivers)
        self.start = np.vstack([kinematics, *(motion_kinematics(*driver, 0.0) for driver in drivers)])  # of the rigids
        self.constraints = all_constraints(model, kinematics)
        self._links = LinkLoads(coordinates(model))
        sprung = self._links.with_springs
        self.springs = [spring for each in sprung if (spring := each.spring())]
        self.torsion_springs = [
            (each, joint_constraint(model, each.link)) for each in sprung if isinstance(each, HingeAngle)
        ]
        self.beam_elements = [BeamElements(model, beam, keeps_chords=self.keeps_chords) for beam in model.beams]
        jointed = {end.body for each in self.constraints if not each.is_lock for end in (each.a, each.b)}
        linked = {body for each in self._links.coordinates.values() for body in each.bodies}
        self._drives = PrescribedMotions(
            model, self.rigid_bodies, jointed | linked | {solid.row for solid in solids}, jointed
        )
        self._channels = MechanismChannels(
            model, self.rigid_bodies, self.constraints, self._links, self._drives, self.beam_elements
        )
        self.channels, self._beams = self._channels.channels, self._channels.beams
        self._dragged = [
            (beam.rows, rate) for beam, each in zip(self._beams, model.beams, strict=True) if (rate := each.damping[0])
        ]
        self._turns = [each for each in self._links.coordinates.values() if isinstance(each, HingeAngle)]
        self._sub_steps = SubSteps(
            self._links, self._place, has_joints=any(isinstance(link, Joint) for link in model.links)
        )
        self._dynamics = Dynamics(model, self.rigid_bodies, self.constraints)
        self._rows = np.vstack([self.start, GROUND_ROW])
        self.native_contact: Native = model.contact if takes_contacts and solids else None  # type: ignore[assignment]
        self.contacts: Contacts | None = None
        self._gripping: Gripping | None = None
        if solids or self._links.with_friction:
            # Numba takes a second to import.
            from cofsi.multibody.contact import contacts, friction

            if solids:
                self.contacts = contacts.Contacts(model, solids, self._rows, all_smooth=takes_contacts)
            self._gripping = friction.Gripping(self._links, self.contacts, self.native_contact)
        self._is_plain = not (self._gripping or self._links.with_stops or self._drives.rows or self._dragged) and all(
            each.in_engine for each in sprung
        )
        self._is_on_damped_stop, self._preloads = False, list[Finding]()
        self._damps = any(each.link.damping and not each.in_engine for each in sprung)
        # Of the last sub-step: all that the engine was given, and what its own contacts added.
        self._held, self._contact_loads = np.zeros((2, len(self._rows), LOAD_SIZE))
        self._added_mass: dict[int, Array] = {}
        self._follow()
        self._instants = [self._instant(0.0, 0.0, self._held.copy(), {}, self._links.read(self._rows.tolist()))]

    @property
    def longest_sub_step(self) -> float:
        """That the links allow, s."""
        return self._sub_steps.longest

    def needed_constraints(self) -> list[Constraint]:
        """Loads in the plane leave a body exactly in it, so only a body with links needs to be held there."""
        links: list[Spring | Constraint] = [*self.springs, *(each for each in self.constraints if not each.is_planar)]
        linked = {end.body for link in links for end in (link.a, link.b)}
        return [each for each in self.constraints if not each.is_planar or each.b.body in linked]

    @abstractmethod
    def sub_step(self, step: float, loads: Array, added_mass: AddedMass) -> Array | None:
        """Hold the loads on the rigids for one step of the engine. Returns their kinematics, or None if it failed."""

    @abstractmethod
    def engine_state(self) -> State:
        """All that the engine needs to go on."""

    @abstractmethod
    def restore_engine(self, state: State) -> None:
        """Take back what `engine_state` gave."""

    @abstractmethod
    def close(self) -> None:
        """Release the engine."""

    def hold(self, time: float, loads: Array, added_mass: AddedMass, efforts: Mapping[str, float]) -> None:
        gripping, self._links.actuator_forces = self._gripping, efforts
        memory, step = gripping and gripping.state(), min(1e-5, self._longest(0.0, 1e-5, 1e-5, loads))
        if self.contacts:
            self.contacts.keep(step)
        own = {body: matrix for body, matrix in added_mass.items() if body != BETWEEN}
        self._held, unlinked = self._all_loads(0.0, step, loads, own)
        self._instants = [self._instant(time, 0.0, unlinked, added_mass, self._links.read(self._rows.tolist()))]
        self._preloads = preloads(self.model, self._links, self._rows.tolist(), loads)
        if gripping and memory:
            gripping.restore(memory | {"frictions": self._links.frictions})

    def kinematics(self) -> Array:
        return self._instants[-1].kinematics.copy()

    def advance(
        self,
        time: float,
        step: float,
        loads: Array,
        added_mass: AddedMass | None = None,
        efforts: Mapping[str, float] | None = None,
    ) -> Array:
        self._added_mass, self._links.actuator_forces, left = dict(added_mass or {}), efforts or {}, step
        between, links, instants = self._added_mass.pop(BETWEEN, None), self._instants[-1].links, list[Instant]()
        longest, failures = math.inf, 0  # after a sub-step that had to be taken back
        while left > 0:
            now = time + step - left
            if failures > _MOST_HALVINGS or not _is_finite(loads):
                raise self._no_solution(now, loads)
            count = math.ceil(left / self._longest(now, left, step, loads, longest, len(instants)) - 1e-9) or 1
            self._is_on_damped_stop = any(links.stop_powers)
            sub_step, before, held = left / count, self.engine_state(), self._held
            if self.contacts:
                self.contacts.keep(sub_step)
                self.contacts.note_impacts(now)
            self._held, unlinked = self._all_loads(now, sub_step, loads, self._added_mass)
            if between is not None:
                self._couple(between, sub_step)
            rows = self._step_engine(sub_step)
            if rows is None or not _is_finite(rows):
                rows, longest, failures = None, sub_step / 2, failures + 1
            elif sub_step > step / MAX_SUB_STEPS and (shorter := self._sub_steps.shortened(rows, sub_step)):
                rows, longest = None, shorter
            if rows is None:
                self._held = held
                self.restore_engine(before)
                continue
            self._rows, longest, failures = self._rows.copy(), 2 * longest, max(failures - 1, 0)
            self._rows[:-1] = rows
            self._follow()
            left = left - sub_step if count > 1 else 0.0
            links = self._links.read(self._rows.tolist() if self._links.coordinates else (), links, sub_step)
            instants.append(self._instant(time + step - left, sub_step, unlinked, added_mass or {}, links))
        self._instants = instants or self._instants[-1:]
        for beam, elements in zip(self._beams, self.beam_elements, strict=True):
            beam.check(elements.deformations(self._rows))
        return self.kinematics()

    def instants(self) -> list[Instant]:
        return self._instants

    def evaluate(self, instants: Sequence[Instant], *, with_accelerations: bool = False) -> tuple[Array, Array | None]:
        return self._channels.evaluate(instants, with_accelerations=with_accelerations)

    def motions(self) -> Array:
        return np.array(self._instants[-1].links.values)

    def sample(self) -> Array:
        return self.evaluate(self._instants[-1:])[0][0]

    def stresses(self) -> Array:
        stresses = np.zeros(len(self.model.bodies))
        for beam, elements in zip(self._beams, self.beam_elements, strict=True):
            stresses[beam.rows] = beam.stresses(elements.deformations(self._rows))
        return stresses

    def findings(self) -> list[Finding]:
        return self._preloads + self._drives.findings() + (self.contacts.findings() if self.contacts else [])

    def state(self) -> State:
        now = self._instants[-1]
        return {
            "kinematics": self._rows.copy(),
            "time": np.array(now.time),
            "sub_step": np.array(now.step),
            "angles": np.array([turn.angle for turn in self._turns]),
            "held": np.array([self._held, self._contact_loads]),
            "unlinked": now.loads.copy(),
            "dissipated": np.reshape(now.links.energies, (-1, 2)),
            "efforts": np.array([self._links.actuator_forces.get(name, 0.0) for name in self._links.coordinates]),
            "carrying": np.array(list(self._added_mass), int),
            "added_mass": np.array(list(self._added_mass.values())),
            **({"between": now.added_mass[BETWEEN].copy()} if BETWEEN in now.added_mass else {}),
            **self._drives.state(),
            **(self._gripping.state() if self._gripping else {}),
            **self.engine_state(),
        }

    def restore(self, state: State) -> None:
        self._rows, (self._held, self._contact_loads) = state["kinematics"].copy(), state["held"].copy()
        self._links.actuator_forces = dict(zip(self._links.coordinates, state["efforts"].tolist(), strict=True))
        self._added_mass = dict(zip(state["carrying"].tolist(), state["added_mass"].copy(), strict=True))
        for turn, angle in zip(self._turns, state["angles"].tolist(), strict=True):
            turn.angle = angle
        self._drives.restore(state)
        if self._gripping:
            self._gripping.restore(state)
        if "unlinked" in state:
            unlinked, links = state["unlinked"].copy(), self._links.resumed(self._rows.tolist(), state["dissipated"])
        else:  # a checkpoint of cofsi 0.1
            self._rows[:, ROTATION] /= np.linalg.norm(self._rows[:, ROTATION], axis=1, keepdims=True)
            linked, links = np.zeros_like(self._held), self._links.read(self._rows.tolist())
            self._links.add_explicit(self._rows.tolist(), linked)
            unlinked = self._held + self._contact_loads - linked
        added = self._added_mass | ({BETWEEN: state["between"].copy()} if "between" in state else {})
        step = float(state.get("sub_step", 0.0))
        self._instants = [self._instant(float(state["time"]), step, unlinked, added, links)]
        self.restore_engine(state)

    def _instant(self, time: float, step: float, loads: Array, added_mass: AddedMass, links: LinkReadings) -> Instant:
        kinematics = self._rows[: len(self.model.bodies)].copy()
        self._drives.impose(kinematics, time)
        return Instant(time, step, kinematics, self._rows, loads, added_mass, links)

    def _longest(
        self, time: float, left: float, whole: float, loads: Array, step: float = math.inf, taken: int = 0
    ) -> float:
        """The sub-step up to `step` that links, motions and contacts allow, with `left` of a `whole` step to go."""
        rows = self._rows.tolist()
        step = min(step, left, self._sub_steps.allowed(rows, time, left))
        if self._links.with_stops:
            # The greater of the last sub-step's loads and the new ones.
            last, new = self._engine_loads(rows) + np.array([self._held, 0 * self._held])
            new[: len(loads)] += loads
            self._links.add_explicit(rows, new)
            new[self._drives.rows] = 0
            sizes, masses = np.maximum(abs(last), abs(new)), self._dynamics.masses(self._rows)
            step = min(step, self._sub_steps.near_stops(rows, sizes, masses, time, left, taken))
        step = self._drives.longest_step(time, step, whole)
        return max(self.contacts.find(self._rows, step), min(step, left / MAX_SUB_STEPS)) if self.contacts else step

    def _no_solution(self, time: float, loads: Array) -> SimulationError:
        worst = int(np.nan_to_num(np.abs(loads), nan=np.inf).max(axis=1).argmax())
        return SimulationError(
            f"At t = {time:g} s the multibody engine found no solution. The greatest load is on "
            f"{self._place(worst)}. Check its mass and its links, or shorten the step."
        )

    def _all_loads(self, time: float, step: float, loads: Array, added_mass: AddedMass) -> tuple[Array, Array]:
        """Those for the engine to hold in one sub-step, and all that acts but for springs, end-stops and actuators."""
        held = np.zeros(self._held.shape)
        held[: len(loads)] = loads
        if self._is_plain and not self._links.actuator_forces:
            return held, held.copy()
        for blocks, rate in self._dragged:
            momenta = np.einsum("bij,bj->bi", self._dynamics.masses(self._rows)[blocks], self._rows[blocks, RATES])
            held[blocks] += math.expm1(-rate * step) / step * momenta
        unlinked, middle = held.copy(), self._middle(step, added_mass) if self._links.coordinates else []
        self._links.add_explicit(middle, held)
        self._drives.apply_feedback(self._rows, time, step, held)
        if self._gripping and not self._gripping.is_idle:
            known = held + self._engine_loads(middle)
            mobility = self._dynamics.mobility(self._rows, added_mass)
            gripped, self._contact_loads = self._gripping.loads(self._rows, middle, step, mobility, known)
            held += gripped
            unlinked += gripped + self._contact_loads
        elif self.native_contact:
            self._contact_loads = 0 * held
        return held, unlinked

    def _middle(self, step: float, added_mass: AddedMass) -> Rows:
        """Half-way through the sub-step. Only a damper that is not the engine's needs the velocities there."""
        rows = extrapolate(self._rows, step / 2)
        if self._damps or self._is_on_damped_stop:
            rows[:, RATES] += step / 2 * self._accelerations(added_mass)
        return rows.tolist()

    def _accelerations(self, added_mass: AddedMass) -> Array:
        """Under the loads that were last set."""
        loads = self._held + self._contact_loads + self._engine_loads(self._rows.tolist())
        return np.tensordot(self._dynamics.mobility(self._rows, added_mass), loads)

    def _couple(self, between: Array, step: float) -> None:
        """The engine has each body's own added mass. That between bodies is a load, which the whole system gives."""
        middle, held = extrapolate(self._rows, step / 2), self._held.reshape(-1)
        mobility = self._dynamics.coupled_mobility(self._rows, self._added_mass, between)
        loads = self._held + self._contact_loads
        accelerations = mobility @ (loads + self._engine_loads(middle.tolist())).ravel()
        if self._links.with_springs:  # dampers act on the velocities of the middle
            middle[:, RATES] += step / 2 * accelerations.reshape(-1, LOAD_SIZE)
            accelerations = mobility @ (loads + self._engine_loads(middle.tolist())).ravel()
        held[: len(between)] -= between @ accelerations[: len(between)]

    def _step_engine(self, step: float) -> Array | None:
        if self.native_contact != "nonsmooth" or not self._added_mass:
            return self.sub_step(step, self._held[:-1], self._added_mass)
        # A solver of rigid contacts takes no matrix of mass. It gets the load of the acceleration that is foreseen.
        accelerations, loads = self._accelerations(self._added_mass), self._held.copy()
        for place, added in self._added_mass.items():
            loads[place] -= added @ accelerations[place]
        return self.sub_step(step, loads[:-1], {})

    def _engine_loads(self, rows: Rows) -> Array:
        """What the engine adds to those that it is given, but for contacts and constraints."""
        loads = self._dynamics.body_loads(self._rows)
        self._links.add_implicit(rows, loads)
        for elements in self.beam_elements:
            elements.add_loads(self._rows, loads)
        return loads

    def _place(self, body: int) -> str:
        body = min(body, len(self.model.bodies) - 1)
        point = self._rows[body, AXES[self.model.dimension]]
        return f"{self.model.bodies[body].title} at {show(point.round(4))} m"

    def _follow(self) -> None:
        rows = self._rows.tolist() if self._turns else ()
        for turn in self._turns:
            turn.track_revolutions(rows)


def _is_finite(numbers: Array) -> bool:
    """For so few, a third of the time of NumPy's own sum."""
    return math.isfinite(sum(numbers.ravel().tolist()))
