"""A rotor's tables of coefficients."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf
from cofsi.inputs.rotor_tables import read_rotor_tables

PITCHES, RATIOS = np.arange(0, 16, 2.0), np.arange(1, 9.0)
THRUST, TORQUE = np.outer(RATIOS / 10, 1 - PITCHES / 40), np.outer((14 - RATIOS) / 100, 1 - PITCHES / 32)
BLOCKS = {
    "Pitch angle vector, 8 entries - x axis (matrix columns) (deg)": [PITCHES],
    "TSR vector, 8 entries - y axis (matrix rows) (-)": [RATIOS],
    "Wind speed vector - z axis (m/s)": [[11.4]],
    "Power coefficient": RATIOS[:, None] * TORQUE,
    " Thrust coefficient": THRUST,
    "Torque coefficient": TORQUE,
}


def text_of(blocks, separator="   "):
    def lines(rows):
        return "".join(separator.join(f"{value:.9f}" for value in row) + "\n" for row in rows)

    return "".join(f"# {title}\n\n{lines(rows)}" for title, rows in blocks)


def read(folder, text):
    (folder / "rotor.txt").write_bytes(text.encode())
    return read_rotor_tables("Rotor 'r'", folder / "rotor.txt")


def is_clean(tables):
    clean = np.radians(PITCHES), RATIOS, THRUST, TORQUE
    return all(found == pytest.approx(own, abs=1e-8) for found, own in zip(tables, clean, strict=True))


CLEAN = text_of(BLOCKS.items())
SEEDED = settings(max_examples=40, deadline=None, derandomize=True, database=None)


@SEEDED
@given(
    order=st.permutations(range(6)),
    marks=st.sampled_from([("  ", "."), ("\t", ","), (";", ","), (",", ".")]),
    ending=st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_the_tables_read_back_in_any_order_and_spelling(tmp_path_factory, order, marks, ending):
    text = text_of([list(BLOCKS.items())[place] for place in order], marks[0])
    assert is_clean(read(tmp_path_factory.getbasetemp(), text.replace(".", marks[1]).replace("\n", ending)))


@SEEDED
@given(start=st.integers(0, len(CLEAN)), kind=st.sampled_from(["cut", "tail", "line", "letter"]))
def test_damage_gives_the_clean_tables_or_is_named(tmp_path_factory, start, kind):
    lines = CLEAN.split("\n")
    text = {
        "cut": CLEAN[:start],
        "tail": CLEAN[: -1 - start % 12],
        "line": "\n".join(np.delete(lines, start % len(lines))),
        "letter": CLEAN[:start] + "x" + CLEAN[start + 1 :],
    }[kind]
    try:
        outcome = is_clean(read(tmp_path_factory.getbasetemp(), text))
    except (cf.ModelError, cf.ModelWarning) as error:
        outcome = "rotor.txt" in str(error)
    assert outcome


def test_the_titles_give_the_unit_and_the_direction_of_the_pitch(tmp_path):
    blocks = {"Pitch angle (matrix rows) (rad)": [np.radians(PITCHES)], "TSR": [RATIOS]}
    blocks |= {"Thrust coefficient, by pitch angle and TSR": THRUST.T, "Torque coefficient": TORQUE.T}
    assert is_clean(read(tmp_path, text_of(blocks.items())))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Torque coefficient": THRUST, " Thrust coefficient": TORQUE}, "more than the wind carries"),
        ({"Power coefficient": (RATIOS[:, None] * TORQUE).T}, "Only the torque's is used"),
        ({"Root moment": THRUST}, "no known title, and are not used"),
    ],
)
def test_tables_that_disagree_or_are_not_used_are_named(tmp_path, change, message):
    with pytest.warns(cf.ModelWarning, match=message):
        read(tmp_path, text_of((BLOCKS | change).items()))


def test_a_second_set_of_tables_is_refused(tmp_path):
    with pytest.raises(cf.ModelError, match="pitch angles begin a second time"):
        read(tmp_path, CLEAN + CLEAN)


def test_the_published_tables_are_read_as_they_stand(reference):
    path = reference / "wind-turbine-volturnus" / "rotor_cp_ct_cq.txt"
    assert read_rotor_tables("Rotor 'r'", path).torque.tolist() == np.loadtxt(path, skiprows=71).tolist()
