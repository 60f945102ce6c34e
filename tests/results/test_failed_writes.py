"""A write that fails says so, and leaves the folder as it was."""

import errno
import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

import cofsi as cf
from cofsi.results import hdf
from cofsi.running.dependencies import dependencies
from cofsi.sweeps.store import Store
from cofsi.sweeps.workers import Job, Outcome


@contextmanager
def full_disk(room):
    """No file may grow beyond so many bytes. That goes for temporary files too."""
    resource = pytest.importorskip("resource")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def fall(until=0.2, out=None, **options):
    return cf.Simulation(
        cf.Model(cf.Body("ball", cf.Sphere((0, 0), 1), mass=1)), cf.Dry(0.1), until, out, "exudyn", **options
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("method", ["to_csv", "to_netcdf", "to_gif", "report"])
def test_an_export_to_a_full_disk_names_the_file_and_keeps_the_earlier_one(method, tmp_path):
    result, path = fall().advance(0.2), tmp_path / "export"
    path.write_text("earlier")
    with pytest.raises(OSError, match=f"{os.strerror(errno.EFBIG)}.*export"), full_disk(100):
        getattr(result, method)(path)
    assert contents(tmp_path) == {path: b"earlier"}


def test_a_sweeps_point_on_a_full_disk(tmp_path):
    store = Store(tmp_path, Job(abs, dependencies(abs, "case")))
    store.write({"a": 1}, Outcome({"y": 1.0}))
    before = contents(tmp_path)
    with pytest.raises(cf.SimulationError, match=r"are kept\. Free some space"), full_disk(20):
        store.write({"a": 1}, Outcome({"y": 2.0}))
    assert contents(tmp_path) == before


def held_open(monkeypatch, method, times):
    """Let each file be refused so many times, as Windows does while another program has it open."""
    original, refusals = getattr(Path, method), {}

    def refuse(path, *arguments, **options):
        refusals[path] = refusals.get(path, 0) + 1
        if refusals[path] % (times + 1) and (method == "replace" or path.suffix not in ("", hdf.PARTIAL)):
            error = PermissionError(errno.EACCES, "The file is being used by another process", str(path))
            error.winerror = 32
            raise error
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, method, refuse)
    monkeypatch.setattr(hdf, "_RETRY_DELAYS", (0,) * 5)
    return refusals


@pytest.mark.parametrize("method", ["replace", "unlink"])
def test_a_run_outlasts_a_reader_on_windows(method, monkeypatch, tmp_path):
    fall(0.5, tmp_path).advance(0.5)
    refusals = held_open(monkeypatch, method, 3)
    assert fall(0.2, tmp_path, overwrite=True).advance(0.2).status == "finished"
    assert max(refusals.values()) > 3
    assert cf.load(tmp_path).frame_times == pytest.approx([0, 0.1, 0.2])


def test_a_file_that_stays_open_is_named(monkeypatch, tmp_path):
    held_open(monkeypatch, "replace", 99)
    with pytest.raises(cf.SimulationError, match=r"Close any program that has '.*result\.h5"):
        fall(0.2, tmp_path)
