"""What a model says about its own speeds, before it runs."""

import math
from contextlib import suppress

import numpy as np

from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.model import Body, Model, motion_kinematics, surface, to_3d
from cofsi.model.parts.motion import FREEDOMS
from cofsi.records import AXES, POSITION, SPIN, VELOCITY, Array

# s; not `until`, so that a longer run starts like a shorter one. SPH warns of a solid that is later much faster.
_LOOK_AHEAD = np.arange(0, 20, 0.0237)
_SLOWEST = 0.01  # m/s


def flow_speed(model: Model, initial: InitialCondition, *, looks_ahead: bool = True) -> float:
    """The greatest speed to expect of the water, or of the waves on it, m/s.

    Unless it `looks_ahead`, a solid with a motion counts only with its speed at the start.
    """
    dp, heights = initial.dp, initial.totals.water[:, -1]
    floor = 0.0 if model.tank else float(heights.min()) - dp / 2
    top = float(heights.max()) + dp / 2
    if initial.sea:  # whenever in the waves it starts
        floor, top = initial.sea.water.lower[-1], initial.sea.reach
    gravity = abs(model.gravity - model.acceleration[2])
    # Water that does not start level can turn its whole height into speed.
    squares = [gravity * (top - floor) * (1 if _is_level(model) else 2), _SLOWEST**2]
    if push := math.hypot(*model.acceleration[:2]):
        length = float(np.ptp(initial.totals.water, axis=0).max()) + dp
        channel = (top - floor) ** 2 / (8 if model.tank and model.tank.lid else 2)
        terminal = (
            push * channel / model.viscosity if model.viscosity and model.tank and model.tank.periodic else math.inf
        )
        squares.append(min(terminal**2, 50 * push * length) if terminal < math.inf else 2 * push * length)
    for solid, arm in zip(initial.solids, initial.totals.arms.tolist(), strict=True):
        if not arm or (solid.motion is None and solid.body is None):
            continue
        rows = [solid.start]
        with suppress(Exception):  # the user's function need not exist beyond the run; within it, it raises again
            for time in _LOOK_AHEAD if solid.motion and looks_ahead else ():
                rows.append(motion_kinematics(solid.motion, solid.center, float(time)))
        if solid.shape is not None and not (rows := _near_water(model, initial, np.array(rows), arm)):
            continue
        speed = max(surface_speed(row, arm) for row in rows)
        fall = max(solid.start[POSITION][2] - arm - top, 0) if solid.motion is None else 0
        fall *= not (solid.segment and solid.segment.beam.clamped)
        squares += [speed**2 + 2 * model.gravity * fall, model.viscosity * speed / dp]
    return math.sqrt(max(squares))


def surface_speed(row: Array, arm: float) -> float:
    """An upper bound of the speed of a solid with these kinematics, at up to `arm` (m) from its centre, m/s."""
    return math.hypot(*row[VELOCITY]) + arm * math.hypot(*row[SPIN])


def _near_water(model: Model, initial: InitialCondition, rows: Array, arm: float) -> list[Array]:
    """The kinematics in which a solid is no farther to the side of the water and its tank than those are large."""
    # The water of a tank that moves or is periodic may be anywhere.
    if initial.heeds_distant or (model.tank and (model.tank.motion or model.tank.periodic)):
        return list(rows)
    lower, upper = (np.zeros(model.dimension), np.array(model.tank.size)) if model.tank else initial.totals.water
    centers = rows[:, AXES[model.dimension]]
    gaps = np.maximum(centers - upper, lower - centers)[:, :-1].max(axis=1) - arm
    return list(rows[gaps <= (upper - lower).max()])


def _filled(model: Model, height: float) -> float:
    """The share of the tank that water fills, up to this height."""
    assert model.tank is not None
    area = math.prod(model.tank.size[1:-1]) * (model.tank.size[0] - (model.paddle.at if model.paddle else 0))
    return sum(shape.volume for shape in model.water_shapes) / (area * height)


def _is_level(model: Model) -> bool:
    return model.sea is not None or (model.tank is not None and _filled(model, model.water_level or 1.0) > 0.8)


def collapses(model: Model) -> bool:
    """Whether the water itself reaches the expected speed, as in a dam break. In waves it has a small share of it."""
    return not _is_level(model) and model.paddle is None


def is_sealed(model: Model) -> bool:
    """Whether the water has no free surface."""
    return model.tank is not None and model.tank.lid and _filled(model, model.tank.size[-1]) > 0.999


def lightness(body: Body, density: float) -> float:
    """One over the thickness of a layer of water on the body's surface that has the body's inertia, 1/m.

    Of all the ways in which the body is free to move, the one that this is greatest for counts.
    """
    vertices, cells = surface(body.shape)
    corners = vertices[cells] - to_3d(body.center_of_mass)
    edges = corners[:, 1:] - corners[:, :1]
    areas = np.cross(edges[:, 0], (0, 1, 0)) if body.shape.dimension == 2 else np.cross(edges[:, 0], edges[:, 1]) / 2
    sizes = np.linalg.norm(areas, axis=1)
    normals = (areas / np.maximum(sizes, 1e-300)[:, None])[:, None]
    # Sampled at the corners, which overrates the turning of large faces and so errs on the safe side.
    pushes = np.concatenate([np.broadcast_to(normals, corners.shape), np.cross(corners, normals)], axis=2)
    resistance = density * np.einsum("c,cki,ckj->ij", sizes, pushes, pushes) / corners.shape[1]
    inertia = np.block([[body.mass * np.eye(3), np.zeros((3, 3))], [np.zeros((3, 3)), body.inertia]])
    free = np.ix_(*[[index for index, name in enumerate(FREEDOMS) if name in body.free]] * 2)
    return float(np.linalg.eigvals(np.linalg.solve(inertia[free], resistance[free])).real.max()) if body.free else 0.0
