"""A bottom-hinged flap in potential flow.

WEC-Sim's OSWEC, with the Capytaine file of its team. Its decay from 10° is compared with WEC-Sim's, which had other
coefficients. Its pitch RAO in small regular waves, with a damper of 10 MN m s, is compared with the frequency-domain
solution for the same file, at periods from 5 to 25 s.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.models.devices import amplitude, flow, frequency_domain, oswec
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import decay

PERIODS, DAMPER = np.array([5, 8, 12, 16, 19, 25]), 1e7


def _responses(fluid: cf.PotentialFlow, period: float) -> tuple[float, float]:
    flap, hinge = oswec()
    damped = cf.Hinge("hinge", cf.GROUND, flap, hinge.point, damping=DAMPER)
    model = cf.Model(cf.Sea(10.9, cf.RegularWaves(0.002, period), density=1000), flap, damped)
    result, coefficients = cf.run(model, fluid, 100 + 8 * period, frames=0), fluid.hydrodynamics(model)
    # The hinge holds down what the buoyancy has over the weight, 5 m below the centre.
    righting = 5 * (coefficients.buoyancy[2] - 9.81 * flap.mass)
    exact = frequency_domain(model, fluid, period, *(np.diag([0, 0, 0, 0, each, 0]) for each in (righting, DAMPER)))
    return abs(amplitude(result, "flap.pitch", period)) / 0.001, exact[0, 4]


def run(scheme: str) -> Outcome:
    fluid, (time, theirs) = flow("oswec/oswec.nc", bodies=["flap"]), reference.columns("oswec/decay_10deg_wecsim.csv")
    result = cf.run(cf.Model(cf.Sea(10.9, density=1000), oswec(tilt=(0, theirs[0], 0))), fluid, 400, frames=0)
    found, wanted = (
        decay(times, pitch, 0).periods.mean() for times, pitch in ((result.time, result["flap.pitch"]), (time, theirs))
    )
    ours, exact = np.transpose([_responses(fluid, period) for period in PERIODS])
    measures = [
        Measure("Period of the decay", percent_off(found, wanted), "% off", 1, -1),
        Measure("Greatest error of the RAO", 100 * np.abs(ours / exact - 1).max(), "%", 2),
    ]
    panels = [
        Panel("time, s", "pitch, rad", {"": (result.time, result["flap.pitch"])}, (time, theirs), "WEC-Sim"),
        Panel("period, s", "response, rad/m", {"": (PERIODS, ours)}, (PERIODS, exact), "frequency domain"),
    ]
    return Outcome(measures, panels)
