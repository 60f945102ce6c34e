"""A mass on a taut line.

A dry mass of 2 kg bounces by 10 mm on an undamped line of 1000 N/m for 20 periods, through the exchange with MoorDyn,
at 280 steps a period. The energy is that of the bounce, averaged over a period; the last period is compared with the
first.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.coupling.engines import installed_engines
from cofsi.records import Array

MASS, STIFFNESS, STEPS = 2.0, 1000.0, 280
PERIOD = 2 * math.pi * math.sqrt(MASS / STIFFNESS)


def energy_changes(engine: str) -> Array:
    """The change of the mean energy of each period from that of the first, %."""
    mass = cf.Body("mass", cf.Sphere((0, 0, -1), 0.05), mass=MASS, offset=(0, 0, -0.01))
    length = 1 - MASS * 9.81 / STIFFNESS
    line = cf.Line(
        "line", (0, 0, 0), mass.at((0, 0, -1)), length, STIFFNESS * length, 1e-3, 2e-3, segments=5, damping=0
    )
    result = cf.run(cf.Model(mass, line), cf.Dry(PERIOD / STEPS), 20 * PERIOD, engine=engine, frames=0)
    energy = STIFFNESS * (result["mass.z"] - result["mass.z"].mean()) ** 2 + MASS * result["mass.vz"] ** 2
    means = energy[1:].reshape(20, STEPS).mean(axis=1)
    return np.asarray(100 * (means / means[0] - 1))


def run(scheme: str) -> Outcome:
    changes = {engine: energy_changes(engine) for engine in installed_engines()}
    measures = [Measure(f"Change of energy on {name}", change[-1], "%", 0, -1) for name, change in changes.items()]
    curves = {engine: (np.arange(1.0, 21), change) for engine, change in changes.items()}
    return Outcome(measures, [Panel("period", "change of energy, %", curves)])
