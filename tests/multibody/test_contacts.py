"""The conformance suite of multibody engines: contacts."""

import math
from contextlib import ExitStack

import numpy as np
import pytest
import trimesh
from scipy.signal import find_peaks

import cofsi as cf
from cofsi.running.request import assemble

G = 9.81
STEEL = cf.Material(210e9, 0.3, 0.8, 0.45)
DULL = cf.Material(3e9, 0.3, 0.2, 0.5)
UNRESOLVED = pytest.mark.filterwarnings("ignore:.*impact.*is not resolved")


@pytest.fixture(params=["smooth", "nonsmooth"])
def run(request, engine):
    def go(*parts, until, dt=2e-3, gravity=G):
        return cf.run(
            cf.Model(*parts, gravity=gravity, contact=request.param), cf.Dry(dt), until, engine=engine, frames=0
        )

    return go


def point(dimension, x, z, y=0.5):
    return (x, z) if dimension == 2 else (x, y, z)


def block(name, dimension, x, z, size=0.2, material=DULL, **options):
    shape = cf.Box(point(dimension, x, z, 0.4), point(dimension, x + size, z + size, 0.4 + size))
    return cf.Body(name, shape, density=1000, material=material, **options)


def tank(dimension=3, material=DULL, **options):
    return cf.Tank(point(dimension, 3, 1, 1), material=material, **options)


@pytest.mark.parametrize(
    "shape",
    [
        cf.Sphere((1, 0.55), 0.05),
        cf.Sphere((1, 0.5, 0.55), 0.05),
        cf.Box((1, 0.4, 0.5), (1.2, 0.5, 0.6)),
        cf.Cylinder((1, 0.5, 0.55), 0.05, 0.3, axis=(1, 1, 0)),
        cf.Cylinder((1, 0.5, 0.55), 0.1, 0.1),
    ],
    ids=["circle", "sphere", "box", "lying", "standing"],
)
@UNRESOLVED
def test_restitution_is_the_lower_of_the_two(run, shape):
    floor = tank(shape.dimension, cf.Material(210e9, 0.3, 0.95, 0.45))
    result = run(floor, cf.Body("b", shape, density=7800, material=STEEL), until=0.62, dt=1e-3)
    assert math.sqrt((result["b.z"][result.time > 0.4].max() - 0.05) / 0.5) == pytest.approx(0.8, rel=0.015)
    assert result["b.z"].min() > 0.048
    assert result["b.pitch"] == pytest.approx(0, abs=0.03)


@UNRESOLVED
def test_two_balls_keep_their_momentum_even_within_one_long_step(run):
    a = cf.Body("a", cf.Sphere((0, 0, 0), 0.05), mass=1, velocity=(10, 0, 0), material=STEEL)
    b = cf.Body("b", cf.Sphere((0.5, 0, 0), 0.1), mass=3, material=STEEL)
    ghost = cf.Body("ghost", cf.Sphere((0.2, 0, 0), 0.05), mass=1)
    result = run(a, b, ghost, until=0.1, dt=0.1, gravity=0)
    assert [result[f"{name}.vx"][-1] for name in ("a", "b", "ghost")] == pytest.approx([-3.5, 4.5, 0], abs=0.08)
    assert result["a.vx"][-1] + 3 * result["b.vx"][-1] == pytest.approx(10, abs=1e-9)


def test_a_soft_ball_follows_hertz(engine):
    rubber = cf.Material(2e6, 0.5, 1, 0)
    ball = cf.Body("b", cf.Sphere((1, 0.5, 0.051), 0.05), mass=0.5, velocity=(0, 0, -2), material=rubber)
    result = cf.run(cf.Model(tank(3, rubber), ball, gravity=0), cf.Dry(5e-5), 0.02, engine=engine)
    deepest = (15 * 0.5 * 4 / (16 * 2e6 / 1.5 * math.sqrt(0.05))) ** 0.4
    assert 0.05 - result["b.z"].min() == pytest.approx(deepest, rel=3e-3)
    assert (result["b.z"] < 0.05).sum() * 5e-5 == pytest.approx(2.943 * deepest / 2, rel=0.01)
    assert result["b.vz"][-1] == pytest.approx(2, rel=2e-3)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("slope", [0.48, 0.52])
