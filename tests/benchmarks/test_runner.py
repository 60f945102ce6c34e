import math
from pathlib import Path

import numpy as np
import pytest

from benchmarks import metrics, pages
from benchmarks.__main__ import main
from benchmarks.cases.flows import poiseuille
from benchmarks.outcome import Measure
from benchmarks.record import Records
from cofsi import analysis

ROOT = Path(__file__).parents[2]


def test_a_case_is_measured_drawn_and_written_into_the_docs(tmp_path):
    assert main(["poiseuille", "--scheme", "default", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "docs/figures/poiseuille.png").is_file()
    page = (tmp_path / "docs/validation.md").read_text(encoding="utf-8")
    assert "| Error at 10 s, % |" in page
    assert "Bars missed: none" in page


def test_a_case_outside_its_tolerance_fails(tmp_path, monkeypatch):
    exact = poiseuille.exact
    monkeypatch.setattr(poiseuille, "exact", lambda *arguments: 1.05 * exact(*arguments))
    assert main(["poiseuille", "--scheme", "default", "--out", str(tmp_path)]) == 1
    assert "**miss**" in (tmp_path / "docs/validation.md").read_text(encoding="utf-8")
    assert not Measure("nothing", math.nan, at_most=1).passes


def test_missing_data_is_a_failure_that_says_where_to_put_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COFSI_REFERENCE", str(tmp_path))
    assert main(["dambreak-column", "--out", str(tmp_path)]) == 1
    assert "Set COFSI_REFERENCE" in capsys.readouterr().err


@pytest.mark.parametrize("page", pages.PAGES)
def test_the_docs_show_what_is_recorded(page):
    assert pages.generated(Records(ROOT), pages.PAGES[page]) in (ROOT / "docs" / page).read_text(encoding="utf-8")


def test_metrics():
    time = np.linspace(0, 4, 401)
    wave = 3 * np.cos(np.pi * time - 0.5)
    assert analysis.harmonic(time, wave + 7 + time, 2) == pytest.approx(3 * np.exp(-0.5j))
    assert metrics.half_range(time, wave, 2) == pytest.approx(3, rel=1e-3)
    wave -= wave.mean()
    assert [analysis.willmott(scale * wave, wave) for scale in (1, 0.5, -1)] == pytest.approx([1, 2 / 3, 0])


def test_a_coarse_column_collapses_like_the_measured_one(reference):
    from benchmarks.cases.impacts.dambreak_column import front

    time, measured = np.loadtxt(reference / "dambreak-column/koshizuka_oka_1996_front.csv", delimiter=",", skiprows=1).T
    clock, computed, _ = front("default", 20, time[-1])
    assert np.interp(time, clock, computed) == pytest.approx(measured, rel=0.2)
