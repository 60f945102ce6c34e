"""Air chambers and flow meters among particles."""

import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.analysis import zero_crossings

STIFFNESS = 1.4 * 101325  # γ p₀, Pa
FLUIDS = pytest.mark.parametrize("fluid", [cf.SPH(0.02), cf.MPS(0.02)], ids=["sph", "mps"])


def u_tube(roof, *more, **openings):
    """Its legs are 0.2 m wide. The open one starts 0.02 m higher."""
    wall = cf.Obstacle("wall", cf.Box((0.2, 0.2), (0.28, roof + 0.04)) | cf.Box((0.2, roof), (0.48, roof + 0.04)))
    water = cf.Water(cf.Box((0, 0), (0.48, 0.5)) | cf.Box((0, 0.4), (0.2, 0.52)))
    chamber = cf.AirChamber("air", cf.Box((0.28, 0.2), (0.48, roof)), **openings)
    return cf.Model(cf.Tank((0.48, roof + 0.1)), water, wall, chamber, cf.WaveGauge("in", 0.38), *more)


def half_period(result, name):
    """From the start to the first extreme, by a parabola."""
    values = result[name]
    top = np.flatnonzero(values > 0.8 * values.max())
    curve = np.polyfit(result.time[top], values[top], 2)
    return -curve[1] / (2 * curve[0])


@pytest.mark.parametrize(
    "fluid", [pytest.param(cf.SPH(0.02), marks=pytest.mark.slow), cf.MPS(0.02)], ids=["sph", "mps"]
)
def test_sealed_air_is_a_spring_and_loads_the_roof(fluid):
    probes = cf.PressureProbe("top", (0.38, 1.4)), cf.PressureProbe("roof", (0.38, 1.5), size=0.04)
    vented = cf.run(u_tube(1.5, orifice=1), fluid, 1.0, frames=0)
    sealed = cf.run(u_tube(1.5, probes), fluid, 0.4, frames=0.25)
    ratio = half_period(vented, "in.elevation") / half_period(sealed, "air.pressure")
    assert ratio == pytest.approx(math.sqrt(1 + STIFFNESS / (2 * 9810)), rel=0.03)
    # It swings about the pressure that holds the rest of the difference of the levels.
    assert sealed["air.pressure"].max() == pytest.approx(2 * 0.02 / (1 / 9810 + 2 / STIFFNESS), rel=0.04)
    for name in ("top.pressure", "roof.pressure"):
        assert sealed[name] == pytest.approx(sealed["air.pressure"], abs=0.1)
    assert sealed.surface_pressure("wall", 0.25).force[2] == pytest.approx(
        np.interp(0.25, sealed.time, sealed["wall.fz"]), rel=0.03
    )


@FLUIDS
def test_the_air_takes_the_energy_that_the_water_loses(fluid):
    result = cf.run(u_tube(0.8, cf.FlowMeter("m", 0.24), turbine=32000), fluid, 1.0, frames=0)
    assert result["air.pressure"] == pytest.approx(32000 * result["air.flow"], abs=1e-3)
    assert result["m.volume"] == pytest.approx(0.2 * result["in.elevation"], abs=0.2 * 0.06 * fluid.dp)
    assert np.trapezoid(result["m.flow"], result.time) == pytest.approx(result["m.volume"][-1], rel=0.01)
    assert np.trapezoid(result["air.power"], result.time) == pytest.approx(9810 * 0.2 * 0.01**2, rel=0.08)


@FLUIDS
def test_a_thin_cushion_of_air_is_stable(fluid):
    result = cf.run(u_tube(0.55), fluid, 0.15, frames=0)
    assert np.abs(result["air.pressure"]).max() < 2.1 * 9810 * 0.02
    assert result.stats["peak_speed"] < 0.05


def bell(**options):
    shape = cf.Box((0.3, 0.3), (0.7, 0.64)) - cf.Box((0.36, 0.2), (0.64, 0.58))
    body = cf.Body("bell", shape, free="z", **options)
    return body, cf.AirChamber("air", cf.Box((0.36, 0.3), (0.64, 0.58)), body=body)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fluid", [cf.SPH(0.02), cf.SPH(0.02, coarsest=0.04), cf.MPS(0.02)], ids=["sph", "levels", "mps"]
)
def test_a_bell_floats_on_its_air_and_resumes(fluid, tmp_path):
    body, chamber = bell(mass=24 + 8)  # its walls displace 24 kg/m
    damper = cf.SpringDamper("damper", body.at((0.5, 0.64)), (0.5, 5), damping=500)
    model = cf.Model(cf.Tank((1.6, 0.8)), cf.Water(depth=0.5), body, chamber, damper)
    result = cf.run(model, fluid, 2.5, frames=0)
    late = result.time > 1.5
    # Walls and air go down alike, and the tank's level rises by a third as much.
    assert result["air.pressure"][late].mean() == pytest.approx(9.81 * 8 / 0.4, rel=0.05)
    assert result["bell.z"][late].mean() - result["bell.z"][0] == pytest.approx(-0.015, abs=0.002)
    cf.run(model, fluid, 0.1, tmp_path, frames=0)
    resumed = cf.run(model, fluid, 0.2, tmp_path, frames=0, resume=True)
    assert np.array_equal(resumed["air.pressure"][:-1], result["air.pressure"][: len(resumed.time) - 1])


