"""Lines start in their static shape and with the right loads, or say what force is left."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

import cofsi as cf
from cofsi.coupling.engines import moorings_engine

WATER = 1025 * 9.81  # N/m³


def at_rest(*parts, until=0.02, **options):
    """The tensions by their names, and the shapes. Neither may change."""
    result = cf.run(cf.Model(*parts, **options), cf.Dry(until / 4), until, engine="exudyn", frames=until)
    tensions = {name: result[name] for name in result if "tension" in name}
    greatest = max(series[0] for series in tensions.values())
    assert max(np.ptp(series) for series in tensions.values()) < 1e-3 * greatest
    return {name: series[0] for name, series in tensions.items()}, result._frames.read(-1).lines


def test_a_stiff_line_between_two_pins_sags_as_a_beam():
    tensions, shapes = at_rest(cf.Line("pipe", (0, 0, 0), (10, 0, 0), 10, 1e7, 0.1, 10, ei=1e6))
    assert shapes["pipe"][10, 2] == pytest.approx(-5 * 98.1 * 10**4 / (384 * 1e6), rel=5e-3)
    assert tensions["pipe.tension_a"] == pytest.approx(98.1 * 5, rel=5e-3)


@pytest.mark.parametrize("end", [(8, 0), (0, 0, 8)])
def test_a_stiff_line_that_is_longer_than_its_span_bows_as_euler_s_elastica(end):
    tensions, shapes = at_rest(cf.Line("rod", 0 * np.array(end), end, 10, 1e8, 0.1, 1, ei=1e4), gravity=0)
    parameter = brentq(lambda each: 2 * ellipe(each) / ellipk(each) - 1 - 0.8, 0, 0.9)
    assert tensions["rod.tension_a"] == pytest.approx((2 * ellipk(parameter) / 10) ** 2 * 1e4, rel=0.01)
    middle = shapes["rod"][10] - shapes["rod"][-1] / 2
    assert np.linalg.norm(middle) == pytest.approx(10 * math.sqrt(parameter) / ellipk(parameter), rel=0.01)


def spar(top, foot, length, segments):
    return cf.Line("spar", foot, top, length, 5e7, 0.5, 60, ei=1e6, segments=segments)


@pytest.mark.parametrize("guess", [(1.5, 0.5, -4), (0, 0, -7)], ids=["tilted", "upside down"])
def test_a_tethered_spar_stands_upright_and_pulls_with_its_buoyancy(guess):
    top, foot = cf.Junction("top", guess), cf.Junction("foot", (0, 0, -5))
    tether = cf.Line("tether", (0, 0, -20), foot, 15, 2e7, 0.02, 3, segments=5)
    tensions, shapes = at_rest(cf.Sea(20), spar(top, foot, 2, 4), tether)
    assert tensions["tether.tension_b"] == pytest.approx(2 * (WATER * math.pi / 16 - 60 * 9.81), rel=1e-4)
    assert shapes["spar"][-1] == pytest.approx((0, 0, -3), abs=0.01)


def test_a_heavy_rod_that_is_guessed_to_stand_on_its_pin_hangs_from_it():
    _, shapes = at_rest(cf.Line("rod", cf.Junction("tip", (0, 2)), (0, 0), 2, 1e7, 0.05, 10, ei=1e4, segments=3))
    assert shapes["rod"][0] == pytest.approx((0, 0, -2), abs=1e-3)


def test_a_ballasted_spar_floats_at_its_draught():
    top, foot = cf.Junction("top", (1, 0, 2)), cf.Junction("foot", (0, 0, -5), mass=600)
    heights = at_rest(cf.Sea(20), spar(top, foot, 8, 8))[1]["spar"][:, 2]
    assert heights[0] == pytest.approx(-(600 + 8 * 60) * 9.81 / (WATER * math.pi / 16), rel=1e-3)
    assert np.diff(heights) == pytest.approx(1, rel=1e-3)


def test_a_thick_line_that_lies_on_the_surface_names_the_force_that_is_left():
    top, foot = cf.Junction("top", (1, 0, 0.3)), cf.Junction("foot", (0, 0, -0.3))
    tether = cf.Line("tether", (0, 0, -8), foot, 7.8, 2e7, 0.02, 3, segments=4)
    with pytest.warns(cf.ModelWarning, match=r"'spar' does not start in balance: \d+ N are left .* at the surface"):
        result = cf.run(cf.Model(cf.Sea(8), spar(top, foot, 1.5, 3), tether), cf.Dry(0.01), 0.02, engine="exudyn")
    assert result["tether.tension_b"].max() < 1.5 * WATER * math.pi / 16


def test_a_strut_that_cannot_buckle_between_its_nodes_is_pointed_out():
    with pytest.warns(cf.ModelWarning, match=r"'strut' does not start in balance: 987 N .* compression of 987 N"):
        cf.run(cf.Model(cf.Line("strut", (0, 0), (9, 0), 10, 1e8, 0.1, 0.01, ei=1e4, segments=1)), cf.Dry(1e-3), 1e-3)


@pytest.mark.parametrize("ei", [0, 100, 1e4])
def test_a_cable_with_length_to_spare_lies_on_the_bed_and_hangs_by_its_own_weight(ei):
    tensions, _ = at_rest(cf.Sea(20), cf.Line("cable", (0, 0, -20), (10, 0, -2), 40, 1e7, 0.1, 30, ei=ei))
    assert tensions["cable.tension_b"] == pytest.approx(18 * (30 * 9.81 - WATER * math.pi / 400), rel=0.06)


def test_equilibrium_counts_a_line_s_bending_and_compression():
    """A mass rests on a bowed rod, which carries a little more than Euler's load."""
    mass = cf.Body("mass", cf.Sphere((0, 4.5), 0.1), mass=1.05 * math.pi**2 * 1e3 / 25 / 9.81, free="z")
    rod = cf.Line("rod", (0, 0), mass.at((0, 4.5)), 5, 1e7, 0.02, 0.05, ei=1e3, segments=16)
    result = cf.run(cf.Model(mass, rod), cf.Dry(2e-3), 0.01, engine="exudyn", initial="equilibrium")
    parameter = brentq(lambda each: 2 * ellipe(each) / ellipk(each) - 1 - result["mass.z"][0] / 5, 0, 0.9)
    assert (2 * ellipk(parameter) / math.pi) ** 2 == pytest.approx(1.05, rel=0.01)
    assert np.ptp(result["mass.z"]) < 1e-6


