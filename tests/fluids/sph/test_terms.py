"""Each SPH term alone against its closed form, and users' terms in a run."""

import math
import os
import re
import runpy
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import cofsi as cf
from cofsi.fluids.sph import default_terms as terms
from cofsi.fluids.sph.extending import CONTINUITY, MOMENTUM, VELOCITY, Field, Sum, Term, evaluate, func
from cofsi.fluids.sph.own_fields import GHOST_VELOCITY

DP, SOUND, H, DENSITY = 0.01, 20.0, 0.0139, 1000.0
FLUID = cf.SPH(DP, sound_speed=SOUND, threads=1)
TANK = cf.Model(cf.Tank((0.4, 0.4)), cf.Water(depth=0.3, density=DENSITY, viscosity=1e-3))
GUIDE = Path(__file__).parents[3] / "docs" / "extending" / "sph-terms.md"


def inside(found, margin=0.1):
    return (abs(found.position - (0.2, 0.15)) < margin).all(axis=1)


def shear(points):
    return points[:, ::-1] ** 2 * (1, 0)


def squeeze(points):
    return -3 * (points - (0.2, 0.15))


def test_the_pressure_gradient_is_exact_for_a_linear_field_and_gives_archimedes_force():
    box = cf.Body("box", cf.Box((0.16, 0.1), (0.24, 0.16)), density=DENSITY)
    found = evaluate(terms.PressureGradient(), cf.Model(cf.Tank((0.4, 0.4)), TANK.waters[0], box), FLUID)
    assert found.acceleration[inside(found)] == pytest.approx(np.tile((0, 9.81), (inside(found).sum(), 1)), abs=0.02)
    assert found.loads[0, :3] == pytest.approx((0, 0, DENSITY * 9.81 * 0.08 * 0.06), rel=2e-3, abs=1e-3)


def test_the_velocity_divergence_and_the_bulk_damping():
    found = evaluate(terms.VelocityDivergence(), TANK, FLUID, velocity=squeeze)
    assert found.density_rate[inside(found)] == pytest.approx(6 * DENSITY, rel=1e-4)

    class Compression(terms.BulkDamping):
        @func
        def after_continuity(self, context, particle, sums):
            sums.add(CONTINUITY, 6.0)

    found = evaluate(Compression(), TANK, FLUID, pressure=lambda points: 500 + 0 * points[:, 0])
    assert found.pressure == pytest.approx(500 + DENSITY * SOUND**2 * (0.2 * H / SOUND) * 6, rel=1e-4)


def test_density_diffusion_leaves_the_hydrostatic_density_alone():
    def pressure(points):
        return DENSITY * 9.81 * (0.3 - points[:, 1]) + 1e5 * points[:, 0] ** 2

    found = evaluate(terms.DensityDiffusion(), TANK, FLUID, pressure=pressure)
    assert found.density_rate[inside(found)] == pytest.approx(0.1 * H * SOUND * 2e5 / SOUND**2, rel=2e-3)
    assert abs(evaluate(terms.DensityDiffusion(), TANK, FLUID).density_rate).max() < 1e-2


def test_viscosity_gives_the_laplacian():
    found = evaluate(terms.Viscosity(), TANK, FLUID, velocity=shear)
    assert found.acceleration[inside(found), 0] == pytest.approx(2e-3, rel=2e-3)


def test_riemann_dissipation_conserves_momentum_and_takes_energy_from_a_jump():
    jets = evaluate(terms.RiemannDissipation(), TANK, FLUID, velocity=lambda points: np.sign(0.2 - points) * (1, 0))
    forces = jets.mass[:, None] * jets.acceleration
    assert abs(forces.sum(axis=0)).max() < 1e-5 * abs(forces).sum()
    assert (forces[:, 0] * np.sign(0.2 - jets.position[:, 0])).sum() < 0


def test_boundary_repulsion_leaves_water_at_rest_alone():
    assert abs(evaluate(terms.BoundaryRepulsion(), TANK, FLUID).acceleration).max() < 1e-5


