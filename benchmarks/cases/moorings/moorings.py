"""A chain at rest and in heave.

A chain of 410 m and 390 kg/m lies partly on the bed in 50 m of water, as in MoorDyn's test `WD0050_Chain`, whose input
file is read as it is. At rest it is compared with the elastic catenary. Then its fairlead heaves by 2 m at a period of
10 s, and the tension there over 20 s is compared with OrcaFlex's, by courtesy of the MoorDyn developers.
"""

import numpy as np
from scipy.optimize import fsolve

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel


def catenary(reach: float, height: float, length: float, ea: float, weight: float) -> tuple[float, float]:
    """The level and the upright force (N) at the top of a line of this weight (N/m) that starts along a smooth bed."""

    def misfit(forces: np.ndarray) -> tuple[float, float]:
        across, up = forces
        x = length - up / weight + across / weight * np.arcsinh(up / across) + across * length / ea
        return x - reach, across / weight * (np.hypot(1, up / across) - 1) + up**2 / (2 * ea * weight) - height

    across, up = fsolve(misfit, (weight * length / 2, weight * length / 2))
    return across, up


def heaving() -> cf.Result:
    """Its clock is 10 s ahead of the reference's."""
    heave = cf.Motion(z=lambda time: 2 * np.sin(2 * np.pi * time / 10))
    vessel = cf.Body("vessel", cf.Sphere((0, 0, 0), 1), motion=heave)
    chain = cf.MoorDynFile(reference.path("mooring-chain/moordyn_v2_chain_50m.txt"), vessel)
    return cf.run(cf.Model(cf.Sea(50), vessel, chain), cf.Dry(0.01), 30, sample=0.1)


def run(scheme: str) -> Outcome:
    result, (time, theirs, _) = heaving(), reference.columns("mooring-chain/tension_orcaflex.csv")
    across, up = catenary(400, 50, 410, 1.674e9, 9.81 * (390 - 1025 * np.pi / 4 * 0.252**2))
    ours = np.interp(time + 10, result.time, result["line1.tension_b"]) / 1e3
    measures = [
        Measure(
            "Fairlead tension at rest",
            percent_off(result["line1.tension_b"][0], np.hypot(across, up)),
            "% off",
            0.5,
            -0.5,
        ),
        Measure("Anchor tension at rest", percent_off(result["line1.tension_a"][0], across), "% off", 0.5, -0.5),
        Measure("Mean tension", percent_off(ours.mean(), theirs.mean()), "% off OrcaFlex's", 2, -2),
        Measure("Range of the tension", percent_off(np.ptp(ours), float(np.ptp(theirs))), "% off OrcaFlex's", 15, -15),
    ]
    return Outcome(measures, [Panel("time, s", "fairlead tension, kN", {"": (time, ours)}, (time, theirs), "OrcaFlex")])
