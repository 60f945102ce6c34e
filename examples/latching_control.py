"""A heaving buoy under latching control, against one with the damper alone.

A brake holds the buoy at each turning point, and releases it so that its velocity peaks with the excitation force.
"""

import cofsi as cf

PERIOD, NATURAL_PERIOD = 1.6, 1.0
HOLD = (PERIOD - NATURAL_PERIOD) / 2


def latch(time, channels, memory):
    position, velocity = channels["pto.position"], channels["pto.velocity"]
    since = time - memory.get("latched", 2 * PERIOD - HOLD)
    # The wait after the release keeps a small vibration from passing for a turning point.
    if since > HOLD + NATURAL_PERIOD / 4 and velocity * memory["velocity"] < 0:
        memory.update(latched=time, position=position)
        since = 0
    memory["velocity"] = velocity
    if "latched" in memory and since < HOLD:
        return -1e5 * (position - memory["position"]) - 2e3 * velocity
    return 0.0


buoy = cf.Body("buoy", cf.Box((1.9, 0.45), (2.1, 0.75)), density=500)
pto = cf.Slider("pto", cf.GROUND, buoy, axis=(0, 1), damping=100)
flume = cf.Tank((5.5, 0.9)), cf.Water(depth=0.6), cf.Piston(cf.RegularWaves(0.08, PERIOD)), cf.Beach(2.7, 5.5)
for name, brakes in {"free": [], "latched": [cf.Actuator("brake", pto, latch, limits=2000)]}.items():
    model = cf.Model(flume, buoy, pto, brakes)
    result = cf.run(model, cf.SPH(dp=0.02), until=8 * PERIOD, out=f"out/{name}_buoy", overwrite=True)
    power = result["pto.power"][result.time >= result.time[-1] / 2].mean()
    print(f"Mean power, {name}: {power:.2f} W for each metre of width")
print(result.report())
