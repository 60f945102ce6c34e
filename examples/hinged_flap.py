"""A buoyant flap, hinged near the floor, absorbs power from regular waves."""

import cofsi as cf

flap = cf.Body("flap", cf.Box((1.96, 0.06), (2.04, 0.56)), density=300)
model = cf.Model(
    cf.Tank((4.5, 0.8)),
    cf.Water(depth=0.5),
    cf.Piston(cf.RegularWaves(height=0.08, period=1.5)),
    cf.Beach(2.6, 4.5),
    flap,
    cf.Hinge("pto", cf.GROUND, flap, point=(2.0, 0.1), damping=15),
)
result = cf.run(model, cf.SPH(dp=0.02), until=12.0, out="out/hinged_flap", overwrite=True)
print(f"Mean power: {result['pto.power'][result.time >= result.time[-1] / 2].mean():.2f} W for each metre of width")
print(result.report())
