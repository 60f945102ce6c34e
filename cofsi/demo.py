"""A moored wave energy converter in a wave flume, in 2-D and at model scale."""

import cofsi as cf

DP, UNTIL = 0.0125, 8.0  # m and s


def demo_model() -> cf.Model:
    """A buoy whose heave drives a damper on the floor, held against the drift by two elastic lines."""
    hull = cf.Box((1.43, 0.42), (1.77, 0.58)) | cf.Sphere((1.43, 0.5), 0.08) | cf.Sphere((1.77, 0.5), 0.08)
    buoy = cf.Body("buoy", hull, density=500)
    cord = {"length": 0.82, "ea": 150, "diameter": 0.004, "mass_per_length": 0.03}
    return cf.Model(
        cf.Tank((4.0, 0.75)),
        cf.Water(depth=0.5),
        cf.Piston(cf.RegularWaves(height=0.05, period=1.2, ramp=2.0)),
        cf.Beach(2.4, 4.0),
        buoy,
        cf.SpringDamper("damper", buoy.at((1.6, 0.42)), (1.6, 0), damping=250),
        cf.Line("upwave", (0.6, 0), buoy.at((1.43, 0.42)), **cord, segments=10),
        cf.Line("downwave", (2.6, 0), buoy.at((1.77, 0.42)), **cord, segments=10),
        cf.WaveGauge("gauge", 0.8),
    )