def test_a_block_on_a_slope_slides_only_beyond_the_angle_of_friction(run, dimension, slope):
    angle = math.atan(slope)
    motion = cf.Motion(pitch=lambda t: angle, center=point(dimension, 0.1, 0.1))
    ramp = cf.Obstacle(
        "ramp", cf.Box(point(dimension, -1, -0.2, 0), point(dimension, 2, 0, 1)), motion=motion, material=DULL
    )
    result = run(ramp, block("b", dimension, 0, 0, tilt=angle if dimension == 2 else (0, angle, 0)), until=0.4)
    speed = np.polyfit(result.time[100:], result["b.x"][100:], 1)[0] / math.cos(angle)
    assert speed == pytest.approx(max(G * math.cos(angle) * (slope - 0.5) * 0.3, 0), abs=4e-3 if slope > 0.5 else 1e-4)


@pytest.mark.parametrize(
    ("shape", "kept"),
    [(cf.Sphere((1, 0.5, 0.1), 0.1), 5 / 7), (cf.Cylinder((1, 0.5, 0.1), 0.1, 0.3, axis=(0, 1, 0)), 2 / 3)],
    ids=["sphere", "cylinder"],
)
def test_what_skids_ends_by_rolling_smoothly_over_the_floors_seam(run, shape, kept):
    result = run(tank(), cf.Body("b", shape, density=1000, velocity=(2, 0, 0), material=DULL), until=0.5, dt=1e-3)
    assert result["b.vx"][result.time > 0.2] == pytest.approx(2 * kept, rel=5e-3)
    assert result["b.z"] == pytest.approx(0.1, abs=3e-4)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_stack_stands(run, dimension):
    rotated = {"tilt": (0, 0, 0.7)} if dimension == 3 else {"offset": (0.05, 0)}
    stack = [
        block(name, dimension, 1, 0.2 * level, **rotated if level == 2 else {}) for level, name in enumerate("abc")
    ]
    result = run(tank(dimension), stack, until=0.15)
    assert result["c.z"] == pytest.approx(0.5, abs=1e-3)
    assert np.ptp(result["c.x"]) < 2e-4


@pytest.mark.parametrize("top", ["bar", "cylinder"])
@pytest.mark.parametrize("bottom", ["bar", "cylinder"])
@UNRESOLVED
def test_crossed_bars_meet_at_their_edges(run, top, bottom):
    radius = 0.1 / math.sqrt(2)
    ridge = cf.Obstacle("ridge", cf.Cylinder((0, 0, 0), radius, 1, axis=(1, 0, 0)), material=DULL)
    if bottom == "bar":
        motion = cf.Motion(roll=lambda t: math.pi / 4)
        ridge = cf.Obstacle("ridge", cf.Box((-0.5, -0.05, -0.05), (0.5, 0.05, 0.05)), motion=motion, material=DULL)
    shape = (
        cf.Box((0.05, -0.3, 0.1), (0.15, 0.6, 0.2))
        if top == "bar"
        else cf.Cylinder((0.1, 0.1, 0.15), radius, 1, axis=(0, 1, 0))
    )
    result = run(ridge, cf.Body("b", shape, mass=1, free="z", tilt=(0, math.pi / 4, 0), material=DULL), until=0.1)
    assert result["b.z"][-1] == pytest.approx(2 * radius, abs=1e-3)


def test_a_ball_rolls_in_a_concave_mesh_with_the_period_of_its_curvature(run, tmp_path):
    angles = np.linspace(0, 0.5, 41)
    profile = [(0, -0.1), (0.3, -0.1), *np.column_stack([0.5 * np.sin(angles), 0.5 - 0.5 * np.cos(angles)])[::-1]]
    trimesh.creation.revolve(np.array(profile), sections=48).export(tmp_path / "bowl.stl")
    bowl = cf.Obstacle("bowl", cf.Mesh(tmp_path / "bowl.stl"), material=DULL)
    ball = cf.Body("b", cf.Sphere((0.4 * math.sin(0.2), 0, 0.5002 - 0.4 * math.cos(0.2)), 0.1), mass=1, material=DULL)
    result = run(bowl, ball, until=0.85)
    assert result["b.z"].min() == pytest.approx(0.1, abs=5e-4)
    assert result.time[find_peaks(-result["b.x"])[0][0]] == pytest.approx(math.pi * math.sqrt(1.4 * 0.4 / G), rel=0.03)


