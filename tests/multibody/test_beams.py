"""Beams in air, on each engine, against closed forms."""

import h5py
import numpy as np
import pytest

import cofsi as cf
from benchmarks.models import beams
from benchmarks.models.beams import DENSITY, LENGTH, RIGIDITY, THICKNESS

METHODS = ("fem", "segments", "modal")


@pytest.mark.parametrize("method", METHODS)
def test_a_cantilever_swings_at_its_first_frequency(engine, method):
    result = beams.swinging(engine, method)
    assert beams.frequency(result.time, result["beam.tip_z"]) == pytest.approx(22.70, rel=5e-3)
    assert result["beam.tip_z"][-140:].max() == pytest.approx(0.05 / 22.70, rel=0.025)


def test_the_sag_is_right_and_that_of_segments_converges_as_the_square(engine):
    assert abs(beams.sag_error(engine, "fem")) < 0.1
    assert [beams.sag_error(engine, "segments", count) for count in (10, 20)] == pytest.approx([1, 0.25], rel=0.02)


def test_a_heavy_weight_bends_it_as_the_elastica(engine):
    assert beams.large_deflection_error(engine, "fem") < 0.5


def test_a_free_modal_beam_keeps_its_energy_and_its_angular_momentum(engine):
    assert max(beams.drifts(*beams.spinning(engine, "modal", 0.3))) < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_probes_read_the_moment_the_stress_and_the_shape_of_a_sagging_cantilever(engine, method, tmp_path):
    beam, load = beams.cantilever(method=method, damping=1), 0.1 * DENSITY * THICKNESS
    probes = cf.BeamProbe("root", beam, 0), cf.BeamProbe("under", beam, (0.083, -0.005))
    result = cf.run(cf.Model(beam, probes, gravity=0.1), cf.Dry(0.02), 1.2, tmp_path / "run", engine, frames=1.2)
    root, moment = load * LENGTH**2 / 2, load * (LENGTH - 0.083) ** 2 / 2
    sag = load * 0.083**2 * (6 * LENGTH**2 - 4 * LENGTH * 0.083 + 0.083**2) / 24 / RIGIDITY
    exact = {
        "root.moment": root,
        "root.stress": 6 * root / THICKNESS**2,
        "beam.stress": 6 * root / THICKNESS**2,
        "under.strain": -0.005 * moment / RIGIDITY,
        "under.dz": -sag,
        "beam.energy": load**2 * LENGTH**5 / 40 / RIGIDITY,
    }
    assert {name: result[name][-1] for name in exact} == pytest.approx(exact, rel=0.025 if method == "modal" else 0.01)
    with h5py.File(max((tmp_path / "run").rglob("*.vtkhdf"))) as frame:
        assert frame["VTKHDF/solids/CellData/stress"][()].max() == pytest.approx(0.96 * exact["root.stress"], rel=0.03)


@pytest.mark.parametrize("method", ["fem", "segments"])
def test_a_bent_frame_of_tubes_twists_and_loads_its_base_as_statics_says(engine, method):
    tube = {"thickness": 0.05, "young": 7e10, "density": 1, "poisson": 0.25, "section": "tube", "wall": 0.004}
    base = cf.Body("base", cf.Box((-0.1, -0.1, -0.1), (0, 0.1, 0.1)), mass=1)
    first = cf.Beam("first", base.at((0, 0, 0)), (1, 0, 0), **tube, damping=(0, 0.05), method=method, elements=12)
    bob = cf.Body("bob", cf.Sphere((1, 0.5, 0), 0.05), mass=10)
    ends = first.at((1, 0, 0)), bob.at((1, 0.5, 0))
    second = cf.Beam("second", *ends, **tube, damping=(0, 0.05), clamped="both", elements=4)
    model = cf.Model(base, cf.Weld("bolt", cf.GROUND, base), first, second, bob, cf.BeamProbe("half", first, 0.5))
    result = cf.run(model, cf.Dry(0.01), 0.8, engine=engine, sample=0.8, frames=0)
    rigidity = 7e10 * np.pi / 64 * (0.05**4 - 0.042**4)
    twisted = 1 - (method == "segments") / 24  # the last half segment is rigid
    assert -result["bob.z"][-1] == pytest.approx(98.1 * (1.125 / 3 + twisted * 0.25 / 0.8) / rigidity, rel=5e-3)
    assert result["half.torque"][-1] == pytest.approx(-98.1 * 0.5, rel=1e-3)
    assert [result[f"bolt.{name}"][-1] for name in ("fz", "my")] == pytest.approx([11 * 9.81, -98.1 * 1.05], rel=5e-3)


