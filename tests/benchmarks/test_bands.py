"""The regression check, on its cheapest case. `python -m benchmarks --check` runs them all."""

import math
from functools import partial

import numpy as np
import pytest

from benchmarks.__main__ import main
from benchmarks.coarse import bands
from benchmarks.coarse.cases import CASES, Variant
from benchmarks.provenance import ROOT

STORED = bands.read(ROOT)


def test_the_same_result_passes_and_one_with_half_a_percent_more_gravity_fails(monkeypatch, capsys):
    assert main(["--check", "catenary"]) == 0
    monkeypatch.setattr(bands, "Variant", partial(Variant, perturbation=0.005))
    assert main(["--check", "catenary"]) == 1
    printed = capsys.readouterr()
    assert "OUTSIDE Mean fairlead tension" in printed.out
    assert "--measure-bands catenary" in printed.err


@pytest.mark.parametrize("case", CASES)
def test_each_quantity_fails_alone_outside_its_band(case, monkeypatch):
    def fails(found):
        monkeypatch.setitem(CASES, case, lambda variant: found)
        return bands.check(ROOT, [case]) == [case]

    means = {name: np.mean(values) for name, values in STORED[case]["values"].items()}
    assert not fails(means)
    for name, values in STORED[case]["values"].items():
        assert len(values) == bands.RUNS
        assert fails(means | {name: means[name] - 1.01 * bands.band(values)[1]}), name
    assert fails(means | {name: math.nan})
    assert fails(means | {"a quantity with no band": 1})
    assert fails({key: mean for key, mean in means.items() if key != name})


def test_a_case_that_raises_or_has_no_bands_fails_and_stops_no_other(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(CASES, "flume", lambda variant: 1 / 0)
    monkeypatch.setitem(CASES, "barge", lambda variant: {})
    assert bands.check(ROOT, ["flume", "barge"]) == ["flume", "barge"]
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert bands.check(tmp_path, ["barge"]) == ["barge"]


def test_a_band_has_the_stated_rate_of_false_alarms(monkeypatch):
    monkeypatch.setattr(bands, "FALSE_ALARMS", 0.1)
    samples = np.random.default_rng(1).normal(5, 1, (3000, 5))
    means, widths = np.transpose([bands.band(sample[1:]) for sample in samples])
    assert np.mean(np.abs(samples[:, 0] - means) > widths) == pytest.approx(0.1, abs=0.02)


@pytest.mark.slow
def test_bands_are_measured_again(monkeypatch, tmp_path):
    monkeypatch.setattr(bands, "RUNS", 6)
    assert main(["--measure-bands", "catenary", "--out", str(tmp_path)]) == 0
    entry = bands.read(tmp_path)["catenary"]
    assert len({run["perturbation"] for run in entry["runs"]}) == len(set(entry["values"]["Mean surge, m"])) == 6
    assert "`catenary`" in (tmp_path / "docs/validation/running.md").read_text(encoding="utf-8")
    assert main(["--check", "catenary", "--out", str(tmp_path)]) == 0
