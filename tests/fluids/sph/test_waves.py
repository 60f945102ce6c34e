"""Paddles, beaches and the open sea."""

import math
import os

import numpy as np
import pytest

import cofsi as cf
from cofsi.analysis import harmonic, incident_and_reflected


@pytest.mark.parametrize(
    ("waves", "depth"),
    [
        (cf.IrregularWaves(0.13, 1.3, seed=4), 500),
        (cf.RegularWaves(0.1, 1.5, theory="stream", heading=math.pi), 0.3),
        (cf.FocusedWaves(0.06, 1.0, 101, background=cf.RegularWaves(0.04, 1.2)), 2),
    ],
    ids=["deep", "shallow", "focused"],
)
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_a_sea_starts_at_any_time_with_the_waves_of_theory(waves, depth):
    model = cf.Model(cf.Sea(depth, waves), cf.WaveGauge("g", 0.1), cf.PressureProbe("p", (0.1, -0.25)))
    result = cf.run(model, cf.SPH(0.03, threads=1), 102, start=100, sample=0.02, frames=1)
    assert result.time[[0, 1, -1]] == pytest.approx([100, 100.02, 102])
    assert result.frame_times == pytest.approx([100, 101, 102], abs=0.002)
    exact = waves.elevation(result.time, 0.1, depth=depth)
    assert np.ptp(exact) > 0.06
    assert np.sqrt(np.mean((result["g.elevation"] - exact) ** 2)) < 0.3 * 0.03
    assert result["p.pressure"].mean() == pytest.approx(1025 * 9.81 * 0.25, rel=0.05)
    assert result.stats["lost_particles"] == 0


@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_slanting_waves_cross_a_box_in_3d():
    waves, box = cf.RegularWaves(0.15, 1.5, heading=0.7), cf.Box((-0.6, -0.6, -0.6), (0.7, 0.6, 0))
    model = cf.Model(cf.Sea(30, waves), cf.WaveGauge("g", (0.1, 0)), cf.VelocityProbe("v", (0.1, 0, -0.01)))
    result = cf.run(model, cf.SPH(0.06, box=box), 10.5, start=9.75, frames=0)
    assert result["g.elevation"] == pytest.approx(waves.elevation(result.time, 0.1, depth=30), abs=0.012)
    speed = 0.075 * 2 * math.pi / 1.5
    assert (result["v.vx"][-1], result["v.vy"][-1]) == pytest.approx(speed * np.array([0.765, 0.644]), rel=0.15)


@pytest.mark.filterwarnings("ignore:Sea. a body starts")
def test_a_calm_sea_takes_a_floats_waves_for_good():
    box = cf.Body("b", cf.Box((-0.15, -0.1), (0.15, 0.1)), density=512.5, free="z", offset=(0, 0.05))
    result = cf.run(cf.Model(cf.Sea(100), box), cf.SPH(0.03, threads=1), 6, engine="exudyn", frames=0)
    assert result["b.z"].min() < -0.02
    assert np.ptp(result["b.z"][result.time > 5]) < 0.004
    assert result["b.z"][-1] == pytest.approx(0, abs=0.003)


@pytest.mark.parametrize(("depth", "remedy"), [(50, "larger box"), (0.3, "sea bed stops no body")])
def test_a_body_that_sinks_out_of_the_box_ends_the_run(depth, remedy):
    stone = cf.Body("b", cf.Sphere((0, 0), 0.1), density=8000)
    with pytest.raises(cf.SimulationError, match=f"Body 'b' has left the box.*{remedy}"):
        cf.run(cf.Model(cf.Sea(depth), stone), cf.SPH(0.04), 1, engine="exudyn")


@pytest.mark.slow
@pytest.mark.parametrize("fluid", [cf.SPH.classic(0.04, walls="dbc"), cf.SPH(0.04, "vulkan")], ids=["classic", "gpu"])
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_a_sea_serves_the_classic_scheme_and_a_gpu(fluid):
    waves = cf.RegularWaves(0.12, 1)
    try:
        result = cf.run(cf.Model(cf.Sea(20, waves), cf.WaveGauge("g", 0)), fluid, 10.5, start=10, frames=0)
    except cf.ModelError as error:
        if "finds no such device" not in str(error) or os.environ.get("COFSI_REQUIRE_VULKAN"):
            raise
        pytest.skip("there is no Vulkan driver, not even Mesa's")
    assert result["g.elevation"] == pytest.approx(waves.elevation(result.time, depth=20), abs=0.015)


