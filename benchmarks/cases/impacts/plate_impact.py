"""A 5 m/s impact on a plate 2 dp thick.

A plate that spans a closed tank strikes a block of water at 5 m/s, or the block falls on the plate from 1.27 m. The
plate is square to the lattice, or slanted by 25°. dp is 0.01 m in 2-D and 0.02 m in 3-D. The penetration is the
greatest depth of any particle behind the wetted face, in frames 2 ms apart: 2 dp would be through.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.outcome import Measure, Outcome
from benchmarks.schemes import fluid

SPEED = 5.0


def strike(settings: cf.SPH, dimension: int, slant: float, falling: bool) -> tuple[float, float]:
    """The penetration in dp, and the particles lost. The plate lies across the tank and reaches into its sides."""
    dp, fall = settings.dp, SPEED**2 / 2 / 9.81 if falling else 0.02

    def point(x: float, y: float, z: float) -> tuple[float, ...]:
        return (x, z) if dimension == 2 else (x, y, z)

    speed, bottom = 0 if falling else SPEED, 0.3 + 0.1 * math.tan(slant) + fall
    motion = cf.Motion(z=lambda t: speed * t, pitch=lambda t: slant, center=point(0.2, 0.1, 0.3))
    plate = cf.Obstacle("plate", cf.Box(point(-0.1, -0.06, 0.3 - 2 * dp), point(0.5, 0.26, 0.3)), motion=motion)
    water = cf.Water(cf.Box(point(0.1, 0.04, bottom), point(0.3, 0.16, bottom + 0.2)))
    model = cf.Model(cf.Tank(point(0.4, 0.2, 1.9), lid=True), plate, water)
    result = cf.run(model, settings, (SPEED / 9.81 if falling else 0) + 0.12, frames=0.002)
    deepest = -np.inf
    for moment in result.frame_times:
        positions = result.particles(moment).position
        heights = (positions[:, 0] - 0.2) * math.sin(slant) + (positions[:, -1] - 0.3 - speed * moment) * math.cos(
            slant
        )
        deepest = max(deepest, -heights.min() / dp)
    return deepest, result.stats["lost_particles"]


def run(scheme: str) -> Outcome:
    measures = []
    for dimension, dp in ((2, 0.01), (3, 0.02)):
        runs = [
            strike(fluid(scheme, dp, walls="dbc"), dimension, math.radians(slant), falling)
            for slant in (0, 25)
            for falling in (False, True)
        ]
        depths, lost = zip(*runs, strict=True)
        measures.append(Measure(f"Penetration of the plate, {dimension}-D", max(depths), "dp", at_most=1))
        measures.append(Measure(f"Particles lost, {dimension}-D", sum(lost), at_most=0))
    return Outcome(measures)
