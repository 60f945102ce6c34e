"""Sloshing.

Water in a tank 0.5 m long is released from a straight surface, 0.43 m deep at one wall and 0.37 m at the other, at dp
= 0.01 m. The first mode is read from the water's centre of mass. "Kept" is its amplitude in periods 9 and 10 over
that in periods 1 and 2, which would be 1 without numerical damping.
"""

import numpy as np

import cofsi as cf
from benchmarks.metrics import harmonic
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import DEFAULT_ONLY, fluid

SCHEMES = DEFAULT_ONLY
PERIOD = 2 * np.pi / np.sqrt(9.81 * np.pi / 0.5 * np.tanh(np.pi / 0.5 * 0.4))  # by linear theory, s


def model() -> cf.Model:
    return cf.Model(cf.Tank((0.5, 0.6)), cf.Water(cf.Polygon([(0, 0), (0.5, 0), (0.5, 0.37), (0, 0.43)])))


def run(scheme: str) -> Outcome:
    result = cf.run(model(), fluid(scheme, 0.01), 10 * PERIOD, frames=PERIOD / 20)
    time = result.frame_times
    center = np.array([np.average(water.position[:, 0], weights=water.mass) for water in map(result.particles, time)])
    early, late = (harmonic(time[span], center[span], PERIOD) for span in (slice(41), slice(-41, None)))
    measures = [
        Measure("Amplitude kept", abs(late / early)),
        Measure("Period over linear theory", 100 * (-np.angle(late / early) / (16 * np.pi)), "% more"),
    ]
    return Outcome(
        measures, [Panel("time, s", "centre of mass from the middle, mm", {"": (time, 1e3 * (center - 0.25))})]
    )
