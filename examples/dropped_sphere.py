"""A sphere is released above its draft and heaves in a free decay, in 3-D."""

import cofsi as cf

model = cf.Model(
    cf.Tank((0.8, 0.8, 0.5)),
    cf.Water(depth=0.3),
    cf.Body("sphere", cf.Sphere((0.4, 0.4, 0.3), radius=0.1), density=500, free=("z",), offset=(0, 0, 0.06)),
)
result = cf.run(model, cf.SPH(dp=0.02), until=1.5, out="out/dropped_sphere", overwrite=True)
print(f"Deepest plunge: {0.3 - result['sphere.z'].min():.3f} m")
print(result.report())
