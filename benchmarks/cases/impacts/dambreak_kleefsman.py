"""A dam break against a box, in 3-D.

SPHERIC's second test (MARIN; Kleefsman et al., 2005; the data as kept in AQUAgpusph), for 2 s at dp = 0.0275 m. H4 is
the gauge in the reservoir, H1 to H3 are around the box, and P1 is the lowest sensor on its front. The peak is not
filtered. The classic scheme has the dynamic walls that its speed is measured with.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import rms
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid
from cofsi.records import Array

DP = 0.0275
# In the order of the file, whose first gauge is the first to get wet.
GAUGES = {"H3": 1.488, "H2": 0.992, "H1": 0.496, "H4": 2.638}


def _smoothed(time: Array, values: Array) -> float:
    """The greatest mean over 50 ms."""
    count = round(0.05 / np.median(np.diff(time)))
    return float(np.convolve(values, np.ones(count) / count).max())


def run(scheme: str) -> Outcome:
    table = reference.columns("dambreak-kleefsman/pressures_heights.csv")
    time, pressure, *others = table[:, table[0] <= 2]
    heights = dict(zip(GAUGES, others[-4:], strict=True))
    model = cf.Model(
        cf.Tank((3.22, 1, 1)),
        cf.Water(cf.Box((1.992, 0, 0), (3.22, 1, 0.55))),
        cf.Obstacle("box", cf.Box((0.6635, 0.2985, 0), (0.8245, 0.7015, 0.161))),
        cf.PressureProbe("P1", (0.8245, 0.471, 0.021)),
        [cf.WaveGauge(name, (x, 0.5)) for name, x in GAUGES.items()],
    )
    result = cf.run(model, fluid(scheme, DP, walls="dbc"), 2, sample=0.002, frames=0)
    errors = {name: rms(np.interp(time, result.time, result[f"{name}.level"]) - heights[name]) for name in GAUGES}
    computed = result["P1.pressure"]
    measures = [
        *(
            Measure(f"Error of {name}", error, "m rms", 0.02 if name == "H4" else None)
            for name, error in errors.items()
        ),
        Measure("Error of all four gauges", rms(np.array(list(errors.values()))), "m rms"),
        Measure("Error of P1's peak", 100 * (computed.max() / pressure.max() - 1), "%", 20, -20),
        Measure(
            "Error of P1's greatest mean over 50 ms",
            100 * (_smoothed(result.time, computed) / _smoothed(time, pressure) - 1),
            "%",
        ),
        Measure("Delay of P1's peak", result.time[computed.argmax()] - time[pressure.argmax()], "s", 0.04, -0.04),
    ]
    panels = [
        Panel("time, s", f"{name}, m", {"": (result.time, result[f"{name}.level"])}, (time, heights[name]))
        for name in ("H4", "H2")
    ]
    return Outcome(
        measures, [*panels, Panel("time, s", "P1, kPa", {"": (result.time, computed / 1e3)}, (time, pressure / 1e3))]
    )
