"""Light bodies.

Each body is in waves of 0.06 m and 1 s for 20 periods, in 2-D with dp = 0.01 m and water 0.4 m deep. The floats are
boxes of 0.2 × 0.1 m, held against the drift by a soft spring. The flap is 0.02 m thick, has a tenth of the water's
density, is hinged near the floor and pierces the surface. A body is stable if it is nowhere faster than three times the
waves' orbital speed at the surface, and no water gets into it. The cylinder has a radius r of 10 dp and a tenth of the
water's density, and is released with 5 r of water above and below it, and 14 r or 5 r on each side. Its mean
acceleration from t = 10 r/c until it has risen by 0.2 r is compared with g (1 - 0.1) / (1 + 0.1), which holds in
unbounded water: the nearer walls alone add 4.6 % to the added mass.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.outcome import Measure, Outcome, Panel

DP, DEPTH, HEIGHT, PERIOD = 0.01, 0.4, 0.06, 1.0


def in_waves(ratio: float | None, dp: float = DP, periods: float = 20, engine: str = "exudyn") -> cf.Result:
    """A float with this density ratio, or with None the flap."""
    link: cf.Hinge | cf.SpringDamper
    if ratio is None:
        body = cf.Body("body", cf.Box((1 - dp, 0.04), (1 + dp, DEPTH + 0.1)), density=100)
        link = cf.Hinge("link", cf.GROUND, body, (1, 0.04), stiffness=40)
    else:
        keel = DEPTH - 0.1 * ratio
        body = cf.Body("body", cf.Box((0.9, keel), (1.1, keel + 0.1)), density=1000 * ratio)
        link = cf.SpringDamper("link", body.at((1, keel)), (-9, keel), stiffness=4 * body.mass + 2)
    paddle = cf.Piston(cf.RegularWaves(HEIGHT, PERIOD, ramp=min(3, periods / 3)))
    model = cf.Model(cf.Tank((3, 0.6)), cf.Water(depth=DEPTH), paddle, cf.Beach(1.7, 3), body, link)
    return cf.run(model, cf.SPH(dp), periods * PERIOD, engine=engine, sample=0.002, frames=0)


def rising(fluid: cf.SPH, side: float, engine: str = "exudyn") -> tuple[float, Panel]:
    """The error of the cylinder's acceleration (%), with `side` radii of water to its left and right."""
    radius, exact = 0.1, 9.81 * 0.9 / 1.1
    middle = (side + 1) * radius
    body = cf.Body("body", cf.Sphere((middle, 0.6), radius), density=100)
    model = cf.Model(cf.Tank((2 * middle, 1.3)), cf.Water(depth=1.2), body)
    result = cf.run(model, fluid, 0.1, engine=engine, sample=2e-4, frames=0)
    time, speed = result.time, result["body.vz"]
    ends = 10 * radius / result.stats["sound_speed"], time[(result["body.z"] > 0.6 + 0.2 * radius).argmax()]
    mean = np.diff(np.interp(ends, time, speed))[0] / (ends[1] - ends[0])
    panel = Panel("time, s", "cylinder's speed, m/s", {"": (time, speed)}, (time, exact * time), "added mass")
    return 100 * (mean / exact - 1), panel


def run(scheme: str) -> Outcome:
    measures, curves = [], {}
    for name, ratio in (("ratio 0.5", 0.5), ("ratio 0.1", 0.1), ("ratio 0.01", 0.01), ("flap", None)):
        result = in_waves(ratio)
        speed = np.hypot(result["body.vx"], result["body.vz"]).max() / (math.pi * HEIGHT / PERIOD)
        measures += [
            Measure(f"Greatest speed, {name}", speed, "orbital speeds", at_most=3),
            Measure(f"Particles lost, {name}", result.stats["lost_particles"], at_most=0),
            Measure(f"Steps, {name}", result.stats["steps"]),
        ]
        late = result.time > 15
        curves[name] = result.time[late], result["body.z"][late] - result["body.z"][0]
    for side in (5, 14):
        error, panel = rising(cf.SPH(DP), side)
        measures.append(Measure(f"Error of the cylinder's acceleration, {side} r from the sides", error, "%", 10, -10))
    del curves["flap"]
    return Outcome(measures, [Panel("time, s", "heave, m", curves), panel])
