"""The couplings.

Devolder's analytic fluid is an added mass and a spring on a box of 2000 kg/m, with steps of 5 ms. "Growth" is the
factor by which the explicit coupling's error in the acceleration changes in each step. An iteration is one evaluation
of the fluid's loads, so one that converges at once takes two: the second confirms it. The Jacobian scheme starts with
half of the added mass, and must find the rest after the first step. With MPS at dp = 0.01 m, a cylinder of radius 0.1 m
has 0.5 m of water above and below it, and a box of 0.2 × 0.1 m and a density of 200 kg/m³ decays for 1.5 s from 0.01 m
too low.
"""

import math
from functools import partial

import numpy as np

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.models import analytic_fluid
from benchmarks.outcome import Measure, Outcome, Panel


def steady(ratio: float, time: float) -> float:
    return ratio


def doubling(ratio: float, time: float) -> float:
    return ratio if time else ratio / 2


def growth(ratio: float) -> float:
    result = analytic_fluid.decay(partial(steady, ratio), "explicit", 0.1)
    zigzag = np.abs(np.diff(result["box.vz"], 4))
    return float((zigzag[-1] / zigzag[-11]) ** 0.1)


def heaving(
    coupling: cf.Coupling | str | None, dp: float = 0.01, until: float = 1.5, engine: str = "auto"
) -> cf.Result:
    box = cf.Body("box", cf.Box((0.7, 0.28), (0.9, 0.38)), density=200, free=("z",), offset=(0, -0.01))
    model = cf.Model(cf.Tank((1.6, 0.5)), cf.Water(depth=0.3), box, cf.Beach(0.5, 0), cf.Beach(1.1, 1.6))
    return cf.run(model, cf.MPS(dp), until, engine=engine, coupling=coupling, frames=0)


def run(scheme: str) -> Outcome:
    measures = [
        Measure("Explicit growth at a ratio of 0.9", growth(0.9), at_most=1),
        Measure("Explicit growth at a ratio of 1.1", growth(1.1), at_least=1),
    ]
    optimal = analytic_fluid.decay(partial(steady, 9), cf.Coupling("fixed", relaxation=0.1), 2)
    measures.append(Measure("Most iterations, optimal relaxation", optimal["coupling.iterations"].max(), at_most=2))
    for ratio in (0.5, 2, 10, 100):
        result = analytic_fluid.decay(partial(doubling, ratio), "jacobian", 2)
        error = percent_off(result["box.added_z"][-1], ratio * analytic_fluid.MASS)
        measures += [
            Measure(f"Most iterations, Jacobian, ratio {ratio:g}", result["coupling.iterations"].max(), at_most=3),
            Measure(f"Added mass, ratio {ratio:g}", round(error, 6), "% off", 1, -1),
        ]
    cylinder = cf.Body("cylinder", cf.Sphere((1.5, 0.6), 0.1), density=1000)
    result = cf.run(cf.Model(cf.Tank((3, 1.3)), cf.Water(depth=1.2), cylinder), cf.MPS(0.01), 0.02, frames=0)
    for axis in "xz":
        error = percent_off(result[f"cylinder.added_{axis}"][-1], 1000 * math.pi * 0.1**2)
        measures.append(Measure(f"MPS: the cylinder's added mass along {axis}", error, "% off", 5, -5))
    curves = {}
    for name in ("fixed", "aitken", "jacobian"):
        result = heaving(name)
        mean = result.stats["coupling_iterations"] / result.stats["steps"]
        measures.append(Measure(f'MPS: mean iterations, `"{name}"`', mean, at_most=3 if name == "jacobian" else None))
        curves[name] = result.time, result["box.z"]
    measures.append(Measure("MPS: the box's added mass over its own", result["box.added_z"].mean() / 4))
    return Outcome(measures, [Panel("time, s", "height of the box, m", curves)])
