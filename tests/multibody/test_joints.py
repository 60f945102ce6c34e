"""The conformance suite of multibody engines: joints, friction, end-stops, imposed motion and reactions."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import cofsi as cf

G = 9.81
BOTH = pytest.mark.parametrize("dimension", [2, 3])


def run(engine, *parts, until, dt=2e-3, gravity=G):
    return cf.run(cf.Model(*parts, gravity=gravity), cf.Dry(dt), until, engine=engine, frames=0)


def point(dimension, x, z, y=0.2):
    return (x, z) if dimension == 2 else (x, y, z)


def ball(dimension=2, x=0, z=0, name="b", **options):
    return cf.Body(name, cf.Sphere(point(dimension, x, z), 0.1), **{"mass": 2, **options})


def load(result, name, row=-1):
    return [result[f"{name}.{part}"][row] for part in ("fx", "fy", "fz", "mx", "my", "mz")]


@BOTH
def test_a_slanted_slider_rings_about_its_sag_and_carries_the_rest(engine, dimension):
    body = ball(dimension)
    slider = cf.Slider("s", cf.GROUND, body, point(dimension, 3, 4, 0), 200, 4, point=point(dimension, 0.5, 0))
    result = run(engine, body, slider, until=1, dt=1e-3)
    time, sag, damped = result.time, -2 * G * 0.8 / 200, math.sqrt(99)
    exact = sag * (1 - np.exp(-time) * (np.cos(damped * time) + np.sin(damped * time) / damped))
    assert result["s.position"] == pytest.approx(exact, abs=2e-5)
    assert result["b.x"] == pytest.approx(0.6 * exact, abs=2e-5)
    assert result["b.pitch"] == pytest.approx(0, abs=1e-7)
    x, z = np.array([-0.8, 0.6]) * 2 * G * 0.6 + np.array([0.6, 0.8]) * result["s.force"][-1]
    assert load(result, "s") == pytest.approx([x, 0, z, 0, 0.5 * z, 0], abs=1e-4)


@BOTH
def test_a_bead_flies_out_along_a_turning_rod(engine, dimension):
    rod = cf.Body("rod", cf.Sphere(point(dimension, 0, 0), 0.1), motion=cf.Motion(pitch=lambda t: 2 * t))
    bead = ball(dimension, 1, 0, name="bead")
    result = run(
        engine, rod, bead, cf.PointOnLine("line", rod, bead, point(dimension, 1, 0), (1, 0, 0)), until=1, gravity=0
    )
    time = result.time
    assert result["rod.pitch"] == pytest.approx(2 * time, abs=1e-9)
    assert result["line.position"] == pytest.approx(np.cosh(2 * time) - 1, abs=5e-4)
    assert result["bead.pitch"] == pytest.approx(0, abs=1e-6)
    # Coriolis's force, 2 m ω v.
    assert np.hypot(result["line.fx"], result["line.fz"]) == pytest.approx(16 * np.sinh(2 * time), abs=0.05)


def test_a_conical_pendulum_on_a_ball_joint_keeps_its_height(engine):
    lean, rate = 0.6, math.sqrt(G / math.cos(0.6))
    bob = cf.Body("b", cf.Sphere((0, 0, -1), 0.1), mass=2, inertia=(1e-3,) * 3, tilt=(0, lean, 0), spin=(0, 0, rate))
    result = run(engine, bob, cf.BallJoint("j", cf.GROUND, bob, (0, 0, 0)), until=2)
    assert result["b.z"] == pytest.approx(-math.cos(lean), abs=1e-4)
    assert result["b.y"] == pytest.approx(-math.sin(lean) * np.sin(rate * result.time), abs=3e-4)
    assert result["j.position"][0] == pytest.approx(lean)
    assert result["j.fz"] == pytest.approx(2 * G, rel=1e-3)
    assert np.hypot(result["j.fx"], result["j.fy"]) == pytest.approx(2 * G * math.tan(lean), rel=1e-3)
    assert load(result, "j")[3:] == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_ball_joint_springs_back_about_any_axis(engine):
    wheel = cf.Body("b", cf.Sphere((0, 0, 0), 0.5), mass=10, spin=(1, -2, 2))
    result = run(engine, wheel, cf.BallJoint("j", cf.GROUND, wheel, (0, 0, 0), 16, 0.8), until=1.5)
    damped = 4 * math.sqrt(0.99)
    exact = 3 / damped * np.exp(-0.4 * result.time) * np.sin(damped * result.time)
    assert result["j.position"] == pytest.approx(abs(exact), abs=1e-4)


@BOTH
def test_welded_bodies_swing_as_one_and_the_weld_carries_the_outer(engine, dimension):
    inner, outer = ball(dimension, 0.5, 0, name="inner"), ball(dimension, 1, 0, name="outer", mass=3)
    hinge = cf.Hinge("h", cf.GROUND, inner, point(dimension, 0, 0))
    result = run(engine, inner, outer, hinge, cf.Weld("w", inner, outer, point(dimension, 0.75, 0)), until=0.5)
    swing = G * 4 / (0.5 + 3 + inner.inertia[1, 1] + outer.inertia[1, 1])
    exact = solve_ivp(lambda _, y: (y[1], swing * math.cos(y[0])), (0, 0.5), (0, 0), t_eval=result.time, rtol=1e-9).y
    assert result["outer.pitch"] == pytest.approx(exact[0], abs=1e-4)
    lift = 3 * (G - swing)
    assert load(result, "w", 0) == pytest.approx(
        [0, 0, lift, 0, outer.inertia[1, 1] * swing - 0.25 * lift, 0], abs=1e-6
    )
    assert "w.position" not in result


@pytest.mark.parametrize("kind", ["spring", "slider", "hinge", "ball"])
def test_coulomb_decay_stops_where_theory_says(engine, kind):
    """Each swing is shorter by twice the friction over the stiffness: 0.75, -0.55, 0.35, -0.15, and there -0.05."""
    options = {"stiffness": 100, "friction": 10}
    if kind in ("spring", "slider"):
        body = ball(mass=1, offset=(0.75, 0))
        spring = cf.SpringDamper("l", (-2, 0), body.at((0, 0)), **options)
        link = spring if kind == "spring" else cf.Slider("l", cf.GROUND, body, (1, 0), **options)
    else:
        body = cf.Body("b", cf.Sphere((0, 0, 0), 0.5), mass=10, tilt=(0, 0.75, 0))
        link = (cf.Hinge if kind == "hinge" else cf.BallJoint)("l", cf.GROUND, body, (0, 0, 0), **options)
    result = run(engine, body, link, until=1.8, dt=1e-3, gravity=0)
    stuck, sign = result.time > 1.3, -1 if kind == "ball" else 1
    assert result["l.position"][stuck] == pytest.approx(-0.05 * sign, abs=2e-4)
    assert np.ptp(result["l.position"][stuck]) < 1e-6
    assert result["l.force"][stuck] == pytest.approx(0, abs=0.02)
    assert result["l.power"].sum() * 1e-3 == pytest.approx(50 * (0.75**2 - 0.05**2), rel=5e-3)


@pytest.mark.parametrize(("friction", "moves"), [(1.01, False), (0.99, True)])
def test_friction_holds_an_arm_up_to_its_moment(engine, friction, moves):
    arm = ball(3, 1, 0)
    result = run(engine, arm, cf.Hinge("h", cf.GROUND, arm, (0, 0.2, 0), friction=friction * 2 * G), until=0.5)
    assert result["h.position"][-1] == pytest.approx(moves * 0.02 * G / 2.008 * 0.5**2 / 2, rel=5e-3, abs=1e-6)
    assert result["h.force"] == pytest.approx(-2 * G * min(friction, 1), rel=1e-3)


@pytest.mark.parametrize("kind", ["slider", "hinge", "ball"])
@pytest.mark.filterwarnings("ignore:The rows do not resolve an impact")
def test_end_stops_give_back_the_speed_at_their_depth(engine, kind):
    stops = {"stop_stiffness": 1e4}
    if kind == "slider":
        body = ball(mass=1, velocity=(0, -2))
        link = cf.Slider("l", cf.GROUND, body, (0, 1), limits=(-0.1, None), **stops)
    else:
        body = cf.Body("b", cf.Sphere((0, 0, 0), 0.5), mass=10, spin=(0, -2, 0))
        stops |= {"limits": (-0.1, 0.3)} if kind == "hinge" else {"limit": 0.1}
        link = (cf.Hinge if kind == "hinge" else cf.BallJoint)("l", cf.GROUND, body, (0, 0, 0), **stops)
    coarse, fine = (run(engine, body, link, until=0.12, dt=dt, gravity=0) for dt in (0.04, 5e-4))
    assert abs(coarse["l.position"][-1]) == pytest.approx(0.1 - 2 * (0.07 - math.pi / 100), abs=2e-4)
    assert abs(coarse["l.velocity"][-1]) == pytest.approx(2, rel=2e-3)
    assert abs(fine["l.position"]).max() == pytest.approx(0.12, abs=1e-4)
    assert abs(fine["l.force"]).max() == pytest.approx(200, rel=5e-3)


def test_a_damped_end_stop_carries_a_weight(engine):
    body = ball()
    slider = cf.Slider("l", cf.GROUND, body, (0, 1), limits=(-0.05, 1), stop_stiffness=1e4, stop_damping=200)
    result = run(engine, body, slider, until=0.6, dt=5e-4)
    depth = 2 * G / 1e4
    assert result["l.position"][-1] == pytest.approx(-0.05 - depth, abs=1e-6)
    assert result["l.power"].sum() * 5e-4 == pytest.approx(2 * G * (0.05 + depth / 2), rel=0.06)


def test_a_shaken_base_drives_a_mass_by_the_transmissibility(engine):
    base = cf.Body("base", cf.Box((-1, -1), (1, -0.9)), motion=cf.Motion(z=lambda t: 0.1 * (1 - math.cos(8 * t))))
    mass = ball()
    result = run(engine, base, mass, cf.Slider("s", base, mass, (0, 1), 200, 20), until=3, gravity=0)
    late = result.time > 2
    exact = 0.1 - 0.1 * ((200 + 160j) / (200 - 128 + 160j) * np.exp(8j * result.time[late])).real
    assert result["b.z"][late] == pytest.approx(exact, abs=1e-4)


def test_a_crank_drives_a_piston_around_a_closed_loop(engine):
    crank = cf.Body("crank", cf.Sphere((0, 0), 0.05), motion=cf.Motion(pitch=lambda t: 3 * t * t))
    rod, piston = ball(2, 0.7, 0, name="rod"), ball(2, 1.2, 0, name="piston")
    joints = cf.Hinge("pin", crank, rod, (0.2, 0)), cf.Hinge("wrist", rod, piston, (1.2, 0))
    result = run(
        engine, crank, rod, piston, joints, cf.Slider("bore", cf.GROUND, piston, (1, 0), damping=3), until=1.6, dt=1e-3
    )
    angle = 3 * result.time**2
    assert result["piston.x"] == pytest.approx(0.2 * np.cos(angle) + np.sqrt(1 - (0.2 * np.sin(angle)) ** 2), abs=5e-5)
    assert result["bore.power"] == pytest.approx(3 * result["piston.vx"] ** 2, abs=1e-4)
