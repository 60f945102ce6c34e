"""Variable resolution."""

import math
import os

import numpy as np
import pytest

import cofsi as cf
from cofsi.fluids.sph.levels.clustering import mended
from cofsi.fluids.sph.levels.solver import LevelledSolver

TANK = cf.Tank((0.64, 0.4)), cf.Water(depth=0.2)
LEFT = cf.SPH(0.01, coarsest=0.02, refine=cf.Box((0, 0), (0.3, 0.4)))
DAM = cf.Model(cf.Tank((0.8, 0.8)), cf.Water(cf.Box((0, 0), (0.24, 0.24))))
AT_THE_WALL = cf.SPH(0.01, coarsest=0.04, refine=[cf.Box((0.7, 0), (0.8, 0.1))])


def test_still_water_stays_still_and_is_read_on_every_level():
    places = 0.1, 0.31, 0.33, 0.5
    probes = [cf.WaveGauge(f"g{x}", x) for x in places] + [cf.PressureProbe(f"p{x}", (x, 0.05)) for x in places]
    result = cf.run(cf.Model(TANK, probes, cf.PressureProbe("floor", (0.6, 0), size=0.02)), LEFT, 0.4, frames=0.4)
    assert result.stats["peak_speed"] < 0.001
    for x in places:
        assert result[f"g{x}.level"] == pytest.approx(0.2, abs=2e-4)
        assert result[f"p{x}.pressure"] == pytest.approx(9810 * 0.15, rel=0.005)
    assert result["floor.pressure"] == pytest.approx(9810 * 0.2, rel=0.005)
    water = result.particles(0.4)
    assert water.mass.sum() == pytest.approx(128, rel=1e-6)
    assert water.mass == pytest.approx(np.where(water.position[:, 0] < 0.32, 0.1, 0.4), rel=1e-5)
    assert result.surface_pressure("tank", 0.4).force[2] == pytest.approx(-128 * 9.81, rel=0.01)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_top_layers_start_in_balance(dimension):
    size = (0.48, 0.24, 0.4)[:: 4 - dimension]
    fluid = cf.SPH(0.02, coarsest=0.04, refine=cf.Box([0] * dimension, (0.1, *size[1:])))
    water = cf.run(cf.Model(cf.Tank(size), cf.Water(depth=0.24)), fluid, 0.15, frames=0.15).particles(0.15)
    heads = water.pressure / 9810 - (0.24 - water.position[:, -1])
    assert np.abs(heads).max() < 0.015 * 0.04  # a plain lattice builds up 0.1 dp


def test_a_dam_break_keeps_its_mass_through_three_levels_and_resumes_within_a_coarse_step(tmp_path):
    whole = cf.run(DAM, AT_THE_WALL, 0.5, frames=0.05)
    frames = [whole.particles(time) for time in whole.frame_times]
    assert [each.mass.sum() for each in frames] == pytest.approx([57.6] * len(frames), rel=1e-6)
    last = frames[-1]
    assert len(np.unique(last.id)) == len(last)
    assert last.mass[(last.position[:, 0] > 0.7) & (last.position[:, 1] < 0.1)].max() < 0.16
    assert last.mass[last.position[:, 0] < 0.3].min() > 0.7
    first = cf.run(DAM, AT_THE_WALL, 0.3612, frames=0.05, out=tmp_path)
    assert first.stats["steps"] % 4
    resumed = cf.run(DAM, AT_THE_WALL, 0.5, frames=0.05, out=tmp_path, resume=True).particles(0.5)
    assert np.array_equal(resumed.position, last.position)


def test_water_in_free_flight_keeps_its_momentum_through_a_refined_region():
    model = cf.Model(cf.Tank((0.6, 1.2)), cf.Water(cf.Box((0.2, 0.88), (0.4, 1.08))))
    result = cf.run(model, cf.SPH(0.01, coarsest=0.02, refine=cf.Box((0, 0.7), (0.6, 0.8))), 0.36, frames=0.12)
    for water in map(result.particles, result.frame_times):
        assert water.mass @ water.velocity / 40 == pytest.approx([0, -9.81 * water.time], abs=5e-4)
        assert water.mass @ water.position / 40 == pytest.approx([0.3, 0.98 - 9.81 / 2 * water.time**2], abs=5e-4)
    assert len(result.particles(0.24)) > 2 * len(result.particles(0)) == 2 * len(result.particles(0.36))


def test_skipping_the_buffers_changes_no_real_particle(monkeypatch):
    model = cf.Model(cf.Tank((0.64, 0.4)), cf.Water(cf.Box((0, 0), (0.16, 0.16))))
    fluid = cf.SPH(0.005, coarsest=0.01, refine=cf.Box((0.3, 0), (0.64, 0.1)))
    skipping = cf.run(model, fluid, 0.25, frames=0.25).particles(0.25)
    monkeypatch.setattr("cofsi.fluids.sph.levels.level.Level._skip_buffers", lambda self: None)
    assert np.array_equal(cf.run(model, fluid, 0.25, frames=0.25).particles(0.25).position, skipping.position)


class Brake(cf.ForceElement):
    """It shortens time steps now and then."""

    def evaluate(self, time, step, kinematics):
        self.time = time
        return cf.Contribution()

    def step_limit(self):
        return 3e-4 if int(getattr(self, "time", 0) * 300) % 2 else math.inf


class Part:
    name = "brake"

    def create_element(self, model, start, flow):
        return Brake()


