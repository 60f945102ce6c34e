"""A column of water collapses and hits a wall."""

import cofsi as cf

model = cf.Model(
    cf.Tank(size=(4.0, 3.0)),
    cf.Water(cf.Box(lower=(0, 0), upper=(1.0, 2.0))),
    cf.PressureProbe("wall", at=(4.0, 0.1)),
)
result = cf.run(model, cf.SPH(dp=0.02), until=2.0, out="out/dam_break", overwrite=True)
print(f"Greatest pressure on the wall: {result.peak('wall.pressure') / 1e3:.0f} kPa")
print(result.report())
