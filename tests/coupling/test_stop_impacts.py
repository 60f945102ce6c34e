import pytest

import cofsi as cf


def strike(stiffness):
    block = cf.Body("block", cf.Box((0.3, 0.1), (0.42, 0.22)), density=1000, velocity=(0.3, 0))
    rail = cf.Slider("rail", cf.GROUND, block, (1, 0), limits=(None, 0.002), stop_stiffness=stiffness)
    model = cf.Model(cf.Tank((0.8, 0.5)), cf.Water(depth=0.3), block, rail)
    return cf.run(model, cf.SPH(0.02, threads=1), 0.1, engine="exudyn", sample=1e-5, frames=0)


def test_an_impact_that_is_over_before_the_water_feels_it_is_named():
    with pytest.warns(cf.ModelWarning, match=r"Slider 'rail' struck its end-stop for 0.\d+ time steps of the fluid"):
        strike(1e10)
    slow = strike(1e5)
    assert slow.peak("rail.force") < -100
    assert slow["rail.force"][-1] == 0
