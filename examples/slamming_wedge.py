"""A wedge with a flexible bottom slams into the water, in incompressible MPS."""

import cofsi as cf

keel = (0.8, 0.53)
rig = cf.Body("rig", cf.Box((0.78, 0.53), (0.82, 0.57)), mass=22, free="z", wet=False, velocity=(0, -4.3))
left, right = (
    cf.Beam(name, rig.at(keel), (x, 0.68), thickness=0.0022, young=30e9, density=2000, elements=12, method="modal")
    for name, x in (("left", 0.54), ("right", 1.06))
)
model = cf.Model(cf.Tank((1.6, 1.0)), cf.Water(depth=0.5), rig, left, right)
result = cf.run(model, cf.MPS(dp=0.01), until=0.06, out="out/slamming_wedge", overwrite=True)
print(f"Greatest stress {result.peak('right.stress') / 1e6:.0f} MPa")
print(f"{result.stats['coupling_iterations'] / result.stats['steps']:.1f} coupling iterations in a time step")
print(result.report())
