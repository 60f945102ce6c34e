"""Lines give the same tensions in any order, in any place, and beside anything far away."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf

DEPTH = 12


def mooring(seed, shift=(0, 0, 0)):
    """A driven float on a leg with a clump weight, and on a stiff cable. Parts of both lie on the bed."""
    random = np.random.default_rng(seed)

    def at(x, y, z):
        return np.array([x, y, z]) + shift

    sway = cf.Motion(x=lambda time: 0.3 * np.sin(2 * time), y=lambda time: 0.2 * time * time)
    body = cf.Body("float", cf.Sphere(at(0, 0, -2), 0.5), motion=sway)
    clump = cf.Junction("clump", at(-8, 0, -9), mass=random.uniform(0, 60))
    chain = {"ea": 2e5, "diameter": 0.04, "mass_per_length": random.uniform(4, 10), "segments": 6}
    return [
        body,
        cf.Line("ground", at(-30, random.uniform(-3, 3), -DEPTH), clump, random.uniform(21, 22), **chain),
        cf.Line("riser", clump, body.at(at(0, 0, -2)), 12, **chain),
        cf.Line(
            "cable", at(20, 5, -DEPTH), body.at(at(0, 0, -2)), random.uniform(24, 25), 1e5, 0.06, 5, ei=50, segments=8
        ),
    ]


FAR = {
    "cord": [cf.Line("cord", (5000, 0, -DEPTH), (5001, 0, 1 - DEPTH), 1.6, 10, 1e-3, 2e-3, segments=3)],
    "chain": [cf.Line("chain", (0, 4000, -DEPTH), (0, 4300, -1), 303, 3e9, 0.33, 685, segments=6)],
    "body": [cf.Body("stone", cf.Sphere((-3000, 0, 50), 1), mass=10)],
}


def tensions(parts):
    result = cf.run(cf.Model(cf.Sea(DEPTH), cf.Seabed(0.6), parts), cf.Dry(0.02), 1, engine="exudyn", frames=0)
    return np.array([result[f"{name}.tension_{end}"] for name in ("ground", "riser", "cable") for end in "ab"])


@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.randoms(use_true_random=False), st.tuples(*[st.integers(-2000, 2000)] * 2))
def test_order_place_and_distant_parts_do_not_matter(seed, random, shift):
    parts = mooring(seed, (*shift, 0)) + [part for far in FAR.values() for part in far]
    random.shuffle(parts)
    alone = tensions(mooring(seed))
    assert tensions(parts) == pytest.approx(alone, abs=1e-4 * alone.max())


@pytest.mark.parametrize("name", ["cord", "chain"])
def test_a_distant_line_does_not_change_one_bit(name):
    assert np.array_equal(tensions(FAR[name] + mooring(1)), tensions(mooring(1)))


def test_a_light_rope_does_not_take_away_the_friction_of_the_chain_that_it_drags():
    tug = cf.Body("tug", cf.Sphere((12, -20), 0.1), motion=cf.Motion(x=lambda t: 0.1 * (t - 0.3 * np.tanh(t / 0.3))))
    shackle = cf.Junction("shackle", (10, -20))
    chain = cf.Line("chain", cf.Junction("tail", (0, -20)), shackle, 10, 1e6, 0.05, 20, segments=5)
    rope = cf.Line("rope", shackle, tug.at((12, -20)), 2, 1e5, 0.01, 0.1, segments=2)
    result = cf.run(cf.Model(cf.Sea(20), tug, chain, rope, cf.Seabed(0.5)), cf.Dry(0.01), 3, engine="exudyn")
    weight = 9.81 * (20 - 1025 * np.pi / 4 * 0.05**2) * 10
    assert result["rope.tension_b"][-100:].mean() == pytest.approx(0.5 * weight, rel=0.05)
