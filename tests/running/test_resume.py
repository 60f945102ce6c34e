"""Checkpoints: a run goes on with the same bits, whatever stopped it."""

import errno
import json
import math
import os
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
import trimesh

import cofsi as cf
from benchmarks.models.moored import device, difference, kill_once, run_or_resume


def swing(mass=1.0, stiffness=40, extra=(), lift=lambda t: 0.1 * t, shape=None):
    bob = cf.Body("bob", shape or cf.Sphere((0, 0), 0.1), mass=mass)
    spring = cf.SpringDamper("spring", bob.at((0, 0)), (0.2, 1), stiffness=stiffness)
    return cf.Model(bob, spring, cf.Obstacle("gate", cf.Box((5, 5), (6, 6)), motion=cf.Motion(z=lift)), extra)


def run(out, until=1.0, model=None, dt=0.007, engine="exudyn", **options):
    options = {"sample": 0.05, "frames": 0.2, "resume": True, **options}
    return cf.run(model or swing(), cf.Dry(dt), until, out, engine, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same(result, expected):
    assert result.to_csv() == expected.to_csv()
    assert result.frame_times.tolist() == expected.frame_times.tolist()
    assert (result.status, result.stats["steps"]) == ("finished", expected.stats["steps"])


@pytest.mark.slow
def test_a_killed_run_loads_and_resumes_to_the_same_bits(tmp_path):
    expected, out = run_or_resume(tmp_path / "whole", "exudyn", 1.5, 1e9), tmp_path / "killed"
    for delay, in_write in ((0.0, False), (0.15, True)):
        assert kill_once(out, "exudyn", 1.5, delay, in_write) == -signal.SIGKILL
        assert cf.load(out).status == "unfinished"
    assert kill_once(out, "exudyn", 1.5, 0.05, False, signal.SIGTERM) == 128 + signal.SIGTERM
    assert 0 < cf.load(out).time[-1] < 1.5
    assert difference(run_or_resume(out, "exudyn", 1.5), expected) == 0
    assert {path.name for path in out.iterdir()} == {"result.h5", "checkpoint.npz", "frames", "frames.vtkhdf.series"}


def test_a_moored_run_is_extended_to_the_same_bits(tmp_path, engine):
    run_or_resume(tmp_path / "short", engine, 0.1013, 1e9)
    extended = run_or_resume(tmp_path / "short", "auto", 0.2, 1e9)
    assert difference(extended, run_or_resume(tmp_path / "long", engine, 0.2, 1e9)) == 0


@pytest.mark.parametrize("ends", [(0.4,), (0.333, 0.334, 0.3345), (0.001,), (1.0,), (0.6, 0.6)])
def test_a_later_until_leaves_no_trace_of_the_earlier_end(tmp_path, ends):
    for until in ends:
        assert run(tmp_path, until).time[-1] == until
    assert_same(run(tmp_path), run(None, resume=False))
    assert_same(cf.load(tmp_path), run(None, resume=False))


def test_ctrl_c_writes_a_checkpoint_and_the_simulation_can_go_on(tmp_path, capsys, request):
    # A job in the background of a shell starts with Ctrl-C ignored.
    request.addfinalizer(
        partial(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
    )
    armed = []

    def lift(time):
        if armed and time > 0.5:
            armed.clear()
            signal.raise_signal(signal.SIGINT)
        return 0.1 * time

    for name in ("resumed", "advanced"):
        simulation = cf.Simulation(
            swing(lift=lift), cf.Dry(0.007), 1, tmp_path / name, "exudyn", sample=0.05, frames=0.2
        )
        armed.append(True)
        with pytest.raises(KeyboardInterrupt):
            simulation.advance(1)
        assert "stopped at t = 0.602 s" in capsys.readouterr().err
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        result = run(tmp_path / name) if name == "resumed" else simulation.advance(1)
        assert_same(result, run(None, resume=False))
        assert result.provenance.get("resumed", "at 0.602 s").startswith("at 0.602 s")


def test_a_run_in_a_thread_leaves_the_signals_alone(tmp_path):
    thread = threading.Thread(target=run, args=(tmp_path,))
    thread.start()
    thread.join()
    assert cf.load(tmp_path).status == "finished"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": swing(mass=1.5)}, "Body 'bob': mass was 1 and is now 1.5"),
        ({"model": swing(stiffness=0)}, "SpringDamper 'spring': stiffness was 40 and is now 0"),
        ({"model": swing(shape=cf.Sphere((0, 0), 0.2))}, "shape.radius was 0.1 and is now 0.2"),
        ({"model": swing(shape=cf.Box((-1, -1), (1, 1)))}, "shape was Sphere and is now Box; Body 'bob': inertia"),
        ({"model": swing(extra=cf.Tank((9, 9)))}, "Tank is new"),
        (
            {"model": swing(lift=lambda t: 0.1 * min(t, 0.4))},
            r"'gate': motion.z at t = 0.40\d* s was 0.040\d* and is now 0.04",
        ),
        ({"dt": 0.005}, "fluid.dt was 0.007 and is now 0.005"),
        ({"sample": 0.1}, "sample was 0.05 and is now 0.1"),
        ({"until": 0.3}, "until is 0.3 s, and it has already reached 0.504 s"),
        ({"resume": False}, "resume=True"),
    ],
)
def test_a_change_is_named_and_loses_nothing(tmp_path, options, message):
    run(tmp_path, 0.5)
    before = contents(tmp_path)
    with pytest.raises(cf.ModelError, match=message):
        run(tmp_path, **options)
    assert contents(tmp_path) == before


