"""A Sea's box that follows its bodies."""

import numpy as np
import pytest

import cofsi as cf
from cofsi.model.ambient_flow import AmbientFlow

pytestmark = pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade", "ignore:.*had followed the bodies")
WAVES = cf.RegularWaves(0.16, 1.4, ramp=0)
BOX = cf.Box((-1.6, -0.64), (1.6, 0))


def flying(speed):
    """A wet body that moves through the air, so that the water stays undisturbed."""
    return cf.Body("b", cf.Box((-0.1, 0.3), (0.1, 0.4)), density=500, motion=cf.Motion(x=lambda t: speed * t))


def run(parts, fluid, until, **options):
    return cf.run(cf.Model(parts), fluid, until, **{"frames": until, "engine": "exudyn"} | options)


@pytest.mark.parametrize("speed", [1.0, pytest.param(-1.0, marks=pytest.mark.slow)])
def test_the_waves_pass_undisturbed_through_a_moving_box(speed):
    body = flying(speed)
    result = run([cf.Sea(0.64, WAVES), body, cf.VelocityProbe("v", body.at((0, -0.2)))], cf.SPH(0.04, box=BOX), 2.0)
    still = run([cf.Sea(0.64, WAVES), cf.WaveGauge("g", 0)], cf.SPH(0.04, box=BOX), 1e-3).particles(0)
    water = result.particles(2)
    assert water.position[:, 0].mean() == pytest.approx(2 * speed, abs=0.25)
    assert water.mass.sum() == pytest.approx(still.mass.sum(), rel=0.01)
    assert len(np.unique(water.id)) == len(water)
    points = np.column_stack([speed * result.time, 0 * result.time, np.full(len(result.time), -0.2)])
    flow = AmbientFlow.of(cf.Model(cf.Sea(0.64, WAVES), body))
    exact = np.array([flow.at(point[None], time)[0, 0] for point, time in zip(points, result.time, strict=True)])
    assert result["v.vz"] == pytest.approx(exact[:, 2], abs=0.08 * exact[:, 2].max())


@pytest.mark.slow
@pytest.mark.parametrize(
    "fluid",
    [cf.SPH(0.04, box=BOX), cf.SPH(0.04, coarsest=0.08, box=BOX), cf.SPH.classic(0.04, box=BOX)],
    ids=["uniform", "levels", "classic"],
)
def test_a_towed_float_keeps_its_draft_and_resumes(fluid, tmp_path):
    hull = cf.Body("b", cf.Box((-0.16, -0.08), (0.16, 0.08)), mass=26.24, free=("x", "z"))
    parts = [cf.Sea(0.64), hull, cf.Force("tow", hull.at((0, 0)), lambda *_: (30, 0))]
    whole = run(parts, fluid, 2.0, frames=0.5)
    assert whole.particles(2).position[:, 0].mean() > 0.3
    assert np.abs(whole["b.z"]).max() < (0.5 if fluid.title == "SPH.classic" else 0.25) * fluid.dp  # as in a fixed box
    run(parts, fluid, 1.5, out=tmp_path, frames=0.5)
    resumed = run(parts, fluid, 2.0, out=tmp_path, frames=0.5, resume=True)
    assert np.array_equal(resumed.particles(2).position, whole.particles(2).position)


def test_a_long_way_gives_a_warning():
    with pytest.warns(cf.ModelWarning, match=r"From t = 0\.\d+ s the Sea's box had followed the bodies"):
        run([cf.Sea(9), flying(1.0)], cf.SPH(0.04, box=cf.Box((-0.5, -0.32), (0.5, 0))), 0.6)


def test_a_fixed_part_holds_the_box_and_the_run_says_so():
    parts, fluid = [cf.Sea(9), flying(1.0), cf.WaveGauge("g", 0)], cf.SPH(0.04, box=cf.Box((-0.5, -0.32), (0.5, 0)))
    assert any("stays in its place, since WaveGauge 'g' is fixed" in each.text for each in fluid.check(cf.Model(parts)))
    with pytest.warns(cf.ModelWarning, match=r"At t = 0\.\d+ s Body 'b' drifted into the zone.*since WaveGauge 'g'"):
        run(parts, fluid, 0.45)


@pytest.mark.slow
def test_still_water_stays_still_under_a_box_that_moves_along_x_and_y():
    motion = cf.Motion(x=lambda t: t, y=lambda t: -0.7 * t)
    body = cf.Body("b", cf.Box((-0.1, -0.1, 0.3), (0.1, 0.1, 0.4)), density=500, motion=motion)
    water = run([cf.Sea(0.4), body], cf.SPH(0.05, box=cf.Box((-0.5, -0.5, -0.4), (0.5, 0.5, 0))), 0.4).particles(0.4)
    assert water.position.mean(axis=0) == pytest.approx((0.35, -0.25, -0.2), abs=0.03)
    assert water.mass.sum() == pytest.approx(1025 * 0.4, rel=1e-5)
    assert np.abs(water.velocity).max() < 0.02
