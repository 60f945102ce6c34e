"""Flow meters count the particles that cross their sections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cofsi.fluids.particles.processes.process import BuiltInProcess, Step
from cofsi.fluids.particles.runtime import Field
from cofsi.fluids.particles.setup.scene import rigidly_to_world
from cofsi.fluids.particles.setup.solids import carrier_index
from cofsi.fluids.particles.spacing import passed_share
from cofsi.fluids.particles.system.near_particles import NearParticles
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import Array

_EDGE = 0.5  # in dp: the width over which a particle comes to count at a section's edge


class FlowMeters(BuiltInProcess):
    """A particle passes over the length of two spacings, so that the flow is smooth, and its integral is the volume."""

    def __init__(self, system: ParticleSystem, mass: Field) -> None:
        model, self._system, self._mass = system.model, system, mass
        sections = [each.section(model.dimension) for each in model.meters]
        carriers = [carrier_index(model, system.initial.solids, each.body) for each in model.meters]
        self._near = [NearParticles(system, solid, *own) for solid, own in zip(carriers, sections, strict=True)]
        self._ends = [_ends(system, solid, *own) for solid, own in zip(carriers, sections, strict=True)]
        self.channels = sum((each.channels(model.dimension) for each in model.meters), ())
        self._readings, self.is_idle = np.zeros((len(sections), 2)), not sections
        self.saved = {"flow_meters": "_readings"} if sections else {}

    def _passage(self, near: NearParticles, ends: Array) -> tuple[Array, Array, Array]:
        """For each particle: whether it is past the plane, its share that is, and its volume within the section."""
        rows, dp = near.rows(), self._system.initial.dp
        coordinates = near.coordinates(rows)
        inside = np.minimum(coordinates[:, 1:] - ends[0], ends[1] - coordinates[:, 1:])
        within = np.clip(inside / (_EDGE * dp) + 0.5, 0, 1).prod(axis=1)
        within *= np.abs(coordinates[:, 0]) < 1.5 * dp  # a periodic tank brings particles back from far off
        shares = passed_share(coordinates[:, 0] / dp)
        return (shares > 0.5).astype(float), shares, within * near.volumes(rows, self._mass)

    def before_step(self, step: Step) -> None:
        self._before = list(map(self._passage, self._near, self._ends))

    def after_move(self, step: Step) -> None:
        passed = np.zeros(len(self._near))
        for index, (was_past, old_shares, old_volumes) in enumerate(self._before):
            is_past, shares, volumes = self._passage(self._near[index], self._ends[index])
            crossed = (is_past - was_past) * (volumes + old_volumes) / 2
            # Those that straddle the plane count in part. That is undone if they leave it sideways.
            changes = crossed + (shares - is_past) * volumes - (old_shares - was_past) * old_volumes
            passed[index] = changes[changes != 0].sum()
        if step.length:
            passed = self._system.comm.total(passed)
            self._readings = np.column_stack([passed / step.length, self._readings[:, 1] + passed])

    def sample(self, step: Step) -> list[float]:
        return list(self._readings.ravel())

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        for each in self._near:
            each.forget()


def _ends(system: ParticleSystem, solid: int, center: Array, axes: Array, half: Array) -> Array:
    """A section's lower and upper ends along its own axes, m. They go on into a solid, whose corner particles cut."""
    ends, dp = np.outer([-1, 1], half[1:]), system.initial.dp
    if np.isinf(ends).any():
        return ends
    points = rigidly_to_world(
        system.initial.solids[solid], (center + ends[..., None] * axes[1:]).reshape(-1, len(center))
    )
    return np.asarray(ends + dp * np.sign(ends) * (system.depths(points).max(axis=0) > -dp / 2).reshape(ends.shape))
