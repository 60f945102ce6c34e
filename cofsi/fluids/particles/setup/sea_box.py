"""The box of water that stands for an open sea. Quick, and imports no Taichi."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.arguments import show
from cofsi.errors import ModelError
from cofsi.model import Attachment, Box, Model, Sea, Water
from cofsi.model.geometry.booleans import shared_volume
from cofsi.model.placing import placed_bodies, placed_obstacle, wet_bodies
from cofsi.records import Array
from cofsi.waves import Train, wavenumber
from cofsi.waves.base import train_of

# In lengths of the waves that the solids send out.
_ZONE, _MARGIN, _DEPTH, _CLEARANCE = 0.7, 0.1, 0.35, 0.25
_FREE_SHARE = 1 / 6  # of the room beside the solids in a box that the user has chosen
_NARROWEST = 8  # spacings, of a zone and under a solid


@dataclass(frozen=True)
class SeaBox:
    water: Box  # at rest
    free: tuple[Array, Array]  # the horizontal bounds within which the water is left to itself, m
    length: float  # of the waves that it absorbs best, m
    reach: float  # how far the waves carry water at most, m
    train: Train | None

    def holds(self, point: Array, bed: float | None) -> bool:
        """Whether the box has water at this point whenever the sea has, wherever the waves have carried its walls."""
        lower, upper = self.water.bounds
        is_within = ((point >= lower + self.reach) & (point <= upper - self.reach))[:-1].all()
        return bool(point[-1] > self.reach or (is_within and (lower[-1] == bed or point[-1] >= lower[-1] + self.reach)))


def sea_box(model: Model, sea: Sea, dp: float, chosen: Box | None) -> SeaBox:
    train = train_of(sea.waves, sea.depth, model.gravity) if sea.waves else None
    k = wavenumber(train.period, sea.depth, model.gravity) if train else math.inf
    reach = train.crest / math.tanh(k * sea.depth) if train else 0.0
    solids = _solid_bounds(model)
    own = max((_own_length(*bounds) for bounds in solids), default=0.0)
    # In 3-D a small solid sends out next to nothing at the length of long waves.
    length = max(own, 0 if solids and model.dimension == 3 else 2 * math.pi / k)
    if not length or not model.gravity:
        lack = "no waves and no wet solid" if model.gravity else "no gravity"
        raise ModelError(
            f"Sea: the model has {lack}, so there is nothing to size the water by. Add that, or use a Tank."
        )
    points = np.array([corner for bounds in solids for corner in bounds] + _probe_points(model))
    lower, upper = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, model.dimension))
    heading = sea.waves.heading if sea.waves else 0.0
    sway = reach * np.abs([math.cos(heading), math.sin(heading)])[: model.dimension - 1]  # along each level axis
    if chosen is None:
        margin, zone = _MARGIN * length + sway, max(_ZONE * length, _NARROWEST * dp) + sway
        depth = max(_DEPTH * length, reach - lower[-1] + max(_CLEARANCE * length, _NARROWEST * dp))
        # A last thin layer costs little, and the true floor is then in.
        depth = sea.depth if 1.15 * depth > sea.depth else dp * math.ceil(depth / dp)
        half = dp * np.ceil(((upper - lower)[:-1] / 2 + margin + zone) / dp)
        middle = (upper + lower)[:-1] / 2
        water = _filled(model, np.append(middle - half, -depth), middle + half)
        return SeaBox(water, (lower[:-1] - margin, upper[:-1] + margin), length, reach, train)
    low, high = chosen.bounds
    room = np.append(sway, reach) + _NARROWEST * dp
    needed = np.maximum(lower - room, [*-np.inf * room[:-1], -sea.depth]), np.append((upper + room)[:-1], 0)
    if len(low) != len(lower) or (low > needed[0] + 1e-9).any() or (high < needed[1] - 1e-9).any():
        remedy = (
            f"To hold the solids, the probes and the waves, it must reach from {show(needed[0])} to {show(needed[1])}."
        )
        raise arguments.refuse("SPH", "box", chosen, remedy)
    # Floating solids go to and fro with the water.
    west, east = ((edge - side)[:-1] for edge, side in ((lower, low), (high, upper)))
    west, east = (np.minimum(sway + _FREE_SHARE * np.maximum(gap - 2 * sway, 0), gap / 2) for gap in (west, east))
    free = lower[:-1] - west, upper[:-1] + east
    return SeaBox(_filled(model, np.append(low[:-1], max(low[-1], -sea.depth)), high[:-1]), free, length, reach, train)


def boxed(model: Model, dp: float, chosen: Box | None) -> tuple[Model, SeaBox | None]:
    """The model as particles see it: a sea has the box for its water."""
    if model.sea is None:
        if chosen is not None:
            raise arguments.refuse("SPH", "box", chosen, "That is for a model with a Sea: leave it out.")
        return model, None
    box, seen = sea_box(model, model.sea, dp, chosen), copy.copy(model)
    arguments.assign(seen, waters=(Water(box.water),), water_shapes=(box.water,))
    return seen, box


def _filled(model: Model, lower: Array, upper: Array) -> Box:
    """To the level that is z = 0 with the bodies in their rest poses, or where `initial` has placed them."""
    if model.start_kinematics is not None:
        return Box(lower, [*upper, 0])
    water = Box(lower, [*upper, 0]).boundary
    surplus = sum(
        shared_volume(start, water) - shared_volume(body.shape.boundary, water) for body, start in wet_bodies(model)
    )
    return Box(lower, [*upper, round(surplus / float(np.prod(upper - lower[:-1])), 9)])


def _own_length(lower: Array, upper: Array) -> float:
    """About that of the waves which a solid with these bounds makes when it bobs, m."""
    width, draft = float((upper - lower)[:-1].max()), float(np.clip(-lower[-1], 0, upper[-1] - lower[-1]))
    return 2 * math.pi * (draft + 0.4 * width) if len(lower) == 2 else 3 * max(width, draft)


def _solid_bounds(model: Model) -> list[tuple[Array, Array]]:
    forms = [solid.boundary for solid in placed_bodies(model) if solid.wet] + list(
        map(placed_obstacle, model.obstacles)
    )
    floor = np.append(np.full(model.dimension - 1, -np.inf), model.floor or 0.0)
    return [(np.maximum(form.vertices.min(axis=0), floor), form.vertices.max(axis=0)) for form in forms]


def _probe_points(model: Model) -> list[Array]:
    indices = [probe.at.point if isinstance(probe.at, Attachment) else probe.at for probe in model.probes]
    return [np.array([*index, 0.0][: model.dimension]) for index in indices]
