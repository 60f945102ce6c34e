"""The record of MPS's parameters: shown, stored, checked, and in effect when set."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest

import cofsi as cf
from cofsi.cli import main
from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.fluids.particles.parameters import ParticleParameters

LEVEL = cf.Model(cf.Tank((0.2, 0.3)), cf.Water(depth=0.2), cf.PressureProbe("probe", (0.1, 0.05)))
SHARED = {each.name for each in dataclasses.fields(ParticleParameters)}
OWN = {each.name: each for each in dataclasses.fields(MPSParameters) if "range" in each.metadata}
OWN = {name: each for name, each in OWN.items() if name not in SHARED}


def run(model, until=0.01, out=None, resume=False, **parameters):
    return cf.run(model, cf.MPS(0.02, parameters=parameters), until, out, "exudyn", frames=until, resume=resume)


def test_a_result_keeps_the_values_in_use(tmp_path):
    run(LEVEL, out=tmp_path, shifting_gain=0.5)
    result = cf.load(tmp_path)
    values = {name: each.value for name, each in result.parameters.items()}
    assert (values["dp"], values["cfl"], values["support_radius"], values["shifting_gain"]) == (0.02, 0.3, 2.8, 0.5)
    assert set(values) >= set(OWN)
    assert all(each.symbol and each.source for each in result.parameters.values())
    assert "parameters={'shifting_gain': 0.5}" in result.provenance["fluid"]
    with pytest.raises(cf.ModelError, match=r"parameters\['shifting_gain'\]"):
        run(LEVEL, 0.02, tmp_path, resume=True)


def test_check_and_the_manual_list_them(tmp_path, capsys, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs/mps.md").read_text(encoding="utf-8")
    assert [name for name in OWN if f"`{name}`" not in manual] == []
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tank.py").write_text(
        "import cofsi as cf\n"
        "fluid = cf.MPS(0.02, parameters={'collision_distance': 0.3})\n"
        "cf.run(cf.Model(cf.Tank((0.2, 0.3)), cf.Water(depth=0.2)), fluid, 0.01, engine='exudyn')\n"
    )
    main(["check", "tank.py"])
    line = next(line for line in capsys.readouterr().out.splitlines() if "collision_distance" in line)
    assert line.split()[:3] == ["collision_distance", "r_min/dp", "0.3"]


def test_the_repr_names_them_only_when_set():
    assert repr(cf.MPS(0.02, parameters={})) == "MPS(dp=0.02, cfl=0.3, max_step=None, roughness=0.0, threads=None)"
    fluid = cf.MPS(0.02, parameters={"skin": 0.3})
    assert eval(repr(fluid), {"MPS": cf.MPS}) == fluid == dataclasses.replace(fluid)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"shifting": 0.3}, r"no such parameter. Did you mean one of 'shifting_gain'"),
        ({"max_step": 0.5}, r"as an argument instead: max_step=0.5"),
        ({"support_radius": 4}, r"parameters\['support_radius'\] is 4. Give a number from 2.1 to 2.99"),
        ({"surface_points": 360}, "from 8 to 30"),
    ],
)
def test_bad_ones_are_refused(given, message):
    with pytest.raises(cf.ModelError, match=message):
        cf.MPS(0.02, parameters=given)


@pytest.mark.parametrize("support_radius", [2.1, 2.99])
def test_still_water_is_hydrostatic_at_any_support_radius(support_radius):
    result = run(LEVEL, 0.2, support_radius=support_radius)
    assert result["probe.pressure"] == pytest.approx(9810 * 0.15, rel=0.01)


def test_the_time_step_follows_its_parameters():
    step = 0.3 * 0.02 / (2 * math.sqrt(9.81 * 0.2))
    assert run(LEVEL, 100 * step, least_speed=2).stats["steps"] == pytest.approx(100, abs=1)


@pytest.mark.slow
def test_each_changes_the_flow():
    ball = cf.Body("ball", cf.Sphere((0.14, 0.15), 0.04), density=2000, velocity=(0, -3))
    splash = cf.Model(cf.Tank((0.3, 0.3)), cf.Water(cf.Box((0, 0), (0.2, 0.1))), ball)
    shaken = cf.Tank((0.1, 0.1), lid=True, motion=cf.Motion(x=lambda time: time**2))
    enclosed = cf.Model(shaken, cf.Water(depth=0.1, viscosity=0.01))

    def velocity(model, **parameters):
        return run(model, 0.04, **parameters).particles(1).velocity

    usual, unchanged = {id(model): velocity(model) for model in (splash, enclosed)}, []
    limiting = {"least_speed": 2, "viscous_cfl": 0.01, "step_growth": 1.001, "max_void_shift": 0.01}
    limiting |= {"attachment_head": 100, "least_indicator": 2, "surface_deficit": 0.15}
    assert np.array_equal(velocity(splash), usual[id(splash)])
    for name, each in OWN.items():
        least, most = each.metadata["range"]
        value = limiting.get(name, min(2 * each.default, most))
        value = least if value == each.default else value
        model = enclosed if name in ("screening_length", "viscous_cfl") else splash
        unchanged += [name] * np.array_equal(velocity(model, **{name: value}), usual[id(model)])
    assert unchanged == []
