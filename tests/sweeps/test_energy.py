"""The energy of a year, from scatter tables and records as people have them."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
import xarray

import cofsi as cf

HEIGHTS, PERIODS = np.arange(0.25, 6, 0.5), np.arange(3.0, 20)
MATRIX = xarray.DataArray(np.outer(HEIGHTS**2, PERIODS), {"hs": HEIGHTS, "tp": PERIODS}, attrs={"gamma": 1})
COUNTS = np.array([[700, 1320, 0], [410, 2500, 870], [0, 150, 50]])  # at 0.5, 1.5 and 2.5 m, and 6, 8 and 10 s
MEAN = np.array([0.25, 2.25, 6.25]) @ COUNTS @ [6, 8, 10] / 6000
BODY = "0.5,700,1320,0\n1.5,410,2500,870\n2.5,0,150,50\n"
TABLE = "Hs/Tp,6,8,10\n" + BODY
TURNED = "6,700,410,0\n8,1320,2500,150\n10,0,870,50\n"
ENERGY_OVER_PEAK = math.gamma(1.25) / 1.25**0.25  # for Pierson and Moskowitz's spectrum


def year(folder, text, matrix=MATRIX):
    (folder / "site.csv").write_text(text, encoding="utf-8")
    return cf.annual_energy(matrix, folder / "site.csv")


def relabelled(head, *labels, separator=","):
    rows = [[label, *map(str, row)] for label, row in zip(labels, COUNTS, strict=True)]
    return "\n".join([head, *map(separator.join, rows), ""])


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        ",6,8,10\n" + BODY.replace(",0\n", ",\n").replace(",0,", ",-,"),
        "6,8,10\n" + BODY,
        "# Hs/Tp,6,8,10\n" + BODY,
        "Tp/Hs,6,8,10\n" + BODY,
        "from,5,7,9\nto,7,9,11\n" + BODY,
        "Direction,All\n" + TABLE,
        "Depth,150,ft\n" + TABLE,
        "tp,6,8,10\nhs,,,\n" + BODY,
        "Water depth (ft): 150\nTe and Tz are on the next sheets\n" + TABLE + "\nSource: hindcast, 1990 to 2020\n",
        "Hindcast 1990 to 2020, 3 hourly\n" + TABLE.replace(",", " "),
        "Years,1990,2020\n" + TABLE,
        "Hindcast 1990 to 2020\n" + TABLE.replace(",", "\t").replace("\t0\t", "\t\t"),
        "Hs (m) \\ Tp (s)   6 8 10 Sum\n0.5 700 1320 - 2020\n1.5 410 2500 870 3780\n2.5 - 150 50 200\n",
        ",,Tp (s),,\n,,6,8,10\nHs (m)," + BODY.replace("\n", "\n,")[:-1],
        ",Hs,6,8,10\n0,0.5,700,1320,0\n1,1.5,410,2500,870\n2,2.5,0,150,50\n",
        "| Hs/Tp | 6 | 8 | 10 |\n|---|---|---|---|\n" + "".join(f"|{row}|\n" for row in BODY.replace(",", "|").split()),
        TABLE + "Grand Total,1110,3970,920\n",
        (TABLE + "Grand Total,1110,3970,920\nHindcast of 1990 to 2020\n").replace(",", " "),
        "Time shares by Hs and Tp\n" + TABLE.replace(",", " "),
        TABLE + ",1110,3970,920\n",
        TABLE + "Total (%),18.5,66.2,15.3\nMean Hs,0.87,1.21,1.55\n",
        relabelled("Hs/Tp,5-7,7-9,9-11", "0-1", "1-2", "2-3"),
        relabelled("Hs/Tp;5 – 7;7 – 9;9 – 11", "0,0 – 1,0", "1,0 – 2,0", "2,0 – 3,0", separator=";"),
        relabelled("Hs/Tp 5 - 7 7 - 9 9 - 11", "0.0 - 1.0", "1.0 - 2.0", "2.0 - 3.0", separator=" "),
        relabelled('hs,"(5, 7]","(7, 9]","(9, 11]"', '"(0.0, 1.0]"', '"(1.0, 2.0]"', '"(2.0, 3.0]"'),
        relabelled("Hs/Tp,<7,7 to 9,>9", "<1", "1 to 2", "2-3"),
        relabelled("from,to,6,8,10", "0,1", "1,2", "2,3"),
        relabelled(",Tp=6 s,Tp=8 s,Tp=10 s", "Hs=0.5m", "Hs=1.5m", "Hs=2.5m"),
        relabelled("Hs [cm]/Tp [s],6,8,10", "50", "150", "250"),
        relabelled("Hs (ft)/Tp,6,8,10", "1.64042", "4.92126", "8.2021"),
        relabelled(",6,8,10", "1.64042", "4.92126", "8.2021") + "All heights in feet\n",
        relabelled("5 - 7 7 - 9 9 - 11", "0 - 1", "1 - 2", "2 - 3", separator=" "),
        relabelled("Wave heights in feet\n,6,8,10", "1.64042", "4.92126", "8.2021"),
        "Hs/Tp;6;8;10\n0,5;700;1.320;0\n1,5;410;2.500;870\n2,5;0;150;50\n",
        'Hs/Tp,6,8,10\n0.5,700,"1,320",0\n1.5,410,"2,500",870\n2.5,0,150,50\n',
        "Hs/Tp;6;8;10\n0.5;700;1 320;0\n1.5;410;2'500;870\n2.5;0;150;50\n",
        "Hs/Tp 6 8 10\n0.5 11.66667 % 22 % 0 %\n1.5 6.83333 % 41.66667 % 14.5 %\n2.5 0 % 2.5 % 0.83333 %\n",
        "Tp \\ Hs,0.5,1.5,2.5\n" + TURNED,
        "Hs/Tp,0.5,1.5,2.5\n" + TURNED,
        ",0.5,1.5,2.5\n" + TURNED,
        "Tp (s),Hs (m),hours\n" + "".join(f"{6 + 2 * j},{0.5 + i},{n}\n" for (i, j), n in np.ndenumerate(COUNTS)),
    ],
)
def test_each_form_of_a_scatter_table_gives_the_same_energy(tmp_path, text):
    found = year(tmp_path, text)
    assert (found.mean_power, found.kilowatt_hours, found.coverage) == pytest.approx((MEAN, 8.766 * MEAN, 1), rel=1e-5)


@pytest.mark.parametrize(
    ("head", "ratio"),
    [
        ("Hm0/Te", ENERGY_OVER_PEAK),
        ("Hs \\ Tm-1.0", ENERGY_OVER_PEAK),
        ("Hs \\ T_m-1,0".join('""'), ENERGY_OVER_PEAK),
        (",Energy period (s)\nHs (m)", ENERGY_OVER_PEAK),
        ("# Joint occurrence of Hm0 and Te\n", ENERGY_OVER_PEAK),
        ("Hs/période énergétique", ENERGY_OVER_PEAK),
        ("Hs/Tz", (1.25 * math.pi) ** -0.25),
        ("Hs/Tm02", (1.25 * math.pi) ** -0.25),
        ("Hs/Mean zero-upcrossing period", (1.25 * math.pi) ** -0.25),
        ("Hs/Tm01", 1.25**-0.25 / math.gamma(0.75)),
    ],
)
def test_other_periods_are_converted_with_the_spectrum_of_the_matrix(tmp_path, head, ratio):
    assert year(tmp_path, f"{head},6,8,10\n{BODY}").mean_power == pytest.approx(MEAN / ratio, rel=1e-5)


def test_a_dash_after_a_height_is_an_empty_cell(tmp_path):
    assert year(tmp_path, "Hs/Tp 6 8 10\n1 - 5 -\n2 - 3 2\n").mean_power == pytest.approx(4 + 9.6 + 8)


def test_a_row_of_calms_counts_as_time_without_power(tmp_path):
    assert year(tmp_path, TABLE + "Calm,2000\n").mean_power == pytest.approx(0.75 * MEAN)


def test_either_array_may_be_over_the_energy_period():
    seas = xarray.DataArray(COUNTS, {"hs": [0.5, 1.5, 2.5], "te": [6, 8, 10]})
    bare = xarray.DataArray(MATRIX.values, MATRIX.coords)
    assert cf.annual_energy(bare.rename(tp="te"), seas.T).mean_power == pytest.approx(MEAN)
    assert cf.annual_energy(MATRIX.rename(tp="te"), seas.rename(te="tp")).mean_power == pytest.approx(
        MEAN * ENERGY_OVER_PEAK, rel=1e-5
    )
    dataset = xarray.Dataset({"power": bare}, attrs={"gamma": 1})
    assert cf.annual_energy(dataset, seas).mean_power == pytest.approx(MEAN / ENERGY_OVER_PEAK, rel=1e-5)
    with pytest.warns(cf.ModelWarning, match=r"gamma=3\.3 is assumed, so that tp = 1\.107 te"):
        cf.annual_energy(bare, seas)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hs/Mean period,6,8,10\n" + BODY, "leaves open which period"),
        ("Tp or Te by Hs\n\n,6,8,10\n" + BODY, "leaves open which period"),
        ("Hs/Tc,6,8,10\n" + BODY, "leaves open which period"),
        ("Upper bin limits\n" + TABLE, "by one edge"),
        ("Exceedance table\n" + TABLE, "a table of 'Exceedance'"),
        ("Hs/Tp 6 8 10\nO.5 5 7 9\n1.5 4 2 8\n", "line 2: this is neither a row with a label"),
        ("Hmax/Tp,6,8,10\n" + BODY, "a table of 'Hmax'"),
        ("Hs/Direction,6,8,10\n" + BODY, "a table of 'Direction'"),
        ("Wave energy (kWh/m)\n" + TABLE, "a table of 'kWh'"),
        ("1,6,8,10\n" + BODY, "its corner is '1'"),
        ("Hs/Tp,6,8x,10\n" + BODY, "'8x' is not a number"),
        ("Hs/Tp,6x,8,10\n" + BODY, "'6x'"),
        ("Hs/Tp,6,8,8\n" + BODY, "the bin '8' twice"),
        (TABLE + "\nWinter\n" + TABLE, "line 7: .* a second table"),
        (TABLE.replace("1.5,", "l.5,"), "line 3: 'l.5' is not a number"),
        (TABLE.replace("410", "-410"), "line 3: '-410' is not a count"),
        (TABLE.replace("2500", "2,500"), "line 3: it has 5 cells"),
        (TABLE + "Total,1110,4970,920\n", "total of 4970 for cells that add up to 3970"),
        ("Hs/Tp;6;8\n1;1.250;20\n2;5;7\n", "may mean 1.25 or 1250"),
        (relabelled("Hs/Tp,6,8,10", "<1", "<2", "<3"), "cumulative"),
        (relabelled("Hs/Tp,6,8,10", "50", "150", "250"), "cannot exist"),
        (",0.5 s,1.5 s,2.5 s\n" + TURNED, "cannot exist"),
        ("Hm0,Te\n1.5,7\n2.5,9\n3.5,10\n", "not how often each occurs"),
    ],
)
def test_a_doubtful_scatter_table_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(cf.ModelError, match=rf"site\.csv.*{message}"):
        year(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE[:-4], "line 4: this row alone has 2 of the 3"),
        ("Occurrence (%)\nHs/Tp,6,8\n1,20,10\n2,10,20\n", r"adds up to 60 %.* 0\.6 times"),
        (TABLE + "Calms: 30 %\n", "is not counted"),
        ("Hours per year\n" + TABLE, "adds up to 6000 hours a year"),
        (relabelled("Hs/Tp,6,8,10", "0-1", "1-2", "2+"), r"open bin '2\+' is taken at 2\.5 m"),
        ("Hs/Tp,8,25\n1,6,94\n", "covers only 6% of the site's time"),
        ("Hs/Tp,10,12\n1,99,0\n10,0,1\n", "covers only 99% of the site's time and 45% of its wave energy"),
        ("Hs/Tp,8,10\n0.1,1,1\n", "100% of the energy is extrapolated"),
    ],
)
def test_a_figure_that_may_mislead_comes_with_a_warning(tmp_path, text, message):
    with pytest.warns(cf.ModelWarning, match=message):
        year(tmp_path, text)


def test_the_units_of_the_matrix_count(tmp_path):
    other = (MATRIX / 1000).assign_attrs(units="kW").assign_coords(hs=("hs", HEIGHTS / 0.3048, {"units": "ft"}))
    assert year(tmp_path, TABLE, other).mean_power == pytest.approx(MEAN)
    for unit, factor in (("mW", 1e-3), ("MW", 1e6), ("W m-1", 1)):
        assert year(tmp_path, TABLE, MATRIX.assign_attrs(units=unit)).mean_power == pytest.approx(factor * MEAN)
    with pytest.warns(cf.ModelWarning, match="adds up to 60 %"):
        cf.annual_energy(MATRIX, xarray.DataArray([[20, 40]], {"hs": [1], "tp": [6, 8]}, attrs={"units": "%"}))
    with pytest.raises(cf.ModelError, match="unit of power is 'kWh'"):
        year(tmp_path, TABLE, MATRIX.assign_attrs(units="kWh"))


def test_no_sea_gives_more_than_the_rated_power(tmp_path):
    rated = xarray.DataArray(np.full((3, 2), 500.0), {"hs": [1, 2, 3], "tp": [6, 10]})
    assert year(tmp_path, "Hs/Tp,7,9\n1.5,1,1\n2.5,1,1\n", rated).mean_power == pytest.approx(500)
    with pytest.warns(cf.ModelWarning, match="extrapolated"):
        assert year(tmp_path, "Hs/Tp,7,9\n3.4,1,1\n", rated).mean_power == pytest.approx(500)


def test_a_hole_in_the_matrix_matters_only_where_the_site_needs_it(tmp_path):
    assert year(tmp_path, TABLE, MATRIX.where((MATRIX.hs < 3) & (MATRIX.tp != 7))).mean_power == pytest.approx(MEAN)
    with pytest.raises(cf.ModelError, match=r"needs the power at hs=1\.75 m and tp=6 s"):
        year(tmp_path, TABLE, MATRIX.where(MATRIX.hs != 1.75))


def record(state, days=365, hours=12):
    moments = (datetime(2021, 1, 1) + timedelta(hours=hour) for hour in range(0, 24 * days, hours))
    rows = (f"{moment:%Y %m %d %H %M} {state(moment)}\n" for moment in moments if state(moment))
    return "#YY MM DD hh mm WVHT DPD\n" + "".join(rows)


def test_each_month_of_a_record_counts_by_its_length(tmp_path):
    def stormy_january(moment):
        return "3.00 10.0" if moment.month == 1 else "1.00 10.0"

    expected = (31 * 90 + 334 * 10) / 365
    assert year(tmp_path, record(stormy_january)).mean_power == pytest.approx(expected)
    assert year(tmp_path, record(stormy_january, days=396)).mean_power == pytest.approx(expected)
    half_lost = record(lambda moment: "99.00 99.00" if moment.month > 6 and moment.hour else stormy_january(moment))
    assert year(tmp_path, half_lost).mean_power == pytest.approx(expected)


def test_a_calm_without_a_period_counts_as_time_without_power(tmp_path):
    found = year(tmp_path, record(lambda moment: "0.10 MM" if moment.hour else "2.00 10.0"))
    assert (found.mean_power, found.coverage) == pytest.approx((20, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (record(lambda moment: "1 8", days=31), "only part of a year: it runs from 2021-01-01 to 2021-01-31"),
        (record(lambda moment: "1 8" if moment.month != 7 else ""), "few or no sea states in July"),
        (record(lambda moment: "MM MM" if moment.hour else "1 8", hours=6), "mostly gaps.* 25%"),
    ],
    ids=["one month", "no July", "gaps"],
)
def test_a_record_that_is_no_whole_year_is_named(tmp_path, text, message):
    with pytest.warns(cf.ModelWarning, match=message):
        assert year(tmp_path, text).mean_power == pytest.approx(8)


@pytest.mark.parametrize(("kind", "ratio", "known"), [("te", 1, {}), ("tp", ENERGY_OVER_PEAK, {"gamma": 1})])
def test_measured_spectra_give_their_energy_flux(reference, kind, ratio, known):
    """A power of Hm0² Te is 16 times the moment of order -1, whatever the spectrum's shape."""
    path = reference / "inputs-waves" / "ndbc_spectra_2018_01.txt"
    cycles, densities = np.array(path.read_text().split("\n")[0].split()[5:], float), np.loadtxt(path)[:, 5:]
    heights = np.arange(0.25, 14, 0.5)
    matrix = xarray.DataArray(np.outer(heights**2, PERIODS), {"hs": heights, kind: PERIODS / ratio}, attrs=known)
    with pytest.warns(cf.ModelWarning, match="only part of a year"):
        found = cf.annual_energy(matrix, path)
    flux = densities / cycles
    assert found.mean_power == pytest.approx(8 * (flux[:, 1:] + flux[:, :-1]).mean(axis=0) @ np.diff(cycles), rel=2e-3)


def test_a_contour_of_extremes_is_no_climate(reference):
    with pytest.raises(cf.ModelError, match="not how often each occurs"):
        cf.annual_energy(MATRIX, reference / "contour-46022" / "contour_100yr.csv")
