"""Beams in the water."""

import numpy as np
import pytest

import cofsi as cf
from benchmarks.cases.beams.loaded_plate import RIGIDITY, loaded


@pytest.mark.parametrize(("thickness", "method"), [(0.1, "modal"), (0.02, "fem")])
def test_a_plate_holds_the_water_above_it_and_sags_by_its_weight(thickness, method):
    result, load = loaded(thickness, 0.05, 0.5, depth=0.5, method=method)
    assert result["middle.dz"][result.time > 0.2].mean() == pytest.approx(-load / 384 / RIGIDITY, rel=0.02)
    assert result.particles(0.5).position[:, 1].min() > 0.2
    assert result.stats["lost_particles"] == 0


def test_a_thin_sheet_under_water_has_its_own_buoyancy():
    sheet = cf.Beam("sheet", (0.1, 0.15), (0.3, 0.25), 0.008, 1e9, 1000, elements=5, method="modal", modes=2)
    result = cf.run(cf.Model(cf.Tank((0.4, 0.5)), cf.Water(depth=0.4), sheet), cf.SPH(0.02), 1, frames=0)
    assert result["sheet.fz"][result.time > 0.3].mean() == pytest.approx(9810 * 0.008 * np.hypot(0.2, 0.1), rel=0.25)


@pytest.mark.parametrize("method", ["fem", "segments", "modal"])
def test_a_run_with_a_beam_resumes_with_the_same_bits(engine, method, tmp_path):
    def run(until, out=None):
        gate = cf.Beam("gate", (0.21, 0), (0.21, 0.2), 0.01, 3e7, 1100, method=method, elements=6, modes=3)
        model = cf.Model(cf.Tank((0.5, 0.3)), cf.Water(cf.Box((0, 0), (0.2, 0.16))), gate)
        return cf.run(model, cf.SPH(0.02), until, out, engine, sample=0.01, frames=0, resume=out is not None)

    run(0.07, tmp_path / "run")
    whole, resumed = run(0.15), run(0.15, tmp_path / "run")
    assert whole["gate.tip_x"].max() > 0.005
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)
