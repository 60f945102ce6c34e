"""The records of the SPH schemes' parameters: shown, stored, checked, and in effect when set."""

import dataclasses
import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.cli import main
from cofsi.fluids.particles.parameters import ParticleParameters
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters

COLUMN = cf.Model(cf.Tank((0.4, 0.3)), cf.Water(cf.Box((0, 0), (0.2, 0.2))))
LEVEL = cf.Model(cf.Tank((0.4, 0.3)), cf.Water(depth=0.2))


def run(model, fluid, until=0.01, **options):
    return cf.run(model, fluid, until, engine="exudyn", frames=until, **options)


def test_a_result_keeps_the_values_in_use(tmp_path):
    run(LEVEL, cf.SPH(0.02, cfl=0.7, parameters={"mach_number": 0.05}), out=tmp_path)
    result = cf.load(tmp_path)
    values = {name: each.value for name, each in result.parameters.items()}
    assert values["sound_speed"] == pytest.approx(20 * math.sqrt(9.81 * 0.2), rel=1e-3) == result.stats["sound_speed"]
    assert (values["dp"], values["cfl"], values["h_ratio"], values["density_diffusion"]) == (0.02, 0.7, 1.39, 0.1)
    assert set(values) == {each.name for each in dataclasses.fields(DefaultParameters)}
    assert all(each.symbol and each.source and each.value is not None for each in result.parameters.values())
    assert "parameters={'mach_number': 0.05}" in result.provenance["fluid"]
    assert "<td>mach_number</td><td>Ma</td><td>0.05</td>" in result.report().read_text(encoding="utf-8")
    others = run(COLUMN, cf.SPH(0.02, cfl=0.7, parameters={"mach_number": 0.05})).parameters
    assert [name for name, each in others.items() if each.value != values[name]] == ["sound_speed"]


def test_check_lists_them(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tank.py").write_text(
        "import cofsi as cf\n"
        "fluid = cf.SPH(0.02, parameters={'density_diffusion': 0.07})\n"
        "cf.run(cf.Model(cf.Tank((0.4, 0.3)), cf.Water(depth=0.2)), fluid, 0.01, engine='exudyn')\n"
    )
    main(["check", "tank.py"])
    line = next(line for line in capsys.readouterr().out.splitlines() if "density_diffusion" in line)
    assert line.split()[:3] == ["density_diffusion", "δ", "0.07"]
    assert "Molteni" in line


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"density_difusion": 0.3}, r"no such parameter. Did you mean one of 'density_diffusion'"),
        ({"cfl": 0.5}, r"as an argument instead: cfl=0.5"),
        ({"density_diffusion": -1}, r"parameters\['density_diffusion'\] is -1. Give a number from 0 to 0.5"),
        ({"density_diffusion": math.nan}, "finite number"),
        ({"correction_interval": 2.5}, "whole number"),
        ({"smagorinsky_constant": 0.1}, "no such parameter"),
        (0.3, "Give a dict"),
    ],
)
def test_bad_ones_are_refused(given, message):
    with pytest.raises(cf.ModelError, match=message):
        cf.SPH(0.02, parameters=given)


def test_settings_stay_frozen_values():
    fluid = cf.SPH(0.02, parameters={"skin": 0.3, "bulk_viscosity": 0.1})
    assert {fluid} == {cf.SPH(0.02, parameters={"bulk_viscosity": 0.1, "skin": 0.3})}
    assert dataclasses.replace(fluid, dp=0.01).parameters == fluid.parameters
    assert cf.SPH(0.02, parameters={}) == cf.SPH(0.02)


@pytest.mark.parametrize(
    ("before", "after"), [(None, {"skin": 0.3}), ({"skin": 0.3}, None), ({"skin": 0.3}, {"skin": 0.2})]
)
def test_a_run_does_not_resume_with_others(tmp_path, before, after):
    run(LEVEL, cf.SPH(0.02, parameters=before), out=tmp_path)
    with pytest.raises(cf.ModelError, match=r"parameters\['skin'\]"):
        cf.run(LEVEL, cf.SPH(0.02, parameters=after), 0.02, engine="exudyn", frames=0.01, out=tmp_path, resume=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "make"),
    [
        (DefaultParameters, cf.SPH),
        (ClassicParameters, lambda dp, **options: cf.SPH.classic(dp, viscosity="laminar_sps", **options)),
    ],
)
def test_each_of_the_schemes_own_changes_the_flow(record, make):
    ball = cf.Body("ball", cf.Sphere((0.1, 0.24), 0.04), density=2000, velocity=(0, -5))
    model = cf.Model(cf.Tank((0.4, 0.4)), cf.Water(cf.Box((0, 0), (0.2, 0.2)), viscosity=0.02), ball)

    def velocity(**parameters):
        fluid = make(0.02, threads=1, parameters={"viscous_cfl": 0.01} | parameters)
        return run(model, fluid, 0.15 if record is DefaultParameters else 0.04).particles(1).velocity

    usual, shared = velocity(), {each.name for each in dataclasses.fields(ParticleParameters)}
    for each in dataclasses.fields(record):
        if "range" in each.metadata and each.name not in shared:
            least, most = each.metadata["range"]
            value = 1 if isinstance(each.default, int) else min((least + most) / 2, 0.3 * (each.default or 0) + 0.001)
            value = {"viscous_cfl": 0.001, "least_determinant": 0.5, "greatest_suction": 0, "open_support": 0.7}.get(
                each.name, max(value, least)
            )
            assert not np.array_equal(velocity(**{each.name: value}), usual), each.name


def test_the_greatest_density_diffusion_is_stable():
    model = cf.Model(cf.Tank((0.6, 1.5)), cf.Water(depth=1))
    result = cf.run(model, cf.SPH(0.1, parameters={"density_diffusion": 0.5}), 1, frames=0)
    assert result.stats["peak_speed"] < 0.01
