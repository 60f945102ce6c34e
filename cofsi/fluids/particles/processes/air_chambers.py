"""Air chambers: the water in each gives its pressure, which its particles take as the ambient one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.setup.chamber_space import LEAST_AIR, chamber_space
from cofsi.fluids.particles.setup.solids import Solid
from cofsi.fluids.particles.spacing import passed_share
from cofsi.fluids.particles.system.near_particles import NearParticles
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.loads.chamber_air import ChamberAir
from cofsi.model import AirChamber
from cofsi.model.geometry.rotations import matrix
from cofsi.records import ROTATION, Array

_LEAST_WATER = 0.75  # of the mouth: with less, air has come down to it. The particles' disorder gives ±0.15


class _Chamber:
    def __init__(self, system: ParticleSystem, part: AirChamber, start: float) -> None:
        initial, self._system, self.part = system.initial, system, part
        self.space = space = chamber_space(system.model, initial.solids, part, initial.dp, start)
        (lower, upper), self._center = part.region.bounds, np.mean(part.region.bounds, axis=0)
        self.near = NearParticles(system, space.carrier, self._center, np.eye(len(lower)), (upper - lower) / 2)
        self.air = ChamberAir(part, space.volume)
        self.faults = np.full(2, np.inf)  # when the water first reached its roof, and the air its opening, s
        self._room = space.volume + self.water(0.0, 0.0)[1]
        masses, body = [system.model.density * space.area * initial.dp], initial.solids[space.carrier].body
        masses += [] if body is None else [system.model.bodies[body].mass]
        self.mobility = space.area**2 * sum(1 / each for each in masses)  # of the top layer and the body, m⁴/kg

    def water(self, step: float, interval: float) -> tuple[Array, float, float]:
        """The near particles' weights, their volume (m³) and the mouth's wet share, in the middle of a time `step`.

        The particles' densities are an `interval` (s) older.
        """
        system, rows, dp = self._system, self.near.rows(), self._system.initial.dp
        points, view = self._center + self.near.coordinates(rows, step / 2), system.arrays.config.particle.view
        weights, volumes = self.space.weights(points, dp), self.near.volumes(rows, fields.VOLUME)
        if system.constants[fields.SOUND_SPEED]:
            compressions = view(rows, fields.RELATIVE_DENSITY) + interval * view(rows, fields.DENSITY_RATE)
            volumes = volumes / (1 + compressions.astype(float))
        own = weights > 0
        at_mouth = weights[own] - passed_share((points[own, -1] - self.space.mouth) / dp - 1)
        volume, wet = system.comm.total(np.array([(weights * volumes)[own].sum(), (at_mouth * volumes[own]).sum()]))
        return weights, float(volume), float(wet) / (self.space.area * dp)

    def advance(self, time: float, step: float, interval: float) -> Array:
        """To the middle of the time `step` that begins at this `time` (s). Returns the near particles' weights."""
        weights, water, wet = self.water(step, interval)
        least = LEAST_AIR * self.space.area * self._system.initial.dp
        self.air.advance(time + step / 2, interval, max(self._room - water, least))
        self.faults = np.minimum(self.faults, np.where([self._room - water < least, wet < _LEAST_WATER], time, np.inf))
        return weights

    def pressures(self, points: Array) -> Array:
        carrier = self._system.initial.solids[self.space.carrier]
        local = Solid(None, carrier.center, self._system.kinematics[self.space.carrier]).to_rest(points)
        return self.air.pressure * self.space.weights(local, self._system.initial.dp)


class AirChambers(BuiltInProcess):
    """The particles' loads on the solids count from that ambient pressure, whose own load is added here."""

    def __init__(self, system: ParticleSystem, start: float) -> None:
        self._system, self._chambers = system, [_Chamber(system, each, start) for each in system.model.chambers]
        self.channels = sum((each.channels for each in system.model.chambers), ())
        self.is_idle = not self._chambers

    def frequency(self) -> float:
        """An upper bound of the natural frequencies on the air's stiffness, rad/s."""
        return math.sqrt(sum(each.air.stiffness * each.mobility for each in self._chambers))

    def pressures(self, points: Array) -> Array:
        """The air's gauge pressure at points in the chambers, and 0 at all others, Pa."""
        return sum((each.pressures(points) for each in self._chambers), np.zeros(len(points)))

    def before_step(self, step: Step) -> None:
        if not step.length:
            return
        system = self._system
        interval = (system.constants[fields.TIME_STEP] + step.length) / 2
        weights = [each.advance(step.time, step.length, interval) for each in self._chambers]
        with system.arrays.editing() as rows:
            fluid = rows[system.constants[fields.STARTS[fields.FLUID]] :]
            ambient = system.arrays.config.particle.view(fluid, fields.AIR_PRESSURE)
            ambient[np.concatenate([each.near.indices for each in self._chambers])] = 0
            for each, own in zip(self._chambers, weights, strict=True):
                ambient[each.near.indices] += own * (each.air.pressure / system.model.density)

    def add_loads(self, step: Step) -> None:
        for each in self._chambers:
            for index in np.flatnonzero(each.space.loads.any(axis=1)):
                rotation = np.array(matrix(self._system.kinematics[index, ROTATION]))
                step.loads[index] += each.air.pressure * (each.space.loads[index].reshape(2, 3) @ rotation.T).ravel()

    def sample(self, step: Step) -> list[float]:
        airs = (each.air for each in self._chambers)
        return [value for air in airs for value in (air.pressure, air.flow, air.pressure * air.flow)]

    def warnings(self) -> list[str]:
        texts = (
            "the water came within 2 dp of the roof of AirChamber {!r}, which the particles take for contact. Its "
            "pressure from then on is wrong. Raise the roof, or use a smaller dp.",
            "air came down to the opening of AirChamber {!r}. It would escape there, and does not in this run, so the "
            "results from then on are wrong. Let the lip and the region reach deeper, or use a smaller dp.",
        )
        faults = ((each.part.name, *pair) for each in self._chambers for pair in zip(each.faults, texts, strict=True))
        return [f"At t = {time:.4g} s {text.format(name)}" for name, time, text in faults if time < math.inf]

    def state(self) -> Mapping[str, Any]:
        rows = [[each.air.pressure, each.air.flow, each.air.volume, *each.faults] for each in self._chambers]
        return {"air_chambers": np.array(rows)} if rows else {}

    def restore(self, state: Mapping[str, Any]) -> None:
        for each, row in zip(self._chambers, np.array(state.get("air_chambers", ())), strict=True):
            (each.air.pressure, each.air.flow, each.air.volume), each.faults = row[:3].tolist(), row[3:]
            each.near.forget()
