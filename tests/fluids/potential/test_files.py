"""Coefficient files as they come, and what is wrong with them."""

import re

import h5py
import numpy as np
import pytest

import cofsi as cf
from benchmarks.models.devices import rm3, sphere
from cofsi.fluids.potential.io.files import read_coefficients
from tests.fluids.potential.barge import Barge, write_bemio


def box(**options):
    return cf.Body("box0", cf.Box((-1, -1, -1), (1, 1, 1)), mass=4000, free="z", **options)


def write_wamit(folder, title=" WAMIT Numeric Output\n"):
    periods = (2, 3, 4, 6, 12)
    rows = "".join(f"{period} 3 3 {period} 0.5\n{period} 5 5 2 1.0-100\n" for period in periods)
    (folder / "a.1").write_text(f"{title}-1 3 3 9\n0 3 3 1.5\n{rows}")
    (folder / "a.3").write_text(title + "".join(f"{period} 90 3 5 53.1 3 4\n" for period in periods))
    (folder / "a.out").write_text(" Gravity: 9.81  Length scale:  2.0\n Water depth: 30.0\n")
    return folder / "a.1"


@pytest.mark.parametrize("title", ["", " WAMIT Numeric Output\n"])
def test_wamit_s_numbers_get_their_dimensions_and_its_sign_of_time(tmp_path, title):
    found = read_coefficients(write_wamit(tmp_path, title))
    assert (found.depth, found.headings[0], found.frequencies[-1]) == pytest.approx((30, np.pi / 2, np.pi))
    assert (found.added_mass[-1, 2, 2], found.added_mass[-1, 4, 4], found.added_mass_at_infinity[2, 2]) == (16, 64, 12)
    assert (found.damping[-1, 2, 2], found.excitation[0, 0, 2]) == pytest.approx((4 * np.pi, 12 - 16j))


def test_a_broken_file_is_refused_with_its_cause(tmp_path):
    path = write_wamit(tmp_path)
    path.write_text(path.read_text().replace("3 3 3 3 0.5", "3 3 3 3,1 0.5"))
    with pytest.raises(cf.ModelError, match=r"a.1', line 6: it reads '3 3 3 3,1 0.5', where 5 numbers belong"):
        cf.PotentialFlow(path)
    for name, message in (("a.h5", "cannot be read"), ("a.nc", "cannot be read"), ("a.csv", "Give BEMIO's .h5")):
        (tmp_path / name).write_text("nothing")
        with pytest.raises(cf.ModelError, match=message):
            cf.PotentialFlow(tmp_path / name)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda damping: damping - 0.05, r"damping is negative.*box0.z"),
        (lambda damping: damping + 2 * (np.arange(400) == 99), r"spikes.*box0.z at 2.5 rad/s"),
        (lambda damping: damping + 20 * (np.arange(400) == 99), r"does not decay.*box0.z"),
    ],
)
def test_faults_of_the_coefficients_are_named(bemio, spoil, message):
    model = cf.Model(cf.Sea(50, density=1000), box())
    assert not [found for found in cf.PotentialFlow(bemio([[4]], [[8]])).check(model) if found.warns]
    with pytest.warns(cf.ModelWarning) as warned:  # one flaw may show in several ways
        cf.run(model, cf.PotentialFlow(bemio([[4]], [[8]], spoil)), 0.1, engine="exudyn")
    assert any(re.search(message, str(each.message)) for each in warned)


def test_a_model_that_does_not_fit_is_refused(bemio):
    path, sea = bemio(np.eye(2), np.eye(2)), cf.Sea(50)
    other = cf.Body("other", cf.Sphere((9, 0, 0), 1), mass=1)
    for model, options, message in (
        (cf.Model(cf.Tank((3, 3, 3)), box()), {}, "the model has no Sea"),
        (cf.Model(sea, other), {}, r"has 2 bodies \('box0', 'box1'\), the model's wet ones are \['other'\]"),
        (cf.Model(sea, box(), other), {"bodies": ["box0"]}, "give the others wet=False"),
        (cf.Model(sea, box()), {"bodies": {"box0": 2}}, "bodies is {'box0': 2}. The file has 2"),
        (cf.Model(sea, box()), {"linear_drag": {"bx": [1] * 6}}, "a name in linear_drag is 'bx'"),
    ):
        with pytest.raises(cf.ModelError, match=message):
            cf.run(model, cf.PotentialFlow(path, **options), 1)


def test_three_formats_give_one_device_the_same_loads(reference):
    model = cf.Model(cf.Sea(1000, density=1000), rm3(0))
    names = "rm3/wamit/rm3.1", "rm3/capytaine/rm3.nc", "rm3/rm3_minimal_layout.h5"
    wamit, *others = (cf.PotentialFlow(reference / name).hydrodynamics(model) for name in names)
    for hydro in others:
        assert hydro.buoyancy[2::6] == pytest.approx(wamit.buoyancy[2::6], rel=0.01)
        assert hydro.stiffness.diagonal() == pytest.approx(wamit.stiffness.diagonal(), rel=0.05)
        # The meshes differ in the gap between the bodies, so only their sum in surge can agree.
        ours, theirs = (each.excitation(np.array([0.8]), 0)[0] for each in (hydro, wamit))
        assert (ours[2], ours[0] + ours[6]) == pytest.approx((theirs[2], theirs[0] + theirs[6]), rel=0.08)