def test_a_changed_wave_is_named_but_other_threads_are_no_change(tmp_path):
    cf.run(device(), cf.SPH(0.02, threads=1), 0.01, tmp_path, "exudyn")
    with pytest.raises(cf.ModelError, match=r"Piston: waves_or_motion.height was 0.08 and is now 0.081"):
        cf.run(device(height=0.081), cf.SPH(0.02), 0.02, tmp_path, "exudyn", resume=True)
    assert cf.run(device(), cf.SPH(0.02, threads=2), 0.02, tmp_path, resume=True).provenance["engine"][:6] == "exudyn"


def test_a_mesh_counts_by_its_content(tmp_path):
    def model(name, radius):
        trimesh.creation.icosphere(1, radius).export(tmp_path / name)
        return cf.Model(cf.Body("b", cf.Mesh(tmp_path / name), mass=1, inertia=(1, 1, 1)))

    run(tmp_path / "out", 0.1, model("a.stl", 1))
    assert run(tmp_path / "out", 0.2, model("moved.stl", 1)).time[-1] == 0.2
    with pytest.raises(cf.ModelError, match=r"shape\.volume was"):
        run(tmp_path / "out", 0.3, model("moved.stl", 1.001))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no device that is always full")
@pytest.mark.parametrize("name", ["checkpoint.npz", "result.h5", "frames/frame_000004.vtkhdf"])
def test_a_full_disk_is_named_and_leaves_the_last_checkpoint_whole(tmp_path, name):
    simulation = cf.Simulation(
        swing(), cf.Dry(0.007), 1, tmp_path, "exudyn", sample=0.05, frames=0.2, checkpoint_wall_seconds=0
    )
    simulation.advance(0.1)
    (tmp_path / f"{name}.partial").symlink_to("/dev/full")
    with pytest.raises(cf.SimulationError, match=f"{os.strerror(errno.ENOSPC)}.*resume=True"):
        simulation.advance(1)
    assert cf.load(tmp_path).time[-1] >= 0.1
    resumed = run(tmp_path)
    assert "resumed" in resumed.provenance
    assert_same(resumed, run(None, resume=False))


def test_a_damaged_missing_or_newer_checkpoint_is_refused(tmp_path):
    run(tmp_path, 0.5)
    path = tmp_path / "checkpoint.npz"
    whole, arrays = path.read_bytes(), dict(np.load(path, allow_pickle=False))
    flipped = whole.replace(arrays["mechanics/kinematics"].tobytes(), bytes(arrays["mechanics/kinematics"].nbytes))
    for content in (b"", b"text", whole[: len(whole) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(cf.ModelError, match="is damaged"):
            run(tmp_path)
    header = json.loads(arrays["header"].tobytes()) | {"format_version": 99}
    np.savez(path, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(cf.ModelError, match="format version 99"):
        run(tmp_path)
    path.unlink()
    with pytest.raises(cf.ModelError, match="no checkpoint"):
        run(tmp_path)
    path.write_bytes(whole)
    (tmp_path / "frames/frame_000001.vtkhdf").unlink()
    with pytest.raises(cf.ModelError, match=r"frame_000001\.vtkhdf that goes with"):
        run(tmp_path)
    assert cf.load(tmp_path).time[-1] == 0.5


def test_a_run_that_is_going_can_be_read_but_not_joined(tmp_path):
    script = f"""
import cofsi as cf
print(cf.load({str(tmp_path)!r}).time[-1])
model = cf.Model(cf.Body("b", cf.Sphere((0, 0), 1), mass=1))
cf.run(model, cf.Dry(0.1), 1, {str(tmp_path)!r}, "exudyn", overwrite=True)
"""
    with cf.Simulation(swing(), cf.Dry(0.01), 1, tmp_path, "exudyn", checkpoint_wall_seconds=math.inf) as simulation:
        simulation.advance(0.5)
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
        assert float(done.stdout) == 0.5
        assert "a run that is still in progress" in done.stderr
        assert simulation.advance(1).status == "finished"


def test_a_newer_run_in_the_same_process_takes_over(tmp_path):
    forgotten = cf.Simulation(swing(), cf.Dry(0.01), 1, tmp_path, "exudyn")
    run(tmp_path, 0.3, resume=False, overwrite=True)
    before = contents(tmp_path)
    with pytest.raises(cf.SimulationError, match="newer run"):
        forgotten.advance(1)
    assert contents(tmp_path) == before
