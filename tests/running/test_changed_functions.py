"""A run is not resumed with a law, a motion or a file that has changed, and always with ones that have not."""

import json
import math
import sys

import numpy as np
import pytest
import trimesh

import cofsi as cf


def run(out, until, law=lambda t, channels, memory: 0.0, extra=(), **options):
    mass = cf.Body("mass", cf.Sphere((0, 0), 0.1), mass=1, free="z")
    guide = cf.Slider("guide", cf.GROUND, mass, (0, 1), stiffness=50)
    model = cf.Model(mass, guide, cf.Actuator("motor", guide, law), extra)
    return cf.run(model, cf.Dry(0.01), until, out, "exudyn", resume=out is not None, frames=0, **options)


def edit_description(out, edit):
    arrays = dict(np.load(out / "checkpoint.npz"))
    header = json.loads(arrays["header"].tobytes())
    edit(header["description"])
    np.savez(out / "checkpoint.npz", **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})


def note(log, entry):
    log.append(entry)


class Controller:
    def __init__(self, damping):
        self.gains, self.calls, self.log, self.notes, self.cache, self.table = {"damping": damping}, 0, [], [], {}, None

    def __call__(self, t, channels, memory):
        self.calls += 1
        self.log.append(t)
        note(self.notes, {"t": t})
        if self.table is None:
            self.table = np.arange(99.0)
        try:
            ramp = self.cache[t]
        except KeyError:
            ramp = self.cache[t] = np.interp(t, self.table, self.table)
        return -self.gains["damping"] * ramp * channels["guide.velocity"]


@pytest.mark.parametrize("used_before", [False, True])
def test_logs_counters_and_caches_are_no_change_but_a_gain_beside_them_is(tmp_path, used_before):
    law = Controller(3)
    if used_before:
        run(None, 0.03, law)
    run(tmp_path, 0.1, law)
    run(tmp_path, 0.8, law)
    run(tmp_path, 0.8, Controller(3))
    assert run(tmp_path, 0.9, Controller(3)).to_csv() == run(None, 0.9, law).to_csv()
    run(tmp_path, 1.0, law)
    law.gains["damping"] = 4
    with pytest.raises(
        cf.ModelError, match=r"changed. Actuator 'motor': law's self.gains\['damping'\] was 3 and is now 4\."
    ):
        run(tmp_path, 1.1, law)


def integrator():
    state = {"sum": 0.0}

    def law(t, channels, memory):
        state["sum"] += 1
        return state["sum"]

    return law


def delay():
    seen = []

    def law(t, channels, memory):
        seen.append(channels["guide.position"])
        return seen[max(len(seen) - 4, 0)]

    return law


@pytest.mark.parametrize(
    ("make", "message"), [(integrator, r"state\['sum'\] was \d+ and is now 0"), (delay, "seen had other items")]
)
def test_state_that_a_law_keeps_outside_its_memory_is_named_when_it_is_lost(tmp_path, make, message):
    law = make()
    run(tmp_path, 0.1, law)
    run(tmp_path, 0.2, law)
    run(tmp_path, 0.2, make())  # it has ended, so nothing is lost
    with pytest.warns(cf.ModelWarning, match=f"{message}.*`memory`") as caught:
        run(tmp_path, 0.3, make())
    assert cf.load(tmp_path).warnings == (str(caught[0].message),)


@pytest.mark.parametrize("size", [2, 200])
def test_a_gain_beside_state_is_not_passed_over_when_a_run_has_ended(tmp_path, size):
    def make(gain):
        numbers = [0.0] * size + [gain]

        def law(t, channels, memory):
            numbers[size - 1] = t
            return sum(numbers)

        return law

    run(tmp_path, 0.05, make(1))
    run(tmp_path, 0.05, make(1))
    with pytest.raises((cf.ModelError, cf.ModelWarning), match=r"law's numbers\["):
        run(tmp_path, 0.05, make(5))


def test_a_setting_in_place_of_a_default_that_the_law_fills_in(tmp_path):
    def make(**settings):
        return lambda t, channels, memory: settings.setdefault("gain", 1.0)

    run(tmp_path, 0.02, make())
    run(tmp_path, 0.04, make())
    with pytest.warns(cf.ModelWarning, match=r"settings\['gain'\] was 1 and is now 5"):
        run(tmp_path, 0.04, make(gain=5))


