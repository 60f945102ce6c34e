"""Morison members in the flow of particles."""

import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.loads.members.checks import check_members

TANK = cf.Tank((0.64, 0.32, 0.48)), cf.Water(depth=0.32)
LEVELS = cf.SPH(0.02, coarsest=0.04, refine=cf.Box((0, 0, 0), (0.05, 0.05, 0.05)))


@pytest.mark.parametrize(
    "fluid", [cf.SPH(0.04), LEVELS, pytest.param(cf.MPS(0.04), marks=pytest.mark.slow)], ids=["sph", "levels", "mps"]
)
def test_members_in_still_water_have_their_buoyancy(fluid):
    members = (
        cf.Morison("pile", cf.GROUND, (0.5, 0.16, 0), (0.5, 0.16, 0.45), 0.01),
        cf.Morison("brace", cf.GROUND, (0.02, 0.02, 0.02), (0.6, 0.3, 0.42), 0.01),
        cf.Morison("pipe", cf.GROUND, (0.3, 0.16, 0.35), (0.6, 0.16, 0.35), 0.12),  # a quarter of its height is wet
        cf.Morison("rail", cf.GROUND, (0.1, 0.16, 0.4), (0.6, 0.16, 0.4), 0.01),
    )
    result = cf.run(cf.Model(TANK, members), fluid, 0.05, frames=0)
    area, segment = math.pi * 0.005**2, 0.06**2 * (math.pi / 3 - math.sqrt(3) / 4)
    volumes = area * 0.32, area * 0.75 * math.hypot(0.58, 0.28, 0.4), segment * 0.3, 0
    for member, volume in zip(members, volumes, strict=True):
        assert result[f"{member.name}.fz"][-1] == pytest.approx(9810 * volume, rel=0.02)


def test_a_pile_feels_water_that_a_closed_tank_shakes():
    tank = cf.Tank((0.32, 0.24, 0.24), lid=True, motion=cf.Motion(x=lambda t: 0.03 * (1 - math.cos(2 * t)) ** 2))
    pile = cf.Morison("pile", cf.GROUND, (0.22, 0.12, 0.05), (0.22, 0.12, 0.2), 0.02, drag=1.2, added_mass=1)
    result = cf.run(cf.Model(tank, cf.Water(depth=0.24), pile), cf.SPH(0.04), 1.4, frames=0)
    cos, sin = np.cos(2 * result.time), np.sin(2 * result.time)
    speed, acceleration = 0.12 * (1 - cos) * sin, 0.24 * (sin**2 + cos - cos**2)
    exact = 1000 * 0.15 * (2 * math.pi * 0.01**2 * acceleration + 1.2 * 0.01 * speed**2)
    assert result["pile.fx"] == pytest.approx(exact, abs=0.03 * exact.max())


@pytest.mark.slow
def test_a_pile_through_a_seas_box_has_the_load_of_the_waves_and_resumes(tmp_path):
    pile = cf.Morison("pile", cf.GROUND, (0, 0, -3), (0, 0, 0.4), 0.03, drag=0)  # which the return flow would bias
    model = cf.Model(cf.Sea(3, cf.RegularWaves(0.2, 1.6, ramp=0)), pile)
    fluid = cf.SPH(0.05, box=cf.Box((-1, -0.5, -0.8), (1, 0.5, 0)))
    cf.run(model, fluid, 0.3, tmp_path, frames=0)
    result = cf.run(model, fluid, 0.8, tmp_path, frames=0, resume=True)
    exact = cf.run(model, cf.PotentialFlow(dt=0.01), 0.8)
    for name in ("pile.fx", "pile.fz", "pile.my"):
        found = np.interp(exact.time, result.time, result[name])
        assert found[15:] == pytest.approx(exact[name][15:], abs=0.03 * np.abs(exact[name]).max())


def test_the_check_tells_how_each_member_is_loaded():
    model = cf.Model(cf.Sea(3), pile := cf.Morison("pile", cf.GROUND, (0, 0, -3), (0, 0, 0.4), 0.03))
    (finding,) = check_members(model, [pile], 0.1)
    assert "'pile' is 0.3 dp thick. It gets its load from the particles' flow" in finding.text
    assert not check_members(model, [pile], None)
