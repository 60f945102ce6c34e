"""The conformance suite of multibody engines: control laws."""

import math

import numpy as np
import pytest

import cofsi as cf

MASS = cf.Body("m", cf.Sphere((0, 0), 0.1), mass=2)
RAIL = cf.Slider("rail", cf.GROUND, MASS, (1, 0))


def run(law, until=1, engine="exudyn", out=None, resume=False, **options):
    model = cf.Model(MASS, RAIL, cf.Actuator("motor", RAIL, law, **options))
    return cf.run(model, cf.Dry(1e-3), until, out, engine, frames=0, resume=resume)


def test_a_force_does_the_work_that_its_channel_reports(engine):
    result = run(lambda time, channels, memory: 3, engine=engine)
    assert result["m.x"] == pytest.approx(0.75 * result.time**2, abs=1e-5)
    assert result["motor.power"] == pytest.approx(-4.5 * result.time, abs=1e-4)
    assert result["rail.fx"][1:] == pytest.approx(3)
    assert result.units["motor.force"] == "N/m"


def test_a_moment_turns_both_sides_of_a_hinge(engine):
    a, b = (cf.Body(name, cf.Sphere((0, 0, 0), 0.5), mass=mass) for name, mass in (("a", 10), ("b", 30)))
    hinge = cf.Hinge("h", a, b, (0, 0, 0), axis=(0, 0, 1))
    model = cf.Model(a, b, hinge, cf.Actuator("motor", hinge, lambda *_: 6), gravity=0)
    result = cf.run(model, cf.Dry(2e-3), 0.5, engine=engine)
    assert (result["a.wz"][-1], result["b.wz"][-1]) == pytest.approx((-3, 1), rel=1e-3)


def test_a_law_that_is_a_spring_and_damper_acts_as_one(engine):
    result = run(lambda t, now, _: 50 * (1 - now["m.x"]) - 20 * now["rail.velocity"], engine=engine)
    assert result["m.x"] == pytest.approx(1 - (1 + 5 * result.time) * np.exp(-5 * result.time), abs=2e-3)


def test_the_answer_is_held_between_samples_and_clipped():
    asked = []
    result = run(lambda time, *_: asked.append(time) or 10 * time - 3, rate=10, limits=(-2, 4))
    assert asked == pytest.approx(np.arange(11) / 10)
    held = np.clip(np.arange(10) - 3, -2, 4)
    assert result["motor.force"][50::100] == pytest.approx(held)
    assert result["m.vx"][-1] == pytest.approx(held.sum() / 20)


def test_memory_comes_back_from_a_checkpoint_as_it_was(tmp_path):
    def law(time, channels, memory):
        if not memory:
            memory.update({"count": 0, "on": True, "a/b é": np.ones(2, np.float32), "z": 1j})
        assert [type(value) for value in memory.values()] == [int, bool, np.ndarray, complex]
        memory["count"] += 1
        memory["a/b é"] *= np.float32(0.99)
        return memory["count"] * memory["a/b é"][0]

    run(law, 0.1, out=tmp_path, rate=70)
    assert np.array_equal(run(law, 0.2, out=tmp_path, resume=True, rate=70)["m.x"], run(law, 0.2, rate=70)["m.x"])


def test_a_changed_gain_is_named_when_a_run_goes_on(tmp_path):
    def law(gain):
        return lambda time, channels, memory: gain * time

    run(law(2), 0.01, out=tmp_path)
    with pytest.raises(cf.ModelError, match="Actuator 'motor': law's gain was 2 and is now 3"):
        run(law(3), 0.02, out=tmp_path, resume=True)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda t, now, _: now["rail.speed"], r"no channel 'rail.speed'\. There are rail.position, rail.velocity"),
        (lambda t, *_: 1 / (t < 0.0095), r"At t = 0.01 s the law of Actuator 'motor' raised ZeroDivisionError"),
        (lambda *_: None, r"'motor' returned None\. Let it return"),
        (lambda *_: math.nan, r"'motor' returned nan"),
        (lambda t, _, memory: memory.update(past=[t]) or 0, r"keeps a list under 'past'.*NumPy arrays"),
    ],
)
def test_a_faulty_law_is_named(law, message):
    with pytest.raises(cf.SimulationError, match=message):
        run(law)
