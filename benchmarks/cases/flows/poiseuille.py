"""Poiseuille flow.

A body force starts water from rest between two plates 0.1 m apart, periodic along the flow, at a Reynolds number of
10 and with 20 particles across. The error is the greatest difference of any particle from the series solution
(Morris, Fox and Zhu, 1997), over the steady speed on the centre line. The classic scheme uses laminar viscosity.
"""

import numpy as np

import cofsi as cf
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid
from cofsi.records import Array

GAP, VISCOSITY, PEAK = 0.1, 1e-3, 0.1


def model() -> cf.Model:
    tank = cf.Tank((0.06, GAP), lid=True, periodic="x")
    push = (8 * VISCOSITY * PEAK / GAP**2, 0)
    return cf.Model(tank, cf.Water(depth=GAP, viscosity=VISCOSITY), gravity=0, acceleration=push)


def exact(height: Array, time: float) -> Array:
    """The speed, m/s."""
    waves = np.pi * np.arange(1, 200, 2)[:, None]
    decay = np.sin(waves * height / GAP) * np.exp(-VISCOSITY * time * (waves / GAP) ** 2) / waves**3
    return np.asarray(PEAK * (4 * height / GAP * (1 - height / GAP) - 32 * decay.sum(axis=0)))


def run(scheme: str) -> Outcome:
    result = cf.run(model(), fluid(scheme, GAP / 20, viscosity="laminar_sps"), 10, frames=1)
    measures, curves = [], {}
    for time in (1, 10):
        water = result.particles(time)
        height, speed = water.position[:, 1], water.velocity[:, 0].astype(float)
        error = np.abs(speed - exact(height, water.time)).max() / PEAK * 100
        measures.append(Measure(f"Error at {time} s", error, "%", at_most=2))
        curves[f"{time} s"] = (np.sort(height), speed[height.argsort()])
    heights = np.linspace(0, GAP, 21)
    series = (np.tile(heights, 2), np.append(exact(heights, 1), exact(heights, 10)))
    return Outcome(measures, [Panel("z, m", "speed, m/s", curves, series, "series")])
