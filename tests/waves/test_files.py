"""Measured seas."""

import gzip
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
DATE = "#YY  MM DD hh mm"
REAL_TIME = """#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >
2020 03 01 01 40 0.150 0.000 (0.050) 1.000 (0.100) 1.000 (0.150) 0.000 (0.200)
2020 03 01 00 40 9.999 0.000 (0.050) 4.000 (0.100) 1.000 (0.150) 0.000 (0.200)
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
        (BUOY, "2020-03-01 01:40", r"has gaps then\. The nearest complete one is '2020-03-01 00:40'"),
        (BUOY, "yesterday", r"when is 'yesterday'\. Give one of the file's times"),
        (BUOY + "2020 03 01 02 40 1\n", None, r"line 5: it has 6 values, and not 9"),
        (BUOY + "2020 13 01 02 40 1 1 1 1\n", None, r"line 5: '2020 13 01 02 40' is not a date"),
        ("time,eta\n1,1\n2,2\n3,1\n4,0\n", None, r"is not one spectrum"),
        ("f,S1,S2\n.1,1,1\n.2,2,1\n.3,1,1\n.4,0,1\n", None, r"is not one spectrum"),
        ("f/fp,S\n.5,1\n1,2\n2,1\n", None, r"not in metres or Hz"),
        ("f,E (J/m2/Hz)\n.1,1\n.2,2\n.3,1\n", None, r"not in metres or Hz"),
        ("period (s),S\n4,1\n6,2\n8,1\n", None, r"not clearly a density"),
        ("f,S (m2/Hz/deg)\n.1,1\n.2,2\n.3,1\n", None, r"not clearly a density"),
        ("f,SpectAmp (m^2)\n.1,1\n.2,2\n.3,1\n", None, r"not clearly a density"),
        (".3 1\n.1 1\n.2 1\n.0 1\n", None, r"three or more that rise or fall"),
        (DATE + " .05 .10 .15 .20\n2020 03 01 00 40 271 268 255 280\n", None, r"directions or their spread"),
        (DATE + " .1 .2 .3 .4\n2020 03 01 00 40 61 88 75 50\n", None, r"directions or their spread"),
        (DATE + " alpha2_1 (freq_1) ... >\n2020 03 01 00 40 36.0 (0.063) 52.0 (0.068)\n", None, r"\(swdir2\)"),
        (DATE + " r1_1 (freq_1) ... >\n2020 03 01 00 40 0.37 (0.063) 0.19 (0.068)\n", None, r"\(swr1\)"),
        (DATE + " WDIR WSPD\n2020 03 01 00 40 120 5.0\n", None, r"'WDIR WSPD' hold no wave height"),
        (DATE + " WVHT DPD\n2020 03 01 00 40 0.1 MM\n", None, r"calm"),
        (REAL_TIME + "2020 02 29 23 40 0.1 0.0 (0.05) 4.0 (0.10) 1.0 (0.15)\n", None, r"line 4: it has 3 of the 4"),
        (REAL_TIME[:-3], None, r"line 3: it is not a row of densities"),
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


CYCLES, DENSITIES = np.array([0.05, 0.1, 0.15, 0.2]), np.array([0.0, 4, 1, 0])
OMEGAS, PER_RADIAN = 2 * math.pi * CYCLES, DENSITIES / (2 * math.pi)


def sea(folder, text, when=None, name="sea.txt", **options):
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return cf.IrregularWaves.from_file(folder / name, when, theory="linear", ramp=0, **options)


def table(head, *columns):
    return (
        head + "\n" + "".join(",".join(f"{value:.14g}" for value in row) + "\n" for row in zip(*columns, strict=True))
    )


@pytest.mark.parametrize(
    ("text", "when"),
    [
        (REAL_TIME, "2020-03-01 00:40"),
        (gzip.compress(BUOY.encode(), mtime=0), "2020-03-01T00:40Z"),
        (BUOY.replace("  ", " ").replace(" ", ","), "2020-03-01 00:40"),
        (BUOY.replace("  ", " ").replace(" ", ";").replace(".", ",").replace("#", ""), "2020-03-01 00:40"),
        ("YY MM DD hh .1 .2 .3\n98 12 31 23 1 1 0\n" + BUOY, "2020-03-01 00:40"),
        (",0.05,0.1,0.15,0.2\n2020-03-01 00:40:00,0,4,1,0\n2020-03-01 01:40:00,,,,\n", None),
        (table("f,S", CYCLES[::-1], DENSITIES[::-1]), None),
        (table("f,S", CYCLES[[2, 0, 3, 1]], DENSITIES[[2, 0, 3, 1]]), None),
        (table(",S(f),f", range(4), DENSITIES, CYCLES), None),
        (table("sigma,S_w", OMEGAS, PER_RADIAN), None),
        (table("# omega_p = 0.63, no angular spreading", CYCLES, DENSITIES), None),
        (table("omega,S", OMEGAS, PER_RADIAN), None),
        (table("frequency (rad/s),S (m² s/rad)", OMEGAS, PER_RADIAN), None),
        (table("w,S\nrad/s,m^2*s", OMEGAS, PER_RADIAN), None),
        (table("# Frequencies in rad/s", OMEGAS, PER_RADIAN), None),
        (table("omega_rad_s,density_m2_per_Hz", OMEGAS, DENSITIES), None),
        (table("f [Hz],S [m^2/(rad/s)]", CYCLES, PER_RADIAN), None),
        (table("f [mHz],S [cm²/Hz]", 1000 * CYCLES, 1e4 * DENSITIES), None),
        (table("f,S (ft2 s)", CYCLES, DENSITIES / 0.3048**2), None),
        (table("Period (s),S (m2/Hz)", 1 / CYCLES, DENSITIES), None),
        (table("T (s),f (Hz),S", 1 / CYCLES, CYCLES, DENSITIES), None),
        (table("T (s),S (m2/s)", 1 / CYCLES, DENSITIES * CYCLES**2), None),
        (table("f,amplitude (m)", CYCLES, np.sqrt(2 * DENSITIES * 0.05)), None),
        (".05,.10,.15,.20\n0,4,1,0\n", None),
        ("S (m2/Hz);0;4;1;0\nf (Hz);0,05;0,1;0,15;0,2\n", None),
    ],
)
def test_other_units_and_layouts_give_the_same_surface(tmp_path, text, when):
    clean = sea(tmp_path, table("f,S", CYCLES, DENSITIES))
    waves = sea(tmp_path, text, when)
    assert (waves.hs, waves.tp) == pytest.approx((2, 10))
    assert waves.elevation([0, 7], depth=100) == pytest.approx(clean.elevation([0, 7], depth=100), abs=1e-6)


def test_amplitudes_with_phases_in_degrees_are_the_components(tmp_path):
    waves = sea(tmp_path, "omega,amplitude (cm),phase (deg)\n0.5,30,90\n0.7,0,0\n1.2,10,-60\n")
    assert waves.elevation(2, depth=50) == pytest.approx(-0.3 * math.sin(1) + 0.1 * math.cos(2.4 - math.pi / 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("f,S,direction (deg)", CYCLES, DENSITIES, [270] * 4), r"'direction \(deg\)' is not used"),
        (table("", CYCLES, DENSITIES, [10, 200, 350, 90]), "phases up to 350"),
        (table("", 1 / CYCLES, DENSITIES), "which cannot exist"),
        (table("f (cpm),S", CYCLES, DENSITIES), "is not a known unit"),
        (table("f,S (m2/s)", CYCLES, DENSITIES), "is read as m² s"),
        (BUOY + "2020 03 01 00 40 0 5 1 0\n", "differing rows .* 2020-03-01 00:40"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, text, message):
    with pytest.warns(cf.ModelWarning, match=message):
        sea(tmp_path, text)


def test_a_file_of_directional_spread_is_known_by_its_name(tmp_path):
    with pytest.raises(cf.ModelError, match="swr1 or swr2"):
        sea(tmp_path, DATE + " .05 .10 .15 .20\n2020 03 01 00 40 .4 .9 .8 .6\n", name="46042j2020.txt")


@pytest.mark.parametrize(
    "text",
    [
        "YY MM DD hh WD WSPD WVHT DPD APD\n96 01 02 03 999 99.0 1.50 8.00 99.00\n96 01 02 04 5 5 99.00 99.00 99.00\n",
        "#YY,MM,DD,hh,mm,WVHT,DPD,TIDE\n#yr,mo,dy,hr,mn,ft,sec,ft\n1996,1,2,3,0,4.92126,8,\n",
        "time,Hm0 (cm),Te (s),Tp (s)\n1996-01-02T03:00Z,150,7,8\n1996-01-02T04:00Z,-999,-999,-999\n",
        "DPD,WVHT,mm,hh,DD,MM,YY\n8,1.5,00,03,02,01,1996\n",
        "Date;Time;Hs;Tp\n1996-01-02;03:00;1,5;8\n",
    ],
)
def test_each_summary_gives_the_same_sea(tmp_path, text):
    waves = sea(tmp_path, text, "1996-01-02 03:00")
    assert (waves.hs, waves.tp) == pytest.approx((1.5, 8))


@pytest.mark.parametrize(
    ("name", "ratio"),
    [
        ("Te", math.gamma(1.25) / 1.25**0.25),
        ("Tz", (1.25 * math.pi) ** -0.25),
        ("Tm01", 1.25**-0.25 / math.gamma(0.75)),
    ],
)
def test_other_periods_follow_the_moments_of_pierson_and_moskowitz(tmp_path, name, ratio):
    assert sea(tmp_path, f"time,Hs,{name}\n2020-01-01 00:00,2,7\n", gamma=1).tp == pytest.approx(7 / ratio, rel=1e-5)


def test_a_real_time_summary_has_its_swell_and_its_wind_sea(tmp_path):
    waves = sea(
        tmp_path,
        DATE + " WVHT  SwH  SwP  WWH  WWP SwD WWD  STEEPNESS  APD MWD\n"
        "#yr  mo dy hr mn    m    m  sec    m  sec  -  degT     -      sec degT\n"
        "2020 03 01 01 40   MM   MM   MM   MM   MM  MM  MM        N/A   MM  MM\n"
        "2020 03 01 00 40  2.0  1.6 16.0  1.2  4.0 WNW   W VERY_STEEP  6.1 285\n",
    )
    assert (waves.hs, waves.tp) == (2, 16)
    times = np.arange(0, 4000, 0.5)
    found = spectrum(times, waves.elevation(times, depth=300), 200)
    assert found.densities[found.frequencies < 0.17].sum() / found.densities.sum() == pytest.approx(0.64, abs=0.03)


def test_a_record_of_waves_is_converted_and_its_dropout_is_named(tmp_path):
    times = np.arange(0, 60, 0.1)
    levels = 0.05 * np.sin(math.pi * times)
    (tmp_path / "gauge.csv").write_text(
        table("n,time (ms),piston (V),eta (mm)", range(600), 1e3 * times, times, 1e3 * levels)
    )
    waves = cf.RecordedWaves(tmp_path / "gauge.csv", ramp=0)
    assert waves.elevation(times[200:400], depth=2) == pytest.approx(levels[200:400], abs=1e-3)
    (tmp_path / "gauge.csv").write_text(table("t,eta", *np.delete([times, levels], np.s_[300:330], axis=1)))
    with pytest.warns(cf.ModelWarning, match=r"no rows from 29\.9 to 33 s"):
        cf.RecordedWaves(tmp_path / "gauge.csv")
