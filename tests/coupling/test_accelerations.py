"""The bodies' acceleration channels, against closed forms and Newton's law."""

import math

import numpy as np
import pytest

import cofsi as cf

G = 9.81
BETWEEN_ROWS = pytest.mark.filterwarnings("ignore:The rows do not resolve an impact")


def vector(result, part, names):
    return np.column_stack([result[f"{part}.{name}"] for name in names.split()])


def test_a_spring_gives_the_acceleration_of_the_instant_with_no_lag(engine):
    bob = cf.Body("bob", cf.Sphere((0, 0), 0.1), mass=2, velocity=(0, 1))
    model = cf.Model(bob, cf.SpringDamper("spring", (0, 5), bob.at((0, 0)), stiffness=50, damping=3))
    result = cf.run(model, cf.Dry(0.03), 2, engine=engine, sample=0.3)
    assert result["bob.az"] == pytest.approx(-G - 25 * result["bob.z"] - 1.5 * result["bob.vz"], abs=1e-6)
    assert (result.units["bob.az"], result.units["bob.alpha_y"]) == ("m/s^2", "rad/s^2")


def test_a_pendulum_has_its_centripetal_and_angular_accelerations(engine):
    bob = cf.Body("bob", cf.Sphere((1, 0), 0.2), mass=3)
    result = cf.run(cf.Model(bob, cf.Hinge("pin", cf.GROUND, bob, (0, 0))), cf.Dry(0.01), 1, engine=engine)
    x, z, inertia = result["bob.x"], result["bob.z"], 1 + 0.2**2 / 2
    alpha, spin_squared = G * x / inertia, -2 * G * z / inertia
    assert result["bob.alpha_y"] == pytest.approx(alpha, abs=0.01)
    assert result["bob.ax"] == pytest.approx(alpha * z - spin_squared * x, abs=0.03)
    assert result.peak("bob.az") == pytest.approx(2 * G / inertia, rel=2e-3)


def test_a_tumbling_body_obeys_eulers_equations(engine):
    brick = cf.Body("brick", cf.Box((0, 0, 0), (1, 2, 3)), mass=12, spin=(1, 2, 3))
    result = cf.run(cf.Model(brick), cf.Dry(0.002), 0.3, engine=engine)
    spins, alphas = vector(result, "brick", "wx wy wz"), vector(result, "brick", "alpha_x alpha_y alpha_z")
    assert alphas[0] == pytest.approx([(10 - 5) * 6 / 13, (5 - 13) * 3 / 10, (13 - 10) * 2 / 5])
    assert alphas[1:-1] == pytest.approx((spins[2:] - spins[:-2]) / 0.004, abs=0.01)
    assert result["brick.az"] == pytest.approx(-G)


def test_a_driven_body_has_the_acceleration_of_its_motion(engine):
    body = cf.Body("b", cf.Sphere((0, 0), 1), mass=1, motion=cf.Motion(x=lambda t: 1 - math.cos(2 * t)))
    result = cf.run(cf.Model(body), cf.Dry(0.02), 2, engine=engine)
    assert result["b.ax"] == pytest.approx(4 * np.cos(2 * result.time), abs=0.01)
    assert not result["b.az"].any()


@BETWEEN_ROWS
def test_an_end_stop_between_two_rows_is_the_peak(engine):
    ram = cf.Body("ram", cf.Sphere((0, 0, 0), 0.3), mass=300, velocity=(2, 0, 0))
    rail = cf.Slider("rail", cf.GROUND, ram, (1, 0, 0), limits=(None, 0.66), stop_stiffness=4e9)
    result = cf.run(cf.Model(ram, rail), cf.Dry(0.1), 1, engine=engine, sample=0.5)
    assert result["ram.ax"] == pytest.approx(0, abs=1e-6)
    assert result.peak("ram.ax") == pytest.approx(-2 * math.sqrt(4e9 / 300), rel=2e-3)


def test_a_bounce_between_two_rows_has_the_peak_of_hertz(engine):
    rubber, radius, speed = cf.Material(1e7, 0.3, restitution=1, friction=0), 0.1, 1.0
    ball = cf.Body("ball", cf.Sphere((0.5, 0.5, 0.2), radius), mass=4, material=rubber, velocity=(0, 0, -speed))
    model = cf.Model(cf.Tank((1, 1, 1), material=rubber), ball, gravity=0)
    result = cf.run(model, cf.Dry(0.05), 0.3, engine=engine, sample=0.3)
    stiffness = 4 / 3 * 1e7 / (2 * (1 - 0.3**2)) * math.sqrt(radius)
    depth = (5 * 4 * speed**2 / (4 * stiffness)) ** 0.4
    assert result["ball.az"] == pytest.approx(0, abs=1e-6)
    assert result.peak("ball.az") == pytest.approx(stiffness * depth**1.5 / 4, rel=0.02)


@pytest.mark.parametrize("contact", ["smooth", "nonsmooth"])
@pytest.mark.filterwarnings("ignore:.*not resolved")
@pytest.mark.slow
def test_a_sliding_block_slows_by_its_friction_and_then_rests(engine, contact):
    wood = cf.Material(1e8, 0.3, restitution=0.2, friction=0.4)
    block = cf.Body("block", cf.Box((0.1, 0), (0.3, 0.05)), density=600, material=wood, velocity=(2, 0))
    model = cf.Model(cf.Tank((2, 1), material=wood), block, contact=contact)
    result = cf.run(model, cf.Dry(0.01), 0.8, engine=engine, sample=0.1)
    assert result["block.ax"][2:5] == pytest.approx(-0.4 * G, rel=0.01)
    assert vector(result, "block", "ax az")[-1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("fluid", [cf.SPH(0.025, threads=1), cf.MPS(0.025, threads=1)], ids=["sph", "mps"])
def test_in_particles_it_is_the_load_over_the_mass(fluid):
    box = cf.Body("box", cf.Box((0.4, 0.42), (0.6, 0.52)), density=500)
    model = cf.Model(cf.Tank((1, 0.6)), cf.Water(depth=0.3), box)
    result = cf.run(model, fluid, 0.3, engine="exudyn", frames=0)
    assert result["box.az"] == pytest.approx(result["box.fz"] / box.mass - G, abs=0.02 * G)
    assert result.peak("box.az") == pytest.approx(result.peak("box.fz") / box.mass - G, rel=0.01)
    assert result.peak("box.az") > G


def test_a_law_reads_the_mean_of_the_last_time_step():
    seen, body = [], cf.Body("b", cf.Sphere((0, 0), 1), mass=2)
    rail = cf.Slider("rail", cf.GROUND, body, (0, 1))
    motor = cf.Actuator("motor", rail, lambda t, channels, memory: seen.append(channels["b.az"]) or 4.0)
    cf.run(cf.Model(body, rail, motor), cf.Dry(0.1), 0.3, engine="exudyn")
    assert seen[1:] == pytest.approx([2 - G] * 3)
