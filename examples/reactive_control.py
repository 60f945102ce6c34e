"""A heaving buoy under reactive control, against one with the damper alone.

The force is proportional to the velocity and to its integral (PI). The integral term acts as a negative spring, which
brings the buoy nearer to resonance with long waves. For part of each period the generator works as a motor.
"""

import cofsi as cf

DAMPING, SPRING, PERIOD, RATE = 100.0, -900.0, 1.6, 200


def passive(time, channels, memory):
    return -DAMPING * channels["guide.velocity"]


def reactive(time, channels, memory):
    memory["integral"] = memory.get("integral", 0.0) + channels["guide.velocity"] / RATE
    return -DAMPING * channels["guide.velocity"] - SPRING * memory["integral"]


buoy = cf.Body("buoy", cf.Box((1.9, 0.45), (2.1, 0.75)), density=500)
guide = cf.Slider("guide", cf.GROUND, buoy, axis=(0, 1), limits=(-0.13, 0.13), stop_stiffness=1e5)
flume = cf.Tank((5.5, 0.9)), cf.Water(depth=0.6), cf.Piston(cf.RegularWaves(0.08, PERIOD)), cf.Beach(2.7, 5.5)
for law in (passive, reactive):
    model = cf.Model(flume, buoy, guide, cf.Actuator("generator", guide, law, rate=RATE, limits=300))
    result = cf.run(model, cf.SPH(dp=0.02), until=8 * PERIOD, out=f"out/{law.__name__}_control", overwrite=True)
    power = result["generator.power"][result.time >= result.time[-1] / 2].mean()
    print(f"Mean power, {law.__name__}: {power:.2f} W for each metre of width")
print(result.report())