def test_a_module_of_the_user_and_a_file_that_a_law_reads(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def law(t, channels, memory):
        from pto_tuning import force

        return force()

    def resume(until, factor, gain, comment=""):
        sys.modules.pop("pto_tuning", None)
        (tmp_path / "gain.txt").write_text(str(gain))
        (tmp_path / "pto_tuning.py").write_text(
            f"{comment}\nimport numpy, pathlib\nFACTOR = {factor}\n"
            "def force():\n    return FACTOR * float(numpy.loadtxt(pathlib.Path(__file__).parent / 'gain.txt'))"
        )
        return run(tmp_path / "out", until, law)

    resume(0.02, 2, 5)
    assert resume(0.04, 2, 5, "# tuned\n\n")["motor.force"][-1] == 10
    with pytest.raises(cf.ModelError, match=r"pto_tuning\.force's FACTOR was 2 and is now 3"):
        resume(0.06, 3, 5)
    with pytest.raises(cf.ModelError, match=r"gain\.txt' has changed"):
        resume(0.06, 2, 6)


def test_what_cannot_be_compared_and_another_library_are_named(tmp_path):
    def law(t, channels, memory):
        return eval("1.0") * np.sin(t)

    run(tmp_path, 0.02, law)
    edit_description(tmp_path, lambda old: old["laws"]["Actuator 'motor'"]["start"]["versions"].update(numpy="1.0"))
    with pytest.warns(cf.ModelWarning) as caught:
        run(tmp_path, 0.04, law)
    assert "calls eval(), so a change of it would go unnoticed" in str(caught[0].message)
    assert f"began with numpy 1.0, and now has {np.__version__}" in str(caught[1].message)


def test_a_pulse_of_one_time_step_in_a_motion_is_noticed(tmp_path):
    def start(pulse):
        lift = cf.Motion(z=lambda t: math.sin(t) + 0.01 * (abs(t - pulse) < 0.005))
        model = cf.Model(cf.Body("gate", cf.Box((5, 5), (6, 6)), mass=1, motion=lift))
        return cf.Simulation(model, cf.Dry(0.01), 1000, tmp_path, "exudyn", resume=True)

    with start(0.2) as simulation:
        simulation.advance(0.5)
    start(0.2).close()
    with pytest.raises(cf.ModelError, match=r"'gate': motion\.z has other values between t = 0 and 5 s"):
        start(0.3)


def test_a_motion_that_the_script_steers_is_resumed(tmp_path):
    def go_on(to):
        speed = [0.0]
        gate = cf.Body("gate", cf.Box((5, 5), (6, 6)), mass=1, motion=cf.Motion(z=lambda t: speed[0] * t))
        with cf.Simulation(cf.Model(gate), cf.Dry(0.1), 1, tmp_path, "exudyn", resume=True) as simulation:
            speed[0] = 2.0
            return simulation.advance(to)["gate.z"][-1]

    assert (go_on(0.5), go_on(1)) == pytest.approx((6.5, 7.5))


def test_a_turned_mesh_with_the_same_moments_is_a_change(tmp_path):
    def start(angle):
        cube = trimesh.creation.box().apply_transform(trimesh.transformations.rotation_matrix(angle, (0, 0, 1)))
        (tmp_path / "cube.obj").write_text(cube.export(file_type="obj", digits=15))
        body = cf.Body("cube", cf.Mesh(tmp_path / "cube.obj", offset=(1, 1, 1)), mass=1)
        cf.run(cf.Model(body), cf.Dry(0.1), 0.1, tmp_path / "out", "exudyn", resume=True)

    start(0)
    with pytest.raises(cf.ModelError, match=r"changed\. Body 'cube': shape\.surface was"):
        start(0.5)


def test_the_axes_of_a_rotors_tables_count(tmp_path):
    def start(ratios):
        table = "0.05 0.04 0.03 0.02\n" * 4
        (tmp_path / "rotor.txt").write_text(
            f"# Pitch angle\n0 5 10 15\n# TSR\n{ratios}\n# Thrust coefficient\n{table}# Torque coefficient\n{table}"
        )
        hub = cf.Body("hub", cf.Sphere((0, 0, 0), 1), mass=1e4, free="x")
        options = {"radius": 10, "inertia": 1e5, "wind": 5, "rated_speed": 9, "rated_torque": 1e5}
        model = cf.Model(hub, cf.Rotor("rotor", hub.at((0, 0, 0)), tmp_path / "rotor.txt", **options))
        cf.run(model, cf.Dry(0.1), 0.1, tmp_path / "out", "exudyn", resume=True)

    start("2 4 6 8")
    start("2.0 4.0 6.0 8.0")
    with pytest.raises(cf.ModelError, match="Rotor 'rotor': file's ratios was"):
        start("3 5 7 9")


def test_another_result_as_initial_is_a_change_and_a_continued_one_is_none(tmp_path):
    def push(size):
        return lambda t, channels, memory: size * (t < 0.1)

    first = run(tmp_path / "first", 0.5, push(1))
    run(tmp_path / "replay", 0.4, start=0.3, initial=first)
    run(tmp_path / "replay", 0.45, start=0.3, initial=run(tmp_path / "first", 0.6, push(1)))
    with pytest.raises(cf.ModelError, match="initial's history was"):
        run(tmp_path / "replay", 0.5, start=0.3, initial=run(None, 0.5, push(2)))
