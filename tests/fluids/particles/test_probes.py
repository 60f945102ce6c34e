"""Probes in, on, over and under solids, against hydrostatics. One that cannot read where it stands must warn."""

import math
import warnings

import numpy as np
import pytest

import cofsi as cf

DP, DEPTH = 0.025, 0.4
TANK, WATER = cf.Tank((1, 0.6)), cf.Water(depth=DEPTH)
SPH = cf.SPH(DP, threads=1)
FLUIDS = pytest.mark.parametrize(
    "fluid", [SPH, cf.SPH.classic(DP, threads=1), cf.MPS(DP, threads=1)], ids=["sph", "classic", "mps"]
)


def block(name, lower, upper, **options):
    return cf.Obstacle(name, cf.Box(lower, upper), **options)


def run(*parts, fluid=SPH, until=0.01, **options):
    """The result, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cf.ModelWarning)
        result = cf.run(cf.Model(*parts), fluid, until, engine="exudyn", frames=0, **options)
    return result, [str(each.message) for each in caught if each.category is cf.ModelWarning]


def assert_still(parts, gauges, points=(), fluid=SPH, level=DEPTH, density=1000):
    probes = [cf.WaveGauge(f"g{number}", at) for number, at in enumerate(gauges)]
    probes += [cf.PressureProbe(f"p{number}", at) for number, at in enumerate(points)]
    result, warned = run(parts, probes, fluid=fluid)
    assert warned == []
    for number, at in enumerate(gauges):
        assert result[f"g{number}.level"] == pytest.approx(level, abs=0.1 * DP), at
    for number, at in enumerate(points):
        head = result[f"p{number}.pressure"] / (density * 9.81)
        assert head == pytest.approx(max(level - at[-1], 0), abs=0.3 * DP), at


@FLUIDS
def test_a_thick_bed_hides_no_water_even_at_a_seam_or_a_wall(fluid):
    beds = block("near", (0.4, 0), (0.7, 0.25)), block("far", (0.7, 0), (1, 0.25))
    assert_still([TANK, WATER, beds], [0, 0.4, 0.55, 0.7, 1], [(0.55, 0.25), (0.4, 0), (1, 0.25), (0.2, 0.5)], fluid)


@FLUIDS
def test_gauges_read_through_what_is_submerged_and_under_a_deck(fluid):
    sunk = cf.Body("sunk", cf.Box((0.1, 0.075), (0.35, 0.325)), density=1000)
    plate, deck = block("plate", (0.6, 0.2), (0.9, 0.25)), block("deck", (0.6, 0.45), (1, 0.6))
    points = [(0.2, 0.075), (0.2, 0), (0.8, 0.2), (0.8, 0.25), (0.8, 0.45)]
    assert_still([TANK, WATER, sunk, plate, deck], [0.225, 0.8, 1], points, fluid)


def test_in_3d_a_gauge_reads_over_a_thick_bed_and_on_a_piles_face():
    bed = block("bed", (0, 0, 0), (0.3, 0.3, 0.25))
    pile = cf.Obstacle("pile", cf.Cylinder((0.45, 0.15, 0.25), 0.075, 0.5))
    face = 0.075 / math.sqrt(2)
    gauges = [(0.15, 0.15), (0, 0), (0.45 + face, 0.15 + face)]
    assert_still([cf.Tank((0.6, 0.3, 0.5)), WATER, bed, pile], gauges, [(0.15, 0.15, 0.25)])


def test_slopes_periodic_edges_trays_vessels_and_reefs():
    assert_still([TANK, WATER, cf.Obstacle("slope", cf.Polygon([(0.2, 0), (1, 0), (1, 0.52)]))], [0.3, 0.6, 0.7])
    beds = block("first", (0, 0), (0.3, 0.25)), block("last", (0.7, 0), (1, 0.25))
    assert_still([cf.Tank((1, 0.6), periodic="x"), WATER, beds], [0, 1], [(0, 0.25), (1, 0.3)])
    tray = cf.Obstacle("tray", cf.Box((0.2, 0.2), (0.8, 0.5)) - cf.Box((0.3, 0.3), (0.7, 0.6)))
    for tank in ([TANK], []):
        assert_still([tank, tray, cf.Water(cf.Box((0.3, 0.3), (0.7, DEPTH)))], [0.5], [(0.5, 0.3)])
    reef = block("reef", (-0.15, -0.4), (0.15, -0.1))
    assert_still([cf.Sea(0.4), reef], [0, 0.3], [(0, -0.1), (0.3, -0.4)], level=0, density=1025)


@FLUIDS
def test_the_dry_side_of_a_thin_wall_has_no_pressure(fluid):
    wall, water = block("wall", (0.5, 0), (0.55, 0.6)), cf.Water(cf.Box((0, 0), (0.5, DEPTH)))
    probes = cf.PressureProbe("wet", (0.5, 0.1)), cf.PressureProbe("dry", (0.55, 0.1)), cf.WaveGauge("g", 0.55)
    result, warned = run(TANK, water, wall, probes, fluid=fluid)
    assert result["wet.pressure"] == pytest.approx(9810 * 0.3, rel=0.02)
    assert result["dry.pressure"] == pytest.approx(0, abs=5)
    assert result["g.level"] == pytest.approx(0, abs=1e-9)
    assert warned == []


def test_a_dry_bed_reads_its_top_and_is_warned_of_only_if_no_water_comes():
    parts = TANK, cf.Water(cf.Box((0, 0), (0.4, 0.55))), block("bed", (0.4, 0), (1, 0.25)), cf.WaveGauge("g", 0.55)
    result, warned = run(parts)
    assert result["g.level"] == pytest.approx(0.25, abs=1e-6)
    assert warned == [
        "WaveGauge 'g' was never wet, so its level is the top of Obstacle 'bed'. Move it to where water is."
    ]
    result, warned = run(parts, until=0.3)
    assert warned == []
    assert 0.05 < result["g.elevation"][-1] < 0.3


def test_probes_that_cannot_read_are_named_with_the_solid():
    box = cf.Body("box", cf.Box((0.3, 0.3), (0.6, 0.5)), density=500)
    solids = cf.Piston(cf.Motion(x=lambda t: 0.0), at=0.1), box, block("bed", (0.7, 0), (1, 0.25))
    faults = {
        cf.WaveGauge("hull", 0.45): "covered by Body 'box'",
        cf.WaveGauge("behind", 0.05): "covered by the Piston",
        cf.PressureProbe("buried", (0.85, 0.1)): "inside Obstacle 'bed'",
        cf.PressureProbe("beneath", (0.85, 0)): "inside Obstacle 'bed'",
        cf.VelocityProbe("aboard", box.at((0.45, 0.4))): "inside Body 'box'",
    }
    sound = cf.PressureProbe("keel", box.at((0.45, 0.3))), cf.WaveGauge("side", 0.3), cf.WaveGauge("face", 0.1)
    _, warned = run(TANK, WATER, solids, list(faults), sound)
    assert len(warned) == len(faults)
    for (probe, fault), text in zip(faults.items(), warned, strict=True):
        assert f"At t = 0 s {type(probe).__name__} {probe.name!r} was {fault}" in text


def test_a_probe_that_a_solid_runs_over_is_warned_of_even_after_resuming(tmp_path):
    sledge = block("sledge", (0.1, 0.1), (0.2, 0.2), motion=cf.Motion(x=lambda t: 0.5 * t))
    parts = TANK, WATER, sledge, cf.PressureProbe("p", (0.225, 0.15))
    _, warned = run(parts, until=0.3, out=tmp_path / "run")
    assert "PressureProbe 'p' was inside Obstacle 'sledge'" in warned[0]
    assert float(warned[0].split()[3]) == pytest.approx(0.075, abs=0.025)
    assert list(run(parts, until=0.31, out=tmp_path / "run", resume=True)[0].warnings) == warned


def test_a_probe_that_is_carried_out_of_the_seas_box_is_warned_of_and_reads_no_other_water():
    carriage = cf.Body("carriage", cf.Sphere((0, 1), 0.1), mass=1, free="x", velocity=(300, 0), wet=False)
    probe = cf.PressureProbe("p", carriage.at((0, -0.1)))
    result, warned = run(cf.Sea(0.4), block("reef", (-0.1, -0.4), (0.1, -0.3)), carriage, probe, until=0.1, sample=1e-3)
    assert "PressureProbe 'p' was outside the Sea's box" in warned[0]
    assert result["p.pressure"][0] == pytest.approx(1025 * 9.81 * 0.1, rel=0.01)
    assert not result["p.pressure"][result.time > 0.01].any()


def test_an_absorbing_paddle_reads_over_a_bed_and_warns_when_a_body_covers_its_gauge():
    paddle = cf.Flap(cf.RegularWaves(0.1, 1.2), hinge=0.3, absorb=True)
    result, warned = run(TANK, WATER, paddle, block("bed", (0, 0), (0.5, 0.3)), until=0.05)
    assert warned == []
    assert np.abs(result["paddle.stroke"]).max() < 5e-3
    raft = cf.Body("raft", cf.Box((0.025, 0.35), (0.225, 0.45)), density=500)
    _, warned = run(TANK, WATER, cf.Piston(cf.RegularWaves(0.1, 1.2), absorb=True), raft, until=0.05)
    assert "the gauge of the absorbing Piston was covered by Body 'raft'" in warned[0]
