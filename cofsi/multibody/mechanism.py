"""The base class of multibody adapters: the sub-step loop, with its loads, its channels and its state."""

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
    from cofsi.multibody.contact.solver import ContactSolver, NativeContact

_MAX_HALVINGS = 6  # of a sub-step in which the engine finds no solution


class Mechanism(ABC):
    """A `Mechanics` without the engine: an adapter builds the parts that are listed here, and takes one sub-step.

    The parts are `rigid_bodies` with their `start` kinematics, `needed_constraints()`, `springs`, `torsion_springs` and
    `beam_elements`. The engine applies gravity. All other forces come to it as loads.
    """

    keeps_chords = False  # see `BeamElements`

    def __init__(self, model: Model, kinematics: Array, *, takes_contacts: bool = False) -> None:
        """An engine that `takes_contacts` applies the forces at `contacts.points` that `native_contact` names."""
        solids, drivers = colliders(model)
        self.model, self.rigid_bodies = model, rigid_bodies(model, drivers)
        self.start = np.vstack([kinematics, *(motion_kinematics(*driver, 0.0) for driver in drivers)])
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
        self._prescribed = PrescribedMotions(
            model, self.rigid_bodies, jointed | linked | {solid.row for solid in solids}, jointed
        )
        self._channels = MechanismChannels(
            model, self.rigid_bodies, self.constraints, self._links, self._prescribed, self.beam_elements
        )
        self.channels, self._beams = self._channels.channels, self._channels.beams
        self._mass_damped = [
            (beam.rows, rate) for beam, each in zip(self._beams, model.beams, strict=True) if (rate := each.damping[0])
        ]
        self._hinges = [each for each in self._links.coordinates.values() if isinstance(each, HingeAngle)]
        self._sub_steps = SubSteps(
            self._links, self._describe, has_joints=any(isinstance(link, Joint) for link in model.links)
        )
        self._dynamics = Dynamics(model, self.rigid_bodies, self.constraints)
        self._rows = np.vstack([self.start, GROUND_ROW])
        self.native_contact: NativeContact = model.contact if takes_contacts and solids else None  # type: ignore[assignment]
        self.contacts: Contacts | None = None
        self._contact_solver: ContactSolver | None = None
        if solids or self._links.with_friction:
            # Numba takes a second to import.
            from cofsi.multibody.contact import contacts, solver

            if solids:
                self.contacts = contacts.Contacts(model, solids, self._rows, all_smooth=takes_contacts)
            self._contact_solver = solver.ContactSolver(self._links, self.contacts, self.native_contact)
        self._has_no_own_loads = not (
            self._contact_solver or self._links.with_stops or self._prescribed.rows or self._mass_damped
        ) and all(each.in_engine for each in sprung)
        self._is_on_damped_stop, self._preloads = False, list[Finding]()
        self._has_explicit_damper = any(each.link.damping and not each.in_engine for each in sprung)
        # Of the last sub-step: all that the engine was given, and what its own contacts added.
        self._given_loads, self._contact_loads = np.zeros((2, len(self._rows), LOAD_SIZE))
        self._added_mass: dict[int, Array] = {}
        self._track_revolutions()
        self._instants = [self._instant(0.0, 0.0, self._given_loads.copy(), {}, self._links.read(self._rows.tolist()))]

    @property
    def longest_sub_step(self) -> float:
        """The longest sub-step that the links' springs and dampers allow, s."""
        return self._sub_steps.longest

    def needed_constraints(self) -> list[Constraint]:
        """The constraints to build. In-plane loads leave a body in the plane, so only a linked one is locked there."""
        links: list[Spring | Constraint] = [*self.springs, *(each for each in self.constraints if not each.is_planar)]
        linked = {end.body for link in links for end in (link.a, link.b)}
        return [each for each in self.constraints if not each.is_planar or each.b.body in linked]

    @abstractmethod
    def sub_step(self, step: float, loads: Array, added_mass: AddedMass) -> Array | None:
        """Take one step (s) of the engine under constant loads. Returns the kinematics, or None if it failed."""

    @abstractmethod
    def engine_state(self) -> State:
        """All that the engine needs to continue with the same bits."""

    @abstractmethod
    def restore_engine(self, state: State) -> None:
        """Take back what `engine_state` gave."""

    @abstractmethod
    def close(self) -> None:
        """Release the engine."""

    def hold(self, time: float, loads: Array, added_mass: AddedMass, efforts: Mapping[str, float]) -> None:
        solver, self._links.actuator_forces = self._contact_solver, efforts
        saved, step = solver and solver.state(), min(1e-5, self._sub_step_limit(0.0, 1e-5, 1e-5, loads))
        if self.contacts:
            self.contacts.prune(step)
        own = {body: matrix for body, matrix in added_mass.items() if body != BETWEEN}
        self._given_loads, external = self._all_loads(0.0, step, loads, own)
        self._instants = [self._instant(time, 0.0, external, added_mass, self._links.read(self._rows.tolist()))]
        self._preloads = preloads(self.model, self._links, self._rows.tolist(), loads)
        if solver and saved:
            solver.restore(saved | {"frictions": self._links.frictions})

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
        self._added_mass, self._links.actuator_forces, remaining = dict(added_mass or {}), efforts or {}, step
        between, links, instants = self._added_mass.pop(BETWEEN, None), self._instants[-1].links, list[Instant]()
        longest, failures = math.inf, 0  # after a sub-step that had to be taken back
        while remaining > 0:
            now = time + step - remaining
            if failures > _MAX_HALVINGS or not _is_finite(loads):
                raise self._no_solution(now, loads)
            count = (
                math.ceil(remaining / self._sub_step_limit(now, remaining, step, loads, longest, len(instants)) - 1e-9)
                or 1
            )
            self._is_on_damped_stop = any(links.stop_powers)
            sub_step, before, applied = remaining / count, self.engine_state(), self._given_loads
            if self.contacts:
                self.contacts.prune(sub_step)
                self.contacts.note_impacts(now)
            self._given_loads, external = self._all_loads(now, sub_step, loads, self._added_mass)
            if between is not None:
                self._add_coupled_inertia(between, sub_step)
            rows = self._step_engine(sub_step)
            if rows is None or not _is_finite(rows):
                rows, longest, failures = None, sub_step / 2, failures + 1
            elif sub_step > step / MAX_SUB_STEPS and (shorter := self._sub_steps.shortened(rows, sub_step)):
                rows, longest = None, shorter
            if rows is None:
                self._given_loads = applied
                self.restore_engine(before)
                continue
            self._rows, longest, failures = self._rows.copy(), 2 * longest, max(failures - 1, 0)
            self._rows[:-1] = rows
            self._track_revolutions()
            remaining = remaining - sub_step if count > 1 else 0.0
            links = self._links.read(self._rows.tolist() if self._links.coordinates else (), links, sub_step)
            instants.append(self._instant(time + step - remaining, sub_step, external, added_mass or {}, links))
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
        return self._preloads + self._prescribed.findings() + (self.contacts.findings() if self.contacts else [])

    def state(self) -> State:
        now = self._instants[-1]
        return {
            "kinematics": self._rows.copy(),
            "time": np.array(now.time),
            "sub_step": np.array(now.step),
            "angles": np.array([hinge.angle for hinge in self._hinges]),
            "held": np.array([self._given_loads, self._contact_loads]),
            "unlinked": now.loads.copy(),
            "dissipated": np.reshape(now.links.energies, (-1, 2)),
            "efforts": np.array([self._links.actuator_forces.get(name, 0.0) for name in self._links.coordinates]),
            "carrying": np.array(list(self._added_mass), int),
            "added_mass": np.array(list(self._added_mass.values())),
            **({"between": now.added_mass[BETWEEN].copy()} if BETWEEN in now.added_mass else {}),
            **self._prescribed.state(),
            **(self._contact_solver.state() if self._contact_solver else {}),
            **self.engine_state(),
        }

    def restore(self, state: State) -> None:
        self._rows, (self._given_loads, self._contact_loads) = state["kinematics"].copy(), state["held"].copy()
        self._links.actuator_forces = dict(zip(self._links.coordinates, state["efforts"].tolist(), strict=True))
        self._added_mass = dict(zip(state["carrying"].tolist(), state["added_mass"].copy(), strict=True))
        for hinge, angle in zip(self._hinges, state["angles"].tolist(), strict=True):
            hinge.angle = angle
        self._prescribed.restore(state)
        if self._contact_solver:
            self._contact_solver.restore(state)
        if "unlinked" in state:
            external, links = state["unlinked"].copy(), self._links.resumed(self._rows.tolist(), state["dissipated"])
        else:  # a checkpoint of cofsi 0.1
            self._rows[:, ROTATION] /= np.linalg.norm(self._rows[:, ROTATION], axis=1, keepdims=True)
            linked, links = np.zeros_like(self._given_loads), self._links.read(self._rows.tolist())
            self._links.add_explicit(self._rows.tolist(), linked)
            external = self._given_loads + self._contact_loads - linked
        added = self._added_mass | ({BETWEEN: state["between"].copy()} if "between" in state else {})
        step = float(state.get("sub_step", 0.0))
        self._instants = [self._instant(float(state["time"]), step, external, added, links)]
        self.restore_engine(state)

    def _instant(self, time: float, step: float, loads: Array, added_mass: AddedMass, links: LinkReadings) -> Instant:
        kinematics = self._rows[: len(self.model.bodies)].copy()
        self._prescribed.impose(kinematics, time)
        return Instant(time, step, kinematics, self._rows, loads, added_mass, links)

    def _sub_step_limit(
        self, time: float, remaining: float, time_step: float, loads: Array, step: float = math.inf, taken: int = 0
    ) -> float:
        """The sub-step up to `step` (s) that links, motions and contacts allow, with `remaining` s to go."""
        rows = self._rows.tolist()
        step = min(step, remaining, self._sub_steps.allowed(rows, time, remaining))
        if self._links.with_stops:
            # The greater of the last sub-step's loads and the new ones.
            last, new = self._engine_loads(rows) + np.array([self._given_loads, 0 * self._given_loads])
            new[: len(loads)] += loads
            self._links.add_explicit(rows, new)
            new[self._prescribed.rows] = 0
            magnitudes, masses = np.maximum(abs(last), abs(new)), self._dynamics.masses(self._rows)
            step = min(step, self._sub_steps.near_stops(rows, magnitudes, masses, time, remaining, taken))
        step = self._prescribed.longest_step(time, step, time_step)
        return (
            max(self.contacts.find(self._rows, step), min(step, remaining / MAX_SUB_STEPS)) if self.contacts else step
        )

    def _no_solution(self, time: float, loads: Array) -> SimulationError:
        worst = int(np.nan_to_num(np.abs(loads), nan=np.inf).max(axis=1).argmax())
        return SimulationError(
            f"At t = {time:g} s the multibody engine found no solution. The greatest load is on "
            f"{self._describe(worst)}. Check its mass and its links, or shorten the time step."
        )

    def _all_loads(self, time: float, step: float, loads: Array, added_mass: AddedMass) -> tuple[Array, Array]:
        """Those for the engine to hold in one sub-step, and all that acts but for springs, end-stops and actuators."""
        applied = np.zeros(self._given_loads.shape)
        applied[: len(loads)] = loads
        if self._has_no_own_loads and not self._links.actuator_forces:
            return applied, applied.copy()
        for segments, rate in self._mass_damped:
            momenta = np.einsum("bij,bj->bi", self._dynamics.masses(self._rows)[segments], self._rows[segments, RATES])
            applied[segments] += math.expm1(-rate * step) / step * momenta
        external, middle = applied.copy(), self._middle(step, added_mass) if self._links.coordinates else []
        self._links.add_explicit(middle, applied)
        self._prescribed.apply_feedback(self._rows, time, step, applied)
        if self._contact_solver and not self._contact_solver.is_idle:
            others = applied + self._engine_loads(middle)
            mobility = self._dynamics.mobility(self._rows, added_mass)
            constraint_loads, self._contact_loads = self._contact_solver.loads(
                self._rows, middle, step, mobility, others
            )
            applied += constraint_loads
            external += constraint_loads + self._contact_loads
        elif self.native_contact:
            self._contact_loads = 0 * applied
        return applied, external

    def _middle(self, step: float, added_mass: AddedMass) -> Rows:
        """Half-way through the sub-step. Only a damper that is not the engine's needs the velocities there."""
        rows = extrapolate(self._rows, step / 2)
        if self._has_explicit_damper or self._is_on_damped_stop:
            rows[:, RATES] += step / 2 * self._accelerations(added_mass)
        return rows.tolist()

    def _accelerations(self, added_mass: AddedMass) -> Array:
        """Under the loads that were last set."""
        loads = self._given_loads + self._contact_loads + self._engine_loads(self._rows.tolist())
        return np.tensordot(self._dynamics.mobility(self._rows, added_mass), loads)

    def _add_coupled_inertia(self, between: Array, step: float) -> None:
        """The engine has each body's own added mass. That between bodies is a load, which the whole system gives."""
        middle, applied = extrapolate(self._rows, step / 2), self._given_loads.reshape(-1)
        mobility = self._dynamics.coupled_mobility(self._rows, self._added_mass, between)
        loads = self._given_loads + self._contact_loads
        accelerations = mobility @ (loads + self._engine_loads(middle.tolist())).ravel()
        if self._links.with_springs:  # dampers act on the velocities of the middle
            middle[:, RATES] += step / 2 * accelerations.reshape(-1, LOAD_SIZE)
            accelerations = mobility @ (loads + self._engine_loads(middle.tolist())).ravel()
        applied[: len(between)] -= between @ accelerations[: len(between)]

    def _step_engine(self, step: float) -> Array | None:
        if self.native_contact != "nonsmooth" or not self._added_mass:
            return self.sub_step(step, self._given_loads[:-1], self._added_mass)
        # A solver of rigid contacts takes no matrix of mass. It gets the load of the acceleration that is foreseen.
        accelerations, loads = self._accelerations(self._added_mass), self._given_loads.copy()
        for body, added in self._added_mass.items():
            loads[body] -= added @ accelerations[body]
        return self.sub_step(step, loads[:-1], {})

    def _engine_loads(self, rows: Rows) -> Array:
        """What the engine adds to those that it is given, but for contacts and constraints."""
        loads = self._dynamics.body_loads(self._rows)
        self._links.add_implicit(rows, loads)
        for elements in self.beam_elements:
            elements.add_loads(self._rows, loads)
        return loads

    def _describe(self, body: int) -> str:
        body = min(body, len(self.model.bodies) - 1)
        point = self._rows[body, AXES[self.model.dimension]]
        return f"{self.model.bodies[body].title} at {show(point.round(4))} m"

    def _track_revolutions(self) -> None:
        rows = self._rows.tolist() if self._hinges else ()
        for hinge in self._hinges:
            hinge.track_revolutions(rows)


def _is_finite(numbers: Array) -> bool:
    """For so few numbers this takes a third of the time of NumPy's own sum."""
    return math.isfinite(sum(numbers.ravel().tolist()))
