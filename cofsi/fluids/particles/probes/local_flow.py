"""The particles' flow along slender members: its velocity, its acceleration and the depth under its surface."""

import math
from functools import cache

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.probes.interpolation import Probes
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.records import Array, LocalFlow

_SPAN = 1.5  # in dp: the range of depths that one reading tells well, with fluid fractions from 0.15 to 0.85


def local_flow(system: ParticleSystem, probes: Probes, points: Array, reach: float, lead: float) -> LocalFlow:
    """At these points (m), `lead` seconds from now. Depths are cut off beyond `reach` (m).

    The fluid fraction gives the distance from a flat surface. Readings one above the other extend its range.
    """
    span, weights = _SPAN * system.initial.dp, _weights(system, points)
    count, own = max(math.ceil(reach / span - 0.5), 0), points[weights > 0]
    stacked = own + span * np.arange(-count, count + 1)[:, None, None] * np.array([0, 0, 1])
    readings = probes.read_water(stacked.reshape(-1, 3))
    fractions, radii, velocities, accelerations = (
        each.reshape(2 * count + 1, len(own), *each.shape[1:]) for each in readings
    )
    found = LocalFlow(np.zeros(len(points)), np.zeros(points.shape), np.zeros(points.shape), weights)
    depths = np.clip(radii * (np.interp(fractions, *_depths_by_fraction()) + probes.sag), -span / 2, span / 2)
    found.depths[weights > 0] = depths.sum(axis=0)
    found.velocities[weights > 0] = velocities[count] + lead * accelerations[count]
    found.accelerations[weights > 0] = accelerations[count]
    return found


@cache
def _depths_by_fraction() -> tuple[Array, Array]:
    """Fluid fractions, and the depths under a flat surface that give them, in support radii."""
    depths = np.arange(-16, 17) / 20
    return np.array([wendland.fraction_beyond(3, -each) for each in depths]), depths


def _weights(system: ParticleSystem, points: Array) -> Array:
    """1 in a tank and between a Sea's zones. It falls to 0 where the waves may carry the walls of its box."""
    if (box := system.initial.sea) is None:
        return np.ones(len(points))
    points, (lower, upper) = points - system.tank_shift, box.water.bounds
    ends = np.array([lower, upper])[:, None, :-1] + np.array([1, -1])[:, None, None] * box.orbits
    weights = np.clip((points[:, :-1] - ends) / (np.array(box.inner)[:, None] - ends), 0, 1).min(axis=(0, 2))
    if lower[-1] == system.model.floor:
        return np.asarray(weights)
    return np.asarray(weights * np.clip((points[:, -1] - lower[-1] - box.excursion) / system.initial.radius, 0, 1))
