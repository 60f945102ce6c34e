"""Hands cofsi's contact points to Chrono's contact container.

Chrono's own collision system works in float32, rounds concave meshes, and remembers earlier steps, which a checkpoint
could not keep. So only the contact response is Chrono's.

With contacts Chrono steps by the semi-implicit Euler method, which is of first order. Moving the bodies on by half a
step before it, and back by half a step after it, makes that the position Verlet method, of second order.
"""

import math
from typing import Any

import numpy as np
import pychrono as chrono

from cofsi.multibody.contact.contacts import Contacts
from cofsi.multibody.contact.search import NORMAL, POINT, RADIUS

_MAX_BETA = 0.9  # β tends to 1 only as the restitution tends to 0


class ChronoContacts:
    def __init__(self, system: Any, frames: list[Any], contacts: Contacts, *, smooth: bool) -> None:
        """The last of the `frames` is the ground."""
        self._container, self._contacts, self._smooth = system.GetContactContainer(), contacts, smooth
        self._frames, self._models = frames, []
        for frame in frames:
            frame.AddCollisionModel(chrono.ChCollisionModel())
            self._models.append(frame.GetCollisionModel())
        self._masses = [frame.GetMass() for frame in frames]
        # Chrono copies what it needs as each contact is added, so one material serves all.
        self._material = chrono.ChContactMaterialSMC() if smooth else chrono.ChContactMaterialNSC()
        self._material.SetFriction(0.0)
        self._material.SetRestitution(0.0)
        if smooth:
            self._material.SetPoissonRatio(0.0)
        self._info, self._rotation = chrono.ChCollisionInfo(), chrono.ChQuaterniond()

    def begin(self, step: float) -> None:
        """Before the loads are applied: move the bodies to the middle of the step."""
        self._drift(step / 2)

    def end(self, step: float) -> None:
        """After Chrono's step, which has moved the bodies on by a full step from the middle: move them back by half."""
        self._drift(-step / 2)

    def add_contacts(self, step: float) -> None:
        contacts, info = self._contacts, self._info
        self._container.BeginAddContact()
        if len(contacts.points):
            laws = contacts.springs
            if not self._smooth:
                # Chrono lets a rigid contact close by its gap in a step. That carries the rebound too.
                laws = np.column_stack([contacts.allowances * step, contacts.laws().friction])
            rows = zip(contacts.points.tolist(), laws.tolist(), contacts.bodies.tolist(), strict=True)
            for contact, law, (a, b) in rows:
                if not self._smooth:
                    info.distance, friction = law
                    self._material.SetFriction(friction)
                elif law[0] > 0:
                    mass = 1 / (1 / self._masses[a] + 1 / self._masses[b])
                    info.distance, info.eff_radius = -self._set_hertz(law, contact[RADIUS], mass), contact[RADIUS]
                else:
                    continue
                point = chrono.ChVector3d(*contact[POINT : POINT + 3])
                info.modelA, info.modelB = self._models[b], self._models[a]
                info.vpA, info.vpB = (point + self._frames[body].GetPosDt() * (step / 2) for body in (b, a))
                info.vN = chrono.ChVector3d(*contact[NORMAL : NORMAL + 3])
                self._container.AddContact(info, self._material, self._material)
        self._container.EndAddContact()

    def _set_hertz(self, spring: list[float], radius: float, mass: float) -> float:
        """Set the material from a row of `Contacts.springs`. Returns the overlap to hand to Chrono, m."""
        overlap, young, damping = spring
        # Chrono's damping is √5 β √(m k) δ^0.25, with k = (4/3) E √R and β = -ln e / √(ln² e + π²).
        beta = damping / (math.sqrt(5 * mass * 4 / 3 * young * math.sqrt(radius)) * overlap**0.25)
        # A smaller overlap of a harder material has the same elastic force, and allows more damping.
        ratio = max(beta / _MAX_BETA, 1.0) ** 2
        beta = min(beta, _MAX_BETA)
        self._material.SetYoungModulus(2 * young * ratio**1.5)
        self._material.SetRestitution(math.exp(-math.pi * beta / math.sqrt(1 - beta**2)))
        return overlap / ratio

    def _drift(self, time: float) -> None:
        for body in self._frames[:-1]:
            omega = body.GetAngVelLocal()
            body.SetPos(body.GetPos() + body.GetPosDt() * time)
            if rate := omega.Length():
                self._rotation.SetFromAngleAxis(rate * time, omega * (1 / rate))
                acceleration = body.GetAngAccLocal()
                body.SetRot(body.GetRot() * self._rotation)
                body.SetAngVelLocal(omega)
                body.SetAngAccLocal(acceleration)
