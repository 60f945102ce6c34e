"""The coarse cases. None needs reference data, and the first line of each docstring goes into the docs.

Their quantities are means, amplitudes and times of short runs, which chaotic particle paths change little.
"""

import math
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import cofsi as cf
from benchmarks.metrics import rms, upward_crossings
from benchmarks.models import beams
from benchmarks.models.devices import amplitude

Quantities = dict[str, float]


@dataclass(frozen=True)
class Variant:
    """A way of running a case that changes its result by rounding or by the engine's truncation error alone."""

    engine: str = "auto"
    threads: int = 1
    perturbation: float = 0.0  # relative change of gravity

    def run(self, parts: list[Any], fluid: Any, until: float, expected: str = "", **options: Any) -> cf.Result:
        """Run the parts. `expected` is text of a warning that is right, and does not bear on the quantities."""
        model, options = cf.Model(parts, gravity=9.81 * (1 + self.perturbation)), {"frames": 0, **options}
        with warnings.catch_warnings():
            if expected:
                warnings.filterwarnings("ignore", f".*{expected}")
            return cf.run(model, fluid, until, engine=self.engine, progress=False, **options)


def _dam_break(variant: Variant, fluid: cf.SPH | cf.MPS, dimension: int = 2) -> Quantities:
    """A column of 0.15 × 0.3 m collapses in a tank 0.6 m long. In 3-D a block covers half of the floor's width."""

    def point(x: float, y: float, z: float) -> tuple[float, ...]:
        return (x, z) if dimension == 2 else (x, y, z)

    parts: list[Any] = [
        cf.Tank(point(0.6, 0.15, 0.9)),
        cf.Water(cf.Box(point(0, 0, 0), point(0.15, 0.15, 0.3))),
        cf.PressureProbe("probe", point(0, 0.075, 0.03)),
    ]
    if dimension == 3:
        parts.append(cf.Obstacle("block", cf.Box((0.36, 0, 0), (0.45, 0.075, 0.06))))
    result = variant.run(parts, fluid, 0.5, sample=0.001, frames=0.25)
    quantities: Quantities = {"Mean pressure on the near wall, Pa": result["probe.pressure"].mean()}
    for time in (0.25, 0.5):
        water = result.particles(time)
        energy = 9.81 * water.position[:, -1] + (water.velocity.astype(float) ** 2).sum(axis=1) / 2
        quantities[f"Centre of mass at {time} s, m"] = water.position[:, 0].mean()
        quantities[f"Mechanical energy at {time} s, J/kg"] = energy.mean()
    return quantities


def sph_2d(variant: Variant) -> Quantities:
    """Default SPH: a dam break in 2-D."""
    return _dam_break(variant, cf.SPH(0.0075, threads=variant.threads))


def sph_3d(variant: Variant) -> Quantities:
    """Default SPH: a dam break against a block, in 3-D."""
    return _dam_break(variant, cf.SPH(0.015, threads=variant.threads), 3)


def flume(variant: Variant) -> Quantities:
    """Default SPH: regular waves from an absorbing piston to a beach."""
    parts: list[Any] = [cf.Tank((2.4, 0.4)), cf.Water(depth=0.24), cf.Beach(1.5, 2.4)]
    parts += [cf.Piston(cf.RegularWaves(0.06, 0.8, ramp=0.8), absorb=True)]
    positions = np.linspace(0.3, 1.2, 10)
    gauges = [cf.WaveGauge(f"g{number}", x) for number, x in enumerate(positions)]
    result = variant.run([parts, gauges], cf.SPH(0.015, threads=variant.threads), 4, sample=0.01)
    amplitudes = np.array([amplitude(result, f"{gauge.name}.elevation", 0.8, 2) for gauge in gauges])
    return {
        "Mean wave height, m": 2 * np.abs(amplitudes).mean(),
        "Wavelength, m": -2 * math.pi / np.polyfit(positions, np.unwrap(np.angle(amplitudes)), 1)[0],
    }


def barge(variant: Variant) -> Quantities:
    """Default SPH: a barge on a spring in an open `Sea`."""
    hull = cf.Body("barge", cf.Box((-5, -2), (5, 2)), density=512)
    spring = cf.SpringDamper("spring", hull.at((0, 0)), (-200, 0), stiffness=1e4, damping=2e3)
    parts = [cf.Sea(200, cf.RegularWaves(2, 6, ramp=0)), hull, spring]
    result = variant.run(parts, cf.SPH(0.5, threads=variant.threads), 9, sample=0.05)
    motions = {"x": "Surge amplitude, m", "z": "Heave amplitude, m", "pitch": "Pitch amplitude, rad"}
    return {name: abs(amplitude(result, f"barge.{motion}", 6, 1)) for motion, name in motions.items()}


def classic(variant: Variant) -> Quantities:
    """Classic SPH: a dam break in 2-D."""
    return _dam_break(variant, cf.SPH.classic(0.015, threads=variant.threads))


