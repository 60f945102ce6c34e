"""The collapse of a water column.

A column a = 0.146 m wide and 2a high collapses in a tank 4a long (Koshizuka and Oka, 1996; their front as digitised
in PySPH). The experiment had a gate and a real floor, and every inviscid computation runs ahead of it. The front is
the foremost water near the floor. Convergence is the greatest change of the front when dp is halved.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import BOTH, fluid
from cofsi.records import Array

SCHEMES = BOTH
WIDTH = 0.146
TIME_SCALE = np.sqrt(WIDTH / 2 / 9.81)


def front(scheme: str, spacings: int, until: float) -> tuple[Array, Array]:
    """t √(2g/a), and x/a."""
    dp = WIDTH / spacings
    model = cf.Model(cf.Tank((4 * WIDTH, 2.5 * WIDTH)), cf.Water(cf.Box((0, 0), (WIDTH, 2 * WIDTH))))
    result = cf.run(model, fluid(scheme, dp), until * TIME_SCALE, frames=TIME_SCALE / 20)
    positions = (result.particles(time).position for time in result.frame_times)
    foremost = [position[position[:, 1] < WIDTH / 4, 0].max() + dp / 2 for position in positions]
    return result.frame_times / TIME_SCALE, np.array(foremost) / WIDTH


def run(scheme: str) -> Outcome:
    time, measured = reference.columns("dambreak-column/koshizuka_oka_1996_front.csv")
    curves = {f"a/dp = {spacings}": front(scheme, spacings, time[-1]) for spacings in (20, 40, 80)}
    coarse, middle, fine = (np.interp(time, *curve) for curve in curves.values())
    changes = [100 * np.abs(finer / coarser - 1).max() for coarser, finer in ((coarse, middle), (middle, fine))]
    measures = [
        Measure("Greatest error of the front at a/dp = 80", 100 * np.abs(fine / measured - 1).max(), "%", at_most=20),
        Measure("Change from a/dp = 20 to 40", changes[0], "%"),
        Measure("Change from a/dp = 40 to 80", changes[1], "%", at_most=2),
        Measure("The second change over the first", changes[1] / changes[0], at_most=1),
    ]
    return Outcome(measures, [Panel("t √(2g/a)", "front, x/a", curves, (time, measured))])
