"""Each reader gives the clean file's result, or a refusal that names the cause."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf
from cofsi.fluids.potential.conversions import without_weight
from cofsi.fluids.potential.io.files import read_coefficients
from cofsi.fluids.potential.io.hydrostatics_files import read_hydrostatics, read_stiffness
from tests.fluids.potential.barge import Barge, wamit_texts, write_bemio, written

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=30)
TEXTS = wamit_texts(Barge(position=(3, -2), origin=0), length=2, modes=(0, 2, 4))
STATICS = "XF =  1.2500 - XG =  1.0000 \nXF = -0.5000 - XG = -0.7500 \nXF = -2.1250 - XG = -3.0000 \n"
STATICS += "Displacement = 2.613640E+02"
MATRIX = "".join(" ".join(f"{1e3 * (row + 1) + other:.6E}" for other in range(6)) + "\n" for row in range(6))
SPELLINGS = (
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-8-sig"),
    lambda text: re.sub(r"(?<=\d)E(?=[-+])", "D", text).encode(),
    lambda text: re.sub(r"(?<=\d)E(?=[-+])", "e", text).encode(),
    lambda text: re.sub(r"(?<=\d)E([-+])", r"\g<1>0", text).encode(),
    lambda text: re.sub(r"(?<=\d) +(?=[-\d])", "\t", text).encode(),
    lambda text: text.replace("\n", "  \n\n").encode(),
    lambda text: ("# hull of the barge\n" + text).encode(),
    lambda text: text.rstrip("\n").encode(),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


def content(path):
    found = without_weight(read_coefficients(path))
    tables = (found.frequencies, found.headings, found.excitation, found.added_mass, found.damping, found.stiffness)
    return np.concatenate([np.ravel(each) for each in (*tables, found.centers, found.volumes, found.buoyancy_centers)])


@pytest.fixture(scope="module")
def clean(folder):
    return content(written(folder, TEXTS))


def assert_same_or_refused(read, clean):
    try:
        found, refusal = read(), None
    except cf.ModelError as error:
        found, refusal = None, str(error)
    if refusal:
        assert re.search(r"'[^']*(barge|hydrostatics|kh)\.\w+'.*\. [A-Z]", refusal)  # the file, and a remedy
    else:
        assert found == pytest.approx(clean, rel=1e-6, abs=1e-9)


@seeded
@given(st.sampled_from(list(TEXTS)), st.sampled_from(SPELLINGS), st.integers(0, 99))
def test_wamit_files_may_be_spelt_and_ordered_in_any_way(folder, clean, ending, spell, seed):
    title, *rows = TEXTS[ending].splitlines(keepends=True)
    if ending != ".out":
        np.random.default_rng(seed).shuffle(rows)
    assert content(written(folder, TEXTS | {ending: spell(title + "".join(rows))})) == pytest.approx(clean)


@settings(seeded, max_examples=120)
@given(st.sampled_from(list(TEXTS)), st.floats(0.01, 1), st.integers(0, 60), st.booleans())
def test_a_wamit_file_that_is_cut_short_is_not_misread(folder, clean, ending, fraction, back, at_line_end):
    text = TEXTS[ending][: max(int(fraction * len(TEXTS[ending])) - back, 30)]
    text = text[: text.rfind("\n") + 1] if at_line_end else text
    assert_same_or_refused(lambda: content(written(folder, TEXTS | {ending: text})), clean)


@settings(seeded, max_examples=60)
@given(st.sampled_from([".1", ".3", ".hst"]), st.integers(0, 10**4), st.integers(0, 6), st.integers(0, 5))
def test_a_wamit_file_with_a_damaged_row_is_not_misread(folder, clean, ending, row, index, kind):
    rows = TEXTS[ending].splitlines()
    words = rows[row % len(rows)].split()
    index %= len(words)
    before, word, after = words[:index], words[index], words[index + 1 :]
    damaged = ([], before + after, [*before, "*****", *after], [*before, word.replace(".", ","), *after], words * 2)
    rows[row % len(rows)] = " ".join((*damaged, [*before, word, word, *after])[kind])
    assert_same_or_refused(lambda: content(written(folder, TEXTS | {ending: "\n".join(rows) + "\n"})), clean)


@pytest.mark.parametrize(
    ("ending", "change", "message"),
    [
        (".1", lambda text: text[:-2], r"barge.1' ends in the middle of a number"),
        (".1", lambda text: text[: text.rindex("\n", 0, -1)], r"lacks the row for 3.14159 and the modes 5 and 5"),
        (".1", lambda text: text + " 3.141593 3 3 7 7\n", "comes again with other values"),
        (".1", lambda text: text + " 3.141593 7 7 7 7\n", "has 7 modes, and its .out describes 1 bodies"),
        (".3", lambda text: "".join(text.splitlines(True)[:-3]), r"lacks the row for 3.14159, 90° and mode 3"),
        (".3", lambda text: "".join(text.splitlines(True)[:-9]), r"other periods \(20 and 19 of them\)"),
        (".3", lambda text: text + "3.141593 0 2 5 0 30 0\n", "the modulus is 5, and the real and imaginary"),
        (".hst", lambda text: "".join(text.splitlines(True)[:12]), "has 12 rows, and none for the modes 3 and 1"),
        (".hst", lambda text: "3 3 7\n", r"areas are \[28.0\] m² in its .hst, and \[96.0\] m² in its .out"),
        (".out", lambda text: text[: text.index(" Center of Grav")], "states the centre of gravity 0 times"),
        (".out", lambda text: text.replace("2.00000", "2,00000"), "line 2: it reads 'Length scale:  2,00000'"),
        (".out", lambda text: text.replace("2.00000", "0.00000"), "its length scale is 0"),
        (".out", lambda text: re.sub(r"= +\d\.\d{6}", "= 1.111111", text), "none of the periods, frequencies or"),
    ],
)
def test_what_is_wrong_with_wamit_files_is_named(tmp_path, ending, change, message):
    with pytest.raises(cf.ModelError, match=message):
        cf.PotentialFlow(written(tmp_path, TEXTS | {ending: change(TEXTS[ending])}))


def read_statics(folder, name, text):
    (path := folder / f"{name}.dat").write_bytes(text if isinstance(text, bytes) else text.encode())
    return np.hstack(read_hydrostatics(path)) if name == "hydrostatics" else read_stiffness(path)


STATED = {
    "hydrostatics": (STATICS, [1.25, -0.5, -2.125, 1, -0.75, -3, 261.364]),
    "kh": (MATRIX, 1e3 * np.arange(1, 7)[:, None] + np.arange(6)),
}


@pytest.mark.parametrize("name", STATED)
def test_hydrostatics_files_may_be_spelt_in_any_way_but_not_cut_short(folder, name):
    text, numbers = STATED[name]
    for spell in SPELLINGS:
        assert read_statics(folder, name, spell(text)) == pytest.approx(numbers)
    for end in range(len(text)):
        assert_same_or_refused(lambda end=end: read_statics(folder, name, text[:end]), numbers)


@seeded
@given(st.permutations([" XF = 1.25 - XG = 1", " YF = -.5 - YG = -.75", " ZF = -2.125 - ZG = -3", "Mass = 9", ""]))
def test_nemoh_s_named_lines_may_come_in_any_order(folder, lines):
    text = "\n".join([*lines, " Displacement =  0.261364E+03", " Waterplane area =  0.38E+00\n"])
    assert read_statics(folder, "hydrostatics", text) == pytest.approx(STATED["hydrostatics"][1])


@seeded
@given(st.sampled_from(list(STATED)), st.integers(0, 10**3), st.sampled_from(["", "*****", "1,5", "1 5", "1.0.0"]))
def test_a_hydrostatics_file_with_a_damaged_number_is_refused(folder, name, index, word):
    numbers = list(re.finditer(r"-?\d\S*", text := STATED[name][0]))
    start, end = numbers[index % len(numbers)].span()
    with pytest.raises(cf.ModelError, match=rf"{name}.dat'"):
        read_statics(folder, name, text[:start] + word + text[end:])


@settings(seeded, max_examples=20)
@given(st.floats(0, 0.999))
def test_an_hdf5_file_that_is_cut_short_is_refused(folder, fraction):
    whole = write_bemio(path := folder / "barge.h5", Barge()).read_bytes()
    path.write_bytes(whole[: int(fraction * len(whole))])
    with pytest.raises(cf.ModelError, match=r"barge.h5' cannot be read"):
        cf.PotentialFlow(path)


def test_an_out_file_that_is_not_wamit_s_is_named(tmp_path):
    (note,) = read_coefficients(written(tmp_path, TEXTS | {".out": ""})).notes
    assert note.warns
    assert "'barge.out' states no length scale" in note.text