@pytest.mark.filterwarnings("ignore:.*The shape gives no loads here", "ignore:.*hull0.z keeps 6 % after 48 s")
def test_a_file_with_impulse_responses_alone_and_the_other_sign_of_time_runs(reference):
    found = read_coefficients(path := reference / "bem-samples/trimaran_three_bodies.h5")
    assert (found.damping, found.names, found.excitation[0, 5, 0].imag < 0) == (None, (), True)
    hulls = [
        cf.Body(f"hull{n}", cf.Sphere(center, 3), mass=1025 * volume, free="z")
        for n, (center, volume) in enumerate(zip(found.centers, found.volumes, strict=True))
    ]
    result = cf.run(
        cf.Model(cf.Sea(250, cf.RegularWaves(1, 30)), hulls), cf.PotentialFlow(path), 120, engine="exudyn", frames=0
    )
    assert result["hull0.z"][-1] + 1.75 == pytest.approx(0.5, rel=0.05)  # it rides so long a wave


def test_a_run_is_not_resumed_with_other_coefficients_of_radiation(bemio, tmp_path):
    model, options = cf.Model(cf.Sea(50, density=1000), box()), {"engine": "exudyn", "resume": True}
    cf.run(model, cf.PotentialFlow(bemio([[4]], [[8]])), 0.1, tmp_path / "run", **options)
    with pytest.raises(cf.ModelError, match="digest"):
        cf.run(model, cf.PotentialFlow(bemio([[5]], [[8]])), 0.2, tmp_path / "run", **options)


def rm3_as_drawn(reference, x=0):
    parts = (("float", "float", 725_834, -0.72), ("spar", "plate", 886_691, -21.29))
    return [
        cf.Body(name, cf.Mesh(reference / f"rm3/{file}.stl", offset=(x, 0, z)), mass=mass, center_of_mass=(x, 0, z))
        for name, file, mass, z in parts
    ]


def test_rm3_s_drawings_float_where_its_file_has_them_in_any_order_and_place(reference):
    model = cf.Model(cf.Sea(1000, density=1000), rm3_as_drawn(reference, x=40)[::-1])
    for nonlinear in (False, True):
        fluid = cf.PotentialFlow(reference / "rm3/capytaine/rm3.nc", nonlinear=nonlinear)
        loads = fluid.buoyancy(model, model.initial_kinematics()) / 9.81
        assert loads == pytest.approx(np.outer([886_691, 725_834], np.eye(6)[2]), abs=10)


def test_hams_s_cylinder_is_found_to_be_about_the_surface_and_to_hold_a_weight(reference):
    body = cf.Body("buoy", cf.Cylinder((7, 0, 0), 1, 1), mass=1025 * np.pi / 2, center_of_mass=(7, 0, -0.2))
    fluid = cf.PotentialFlow(reference / "bem-hams-cylinder/Output/Wamit_format/Buoy.1")
    hydro = fluid.hydrodynamics(cf.Model(cf.Sea(10), body))
    assert hydro.origins[0] == pytest.approx((7, 0, 0))
    assert hydro.stiffness[4, 4] / 1025 / 9.81 == pytest.approx(np.pi / 4 + np.pi / 2 * (0.2 - 0.25), rel=0.01)


@pytest.mark.parametrize(
    ("name", "depth", "digest"),
    [
        ("sphere-oes10/sphere.h5", 200, "8bb2a26a2ccb"),
        ("bem-samples/wamit-sphere/sphere.1", 50, "aaadfe5a4aac"),
        ("bem-samples/capytaine-sphere/sphere.nc", 50, "49450a06c3f1"),
    ],
)
def test_sound_files_fit_their_sphere_and_keep_the_digest_that_checkpoints_hold(reference, name, depth, digest):
    fluid, sea = cf.PotentialFlow(reference / name), cf.Sea(depth, cf.RegularWaves(1, 7), density=1000)
    assert fluid._file == f"digest {digest}"
    warned = [found.text for found in fluid.check(cf.Model(sea, sphere(free=("x", "z", "pitch")))) if found.warns]
    # WAMIT's own damping in heave is negative at its last frequency.
    assert [text for text in warned if "negative, which feeds energy in (sphere.z at 8.4 rad/s)" not in text] == []


def test_tables_that_end_at_the_waves_are_named(tmp_path):
    path = write_bemio(tmp_path / "a.h5", Barge())
    with h5py.File(path, "r+") as file:
        file["body1/hydro_coeffs/radiation_damping/all"][2, 2] = 300
    model = cf.Model(cf.Sea(400, cf.RegularWaves(0.1, 3.3)), Barge().body(free="z"))
    assert any("on barge.z misses the tables' by" in found.text for found in cf.PotentialFlow(path).check(model))
