"""Contacts and Coulomb friction, as loads that an engine holds for one sub-step. docs/mechanisms.md has the method."""

from typing import Literal

import numpy as np

from cofsi.multibody.body_points import Rows
from cofsi.multibody.contact.contacts import Contacts
from cofsi.multibody.contact.impulses import HELD, Grips, solve_impulses, sum_loads
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.records import RATES, Array, State

Native = Literal["smooth", "nonsmooth"] | None
"""What an engine does itself with the touches: their normal forces, all of their forces, or nothing."""

_TOLERANCE = 1e-5  # of the speed that gravity gives in the step


class Gripping:
    def __init__(self, links: LinkLoads, contacts: Contacts | None, native: Native) -> None:
        self._links, self.with_friction, self.contacts, self._native = links, links.with_friction, contacts, native

    @property
    def is_idle(self) -> bool:
        """In the sub-step whose touches have been kept."""
        return not self.with_friction and not (self.contacts and len(self.contacts.touches))

    def loads(self, rows: Array, middle: Rows, step: float, mobility: Array, known: Array) -> tuple[Array, Array]:
        """Given all other loads: those to add, and those that the engine's own contacts will add."""
        parts, pressing = [], np.zeros_like(known)
        if self.with_friction:
            directions = np.zeros((len(self.with_friction), 3, 12))
            for place, coordinate in enumerate(self.with_friction):
                slips = coordinate.slip_directions(middle)
                directions[place, : len(slips)] = slips
            bodies = np.array([coordinate.bodies for coordinate in self.with_friction])
            bounds = step * np.array([coordinate.link.friction for coordinate in self.with_friction])
            floors = HELD * np.array([coordinate.mobility for coordinate in self.with_friction])
            guess = step * self._links.frictions
            parts.append(Grips(bodies, directions, np.full(len(bounds), np.nan), bounds, guess, floors))
        contacts = self.contacts if self.contacts and len(self.contacts.touches) else None
        if contacts:
            grips, normals = contacts.grips(rows, step, mobility)
            pressing = sum_loads(grips.bodies, grips.directions, normals[:, None], len(rows))
            grips.directions[np.isnan(grips.least), 0] = 0
            parts.append(grips)
        grips = Grips.joined(parts)
        velocities = rows[:, RATES] + step * np.tensordot(mobility, known + pressing)
        solve_impulses(grips, mobility, velocities, _TOLERANCE * 9.81 * step)
        forces = grips.impulses / step
        self._links.frictions = forces[: len(self.with_friction)]
        loads = sum_loads(grips.bodies, grips.directions, forces, len(rows))
        if contacts:
            touching = Grips._make(column[len(self.with_friction) :] for column in grips)
            contacts.remember(touching.impulses / step)
            if self._native == "nonsmooth":
                contacts.foresee(touching, velocities)
                pressing = sum_loads(touching.bodies, touching.directions, touching.impulses / step, len(rows))
                loads -= pressing
        return (loads, pressing) if self._native else (loads + pressing, 0 * pressing)

    def state(self) -> State:
        return {"frictions": self._links.frictions.copy(), **(self.contacts.state() if self.contacts else {})}

    def restore(self, state: State) -> None:
        self._links.frictions = state["frictions"].copy()
        if self.contacts:
            self.contacts.restore(state)
