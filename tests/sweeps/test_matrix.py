"""What a power matrix counts as yield. A weight of 2 kg sinks at its terminal speed, whatever the waves."""

import pytest

import cofsi as cf

WEIGHT = 2 * 9.81


def matrix(absorbers=None, **slider):
    def device(waves):
        weight = cf.Body("weight", cf.Sphere((0, 0), 0.1), mass=2)
        rail = cf.Slider("rail", cf.GROUND, weight, (0, 1), **slider)
        return cf.Model(weight, rail, cf.SpringDamper("pto", weight.at((0, 0)), (0, -50), damping=40))

    found = cf.power_matrix(device, cf.Dry(0.025), [1], [0.1], periods=5, workers=1, absorbers=absorbers)
    return [found[name].item() for name in ("power", "friction_loss", "stop_loss")]


def test_friction_and_end_stops_are_losses():
    speed = (WEIGHT - 5) / 100
    found = matrix(friction=5, limits=(-0.01, None), stop_stiffness=1e-6, stop_damping=60)
    assert found == pytest.approx([40 * speed**2, 5 * speed, 60 * speed**2], rel=1e-3)


@pytest.mark.slow
def test_friction_is_yield_where_it_is_named_as_the_power_take_off():
    speed = (WEIGHT - 5) / 40
    assert matrix(["rail"], friction=5) == pytest.approx([5 * speed, 0, 0], rel=1e-3)
    assert matrix(["pto", "rail.friction_power"], friction=5) == pytest.approx([WEIGHT * speed, 0, 0], rel=1e-3)


@pytest.mark.slow
def test_a_device_with_friction_alone_is_told_why_it_has_no_power():
    def device(waves):
        weight = cf.Body("weight", cf.Sphere((0, 0), 0.1), mass=2)
        return cf.Model(weight, cf.Slider("brake", cf.GROUND, weight, (0, 1), friction=5))

    with pytest.warns(cf.ModelWarning, match=r"give absorbers=\['brake'\]"):
        assert cf.power_matrix(device, cf.Dry(0.05), [1], [0.1], periods=2, workers=1)["power"].item() == 0


def test_a_force_element_counts_where_it_is_named():
    class Damper(cf.ForceElement):
        name = "damper"

        def create_element(self, model, start, flow):
            return Damper()

        def evaluate(self, time, step, kinematics):
            return cf.Contribution(link_forces={"rail": -30 * kinematics[0, 9]})

    def device(waves):
        weight = cf.Body("weight", cf.Sphere((0, 0), 0.1), mass=2)
        return cf.Model(weight, cf.Slider("rail", cf.GROUND, weight, (0, 1), damping=10), Damper())

    def power(absorbers):
        return cf.power_matrix(device, cf.Dry(0.025), [1], [0.1], periods=5, workers=1, absorbers=absorbers)["power"]

    assert power(["damper"]).item() == pytest.approx(30 * (WEIGHT / 40) ** 2, rel=1e-3)
    with pytest.raises(cf.ModelError, match=r"name those of \['rail', 'damper'\]"):
        power(None)
