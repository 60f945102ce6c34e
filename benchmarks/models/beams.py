"""Beams in air whose answers are known. The tests and the case `dry-beams` share them."""

import math
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp
from scipy.linalg import eigh

import cofsi as cf
from benchmarks.metrics import percent_off
from cofsi.analysis import zero_crossings
from cofsi.coupling.engines import mechanics_engine
from cofsi.multibody.beams.modal import with_modes
from cofsi.records import OMEGA, POSITION, VELOCITY, Array

LENGTH, THICKNESS, YOUNG, POISSON, DENSITY = 0.2, 0.02, 1.68e6, 0.4, 1000.0
RIGIDITY = YOUNG / (1 - POISSON**2) * THICKNESS**3 / 12  # N m
ROOT = 1.8751  # of the first mode of a cantilever
FREQUENCY = (ROOT / LENGTH) ** 2 * math.sqrt(RIGIDITY / DENSITY / THICKNESS)  # rad/s


def cantilever(**options: Any) -> cf.Beam:
    return cf.Beam("beam", (0, 0), (LENGTH, 0), THICKNESS, YOUNG, DENSITY, POISSON, **options)


def first_mode(along: float) -> float:
    """The first mode shape of a cantilever, 1 at the tip."""
    phase, sigma = ROOT * along / LENGTH, (math.cosh(ROOT) + math.cos(ROOT)) / (math.sinh(ROOT) + math.sin(ROOT))
    return (math.cosh(phase) - math.cos(phase) - sigma * (math.sinh(phase) - math.sin(phase))) / 2


def frequency(time: Array, values: Array) -> float:
    """The mean angular frequency from zero crossings, rad/s."""
    return 2 * math.pi / float(zero_crossings(time, values).periods.mean())


def swinging(engine: str, method: str, **options: Any) -> cf.Result:
    beam = cantilever(method=method, velocity=lambda along: (0, 0.05 * first_mode(along)), **options)
    return cf.run(cf.Model(beam, gravity=0), cf.Dry(1e-3), 0.9, engine=engine, sample=2e-3, frames=0)


def sag_error(engine: str, method: str, elements: int = 20) -> float:
    """The error of the sag under a hundredth of gravity, once critical damping has brought the beam to rest, %."""
    beam = cantilever(method=method, elements=elements, damping=1)
    result = cf.run(cf.Model(beam, gravity=0.1), cf.Dry(0.02), 1.2, engine=engine, frames=0)
    return percent_off(-result["beam.tip_z"][-1], 0.1 * DENSITY * THICKNESS * LENGTH**4 / 8 / RIGIDITY)


def elastica(load: float) -> Array:
    """The tip's displacement over the length, where it carries a weight of `load` EI/L²."""

    def rates(_: Array, state: Array) -> Array:
        return np.array([state[1], load * np.cos(state[0]), np.cos(state[0]) - 1, np.sin(state[0])])

    nodes = np.linspace(0, 1, 50)
    found = solve_bvp(rates, lambda a, b: [a[0], b[1], a[2], a[3]], nodes, np.zeros((4, 50)), tol=1e-8)
    return np.asarray(found.y[2:, -1])


def large_deflection_error(engine: str, method: str) -> float:
    """The tip's error for a slender, nearly weightless beam under a weight of 2 EI/L², % of its displacement."""
    beam = cf.Beam("beam", (0, 0), (1, 0), 0.01, 1.2e9, 1, method=method, damping=(0, 0.4))
    bob = cf.Body("bob", cf.Sphere((1, 0), 0.02), mass=200 / 9.81)
    weld = cf.Weld("weld", beam.at((1, 0)).body, bob)
    result = cf.run(cf.Model(beam, bob, weld), cf.Dry(0.01), 4, engine=engine, sample=1, frames=0)
    exact = elastica(2)
    return float(100 * math.dist((result["beam.tip_x"][-1], result["beam.tip_z"][-1]), exact) / np.linalg.norm(exact))


def frame_errors(engine: str, method: str = "fem") -> tuple[float, float]:
    """The errors (%) of the sway and torsion frequencies of a light post with a stiff and heavy crossbar, as a T."""
    post = cf.Beam(
        "post", (0, 0, 0), (0, 0, 1), 0.04, 2e9, 1, 0.25, section="tube", wall=0.005, elements=10, method=method
    )
    second, mass = math.pi / 64 * (0.04**4 - 0.03**4), 8000 * 0.04**2 * 0.4
    inertia, rigidity = mass * (0.4**2 + 0.04**2) / 12, 2e9 * second
    stiffness = rigidity * np.array([[12, -6], [-6, 4]])
    squares = eigh(stiffness, np.diag([mass, inertia]), eigvals_only=True)

    def arm(side: int) -> cf.Beam:
        def velocity(along: float) -> tuple[float, float, float]:
            return 0, 0.01 * side * along, 0.01 * side * along

        ends = post.at((0, 0, 1)), (0.2 * side, 0, 1)
        return cf.Beam(f"arm {side}", *ends, 0.04, 2e11, 8000, width=0.04, elements=4, velocity=velocity, damping=1)

    result = cf.run(cf.Model(post, arm(1), arm(-1), gravity=0), cf.Dry(1e-3), 2, engine=engine, frames=0)
    # The window takes out the second bending mode.
    sway = frequency(result.time[60:-60], np.convolve(result["post.tip_x"], np.hanning(121), "valid"))
    twist = frequency(result.time, result["arm 1.tip_y"] - result["arm -1.tip_y"])
    return percent_off(sway, math.sqrt(squares.min())), percent_off(twist, math.sqrt(2e9 / 2.5 * 2 * second / inertia))


def spinning(engine: str, method: str, until: float = 1.0) -> tuple[cf.Model, list[Array], Array]:
    """The kinematics and strain energy (J/m), every 0.5 ms, of a free beam that rotates at 6 rad/s while it bends."""

    def velocity(along: float) -> tuple[float, float]:
        fraction = along / LENGTH - 0.5
        return 0, 6 * LENGTH * fraction + 0.3 * (math.cos(4.73 * fraction) - 0.1329 * math.cosh(4.73 * fraction))

    model = cf.Model(cantilever(method=method, clamped=None, velocity=velocity), gravity=0)
    mechanics = with_modes(mechanics_engine(engine), model, model.initial_kinematics())
    index, rows, energies = [each.name for each in mechanics.channels].index("beam.energy"), [], []
    for number in range(round(until / 5e-4)):
        rows.append(mechanics.kinematics())
        energies.append(mechanics.sample()[index])
        mechanics.advance(number * 5e-4, 5e-4, np.zeros((len(model.bodies), 6)))
    mechanics.close()
    return model, rows, np.array(energies)


def drifts(model: cf.Model, rows: list[Array], strain: Array) -> tuple[float, float]:
    """The greatest change of the energy and of the angular momentum, %."""
    masses, inertias = np.transpose([(body.mass, body.inertia[1, 1]) for body in model.bodies])
    every = np.array(rows)
    angular_velocities = every[..., OMEGA][..., 1]
    energy = ((every[..., VELOCITY] ** 2).sum(axis=2) @ masses + angular_velocities**2 @ inertias) / 2 + strain
    momentum = np.cross(every[..., POSITION], every[..., VELOCITY])[..., 1] @ masses + angular_velocities @ inertias
    return 100 * np.abs(energy / energy[0] - 1).max(), 100 * np.abs(momentum / momentum[0] - 1).max()
