"""The surfaces and poses of a model's rigid parts, for frames and drawings."""

import math

import numpy as np

from cofsi.model.geometry.primitives import Box
from cofsi.model.geometry.shapes import surface, to_3d
from cofsi.model.model_data import ModelData
from cofsi.model.parts.beams import BeamSegment
from cofsi.model.parts.motion import Motion, motion_kinematics
from cofsi.model.parts.surroundings import Flap, Tank
from cofsi.records import KINEMATICS_SIZE, OMEGA, POSITION, ROTATION, VELOCITY, Array, Solid

_PADDLE_THICKNESS = 0.02  # of the tank's height


def solids(model: ModelData) -> tuple[Solid, ...]:
    """The rigid parts at rest, in the order tank, paddle, obstacles, bodies."""
    centers = iter(center for _, center in _driven(model))
    found = []
    if model.tank is not None:
        found.append(_tank(model, model.tank, next(centers)))
        if model.paddle is not None:
            size, at = model.tank.size, model.paddle.at
            lower = (at - _PADDLE_THICKNESS * size[-1], *[0.0] * (len(size) - 2), model.paddle.bottom)
            found.append(Solid("paddle", "paddle", *surface(Box(lower, (at, *size[1:]))), next(centers)))
    found += [Solid(obstacle.name, "obstacle", *surface(obstacle.shape), next(centers)) for obstacle in model.obstacles]
    for body in model.bodies:
        kind = "beam" if isinstance(body, BeamSegment) else "body"
        found.append(Solid(body.name, kind, *surface(body.shape), to_3d(body.center_of_mass)))
    return tuple(found)


def solid_poses(model: ModelData, time: float, kinematics: Array, paddle_correction: float = 0) -> Array:
    """The position of each solid's center and its rotation, (solids, 7), given the bodies' kinematics at `time`."""
    driven = [motion_kinematics(motion, center, time) for motion, center in _driven(model)]
    if paddle_correction:
        driven[1] = corrected_paddle(model, time, paddle_correction)
    return np.vstack([*driven, np.reshape(kinematics, (len(model.bodies), KINEMATICS_SIZE))])[:, : ROTATION.stop]


def posed_vertices(solid: Solid, pose: Array) -> Array:
    """The solid's vertices in world axes (m) at a pose: a position and a unit quaternion."""
    lever_arms = solid.vertices - solid.center
    scalar, vector = pose[ROTATION][0], pose[ROTATION][1:]
    twice_cross = 2 * np.cross(vector, lever_arms)
    return pose[POSITION] + lever_arms + scalar * twice_cross + np.cross(vector, twice_cross)


def corrected_paddle(model: ModelData, time: float, correction: float, rate: float = 0) -> Array:
    """The paddle's kinematics, with active absorption's `correction` (m or rad) and its `rate` added to the stroke."""
    row = motion_kinematics(model.paddle_motion, _driven(model)[1][1], time)
    if isinstance(model.paddle, Flap):
        half = math.atan2(row[ROTATION][2], row[ROTATION][0]) + correction / 2
        row[ROTATION] = math.cos(half), 0, math.sin(half), 0
        row[OMEGA.start + 1] += rate
    else:
        row[POSITION.start] += correction
        row[VELOCITY.start] += rate
    return row


def _driven(model: ModelData) -> list[tuple[Motion | None, Array]]:
    """The prescribed motion and the reference point of each solid that is not a body."""
    driven = []
    if model.tank is not None:
        driven.append((model.tank.motion, model.tank.center))
    if model.paddle_motion is not None and model.paddle_motion.center is not None:
        driven.append((model.paddle_motion, to_3d(model.paddle_motion.center)))
    return driven + [(obstacle.motion, to_3d(obstacle.shape.centroid)) for obstacle in model.obstacles]


def _tank(model: ModelData, tank: Tank, center: Array) -> Solid:
    vertices, cells = surface(Box([0.0] * model.dimension, tank.size))
    size = to_3d(tank.size)

    def wall(axis: int, level: float) -> np.ndarray:
        return (vertices[cells, axis] == level).all(axis=1)

    missing = np.zeros(len(cells), dtype=bool) if tank.lid else wall(2, size[2])
    for axis in map("xy".index, tank.periodic):
        missing |= wall(axis, 0) | wall(axis, size[axis])
    if model.paddle is None:
        return Solid("tank", "tank", vertices, cells[~missing], center)
    first, kept = cells[wall(0, 0)], cells[~missing & ~wall(0, 0)]
    if foot := model.paddle.bottom:
        # The fixed wall below a raised hinge is the first wall, lowered and moved to the paddle.
        used, local = np.unique(first, return_inverse=True)
        kept = np.vstack([kept, len(vertices) + local.reshape(first.shape)])
        vertices = np.vstack([vertices, vertices[used] * (1, 1, foot / size[2]) + (model.paddle.at, 0, 0)])
    return Solid("tank", "tank", vertices, kept, center)