def guide(folder):
    path = folder / "guide.py"
    path.write_text("\n".join(re.findall(r"```python\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.S)), "utf-8")
    return path


def test_the_guides_example_is_a_viscosity_alone_and_in_a_run(tmp_path):
    names = runpy.run_path(str(guide(tmp_path)))
    x, z = (np.indices((9, 9)).reshape(2, -1) - 4) / 4  # the lattice, in support radii
    weights = np.maximum(1 - np.hypot(x, z), 0) ** 3 * x**2
    assert names["ratio"] == pytest.approx(4 * weights @ (z**2 / (x**2 + z**2 + 0.0025)) / weights.sum(), rel=1e-3)
    # Taylor and Green's vortex between slipping walls loses its speed as exp(-2 ν k² t).
    model = cf.Model(cf.Tank((0.4, 0.4), lid=True), cf.Water(depth=0.4, viscosity=0), gravity=0)
    fluid = cf.SPH(DP, h_ratio=2, sound_speed=SOUND, terms=[names["ArtificialViscosity"](0.5)])
    solver, k = fluid.create(model, model.initial_kinematics()), math.pi / 0.4
    state, (x, z) = solver.state(), solver.particles().position.T
    vortex = 0.05 * np.column_stack([np.sin(k * x) * np.cos(k * z), -np.cos(k * x) * np.sin(k * z)])
    state["water_velocity"][state["water_label"].argsort()] = vortex
    solver.restore(state)
    time = 0.0
    while time < 0.1:
        solver.begin_step(time, step := solver.step_limit())
        solver.end_step(model.initial_kinematics())
        time += step
    decay = -math.log((solver.particles().velocity * vortex).sum() / (vortex**2).sum()) / time
    assert decay == pytest.approx(names["ratio"] * 2 * 0.5 * SOUND * 0.02 / 8 * k**2, rel=0.1)


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("quadrants"), reason="Quadrants is not installed")
def test_the_guides_example_as_a_dataclass_on_quadrants(tmp_path):
    path = guide(tmp_path)
    text = path.read_text("utf-8").replace(
        "    def __init__(self, alpha):\n        self.alpha = alpha", "    alpha: float"
    )
    text = text.replace("class Art", "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Art")
    path.write_text(text + "assert round(ratio, 2) == 0.95", "utf-8")
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", path], check=True, env=os.environ | {"COFSI_BACKEND": "quadrants"}
    )


class WallDrag(Term):
    """It also counts how far each particle has slid along the walls."""

    SLID, SLIP = Field("slid", "vector"), Sum("slip", "vector")
    particle_fields, momentum_sums = (SLID,), (SLIP,)

    def __init__(self, speed):
        self.speed = speed

    @func
    def boundary_momentum(self, pair, sums):
        slip = pair.a[VELOCITY] - pair.b[VELOCITY]
        sums.add(self.SLIP, slip)
        sums.add(MOMENTUM, -self.speed * slip - pair.a[self.SLID])

    @func
    def after_momentum(self, context, particle, sums):
        particle.set(self.SLID, particle[self.SLID] + 1e-4 * sums[self.SLIP])


@pytest.mark.slow
def test_a_body_gets_the_reaction_to_a_users_term():
    box = cf.Body("box", cf.Box((0.16, 0.1), (0.24, 0.16)), density=DENSITY, velocity=(0.5, 0.2))
    found = evaluate(WallDrag(2.0), cf.Model(cf.Tank((0.4, 0.4)), TANK.waters[0], box), FLUID)
    force = found.mass @ found.acceleration
    assert force[0] > 1
    assert found.loads[0, [0, 2]] == pytest.approx(-force, rel=0.01)


@pytest.mark.slow
def test_a_users_term_resumes_with_the_same_bits_unless_it_has_changed(tmp_path):
    column = cf.Model(cf.Tank((0.4, 0.3)), cf.Water(cf.Box((0, 0), (0.2, 0.2))), cf.PressureProbe("probe", (0.1, 0.02)))

    def run(speed, until, **options):
        fluid = cf.SPH(0.02, threads=1, terms=speed and [WallDrag(speed)])
        return cf.run(column, fluid, until, engine="exudyn", frames=0.05, sample=0.01, **options)

    run(2.0, 0.05, out=tmp_path)
    with pytest.raises(cf.ModelError, match=r"WallDrag: term.speed was 2 and is now 3"):
        run(3.0, 0.1, out=tmp_path, resume=True)
    with pytest.raises(cf.ModelError, match=r"fluid.terms was \(WallDrag\) and is now None"):
        run(None, 0.1, out=tmp_path, resume=True)
    resumed = run(2.0, 0.1, out=tmp_path, resume=True)
    assert np.array_equal(resumed.particles(1).velocity, run(2.0, 0.1).particles(1).velocity)
    assert "WallDrag(speed=2.0)" in resumed.provenance["fluid"]


class Racing(Term):
    SMOOTH = Field("smooth", "vector")
    particle_fields = (SMOOTH,)

    @func
    def continuity(self, pair, sums):
        sums.add(CONTINUITY, pair.b[self.SMOOTH][0])

    @func
    def after_continuity(self, context, particle, sums):
        particle.set(self.SMOOTH, sums[CONTINUITY] * particle[VELOCITY])


class WrongKind(Term):
    @func
    def momentum(self, pair, sums):
        sums.add(MOMENTUM, pair.b[GHOST_VELOCITY])


class WrongShape(Term):
    @func
    def momentum(self, pair, sums):
        sums.add(MOMENTUM, pair.distance)


class WrongName(Term):
    @func
    def momentum(self, pair, sums):
        sums.add(MOMENTUM, pair.ofset)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (Racing(), r"smooth cannot be set here(?s:.*)particle.set\(self.SMOOTH"),
        (WrongKind(), "A fluid particle has no field ghost_velocity"),
        (WrongShape(), "must be a vector of 2 numbers"),
        (WrongName(), r"\(WrongName\) cannot be compiled(?s:.*)ofset"),
    ],
)
def test_a_term_that_would_give_junk_is_refused_when_it_is_compiled(term, message):
    with pytest.raises(cf.ModelError, match=message) as caught:
        evaluate(term, TANK, FLUID)
    assert len(str(caught.value).splitlines()) < 8


def test_a_term_that_would_be_ignored_is_refused_at_once():
    class Misspelt(WrongShape):
        def after_momentun(self, context, particle, sums):
            pass

    class Plain(Term):
        def momentum(self, pair, sums):
            pass

    for given, message in [
        ([Misspelt()], "after_momentun is never called. Did you mean after_momentum"),
        ([Plain()], "Decorate it with @func"),
        ([Term()], "does nothing"),
        ([WallDrag], "Give an instance"),
        ([WallDrag(1), WallDrag(2)], "already in use"),
        (WallDrag(1), "Give a list"),
    ]:
        with pytest.raises(cf.ModelError, match=message):
            cf.SPH(DP, terms=given)
