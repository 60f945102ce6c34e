"""The time loop, with a fluid that costs nothing."""

import numpy as np
import pytest

import cofsi as cf


def falling(name="stone"):
    return cf.Model(cf.Body(name, cf.Sphere((0, 0), 1), mass=1))


def run(*arguments, **options):
    return cf.run(falling(), *arguments, engine="exudyn", **options)


def test_rows_are_even_and_end_at_until_whatever_the_step():
    result = run(cf.Dry(0.007), 1.05, sample=0.1)
    assert result.time == pytest.approx([*np.arange(11) / 10, 1.05])
    assert result["stone.vz"] == pytest.approx(-9.81 * result.time)


def test_recording_and_pausing_do_not_change_the_run():
    whole = run(cf.Dry(0.007), 1, sample=0.25, frames=0)
    simulation = cf.Simulation(falling(), cf.Dry(0.007), 1, engine="exudyn", sample=0.125, frames=0.01)
    early = simulation.advance(0.3)
    assert 0.3 <= simulation.time < 0.307
    pieces = simulation.advance(1)
    assert (early.status, pieces.status) == ("unfinished", "finished")
    assert early.time[-1] == 0.25
    assert pieces["stone.z"][::2].tolist() == whole["stone.z"].tolist()
    assert pieces.stats["steps"] == whole.stats["steps"] == 143


def test_frames_come_at_their_interval_and_at_the_end():
    assert run(cf.Dry(0.01), 0.55, frames=0.2).frame_times == pytest.approx([0, 0.2, 0.4, 0.55])
    assert not len(run(cf.Dry(0.01), 0.55, frames=0).frame_times)


def test_a_closed_simulation_is_kept_and_refuses_to_go_on(tmp_path):
    with cf.Simulation(falling(), cf.Dry(0.01), 1, tmp_path, "exudyn") as simulation:
        simulation.advance(0.5)
        with pytest.raises(cf.ModelError, match=r"to is 2.*until=1"):
            simulation.advance(2)
    assert cf.load(tmp_path).time[-1] == pytest.approx(0.5)
    with pytest.raises(cf.ModelError, match=r"ended at 0\.5 s"):
        simulation.advance(0.7)


def test_a_failed_run_keeps_its_rows_and_its_reason(tmp_path):
    wall = cf.Obstacle("wall", cf.Box((5, 5), (6, 6)), motion=cf.Motion(x=lambda t: 0.0 if t < 0.5 else np.nan))
    model = cf.Model(*falling().bodies, wall)
    with pytest.raises(cf.SimulationError, match="not finite"):
        cf.run(model, cf.Dry(0.01), 1, tmp_path, "exudyn")
    kept = cf.load(tmp_path)
    assert kept.status == "failed"
    assert "not finite" in kept.error
    assert kept.time[-1] >= 0.49


def test_an_earlier_result_survives_all_but_a_valid_overwrite(tmp_path):
    run(cf.Dry(0.1), 1, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(cf.ModelError, match="overwrite=True"):
        run(cf.Dry(0.1), 2, tmp_path)
    with pytest.raises(cf.ModelError, match="no water"):
        run(cf.SPH(0.1), 2, tmp_path, overwrite=True)
    assert cf.load(tmp_path).time[-1] == 1
    run(cf.Dry(0.1), 0.5, tmp_path, overwrite=True)
    assert cf.load(tmp_path).frame_times[-1] == pytest.approx(0.5)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": -1}, "until is -1"),
        ({"until": float("inf")}, "until is inf"),
        ({"sample": 0}, "sample is 0"),
        ({"sample": 1e-12}, "rows"),
        ({"frames": -1}, "frames is -1"),
        ({"fluid": cf.SPH}, r"such as SPH\(dp="),
        ({"fluid": 0.02}, "fluid is 0.02"),
        ({"model": cf.Tank((1, 1))}, "Give a Model"),
        ({"overwrite": "no"}, "True or False"),
        ({"out": 3}, "not the name of a folder"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(cf.ModelError, match=message):
        cf.run(**{"model": falling(), "fluid": cf.Dry(0.1), "until": 1, **options})


def test_progress_goes_to_standard_error_only_when_asked_for(capsys):
    run(cf.Dry(0.01), 1)
    assert capsys.readouterr() == ("", "")
    run(cf.Dry(0.01), 1, progress=True)
    printed = capsys.readouterr()
    assert "100%  t = 1.00 of 1 s" in printed.err
    assert not printed.out
