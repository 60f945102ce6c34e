"""The collapse of a water column.

A column a = 0.146 m wide and 2a high collapses in a tank 4a long (Koshizuka and Oka, 1996; their front as digitised
in PySPH). The experiment had a gate, and computations without one run ahead of it. The front is the foremost water
that is 0.03a deep, where DualSPHysics's own example reads it; the tip is the foremost particle. Convergence is the
greatest change of the front when dp is halved.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid
from cofsi.records import Array

WIDTH = 0.146
TIME_SCALE = np.sqrt(WIDTH / 2 / 9.81)


def front(scheme: str, spacings: int, until: float) -> tuple[Array, Array, Array]:
    """t √(2g/a), and x/a of the front and of the tip."""
    dp = WIDTH / spacings
    model = cf.Model(cf.Tank((4 * WIDTH, 2.5 * WIDTH)), cf.Water(cf.Box((0, 0), (WIDTH, 2 * WIDTH))))
    result = cf.run(model, fluid(scheme, dp), until * TIME_SCALE, frames=TIME_SCALE / 20)
    corners = [(result.particles(time).position + dp / 2) / WIDTH for time in result.frame_times]
    deep, tip = ([x[z >= least].max() for x, z in map(np.transpose, corners)] for least in (0.03, -np.inf))
    return result.frame_times / TIME_SCALE, np.array(deep), np.array(tip)


def run(scheme: str) -> Outcome:
    time, measured = reference.columns("dambreak-column/koshizuka_oka_1996_front.csv")
    runs = {f"a/dp = {spacings}": front(scheme, spacings, time[-1]) for spacings in (20, 40, 80)}
    curves = {label: (clock, deep) for label, (clock, deep, _) in runs.items()}
    coarse, middle, fine = (np.interp(time, *curve) for curve in curves.values())
    clock, _, tip = runs["a/dp = 80"]

    def gap(computed: Array | float, other: Array | float) -> float:
        return float(100 * np.max(np.abs(computed / other - 1)))

    measures = [
        Measure("Greatest error of the front at a/dp = 20", gap(coarse, measured), "%", at_most=20),
        Measure("Greatest error of the front at a/dp = 40", gap(middle, measured), "%", at_most=20),
        Measure("Greatest error of the front at a/dp = 80", gap(fine, measured), "%", at_most=20),
        Measure("Greatest error of the tip at a/dp = 80", gap(np.interp(time, clock, tip), measured), "%"),
        Measure("Change of the front from a/dp = 20 to 40", gap(middle, coarse), "%"),
        Measure("Change of the front from a/dp = 40 to 80", gap(fine, middle), "%", at_most=2),
    ]
    return Outcome(measures, [Panel("t √(2g/a)", "front, x/a", curves, (time, measured))])
