"""Processes that change nothing, and warn when a solid has left the range in which the results hold."""

import math
from dataclasses import replace

import numpy as np

from cofsi.arguments import show
from cofsi.errors import SimulationError
from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.setup.reference_speed import surface_speed
from cofsi.fluids.particles.setup.solids import title
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import AXES, Array

LEAST_SOUND_SPEED = 4  # over a speed of the flow: at a Mach number of 1/4 the density varies by Ma² = 6 %


class _Monitor(BuiltInProcess):
    def __init__(self, system: ParticleSystem, key: str, size: int) -> None:
        """The checkpoint keeps `size` numbers under `key`, which are infinite until a fault is found."""
        self._system, self._found, self.saved = system, np.full(size, np.inf), {key: "_found"}
        self._wet = [index for index, solid in enumerate(system.initial.solids) if solid.body is not None]

    def _centers(self) -> Array:
        """Of the wetted bodies, m."""
        return self._system.kinematics[self._wet][:, AXES[self._system.model.dimension]]

    def _title(self, index: int) -> str:
        return title(self._system.model, self._system.initial.solids[index])


class BodiesInWalls(_Monitor):
    """Notes when the centre of each body first went into the tank's walls."""

    def __init__(self, system: ParticleSystem) -> None:
        super().__init__(system, "escapes", len(system.initial.solids))

    def after_neighbour_update(self, step: Step) -> None:
        system = self._system
        if (tank := system.model.tank) and self._wet:
            local = replace(system.initial.solids[0], start=system.kinematics[0]).to_rest(self._centers())
            outside = ((local < 0) | (local > tank.size))[:, ~system.domain.periodic].any(axis=1)
            times = np.where(outside & (local[:, -1] < tank.size[-1]), step.time, np.inf)
            self._found[self._wet] = np.minimum(self._found[self._wet], times)

    def warnings(self) -> list[str]:
        text = (
            f"At t = {self._found.min():.4g} s {self._title(int(self._found.argmin()))} was inside the tank's walls, "
            "which stop only a body that has a Material, as the Tank must too. Moor it, give both a Material, or make "
            "the Tank larger."
        )
        return [text] if self._found.min() < math.inf else []


class BodiesInZones(_Monitor):
    """Notes when each body first was a third of the way through a Sea's relaxation zone. Leaving the box is fatal."""

    def __init__(self, system: ParticleSystem) -> None:
        super().__init__(system, "strays", len(system.model.bodies))

    def after_neighbour_update(self, step: Step) -> None:
        if not (box := self._system.initial.sea):
            return
        low, high = box.water.bounds
        lower, upper = (2 * box.inner[0] + low[:-1]) / 3, (2 * box.inner[1] + high[:-1]) / 3
        for index, center in zip(self._wet, self._centers() - self._system.tank_shift, strict=True):
            if (center < low).any() or (center > high)[:-1].any():
                remedy = "Give SPH a larger box." if center[-1] < low[-1] else box.remedy
                if center[-1] < low[-1] == self._system.model.floor:
                    remedy = "The sea bed stops no body: give it an Obstacle to land on, and both a material."
                raise SimulationError(
                    f"At t = {step.time:g} s {self._title(index)} has left the box of the Sea's water, at "
                    f"{show((center + self._system.tank_shift).round(4))} m. {remedy}"
                )
            if ((center[:-1] < lower) | (center[:-1] > upper)).any():
                body = self._system.initial.solids[index].body
                self._found[body] = min(self._found[body], step.time)

    def warnings(self) -> list[str]:
        box = self._system.initial.sea
        return [
            f"At t = {time:.4g} s Body {body.name!r} drifted into the zone at the side of the Sea's box, which holds "
            f"the water to the undisturbed waves. Its motion from then on is wrong. {box.remedy}"
            for body, time in zip(self._system.model.bodies, self._found, strict=True)
            if box and time < math.inf
        ]


class BoxTravel(_Monitor):
    """Notes when a Sea's box has first moved by the length of its free water, so that the wake lies in a zone."""

    def __init__(self, system: ParticleSystem) -> None:
        super().__init__(system, "box_travel", 1)

    def after_neighbour_update(self, step: Step) -> None:
        box = self._system.initial.sea
        if box and (np.abs(self._system.tank_shift[:-1]) > box.inner[1] - box.inner[0]).any():
            self._found[0] = min(self._found[0], step.time)

    def warnings(self) -> list[str]:
        text = (
            f"From t = {self._found[0]:.4g} s the Sea's box had followed the bodies by more than the length of its "
            "free water. Its zones damp their wake, so they may drift too slowly. Check that in a longer box."
        )
        return [text] if self._found[0] < math.inf else []


class MachNumber(_Monitor):
    """Notes the time (s), the speed (m/s) and the index of the first solid that was too fast for the sound speed.

    The sound speed was chosen from the initial condition and the first seconds of each motion, which do not tell all.
    """

    def __init__(self, system: ParticleSystem, sound_speed: float, flow_speed: float) -> None:
        super().__init__(system, "too_fast", 3)
        self._sound_speed, self._flow_speed = sound_speed, flow_speed

    def after_neighbour_update(self, step: Step) -> None:
        initial = self._system.initial
        for index, (solid, row) in enumerate(zip(initial.solids, self._system.kinematics.tolist(), strict=True)):
            speed = surface_speed(row, initial.totals.lever_arms[index])
            if LEAST_SOUND_SPEED * speed > self._sound_speed and step.time < self._found[0]:
                is_wall = solid.body is None and solid.obstacle is None
                if is_wall or step.loads[index].any():
                    self._found[:] = step.time, speed, index

    def warnings(self) -> list[str]:
        sound, (time, speed, index) = self._sound_speed, self._found
        if sound < (least := LEAST_SOUND_SPEED * self._flow_speed):
            return [
                f"SPH: sound_speed is {sound:g} m/s, and the flow is expected to reach {self._flow_speed:.3g} m/s. "
                f"Below {least:.3g} m/s the water is far too soft. Leave sound_speed out, or raise it."
            ]
        if time == math.inf:
            return []
        return [
            f"At t = {time:.4g} s {self._title(int(index))} moved through the water at {speed:.3g} m/s, over "
            f"1/{LEAST_SOUND_SPEED} of the sound speed of {sound:.3g} m/s, so the water was far too soft. Give SPH a "
            "sound_speed of ten times the greatest speed of any solid in the water."
        ]
