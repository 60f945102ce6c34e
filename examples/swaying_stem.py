"""A flexible blade, clamped to the floor, sways in waves in 3-D. Colour its solids by `stress` in ParaView."""

import cofsi as cf

stem = cf.Beam("stem", (0, 0, -0.4), (0, 0, -0.1), thickness=0.01, young=2e7, density=950, width=0.08, elements=10)
sea = cf.Sea(depth=0.4, waves=cf.RegularWaves(height=0.12, period=1.2, ramp=1.2), density=1000)
model = cf.Model(sea, stem, cf.BeamProbe("root", stem, at=0))
water = cf.SPH(dp=0.025, box=cf.Box((-0.6, -0.25, -0.4), (0.6, 0.25, 0)))
result = cf.run(model, water, until=3.6, out="out/swaying_stem", overwrite=True)
print(f"The tip sways from {result['stem.tip_x'].min():.3f} to {result['stem.tip_x'].max():.3f} m")
print(f"Greatest moment at the root: {abs(result.peak('root.moment')):.3f} N m")
print(result.report())
