"""A run that starts from an earlier result goes on as that did."""

import math

import numpy as np
import pytest

import cofsi as cf


def run(model, fluid, until, **options):
    return cf.run(model, fluid, until, **{"engine": "exudyn", "frames": 0} | options)


def assert_alike(replay, whole, name, share):
    recorded = np.interp(replay.time, whole.time, whole[name])
    assert replay[name] == pytest.approx(recorded, abs=share * np.ptp(whole[name][len(whole.time) // 2 :]))


def moored(mass_per_length=20, **line):
    """A mass on a spring that a motor shakes, and a chain that hangs from it in the water."""
    mass = cf.Body("mass", cf.Sphere((0, 0), 0.5), mass=2000, free="x")
    spring = cf.SpringDamper("spring", (-10, 0), mass.at((0, 0)), 2e4, 4e3)
    motor = cf.Actuator("motor", spring, lambda t, *_: 1.5e4 * math.sin(2 * t))
    chain = cf.Line("chain", (-17, -10), mass.at((0, 0)), 21, 2e5, 0.08, mass_per_length, segments=5, **line)
    return cf.Model(cf.Sea(10), mass, spring, motor, chain)


@pytest.mark.parametrize("start", [3.0, pytest.param(50.02, marks=pytest.mark.slow)])
def test_a_line_starts_with_its_motion(start):
    """The earlier start repeats the run from its beginning, and the later one eases the line in."""
    whole = run(moored(), cf.Dry(0.02), start + 3)
    replay = run(moored(), cf.Dry(0.02), start + 3, start=start, initial=whole)
    assert replay["mass.x"][0] == pytest.approx(np.interp(start, whole.time, whole["mass.x"]), abs=1e-9)
    assert_alike(replay, whole, "chain.tension_b", 0.01)


def test_a_line_that_has_broken_stays_so_and_the_replay_resumes(tmp_path):
    model = moored(breaking_tension=3500)

    def broken(until, **options):
        with pytest.warns(cf.ModelWarning, match="broke"):
            return run(model, cf.Dry(0.02), until, **options)

    whole = broken(5)
    replay = broken(5, start=4, initial=whole)
    assert whole["chain.broken"][190] == replay["chain.broken"][0] == 1
    assert_alike(replay, whole, "mass.x", 0.01)
    resumed = [broken(until, start=4, initial=whole, out=tmp_path, resume=True) for until in (4.5, 5)][-1]
    assert all(np.array_equal(resumed[name], replay[name]) for name in replay)


def test_a_line_that_is_not_the_results_is_named():
    whole = run(moored(), cf.Dry(0.02), 5)
    with pytest.warns(cf.ModelWarning, match=r"state of 'chain' at the start is not that.*chain.tension_\w misses"):
        run(moored(mass_per_length=30), cf.Dry(0.02), 5, start=4.5, initial=whole)


def test_rows_too_far_apart_are_named():
    mass = cf.Body("mass", cf.Sphere((0, 0), 0.1), mass=1, free="x", offset=(0.1, 0))
    model = cf.Model(mass, cf.SpringDamper("spring", (-1, 0), mass.at((0, 0)), 25))
    whole = run(model, cf.Dry(0.05), 6, sample=0.5)
    with pytest.warns(cf.ModelWarning, match="0.5 s apart, which is too far to follow Body 'mass'"):
        run(model, cf.Dry(0.05), 6, start=5.2, initial=whole)


@pytest.mark.parametrize("rate", [None, 7])
def test_a_control_law_starts_with_its_memory(rate):
    def integrator(time, channels, memory):
        memory["sum"] = memory.get("sum", 0.0) - channels["rail.position"] * (time - memory.get("last", 0.0))
        memory["last"] = time
        return 10 * memory["sum"]

    mass = cf.Body("mass", cf.Sphere((0, 0), 0.1), mass=1)
    rail = cf.Slider("rail", cf.GROUND, mass, (0, 1), 30, 5)
    model = cf.Model(mass, rail, cf.Actuator("motor", rail, integrator, rate=rate))
    whole = run(model, cf.Dry(0.01), 4)
    replay = run(model, cf.Dry(0.01), 4, start=3, initial=whole)
    assert replay["motor.force"][0] > 5
    assert replay["motor.force"] == pytest.approx(whole["motor.force"][300:], rel=1e-6)


def test_a_wound_up_hinge_keeps_its_whole_turns(engine):
    wheel = cf.Body("wheel", cf.Sphere((0, 0, 0), 0.5), mass=10, spin=(0, 0, 30))
    model = cf.Model(wheel, cf.Hinge("hinge", cf.GROUND, wheel, (0, 0, 0), (0, 0, 1), stiffness=16))
    whole = run(model, cf.Dry(0.02), 0.5, engine=engine)
    replay = run(model, cf.Dry(0.02), 0.5, engine=engine, start=0.3, initial=whole)
    for name in ("hinge.position", "wheel.yaw"):
        assert replay[name] == pytest.approx(7.5 * np.sin(4 * replay.time), rel=1e-3)


@pytest.mark.parametrize("method", ["fem", "modal"])
def test_a_beam_starts_bent_and_the_replay_resumes_with_the_same_bits(engine, method, tmp_path):
    cart = cf.Body("cart", cf.Box((-0.2, -0.2), (0.2, 0)), mass=50)
    rail = cf.Slider("rail", cf.GROUND, cart, (1, 0), 500, 100)
    options = {"elements": 3, "modes": 2, "method": method, "damping": (0.5, 0.002)}
    mast = cf.Beam("mast", cart.at((0, 0)), (0, 1), 0.02, 5e8, 1000, **options)
    model = cf.Model(cart, rail, mast, cf.Actuator("motor", rail, lambda t, *_: 100 * math.sin(5 * t)))
    whole = run(model, cf.Dry(0.01), 2, engine=engine)

    def replay(until, out=None):
        return run(model, cf.Dry(0.01), until, engine=engine, start=1.5, initial=whole, out=out, resume=bool(out))

    unbroken = replay(2)
    assert np.ptp(whole["mast.stress"][150:]) > 1e5
    assert_alike(unbroken, whole, "mast.stress", 0.02)
    replay(1.7, tmp_path)
    resumed = replay(2, tmp_path)
    assert all(np.array_equal(resumed[name], unbroken[name]) for name in unbroken)


def test_particles_do_not_strike_a_body_that_starts_with_a_velocity(tmp_path):
    """Neutrally buoyant and at a steady 0.2 m/s, it feels little but its buoyancy. Sound would give it ρ c v."""
    block = cf.Body("block", cf.Box((0.2, 0.1), (0.32, 0.22)), density=1000, free="x", velocity=(0.2, 0))
    model = cf.Model(cf.Tank((0.8, 0.5)), cf.Water(depth=0.3), block)
    glide, fluid = run(model, cf.Dry(0.01), 0.5), cf.SPH(0.02, threads=1)
    sudden, replay = run(model, fluid, 0.02), run(model, fluid, 0.32, start=0.3, initial=glide)
    assert (replay["block.x"][0], replay["block.vx"][0]) == pytest.approx((0.32, 0.2))
    assert abs(replay.peak("block.fx")) < 0.1 * abs(sudden.peak("block.fx"))
    resumed = [run(model, fluid, until, start=0.3, initial=glide, out=tmp_path, resume=True) for until in (0.31, 0.32)]
    assert np.array_equal(resumed[-1]["block.fx"], replay["block.fx"])
