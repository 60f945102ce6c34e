"""Two interacting flaps, with coefficients from Capytaine.

F3OF (Babarit et al., 2012), with the masses of Ogden et al. (2023) and its base fixed. The geometry is assumed: flaps
of 2 × 9.5 × 10.5 m, hinged 9 m deep at x = ±12.5 m, over a slab of 28 × 9.5 × 1.5 m with its top 9.5 m deep. Each has
300 panels. The fore flap is released from 10°. Then both are in small waves of 6 to 16 s, with dampers of 2 MN m s, and
their RAOs are compared with the frequency-domain solution for the same coefficients.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.models.devices import amplitude, frequency_domain
from benchmarks.outcome import Measure, Outcome, Panel

MASS, DAMPER, PERIODS = 179_250, 2e6, np.array([6, 8, 11, 16])


def _model(waves: cf.RegularWaves | None) -> cf.Model:
    parts: list[cf.Body | cf.Hinge | cf.Obstacle] = [cf.Obstacle("base", cf.Box((-14, -4.75, -11), (14, 4.75, -9.5)))]
    for name, x in (("fore", -12.5), ("aft", 12.5)):
        shape, tilt = cf.Box((x - 1, -4.75, -9), (x + 1, 4.75, 1.5)), math.radians(10) * (name == "fore" and not waves)
        flap = cf.Body(name, shape, mass=MASS, center_of_mass=(x, 0, -5.5), inertia=(1.3e6,) * 3, tilt=(0, tilt, 0))
        parts += [flap, cf.Hinge(f"{name} hinge", cf.GROUND, flap, (x, 0, -9), damping=DAMPER * bool(waves))]
    return cf.Model(cf.Sea(500, waves), parts)


def run(scheme: str) -> Outcome:
    fluid, apart = cf.PotentialFlow(panels=300), cf.PotentialFlow(panels=300, interactions=False)
    decay, alone = (cf.run(_model(None), each, 200, frames=0) for each in (fluid, apart))
    found = []
    for period in PERIODS:
        model = _model(cf.RegularWaves(0.002, period))
        result = cf.run(model, fluid, 150 + 8 * period, frames=0)
        # Each hinge holds what the buoyancy has over the weight, 3.5 m below the centre.
        righting = 3.5 * (fluid.hydrodynamics(model).buoyancy[2] - 9.81 * MASS)
        exact = frequency_domain(
            model, fluid, period, *(np.diag([0, 0, 0, 0, each, 0] * 2) for each in (righting, DAMPER))
        )
        found.append(
            [[abs(amplitude(result, f"{name}.pitch", period)) / 0.001 for name in ("fore", "aft")], exact[:, 4]]
        )
    ours, exact = np.array(found).swapaxes(0, 1)
    measures = [
        Measure("Greatest pitch of the aft flap", np.degrees(np.abs(decay["aft.pitch"]).max()), "°", at_least=0.1),
        Measure(
            "Greatest pitch of the aft flap without interactions", np.degrees(np.abs(alone["aft.pitch"]).max()), "°"
        ),
        Measure("Greatest error of the RAO", 100 * np.abs(ours / exact - 1).max(), "%", 2),
    ]
    panels = [
        Panel(
            "time, s", "pitch, °", {name: (decay.time, np.degrees(decay[f"{name}.pitch"])) for name in ("fore", "aft")}
        ),
        Panel("period, s", "aft flap, rad/m", {"": (PERIODS, ours[:, 1])}, (PERIODS, exact[:, 1]), "frequency domain"),
    ]
    return Outcome(measures, panels)