def test_the_finest_level_follows_a_body_also_in_shortened_steps():
    box = cf.Body("box", cf.Box((0.2, 0.16), (0.3, 0.24)), density=500, motion=cf.Motion(x=lambda t: 1.5 * t**2))
    model = cf.Model(cf.Tank((1, 0.4)), cf.Water(depth=0.2), box)
    levelled = cf.run(cf.Model(model.parts, Part()), cf.SPH(0.01, coarsest=0.02, sound_speed=20), 0.3, frames=0.3)
    uniform = cf.run(model, cf.SPH(0.01, sound_speed=20), 0.3, frames=0)
    for name in ("box.fx", "box.fz"):
        assert levelled[name].mean() == pytest.approx(uniform[name].mean(), rel=0.05)
    water = levelled.particles(0.3)
    distances = box.shape.signed_distance(water.position - (0.135, 0))
    assert water.mass[distances < 0.05].max() < 0.16
    assert water.mass[distances > 0.11].min() > 0.16


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_a_barge_in_a_sea_moves_as_at_one_spacing():
    barge = cf.Body("barge", cf.Box((-4, -2), (4, 2)), density=512)
    model = cf.Model(cf.Sea(200, cf.RegularWaves(1.5, 7, ramp=0)), barge)
    box = cf.Box((-80, -32), (80, 0))
    levelled, uniform = (cf.run(model, cf.SPH(0.5, coarsest=each, box=box), 14, frames=0) for each in (2, None))
    for name in ("barge.x", "barge.z"):
        found = np.interp(uniform.time, levelled.time, levelled[name])
        assert found == pytest.approx(uniform[name], abs=0.05 * np.ptp(uniform[name]))


def test_levels_take_over_from_a_result_in_even_steps(monkeypatch):
    model = cf.Model(TANK, cf.Body("box", cf.Box((0.2, 0.16), (0.3, 0.24)), density=500))
    earlier, steps, begin = cf.run(model, cf.SPH(0.02), 0.2, frames=0), [], LevelledSolver.begin_step
    monkeypatch.setattr(
        LevelledSolver, "begin_step", lambda own, time, step: steps.append(step) or begin(own, time, step)
    )
    cf.run(model, cf.SPH(0.01, coarsest=0.04), 0.16, start=0.15, initial=earlier, frames=0)
    assert min(steps[:-2]) > 0.5 * max(steps)


@pytest.mark.slow
def test_levels_on_a_gpu_agree_with_the_cpu():
    try:
        on_gpu = cf.run(DAM, cf.SPH(0.01, "vulkan", coarsest=0.02, refine=LEFT.refine), 0.15, frames=0.15)
    except cf.ModelError as error:
        if "finds no such device" not in str(error) or os.environ.get("COFSI_REQUIRE_VULKAN"):
            raise
        pytest.skip("There is no Vulkan device.")
    found, wanted = (each.particles(0.15) for each in (on_gpu, cf.run(DAM, LEFT, 0.15, frames=0.15)))
    assert found.mass.max() > 0.3
    assert found.mass @ found.velocity == pytest.approx(wanted.mass @ wanted.velocity, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_sheared_families_are_made_compact_with_a_cells_volume(dimension):
    cells = np.indices([16] * dimension).reshape(dimension, -1).T
    points = (cells + 0.5) / 2 + np.random.default_rng(0).normal(0, 0.03, cells.shape)
    points[:, 0] += 1.3 * points[:, -1]
    labels = np.unique(
        mended(points, np.full(len(points), 0.5**dimension), cells // 2 @ 8 ** np.arange(dimension)),
        return_inverse=True,
    )[1]
    volumes = np.bincount(labels) / 2**dimension
    centers = np.transpose([np.bincount(labels, column) for column in points.T]) / np.bincount(labels)[:, None]
    assert 0.45 < volumes.min() <= volumes.max() < 1.55
    assert np.mean((points - centers[labels]) ** 2) < 1.3 * 0.25**2


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: cf.SPH(0.02, coarsest=0.01), r"coarsest is 0.01. Give dp=0.02 m times 2, 4"),
        (lambda: cf.SPH(0.02, refine=cf.Box((0, 0), (1, 1))), r"refine is .* Give `coarsest` too"),
        (lambda: cf.SPH(0.02, coarsest=0.04, refine=cf.Sphere((0, 0), 1)), r"refine is .* Give a Box"),
        (lambda: cf.SPH(0.01, coarsest=0.02).check(cf.Model(TANK)), r"no wet Body or Obstacle to refine around"),
        (lambda: cf.SPH(0.01, coarsest=0.08, refine=LEFT.refine).check(cf.Model(TANK)), r"0.2 m across.* give 0.05"),
        (lambda: cf.SPH(0.01, coarsest=0.02, refine=cf.Box((2, 0), (3, 1))).check(cf.Model(TANK)), r"No water can get"),
        (lambda: cf.SPH(0.01, coarsest=0.02, refine=cf.Box((0, 0, 0), (1, 1, 1))).check(cf.Model(TANK)), r"is 2-D"),
        (lambda: LEFT.check(cf.Model(cf.Tank((1, 1), periodic="x"), cf.Water(depth=0.5))), r"periodic boundary"),
    ],
)
def test_what_levels_cannot_do_is_refused(make, text):
    with pytest.raises(cf.ModelError, match=text):
        make()
