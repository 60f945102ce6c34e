"""A moored wave energy converter in a wave flume, in 2-D and at model scale."""

import cofsi as cf

DEPTH, MIDDLE = 0.5, 2.0  # of the water, and of the buoy along the flume, m
DP, UNTIL = 0.0125, 10.0  # m and s


def demo_model() -> cf.Model:
    """A buoy whose heave drives a damper on the floor, held against the drift by two elastic lines."""
    hull = cf.Box((MIDDLE - 0.15, DEPTH - 0.08), (MIDDLE + 0.15, DEPTH + 0.07))
    keel = DEPTH - 0.08
    buoy = cf.Body("buoy", hull, density=500)
    lines = [
        cf.Line(name, (MIDDLE + side, 0), buoy.at((MIDDLE + 0.15 * side, keel)), 0.85, 150, 0.004, 0.03, segments=10)
        for name, side in (("upwave line", -1), ("downwave line", 1))
    ]
    return cf.Model(
        cf.Tank((5.0, 0.75)),
        cf.Water(depth=DEPTH),
        cf.Piston(cf.RegularWaves(height=0.08, period=1.2, ramp=2.0)),
        cf.Beach(3.2, 5.0),
        buoy,
        cf.SpringDamper("damper", buoy.at((MIDDLE, keel)), (MIDDLE, 0), damping=250),
        lines,
        cf.WaveGauge("gauge", 1.0),
    )