def test_a_fairlead_that_starts_with_a_velocity_sends_no_shock_along_its_line():
    """From rest it would be v sqrt(EA m) = 1 kN."""
    winch = cf.Body("winch", cf.Sphere((10, 0, 0), 0.1), motion=cf.Motion(x=lambda time: 0.1 * time))
    rope = cf.Line("rope", (0, 0, 0), winch.at((10, 0, 0)), 9.99, 1e7, 0.1, 10)
    result = cf.run(cf.Model(winch, rope, gravity=0), cf.Dry(1e-3), 0.03, engine="exudyn")
    for end in "ab":
        assert result[f"rope.tension_{end}"] == pytest.approx(1e7 * (0.01 + 0.1 * result.time) / 9.99, abs=50)


@pytest.mark.filterwarnings("ignore:.*had a snap load")  # the run ends while the tension is still rising
def test_a_nearly_taut_line_does_not_start_with_a_whip_across_the_water():
    """Its static sag would change at 20 m/s, and that drag would be 30 kN at each end."""
    winch = cf.Body("winch", cf.Sphere((100, 0, -2), 0.1), motion=cf.Motion(x=lambda time: 0.6 * time))
    rope = cf.Line("rope", (0, 0, -2), winch.at((100, 0, -2)), 100, 1e8, 0.05, 2.1)
    result = cf.run(cf.Model(cf.Sea(20), winch, rope), cf.Dry(1e-4), 1e-3, engine="exudyn")
    assert result.peak("rope.tension_b") < result["rope.tension_b"][0] + 1e8 * 0.6 * 1e-3 / 100 + 500


def across_waves(ramp):
    line = cf.Line("boom", (0, -5, -1), (0, 5, -1), 9.99, 1e5, 0.1, 1025 * math.pi / 400, segments=6)
    return cf.run(cf.Model(cf.Sea(20, cf.RegularWaves(2, 8, ramp=ramp)), line), cf.Dry(0.01), 1.5)


def test_a_greatest_tension_that_comes_from_waves_without_a_ramp_is_pointed_out():
    with pytest.warns(cf.ModelWarning, match=r"'boom' does not start in balance: waves without a ramp put 4\d\d N"):
        across_waves(ramp=0)
    assert not across_waves(ramp=8).warnings


@pytest.mark.slow
def test_moordyn_never_packs_uninitialised_memory():
    """MoorDyn would loop for ever on an infinite number. Here glibc fills new memory with 1.4e306."""
    script = """
import moordyn, numpy, cofsi as cf
from cofsi.coupling.engines import moorings_engine
packed, pack = [], moordyn.Serialize
moordyn.Serialize = lambda system: packed.append(pack(system)) or packed[-1]
model = cf.Model(cf.Line("line", (0, 1), (1, 1), 1.2, 100, 1e-3, 1e-2, segments=3))
moorings_engine().create(model, model.initial_kinematics())
print(max(abs(numpy.frombuffer(each)).max() for each in packed))
"""
    filled = os.environ | {"MALLOC_PERTURB_": "128", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    assert float(subprocess.check_output([sys.executable, "-c", script], env=filled, timeout=120)) < 1e30


def test_a_stiff_line_vibrates_at_a_beam_s_frequency_and_keeps_its_mass_and_buoyancy():
    """MoorDyn is given a shorter and thicker line, so that it takes compression. Nothing of that may show."""
    post = cf.Body("post", cf.Sphere((10, 0, -5), 0.1), mass=1, free=())
    pipe = cf.Line("pipe", (0, 0, -5), post.at((10, 0, -5)), 10, 1e6, 0.2, 40, ei=1e6, drag=0, segments=12)
    model = cf.Model(cf.Sea(20), post, pipe)
    moorings, displaced = moorings_engine().create(model, model.initial_kinematics()), 1025 * math.pi / 100
    assert moorings.forces()[0, 2] == pytest.approx(-5 * 9.81 * (40 - displaced), rel=1e-4)
    period, position, heights = 200 / math.pi * math.sqrt((40 + displaced) / 1e6), np.array([[10.0, 0, -5]]), []
    for step in range(250):  # the post jerks sideways and back over half a period
        shift = np.array([[0, 1e-3 * math.sin(math.pi * min(step / 25, 1)) ** 2, 0]])
        moorings.advance(0, period / 50, position + shift, 0 * position)
        heights.append(moorings.shapes()["pipe"][6, 1])
    moorings.close()
    assert cf.analysis.decay(np.arange(200) / 50, np.array(heights[50:]), 0).periods.mean() == pytest.approx(
        1, rel=0.015
    )


def test_a_subnormal_coordinate_does_not_come_back_from_moordyn_s_state_as_a_vast_one():
    tensions = [at_rest(cf.Line("cord", (0, y, 0), (1, 0, 0), 0.9, 90, 1e-3, 1e-3, segments=2))[0] for y in (1e-308, 0)]
    assert tensions[0] == pytest.approx(tensions[1])
