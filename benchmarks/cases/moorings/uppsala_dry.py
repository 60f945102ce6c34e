"""The Uppsala device in air, against two masses.

The [device](../moorings.md#the-uppsala-wec) has the damping of table 7 in Martínez-Estévez (2024), 2.625 N s/m. A force
F = 2.5 sin(2πt/1.6) N, which grows as sin²(πt/2) in the first second, with the weight of both masses, lifts the buoy
and drives the translator into both end-stops. With z for each rise from rest, and the tension T = max(0, Mg + k
(z_b - z_t)), the reference solves m z_b'' = F + Mg - T and M z_t'' = T - Mg - c z_t' - k_s (z_t - clip(z_t, ±0.085 m))
by a Runge-Kutta method.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import cofsi as cf
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.coupling.engines import installed_engines
from cofsi.records import Array
from examples.uppsala_wec import BUOY, LINE, STOP, STROKE, TRANSLATOR, device

DAMPING, UNTIL, STEP = 2.625, 4.0, 5e-4


def drive(time: float) -> float:
    return 2.5 * math.sin(math.pi * min(time, 1) / 2) ** 2 * math.sin(2 * math.pi * time / 1.6)


def two_masses(time: Array) -> Array:
    """The rise of the buoy and of the translator, m."""

    def rates(now: float, state: Array) -> tuple[float, ...]:
        buoy, translator, buoy_speed, speed = state
        pull = max(LINE * (buoy - translator), -TRANSLATOR * 9.81)  # beyond the translator's weight
        stop = STOP * (translator - np.clip(translator, -STROKE / 2, STROKE / 2))
        return buoy_speed, speed, (drive(now) - pull) / BUOY, (pull - DAMPING * speed - stop) / TRANSLATOR

    return np.asarray(solve_ivp(rates, (0, time[-1]), np.zeros(4), t_eval=time, rtol=1e-9, atol=1e-11).y[:2])


def rises(engine: str, until: float = UNTIL) -> tuple[Array, Array]:
    buoy, translator, line, _ = device()
    # As the reference's, the line has next to no mass and no damping.
    line = replace(line, mass_per_length=1e-4, segments=1, damping=0.0)
    stops: dict[str, Any] = {"limits": (-STROKE / 2, STROKE / 2), "stop_stiffness": STOP}
    pto, guide = (
        cf.Slider("pto", cf.GROUND, translator, (0, 0, 1), 0, DAMPING, **stops),
        cf.Slider("guide", cf.GROUND, buoy, (0, 0, 1)),
    )
    weight = 9.81 * (BUOY + TRANSLATOR + line.length * line.mass_per_length)
    lift = cf.Actuator("lift", guide, lambda time, *_: weight + drive(time + STEP / 2))
    result = cf.run(
        cf.Model(buoy, translator, line, pto, guide, lift), cf.Dry(STEP), until, engine=engine, sample=0.005
    )
    return result.time, np.array([result["guide.position"], result["pto.position"]])


def run(scheme: str) -> Outcome:
    measures, curves = [], {}
    for engine in installed_engines():
        time, found = rises(engine)
        exact, curves[engine] = two_masses(time), (time, found[1])
        error = 100 * np.abs(found - exact).max() / STROKE
        measures.append(Measure("Greatest error of either mass", error, "% of the stroke", 2).on(engine))
    impacts = np.count_nonzero(np.diff((np.abs(exact[1]) > STROKE / 2).astype(int)) > 0)
    measures.append(Measure("Impacts on the stops", int(impacts), at_least=4))
    return Outcome(measures, [Panel("time, s", "translator, m", curves, (time, exact[1]), "two masses")])
