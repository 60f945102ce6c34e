"""Dry mechanisms on each engine.

The pendulum starts at 2 rad and takes 400 steps a period; its period is compared with the elliptic integral, and its
drift is the greatest change of its energy in 100 periods. A box of 0.1 × 0.2 × 0.4 m tumbles about its middle axis for
20 s. A mass on a spring with Coulomb friction should stop at -0.05 m. The slope at which a block slides is found by
bisection, to 0.02°, against atan 0.5. A steel ball falls 0.5 m. The last two are the pendulums of Martínez-Estévez
(2024), whose drawing is not at hand. Here a cube of 60 mm and 1220 kg/m³ hangs by an edge, with its centre 0.2 m from
the pivot, on an aluminium rod of 33.4 mm² that ends at the pivot; it starts at 0.8 rad. The sprung mass is 0.290 kg, on
8.72 N/m. Arnold et al. (2015) measured 0.932 s and 1.144 s in air.
"""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import ellipk

import cofsi as cf
from benchmarks.metrics import percent_off, upward_crossings
from benchmarks.models import pendulums
from benchmarks.outcome import Measure, Outcome
from cofsi.coupling.engines import installed_engines

G, CONTACTS = 9.81, ("smooth", "nonsmooth")


def _dry(engine: str, parts: list[Any], dt: float, until: float, **options: Any) -> cf.Result:
    return cf.run(cf.Model(parts, **options), cf.Dry(dt), until, engine=engine, frames=0)


def _period(result: cf.Result, channel: str, middle: float) -> float:
    return float(np.diff(upward_crossings(result.time, result[channel] - middle)).mean())


def _pendulum(engine: str) -> list[Measure]:
    bob = cf.Body("bob", cf.Sphere((0, 0, -1), 0.1), mass=1, tilt=(0, 2, 0))
    exact = 4 * math.sqrt(1.004 / G) * ellipk(math.sin(1) ** 2)
    result = _dry(engine, [bob, cf.Hinge("pivot", cf.GROUND, bob, (0, 0, 0))], exact / 400, 100 * exact)
    energy = 1.004 * result["pivot.velocity"] ** 2 / 2 + G * (1 + result["bob.z"])
    return [
        Measure("Pendulum's period", percent_off(_period(result, "pivot.position", 0), exact), "% off", 0.1, -0.1),
        Measure("Drift of the pendulum's energy", 100 * np.abs(energy / energy[0] - 1).max(), "%", 0.1),
    ]


def _tumbling(engine: str) -> Measure:
    box = cf.Body("box", cf.Box((0, 0, 0), (0.1, 0.2, 0.4)), mass=1, spin=(0.05, 5, 0.05))
    result = _dry(engine, [box], 2e-3, 20, gravity=0)
    rotations = Rotation.from_euler(
        "xyz", np.column_stack([result[f"box.{name}"] for name in ("roll", "pitch", "yaw")])
    )
    angular_velocities = np.column_stack([result[f"box.w{axis}"] for axis in "xyz"])
    momenta = rotations.apply(rotations.inv().apply(angular_velocities) @ box.inertia)
    change = np.linalg.norm(momenta - momenta[0], axis=1).max() / np.linalg.norm(momenta[0])
    return Measure("Change of the angular momentum", 100 * change, "%", 0.1)


def _coulomb(engine: str) -> Measure:
    mass = cf.Body("mass", cf.Sphere((0, 0), 0.1), mass=1, offset=(0.75, 0))
    result = _dry(engine, [mass, cf.Slider("spring", cf.GROUND, mass, (1, 0), 100, friction=10)], 1e-3, 2)
    return Measure("Rest position with Coulomb friction", percent_off(result["mass.x"][-1], -0.05), "% off", 1, -1)


def _slope(engine: str, contact: str) -> Measure:
    material, holds, slides = cf.Material(3e9, 0.3, 0.2, 0.5), math.radians(24), math.radians(29.12)
    for _ in range(8):
        angle = (holds + slides) / 2
        tilted = cf.Motion(pitch=lambda t, angle=angle: angle, center=(0, 0, 0.1))  # type: ignore[misc]
        ramp = cf.Obstacle("ramp", cf.Box((-1, -1, -0.2), (1, 1, 0)), motion=tilted, material=material)
        shape = cf.Box((-0.1, -0.1, 0), (0.1, 0.1, 0.2))
        block = cf.Body("block", shape, density=1000, tilt=(0, angle, 0), material=material)
        speeds = _dry(engine, [ramp, block], 2e-3, 0.2, contact=contact)["block.vx"]
        holds, slides = (holds, angle) if speeds[-1] > max(speeds[len(speeds) // 2], 0) + 1e-5 else (angle, slides)
    error = math.degrees((holds + slides) / 2 - math.atan(0.5))
    return Measure(f"Angle of sliding, {contact}", error, "° off", 0.1, -0.1)


def _restitution(engine: str, contact: str) -> Measure:
    steel = cf.Material(210e9, 0.3, 0.8, 0.45)
    ball = cf.Body("ball", cf.Sphere((0.5, 0.5, 0.55), 0.05), density=7800, material=steel)
    result = _dry(engine, [cf.Tank((1, 1, 1), material=steel), ball], 1e-3, 0.7, contact=contact)
    found = math.sqrt((result["ball.z"][result.time > 0.4].max() - 0.05) / 0.5)
    return Measure(f"Restitution, {contact}", percent_off(found, 0.8), "% off", 2, -2)


def _arnold(engine: str) -> list[Measure]:
    swinging = _period(_dry(engine, pendulums.gravity_pendulum((0, 0, 0), 0.8), 1e-3, 5), "cube.x", 0)
    sag = pendulums.SPRUNG_MASS * G / pendulums.STIFFNESS
    bouncing = _period(_dry(engine, pendulums.spring_pendulum((0, 0, 0)), 1e-3, 5), "cube.z", -sag)
    return [
        Measure("Gravity pendulum's period", swinging, "s"),
        Measure(
            "Gravity pendulum's period against its closed form",
            percent_off(swinging, pendulums.gravity_period(0.8)),
            "%",
            0.1,
            -0.1,
        ),
        Measure("Spring pendulum's period", bouncing, "s"),
        Measure(
            "Spring pendulum's period against 2π√(m/k)",
            percent_off(bouncing, 2 * math.pi * math.sqrt(sag / G)),
            "%",
            0.1,
            -0.1,
        ),
    ]


def run(scheme: str) -> Outcome:
    measures = []
    for engine in installed_engines():
        found = [*_pendulum(engine), _tumbling(engine), _coulomb(engine)]
        found += [case(engine, contact) for case in (_slope, _restitution) for contact in CONTACTS]
        measures += [each.on(engine) for each in found + _arnold(engine)]
    return Outcome(measures)
