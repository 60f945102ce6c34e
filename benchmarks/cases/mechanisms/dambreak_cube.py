"""A dam break carries a cube along the floor.

The case of Canelas et al. (2016), with the data of the DualSPHysics team, in 3-D with dp an eighth of the cube's edge.
The friction is 0.15, the lower of the source's figures for the PVC cube and the steel flume. The time at which the gate
opened is not known, and the source itself moves the data by -0.245 s. The shift here is the one that fits best, and
includes that.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import rms
from benchmarks.outcome import Measure, Outcome, Panel

SOURCE_SHIFT = -0.245  # s, which the file already has
GATE = 1.0  # m from the tank's first wall; the data count from here


def run(scheme: str) -> Outcome:
    time, measured, _ = reference.columns("dambreak-cube/cube_x.csv")
    shape = cf.Box((GATE + 1.7, 0.275, 0), (GATE + 1.85, 0.425, 0.15))
    model = cf.Model(
        cf.Tank((5, 0.7, 0.6), material=cf.Material(210e9, 0.3, 0.8, 0.35)),
        cf.Water(cf.Box((0, 0, 0), (GATE, 0.7, 0.4))),
        cf.Body("cube", shape, mass=2.7, material=cf.Material(3e9, 0.3, 0.6, 0.15)),
    )
    result = cf.run(model, cf.SPH(0.15 / 8), 1.75, sample=0.005, frames=0)
    position, shifts = result["cube.x"] - GATE, np.arange(-50, 51) * 0.005
    errors = {shift: rms(np.interp(time + shift, result.time, position) - measured) for shift in shifts.tolist()}
    best = min(errors, key=errors.__getitem__)
    measures = [
        Measure("Shift of the measured times", best + SOURCE_SHIFT, "s"),
        Measure("Error of the cube's position", errors[best], "m rms", 0.1),
        Measure("Position error with the source's shift", errors[0], "m rms"),
    ]
    panel = Panel("time, s", "the cube's centre, m", {"": (result.time, position)}, (time + best, measured))
    return Outcome(measures, [panel])
