"""A steel ball sinks and bounces.

The experiment of Hagemeier et al. (2020), as in Martínez-Estévez (2024): a ball of D = 16.7 mm and 18.85 g is released
0.16 m above a steel floor, in water with glycerine. It strikes after 0.214 s, and again 0.168 s later (Martínez-Estévez
computed 0.192 s). The contact is smooth. To save time the vessel, 13 D across, is a square of 4 D, and dp is D/6. The
classic scheme has laminar viscosity with SPS, dp = D/5 and a sound speed of 15 m/s. Its ball strikes too late, and its
run fails before the second impact.
"""

import tempfile
from contextlib import suppress

import numpy as np
from scipy.signal import find_peaks

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid

DIAMETER = 0.0167


def run(scheme: str) -> Outcome:
    width, dp = 4 * DIAMETER, DIAMETER / (6 if scheme == "default" else 5)
    steel = cf.Material(210e9, 0.33, 0.8, 0.45)
    model = cf.Model(
        cf.Tank((width, width, 0.21), material=steel),
        cf.Water(depth=0.185, density=1141, viscosity=8e-6),
        cf.Body("ball", cf.Sphere((width / 2, width / 2, 0.16), DIAMETER / 2), mass=0.01885, material=steel),
    )
    with tempfile.TemporaryDirectory() as out:
        with suppress(cf.SimulationError):
            cf.run(model, fluid(scheme, dp, viscosity="laminar_sps", sound_speed=15), 0.45, out, sample=2e-4, frames=0)
        result = cf.load(out)
    height = result["ball.z"]
    first, second, *_ = np.append(result.time[find_peaks(-height, prominence=1e-4)[0]], [np.nan] * 2)
    measures = [
        Measure("First impact", first, "s"),
        Measure("Time of the first impact against the measured one", percent_off(first, 0.214), "%", 5, -5),
        Measure("Time between the first two impacts", second - first, "s"),
    ]
    return Outcome(measures, [Panel("time, s", "height of the centre, m", {"": (result.time, height)})])
