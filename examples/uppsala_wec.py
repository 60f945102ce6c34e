"""The Uppsala wave energy converter at 1:20, in a focused wave or an irregular sea. docs/moorings.md describes it.

python uppsala_wec.py                  # 2-D, case C0: a few minutes
python uppsala_wec.py I2               # 2-D, 100 irregular waves
python uppsala_wec.py C0 --3d --short  # 3-D, only the highest wave
"""

import argparse
import math

import numpy as np
from scipy.optimize import brentq

import cofsi as cf

RADIUS, HEIGHT, BUOY, TRANSLATOR, DEPTH = 0.085, 0.106, 0.712, 0.780, 2.5  # m and kg
LINE, STOP, STROKE, LOSSES = 750.0, 1940.0, 0.17, 2.795  # N/m, N/m, m and N s/m
FOCUS, PERIOD = 29.0, 2.393  # s
SHORT = FOCUS - 1.85, FOCUS + 0.65  # from the level surface before the deepest trough, to that after the highest crest
# The generator's Coulomb friction (N) and its damping (N s/m).
CASES = {"C0": (0, 0), "C2": (6.755, 0), "I0": (0, 0), "I1": (0, 3.333), "I2": (0, 6.755), "I3": (0, 9.725)}


def focused_waves():
    """A group in regular waves, 0.38 m from the trough before it to its crest."""

    def group(crest):
        return cf.FocusedWaves(crest, 2.604, FOCUS, background=cf.RegularWaves(0.27, 2.403), ramp=4.8)

    return group(
        brentq(
            lambda crest: np.ptp(group(crest).elevation(FOCUS - np.arange(0, 2, 0.02), depth=DEPTH)) - 0.38, 0.14, 0.3
        )
    )


def device(case="C0", dimension=3):
    """In 2-D it stands for a row of buoys, so far apart that the waterplane is the same."""
    width, lowest = math.pi * RADIUS / 2 if dimension == 2 else 1, -DEPTH + 0.2
    keel = -(BUOY + TRANSLATOR) / (1000 * math.pi * RADIUS**2)

    def on_axis(z, aside=0.0):
        return (*[aside] * (dimension - 1), z)

    # The squared radius of gyration in roll and pitch, for a mass spread evenly over the buoy's surface.
    gyration_squared = (RADIUS * (RADIUS**2 + HEIGHT**2) / 4 + HEIGHT * (RADIUS**2 / 2 + HEIGHT**2 / 12)) / (
        RADIUS + HEIGHT
    )
    if dimension == 2:
        hull, inertia = cf.Box(on_axis(keel, -RADIUS), on_axis(keel + HEIGHT, RADIUS)), BUOY * gyration_squared / width
    else:
        hull = cf.Cylinder(on_axis(keel + HEIGHT / 2), RADIUS, HEIGHT)
        inertia = BUOY * np.array(
            [gyration_squared, gyration_squared, RADIUS**2 * (RADIUS / 2 + HEIGHT) / (RADIUS + HEIGHT)]
        )
    buoy = cf.Body("buoy", hull, mass=BUOY / width, inertia=inertia)
    translator_shape = cf.Box(on_axis(lowest - 0.06, -0.02), on_axis(lowest, 0.02))
    translator = cf.Body("translator", translator_shape, mass=TRANSLATOR / width, wet=False)
    length = keel - lowest - TRANSLATOR * 9.81 / LINE
    ends = buoy.at(on_axis(keel)), translator.at(on_axis(lowest))
    line = cf.Line("line", *ends, length, LINE * length, 0.002, 1500 * math.pi * 0.001**2, segments=10, spacing=width)
    friction, damping = CASES[case]
    stops = {"limits": (-STROKE / 2, STROKE / 2), "stop_stiffness": STOP / width}
    pto = cf.Slider(
        "pto", cf.GROUND, translator, (0, 0, 1), 0, (LOSSES + damping) / width, friction=friction / width, **stops
    )
    return [buoy, translator, line, pto]


def fluid(dimension=3, dp=RADIUS / 4, half_width=0.47, levels=3):
    """A box of water that is far shorter than the waves: they are imposed at its sides. Levels pay only in 3-D."""
    if dimension == 2:
        return cf.SPH(dp, box=cf.Box((-1.5, -0.7), (1.5, 0)))
    return cf.SPH(dp, coarsest=dp * 2 ** (levels - 1), box=cf.Box((-0.96, -half_width, -0.8), (0.96, half_width, 0)))


def simulate(case="C0", dimension=2, *, short=False, out=None, levels=3):
    is_focused = case.startswith("C")
    waves = focused_waves() if is_focused else cf.IrregularWaves(0.27, PERIOD, seed=1)
    start, until = SHORT if short else (0, 38 if is_focused else 92 * PERIOD)
    model = cf.Model(cf.Sea(DEPTH, waves, density=1000), device(case, dimension))
    options = {
        "start": start,
        "initial": "equilibrium",
        "sample": 0.002 if is_focused else 0.005,
        "frames": None if out else 0,
    }
    water = fluid(dimension, RADIUS / (4 if is_focused else 3), levels=levels)
    result = cf.run(model, water, until, out, overwrite=True, **options)
    return result, waves.elevation(result.time, depth=DEPTH)


def wave_by_wave(result, elevation, width=1.0):
    """The height (m), the peak force in the line (N) and the mean absorbed power (W) of each wave."""
    waves = cf.analysis.zero_crossings(result.time, elevation, upward=False)
    force, power = waves.peaks(result.time, result["line.tension_b"]), waves.means(result.time, result["pto.power"])
    return waves.heights, force, width * power


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", nargs="?", default="C0", choices=CASES)
    parser.add_argument("--3d", dest="dimension", action="store_const", const=3, default=2)
    parser.add_argument("--short", action="store_true")
    given = parser.parse_args()
    result, elevation = simulate(given.case, given.dimension, short=given.short, out="out/uppsala_wec")
    print(f"Heave {np.ptp(result['buoy.z']):.3f} m, peak force in the line {result.peak('line.tension_b'):.1f} N")
    if np.ptp(result.time) > 5 * PERIOD:
        heights, forces, powers = wave_by_wave(result, elevation, math.pi * RADIUS / 2 if given.dimension == 2 else 1)
        peaks, chances = cf.analysis.exceedance(forces)
        print(f"{len(heights)} waves, of which one in ten pulls with {np.interp(0.1, chances, peaks):.1f} N or more")
        print(f"Mean power in the damper, with its losses: {powers.mean():.3f} W")
    print(result.report())
