"""The demo on both engines.

The whole of `cofsi demo`, on Chrono and on Exudyn. The difference is the greatest at any time, over the motion's
amplitude. The particles' paths along the hull are chaotic, and that, not the engines, sets its size. Without PyChrono
only the power is measured.
"""

import cofsi as cf
from benchmarks.metrics import percent_apart
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.cli import demo
from cofsi.coupling.engines import installed_engines


def run(scheme: str) -> Outcome:
    results = {
        name: cf.run(demo.demo_model(), cf.SPH(demo.DP), demo.UNTIL, engine=name, frames=0)
        for name in installed_engines()
    }
    exudyn = results["exudyn"]
    measures = [
        Measure("Mean power in the second half", exudyn["damper.power"][exudyn.time >= demo.UNTIL / 2].mean(), "W/m")
    ]
    panels = []
    for motion, channel in (("surge", "buoy.x"), ("heave", "buoy.z")):
        if "chrono" in results:
            difference = percent_apart(results["chrono"][channel], exudyn[channel])
            measures.append(Measure(f"Difference in {motion}", difference, "%", at_most=1))
        curves = {name: (result.time, result[channel]) for name, result in results.items()}
        panels.append(Panel("time, s", f"{channel}, {exudyn.units[channel]}", curves))
    return Outcome(measures, panels)
