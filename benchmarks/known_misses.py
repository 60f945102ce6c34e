"""The acceptance limits that are known to be missed. Only an edit of this file makes a miss known.

A margin is a choice, not a measurement: about 5 % of the error, or more where the case's earlier records differed by
more. The notes go into the docs.
"""

from dataclasses import dataclass, replace

from benchmarks.outcome import Measure

MET, NO_LIMIT, KNOWN, MISSED, WORSE = "met", "no limit", "known miss", "missed", "worse"


@dataclass(frozen=True)
class Known:
    errors: dict[str, tuple[float, float]]  # by quantity: its present value, and by how much that may worsen
    note: str  # the cause, and what it means to a user


def status(case: str, measure: Measure) -> str:
    """`MISSED` and `WORSE` are regressions."""
    if measure.excess <= 0:
        return MET if measure.limit else NO_LIMIT
    if case not in KNOWN_MISSES or measure.name not in KNOWN_MISSES[case].errors:
        return MISSED
    value, margin = KNOWN_MISSES[case].errors[measure.name]
    return KNOWN if measure.excess <= replace(measure, value=value).excess + margin else WORSE


KNOWN_MISSES = {
    "dambreak-column": Known(
        {"Greatest error of the front at a/dp = 80": (20.4, 1)},
        "The front converges to that of a column with no gate, which runs ahead of the experiment. A finer dp does not "
        "reduce this error.",
    ),
    "dambreak-kleefsman": Known(
        {"Error of P1's peak": (217, 10)},
        "The computed front is at least a particle thick, so it arrives later and blunter, and strikes at the "
        "artificial sound speed. A finer dp does not lower the peak. Do not take a design pressure from the first peak "
        "of an impact in SPH. The peak's time is right, and so is the pressure after a tenth of a second.",
    ),
    "mps-water": Known(
        {"Time within the measured band at 2.5 mm": (53.8, 2)},
        "At 2.5 mm the pressure first falls below the band and then lies at its upper edge, so a finer dp need not "
        "improve an impact pressure in MPS. The cause is not established.",
    ),
    "falling-wedge": Known(
        {"Peak deceleration, MPS, 2.5 mm": (16.4, 0.8)},
        "The peak in MPS is above the paper's, and lies between SPH's and Wagner's. It falls with dp, as single "
        "particles in the jet count for less. The entry speed is inferred from the paper, and the peak goes with its "
        "square.",
    ),
    "flume-ciemito": Known(
        {
            "Willmott's index at x = 1.38 m": (0.834, 0.01),
            "Willmott's index at x = 2.83 m": (0.809, 0.01),
            "Willmott's index at x = 4.12 m": (0.762, 0.01),
        },
        "The miss comes from the lag of the measured record, which linear theory shows just as SPH does. Without the "
        "lag all three gauges meet the limit.",
    ),
    "open-sea": Known(
        {"Greatest error of the height": (5.84, 0.9), "Hm0 of the irregular sea": (-6.21, 0.7)},
        "These waves are only 4 dp high, and lose height. Resolve a sea more finely where a few percent of its height "
        "count: wave power goes with the square.",
    ),
    "floating-box-hadzic": Known(
        {"Willmott's index of heave": (0.777, 0.01), "Willmott's index of pitch": (0.789, 0.04)},
        "The waves match the gauge but for a crest that is too high. The box rises too high on that crest, and pitches "
        "a little early. A finer dp does not raise the index of heave. The cause is not known.",
    ),
    "cylinder-pile": Known(
        {"Most fluid particles inside the cylinders": (1, 1)},
        "One particle is pinched against the floor, and lies 0.01 dp inside a cylinder in one frame of 61. Walls stop "
        "water with a repulsive force, not with a constraint. The particle that is lost is spray.",
    ),
    "wet-pendulums": Known(
        {"Spring pendulum's period against 1.39 s": (6.33, 0.3)},
        "Particles under pressure [resist shear a little](../sph.md#limits), so a small body that moves slowly under "
        "water has too much added mass and damping. The error does not fall steadily with dp. With the default "
        "smoothing length the period is 10 to 12 % too long.",
    ),
    "elastic-gate": Known(
        {
            "Error of the tip, horizontal, ν = 0.5": (0.00593, 0.0003),
            "Error of the tip, horizontal, ν = 0": (0.00376, 0.0002),
            "Error of the tip, vertical, ν = 0.5": (0.00341, 0.0002),
            "Error of the tip, vertical, ν = 0": (0.0022, 0.0001),
        },
        "With either modulus the gate opens about 0.015 s sooner than the measured one, and closes sooner too. The "
        "rubber is not linear, and its damping is not known and left out. The cause is not established.",
    ),
    "flexible-wedge": Known(
        {"Peak strain, modal against fem, case 1": (16.8, 5), "Peak strain, modal against fem, case 2": (-14.9, 5)},
        "About a sixth of the peak strain is ringing, which single particles cause and nothing damps. It differs from "
        "run to run, so take a peak strain in slamming as uncertain by that much, with either method.",
    ),
    "wind-turbine": Known(
        {"Mean pitch": (16.2, 0.8)},
        "The floater heels too much, while its surge and its tensions, and so the thrust, are right. The rotor is "
        "rigid, has its mass at the hub and takes no moment from the wind, where the two codes have flexible, coned "
        "blades. Which of these counts is not established.",
    ),
    "demo": Known(
        {"Difference in surge": (1.49, 1)},
        "[A difference in rounding](#one-run-on-1-2-and-4-ranks) grows to more than this on one engine. Read a body's "
        "motion in SPH as uncertain by a few percent at any instant.",
    ),
    "sea-and-tank": Known(
        {"Surge": (7.6, 2), "Pitch": (17.2, 3)},
        "The float surges and pitches more in the sea than in the tank, and its pitch varies by a tenth from one "
        "period to the next in both. The pitch depends on the size of the sea's box and on the strength of its "
        "relaxation zones by 3 % or less. The cause is not known.",
    ),
}
