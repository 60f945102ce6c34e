"""A sphere in potential flow.

The sphere of IEA OES Task 10 (Wendt et al., 2017), with WAMIT's coefficients in BEMIO's format. Its decay from 1 m is
compared with InWave-HOTINT's, and its heave RAO with a damper at ten periods with InWave's. Its heave under a recorded
elevation is compared with SEA-Stack's from 100 to 550 s. Last, WAMIT's and Capytaine's files of one sphere in 50 m of
water are run at periods from 4 to 12 s.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off, rms
from benchmarks.models.devices import amplitude, flow, sphere
from benchmarks.outcome import Measure, Outcome, Panel


def response(fluid: cf.PotentialFlow, period: float, damping: float = 0, depth: float = 200) -> float:
    body, sea = sphere(), cf.Sea(depth, cf.RegularWaves(0.1, period), density=1000)
    damper = cf.SpringDamper("pto", body.at((0, 0, 0)), (0, 0, -depth), damping=damping)
    return (
        abs(amplitude(cf.run(cf.Model(sea, body, damper), fluid, 60 + 8 * period, frames=0), "sphere.z", period)) / 0.05
    )


def run(scheme: str) -> Outcome:
    fluid, (time, *codes) = flow("sphere-oes10/sphere.h5"), reference.columns("sphere-oes10/decay_1m_six_codes.csv")
    result = cf.run(cf.Model(cf.Sea(200, density=1000), sphere(offset=(0, 0, 1))), fluid, 40, frames=0)
    decay = np.asarray(np.interp(time, result.time, result["sphere.z"] + 2))
    periods, dampers, _, theirs, *_ = reference.columns("sphere-oes10/rao_with_pto_five_codes.csv")
    ours = np.array([response(fluid, *pair) for pair in zip(periods, dampers, strict=True)])
    waves = cf.RecordedWaves(reference.path("sphere-oes10/irregular_eta.txt"), ramp=0)
    times, heave = reference.columns("sphere-oes10/irregular_heave_seastack.csv")
    result = cf.run(cf.Model(cf.Sea(200, waves, density=1000), sphere()), fluid, 550, frames=0)
    found, late = np.interp(result.time, times, heave), result.time > 100
    files = flow("bem-samples/wamit-sphere/sphere.1"), flow("bem-samples/capytaine-sphere/sphere.nc")
    apart = [percent_off(*(response(each, period, depth=50) for each in files)) for period in (4, 4.4, 5, 6, 8, 12)]
    measures = [
        Measure("Error of the decay", 1e3 * rms(decay - codes[-1]), "mm rms", 5),
        Measure("Greatest error of the RAO", 100 * np.abs(ours / theirs - 1).max(), "%", 2),
        Measure("Error of the irregular heave", 1e3 * rms((result["sphere.z"] - found)[late]), "mm rms", 5),
        Measure("Greatest difference between WAMIT and Capytaine", np.abs(apart).max(), "%", 2),
    ]
    shown = result.time > 490
    panels = [
        Panel("time, s", "heave, m", {"": (time, decay)}, (time, codes[-1]), "InWave-HOTINT"),
        Panel("period, s", "response, m/m", {"": (periods, ours)}, (periods, theirs), "InWave"),
        Panel(
            "time, s",
            "z, m",
            {"": (result.time[shown], result["sphere.z"][shown])},
            (result.time[shown], found[shown]),
            "SEA-Stack",
        ),
    ]
    return Outcome(measures, panels)
