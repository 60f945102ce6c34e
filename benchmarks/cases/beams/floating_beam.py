"""A floating beam under a dam break, in MPS.

Sun's beam has a density of 400 kg/m³, and rigidities of 4.5 and 450 N m with first frequencies of 4.3325 and 43.325
rad/s. The paper's drawing is not at hand. A length of 1.5 m and a thickness of 0.0593 m give those frequencies, which
are measured here without water. It floats from x = 1.2 m on water 0.2 m deep in a tank 4.5 m long, and a column 0.4 m
long and 0.35 m higher falls at one end: 2600 particles of dp = 0.02 m, for 5 s. The deflection is the height of the
middle above the line between the ends. The beam has three modes, as in the paper.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.records import Array

START, LENGTH, THICKNESS, DEPTH = 1.2, 1.5, 0.05926, 0.2
FREQUENCIES = {4.5: 4.3325, 450: 43.3249}  # rad/s, by the rigidity


def parts(rigidity: float, end_speed: float = 0) -> list[cf.Beam | cf.BeamProbe]:
    """The beam and its probes. `end_speed` is the initial speed of its ends in the first mode, m/s."""
    height, young, wavenumber = DEPTH + 0.1 * THICKNESS, 12 * rigidity / THICKNESS**3, 4.73004 / LENGTH

    def velocity(along: float) -> tuple[float, float]:
        phase, end = wavenumber * (along - LENGTH / 2), wavenumber * LENGTH / 2
        return 0, end_speed / 2 * (math.cos(phase) / math.cos(end) + math.cosh(phase) / math.cosh(end))

    ends = (START, height), (START + LENGTH, height)
    beam = cf.Beam("beam", *ends, THICKNESS, young, 400, clamped=None, method="modal", modes=3, velocity=velocity)
    fractions = {"near": 0, "middle": 0.5, "far": 1}
    return [
        beam,
        *(cf.BeamProbe(name, beam, (START + fraction * LENGTH, height)) for name, fraction in fractions.items()),
    ]


def deflection(result: cf.Result) -> Array:
    return result["middle.dz"] - (result["near.dz"] + result["far.dz"]) / 2


def run(scheme: str) -> Outcome:
    measures, deflections, drifts = [], {}, {}
    water = cf.Water(cf.Polygon([(0, 0), (4.5, 0), (4.5, DEPTH), (0.4, DEPTH), (0.4, 0.55), (0, 0.55)]))
    for rigidity, frequency in FREQUENCIES.items():
        dry = cf.run(cf.Model(*parts(rigidity, 0.01), gravity=0), cf.Dry(0.02 / frequency), 40 / frequency, frames=0)
        found = 2 * math.pi / np.mean(cf.analysis.zero_crossings(dry.time, deflection(dry)).periods)
        result = cf.run(cf.Model(cf.Tank((4.5, 1)), water, *parts(rigidity)), cf.MPS(0.02), 5, sample=0.01, frames=0)
        label, stats = f"EI = {rigidity:g}", result.stats
        measures += [
            Measure(f"First frequency, {label}", percent_off(float(found), frequency), "% off", 1, -1),
            Measure(f"Greatest deflection, {label}", np.abs(deflection(result)).max(), "m"),
            Measure(
                f"Least clearance to the far wall, {label}",
                4.5 - START - LENGTH - result["far.dx"].max(),
                "m",
                at_least=0,
            ),
            Measure(f"Mean iterations, {label}", stats["coupling_iterations"] / stats["steps"]),
            Measure(f"Particles that penetrated solids, {label}", stats["leaked_particles"], at_most=0),
        ]
        deflections[label], drifts[label] = (result.time, deflection(result)), (result.time, result["middle.dx"])
    return Outcome(
        measures, [Panel("time, s", "deflection, m", deflections), Panel("time, s", "drift of the middle, m", drifts)]
    )