@UNRESOLVED
def test_a_concave_body_hangs_on_a_peg(run):
    hook = cf.Body(
        "hook",
        cf.Box((-0.2, 0), (0.2, 0.5))
        - cf.Polygon([(-0.15, -0.01), (0.15, -0.01), (0.15, 0.25), (0, 0.4), (-0.15, 0.25)]),
        mass=1,
        material=DULL,
    )
    result = run(cf.Obstacle("peg", cf.Sphere((0, 0.3), 0.05), material=DULL), hook, until=0.3)
    assert result["hook.z"][-1] - result["hook.z"][0] == pytest.approx(-0.1 + 0.05 * math.sqrt(2), abs=1.5e-3)


def test_a_moving_floor_carries_a_block_and_a_paddle_pushes_one(run):
    carried = run(tank(2, motion=cf.Motion(x=lambda t: t * t)), block("b", 2, 1, 0), until=0.3)
    assert carried["b.x"] - 1.1 == pytest.approx(carried.time**2, abs=5e-4)
    pushed = run(tank(2), cf.Piston(cf.Motion(x=lambda t: t * t), at=1), block("b", 2, 1, 0), until=0.3)
    assert pushed["b.x"] - 1.1 == pytest.approx(pushed.time**2, abs=5e-4)


def test_a_hinged_arm_rests_on_the_floor_which_takes_its_share(run):
    slippery = cf.Material(3e9, 0.3, 0.2, 0)
    arm = cf.Body("arm", cf.Sphere((2, 0.1), 0.1), mass=2, center_of_mass=(1.75, 0.1), material=slippery)
    result = run(tank(2), arm, cf.Hinge("h", cf.GROUND, arm, (1, 0.1)), until=0.15)
    assert result["h.fz"][-20:].mean() == pytest.approx(0.25 * 2 * G, rel=5e-3)
    assert result["h.position"] == pytest.approx(0, abs=3e-4)


@pytest.mark.parametrize("contact", ["smooth", "nonsmooth"])
def test_contacts_friction_and_control_are_restored_to_the_same_bits(engine, contact):
    def law(time, channels, memory):
        memory["sum"] = memory.get("sum", 0) + channels["s.velocity"]
        return 50 - memory["sum"]

    a, b = block("a", 3, 1, 0, velocity=(1, 0, 0)), block("b", 3, 1.21, 0.01, spin=(1, 2, 0), offset=(0.01, 0, 0.01))
    spring = cf.SpringDamper("s", (0, 0.5, 0.1), a.at((1, 0.45, 0.1)), 10, friction=3)
    model = cf.Model(tank(), a, b, spring, cf.Actuator("motor", spring, law, rate=130), contact=contact)

    def go(exchange, steps):
        for _ in range(steps):
            exchange.step(2e-3)
        return exchange.sample().tolist()

    with ExitStack() as opened:
        original, fresh = (assemble(model, cf.Dry(2e-3), engine, opened)[0] for _ in range(2))
        halfway, state = go(original, 33), original.state()
        expected = go(original, 25)
        for exchange in (original, fresh):
            exchange.restore(state)
            assert go(exchange, 0) == halfway
            assert go(exchange, 25) == expected


@pytest.mark.parametrize("reach", [0.2, 1.0])
def test_a_hinged_arm_rebounds_by_the_restitution_wherever_it_strikes(engine, reach):
    rubber = cf.Material(2e7, 0.3, 0.5, 0)
    options = {"center_of_mass": (1, 0.101), "velocity": (0, -1), "spin": 1, "material": rubber}
    arm = cf.Body("arm", cf.Sphere((reach, 0.101), 0.1), mass=2, **options)
    model = cf.Model(tank(2, rubber), arm, cf.Hinge("h", cf.GROUND, arm, (0, 0.101)), gravity=0)
    result = cf.run(model, cf.Dry(0.01), 0.04, engine=engine, frames=0)
    assert result["h.velocity"][-1] == pytest.approx(-0.5, rel=0.01)


