"""One buoy in SPH and in potential flow.

A half-submerged sphere of R = 5 m heaves against a damper of 161 kN s/m, in waves of 1.5 m and 5 s. The same model runs
with coefficients from Capytaine, linear and with nonlinear buoyancy, and in SPH at dp = R/5. The amplitudes are those
of the last two of five periods.
"""

import warnings

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.models.devices import amplitude, sphere
from benchmarks.outcome import Measure, Outcome, Panel


def run(scheme: str) -> Outcome:
    buoy, sea = sphere(), cf.Sea(200, cf.RegularWaves(1.5, 5, ramp=5), density=1000)
    model = cf.Model(sea, buoy, cf.SpringDamper("pto", buoy.at((0, 0, 0)), (0, 0, -200), damping=161e3))
    fluids = {"linear": cf.PotentialFlow(), "nonlinear": cf.PotentialFlow(nonlinear=True), "SPH": cf.SPH(1)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "RegularWaves: height")  # they are meant to be small
        results = {name: cf.run(model, fluid, 25, sample=0.1, frames=0) for name, fluid in fluids.items()}  # type: ignore[arg-type]
    linear, nonlinear, particles = (abs(amplitude(result, "sphere.z", 5, 2)) for result in results.values())
    measures = [
        Measure("Linear heave, against InWave's 0.833 m/m", percent_off(linear / 0.75, 0.833), "% off"),
        Measure("Heave with nonlinear buoyancy against linear", percent_off(nonlinear, linear), "% more"),
        Measure("Heave in SPH against linear", percent_off(particles, linear), "% more", 10, -10),
    ]
    return Outcome(
        measures, [Panel("time, s", "z, m", {name: (each.time, each["sphere.z"]) for name, each in results.items()})]
    )
