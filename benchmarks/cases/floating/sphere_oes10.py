"""Heave decay of a sphere in the open sea, in 3-D.

The decay test of IEA OES Task 10 (Wendt et al., 2017): a half-submerged sphere of R = 5 m is released 1 m above its
equilibrium, at dp = R/7, in the box that cofsi chooses. The reference is the mean of six codes. The period is the mean
of the first two, from trough to trough.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import decay

UNTIL = 13


def run(scheme: str) -> Outcome:
    time, *codes = reference.columns("sphere-oes10/decay_1m_six_codes.csv")
    time, mean = time[time <= UNTIL], np.mean(codes, axis=0)[time <= UNTIL]
    sphere = cf.Body("sphere", cf.Sphere((0, 0, 0), 5), mass=261.8e3, free="z", offset=(0, 0, 1))
    result = cf.run(cf.Model(cf.Sea(200, density=1000), sphere), cf.SPH(5 / 7), UNTIL, sample=0.02, frames=0)
    found, wanted = decay(result.time, result["sphere.z"], 0), decay(time, mean, 0)
    measures = [Measure("Period", percent_off(found.periods[:2].mean(), wanted.periods[:2].mean()), "% off", 3, -3)]
    measures += [
        Measure(name, percent_off(found.extremes[index], wanted.extremes[index]), "% off", 10, -10)
        for index, name in enumerate(("First trough", "First crest", "Second trough", "Second crest"))
    ]
    curves = {"": (result.time, result["sphere.z"])}
    return Outcome(measures, [Panel("time, s", "heave, m", curves, (time, mean), "mean of six codes")])
