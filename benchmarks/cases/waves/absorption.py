"""The beach, and paddles that absorb.

Waves of 0.05 m and 1.2 s in water 0.4 m deep, at dp = 0.0125 m. Three gauges tell the incident waves from the reflected
ones. The beach is 1.5 wavelengths long, and is read over periods 12 to 20. Without it, the tank ends in a wall 1.7
wavelengths from an absorbing paddle. The incident height is then found for every two periods from the 6th to the 36th.
"""

import numpy as np

import cofsi as cf
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import Separation, harmonic, incident_and_reflected
from cofsi.records import Array

HEIGHT, PERIOD, DEPTH, DP = 0.05, 1.2, 0.4, 0.0125
GAUGES = [cf.WaveGauge(f"g{number}", x) for number, x in enumerate((1.2, 1.45, 1.8))]
WAVES, ROWS = cf.RegularWaves(HEIGHT, PERIOD), 40  # in a period


def _split(result: cf.Result, first: int, last: int) -> tuple[Array, Separation]:
    rows = slice(first * ROWS, last * ROWS)
    surfaces = [result[f"{gauge.name}.elevation"][rows] for gauge in GAUGES]
    return result.time[rows], incident_and_reflected(result.time[rows], surfaces, [g.at[0] for g in GAUGES], DEPTH)


def _run(length: float, periods: int, *parts: cf.Piston | cf.Flap | cf.Beach) -> cf.Result:
    model = cf.Model(cf.Tank((length, 0.6)), cf.Water(depth=DEPTH), GAUGES, parts)
    return cf.run(model, cf.SPH(DP), periods * PERIOD, sample=PERIOD / ROWS, frames=0)


def run(scheme: str) -> Outcome:
    time, split = _split(_run(5.2, 20, cf.Piston(WAVES), cf.Beach(2.3, 5.2)), 12, 20)
    reflection = abs(harmonic(time, split.reflected, PERIOD) / harmonic(time, split.incident, PERIOD))
    measures, curves = [Measure("Reflection of the beach", 100 * reflection, "%", 3)], {}
    for kind in (cf.Piston, cf.Flap):
        result, firsts = _run(3.3, 36, kind(WAVES, absorb=True)), range(6, 36, 2)
        splits = [_split(result, first, first + 2) for first in firsts]
        errors = np.array([200 * abs(harmonic(time, each.incident, PERIOD)) / HEIGHT - 100 for time, each in splits])
        name = kind.__name__.lower()
        measures += [
            Measure(f"Greatest error of the incident height, {name}", np.abs(errors).max(), "%", 10),
            Measure(f"Reflection of the wall, {name}", 100 * splits[-1][1].reflection, "%"),
        ]
        curves[name] = np.array(firsts, float) + 1, errors
    return Outcome(measures, [Panel("period", "error of the incident height, %", curves)])
