"""The solids that bound the fluid: tank, paddle, obstacles and wetted bodies, in the model's 2 or 3 dimensions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cofsi.fluids.particles.setup.plates import thickened
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.model import BeamSegment, Body, Box, Model, Motion, Shape, motion_kinematics, to_3d
from cofsi.model.geometry.rotations import matrix
from cofsi.records import AXES, POSITION, ROTATION, Array

PADDLE = 1  # the paddle's index among the solids, if there is one


@dataclass(frozen=True)
class Solid:
    shape: Shape | None  # None for the tank
    center: Array  # (x, y, z) at rest, m
    start: Array  # its kinematics at time zero
    motion: Motion | None = None
    body: int | None = None  # its index among the model's bodies
    obstacle: int | None = None  # its index among the model's obstacles
    segment: BeamSegment | None = None  # if the body is a beam segment; `shape` then overlaps the adjacent segments

    @property
    def group(self) -> int:
        from cofsi.fluids.particles.runtime import fields  # which imports Taichi, and the checks do without

        if self.motion is not None or self.body is not None:
            return fields.MOVING
        return fields.TANK if self.obstacle is None else fields.OBSTACLES

    @cached_property
    def _rotation(self) -> Array:
        return np.array(matrix(self.start[ROTATION]))

    def to_world(self, points: Array) -> Array:
        """The world coordinates at time zero of points that are given in the solid's rest pose."""
        axes = AXES[points.shape[1]]
        return (points - self.center[axes]) @ self._rotation[np.ix_(axes, axes)].T + self.start[POSITION][axes]

    def to_rest(self, points: Array) -> Array:
        """The inverse of `to_world`."""
        axes = AXES[points.shape[1]]
        return (points - self.start[POSITION][axes]) @ self._rotation[np.ix_(axes, axes)] + self.center[axes]

    def distance(self, points: Array, cutoff: float) -> Array:
        """The signed distance at time zero (m), or `cutoff` far from the solid."""
        assert self.shape is not None
        return near_distance(self.shape, self.to_rest(points), cutoff)


def near_distance(shape: Shape, points: Array, cutoff: float) -> Array:
    """The signed distance (m) within `cutoff` of the shape's bounds, and `cutoff` elsewhere."""
    lower, upper = shape.bounds
    near = ((points > lower - cutoff) & (points < upper + cutoff)).all(axis=1)
    distance = np.full(len(points), float(cutoff))
    if near.any():
        distance[near] = shape.signed_distance(points[near])
    return distance


def solids_of(model: Model, kinematics: Array, dp: float, thickness: float, *, thickens: bool = False) -> list[Solid]:
    """The tank (also where there is none), then the paddle, `thickness` deep (m), the obstacles and the wet bodies.

    If it `thickens`, their shapes are those that the water meets: see `plates.py`.
    """

    def wetted(shape: Shape) -> Shape:
        return thickened(model, shape, dp) if thickens else shape

    def prescribed(shape: Shape | None, center: Array, motion: Motion | None, index: int | None = None) -> Solid:
        return Solid(shape, center, motion_kinematics(motion, center, 0.0), motion, obstacle=index)

    tank = model.tank
    solids = [prescribed(None, tank.center if tank else np.zeros(3), tank.motion if tank else None)]
    if tank and model.paddle and model.paddle_motion and model.paddle_motion.center:
        across = [0.0] * (model.dimension - 2)
        slab = Box((model.paddle.at - thickness, *across, model.paddle.bottom), (model.paddle.at, *tank.size[1:]))
        solids.append(prescribed(slab, to_3d(model.paddle_motion.center), model.paddle_motion))
    for index, obstacle in enumerate(model.obstacles):
        center = to_3d(obstacle.shape.centroid)
        solids.append(prescribed(wetted(obstacle.shape), center, obstacle.motion, index))
    for index, body in enumerate(model.bodies):
        if isinstance(body, BeamSegment) and body.wet:
            (start, end), overlap = body.shape.span, thickness + max(body.shape.thicknesses)
            shape = body.shape.thickened(THINNEST * dp).piece(start - overlap, end + overlap)
            solids.append(Solid(shape, to_3d(body.center_of_mass), kinematics[index], body=index, segment=body))
        elif body.wet:
            solids.append(
                Solid(wetted(body.shape), to_3d(body.center_of_mass), kinematics[index], body.motion, body=index)
            )
    return solids


def carrier_index(model: Model, solids: list[Solid], body: Body | None) -> int:
    """The index among the solids of a wet body, or for None that of the tank."""
    return [each.body for each in solids].index([each.name for each in model.bodies].index(body.name)) if body else 0


def title(model: Model, solid: Solid) -> str:
    """How messages refer to a solid."""
    if solid.body is not None:
        return model.bodies[solid.body].title
    if solid.obstacle is not None:
        return f"Obstacle {model.obstacles[solid.obstacle].name!r}"
    return "the Tank's wall" if solid.shape is None else f"the {type(model.paddle).__name__}"
