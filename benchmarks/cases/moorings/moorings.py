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


def catenary(span: float, height: float, length: float, ea: float, weight: float) -> tuple[float, float]:
    """The horizontal and vertical fairlead force (N) of an elastic catenary of this weight (N/m) on a smooth bed."""

    def residual(forces: np.ndarray) -> tuple[float, float]:
        horizontal, vertical = forces
        x = (
            length
            - vertical / weight
            + horizontal / weight * np.arcsinh(vertical / horizontal)
            + horizontal * length / ea
        )
        return x - span, horizontal / weight * (np.hypot(1, vertical / horizontal) - 1) + vertical**2 / (
            2 * ea * weight
        ) - height

    horizontal, vertical = fsolve(residual, (weight * length / 2, weight * length / 2))
    return horizontal, vertical


def heaving() -> cf.Result:
    """The run with the heaving fairlead, whose clock is 10 s ahead of the reference's."""
    heave = cf.Motion(z=lambda time: 2 * np.sin(2 * np.pi * time / 10))
    vessel = cf.Body("vessel", cf.Sphere((0, 0, 0), 1), motion=heave)
    chain = cf.MoorDynFile(reference.path("mooring-chain/moordyn_v2_chain_50m.txt"), vessel)
    return cf.run(cf.Model(cf.Sea(50), vessel, chain), cf.Dry(0.01), 30, sample=0.1)


def run(scheme: str) -> Outcome:
    result, (time, theirs, _) = heaving(), reference.columns("mooring-chain/tension_orcaflex.csv")
    horizontal, vertical = catenary(400, 50, 410, 1.674e9, 9.81 * (390 - 1025 * np.pi / 4 * 0.252**2))
    ours = np.interp(time + 10, result.time, result["line1.tension_b"]) / 1e3
    measures = [
        Measure(
            "Fairlead tension at rest",
            percent_off(result["line1.tension_b"][0], np.hypot(horizontal, vertical)),
            "% off",
            0.5,
            -0.5,
        ),
        Measure("Anchor tension at rest", percent_off(result["line1.tension_a"][0], horizontal), "% off", 0.5, -0.5),
        Measure("Mean tension", percent_off(ours.mean(), theirs.mean()), "% off OrcaFlex's", 2, -2),
        Measure("Range of the tension", percent_off(np.ptp(ours), float(np.ptp(theirs))), "% off OrcaFlex's", 15, -15),
    ]
    return Outcome(measures, [Panel("time, s", "fairlead tension, kN", {"": (time, ours)}, (time, theirs), "OrcaFlex")])
