"""A rotor whose tables have a closed form."""

import numpy as np
import pytest

import cofsi as cf
from cofsi.results.report.balance import energy_balance

PITCHES, RATIOS, RATED = np.arange(0, 31, 2.0), np.arange(1, 14.0), 2e5


def turbine(folder, wind):
    """Its power coefficient is greatest at a ratio of 7, with 0.49."""
    thrust = np.outer(RATIOS / 10, 1 - PITCHES / 40)
    torque = np.outer((14 - RATIOS) / 100, 1 - PITCHES / 32)
    blocks = {
        "Pitch angle vector": [PITCHES],
        "TSR vector": [RATIOS],
        " Thrust coefficient": thrust,
        "Torque coefficient": torque,
    }
    text = "".join(
        f"# {title}\n\n" + "".join("  ".join(map(str, row)) + "\n" for row in rows) for title, rows in blocks.items()
    )
    (folder / "tables.txt").write_text(text)
    head = cf.Body("head", cf.Sphere((0, 0, 50), 2), mass=1e4)
    sizes = {"radius": 25, "inertia": 1e6, "rated_speed": 3, "rated_torque": RATED, "control_frequency": 0.5}
    return cf.Model(
        head,
        cf.Weld("base", cf.GROUND, head, (0, 0, 0)),
        cf.Rotor("rotor", head.at((0, 0, 50)), folder / "tables.txt", wind=wind, **sizes),
    )


def test_it_keeps_the_best_ratio_in_a_breeze_and_sheds_a_gale(tmp_path):
    def run(until, out=None):
        model = turbine(tmp_path, lambda t: 6 + 10 * np.clip((t - 2) / 20, 0, 1))
        return cf.run(model, cf.Dry(0.05), until, out, "exudyn", frames=0, resume=out is not None)

    result, area = run(70), 1.225 / 2 * np.pi * 25**2
    assert result["rotor.speed"][20] == pytest.approx(7 * 6 / 25)
    assert result["rotor.power"][20] == pytest.approx(0.49 * area * 6**3)
    share = RATED / (area * 25 * 16**2 * (14 - 75 / 16) / 100)
    thrust = area * 16**2 * 7.5 / 16 * (1 - 32 * (1 - share) / 40)
    assert [result[name][-1] for name in ("rotor.speed", "rotor.pitch")] == pytest.approx(
        [3, np.radians(32 * (1 - share))], rel=1e-3
    )
    assert [result[f"base.{name}"][-1] for name in ("fx", "mx", "my")] == pytest.approx(
        [-thrust, -RATED, -50 * thrust], rel=2e-3
    )
    run(10, tmp_path / "run")
    assert np.array_equal(run(20, tmp_path / "run")["rotor.pitch"], result["rotor.pitch"][:401])


def test_the_energy_balance_has_the_work_of_the_thrust(tmp_path):
    model = turbine(tmp_path, 6)
    (head,), (rotor,) = model.bodies, model.rotors
    rail = cf.Slider("rail", cf.GROUND, head, (1, 0, 0))
    terms = energy_balance(cf.run(cf.Model(head, rail, rotor), cf.Dry(0.005), 1, engine="exudyn").record)
    assert terms["in the bodies' motion"][-1] > 1e4
    assert -terms["taken by rotors and force elements"][-1] == pytest.approx(
        terms["in the bodies' motion"][-1], rel=0.01
    )


def test_broken_tables_are_refused(tmp_path):
    head = turbine(tmp_path, 5).bodies[0]
    (tmp_path / "short.txt").write_text((tmp_path / "tables.txt").read_text()[:-400])
    with pytest.raises(cf.ModelError, match=r"Rotor 'r': .*short.txt' needs 13 rows of 16 torque coefficients"):
        cf.Rotor(
            "r", head.at((0, 0, 50)), tmp_path / "short.txt", radius=1, inertia=1, wind=1, rated_speed=1, rated_torque=1
        )


def test_a_replay_starts_with_the_controller_as_it_was(tmp_path):
    model = turbine(tmp_path, lambda t: 16 + 3 * np.sin(t))
    whole = cf.run(model, cf.Dry(0.05), 10, engine="exudyn", frames=0)
    replay = cf.run(model, cf.Dry(0.05), 10, engine="exudyn", frames=0, start=8, initial=whole)
    assert np.ptp(whole["rotor.speed"]) > 0.05
    for name in ("rotor.speed", "rotor.pitch"):
        assert replay[name] == pytest.approx(whole[name][160:], rel=1e-4)
