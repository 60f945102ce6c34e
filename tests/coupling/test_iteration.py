from functools import partial

import numpy as np
import pytest

import cofsi as cf
from benchmarks.cases.floating.couplings import doubling, growth, steady
from benchmarks.models import analytic_fluid
from cofsi.coupling.relaxation import fitted


@pytest.mark.parametrize("ratio", [0.9, 1.1])
def test_the_explicit_error_grows_by_the_ratio_of_the_masses(ratio):
    assert growth(ratio) == pytest.approx(ratio, abs=0.01)


@pytest.mark.parametrize("ratio", [0.5, 10, 100])
@pytest.mark.parametrize("scheme", ["jacobian", "aitken"])
def test_a_changed_added_mass_is_found_in_three_iterations(engine, scheme, ratio):
    result = analytic_fluid.decay(partial(doubling, ratio), scheme, 0.5, engine)
    assert result["coupling.iterations"].max() == 3
    assert result["box.added_z"][-1] == pytest.approx(ratio * analytic_fluid.MASS, rel=1e-3)
    assert result["box.z"] == pytest.approx(analytic_fluid.exact(ratio, result.time), abs=2e-3)
    assert result.units["box.added_z"] == "kg/m"


def test_the_optimal_relaxation_is_right_at_once_and_a_poor_one_fails_with_a_message():
    best = analytic_fluid.decay(partial(steady, 9), cf.Coupling("fixed", relaxation=0.1, tolerance=1e-9), 0.1)
    assert set(best["coupling.iterations"][1:].round(6)) == {2}
    for poor in (cf.Coupling("fixed", relaxation=0.3), cf.Coupling("fixed", relaxation=0.01, max_iterations=5)):
        with pytest.raises(cf.SimulationError, match=r"t = 0 s the 'fixed' coupling did not converge.*z of Body 'box'"):
            analytic_fluid.decay(partial(steady, 9), poor, 0.1)


def test_a_fluid_that_does_not_answer_at_once_takes_one_iteration():
    model = cf.Model(cf.Body("ball", cf.Sphere((0, 0), 0.1), mass=1))
    plain, iterated = (cf.run(model, cf.Dry(0.01), 0.1, coupling=coupling) for coupling in (None, "aitken"))
    assert (plain["ball.z"] == iterated["ball.z"]).all()
    assert iterated.stats["coupling_iterations"] == iterated.stats["steps"]


def test_secants_recover_a_whole_matrix():
    random = np.random.default_rng(1)
    matrix, causes = random.normal(size=(4, 4)), random.normal(size=(5, 4))
    assert fitted(np.eye(4), causes, causes @ matrix.T) == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: cf.Coupling("newton"), "scheme is 'newton'"),
        (lambda: cf.Coupling("fixed", relaxation=2), "relaxation is 2"),
        (lambda: cf.Coupling("fixed", tolerance=0), "tolerance is 0"),
        (
            lambda: cf.run(cf.Model(cf.Body("b", cf.Sphere((0, 0), 1), mass=1)), cf.Dry(1), 1, coupling=3),
            "coupling is 3",
        ),
    ],
)
def test_refusals(make, text):
    with pytest.raises(cf.ModelError, match=text):
        make()
