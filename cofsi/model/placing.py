"""The surfaces of a model's solids in their initial poses."""

from dataclasses import dataclass

import numpy as np

from cofsi.model.geometry.boundary import Boundary
from cofsi.model.geometry.rotations import matrix
from cofsi.model.geometry.shapes import Shape, to_3d
from cofsi.model.model import Model
from cofsi.model.parts.beams import Beam, BeamSegment
from cofsi.model.parts.bodies import Body
from cofsi.model.parts.motion import motion_kinematics
from cofsi.model.parts.surroundings import Obstacle
from cofsi.records import POSITION, ROTATION, Array


@dataclass(frozen=True)
class Placed:
    """A solid in its initial pose."""

    title: str
    boundary: Boundary  # at time zero
    wet: bool
    collides: bool
    body: Body | Beam | None = None  # None for a solid that cannot move freely


def moved(points: Array, center: Array, row: Array) -> Array:
    """Transform points of a solid from its rest pose, given the kinematics `row` of its point `center`, (x, y, z)."""
    positions = (to_3d(points) - center) @ np.transpose(matrix(row[ROTATION])) + row[POSITION]
    return positions[:, :: 2 if points.shape[1] == 2 else 1]


def placed(shape: Shape, center: Array, row: Array) -> Boundary:
    return Boundary(moved(shape.boundary.vertices, center, row), shape.boundary.cells)


def placed_obstacle(obstacle: Obstacle) -> Boundary:
    center = to_3d(obstacle.shape.centroid)
    return placed(obstacle.shape, center, motion_kinematics(obstacle.motion, center, 0.0))


def in_tank(model: Model, shape: Shape) -> Boundary:
    """At time zero, the boundary of a shape that moves with the tank."""
    if model.tank is None or model.tank.motion is None:
        return shape.boundary
    center = model.tank.center
    return placed(shape, center, motion_kinematics(model.tank.motion, center, 0.0))


def wet_bodies(model: Model) -> list[tuple[Body, Boundary]]:
    rows = zip(model.bodies, model.initial_kinematics(), strict=True)
    return [(body, placed(body.shape, to_3d(body.center_of_mass), row)) for body, row in rows if body.wet]


def placed_bodies(model: Model) -> list[Placed]:
    """The bodies in their initial poses. Each beam counts as one undeformed solid."""
    solids = []
    for body, row in zip(model.bodies, model.initial_kinematics(), strict=True):
        if not isinstance(body, BeamSegment):
            boundary = placed(body.shape, to_3d(body.center_of_mass), row)
            solids.append(Placed(body.title, boundary, body.wet, bool(body.material), body if body.free else None))
        elif body is body.beam.segments[-1 if body.beam.clamped == "end" else 0]:
            boundary = placed(body.beam.shape, to_3d(body.center_of_mass), row)
            solids.append(Placed(body.title, boundary, body.wet, False, body.beam))
    return solids
