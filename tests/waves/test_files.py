"""Measured seas."""

import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.analysis import spectrum

BUOY = """#YY  MM DD hh mm .05 .10 .15 .20
#yr  mo dy hr mn
2020 03 01 00 40 0.00 4.00 1.00 0.00
2020 03 01 01 40 999.00 999.00 999.00 999.00
"""


@pytest.mark.parametrize(
    ("text", "when"),
    [
        (BUOY, "2020-03-01 00:40"),
        (BUOY.replace("\n", "\r\n"), "2020-03-01T01:40+01:00"),
        ("YY MM DD hh .05 .10 .15 .20\n96 01 02 03 0 4 1 0\n", None),
        ("f (Hz);S\n0,05;0\n0,1;4\n0,15;1\n0,2;0\n", None),
        ("density,frequency,note\n0,.05,a\n4,.1,b\n1,.15,c\n0,.2,d\n", None),
        (".05 .10 .15 .20\n0 4 1 0\n", None),
    ],
)
def test_each_layout_gives_the_same_sea(tmp_path, text, when):
    (tmp_path / "sea.txt").write_bytes(text.encode())
    waves = cf.IrregularWaves.from_file(tmp_path / "sea.txt", when, theory="linear", ramp=0)
    assert (waves.hs, waves.tp) == pytest.approx((2, 10))
    times = np.arange(0, 8000.0)
    found = spectrum(times, waves.elevation(times, depth=100), 200)
    assert np.interp([0.075, 0.125], found.frequencies, found.densities) == pytest.approx([2, 2.5], rel=0.2)


def test_given_phases_are_kept(tmp_path):
    (tmp_path / "sea.txt").write_text(".1 .2 .3 .4\n0 5 0 0\n0 1 0 0\n")
    waves = cf.IrregularWaves.from_file(tmp_path / "sea.txt", theory="linear", ramp=0)
    assert waves.elevation([0, 1], depth=50) == pytest.approx([math.cos(1), math.cos(0.4 * math.pi + 1)])


@pytest.mark.parametrize(
    ("text", "when", "message"),
    [
        (BUOY, "2020-03-01 01:40", r"has gaps then\. The nearest whole one is '2020-03-01 00:40'"),
        (BUOY, "yesterday", r"when is 'yesterday'\. Give one of the file's times"),
        (BUOY + "2020 03 01 02 40 1\n", None, r"line 5: it has 6 values, and not 9"),
        (BUOY + "2020 13 01 02 40 1 1 1 1\n", None, r"line 5: '2020 13 01 02 40' is no date"),
        ("omega (rad/s),S\n1,1\n2,2\n3,1\n4,0\n", None, r"no spectrum in Hz"),
        (".3 .2 .1 .0\n1 1 1 1\n", None, r"three or more that rise"),
    ],
)
def test_what_is_wrong_with_a_file_is_named(tmp_path, text, when, message):
    (tmp_path / "sea.txt").write_text(text)
    with pytest.raises(cf.ModelError, match=message):
        cf.IrregularWaves.from_file(tmp_path / "sea.txt", when)


@pytest.mark.parametrize(
    ("name", "when", "line"),
    [
        ("ndbc_spectra_2018_01", "2018-01-01 01:40", 2),
        ("ndbc_46042_spectra_1996_first_week", "1996-01-01 02:00", 3),
        ("wecsim_spectrum_with_phases", None, 1),
    ],
)
def test_published_spectra_keep_their_energy(reference, name, when, line):
    path = reference / "inputs-waves" / f"{name}.txt"
    rows = [row.split() for row in path.read_text().splitlines()]
    cycles = np.array([word for word in rows[0] if "." in word], float)
    densities = np.array(rows[line][-len(cycles) :], float)
    energy = np.diff(cycles) @ (densities[1:] + densities[:-1]) / 2
    surface = cf.IrregularWaves.from_file(path, when, theory="linear", ramp=0).elevation(np.arange(12000), depth=500)
    assert surface.std() == pytest.approx(math.sqrt(energy), rel=0.02)


def test_a_buoys_summary_gives_a_height_and_a_period(reference):
    path = reference / "inputs-waves" / "ndbc_46097_stdmet_excerpt.txt"
    row = next(row for row in map(str.split, path.read_text().splitlines()[2:]) if "MM" not in row[8:10])
    waves = cf.IrregularWaves.from_file(path, "{}-{}-{} {}:{}".format(*row))
    assert (waves.hs, waves.tp) == (float(row[8]), float(row[9]))
