"""Water bends a rubber gate.

The experiment of Antoci, Gallati and Sibilla (2007): water 0.14 m deep opens a gate of 79 × 5 mm that is clamped at its
top. As in Martínez-Estévez's thesis (2024), E = 6.5 MPa and dp is a quarter of the thickness. The thesis does not say
whether that modulus had the plate's correction, so both are run. The bars are its own errors; it took 551 s on a GPU.
The time is that of a whole run on the cores that it was given.
"""

from time import perf_counter

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import rms
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import DEFAULT_ONLY

SCHEMES = DEFAULT_ONLY


def opening(poisson: float) -> cf.Result:
    gate = cf.Beam("gate", (0.1025, 0.079), (0.1025, 0), 0.005, 6.5e6, 1100, poisson)
    wall = cf.Obstacle("wall", cf.Box((0.1, 0.079), (0.105, 0.16)))
    model = cf.Model(cf.Tank((0.6, 0.16)), cf.Water(cf.Box((0, 0), (0.1, 0.14))), wall, gate)
    return cf.run(model, cf.SPH(0.00125), 0.4, engine="exudyn", sample=0.002, frames=0)


def run(scheme: str) -> Outcome:
    measures, results = [], {}
    for poisson in (0.5, 0):
        began = perf_counter()
        results[poisson] = opening(poisson)
        measures.append(Measure(f"Time of computing, ν = {poisson}", perf_counter() - began, "s", 120))
    panels = []
    for way, axis, bar in (("horizontal", "x", 0.0022), ("vertical", "z", 0.0014)):
        time, measured = reference.columns(f"elastic-gate-antoci/tip_{way}.csv")
        curves = {f"ν = {poisson}": (result.time, result[f"gate.tip_{axis}"]) for poisson, result in results.items()}
        measures += [
            Measure(f"Error of the tip, {way}, {name}", rms(np.interp(time, *curve) - measured), "m rms", bar)
            for name, curve in curves.items()
        ]
        panels.append(Panel("time, s", f"tip, {way}, m", curves, (time, measured)))
    return Outcome(measures, panels)
