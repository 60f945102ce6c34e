"""Reactions, peaks and replays of bodies with added mass and radiation."""

import math

import numpy as np
import pytest

import cofsi as cf
from cofsi.analysis import harmonic

INFINITE, STRENGTH = 4 * np.array([[1, 0.6], [0.6, 0.8]]), 4 * np.array([[2, 1], [1, 3]])


def box(number, **options):
    return cf.Body(f"box{number}", cf.Box((-1, 10 * number - 1, -1), (1, 10 * number + 1, 1)), mass=4000, **options)


def test_a_held_body_passes_on_the_waves_and_its_neighbours_radiation_in_their_phase(engine, bemio):
    free, held, period = box(0, free="z"), box(1, free="z"), 4
    damper = cf.SpringDamper("pto", free.at((0, 0, 0)), (0, 0, -50), damping=5000)
    model = cf.Model(
        cf.Sea(50, cf.RegularWaves(0.2, period), density=1000), free, held, damper, cf.Weld("weld", cf.GROUND, held)
    )
    result = cf.run(model, cf.PotentialFlow(bemio(INFINITE, STRENGTH)), 8 * period, engine=engine, frames=0)
    omega, late = math.tau / period, result.time > 6 * period
    added, damping = bemio.radiation(omega)
    impedance = 1000 * (-(omega**2) * (INFINITE + STRENGTH * added) + 1j * omega * STRENGTH * damping)
    heave, carried = (harmonic(result.time[late], result[name][late], period) for name in ("box0.z", "weld.fz"))
    assert carried == pytest.approx(impedance[1, 0] * heave - 0.1 * 39240 * np.exp(0.3j), rel=0.01)


def test_the_reaction_at_a_release_has_the_added_mass(engine, bemio):
    hull, weight = box(0, free="z", offset=(0, 0, 0.1)), cf.Body("weight", cf.Sphere((0, 0, 2), 0.1), mass=1, wet=False)
    model = cf.Model(cf.Sea(50, density=1000), hull, weight, cf.Weld("weld", hull, weight))
    result = cf.run(model, cf.PotentialFlow(bemio([[4]], [[8]]), dt=0.02), 0.1, engine=engine, frames=0)
    assert result["weld.fz"][0] - 9.81 == pytest.approx(-(3924 + 9.81) / 8001, rel=0.02)


def test_an_impact_on_an_end_stop_stops_the_added_mass_too(engine, bemio):
    hull = box(0, free="z", velocity=(0, 0, 1))
    guide = cf.Slider("guide", cf.GROUND, hull, (0, 0, 1), limits=(None, 1e-3), stop_stiffness=1e10)
    fluid = cf.PotentialFlow(bemio([[4]], [[8]]), dt=0.02)
    with pytest.warns(cf.ModelWarning, match="The rows do not resolve an impact: guide.force"):
        result = cf.run(cf.Model(cf.Sea(50, density=1000), hull, guide), fluid, 0.1, engine=engine, frames=0)
    hardest = math.sqrt(1e10 * 8000)
    assert result.peak("guide.force") == pytest.approx(-hardest, rel=0.01)
    assert result.peak("box0.fz") == pytest.approx(hardest / 2 + 39240, rel=0.01)


def test_a_replay_has_the_waves_that_the_body_has_radiated(bemio):
    model = cf.Model(cf.Sea(50, cf.IrregularWaves(0.4, 4, seed=3), density=1000), box(0, free="z"))
    fluid = cf.PotentialFlow(bemio([[4]], [[8]]), dt=0.05)
    whole = cf.run(model, fluid, 24, engine="exudyn", frames=0)
    replay = cf.run(model, fluid, 24, engine="exudyn", frames=0, start=20, initial=whole)
    assert np.ptp(replay["box0.z"]) > 0.05
    assert replay["box0.z"] == pytest.approx(whole["box0.z"][400:], abs=1e-7)