@pytest.mark.parametrize("kind", [cf.Piston, cf.Flap])
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_an_absorbing_paddle_keeps_its_height_before_a_wall(kind):
    """Without absorption this tank, one wavelength long, would resonate."""
    places = 0.6, 0.85, 1.1
    gauges = [cf.WaveGauge(f"g{x}", x) for x in places]
    paddle = kind(cf.RegularWaves(0.04, 1.2, ramp=1.2), at=0.1, absorb=True)
    model = cf.Model(cf.Tank((1.87, 0.45)), cf.Water(depth=0.3), paddle, gauges)
    result = cf.run(model, cf.SPH(0.02, threads=1), 9.6, sample=0.03, frames=9.6)
    time, surfaces = result.time[-80:], [result[f"g{x}.elevation"][-80:] for x in places]
    split = incident_and_reflected(time, surfaces, places, 0.3)
    wanted = harmonic(time, paddle.waves_or_motion.elevation(time, 0.6, depth=0.3), 1.2)
    assert harmonic(time, split.incident, 1.2) == pytest.approx(wanted, rel=0.2)
    assert split.reflection > 0.8


def test_a_side_beach_damps_only_what_runs_across_the_tank():
    def speed_left(slope_along, *beach):
        water = cf.Water(cf.Box((0, 0, 0), (0.3, 0.3, 0.12))), cf.Water(cf.Box((0, 0, 0.12), (*slope_along, 0.18)))
        result = cf.run(cf.Model(cf.Tank((0.3, 0.3, 0.3)), water, beach), cf.SPH(0.03), 0.15, frames=0.15)
        return np.linalg.norm(result.particles(0.15).velocity[:, :2])

    beach = cf.Beach(0, 0.3, axis="y")
    assert speed_left((0.15, 0.3), beach) == pytest.approx(speed_left((0.15, 0.3)), rel=0.03)
    assert speed_left((0.3, 0.15), beach) < 0.7 * speed_left((0.3, 0.15))


@pytest.mark.parametrize("in_sea", [True, False])
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade", "ignore:.*exchange step was too long for Line")
def test_waves_go_on_from_a_checkpoint_with_the_same_bits(tmp_path, in_sea):
    waves, level = cf.IrregularWaves(0.06, 0.8, ramp=0.2), 0 if in_sea else 0.3
    box = cf.Body("b", cf.Box((0.5, level - 0.05), (0.7, level + 0.05)), density=500)
    line = cf.Line("l", (0.3, level - 0.3), box.at((0.5, level - 0.05)), 0.33, 50, 2e-3, 0.02, segments=3)
    tank = cf.Tank((1.2, 0.5)), cf.Water(depth=0.3), cf.Piston(waves, absorb=True)
    model, start = cf.Model(cf.Sea(0.3, waves) if in_sea else tank, box, line, cf.WaveGauge("g", 0.3)), 7 * in_sea

    def run(seconds, out=None):
        return cf.run(model, cf.SPH(0.03, threads=1), start + seconds, out, "exudyn", start=start, resume=bool(out))

    run(0.21, tmp_path)
    resumed, whole = run(0.4, tmp_path), run(0.4)
    assert np.ptp(whole["g.level"]) > 1e-3
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)


def test_a_drop_that_moves_the_level_of_a_seas_box_is_told_of():
    model = cf.Model(cf.Sea(0.9), cf.Body("float", cf.Box((-0.15, -0.1), (0.15, 0.1)), density=512, offset=(0, 0.05)))

    def warnings(half_length):
        fluid = cf.SPH(0.02, box=cf.Box((-half_length, -0.9), (half_length, 0)))
        return [each.text for each in fluid.check(model) if each.warns]

    assert "by 0.005 m, and the first swings are off by about 10 %. Give SPH a box with 2 times" in warnings(1.5)[0]
    assert not warnings(3.1)
