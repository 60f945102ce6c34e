"""A float in a `Sea` and in a full tank.

A box of 0.36 × 0.12 m with half the water's density, on a soft level spring, is in waves of 0.08 m and 1 s, in water
0.9 m deep at dp = 0.02 m. The tank has a flap, two wavelengths before the box, one behind it, and a beach of two.
Amplitudes are those of the last eight of 20 periods. The waves fade on their way along the tank, so its motions are
scaled by the incident height, from three gauges before the box. The sea starts at 7 s, when the waves in the tank have
grown and reached the box. Both runs have one thread.
"""

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import harmonic, incident_and_reflected

WAVES, DEPTH, BOX_X, DP, UNTIL = cf.RegularWaves(0.08, 1.0), 0.9, 3.3, 0.02, 20
GAUGES = [cf.WaveGauge(f"g{x}", x) for x in (2.2, 2.4, 2.7)]
MOTIONS = {"x": "Surge", "z": "Heave", "pitch": "Pitch"}


def floating(*, in_sea: bool) -> cf.Result:
    level = 0.0 if in_sea else DEPTH
    box = cf.Body("box", cf.Box((BOX_X - 0.18, level - 0.06), (BOX_X + 0.18, level + 0.06)), density=500)
    spring = cf.SpringDamper("spring", box.at((BOX_X, level)), (BOX_X - 50, level), stiffness=100, damping=40)
    tank = cf.Tank((8.1, 1.05)), cf.Water(depth=DEPTH), cf.Flap(WAVES, absorb=True), cf.Beach(5, 8.1)
    model = cf.Model(cf.Sea(DEPTH, WAVES, 1000), box, spring) if in_sea else cf.Model(tank, GAUGES, box, spring)
    return cf.run(model, cf.SPH(DP, threads=1), UNTIL, engine="exudyn", start=7 * in_sea, sample=0.02, frames=0)


def amplitude(result: cf.Result, name: str) -> complex:
    late = result.time > UNTIL - 8
    return harmonic(result.time[late], result[f"box.{name}"][late], WAVES.period)


def run(scheme: str) -> Outcome:
    sea, tank = floating(in_sea=True), floating(in_sea=False)
    late = slice(-400, None)
    time, surfaces = tank.time[late], [tank[f"{gauge.name}.elevation"][late] for gauge in GAUGES]
    incident = incident_and_reflected(time, surfaces, [gauge.at[0] for gauge in GAUGES], DEPTH).incident
    arrived = 2 * abs(harmonic(time, incident, WAVES.period)) / WAVES.height
    measures = [Measure("Incident height in the tank", 100 * arrived, "%")]
    for name, title in MOTIONS.items():
        ratio = abs(amplitude(sea, name) / amplitude(tank, name))
        measures += [
            Measure(title, percent_off(ratio * arrived, 1), "% off the tank's", 5, -5),
            Measure(f"{title}, not scaled", percent_off(ratio, 1), "% off the tank's"),
        ]
    measures += [
        Measure("Particles", sea.stats["fluid_particles"] / tank.stats["fluid_particles"], "of the tank's"),
        Measure.timing(
            "Time of stepping", sea.stats["stepping_seconds"] / tank.stats["stepping_seconds"], "of the tank's"
        ),
    ]
    panels = []
    for name, unit in zip(MOTIONS, ("m", "m", "rad"), strict=True):
        curves = [(each.time[late], (each[f"box.{name}"] - each[f"box.{name}"][0])[late]) for each in (sea, tank)]
        panels.append(Panel("time, s", f"{MOTIONS[name].lower()}, {unit}", {"sea": curves[0]}, curves[1], "tank"))
    return Outcome(measures, panels)
