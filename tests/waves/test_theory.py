import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.waves import elevation, paddle_stroke, wavenumber


@pytest.mark.parametrize("depth", [0.01, 0.5, 20, 5000])
def test_the_wavenumber_solves_the_dispersion_relation(depth):
    k = wavenumber(2.0, depth)
    assert 9.81 * k * math.tanh(k * depth) == pytest.approx(math.pi**2, rel=1e-12)


@pytest.mark.parametrize("period", [0.6, 1.2, 3.0])
def test_strokes_follow_biesels_transfer_functions(period):
    kh, waves = 0.5 * wavenumber(period, 0.5), cf.RegularWaves(0.02, period, theory="linear")
    piston = 2 * (math.cosh(2 * kh) - 1) / (math.sinh(2 * kh) + 2 * kh)
    flap = 4 * math.sinh(kh) / kh * (kh * math.sinh(kh) - math.cosh(kh) + 1) / (math.sinh(2 * kh) + 2 * kh)
    assert paddle_stroke(waves, 0.5).amplitude == pytest.approx(0.01 / piston)
    assert 0.5 * paddle_stroke(waves, 0.5, hinge=0).amplitude == pytest.approx(0.01 / flap)


def test_for_long_waves_the_second_order_stroke_is_madsens():
    kh = 0.5 * wavenumber(5, 0.5)
    transfer = 2 * (math.cosh(2 * kh) - 1) / (math.sinh(2 * kh) + 2 * kh)
    madsen = 0.01**2 / (32 * 0.5) * (3 * math.cosh(kh) / math.sinh(kh) ** 3 - 2 / transfer)
    # His form is for shallow water, where the group and the phase have one speed.
    assert paddle_stroke(cf.RegularWaves(0.01, 5), 0.5).second_sine == pytest.approx(madsen, rel=0.15)


def test_a_stroke_starts_from_rest():
    stroke = paddle_stroke(cf.RegularWaves(0.1, 1.2), 0.4)
    assert abs(stroke(1e-3)) < 1e-9
    assert stroke(3.9) == pytest.approx(stroke(5.1))


def test_deep_water_crests_are_raised_by_half_the_steepness():
    k = (2 * np.pi / 2) ** 2 / 9.81
    assert elevation(cf.RegularWaves(0.2, 2), 0, [0, 1], 100) == pytest.approx(np.array([0.1, -0.1]) + k * 0.1**2 / 2)
