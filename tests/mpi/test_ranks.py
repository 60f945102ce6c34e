"""SPH under a real mpiexec."""

import subprocess
import sys
import textwrap

import numpy as np
import pytest

import cofsi as cf
from benchmarks.models import ranks

pytest.importorskip("mpi4py")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Below 4 dp waves fade")
def test_any_ranks_give_one_result_and_go_on_from_each_other(tmp_path):
    """Three ranks start four models, one process and two ranks go on, and all is compared with one process alone."""
    ends = {"drifting": 0.3, "splashing": 0.3, "channel": 0.06, "sea": 0.15}
    script = "import sys; from benchmarks.models import ranks\n"
    script += f"for name, end in {ends}.items():\n"
    script += "    ranks.run(name, f'{sys.argv[1]}/{name}', end * float(sys.argv[2]), 0.025)"
    whole = {name: ranks.run(name, None, end, 0.025) for name, end in ends.items()}
    assert (done := ranks.launch(3, "-c", script, tmp_path, 1 / 3)).returncode == 0, done.stderr
    for name, end in ends.items():
        ranks.run(name, tmp_path / name, end * 2 / 3, 0.025)
    assert (done := ranks.launch(2, "-c", script, tmp_path, 1)).returncode == 0, done.stderr
    for name, alone in whole.items():
        shared = cf.load(tmp_path / name)
        assert shared.stats["ranks"] == 2
        for time in (0, 1):
            water, expected = shared.particles(time), alone.particles(time)
            assert water.id.tolist() == expected.id.tolist()
            assert water.position == pytest.approx(expected.position, abs=2e-4)
        for channel in alone.channels:
            assert shared[channel] == pytest.approx(alone[channel], abs=0.01 * np.abs(alone[channel]).max() + 1e-6), (
                channel
            )


@pytest.mark.slow
def test_slabs_that_move_with_the_water_leave_it_as_it_is(tmp_path):
    alone, shared = (
        ranks.run("spreading", None, 0.45, 0.02),
        ranks.on_ranks(2, "spreading", tmp_path / "two", 0.45, 0.02),
    )
    assert shared.stats["steps"] == alone.stats["steps"]
    distances = np.abs(shared.particles(1).position - alone.particles(1).position).max(axis=1)
    assert np.median(distances) < 2e-5
    assert distances.max() < 0.02 / 10  # at the front rounding grows to dp / 25, also on one rank


@pytest.mark.slow
def test_the_number_of_ranks_changes_no_bit_of_the_water(tmp_path):
    one, four = (ranks.on_ranks(count, "drifting", tmp_path / str(count), 1.5, 0.02) for count in (1, 4))
    assert one.stats["neighbour_searches"] > 20
    assert np.array_equal(four.particles(2).velocity, one.particles(2).velocity)
    assert four["buoy.x"] == pytest.approx(one["buoy.x"], abs=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*and its load channels have")
def test_sensors_and_surfaces_that_span_the_ranks_read_as_on_one(tmp_path):
    script = """
        import sys
        import cofsi as cf

        box = cf.Body("box", cf.Box((0.3, 0.25), (0.7, 0.4)), density=500, tilt=0.2)
        probes = cf.PressureProbe("keel", (0.5, 0.25), 0.3), cf.PressureProbe("floor", (0.5, 0), 2)
        model = cf.Model(cf.Tank((1, 0.6)), cf.Water(depth=0.3), box, probes)
        cf.run(model, cf.SPH(0.025), 0.1, sys.argv[1], "exudyn", frames=0.05).surface_pressure("tank", 0.1)
    """
    for count in (1, 2):
        done = ranks.launch(count, "-c", textwrap.dedent(script), tmp_path / str(count))
        assert done.returncode == 0, done.stderr
    alone, shared = cf.load(tmp_path / "1"), cf.load(tmp_path / "2")
    assert (shared.stats["ranks"], alone["keel.pressure"][0] > 400) == (2, True)
    for channel in ("keel.pressure", "floor.pressure"):
        assert shared[channel] == pytest.approx(alone[channel], rel=1e-3)
    for solid in ("box", "tank"):
        expected = alone.surface_pressure(solid, 0.1).pressures
        assert shared.surface_pressure(solid, 0.1).pressures == pytest.approx(expected, abs=3)


def test_an_error_on_one_rank_reaches_all_and_keeps_the_result(tmp_path):
    script = f"""
        import cofsi as cf
        from cofsi.mpi.communicator import launched

        def stroke(time):
            if 0.02 < time < 0.0235 and launched()[0] == 1:
                raise OSError("the node is on fire")
            return 0.0

        model = cf.Model(cf.Tank((1, 0.4)), cf.Water(depth=0.2), cf.Piston(cf.Motion(x=stroke)), cf.WaveGauge("g", 0.7))
        try:
            cf.run(model, cf.SPH(0.025), 1, {str(tmp_path / "out")!r}, sample=0.002)
        except cf.SimulationError as error:
            print(f"{{launched()[0]}} knows: {{error}}", flush=True)
        if launched()[0] == 1:
            raise ValueError("a slip in the script")
        cf.run(model, cf.SPH(0.025), 0.01)
    """
    done = ranks.launch(2, "-c", textwrap.dedent(script))
    assert done.stdout.count("knows: On rank 1") == done.stdout.count("the node is on fire") == 2
    assert done.returncode != 0
    assert "a slip in the script" in done.stderr
    result = cf.load(tmp_path / "out")
    assert (result.status, "the node is on fire" in result.error, result.time[-1] > 0.015) == ("failed", True, True)


def test_one_process_needs_no_mpi_and_several_say_what_to_install():
    script = "import sys; sys.modules['mpi4py'] = None; import cofsi as cf\n"
    script += "cf.run(cf.Model(cf.Body('b', cf.Sphere((0, 0), 1), mass=1)), cf.Dry(0.1), 1); print('alone')\n"
    script += "import os; os.environ.update(PMI_RANK='0', PMI_SIZE='2'); from cofsi.mpi.communicator import world\n"
    done = subprocess.run(
        [sys.executable, "-c", script + "world.cache_clear(); world()"], capture_output=True, text=True
    )
    assert done.stdout == "alone\n"
    assert "launched on 2 ranks, but mpi4py cannot be imported" in done.stderr
