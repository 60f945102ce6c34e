"""MoorDyn's input files, as they come."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf

NEW = """A pontoon on a rope with a sinker
--- LINE TYPES ---
TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(name) (m) (kg/m) (N) (N-s/-) (N-m^2) (-) (-) (-) (-)
rope 0.05 4.0 1.0D6 2000 0 1.1 0.9 0.2 0.1
--- BODIES ---
ID Attachment X0 Y0 Z0 r0 p0 y0 Mass CG I Volume CdA Ca
(#) (-) (m) (m) (m) (deg) (deg) (deg) (kg) (m) (kg-m^2) (m^3) (m^2) (-)
1 Coupled 1 0 -0.5 0 0 90 0 0 0 0 0 0
--- POINTS ---
ID Attachment X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)
1 Fixed 30 0 -20 0 0 0 0
2 Free 10 0 -10 60 0.01 0.3 0.5  # the sinker
3 Body1 2 0 0 0 0 0 0
--- LINES ---
ID LineType AttachA AttachB UnstrLen NumSegs Outputs
(#) (name) (#) (#) (m) (-) (-)
1 rope 1 2 25 5 p
2 rope 2 3 12 4 p
--- FAILURE ---
FailureID Point Lines FailTime FailTen
() () (,) (s) (N)
1 3 2 0 9e4
--- OPTIONS ---
20 WtrDpth
2e5 kb
0.4 FrictionCoefficient
--- need this line ---
"""
OLD = """--- LINE TYPES ---
1 NTypes - how many
Name Diam MassDen EA cIntDamp Can Cat Cdn Cdt
(-) (m) (kg/m) (N) (Pa-s) (-) (-) (-) (-)
rope 0.05 4.0 1e6 1e6 0.9 0.1 1.1 0.2
--- CONNECTION PROPERTIES ---
2 NConnects
Node Type X Y Z M V FX FY FZ CdA CA
(-) (-) (m) (m) (m) (kg) (m^3) (kN) (kN) (kN) (m^2) (-)
1 fix 30 0 -20 0 0 0 0 0 0 0
2 vessel 1 2 -0.5 0 0 0 0 0 0 0
--- LINE PROPERTIES ---
1 NLines
Line LineType UnstrLen NumSegs NodeAnch NodeFair Flags
(-) (-) (m) (-) (-) (-) (-)
1 rope 40 8 1 2 -
"""


def hull(name="hull", x=0):
    return cf.Body(name, cf.Box((x - 2, -2, -1), (x + 2, 2, 1)), mass=1e4, free=())


def read(folder, text, **options):
    (path := folder / "lines.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    body = hull()
    return cf.Model(cf.Sea(20), body, cf.MoorDynFile(path, body, **options))


def test_version_2_is_read_and_nothing_is_written_beside_it(tmp_path):
    model = read(tmp_path, NEW.replace("\n", "\r\n").encode("utf-16"), prefix="bow ")
    (first, second), (sinker,) = model.lines, model.junctions
    assert (first.drag, first.added_mass, first.axial_drag, first.axial_added_mass) == (1.1, 0.9, 0.2, 0.1)
    assert (first.ea, first.damping) == (1e6, pytest.approx(2000 / (5 * np.sqrt(4e6))))
    assert second.end_b.point == pytest.approx((1, 2, -0.5))
    assert (first.breaking_tension, second.breaking_tension) == (None, 9e4)
    assert (sinker.name, sinker.mass, sinker.volume, sinker.drag_area) == ("bow point2", 60, 0.01, 0.3)
    assert model.seabed == cf.Seabed(0.4, 2e5, 3e5)
    tension = cf.run(model, cf.Dry(0.01), 0.1, engine="exudyn")["bow line2.tension_b"]
    assert tension == pytest.approx(tension[0], rel=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["lines.txt"]


def test_version_1_has_its_columns_in_another_order(tmp_path):
    (line,) = read(tmp_path, OLD).lines
    assert (line.length, line.segments, line.end_a.point, line.end_b.point) == (40, 8, (30, 0, -20), (1, 2, -0.5))
    assert (line.drag, line.added_mass, line.axial_drag, line.axial_added_mass) == (1.1, 0.9, 0.2, 0.1)
    assert line.damping == pytest.approx(1e6 * np.pi / 4 * 0.05**2 / (5 * np.sqrt(4e6)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("25 5 p", "25 0 p", r"line 19: .*segments is 0"),
        ("1 rope 1 2", "1 wire 1 2", r"line 19: the line type is 'wire'. Give one of 'rope'"),
        ("2 rope 2 3", "2 rope 2 R1A", r"line 20: an end is 'R1A'"),
        ("0.05 4.0", "0,05 4.0", r"line 5: Diam is '0,05'"),
        ("1.0D6", "1e6|2e6", r"line 5: .*viscoelastic"),
        ("1 Coupled", "1 Free", r"line 9: this body is 'Free'. Make it Coupled"),
        ("3 Body1", "3 Body2", r"line 15: the attachment is 'Body2'"),
        ("2 Free", "7 Free", r"line 14: the ID is 7"),
        ("20 WtrDpth", "25 WtrDpth", r"line 26: the water's depth is 25, and the model has 20"),
        ("2e5 kb", "3 WaveKin", r"line 27: WaveKin is 3"),
        ("30 0 -20", "30 0 -21", r"line 19: its anchor is at z = -21 m"),
        ("2 0 9e4", "2 5 0", r"line 24: .*not at a time"),
        ("--- LINES", "--- ROPES", r"no rows under a title '--- LINES ---'"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(cf.ModelError, match=rf"MoorDynFile '.*lines.txt', .*{message}"):
        read(tmp_path, NEW.replace(old, new))


WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "3",
    "1e308",
    "1e-308",
    "1e9",
    "-1e30",
    "nan",
    "Free",
    "Fixed",
    "---",
    "\n",
    "é",
    "2.5",
]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, NEW.count(" ")), st.sampled_from(WORDS)), min_size=1, max_size=2))
def test_no_change_of_a_word_does_worse_than_a_refusal(tmp_path_factory, changes):
    words = NEW.split(" ")
    for place, word in changes:
        words[place] = word
    with suppress(cf.ModelError, cf.SimulationError):
        result = cf.run(read(tmp_path_factory.mktemp("file"), " ".join(words)), cf.Dry(1e-4), 1e-4, engine="exudyn")
        assert np.isfinite(result["line1.tension_a"]).all()


@pytest.mark.parametrize(
    ("name", "depth", "bodies", "lines"),
    [
        ("inputs-moordyn/v1_rm3.txt", 70, 1, 3),
        ("inputs-moordyn/v1_oc3_spar.txt", 320, 1, 3),
        ("inputs-moordyn/v2_three_lines.txt", 320, 1, 3),
        ("inputs-moordyn/v2_openfast_rm1.dat", 50, 1, 6),
        ("inputs-moordyn/v2_attenuator.txt", 50, 2, 5),
        ("rm3/moordyn_v2_lines.txt", 70, 1, 6),
        ("wind-turbine-volturnus/moordyn.dat", 200, 1, 3),
    ],
)
def test_real_files_start_at_rest(reference, name, depth, bodies, lines):
    hulls = [hull(f"hull{number}", 10 * number) for number in range(bodies)]
    model = cf.Model(cf.Sea(depth), hulls, cf.MoorDynFile(reference / name, hulls))
    result = cf.run(model, cf.Dry(0.05), 1, engine="exudyn")
    tensions = np.array([result[f"line{number + 1}.tension_b"] for number in range(lines)])
    assert len(model.lines) == lines
    assert np.ptp(tensions, axis=1).max() < 1e-3 * tensions.max()


def test_a_file_with_a_body_of_moordyn_s_own_is_refused(reference):
    with pytest.raises(cf.ModelError, match=r"line 15: this body is 'free'. Make it Coupled"):
        cf.MoorDynFile(reference / "inputs-moordyn/v2_bodies_and_rods.dat")
