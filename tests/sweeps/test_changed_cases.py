"""A sweep uses a kept point only if it is one of the present case."""

import hashlib
import importlib
import json
import sys

import h5py
import numpy as np
import pytest

import cofsi as cf
from cofsi.running.dependencies import dependencies
from cofsi.sweeps import grid, workers


@pytest.fixture
def computed(monkeypatch):
    """The points that are computed. That is done in this process, which spares starting a worker."""
    points = []

    def here(job, wanted, *_):
        points.extend(value for point in wanted for value in point.values())
        yield from enumerate(workers.compute(job, point) for point in wanted)

    monkeypatch.setattr(grid, "on_processes", here)
    for name in ("COFSI_MPI", "OMP_NUM_THREADS"):  # which a worker sets
        monkeypatch.setenv(name, "0" if name == "COFSI_MPI" else "1")
    return points


def test_a_changed_case_is_computed_again_and_nothing_is_lost(tmp_path, computed, capsys):
    settings, log = {"gain": 1, "grid": [1, 2]}, []

    def case(a):
        log.append(a)
        return {"y": a * settings["gain"]}

    def swept(**changed):
        settings.update(changed)
        return cf.sweep(case, {"a": settings["grid"]}, tmp_path)["y"].values.tolist()

    assert swept() == [1, 2]
    assert swept(grid=[1, 2, 3]) == [1, 2, 3]
    assert swept(gain=5, grid=[1, 2]) == [5, 10]
    assert "(case's settings['gain'] was 1 and is now 5)" in capsys.readouterr().err
    assert swept(grid=[1, 2, 3]) == [5, 10, 15]
    assert swept(gain=1) == [1, 2, 3]
    assert computed == [1, 2, 3, 1, 2, 3]


def test_only_the_points_that_read_a_changed_file_are_computed_again(tmp_path, computed, monkeypatch):
    def case(a):
        with open("calls.log", "a") as log:
            log.write("called\n")
        with h5py.File("offset.h5") as file:
            return {"y": np.loadtxt(f"gain{a}.txt") + file["offset"][()]}

    def swept(folder, gain, offset):
        monkeypatch.chdir(folder)
        (folder / "gain1.txt").write_text("10")
        (folder / "gain2.txt").write_text(str(gain))
        if offset is not None:
            with h5py.File("offset.h5", "w") as file:
                file["offset"] = offset
        return cf.sweep(case, {"a": [1, 2]}, "out")["y"].values.tolist()

    (first := tmp_path / "first").mkdir()
    assert swept(first, 20, 0) == [10, 20]
    monkeypatch.chdir(tmp_path)
    assert swept(moved := first.rename(tmp_path / "moved"), 30, None) == [10, 30]
    assert swept(moved, 30, 1) == [11, 31]
    assert computed == [1, 2, 2, 1, 2]


def test_a_result_that_the_case_loads_counts(tmp_path, computed):
    def swept(gravity):
        model = cf.Model(cf.Body("ball", cf.Sphere((0, 0), 1), mass=1), gravity=gravity)
        cf.run(model, cf.Dry(0.5), 1, tmp_path / "fall", "exudyn", overwrite=True, frames=0)
        return cf.sweep(lambda a: {"y": cf.load(tmp_path / a)["ball.vz"][-1]}, {"a": ["fall"]}, tmp_path)["y"].item()

    assert (swept(3), swept(4)) == pytest.approx((-3, -4))


def test_a_file_that_is_read_once_counts_for_all_points(tmp_path, computed):
    def swept(gain):
        (tmp_path / "gain.txt").write_text(str(gain))
        cache = {}

        def case(a):
            if "gain" not in cache:
                cache["gain"] = float((tmp_path / "gain.txt").read_text())
            return {"y": a * cache["gain"]}

        return cf.sweep(case, {"a": [1, 2]}, tmp_path)["y"].values.tolist()

    assert (swept(3), swept(4)) == ([3, 6], [4, 8])


def test_what_cannot_be_compared_is_named_when_points_are_used_again(tmp_path, computed):
    def case(a):
        return {"y": eval("a")}

    cf.sweep(case, {"a": [1]}, tmp_path)
    with pytest.warns(cf.ModelWarning, match=r"used again, but case calls eval\(\)"):
        cf.sweep(case, {"a": [1]}, tmp_path)


def test_a_value_that_the_worker_does_not_see_is_named_and_its_point_not_kept(tmp_path, computed, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "site_data.py").write_text("DEPTH = 30")
    site = importlib.import_module("site_data")
    monkeypatch.setitem(sys.modules, "site_data", site)

    def case(a):
        return {"y": site.DEPTH}

    def as_on_a_worker(function, label):
        importlib.reload(site)
        return dependencies(function, label)

    with monkeypatch.context() as patch:
        patch.setattr(workers, "dependencies", as_on_a_worker)
        site.DEPTH = 50
        with pytest.warns(cf.ModelWarning, match=r"site\.DEPTH is 50 in the script, but 30 on the worker"):
            cf.sweep(case, {"a": [1]}, tmp_path)
    site.DEPTH = 50
    assert cf.sweep(case, {"a": [1]}, tmp_path)["y"].item() == 50


def test_points_of_format_1_are_used_until_the_case_changes(tmp_path, computed):
    def swept(offset, gains):
        def case(a):
            return {"y": a * gains[0] + offset}

        return cf.sweep(case, {"a": [2]}, tmp_path)["y"].item()

    def write_as_released():
        # As cofsi 0.1 wrote it for an offset of 1, but for the number, which shows that it is not computed.
        point = {"format_version": 1, "case": "92e5fb1c871a949d", "parameters": {"a": 2}, "numbers": {"y": -1.0}}
        name = hashlib.sha256(b'{"a": "2"}').hexdigest()[:24]
        (tmp_path / "points").mkdir(exist_ok=True)
        (tmp_path / "points" / f"{name}.json").write_text(json.dumps(point | {"error": "", "warnings": ""}))

    write_as_released()
    assert swept(2, [3]) == 8
    write_as_released()
    with pytest.warns(cf.ModelWarning, match="1 points .* are used as cofsi 0.1 computed them"):
        assert swept(1, [3]) == -1
    assert [swept(1, [3]), swept(1, [4])] == [-1, 9]
