import math

import numpy as np
import pytest

import cofsi as cf
from cofsi import analysis
from cofsi.waves import wavenumber

TIME = np.arange(0, 200, 0.02)


def test_single_waves_are_found_through_noise():
    noise = np.random.default_rng(0).normal(0, 0.005, len(TIME))
    waves = analysis.zero_crossings(TIME, 3 + np.sin(TIME) + 0.2 * np.cos(2 * TIME) + noise)
    assert waves.periods == pytest.approx(2 * math.pi, abs=0.06)
    assert waves.crests == pytest.approx(0.8, abs=0.03)
    assert waves.significant_height == pytest.approx(2, abs=0.04)
    assert analysis.zero_crossings(TIME, np.sin(TIME), upward=False).starts[0] == pytest.approx(math.pi, abs=0.01)


def test_the_heights_of_a_narrow_sea_follow_rayleigh():
    time = np.arange(0, 9000, 0.25)
    surface = cf.IrregularWaves(2, 6, 20, ramp=0, theory="linear").elevation(time, depth=100)
    heights, chances = analysis.exceedance(analysis.zero_crossings(time, surface).heights)
    assert np.interp([0.1, 0.5], chances, heights) == pytest.approx(np.sqrt(-2 * np.log([0.1, 0.5])), rel=0.07)


def test_a_sine_has_its_height_and_period_in_the_spectrum():
    found = analysis.spectrum(TIME, 5 + 0.3 * np.sin(2 * np.pi * TIME / 1.7))
    assert (found.hm0, found.peak_period, found.energy_period) == pytest.approx((0.6 * 2**0.5, 1.7, 1.7), rel=0.01)


@pytest.mark.parametrize("places", [(1, 1.4), (1, 1.3, 1.75)])
def test_waves_are_split_by_their_direction(places):
    k = wavenumber(1.25, 0.5)
    forward, back = (
        [size * np.cos(sign * k * x - 2 * np.pi * TIME / 1.25 + size) for x in places]
        for size, sign in ((1, 1), (0.2, -1))
    )
    found = analysis.incident_and_reflected(TIME, np.add(forward, back), places, 0.5)
    assert found.incident == pytest.approx(forward[0], abs=1e-9)
    assert found.reflected == pytest.approx(back[0], abs=1e-9)
    assert found.reflection == pytest.approx(0.2)


def test_a_delayed_response_has_its_gain_and_lag():
    sea, time = cf.IrregularWaves(1, 5, ramp=0, theory="linear"), np.arange(0, 2000, 0.2)
    found = analysis.response_operator(time, sea.elevation(time, depth=50), 0.7 * sea.elevation(time - 0.4, depth=50))
    assert found.ratios == pytest.approx(0.7 * np.exp(-2j * np.pi * found.frequencies * 0.4), abs=0.02)
    assert found.coherence.min() > 0.99


def test_a_decay_gives_its_period_and_damping():
    time, damped = TIME[:600], 4 * math.sqrt(1 - 0.06**2)
    found = analysis.decay(time, 2 + np.exp(-0.24 * time) * np.cos(damped * time))
    assert len(found.periods) >= 4
    assert found.periods == pytest.approx(2 * math.pi / damped, rel=1e-3)
    assert found.damping_ratios == pytest.approx(0.06, rel=2e-3)


def test_willmotts_index_runs_from_agreement_to_opposition():
    assert [analysis.willmott([-gain, gain], [-1, 1]) for gain in (1, 3, -1)] == [1, 0.5, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cf.analysis.spectrum(TIME, TIME[1:]), r"spectrum: the series have the shapes \(10000,\), \(9999,\)"),
        (lambda: analysis.decay(np.sin(TIME), TIME), r"decay: the times do not rise"),
        (lambda: analysis.zero_crossings(TIME, 0 * TIME), r"hold no whole wave"),
        (lambda: analysis.decay(TIME, 0 * TIME), r"0 complete half-cycles"),
        (lambda: analysis.willmott([1, math.nan], [1, 2]), r"not finite"),
        (lambda: analysis.incident_and_reflected(TIME, [np.sin(TIME)] * 2, (0, 0.01), 9), r"places is \(0, 0.01\)"),
    ],
)
def test_bad_series_are_refused(call, message):
    with pytest.raises(cf.ModelError, match=message):
        call()


def test_each_wave_has_the_peak_and_the_mean_of_another_series():
    time = np.linspace(0, 10.5, 2101)
    waves = cf.analysis.zero_crossings(time, np.cos(2 * np.pi * time) * (time < 10.01), upward=False)
    assert waves.peaks(time, time) == pytest.approx(waves.starts + waves.periods)
    assert waves.means(time, np.sin(2 * np.pi * time) ** 2) == pytest.approx(0.5, abs=2e-3)
    with pytest.raises(cf.ModelError, match="covers them"):
        waves.peaks(time[:100], time[:100])


def test_the_worst_events_keep_their_distance_and_may_be_at_the_end():
    times, peaks = cf.analysis.worst_events(np.arange(9), [0, 5, 0, 4, 0, 0, 1, 0, 3], count=3, apart=3)
    assert (times.tolist(), peaks.tolist()) == ([1, 8], [5, 3])
