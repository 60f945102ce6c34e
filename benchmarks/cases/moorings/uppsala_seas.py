"""The Uppsala device with each damper, in 2-D.

Cases C0 and C2 in the focused wave at dp = R/4, and I0 to I3 in a JONSWAP sea with Hm0 = 0.27 m and Tp = 2.393 s, at
R/3, in a box of 3 × 0.7 m. The irregular runs are cut into waves at the zero down-crossings of the undisturbed surface,
as in Martínez-Estévez (2024). Forces and powers are those of one buoy, and the power is that of the generator's damping
alone. A row of buoys in 2-D is not a single one in 3-D: compare the dampers with each other, and not with that source.
"""

import math
from time import perf_counter

import numpy as np

from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import exceedance
from examples.uppsala_wec import CASES, LOSSES, RADIUS, simulate, wave_by_wave


def run(scheme: str) -> Outcome:
    measures, tensions, scatters, chances = [], {}, {}, {}
    for case in ("C0", "C2"):
        began = perf_counter()
        result = simulate(case)[0]
        measures.append(
            Measure.timing(f"Wall time over simulated time, {case}", (perf_counter() - began) / result.time[-1])
        )
        measures.append(Measure(f"Peak force in {case}", result["line.tension_b"].max(), "N"))
        tensions[case] = result.time, result["line.tension_b"]
    for case in ("I0", "I1", "I2", "I3"):
        heights, forces, powers = wave_by_wave(*simulate(case), math.pi * RADIUS / 2)
        measures += [
            Measure(f"Waves in {case}", len(heights), at_least=100),
            Measure(f"Peak force in {case}", forces.max(), "N"),
            Measure(f"Correlation of force and height in {case}", np.corrcoef(heights, forces)[0, 1]),
            Measure(f"Mean power in {case}", 1e3 * powers.mean() * CASES[case][1] / (CASES[case][1] + LOSSES), "mW"),
        ]
        chances[case] = exceedance(forces)
        if case in ("I0", "I3"):
            scatters[case] = np.sort(heights), forces[heights.argsort()]
    panels = [
        Panel("time, s", "force in the line, N", tensions),
        Panel("height of the wave, m", "its peak force, N", scatters),
        Panel("peak force, N", "chance of reaching it", chances),
    ]
    return Outcome(measures, panels)