def mps(variant: Variant) -> Quantities:
    """MPS: a dam break in 2-D, and the heave decay of a light box with iterated coupling."""
    fluid = cf.MPS(0.015, threads=variant.threads)
    box = cf.Body("box", cf.Box((0.27, 0.15), (0.48, 0.24)), density=333, free="z", offset=(0, -0.01))
    result = variant.run([cf.Tank((0.75, 0.3)), cf.Water(depth=0.18), box], fluid, 0.4, sample=0.005)
    return _dam_break(variant, fluid) | {
        "Rise of the box, m": np.ptp(result["box.z"]),
        "Added mass of the box, kg/m": result["box.added_z"].mean(),
    }


def _buoy_coefficients(folder: Path, area: float) -> Path:
    """WAMIT files for heave alone, with the causal radiation impedance K(s) = b s / (s² + 1.2 s + 1)."""
    omega = np.linspace(0.1, 6, 60)
    impedance = 0.6 * area * 1j * omega / (1 + 1.2j * omega - omega**2)
    added, damping, force = area + impedance.imag / omega, impedance.real / omega, area * np.exp(-0.5 * omega**2)
    period, one = 2 * np.pi / omega, np.ones_like(omega)
    np.savetxt(folder / "buoy.1", np.transpose([period, 3 * one, 3 * one, added, damping]), "%.7g")
    np.savetxt(folder / "buoy.3", np.transpose([period, 0 * one, 3 * one, force, 0 * one, force, 0 * one]), "%.7g")
    return folder / "buoy.1"


def potential(variant: Variant) -> Quantities:
    """Potential flow: a heaving buoy with a damper in an irregular sea, with coefficients in closed form."""
    buoy = cf.Body("buoy", cf.Box((-3, -3, -3), (3, 3, 3)), density=512.5, free="z")
    parts = [cf.Sea(200, cf.IrregularWaves(1.5, 7, seed=1)), buoy]
    parts += [cf.SpringDamper("pto", buoy.at((0, 0, 0)), (0, 0, -200), damping=5e4)]
    with tempfile.TemporaryDirectory() as folder:
        fluid = cf.PotentialFlow(_buoy_coefficients(Path(folder), 36), first_column="period", origin=(0, 0, 0))
        result = variant.run(parts, fluid, 200, expected="no coefficients for")
    return {
        "Heave, m rms": rms(result["buoy.z"]),
        "Mean power, W": result["pto.power"].mean(),
        "Peak force of the damper, N": abs(result.peak("pto.force")),
    }


def linkage(variant: Variant) -> Quantities:
    """Mechanisms: a pendulum with joint friction, a bouncing ball, and a cantilever that drops under its weight."""
    steel = cf.Material(210e9, 0.3, 0.8, 0.45)
    bob = cf.Body("bob", cf.Sphere((0.4, 1), 0.05), mass=1)
    parts = [bob, cf.Hinge("pivot", cf.GROUND, bob, (0, 1), friction=0.1)]
    parts += [cf.Obstacle("floor", cf.Box((1, -0.2), (2, 0)), material=steel)]
    parts += [cf.Body("ball", cf.Sphere((1.5, 0.55), 0.05), density=7800, material=steel)]
    result = variant.run(parts, cf.Dry(2e-3), 1.6, expected="collided")
    beam = variant.run([beams.cantilever(elements=6)], cf.Dry(2e-3), 1)
    time = result.time
    return {
        "Time at which the pendulum swings back through the vertical, s": upward_crossings(time, result["bob.x"])[0],
        "Greatest height of the pendulum after 1 s, m": result["bob.z"][time > 1].max(),
        "Height of the ball's first bounce, m": result["ball.z"][time > 0.4].max(),
        "Mean deflection of the cantilever, m": beam["beam.tip_z"].mean(),
        "Frequency of the cantilever, rad/s": beams.frequency(beam.time, beam["beam.tip_z"]),
    }


def catenary(variant: Variant) -> Quantities:
    """Moorings: a chain, partly on the bed, holds a mass that is driven in surge through a spring."""
    drive = cf.Body("drive", cf.Sphere((20, 0, -5), 1), motion=cf.Motion(x=lambda time: 1 - math.cos(time)))
    mass = cf.Body("mass", cf.Sphere((0, 0, -5), 1), mass=2e4, free="x")
    parts = [cf.Sea(50), drive, mass, cf.SpringDamper("spring", mass.at((0, 0, -5)), drive.at((20, 0, -5)), 1e5)]
    parts += [cf.Line("chain", (-180, 0, -50), mass.at((0, 0, -5)), 200, 5e8, 0.15, 120, segments=20)]
    result = variant.run(parts, cf.Dry(0.02), 4 * math.pi)
    tension = result["chain.tension_b"]
    return {
        "Fairlead tension at the start, N": tension[0],
        "Mean fairlead tension, N": tension.mean(),
        "Standard deviation of the tension, N": tension.std(),
        "Mean surge, m": result["mass.x"].mean(),
    }


CASES: dict[str, Callable[[Variant], Quantities]] = {
    case.__name__.replace("_", "-"): case
    for case in (sph_2d, sph_3d, flume, barge, classic, mps, potential, linkage, catenary)
}
