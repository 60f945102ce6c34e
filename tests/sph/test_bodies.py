"""Solids in water."""

import math

import numpy as np
import pytest
import trimesh

import cofsi as cf
from benchmarks.floating import settled, sinking
from benchmarks.metrics import harmonic


def sph(dp=0.02, **options):
    return cf.SPH(dp, threads=1, **options)


@pytest.mark.parametrize(("kind", "density"), [("box", 100), ("box", 900), ("sphere", 100), ("sphere", 500)])
def test_a_body_of_uneven_size_finds_archimedes_draft(kind, density):
    assert abs(settled(sinking(kind, 2, 8.37, density, sph(), 3))) < 0.25


def test_a_sphere_in_3d_finds_archimedes_draft():
    assert abs(settled(sinking("sphere", 3, 5.3, 500, sph(), 1))) < 0.25


def test_a_very_light_body_is_stable():
    raft = cf.Body("raft", cf.Box((0.2, 0.299), (0.6, 0.359)), density=15)
    result = cf.run(cf.Model(cf.Tank((0.8, 0.5)), cf.Water(depth=0.3), raft), sph(), 1, engine="exudyn")
    assert result["raft.z"] == pytest.approx(0.329, abs=0.01)


@pytest.mark.parametrize("fluid", [sph(), cf.SPH.classic(0.02, threads=1)], ids=["default", "classic"])
def test_an_obstacle_feels_its_buoyancy_and_a_body_its_moment(fluid):
    rock = cf.Obstacle("rock", cf.Sphere((0.25, 0.2), 0.093))
    held = cf.Body("held", cf.Box((0.5, 0.1), (0.7, 0.22)), mass=1, center_of_mass=(0.55, 0.16), free=())
    probe = cf.PressureProbe("keel", held.at((0.6, 0.1)))
    result = cf.run(cf.Model(cf.Tank((0.9, 0.5)), cf.Water(depth=0.4), rock, held, probe), fluid, 1, engine="exudyn")
    mean = {name: result[name][result.time > 0.4].mean() for name in result}
    assert mean["rock.fz"] == pytest.approx(9810 * math.pi * 0.093**2, rel=0.03)
    assert mean["held.fz"] == pytest.approx(9810 * 0.024, rel=0.03)
    assert mean["held.my"] == pytest.approx(-0.05 * 9810 * 0.024, rel=0.05)
    assert mean["keel.pressure"] == pytest.approx(9810 * 0.3, rel=0.02)


def test_a_mesh_in_3d_feels_its_buoyancy_about_every_axis(tmp_path):
    trimesh.creation.icosphere(2, 0.07).export(tmp_path / "ball.stl")
    shape = cf.Mesh(tmp_path / "ball.stl", offset=(0.15, 0.15, 0.14))
    ball = cf.Body("ball", shape, mass=1, center_of_mass=(0.13, 0.18, 0.14), free=())
    result = cf.run(cf.Model(cf.Tank((0.3, 0.3, 0.4)), cf.Water(depth=0.3), ball), sph(), 0.4, engine="exudyn")
    loads = [result[f"ball.{name}"][result.time > 0.15].mean() for name in ("fz", "mx", "my")]
    assert loads == pytest.approx(9810 * shape.volume * np.array([1, -0.03, -0.02]), rel=0.03)


def test_a_shaken_circle_has_the_added_mass_of_potential_flow():
    """Between two circles of radii a and b it is ρπa² (b² + a²) / (b² - a²)."""
    shake = cf.Motion(x=lambda t: 0.005 * (1 - math.cos(2 * math.pi * t)))
    rod = cf.Obstacle("rod", cf.Sphere((0.35, 0.35), 0.1), motion=shake)
    pipe = cf.Obstacle("pipe", cf.Box((-0.1, -0.1), (0.8, 0.8)) - cf.Sphere((0.355, 0.35), 0.3))
    model = cf.Model(cf.Tank((0.7, 0.7), lid=True), cf.Water(depth=0.7), rod, pipe, gravity=0)
    result = cf.run(model, sph(0.0125, sound_speed=10), 3)
    late = result.time > 1
    added = -harmonic(result.time[late], result["rod.fx"][late], 1).real / (0.005 * 4 * math.pi**2)
    assert added == pytest.approx(1000 * math.pi * 0.01 * 0.1 / 0.08, rel=0.08)


def test_water_and_a_body_conserve_momentum_together(engine):
    bullet = cf.Body("bullet", cf.Sphere((-0.32, 0.03), 0.06), density=2000, velocity=(1, 0))
    model = cf.Model(cf.Water(cf.Sphere((0, 0), 0.2)), bullet, gravity=0)
    result = cf.run(model, sph(), 0.25, engine=engine, frames=0.05, sample=1e-4)
    water = result.particles(0.2)
    speeds = np.array([np.interp(water.time, result.time, result[f"bullet.v{axis}"]) for axis in "xz"])
    assert speeds[0] < 0.8
    assert water.mass @ water.velocity + bullet.mass * speeds == pytest.approx((bullet.mass, 0), abs=1e-4 * bullet.mass)


def test_a_hinged_float_rises_to_stand_upright():
    flap = cf.Body("flap", cf.Box((0.36, 0.08), (0.44, 0.3)), density=400, tilt=0.4)
    hinge = cf.Hinge("hinge", cf.GROUND, flap, (0.4, 0.08), damping=4)
    result = cf.run(cf.Model(cf.Tank((0.8, 0.5)), cf.Water(depth=0.4), flap, hinge), sph(), 3, engine="exudyn")
    assert result["hinge.position"][0] == pytest.approx(0.4)
    assert abs(result["hinge.position"][result.time > 2]).max() < 0.05


def test_a_dry_body_falls_through_the_water():
    ghost = cf.Body("ghost", cf.Box((0.1, 0.2), (0.3, 0.21)), mass=1, wet=False)
    result = cf.run(cf.Model(cf.Tank((0.4, 0.4)), cf.Water(depth=0.3), ghost), sph(), 0.1, engine="exudyn")
    assert result["ghost.vz"][-1] == pytest.approx(-0.981)