@UNRESOLVED
@pytest.mark.parametrize("young", [2e7, 3e9, 210e9])
def test_boxes_rebound_from_a_speed_that_nothing_foretold(engine, young):
    material = cf.Material(young, 0.3, 0.6, 0)
    a, b = block("a", 3, 0, 0, material=material, free="x"), block("b", 3, 0.6, 0, material=material)
    ram = cf.Slider("ram", cf.GROUND, a, (1, 0, 0))
    push = cf.Actuator("push", ram, lambda time, channels, memory: 32_000 * (time < 0.0095))
    result = cf.run(cf.Model(a, b, ram, push, gravity=0), cf.Dry(0.001), 0.025, engine=engine, frames=0)
    assert result["a.vx"].max() == pytest.approx(40, rel=1e-3)
    assert result["b.vx"][-1] - result["a.vx"][-1] == pytest.approx(0.6 * 40, rel=0.01)


@UNRESOLVED
def test_a_large_body_rebounds_from_a_slow_sideways_impact(run):
    ship = cf.Body("ship", cf.Box((0, 0), (30, 10)), density=1000, velocity=(0.2, 0), free="x", material=STEEL)
    result = run(ship, cf.Obstacle("quay", cf.Box((30.1, -5), (50, 15)), material=STEEL), until=1.5, dt=0.1)
    assert result["ship.vx"][-1] == pytest.approx(-0.8 * 0.2, rel=0.01)


def test_a_speck_elsewhere_does_not_let_a_ship_through_the_floor(engine):
    ship = cf.Body("ship", cf.Box((0, 0), (300, 30)), mass=1e9, material=STEEL)
    speck = cf.Body("speck", cf.Sphere((400, 1e-3), 1e-3), mass=1e-5, material=STEEL)
    model = cf.Model(
        ship, speck, cf.Obstacle("floor", cf.Box((-50, -50), (500, 0)), material=STEEL), contact="nonsmooth"
    )
    assert cf.run(model, cf.Dry(0.01), 0.05, engine=engine, frames=0)["ship.vz"] == pytest.approx(0, abs=1e-3)


def test_an_unresolved_impact_is_warned_of_once_with_its_solids_time_and_speed(engine, tmp_path):
    def drop(contact, material, until, **options):
        ball = cf.Body("ball", cf.Sphere((1, 0.25), 0.05), density=7800, material=material)
        model = cf.Model(tank(2, STEEL), ball, block("resting", 2, 2, 0, material=material), contact=contact)
        return cf.run(model, cf.Dry(0.01), until, engine=engine, frames=0, **options)

    assert not drop("nonsmooth", STEEL, 0.19).warnings
    assert not drop("smooth", cf.Material(2e7, 0.3, 0.8, 0.3), 0.22).warnings
    told = r"At t = 0\.20[12]\d? s Body 'ball' and the Tank collided at 1\.98 m/s.* is not resolved"
    with pytest.warns(cf.ModelWarning, match=told + ": their materials are too hard"):
        drop("smooth", STEEL, 0.21)
    with pytest.warns(cf.ModelWarning, match=told + ": a nonsmooth contact is rigid"):
        first = drop("nonsmooth", STEEL, 0.3, out=tmp_path / "run").warnings
    with pytest.warns(cf.ModelWarning, match=told):
        assert drop("nonsmooth", STEEL, 0.6, out=tmp_path / "run", resume=True).warnings == first
    assert len(first) == 1


@pytest.mark.slow
@UNRESOLVED
def test_a_hard_contact_that_gives_way_is_warned_of(engine):
    shim = cf.Body("shim", cf.Box((0.9, 0), (1.1, 0.05)), mass=1, free="z", material=STEEL)
    load = cf.Body("load", cf.Box((0.5, 0.05), (1.5, 1)), mass=1e6, free="z", material=STEEL)
    with pytest.warns(cf.ModelWarning, match="Body 'shim' .*were pressed far deeper"):
        cf.run(cf.Model(tank(2, STEEL), shim, load), cf.Dry(0.005), 0.025, engine=engine, frames=0)
