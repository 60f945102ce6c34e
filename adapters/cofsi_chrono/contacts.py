"""Hand cofsi's touches to Chrono's contact container.

Chrono's own collision system works in float32, rounds concave meshes, and remembers earlier steps, which a checkpoint
could not keep. So only the response is Chrono's.
"""

import math
from typing import Any

import numpy as np
import pychrono as chrono

from cofsi.contact.contacts import Contacts, Law
from cofsi.contact.search import GAP, NORMAL, PAIR, POINT, RADIUS


class Touches:
    def __init__(self, system: Any, frames: list[Any], contacts: Contacts, *, smooth: bool) -> None:
        self._container, self._contacts, self._smooth = system.GetContactContainer(), contacts, smooth
        self._models = []
        for frame in frames:
            frame.AddCollisionModel(chrono.ChCollisionModel())
            self._models.append(frame.GetCollisionModel())
        self._masses = [frame.GetMass() for frame in frames]
        self._materials: dict[tuple[Law, float, float], Any] = {}
        self._info = chrono.ChCollisionInfo()

    def hand_over(self, step: float) -> None:
        contacts, info, touches = self._contacts, self._info, self._contacts.touches
        self._container.BeginAddContact()
        if len(touches):
            gaps, shares = touches[:, GAP], np.ones(len(touches))
            if self._smooth:
                shares = contacts.sharing(0.0)
            else:
                # Chrono lets a contact close by its gap in a step. That carries the rebound too.
                gaps = contacts.allowances * step
            for touch, gap, share, (a, b) in zip(
                touches.tolist(), gaps.tolist(), shares.tolist(), contacts.bodies.tolist(), strict=True
            ):
                if gap < 0 or not self._smooth:
                    info.modelA, info.modelB = self._models[b], self._models[a]
                    info.vpA = info.vpB = chrono.ChVector3d(*touch[POINT : POINT + 3])
                    info.vN = chrono.ChVector3d(*touch[NORMAL : NORMAL + 3])
                    info.distance, info.eff_radius = gap, touch[RADIUS]
                    mass = 1 / (1 / self._masses[a] + 1 / self._masses[b])
                    material = self._material(contacts.laws[int(touch[PAIR])], share, mass)
                    self._container.AddContact(info, material, material)
        self._container.EndAddContact()

    def _material(self, law: Law, share: float, mass: float) -> Any:
        """That of both sides of one of `share` touches between two solids."""
        if (law, share, mass) not in self._materials:
            made = chrono.ChContactMaterialSMC() if self._smooth else chrono.ChContactMaterialNSC()
            made.SetFriction(0.0 if self._smooth else law.friction)
            made.SetRestitution(0.0)
            if self._smooth:
                made.SetYoungModulus(2 * law.young / share)
                made.SetPoissonRatio(0.0)
                # Chrono's damping is √5 β √(m k) δ^0.25, with β = -ln e / √(ln² e + π²).
                beta = min(law.damping * math.sqrt(law.mass / mass / share / 5), 0.99)
                made.SetRestitution(math.exp(-math.pi * beta / math.sqrt(1 - beta**2)))
            self._materials[law, share, mass] = made
        return self._materials[law, share, mass]