def test_a_chamber_that_is_blown_empty_is_told_of():
    with pytest.warns(cf.ModelWarning, match="air came down to the opening of AirChamber 'air'"):
        cf.run(u_tube(1.2, law=lambda t, p: -0.15), cf.SPH(0.04), 0.36, frames=0)


def test_enclosed_air_without_a_chamber_is_told_of():
    def warnings(*parts):
        return [each.text for each in cf.SPH(0.02).check(cf.Model(parts)) if each.warns]

    water, (body, chamber) = cf.Water(depth=0.5), bell(mass=24)
    (text,) = warnings(cf.Tank((1, 0.8)), water, body)
    assert "enclose air above the water at (0.5" in text or "enclose air above the water at (0.4" in text
    assert not warnings(cf.Tank((1, 0.8)), water, body, chamber)
    assert not warnings(cf.Tank((1, 0.8), lid=True), water, cf.Obstacle("post", cf.Box((0.4, 0), (0.5, 0.6))))
    tub = cf.Obstacle("tub", cf.Box((0.1, 0), (0.9, 0.7)) - cf.Box((0.2, 0.1), (0.8, 0.6)))
    assert not warnings(cf.Tank((1, 0.8)), cf.Water(cf.Box((0.2, 0.1), (0.8, 0.3))), tub)
    assert warnings(cf.Tank((1, 0.8), lid=True), water, cf.Obstacle("screen", cf.Box((0.4, 0.3), (0.5, 0.8))))


@pytest.mark.parametrize(
    ("region", "text"),
    [
        (cf.Box((0.4, 0.3), (0.64, 0.58)), "closed at the sides only down to z = 0.49"),
        (cf.Box((0.36, 0.45), (0.64, 0.58)), "needs 4 dp = 0.08 m of water above that"),
        (cf.Box((0.36, 0.3), (0.64, 0.5)), "holds next to no air"),
        (cf.Box((0.36, 0.3), (0.64, 0.53)), "air is 0.03.* m high at the start"),
    ],
)
def test_a_region_that_is_no_chamber_is_refused(region, text):
    body = bell(mass=24)[0]
    with pytest.raises(cf.ModelError, match=text):
        cf.SPH(0.02).check(
            cf.Model(cf.Tank((1, 0.8)), cf.Water(depth=0.5), body, cf.AirChamber("air", region, body=body))
        )


def test_a_fixed_chamber_in_a_body_and_fluids_without_air_are_refused():
    body, chamber = bell(mass=24)
    parts = cf.Tank((1, 0.8)), cf.Water(depth=0.5), body
    with pytest.raises(cf.ModelError, match=r"Body 'bell' is one of its walls. Give it body="):
        cf.SPH(0.02).check(cf.Model(parts, cf.AirChamber("air", chamber.region)))
    with pytest.raises(cf.ModelError, match=r"SPH.classic has no air"):
        cf.SPH.classic(0.02).check(cf.Model(parts, chamber))
    with pytest.raises(cf.ModelError, match="FlowMeter 'm' needs particles"):
        cf.PotentialFlow().check(cf.Model(cf.Sea(9), cf.FlowMeter("m", (0, 0, -1), (0, 1, 0))))


@pytest.mark.parametrize(
    "fluid",
    [cf.SPH(0.02), pytest.param(cf.SPH(0.01, coarsest=0.02), marks=pytest.mark.slow)],
    ids=["uniform", "levels"],
)
def test_the_volume_over_a_crest_is_that_behind_it(fluid):
    ramp = cf.Obstacle("ramp", cf.Polygon([(0.4, 0), (0.7, 0), (0.7, 0.12)]))
    meters = cf.FlowMeter("crest", (0.7, 0.12), (0.7, 0.8)), cf.FlowMeter("section", 0.75)
    model = cf.Model(cf.Tank((1.2, 0.8)), cf.Water(cf.Box((0, 0), (0.24, 0.32))), ramp, meters)
    result = cf.run(model, fluid, 0.7, frames=0.7)
    water = result.particles(0.7)
    for name, x in (("crest", 0.7), ("section", 0.75)):
        assert result[f"{name}.volume"][-1] == pytest.approx(
            water.mass[water.position[:, 0] > x].sum() / 1000, rel=0.02
        )


def test_a_meter_in_a_periodic_channel_counts_across_its_ends():
    tank = cf.Tank((0.4, 0.3, 0.3), periodic=("x", "y"))
    meters = cf.FlowMeter("ends", 0), cf.FlowMeter("window", (0.1, 0.05, 0.1), (0.2, 0.15, 0.2))
    model = cf.Model(tank, cf.Water(depth=0.25, viscosity=0), meters, acceleration=(2, 0, 0))
    result = cf.run(model, cf.SPH(0.05), 0.5, frames=0.5)
    speed = result.particles(0.5).velocity[:, 0].mean()
    assert result["ends.flow"][-1] == pytest.approx(0.3 * 0.25 * speed, rel=0.01)
    assert result["ends.volume"][-1] == pytest.approx(0.3 * 0.25 * 0.5**2, rel=0.03)
    assert result["window.volume"][-1] == pytest.approx(0.1 * 0.1 * 0.5**2, rel=0.04)


def test_volumes_wave_by_wave():
    time = np.linspace(0.5, 5.5, 501)
    assert zero_crossings(time, np.sin(math.tau * time)).changes(time, time**2) == pytest.approx([3, 5, 7, 9], abs=1e-3)
