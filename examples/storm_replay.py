"""Three hours of a storm in potential flow, and then its worst wave again in SPH. It needs `pip install capytaine`."""

import cofsi as cf

buoy = cf.Body("buoy", cf.Sphere(center=(0, 0, 0), radius=5), mass=268.3e3, free="z")
model = cf.Model(
    cf.Sea(depth=500, waves=cf.IrregularWaves(hs=5, tp=9, seed=1)),
    buoy,
    cf.SpringDamper("pto", buoy.at((0, 0, 0)), (0, 0, -500), damping=4e5),
)
storm = cf.run(model, cf.PotentialFlow(panels=200), until=3 * 3600, frames=0)
(worst,), (force,) = cf.analysis.worst_events(storm.time, abs(storm["pto.force"]))
start = max(worst - 12, 0)
close = cf.run(model, cf.SPH(dp=1.25), worst + 5, "out/storm_replay", start=start, initial=storm, overwrite=True)
print(f"At {worst:.0f} s the damper takes {force / 1e3:.0f} kN in potential flow")
print(f"and {abs(close.peak('pto.force')) / 1e3:.0f} kN in SPH")
print(close.report())
