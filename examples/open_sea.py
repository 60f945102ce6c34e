"""A moored barge in deep water, an hour into a storm. Only a box of water around it is simulated."""

import cofsi as cf

waves = cf.IrregularWaves(hs=2.5, tp=6, seed=1)
barge = cf.Body("barge", cf.Box((-5, -2), (5, 2)), density=512)
mooring = cf.SpringDamper("mooring", barge.at((0, 0)), (-200, 0), stiffness=1e4, damping=2e3)
model = cf.Model(cf.Sea(depth=200, waves=waves), barge, mooring)
result = cf.run(model, cf.SPH(dp=0.5), start=3600, until=3660, out="out/open_sea", overwrite=True)
heave, sea = result["barge.z"], waves.elevation(result.time, depth=200)
print(f"Hm0 of the heave: {cf.analysis.spectrum(result.time, heave).hm0:.2f} m, in a sea of {4 * sea.std():.2f} m")
print(result.report())
