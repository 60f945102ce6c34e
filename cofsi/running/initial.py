"""The state that `initial` starts a model's bodies in."""

import numpy as np
from scipy.interpolate import CubicSpline

from cofsi.coupling.equilibrium import closed, equilibrium
from cofsi.coupling.interfaces import FluidModel
from cofsi.inputs import values
from cofsi.mechanics.anchors import Anchor, body_index, with_ground
from cofsi.model import Attachment, Block, Model
from cofsi.model.blocks import carrier
from cofsi.model.clearance import check_meshes
from cofsi.model.model import started_from
from cofsi.model.rotations import quaternion
from cofsi.records import POSITION, VELOCITY, Array
from cofsi.results import Result

_STATE = ("x", "y", "z", "roll", "pitch", "yaw", "vx", "vy", "vz", "wx", "wy", "wz")


def started(model: Model, fluid: FluidModel, initial: object, start: float) -> Model:
    if isinstance(initial, Result):
        return started_from(model, _carried_over(model, initial, start))
    if not isinstance(initial, str) or initial != "equilibrium":
        raise values.refuse("run", "initial", initial, "Give 'equilibrium', or a Result, as from load(out).")
    check_meshes(model)
    return started_from(model, equilibrium(model, fluid.buoyancy, start))


def _carried_over(model: Model, result: Result, start: float) -> Array:
    """Beams start straight, on what they are clamped to."""
    time, rows = result.time, model.initial_kinematics()
    if len(time) < 2 or not time[0] <= start <= time[-1]:
        span = f"runs from {time[0]:g} to {time[-1]:g} s" if len(time) else "is empty"
        raise values.refuse("run", "start", start, f"The result given as initial {span}: start within it.")
    near = slice(max(int(np.searchsorted(time, start)) - 3, 0), int(np.searchsorted(time, start)) + 3)
    for body, row in zip(model.bodies, rows, strict=True):
        if isinstance(body, Block) or not body.free:
            continue
        if f"{body.name}.wx" not in result:
            raise values.refuse(
                "run", "initial", result, f"It has no Body {body.name!r}: give a result of this device."
            )
        state = CubicSpline(time[near], [result[f"{body.name}.{name}"][near] for name in _STATE], axis=1)(start)
        row[:] = *state[:3], *quaternion(*state[3:6]), *state[6:]
    for beam in list(model.beams) * len(model.beams):  # often enough for the longest chain
        for block in beam._blocks if beam.clamped else ():
            host, place = carrier(beam), model.bodies.index(block)
            listed = with_ground(rows)
            rows[place] = listed[body_index(model, host)]
            rows[place, POSITION], rows[place, VELOCITY] = Anchor.of(
                model, Attachment(host, block.center_of_mass)
            ).follow(listed)[1:]
    return closed(model, rows)
