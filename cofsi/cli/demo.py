"""A moored wave energy converter in a wave flume, in 2-D and at model scale."""

from typing import Any

import cofsi as cf

DP, UNTIL = 0.01, 5.2  # m and s


def demo_model() -> cf.Model:
    """A buoy whose heave drives a damper to the floor, moored against drift by two elastic lines."""
    hull = cf.Box((1.43, 0.32), (1.77, 0.48)) | cf.Sphere((1.43, 0.4), 0.08) | cf.Sphere((1.77, 0.4), 0.08)
    buoy = cf.Body("buoy", hull, density=500, free=("x", "z"))
    cord: dict[str, Any] = {"length": 0.8, "ea": 250, "diameter": 0.004, "mass_per_length": 0.03}
    return cf.Model(
        cf.Tank((3.8, 0.6)),
        cf.Water(depth=0.4),
        cf.Piston(cf.RegularWaves(height=0.08, period=1.3, ramp=1.3)),
        cf.Beach(2.2, 3.8),
        buoy,
        cf.SpringDamper("damper", buoy.at((1.6, 0.32)), (1.6, 0), damping=100),
        cf.Line("upwave", (0.6, 0), buoy.at((1.43, 0.32)), **cord, segments=10),
        cf.Line("downwave", (2.6, 0), buoy.at((1.77, 0.32)), **cord, segments=10),
        cf.WaveGauge("gauge", 0.8),
    )
