"""The loads that an engine holds for one sub-step, for all that it does not model itself."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import Rows
from cofsi.multibody.dynamics import Dynamics, extrapolate
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.multibody.prescribed_motion import PrescribedMotions
from cofsi.records import LOAD_SIZE, RATES, Array

if TYPE_CHECKING:
    from cofsi.multibody.contact.solver import ContactSolver


class SubStepLoads:
    """Every `rows` is the kinematics at the start of the sub-step. Loads have a row for the ground, as those have."""

    def __init__(
        self,
        dynamics: Dynamics,
        links: LinkLoads,
        prescribed: PrescribedMotions,
        beams: Sequence[BeamElements],
        solver: "ContactSolver | None",
    ) -> None:
        self._dynamics, self._links, self._prescribed = dynamics, links, prescribed
        self._beams, self._solver = beams, solver
        self._mass_damped = [(each.segment_rows, alpha) for each in beams if (alpha := each.beam.damping[0])]
        explicit = [each for each in links.with_springs if not each.in_engine]
        self._adds_loads = bool(solver or links.with_stops or prescribed.rows or self._mass_damped or explicit)
        self._has_explicit_damper, self.is_on_damped_stop = any(each.link.damping for each in explicit), False
        # Of the last sub-step: the loads that the engine was given, and those that its own contacts added.
        self.applied, self.contact = np.zeros((2, dynamics.count, LOAD_SIZE))
        self.added_mass: dict[int, Array] = {}

    def assemble(self, rows: Array, time: float, step: float, loads: Array) -> Array:
        """Set `applied` from the outer `loads`. Returns all that acts but links' springs, end-stops and actuators."""
        applied = np.zeros(self.applied.shape)
        applied[: len(loads)] = loads
        for segments, alpha in self._mass_damped:  # Rayleigh's −α M v, integrated exactly over the sub-step
            momenta = np.einsum("bij,bj->bi", self._dynamics.masses(rows)[segments], rows[segments, RATES])
            applied[segments] += math.expm1(-alpha * step) / step * momenta
        external = applied.copy()
        if self._adds_loads or self._links.actuator_forces:
            middle = self._middle(rows, step) if self._links.coordinates else []
            self._links.add_explicit(middle, applied)
            self._prescribed.apply_feedback(rows, time, step, applied)
            if self._solver and not self._solver.is_idle:
                others = applied + self._engine_loads(rows, middle)
                mobility = self._dynamics.mobility(rows, self.added_mass)
                constraint_loads, self.contact = self._solver.loads(rows, middle, step, mobility, others)
                applied += constraint_loads
                external += constraint_loads + self.contact
            elif self._solver and self._solver.native_contact:
                self.contact = 0 * applied
        self.applied = applied
        return external

    def add_coupled_inertia(self, rows: Array, between: Array, step: float) -> None:
        """Add −A a for the added mass A `between` bodies, with the predicted a. An engine takes only a body's own."""
        middle, loads = extrapolate(rows, step / 2), self.applied + self.contact
        mobility = self._dynamics.coupled_mobility(rows, self.added_mass, between)
        accelerations = mobility @ (loads + self._engine_loads(rows, middle.tolist())).ravel()
        if self._links.with_springs:  # dampers act on the velocities at mid-step
            middle[:, RATES] += step / 2 * accelerations.reshape(-1, LOAD_SIZE)
            accelerations = mobility @ (loads + self._engine_loads(rows, middle.tolist())).ravel()
        self.applied.reshape(-1)[: len(between)] -= between @ accelerations[: len(between)]

    def with_inertia(self, rows: Array) -> Array:
        """`applied`, with −A a for each body's added mass A: for an engine that takes no mass matrix."""
        accelerations, loads = self._accelerations(rows), self.applied.copy()
        for body, added in self.added_mass.items():
            loads[body] -= added @ accelerations[body]
        return loads

    def magnitudes(self, rows: Array, loads: Array) -> Array:
        """The greater magnitude of each total load: in the last sub-step, or with these new outer `loads`."""
        last, new = self._engine_loads(rows, rows.tolist()) + np.array([self.applied, 0 * self.applied])
        new[: len(loads)] += loads
        self._links.add_explicit(rows.tolist(), new)
        new[self._prescribed.rows] = 0
        return np.asarray(np.maximum(abs(last), abs(new)))

    def _middle(self, rows: Array, step: float) -> Rows:
        """The predicted kinematics at mid-step. Only an explicit damper needs the velocities there."""
        middle = extrapolate(rows, step / 2)
        if self._has_explicit_damper or self.is_on_damped_stop:
            middle[:, RATES] += step / 2 * self._accelerations(rows)
        return middle.tolist()

    def _accelerations(self, rows: Array) -> Array:
        """The bodies' accelerations under the loads that were last set."""
        loads = self.applied + self.contact + self._engine_loads(rows, rows.tolist())
        return np.tensordot(self._dynamics.mobility(rows, self.added_mass), loads)

    def _engine_loads(self, rows: Array, for_links: Rows) -> Array:
        """What the engine applies itself: weights, gyroscopic moments, springs, dampers and beam elements."""
        loads = self._dynamics.body_loads(rows)
        self._links.add_implicit(for_links, loads)
        for elements in self._beams:
            elements.add_loads(rows, loads)
        return loads
