"""However a table is spelt, ordered, cut or damaged, it gives the clean file's result or names what is wrong."""

import math
import re
import warnings

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf

SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)
SEEDS = st.integers(0, 2**32).map(np.random.default_rng)
SPELLINGS = st.tuples(
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("   ", "."), ("   ", ",")]),
    st.sampled_from(["", "Trials of 2019 to 2021\n", "# checked\n\n"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
PLAIN = (",", "."), "", "\n", "utf-8"
BRACKETS = st.sampled_from(["{} ({})", "{} [{}]", "{}_{}"])
DAMAGE = st.sampled_from(["letter", "lost", "doubled", "joined", "cut"])
HEIGHTS, PERIODS = np.arange(0.25, 9, 0.5), np.arange(2.0, 22)
MATRIX = xarray.DataArray(np.outer(HEIGHTS**2, PERIODS), {"hs": HEIGHTS, "tp": PERIODS})
CYCLES = np.arange(4, 16) / 50


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.txt"


def write(path, rows, spelling=PLAIN):
    (separator, mark), title, ending, encoding = spelling
    lines = [separator.join(str(cell).replace(".", mark) for cell in row) + "\n" for row in rows]
    path.write_bytes((title + "".join(lines)).replace("\n", ending).encode(encoding))
    return path


def damaged(path, rows, kind, random, spelling):
    """One cell is spoilt, lost, doubled or joined to the next, or the file ends after it."""
    rows = [[str(cell) for cell in row] for row in rows]
    line = len(rows) - 1 if kind == "cut" else random.integers(1, len(rows))
    row, place = rows[line], random.integers(len(rows[line]) - 1)
    cell = row[place]
    if kind == "cut":
        del row[place + 1 :]
    elif kind == "joined":
        row[place : place + 2] = [f"{cell}?{row[place + 1]}"]
    else:
        row[place : place + 1] = {"letter": [f"{cell[:-1]}O"], "lost": [], "doubled": [cell, cell]}[kind]
    return write(path, rows, spelling)


def assert_clean_or_named(read, clean):
    with warnings.catch_warnings():
        warnings.simplefilter("error", cf.ModelWarning)
        try:
            outcome = read()
        except (cf.ModelError, cf.ModelWarning) as error:
            outcome = str(error)
    assert re.search(r"table\.txt|when is", outcome) if isinstance(outcome, str) else outcome == pytest.approx(clean)


def series(random):
    return np.arange(10) / 8, np.round(random.normal(size=10), 4)


@SEEDED
@given(
    random=SEEDS,
    spelling=SPELLINGS,
    form=BRACKETS,
    order=st.permutations(range(4)),
    clock=st.sampled_from([("s", 1), ("ms", 1000), ("min", 1 / 60)]),
    length=st.sampled_from([("m", 1), ("mm", 1000), ("ft", 1 / 0.3048)]),
)
def test_a_series_is_the_same_in_any_units_and_order(path, random, spelling, form, order, clock, length):
    times, places = series(random)
    columns = [
        ["Frame", *range(10)],
        [form.format("Time", clock[0]), *(f"{time * clock[1]:.12f}" for time in times)],
        [form.format("Heave", length[0]), *(f"{place * length[1]:.9f}" for place in places)],
        [form.format("Force", "kN"), *series(random)[1]],
    ]
    motion = cf.Motion.from_file(write(path, zip(*(columns[place] for place in order), strict=True), spelling), "z")
    assert [motion.z(time) for time in times] == pytest.approx(places, abs=1e-7)


@SEEDED
@given(random=SEEDS, spelling=SPELLINGS, kind=DAMAGE)
def test_damage_to_a_series_is_named(path, random, spelling, kind):
    times, places = series(random)
    rows = [("t", "x", "force"), *zip(times, places, series(random)[1], strict=True)]
    damaged(path, rows, kind, random, spelling)
    assert_clean_or_named(lambda: list(map(cf.Motion.from_file(path, "x").x, times)), places)


def height_and_period(path, when=None):
    waves = cf.IrregularWaves.from_file(path, when)
    return waves.hs, waves.tp


def spectrum(random):
    densities = np.round(random.uniform(0.2, 3) * np.exp(-(((CYCLES - random.uniform(0.1, 0.16)) / 0.04) ** 2)), 4)
    return densities, (4 * math.sqrt(densities.sum() / 50), 1 / CYCLES[densities.argmax()])


@SEEDED
@given(random=SEEDS, spelling=SPELLINGS, form=BRACKETS, flags=st.tuples(*[st.booleans()] * 4))
def test_a_spectrum_is_the_same_in_any_units_and_order(path, random, spelling, form, flags):
    (densities, clean), (is_angular, is_per_radian, is_swapped, is_in_rows) = spectrum(random), flags
    order = random.permutation(len(CYCLES)) if not is_in_rows else np.arange(len(CYCLES))[::-1]
    axis = [form.format("frequency", "rad/s" if is_angular else "Hz"), *(CYCLES * math.tau**is_angular)[order]]
    level = [form.format("S", "m2s/rad" if is_per_radian else "m2/Hz"), *(densities / math.tau**is_per_radian)[order]]
    columns = [level, axis] if is_swapped else [axis, level]
    write(path, columns if is_in_rows else zip(*columns, strict=True), spelling)
    assert height_and_period(path) == pytest.approx(clean)


@SEEDED
@given(random=SEEDS, spelling=SPELLINGS, kind=st.none() | DAMAGE, is_real_time=st.booleans())
def test_a_buoys_row_is_found_in_any_order_and_damage_is_named(path, random, spelling, kind, is_real_time):
    seas, rows = [spectrum(random) for _ in range(4)], []
    for hour in random.permutation(4):
        pairs = [cell for pair in zip(seas[hour][0], (f"({cycle})" for cycle in CYCLES), strict=True) for cell in pair]
        rows.append([2020, "03", "01", f"0{hour}", 40, *([9.999, *pairs] if is_real_time else seas[hour][0])])
    rows.insert(0, ["#YY", "MM", "DD", "hh", "mm", *(["Sep_Freq", "< spec_1 (freq_1) >"] if is_real_time else CYCLES)])
    if kind is None:
        assert height_and_period(write(path, rows, spelling), "2020-03-01 02:40") == pytest.approx(seas[2][1])
    else:
        damaged(path, rows, kind, random, spelling)
        assert_clean_or_named(lambda: height_and_period(path, "2020-03-01 02:40"), seas[2][1])


def scatter(random):
    counts = random.integers(1, 3000, (4, 5))
    heights, periods = np.arange(4) + 0.5, 2 * np.arange(5) + 6
    return counts, heights, periods, heights**2 @ counts @ periods / counts.sum()


@SEEDED
@given(random=SEEDS, spelling=SPELLINGS, flags=st.tuples(*[st.booleans()] * 4))
def test_a_scatter_table_is_the_same_in_any_form_and_order(path, random, spelling, flags):
    (counts, heights, periods, mean), (has_ranges, has_totals, is_turned, in_percent) = scatter(random), flags
    rows, columns = random.permutation(4), random.permutation(5)
    cells = counts[rows][:, columns] * (100 / counts.sum() if in_percent else 1)
    down = [f"{height - 0.5}-{height + 0.5}" if has_ranges else height for height in heights[rows]]
    across = [f"{period - 1}-{period + 1}" if has_ranges else period for period in periods[columns]]
    if has_totals:
        cells = np.vstack([cells, cells.sum(axis=0)])
        cells, down, across = np.column_stack([cells, cells.sum(axis=1)]), [*down, "Total"], [*across, "Sum"]
    table = [["Hs/Tp", *across]]
    table += [[label, *(f"{cell}{'%' * in_percent}" for cell in row)] for label, row in zip(down, cells, strict=True)]
    write(path, zip(*table, strict=True) if is_turned else table, spelling)
    assert cf.annual_energy(MATRIX, path).mean_power == pytest.approx(mean)


@SEEDED
@given(random=SEEDS, spelling=SPELLINGS, kind=DAMAGE)
def test_damage_to_a_scatter_table_is_named(path, random, spelling, kind):
    counts, heights, periods, mean = scatter(random)
    rows = [["Hs/Tp", *periods], *([height, *row] for height, row in zip(heights, counts, strict=True))]
    damaged(path, rows, kind, random, spelling)
    assert_clean_or_named(lambda: cf.annual_energy(MATRIX, path).mean_power, mean)
