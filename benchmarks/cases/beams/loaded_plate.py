"""A column of water on a clamped plate.

Water 2 m deep stands on an aluminium plate of 1 × 0.05 m with E = 67.5 GPa, as in Martínez-Estévez (2024). With the
load q of both their weights, it sags by qL⁴/384EI = 77.5 µm and holds q²L⁵/1440EI = 0.433 J/m. It starts straight, at
dp = 0.02 m, with 2 % of critical damping; the figures are the means from 0.5 to 1 s. It is run again as a sheet that is
0.4 dp thick and as stiff, which must keep the water above it.
"""

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel

RIGIDITY, MASS = 67.5e9 * 0.05**3 / 12, 2700 * 0.05  # N m and kg/m²


def loaded(thickness: float, dp: float, until: float, depth: float = 2, method: str = "fem") -> tuple[cf.Result, float]:
    """The result, and the load on the plate, Pa."""
    middle = 0.2 - thickness / 2
    material = 12 * RIGIDITY / thickness**3, MASS / thickness
    plate = cf.Beam(
        "plate", (0, middle), (1, middle), thickness, *material, clamped="both", damping=0.02, method=method
    )
    water = cf.Water(cf.Box((0, 0.2), (1, 0.2 + depth)))
    model = cf.Model(cf.Tank((1, depth + 0.4)), water, plate, cf.BeamProbe("middle", plate, 0.5))
    return cf.run(model, cf.SPH(dp), until, sample=0.001, frames=until), 9.81 * (1000 * depth + MASS)


def run(scheme: str) -> Outcome:
    measures, curves = [], {}
    for name, thickness in (("plate", 0.05), ("sheet", 0.008)):
        result, load = loaded(thickness, 0.02, 1)
        sag, energy = (result[channel][result.time > 0.5].mean() for channel in ("middle.dz", "plate.energy"))
        below = int((result.particles(1).position[:, 1] < 0.2 - thickness).sum() + result.stats["lost_particles"])
        measures += [
            Measure(f"Sag of the {name}", percent_off(-sag, load / 384 / RIGIDITY), "% off", 2, -2),
            Measure(f"Energy of the {name}", percent_off(energy, load**2 / 1440 / RIGIDITY), "% off", 2, -2),
            Measure(f"Particles that passed the {name}", below, at_most=0),
        ]
        curves[name] = result.time, 1e6 * result["middle.dz"]
    return Outcome(measures, [Panel("time, s", "middle of the plate, µm", curves)])
