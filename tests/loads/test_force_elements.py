"""Users' force elements, with the example of docs/extending/force-elements.md taken from that page."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import cofsi as cf
from benchmarks.models import analytic_fluid, ranks
from cofsi.records import BETWEEN
from cofsi.results.report.balance import REMAINDER, energy_balance
from tests.fluids.potential.barge import DEPTH, Barge, wamit_texts, written

PAGE = (Path(__file__).parents[2] / "docs/extending/force-elements.md").read_text(encoding="utf-8")
(EXAMPLE,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
DEFINITIONS = EXAMPLE.partition("result = ")[0]
BALL = cf.Body("ball", cf.Sphere((0, 0), 0.1), mass=2)
DT = cf.Dry(0.002)


def example(*replacement, code=DEFINITIONS):
    names = {"__name__": "__main__"}
    exec(code.replace(*replacement) if replacement else code, names)
    return names


def force_error(result):
    """As a fraction of the peak."""
    frequency = math.sqrt(200 / 2 - 2**2)
    exact = -200 / frequency * np.exp(-2 * result.time) * np.sin(frequency * result.time)
    return np.abs(result["maxwell.force"] - exact).max() / np.abs(exact).max()


class Part:
    """Its element has these members."""

    def __init__(self, name="e", **members):
        self.name, self.members = name, {"evaluate": lambda *_: cf.Contribution(), **members}

    def create_element(self, model, start, flow):
        return type("Element", (cf.ForceElement,), {"flow": flow, **self.members})()


def constant(**contribution):
    return {"evaluate": lambda *_: cf.Contribution(**contribution)}


def test_the_guides_example_follows_its_closed_form_to_second_order(engine):
    names = example(code=EXAMPLE)
    assert force_error(names["result"]) < 1e-3
    fine, coarse = (force_error(cf.run(names["model"], cf.Dry(dt), 1, engine=engine)) for dt in (0.004, 0.008))
    assert coarse / fine == pytest.approx(4, rel=0.1)


def test_the_energy_balance_has_what_the_element_absorbs():
    terms = energy_balance(cf.run(example()["model"], cf.Dry(0.001), 2).record)
    assert terms["taken by rotors and force elements"][-1] == pytest.approx(2 * 1**2 / 2, rel=2e-3)
    assert np.abs(terms[REMAINDER]).max() < 5e-3


def test_a_resumed_run_has_the_same_bits(engine, tmp_path):
    model = example('"maxwell"', '"a/b é"')["model"]
    cf.run(model, DT, 0.3, tmp_path, engine)
    resumed, whole = cf.run(model, DT, 0.6, tmp_path, engine, resume=True), cf.run(model, DT, 0.6, engine=engine)
    assert np.array_equal(resumed.record.rows, whole.record.rows)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("damping=50", "damping=60"), r"Maxwell 'maxwell': element's self.damping was 50 and is now 60"),
        (("step / 2", "step / 3"), r"Maxwell 'maxwell': element's MaxwellElement.evaluate was code"),
    ],
)
def test_changed_code_or_data_are_refused_on_resume(edit, message, tmp_path):
    cf.run(example()["model"], DT, 0.01, tmp_path)
    cf.run(example()["model"], DT, 0.02, tmp_path, resume=True)
    with pytest.raises(cf.ModelError, match=message):
        cf.run(example(*edit)["model"], DT, 0.03, tmp_path, resume=True)


def test_a_sweep_computes_again_when_an_element_has_changed(tmp_path):
    code = (
        DEFINITIONS
        + "def case(until):\n    return {'x': cf.run(model, cf.Dry(0.01), until, engine='exudyn')['mass.x'][-1]}"
    )
    first, second = (
        cf.sweep(example(*edit, code=code)["case"], {"until": [0.1]}, out=tmp_path, workers=1)["x"].item()
        for edit in ((), ("self.force_after(step / 2, self.velocity)", "0.0"))
    )
    assert first < 0.09
    assert second == pytest.approx(0.1)


def test_a_replay_starts_with_the_elements_state(engine):
    model = example()["model"]
    whole = cf.run(model, DT, 0.6, engine=engine)
    replay = cf.run(model, DT, 0.6, engine=engine, start=0.2, initial=whole)
    assert abs(replay["maxwell.force"][0]) > 10
    assert replay["maxwell.force"] == pytest.approx(whole["maxwell.force"][100:], abs=0.02)


def test_the_equilibrium_has_the_static_loads(engine):
    rail = cf.Slider("rail", cf.GROUND, BALL, (0, 1))
    spring = Part("spring", evaluate=lambda _, t, dt, rows: cf.Contribution([[0, 0, -100 * rows[0, 2], 0, 0, 0]]))
    model = cf.Model(BALL, rail, spring, Part("preload", **constant(link_forces={"rail": 5})))
    result = cf.run(model, DT, 0.2, engine=engine, initial="equilibrium")
    assert result["ball.z"] == pytest.approx((5 - 2 * 9.81) / 100, abs=1e-5)


def test_added_mass_is_implicit_and_counts_in_the_power(engine):
    model = cf.Model(BALL, Part(**constant(added_mass={0: np.diag([0, 0, 198, 0, 0, 0])})))
    result = cf.run(model, cf.Dry(0.01), 1, engine=engine)
    assert result["ball.vz"] == pytest.approx(-0.0981 * result.time, abs=1e-5)
    assert result["e.power"][-1] == pytest.approx(198 * 0.0981**2 * 0.995, rel=1e-3)


def test_an_inerter_between_two_bodies(engine):
    other, own = cf.Body("other", cf.Sphere((1, 0), 0.1), mass=2), np.diag([200.0, 0, 0, 0, 0, 0])
    added_mass = {0: own, 1: own, BETWEEN: np.kron([[0, -1], [-1, 0]], own)}
    part = Part(**constant(loads=[[4, 0, 0, 0, 0, 0], [0] * 6], added_mass=added_mass))
    result = cf.run(cf.Model(BALL, other, part, gravity=0), cf.Dry(0.01), 1, engine=engine)
    assert result["ball.vx"][-1] + result["other.vx"][-1] == pytest.approx(2, rel=1e-4)
    assert result["ball.vx"][-1] - result["other.vx"][-1] == pytest.approx(4 / 402, rel=1e-2)


def test_an_iterated_step_is_committed_once(engine):
    """The element doubles the stiffness, and adds the mass that keeps the period."""
    commits, mass = [], analytic_fluid.MASS

    def evaluate(self, time, step, kinematics):
        height = kinematics[0, 2] + step / 2 * kinematics[0, 9]
        return cf.Contribution([[0, 0, -analytic_fluid.STIFFNESS * height, 0, 0, 0]], None, {0: 4 * mass * np.eye(6)})

    def commit(self, time, step, *_):
        commits.append(time + step)

    part = Part(evaluate=evaluate, commit=commit, state=lambda _: {}, restore=lambda *_: None)
    box = cf.Body("box", cf.Box((-2, -0.5), (2, 0.5)), mass=mass, free=("z",), offset=(0, analytic_fluid.OFFSET))
    result = cf.run(cf.Model(box, part), analytic_fluid.AnalyticFluid(lambda _: 3), 1, engine=engine)
    assert result["box.z"] == pytest.approx(analytic_fluid.exact(3, result.time), abs=1e-3)
    assert result.stats["coupling_iterations"] > 1.2 * result.stats["steps"]
    assert commits == pytest.approx(analytic_fluid.STEP * np.arange(201))


def test_an_element_feels_the_waves_and_leaves_the_waters_load_alone(tmp_path):
    barge = Barge()
    body, path = barge.body(), written(tmp_path, wamit_texts(barge))
    sea, fluid = cf.Sea(depth=DEPTH, waves=cf.RegularWaves(0.02, 6, ramp=0)), cf.PotentialFlow(path, dt=0.05)

    def commit(self, time, step, before, after, readings):
        self.values = [self.flow.at(np.zeros((1, 3)), time + step)[0, 0, 2], readings["gauge.elevation"]]

    meter = Part(
        channels=(cf.Channel("e", "w", "m/s"), cf.Channel("e", "elevation", "m")),
        commit=commit,
        sample=lambda self: self.values,
        state=lambda _: {},
        restore=lambda *_: None,
        **constant(added_mass={0: np.diag([0, 0, body.mass, 0, 0, 0])}),
    )
    guide = cf.Slider("guide", cf.GROUND, body, (0, 0, 1))
    model = cf.Model(sea, body, guide, meter, cf.WaveGauge("gauge", (0, 0)))
    result = cf.run(model, fluid, 6, sample=0.05)
    assert result["e.w"][1:-1] == pytest.approx(np.gradient(result["gauge.elevation"], 0.05)[1:-1], abs=1e-4)
    load, weight = result[f"{body.name}.fz"], body.mass * 9.81
    assert result.peak(f"{body.name}.fz") - weight == pytest.approx(load.max() - weight, rel=0.05)
    replay = cf.run(model, fluid, 6, start=3, initial=result, sample=0.05)
    assert replay["e.elevation"] == pytest.approx(result["gauge.elevation"][60:], abs=1e-6)
    with pytest.raises(cf.ModelError, match=r"'e' allows time steps of at most 0.01 s, .* fixed at 0.05 s.* dt"):
        cf.run(cf.Model(sea, body, Part(step_limit=lambda _: 0.01)), fluid, 1)


def test_a_step_limit_shortens_the_steps_of_a_run_and_of_a_replay():
    model = example("    def sample", "    def step_limit(self):\n        return 0.0021\n\n    def sample")["model"]
    result = cf.run(model, cf.Dry(0.01), 1)
    assert result.stats["steps"] == 500
    assert force_error(result) < 1e-3
    assert force_error(cf.run(model, cf.Dry(0.01), 1, start=0.2, initial=result)) < 5e-3


def test_under_mpi_the_first_rank_steps_the_element(tmp_path):
    pytest.importorskip("mpi4py")
    done = ranks.launch(2, "-c", DEFINITIONS + f"cf.run(model, cf.Dry(0.002), 0.5, {str(tmp_path / 'out')!r})")
    assert done.returncode == 0, done.stderr
    assert force_error(cf.load(tmp_path / "out")) < 1e-3


def count_calls(self, *_):
    self.calls = getattr(self, "calls", 0) + 1
    return cf.Contribution()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (constant(loads=np.zeros(6)), r"evaluate of Part 'e' returned the shape \(6,\) for loads.* shape \(1, 6\)"),
        (constant(loads=[[0, 1, 0, 0, 0, 0]]), r"Part 'e' returned loads out of the x-z plane"),
        (constant(loads=[[1j] * 6]), r"Part 'e' returned \[\[1j.* for loads"),
        (constant(link_forces={"rial": 1}), r"Part 'e' returned link_forces with the keys \['rial'\].*\['rail'\]"),
        (constant(added_mass={BALL: np.eye(6)}), r"Part 'e' returned added_mass with the keys .* among \[0\]"),
        (constant(added_mass={0: np.tri(6)}), r"Part 'e' returned an added_mass\[0\] that is not symmetric"),
        (constant(added_mass={0: -3 * np.eye(6)}), r"Part 'e' returned an added_mass\[0\] that is not .* positive"),
        ({"evaluate": lambda *_: np.zeros((1, 6))}, r"Part 'e' returned a ndarray. Return a Contribution"),
        (
            {"evaluate": lambda _, t, *rest: cf.Contribution(link_forces={"rail": math.nan if t > 0.009 else 1})},
            r"At t = 0.01 s the method evaluate of Part 'e' returned nan for link_forces\['rail'\]",
        ),
        ({"evaluate": lambda *_: 1 / 0}, r"evaluate of Part 'e' raised ZeroDivisionError"),
        ({"evaluate": count_calls, "state": lambda self: vars(self)}, r"Part 'e' changed 'calls' in its state"),
        ({"state": lambda _: {"past": [1.0]}}, r"state of Part 'e' has a list under 'past', which a checkpoint"),
        ({"commit": lambda *_: None}, r"Part 'e' has commit but no state"),
        ({"sample": lambda _: [1]}, r"sample of Part 'e' returned the shape \(1,\)"),
        ({"channels": (cf.Channel("ball", "x", "m"),)}, r"Part 'e': channels is .* Give a tuple of Channel\('e'"),
        ({"channels": (cf.Channel("e", "f", "N"),) * 2}, r"element 'e': the channel 'e.f' exists"),
        ({"step_limit": lambda _: 0}, r"step_limit of Part 'e' returned 0"),
        ({"step_limit": lambda _: 1e-30}, r"element 'e' allows time steps of at most 1e-30 s"),
    ],
)
def test_a_faulty_element_is_named(members, message):
    model = cf.Model(BALL, cf.Slider("rail", cf.GROUND, BALL, (1, 0)), Part(**members))
    with pytest.raises((cf.ModelError, cf.SimulationError), match=message):
        cf.run(model, DT, 0.02, engine="exudyn")


def test_a_faulty_part_is_refused():
    names = example()
    mass, rail, maxwell = names["mass"], names["rail"], names["Maxwell"]
    for parts, message in [
        ((maxwell("m", rail, 1, 1),), r"Maxwell 'm' acts on Slider 'rail', which is not in the model"),
        ((rail, maxwell("rail", rail, 1, 1)), r"the name 'rail' is used twice"),
        ((rail, maxwell(None, rail, 1, 1)), r"a part is Maxwell.* a text as `name`"),
        ((maxwell("m", BALL.at((0, 0)), 1, 1),), r"Maxwell 'm' is attached to Body 'ball', which is not in the model"),
        ((maxwell,), r"Give an instance"),
    ]:
        with pytest.raises(cf.ModelError, match=message):
            cf.Model(mass, *parts)
    with pytest.raises(cf.ModelError, match=r"Maxwell 'maxwell': the value of create_element is .* a new instance"):
        cf.run(example("return MaxwellElement(self)", "return self")["model"], DT, 0.01)
