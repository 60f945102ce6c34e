"""Turn a model into particles."""

import math
from dataclasses import dataclass

import numpy as np

from cofsi.model import Box, Model, motion_kinematics, to_3d
from cofsi.particles import shells
from cofsi.particles.lattice import Edges, Points, fitted_edges
from cofsi.particles.parts import Part, parts_of
from cofsi.particles.sea_box import SeaBox
from cofsi.particles.shells import Shell
from cofsi.particles.swell import SeaWalls, Swell
from cofsi.particles.water import fill_water
from cofsi.records import Array

_RIM = 0.03  # lengths of the waves that solids send out


@dataclass(frozen=True)
class Scene:
    dp: float  # m
    radius: float  # of the kernel's support, m
    parts: list[Part]
    shells: list[Shell]  # one for each part, at rest
    water: Points  # at time zero
    head: Array  # the depth of the water that rests on each particle, m
    sea: SeaBox | None = None
    velocity: Array | None = None  # of the water at the start, if it is not at rest, m/s

    @property
    def dimension(self) -> int:
        return int(self.water.position.shape[1])


def build_scene(
    model: Model, kinematics: Array, dp: float, radius: float, sea: SeaBox | None = None, start: float = 0.0
) -> Scene:
    """The walls are as thick as the support `radius` (m), so that water beside them has all its neighbours."""
    layers = math.ceil(radius / dp - 1e-6)
    parts = parts_of(model, kinematics, dp, layers * dp)
    edges = _lattice(model, parts, dp)
    if sea and model.sea:
        swell = Swell(sea, model.sea.waves.heading if model.sea.waves else 0.0, dp, layers * dp)
        center = to_3d(sea.water.centroid) * (1, 1, 0)
        parts[0] = SeaWalls(None, center, motion_kinematics(None, center, 0.0), swell=swell, time=start)
        # The walls rise and fall with the waves, so they need stand only above what the solids add to those.
        rim = dp * np.arange(1, math.ceil(max(sea.reach / dp, _RIM * sea.length / dp)) + 2 * layers)
        walls = [shells.box_shell([*edges[:-1], np.append(edges[-1], edges[-1][-1] + rim)], dp, layers)]
    else:
        walls = [shells.tank_shell(model, edges, dp, layers)]
    for place, part in enumerate(parts[1:], start=1):
        if part.body is None and part.obstacle is None:
            walls.append(shells.paddle_shell(model, edges, dp, layers))
        elif part.block:
            walls.append(shells.block_shell(part, parts[1:place], dp, layers))
        else:
            walls.append(shells.solid_shell(model, part, parts[1:place], dp, layers))
    water, head = fill_water(model, parts, edges, dp)
    velocity = None
    if isinstance(parts[0], SeaWalls):
        _, velocity, more = parts[0].swell.at(water.position, start)
        head = np.maximum(head + more, 0)
    return Scene(dp, radius, parts, walls, Points(parts[0].placed(water.position), water.volume), head, sea, velocity)


def _lattice(model: Model, parts: list[Part], dp: float) -> Edges:
    """One lattice for the water and the tank, which meets as many of the model's flat faces as it can."""
    corners = [corner for shape in model.water_shapes for corner in shape.bounds]
    if model.tank is None:
        lower, upper = np.min(corners, axis=0), np.max(corners, axis=0)
    else:
        lower, upper = np.zeros(model.dimension), np.array(model.tank.size)
        lower[0] = model.paddle.at if model.paddle else 0.0
    for part in parts:
        if isinstance(part.shape, Box) and abs(part.start[3]) == 1 and (part.body, part.obstacle) != (None, None):
            corners += list(part.placed(np.array(part.shape.bounds)))
    faces = np.transpose(corners).tolist()
    return [fitted_edges(start, end, dp, marks) for start, end, marks in zip(lower, upper, faces, strict=True)]
