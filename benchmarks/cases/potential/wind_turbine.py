"""A floating wind turbine.

The IEA 15 MW turbine (Gaertner et al., 2020) on the VolturnUS-S floater (Allen et al., 2020), with their WAMIT, MoorDyn
and rotor files and their quadratic drag. The tower is a tube of ten elements with the file's mass and stiffness. The
blades' mass is what the total of 20 252 t leaves, and the rotor's inertia of 3.5e8 kg m² is assumed. As in Ogden et al.
(2023) the floater's centre of gravity is 14.94 m deep, the waves are 1.916 m and 7.5 s, and the wind is 12 m/s at 150 m
with a shear exponent of 0.12, here averaged over the disc. The means of 150 to 450 s are compared with the mean of the
two codes in their table V.
"""

import math
from functools import reduce
from operator import or_

import numpy as np
from scipy.optimize import newton

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.models.devices import amplitude, flow
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.model import Shape
from cofsi.records import Array

BASE, TOP, HUB, RADIUS, TILT = 15, 144.386, (-12.03, 0, 150), 120.97, math.radians(6)
YOUNG, STEEL = 200e9, 7850


def _table(name: str, after: str, count: int, skip: int = 0) -> Array:
    """The rows of numbers from the first line that has this text."""
    lines = reference.path(f"wind-turbine-volturnus/{name}").read_text().splitlines()
    first = next(number for number, line in enumerate(lines) if after in line) + skip
    return np.array([line.split()[:6] for line in lines[first : first + count]], float)


def _hull() -> cf.Body:
    """Round pontoons stand for the square ones, so thick that the hull displaces 20 206 m³."""
    positions = [(51.75 * math.cos(angle), 51.75 * math.sin(angle)) for angle in np.radians([60, 180, 300])]
    columns = [cf.Cylinder((0, 0, -2.5), 5, 35), *(cf.Cylinder((x, y, -2.5), 6.25, 35) for x, y in positions)]

    def hull(radius: float) -> Shape:
        pontoons = [cf.Cylinder((x / 2, y / 2, -14), radius, 51.75, axis=(x, y, 0)) for x, y in positions]
        return reduce(or_, columns + pontoons)

    shape = hull(newton(lambda radius: hull(radius).volume - 15 * np.pi * (5**2 + 3 * 6.25**2) - 20_206, 5.3, tol=1e-3))
    return cf.Body(
        "floater", shape, mass=1.7838e7, center_of_mass=(0, 0, -14.94), inertia=(1.2507e10, 1.2507e10, 2.3667e10)
    )


def turbine() -> cf.Model:
    floater, (fractions, masses, rigidities, _) = _hull(), _table("elastodyn_tower.dat", "HtFract", 10, 2).T
    masses, rigidities = (np.interp(np.linspace(0, 1, 10), fractions, each) for each in (masses, rigidities))
    middles = np.sqrt(8 * rigidities / YOUNG / (masses / STEEL))
    walls, head_mass = (
        masses / STEEL / (np.pi * middles),
        20.252e6 - floater.mass - (TOP - BASE) * (masses[1:] + masses[:-1]).mean() / 2,
    )
    # The nacelle, the yaw bearing, and the rotor.
    lumps, positions = [644_857, 28_249, head_mass - 673_106], [(-5.125, 0, TOP + 4.315), (0, 0, TOP), HUB]
    center = np.average(positions, axis=0, weights=lumps)
    head = cf.Body(
        "head",
        cf.Box((-14, -4, TOP), (4, 4, 154)),
        mass=head_mass,
        center_of_mass=center,
        inertia=(2e8,) * 3,
        wet=False,
    )
    ends = floater.at((0, 0, BASE)), head.at((0, 0, TOP))
    tower = cf.Beam(
        "tower",
        *ends,
        middles + walls,
        YOUNG,
        STEEL,
        0.3,
        section="tube",
        wall=walls,
        damping=0.01,
        elements=10,
        clamped="both",
        wet=False,
    )
    heights = np.linspace(-1, 1, 101)
    wind = 12 * np.average((1 + RADIUS / 150 * heights) ** 0.12, weights=np.sqrt(1 - heights**2))
    rotor = cf.Rotor(
        "rotor",
        head.at(HUB),
        reference.path("wind-turbine-volturnus/rotor_cp_ct_cq.txt"),
        radius=RADIUS,
        inertia=3.5e8,
        wind=wind,
        rated_speed=0.79168,
        rated_torque=19_786_767,
        axis=(math.cos(TILT), 0, -math.sin(TILT)),
    )
    lines = cf.MoorDynFile(reference.path("wind-turbine-volturnus/moordyn.dat"), floater)
    return cf.Model(cf.Sea(200, cf.RegularWaves(1.916, 7.5)), floater, tower, head, rotor, lines)


def run(scheme: str) -> Outcome:
    model, drag = turbine(), {"floater": _table("hydrodyn.dat", "AddBQuad", 6)}
    fluid = flow("wind-turbine-volturnus/volturnus.1", origin=(0, 0, 0), quadratic_drag=drag)
    result = cf.run(model, fluid, 450, engine="exudyn", initial="equilibrium", frames=0)
    late, pitch = result.time > 150, result["floater.pitch"]
    surge = result["floater.x"] + 14.94 * np.sin(pitch)  # at the waterline
    series = {"surge": (surge, 17.876), "pitch": (np.degrees(pitch), 3.027)}
    series |= {
        f"tension {n}": (result[f"line{n}.tension_b"] / 1e6, mean)
        for n, mean in ((1, 3.8135), (2, 2.0555), (3, 2.0455))
    }
    measures = [
        Measure(f"Mean {name}", percent_off(each[late].mean(), mean), "% off", 10, -10)
        for name, (each, mean) in series.items()
    ]
    measures += [
        Measure(
            "Amplitude of the pitch",
            percent_off(np.degrees(abs(amplitude(result, "floater.pitch", 7.5, 20))), 0.1445),
            "% off",
        ),
        Measure("Amplitude of the heave", percent_off(abs(amplitude(result, "floater.z", 7.5, 20)), 0.098), "% off"),
        Measure("Displacement of the hull", fluid.hydrodynamics(model).buoyancy[2] / 9.81 / 1025, "m³"),
        Measure("Mean thrust", result["rotor.thrust"][late].mean() / 1e6, "MN"),
    ]
    curves = {"surge, m": surge, "pitch, °": np.degrees(pitch), "rotor, rad/s": result["rotor.speed"]}
    return Outcome(measures, [Panel("time, s", name, {"": (result.time, each)}) for name, each in curves.items()])
