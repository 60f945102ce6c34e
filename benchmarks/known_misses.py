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
    "bem-cylinder": Known(
        {
            "At resonance, between Nemoh and WAMIT": (12.5, 0.6),
            "At resonance, between AQWA's .AH1 and WAMIT": (5.61, 0.3),
            "At resonance, between AQWA's .LIS and WAMIT": (5.62, 0.3),
            "At resonance, between AQWA's .AH1 and Nemoh, with pitch": (6.95, 0.35),
            "At resonance, between AQWA's .LIS and Nemoh, with pitch": (6.96, 0.35),
        },
        "The amplitudes of heave are within 0.8 % of WAMIT's, and the phases up to 7° apart. The solvers' added masses "
        "are 77.2, 77.8 and 78.3 kg, and with 1.3 % of critical damping the tables alone differ from WAMIT's by 11.3 "
        "and 3.5 %. A run adds 1 to 2 %.",
    ),
    "air-chamber": Known(
        {"Third harmonic, orifice": (23.3, 1)},
        "The measured pressure is a little nearer to a sine than a quadratic law makes it. The record cannot tell "
        "whether its orifice has a linear part, or the one gauge misreads the flow.",
    ),
    "short-crested-sph": Known(
        {"Willmott's index of vx, crossing": (0.848, 0.01), "Willmott's index of vy, crossing": (0.841, 0.01)},
        "The box is closed, so a return flow cancels the Stokes drift. It grows with the square of the local height, "
        "and is about 0.2 m/s here. The same two waves with one heading have more of it.",
    ),
    "rm3-regular-wecsim": Known(
        {"Surge of the spar": (-5.79, 0.3)},
        "Both bodies surge 2.5 cm less than in the record: 5.8 % of the spar's small motion. cofsi agrees with "
        "the direct solution of the same coefficients, and the record with that solution once its added mass lags.",
    ),
    "moordyn-files": Known(
        {
            "Moving, v2_openfast_rm1.dat": (56.7, 3),
            "Peaks, v2_openfast_rm1.dat": (2.22, 0.11),
            "Root mean square, v2_openfast_rm1.dat": (5.12, 0.3),
            "Moving, v2_attenuator.txt": (25.8, 1.3),
            "Root mean square, v2_attenuator.txt": (2.67, 0.14),
            "At rest, local_euler/complex_system.txt": (2.76, 0.14),
            "Moving, local_euler/complex_system.txt": (15.8, 0.8),
            "Peaks, local_euler/complex_system.txt": (12.1, 0.6),
            "Root mean square, local_euler/complex_system.txt": (7.09, 0.4),
        },
        "In the first two files nodes strike the bed, and each strike gives a spike of tension. Their lines start in "
        "equilibrium in cofsi and not in MoorDyn alone, so the strikes come at slightly other times. The third file "
        "asks for Euler's scheme with local steps, which is of first order, while cofsi always takes RK4. With RK4 "
        "MoorDyn alone agrees with it.",
    ),
    "dambreak-column": Known(
        {"Greatest error of the front at a/dp = 80": (20.4, 1)},
        "The front converges to that of a column with no gate, which runs ahead of the experiment. A finer dp does not "
        "reduce this error.",
    ),
    "sloshing": Known(
        {"Period over linear theory": (0.655, 0.1)},
        "The finite amplitude lengthens the period by about 0.3 %, which linear theory leaves out. The rest is SPH's.",
    ),
    "dambreak-lobovsky": Known(
        {"Impulse at 2.5 mm": (-15.1, 1), "Time within the measured band at 2.5 mm": (59.2, 5)},
        "On a smooth floor the eddy in the corner is stronger than the measured one, and lowers the pressure from t* = "
        "3 to 3.7. Runs that differ by rounding give 12 to 16 % too little impulse. At 5 mm, and in MPS, both limits "
        "are met, so take an impulse near a corner as uncertain by 15 %.",
    ),
    "dambreak-kleefsman": Known(
        {"Error of P1's greatest mean over 10 ms": (60, 100)},
        "The sensor is smaller than a particle, and single particles strike it at the artificial sound speed. The "
        "error ranges from 60 to 160 % between runs, and falls with dp. Do not take a design pressure from a peak that "
        "`result.impacts` marks as not resolved. The peak's time is right, and so is the mean over 50 ms.",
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
        {"Willmott's index of heave": (0.726, 0.02), "Willmott's index of pitch": (0.617, 0.04)},
        "The box rises a fifth too high on the focused crest, pitches too far, and lags by 0.04 s. Its pitch is near "
        "resonance with the measured inertia. A flap that matches the first gauge's crest gives 0.74 and 0.63, so the "
        "waves' height is not the cause. The cause is not established.",
    ),
    "floating-box-ren": Known(
        {
            "Error of the pitch amplitude at 12.5 mm, periods 4 to 7": (22, 20),
            "Error of the pitch amplitude at 12.5 mm, periods 8 to 11": (58.3, 20),
        },
        "The particles make the box a little wider. At 12.5 mm that stiffens its pitch by about 6 %, and brings it to "
        "resonance, where runs differ by a fifth of the amplitude. Give such a body 30 particles over its height.",
    ),
    "dropped-bodies": Known(
        {
            "The circle at D/15 against D/60": (-4.47, 1),
            "The circle in a tank in SPH at D/15 against D/30": (-3.58, 0.5),
        },
        "The water meets a body a kernel's width before it touches, which cushions the first contact. The error falls "
        "with dp: take 30 particles across a body that drops.",
    ),
    "cylinder-pile": Known(
        {"Most fluid particles inside the cylinders": (2, 1)},
        "A particle or two are pinched where cylinders meet. Walls stop water with a repulsive force, not with a "
        "constraint.",
    ),
    "wet-pendulums": Known(
        {"Spring pendulum's period against 1.39 s": (5.75, 0.3)},
        "The cube is 8 particles across, in a tank of 5 times its edge. Both add to its added mass, and their shares "
        "are not established.",
    ),
    "elastic-gate": Known(
        {
            "Error of the tip, horizontal, ν = 0.5": (0.00654, 0.0003),
            "Error of the tip, horizontal, ν = 0": (0.00407, 0.0002),
            "Error of the tip, vertical, ν = 0.5": (0.00381, 0.0002),
            "Error of the tip, vertical, ν = 0": (0.00232, 0.0001),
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
}
