"""The command, on one real case and on small stand-ins."""

import os
import textwrap
from datetime import datetime, timezone

import pytest

import cofsi as cf
from benchmarks import catalogue, known_misses, runner
from benchmarks.__main__ import main
from benchmarks.record import Records


class StandIn(catalogue.Case):
    @property
    def module(self):
        return f"stand_in_{self.name}"


@pytest.fixture
def cases(tmp_path, monkeypatch):
    """Replace the catalogue by cases with the given bodies of `run`. Each notes its runs in runs.txt."""

    def make(**bodies):
        for name, body in bodies.items():
            head = f'''\
                """Case {name}."""
                import os, time
                from benchmarks.outcome import Measure, Outcome
                def run(scheme):
                    with open({str(tmp_path / "runs.txt")!r}, "a") as file:
                        file.write("{name} ")
                    {body}
            '''
            (tmp_path / f"stand_in_{name}.py").write_text(textwrap.dedent(head))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        monkeypatch.setattr(catalogue, "CASES", [StandIn(name, "flows") for name in bodies])

    return make


def error_of(value, **options):
    return f'return Outcome([Measure("Error", {value}, "%", at_most=2)], **{options})'


def test_a_case_is_measured_drawn_and_written_into_the_docs(tmp_path, capfd):
    began = datetime.now(timezone.utc).replace(microsecond=0)
    assert main(["poiseuille", "--scheme", "default", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "docs/figures/poiseuille.png").is_file()
    assert "| ≤ 2 | met |" in (tmp_path / "docs/validation.md").read_text(encoding="utf-8")
    provenance = Records(tmp_path).read("poiseuille").provenance
    assert (provenance.version, provenance.engines, provenance.inferred) == (cf.__version__, [], False)
    assert datetime.fromisoformat(provenance.date) >= began
    assert str(provenance) in (tmp_path / "docs/validation/flows.md").read_text(encoding="utf-8")
    assert str(provenance) in capfd.readouterr().out


@pytest.mark.slow
def test_a_crash_stops_no_other_case_and_the_next_run_does_only_what_is_left(cases, tmp_path, monkeypatch, capfd):
    cases(crash="os._exit(11)", good=error_of(1))
    assert main(["--all", "--out", str(tmp_path)]) == 1
    assert "crash, default: did not finish (exit code 11)" in capfd.readouterr().err
    cases(crash=error_of(0), good=error_of(1))
    assert main(["--all", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "runs.txt").read_text() == "crash good crash "
    monkeypatch.setattr(runner, "source_digest", lambda: "of other sources")
    cases(good=error_of(1))
    assert main(["--all", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "runs.txt").read_text() == "crash good crash good "


def test_a_case_that_hangs_is_stopped(cases, tmp_path, capfd):
    cases(hang="time.sleep(3600)")
    assert main(["--hours", "0.0002", "--out", str(tmp_path)]) == 1
    assert "hang, default: stopped after 0.0002 h" in capfd.readouterr().err


@pytest.mark.slow
def test_a_miss_fails_until_it_is_listed_and_then_only_if_it_worsens(cases, tmp_path, monkeypatch, capfd):
    def listed(value):
        monkeypatch.setitem(known_misses.KNOWN_MISSES, "miss", known_misses.Known({"Error": (value, 0.5)}, "Why."))
        return main(["--out", str(tmp_path)]), (tmp_path / "docs/validation.md").read_text(encoding="utf-8")

    cases(miss=error_of(5))
    assert [main([*names, "--out", str(tmp_path)]) for names in (["miss"], ["miss"], [])] == [1, 1, 1]
    assert "miss: Error is 5, with a limit of ≤ 2" in capfd.readouterr().err
    code, page = listed(4.6)
    assert (code, "**known miss**" in page) == (0, True)
    code, page = listed(4.4)
    assert (code, "**worse**" in page) == (1, True)


def test_an_incomplete_outcome_replaces_no_record(cases, tmp_path):
    for value in (1, 2):
        cases(partial=error_of(value, complete=False))
        assert main(["partial", "--out", str(tmp_path)]) == 0
    assert Records(tmp_path).read("partial").measures[0].value == 1


def test_missing_data_is_a_failure_that_says_where_to_put_it(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("COFSI_REFERENCE", str(tmp_path))
    assert main(["dambreak-column", "--scheme", "default", "--out", str(tmp_path)]) == 1
    assert "Set COFSI_REFERENCE" in capfd.readouterr().err


@pytest.mark.parametrize("arguments", [["sph-2d"], ["--check", "demo"], ["--all", "demo"], ["--hours", "0"]])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
