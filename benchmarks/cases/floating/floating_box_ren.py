"""A box in regular waves.

A piston makes second-order waves 0.1 m high with a period of 1.2 s in water 0.4 m deep, and a free box of 0.3 × 0.2 m
and 500 kg/m³ drifts in them (Ren et al., 2015; the data as kept in DualSPHysics's examples), at dp = 0.0125 m (0.02 m
for the classic scheme). An amplitude is half of the mean height of each period, here over four periods once the waves
have grown. The measured record has no origin of time, so the figure shifts it into phase.

**The box pitches too much.** The pitch is still growing when the run ends, and in a longer run it settles almost half
above the measured one. The stiffness in heel is right within 6 %, and the natural period, about 1.6 s, is near linear
theory's. Linear theory gives under half of the measured pitch, so the motion is far from linear. At dp = 0.02 m the
default scheme is near the measured pitch too, so the classic scheme's figure is no evidence for that scheme. The cause
is not known.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import half_range
from benchmarks.outcome import Measure, Outcome, Panel
from benchmarks.schemes import fluid
from cofsi.analysis import harmonic

DP = {"default": 0.0125, "classic": 0.02}
DEPTH, PERIOD = 0.4, 1.2
START, END = 3 * PERIOD, 7 * PERIOD


def run(scheme: str) -> Outcome:
    time, _, heave, pitch = reference.columns("floating-box-ren/motions.csv")
    model = cf.Model(
        cf.Tank((7, 0.7)),
        cf.Water(depth=DEPTH),
        cf.Piston(cf.RegularWaves(0.1, PERIOD, ramp=PERIOD), at=0.205),
        cf.Beach(4.5, 7),
        cf.Body("box", cf.Box((1.85, 0.3), (2.15, 0.5)), density=500),
    )
    result = cf.run(model, fluid(scheme, DP[scheme]), END, frames=0)
    grown = result.time >= START - 1e-9
    clock, rise, tilt = result.time[grown], result["box.z"][grown] - DEPTH, np.degrees(result["box.pitch"][grown])
    errors = [
        100 * (half_range(clock, ours, PERIOD) / half_range(time, theirs, PERIOD) - 1)
        for ours, theirs in ((rise, heave), (tilt, pitch))
    ]
    measures = [
        Measure("Error of the heave amplitude", errors[0], "%", 10, -10),
        Measure("Error of the pitch amplitude", errors[1], "%"),
    ]
    lag = np.angle(harmonic(time, heave, PERIOD) / harmonic(clock, rise, PERIOD)) / (2 * np.pi) * PERIOD
    shifted = time + lag + PERIOD * round((START - time[0] - lag) / PERIOD)
    panels = [
        Panel("time, s", "heave, m", {"": (clock, rise)}, (shifted, heave)),
        Panel(
            "time, s",
            "pitch about its mean, degrees",
            {"": (clock, tilt - tilt.mean())},
            (shifted, pitch - pitch.mean()),
        ),
    ]
    return Outcome(measures, panels)
