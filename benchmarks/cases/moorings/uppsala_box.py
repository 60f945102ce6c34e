"""What the Uppsala device's box and spacing change.

Case C0 in 3-D at one spacing, from 1.85 s before the focus to 0.65 s after it: in the box of the long run, in one that
is 1.5 times as wide, and at dp = R/5. The heave is that from trough to crest. The incident wave is gauged in the same
box without the device, and for all 38 s in its 2-D section. It is compared with second-order theory;
Martínez-Estévez (2024) reached 0.84 against its measurement.
"""

import numpy as np

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import willmott
from examples.uppsala_wec import DEPTH, RADIUS, SHORT, device, fluid, focused_waves


def run(scheme: str) -> Outcome:
    waves, measures = focused_waves(), []
    sea = cf.Sea(DEPTH, waves, density=1000)
    section = cf.SPH(RADIUS / 4, box=cf.Box(*(corner[::2] for corner in fluid().box.bounds)))
    for title, water, at, (start, until) in (("2-D", section, 0, (0, 38)), ("3-D", fluid(levels=1), (0, 0), SHORT)):
        result = cf.run(cf.Model(sea, cf.WaveGauge("gauge", at)), water, until, start=start, sample=0.02, frames=0)
        index = willmott(result["gauge.elevation"], waves.elevation(result.time, depth=DEPTH))
        measures.append(Measure(f"Willmott's index of the incident wave in {title}", index, at_least=0.85))
    waters = {
        "R/4": fluid(levels=1),
        "wider": fluid(half_width=1.5 * 0.47, levels=1),
        "R/5": fluid(dp=RADIUS / 5, levels=1),
    }
    results = {
        name: cf.run(
            cf.Model(sea, device()), water, SHORT[1], start=SHORT[0], initial="equilibrium", sample=0.002, frames=0
        )
        for name, water in waters.items()
    }
    panels = []
    for title, channel, unit, size in (("Heave", "buoy.z", "m", np.ptp), ("Peak force", "line.tension_b", "N", np.max)):
        base, wider, finer = (float(size(result[channel])) for result in results.values())
        measures += [
            Measure(title, base, unit),
            Measure(f"{title} in the wider box", percent_off(wider, base), "% more", 5, -5),
            Measure(f"{title} at R/5", percent_off(finer, base), "% more"),
        ]
        panels.append(
            Panel("time, s", f"{channel}, {unit}", {name: (each.time, each[channel]) for name, each in results.items()})
        )
    return Outcome(measures, panels)