def test_a_tapered_rod_hangs_in_equilibrium_from_the_start(engine):
    rod = cf.Beam("rod", (0, 0, 0), (0, 0, -2), (0.04, 0.02), 1e7, 1000, section="circle")
    result = cf.run(cf.Model(rod), cf.Dry(0.01), 0.05, engine=engine, initial="equilibrium", frames=0)
    # A cone that would end at 4 m: the stress at u from there is ρg (u³ - 8) / 3u².
    assert result["rod.tip_z"] == pytest.approx(-9810 / 3e7 * (6 - 2), rel=2e-3)


def test_modes_and_elements_agree_on_a_body_that_a_spring_shakes(engine):
    def shaken(method):
        cart = cf.Body("cart", cf.Box((-0.05, -0.05), (0.05, 0)), mass=6, offset=(0.002, 0))
        mast = cf.Beam("mast", cart.at((0, 0)), (0, 0.2), 0.02, 2e6, 1000, method=method, damping=(2, 1e-4))
        model = cf.Model(cart, mast, cf.Slider("rail", cf.GROUND, cart, (1, 0), stiffness=4000), gravity=0)
        return cf.run(model, cf.Dry(1e-3), 0.3, engine=engine, sample=0.005, frames=0)

    elements, modes = shaken("fem"), shaken("modal")
    for name in ("cart.x", "mast.tip_x", "rail.my"):
        assert modes[name][4:] == pytest.approx(elements[name][4:], abs=0.08 * np.ptp(elements[name]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": 0.1}, "width is 0.1. It has no meaning in 2-D"),
        ({"section": "tube"}, "In 2-D a beam is a plate"),
        ({"method": "fe"}, "method is 'fe'. Choose one of 'fem'"),
        ({"elements": 1}, "elements is 1. Give from 2"),
        ({"damping": (1, -1)}, "damping's β is -1"),
        ({"velocity": (0, 1)}, "the velocity at a clamp is"),
    ],
)
def test_a_wrong_beam_is_refused(options, message):
    with pytest.raises(cf.ModelError, match=f"Beam 'beam': .*{message}"):
        beams.cantilever(**options)


def test_what_does_not_fit_a_beam_is_refused_and_a_torn_one_ends_the_run():
    beam = beams.cantilever(method="modal")
    with pytest.raises(cf.ModelError, match=r"SpringDamper 'stay' is attached to Beam 'beam', but a modal beam"):
        cf.Model(beam, cf.SpringDamper("stay", beam.at((0.2, 0)), (1, 1)))
    with pytest.raises(cf.ModelError, match=r"BeamProbe 'far': at is 0.3. That is 0.1 m outside"):
        cf.BeamProbe("far", beam, 0.3)
    with pytest.raises(cf.ModelError, match=r"BeamProbe 'lone' is attached to Beam 'beam', which is not in the model"):
        cf.Model(cf.Tank((1, 1)), cf.BeamProbe("lone", beam, 0.1))
    with pytest.raises(cf.SimulationError, match=r"Beam 'beam' is stretched by over 50 %"):
        cf.run(cf.Model(beam, gravity=1e4), cf.Dry(1e-3), 0.1, engine="exudyn")


@pytest.mark.parametrize(
    ("end", "options", "area"),
    [
        ((-1, 2), {}, 0.15),
        ((1, -2, 2), {"width": 0.3}, 0.045),
        ((0, 3, 0), {"section": "circle"}, np.pi / 4 * 0.07 / 3),
    ],
)
def test_the_blocks_of_a_tapered_beam_have_its_volume_and_its_mass(end, options, area):
    model = cf.Model(cf.Beam("beam", [0] * len(end), end, (0.2, 0.1), 1e9, 500, **options))
    totals = np.sum([(segment.shape.volume, segment.mass) for segment in model.bodies], axis=0)
    assert totals == pytest.approx(area * np.linalg.norm(end) * np.array([1, 500]))


@pytest.mark.parametrize(("step", "kept"), [(2e-3, 1), (0.2, 0)])
def test_a_mode_dies_out_only_if_it_is_too_fast_for_the_step(step, kept):
    beam = beams.cantilever(method="modal", modes=1, velocity=lambda along: (0, 1e-3 * beams.first_mode(along)))
    energy = cf.run(cf.Model(beam, gravity=0), cf.Dry(step), 300 * step, engine="exudyn", frames=0)["beam.energy"]
    assert energy[-70:].max() / energy[:70].max() == pytest.approx(kept, abs=0.002)


def test_a_step_that_does_not_converge_is_taken_again_in_parts(engine):
    """At this step Chrono's Newton iteration fails while the beam whips through."""
    model = cf.Model(cf.Beam("b", (0, 0), (1, 0), thickness=0.01, young=2e8, density=1000, elements=10))
    coarse, fine = (cf.run(model, cf.Dry(dt), 0.6, engine=engine, sample=0.1, frames=0) for dt in (0.1, 0.005))
    assert fine["b.tip_z"].min() < -0.8
    assert coarse["b.tip_z"] == pytest.approx(fine["b.tip_z"], abs=0.03)
