"""All that a user needs to write an SPH term, and to test it alone. docs/extending/sph-terms.md is the guide."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from cofsi import arguments
from cofsi.fluids.particles.runtime import Field, func, ti
from cofsi.fluids.particles.runtime.fields import PRESSURE, RADIUS, RELATIVE_DENSITY, SOUND_SPEED, VELOCITY
from cofsi.fluids.sph.settings import SPH, Classic, make_solver
from cofsi.fluids.sph.term import CONTINUITY, MOMENTUM, Sum, Term, check_terms
from cofsi.model import Model
from cofsi.mpi.communicator import SERIAL
from cofsi.records import AXES, Array

__all__ = ["Field", "Sum", "Term", "evaluate", "func", "ti"]
__all__ += ["CONTINUITY", "MOMENTUM", "PRESSURE", "RADIUS", "RELATIVE_DENSITY", "SOUND_SPEED", "VELOCITY"]


@dataclass(frozen=True)
class Evaluation:
    """What one term does to each fluid particle, and to the bodies."""

    position: Array  # m
    mass: Array  # kg, per metre of width in 2-D
    pressure: Array  # from the equation of state with the term's part, Pa
    acceleration: Array  # without gravity, m/s²
    density_rate: Array  # dρ/dt, kg/m³/s
    loads: Array  # a row of three forces (N) and three moments (N m) for each body


def evaluate(
    term: Term,
    model: Model,
    fluid: SPH,
    *,
    velocity: Callable[[Array], Array] | None = None,
    pressure: Callable[[Array], Array] | None = None,
) -> Evaluation:
    """Evaluate one term alone, on the model's particles at their start.

    `velocity` (m/s) and `pressure` (Pa) are functions of the array of positions (m), in place of the model's own.
    """
    if not isinstance(fluid, SPH) or isinstance(fluid, Classic):
        raise arguments.refuse("evaluate", "fluid", fluid, "Only the default scheme has terms: give SPH(dp).")
    check_terms([term])
    fluid.check(model)
    bodies = model.initial_kinematics()
    with closing(make_solver(replace(fluid, threads=1), (term,), model, bodies, 0.0, SERIAL)) as solver:
        state, start = solver.state(), solver.particles()
        rows = state["water_label"].argsort()[start.id]
        if velocity:
            state["water_velocity"][rows] = velocity(start.position)
        if pressure:
            state["water_compression"][rows] = pressure(start.position) / (model.density * state["sound_speed"] ** 2)
        solver.restore(state)
        for _ in range(2):  # steps of no length; the second uses what the first one's continuity loop has found
            loads = solver.begin_step(0.0, 0.0)
            solver.end_step(bodies)
        state = solver.state()
    gravity = (np.array(model.acceleration) - (0, 0, model.gravity))[AXES[model.dimension]]
    acceleration = state["water_acceleration"][rows] - gravity
    total, rate = (model.density * state[name][rows].astype(float) for name in ("water_pressure", "water_rate"))
    return Evaluation(start.position, start.mass.astype(float), total, acceleration, rate, loads)
