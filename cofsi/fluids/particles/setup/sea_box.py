"""The computational domain for an open sea: a box of water with relaxation zones. Quick, and imports no Taichi."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from cofsi import arguments
from cofsi.arguments import show
from cofsi.errors import ModelError
from cofsi.model import AirChamber, Attachment, Body, Box, FlowMeter, Model, Sea, Water
from cofsi.model.geometry.booleans import shared_volume
from cofsi.model.model import Part, part_title
from cofsi.model.placing import placed_bodies, placed_obstacle, wet_bodies
from cofsi.records import Array
from cofsi.waves import Train, wavenumber
from cofsi.waves.base import train_of

# The default box, in wavelengths λ of the radiated waves. All are empirical, and trade reflection against the number of
# particles. `SPH(box=...)` sets another box.
_ZONE = 0.7  # the width of a relaxation zone
_MARGIN = 0.1  # between the solids and the zones
_DEPTH = 0.35  # tanh kh is then 0.976, so radiated waves travel nearly as in deep water
_CLEARANCE = 0.25  # under the solids
_MARGIN_FRACTION = 1 / 6  # in a user's box, the margin's fraction of the room beside the solids. Empirical
_MIN_WIDTH = 8  # in dp, of a zone and of the clearance. Empirical: about three support radii


@dataclass(frozen=True)
class SeaBox:
    water: Box  # at rest
    inner: tuple[Array, Array]  # the horizontal bounds of the water between the relaxation zones, m
    wavelength: float  # of the radiated waves, to which the zones are tuned, m
    excursion: float  # the greatest orbital displacement in the incident waves, m
    orbits: Array  # its part along each horizontal axis, m
    train: Train | None
    leeway: Array  # how far the solids move along each horizontal axis before the box follows, m; infinite for never
    held_by: str  # why it does not follow along some axis

    @property
    def follows(self) -> bool:
        return bool(np.isfinite(self.leeway).any())

    @property
    def remedy(self) -> str:
        """For solids that have come too near its sides."""
        return (
            f"The box does not follow, since {self.held_by}. " * bool(self.held_by)
            + "Moor it, or give SPH a wider box."
        )

    def holds(self, point: Array, bed: float | None) -> bool:
        """Whether the box has water at this point whenever the sea has, wherever the waves have carried its walls."""
        lower, upper = self.water.bounds
        is_within = ((point >= lower + self.excursion) & (point <= upper - self.excursion))[:-1].all()
        is_above_bottom = lower[-1] == bed or point[-1] >= lower[-1] + self.excursion
        return bool(point[-1] > self.excursion or (is_within and is_above_bottom))


def refuse_current(model: Model) -> None:
    if model.sea and model.sea.current:
        remedy = "The particles' box is closed, and carries none: leave it out, or run the model with PotentialFlow."
        raise arguments.refuse("Sea", "current", model.sea.current, remedy)


def holding_setting(processes: object, ranks: int) -> str:
    """Why a run's settings keep the box in its place, if they do."""
    return "the run has several MPI ranks" if ranks > 1 else "fluid processes act in it" * bool(processes)


def sea_box(
    model: Model, sea: Sea, dp: float, chosen: Box | None, coarsest: float | None = None, held_by: str = ""
) -> SeaBox:
    """With levels of resolution up to the spacing `coarsest` (m), the default box has room for them and for travel.

    `held_by` is a reason outside the model why the box cannot follow the solids.
    """
    refuse_current(model)
    train = train_of(sea.waves, sea.depth, model.gravity) if sea.waves else None
    # Of a sum, the longest system has the widest orbits for its height, and needs the widest zones.
    k = wavenumber(max(each.period for each in train.envelopes), sea.depth, model.gravity) if train else math.inf
    reach = train.crest / math.tanh(k * sea.depth) if train else 0.0
    solids = _solid_bounds(model)
    radiated = max((_radiated_wavelength(*bounds) for bounds in solids), default=0.0)
    # In 3-D a small solid scatters almost nothing of long waves.
    length = max(radiated, 0 if solids and model.dimension == 3 else 2 * math.pi / k)
    if not length or not model.gravity:
        lack = "no waves and no wet solid" if model.gravity else "no gravity"
        fault = f"Sea: the model has {lack}, so there is nothing to size the water by."
        raise ModelError(f"{fault} Add that, or use a Tank.")
    points = np.array([corner for bounds in solids for corner in bounds] + _probe_points(model))
    lower, upper = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, model.dimension))
    horizontal = reach * (np.abs(train.directions).max(axis=0) if train else np.zeros(2))[: model.dimension - 1]
    if chosen is None:
        if coarsest:
            dp, (lower, upper) = coarsest, _with_travel(model, lower, upper)
        margin, zone = _MARGIN * length + horizontal, max(_ZONE * length, _MIN_WIDTH * dp) + horizontal
        depth = max(_DEPTH * length, reach - lower[-1] + max(_CLEARANCE * length, _MIN_WIDTH * dp))
        # Up to 15 % more depth is accepted, to include the true sea bed.
        depth = sea.depth if 1.15 * depth > sea.depth else dp * math.ceil(depth / dp)
        half = dp * np.ceil(((upper - lower)[:-1] / 2 + margin + zone) / dp)
        middle = (upper + lower)[:-1] / 2
        water = _filled(model, np.append(middle - half, -depth), middle + half)
        inner = lower[:-1] - margin, upper[:-1] + margin
    else:
        water, inner = _chosen_box(model, chosen, dp, (lower, upper), np.append(horizontal, reach))
    # Orbital motion alone must not move the box, nor a swing that leaves half of the margin free.
    leeway = (horizontal + np.minimum(lower[:-1] - inner[0], inner[1] - upper[:-1])) / 2
    if held_by := held_by or _holding_part(model):
        leeway += np.inf
    elif coarsest:  # the water that comes in is of that spacing
        gaps = np.minimum(lower - water.lower, water.upper - upper)[:-1] - leeway - horizontal
        leeway[gaps < _MIN_WIDTH * coarsest] = np.inf
        held_by = "the finer levels come too near its sides" * bool(np.isinf(leeway).any())
    return SeaBox(water, inner, length, reach, horizontal, train, leeway, held_by)


def _chosen_box(
    model: Model, chosen: Box, dp: float, held: tuple[Array, Array], orbits: Array
) -> tuple[Box, tuple[Array, Array]]:
    """The water and the bounds between the zones, around the bounds that are to be `held`, for these `orbits` (m)."""
    assert model.sea is not None
    (low, high), (lower, upper), horizontal, bed = chosen.bounds, held, orbits[:-1], -model.sea.depth
    room = orbits + _MIN_WIDTH * dp
    needed = np.maximum(lower - room, [*-np.inf * room[:-1], bed]), np.append((upper + room)[:-1], 0)
    if len(low) != len(lower) or (low > needed[0] + 1e-9).any() or (high < needed[1] - 1e-9).any():
        remedy = "To hold the solids, the probes and the waves, it must reach from {} to {}.".format(*map(show, needed))
        raise arguments.refuse("SPH", "box", chosen, remedy)
    # The margin includes the orbital displacement, which floating solids follow.
    gaps = np.array([lower - low, high - upper])[:, :-1]
    west, east = np.minimum(horizontal + _MARGIN_FRACTION * np.maximum(gaps - 2 * horizontal, 0), gaps / 2)
    inner = lower[:-1] - west, upper[:-1] + east
    return _filled(model, np.append(low[:-1], max(low[-1], bed)), high[:-1]), inner


def _holding_part(model: Model) -> str:
    """Why the model's own parts keep the box in its place, if they do."""
    probes = [each for each in model.probes if not (isinstance(each.at, Attachment) and isinstance(each.at.body, Body))]
    carried: list[FlowMeter | AirChamber] = [*model.meters, *model.chambers]
    others = [each for each in carried if each.body is None]
    fixed: list[Part] = [*(each for each in model.obstacles if each.motion is None), *probes, *others]
    if fixed:
        return f"{part_title(fixed[0])} is fixed in it"
    return "" if model.obstacles or any(body.wet for body in model.bodies) else "no solid moves in it"


def with_sea_box(
    model: Model, dp: float, chosen: Box | None, coarsest: float | None = None, held_by: str = ""
) -> tuple[Model, SeaBox | None]:
    """A copy of the model whose water is the box of its Sea, and that box. A model without a Sea is returned as is."""
    if model.sea is None:
        if chosen is not None:
            raise arguments.refuse("SPH", "box", chosen, "That is for a model with a Sea: leave it out.")
        return model, None
    box, copied = sea_box(model, model.sea, dp, chosen, coarsest, held_by), copy.copy(model)
    arguments.assign(copied, waters=(Water(box.water),), water_shapes=(box.water,))
    return copied, box


def _with_travel(model: Model, lower: Array, upper: Array) -> tuple[Array, Array]:
    """These bounds, widened for bodies that swing as far beyond their rest poses as they start from them."""
    for body, start in wet_bodies(model):
        swung = 2 * body.shape.boundary.vertices - start.vertices
        lower, upper = np.minimum(lower, swung.min(axis=0)), np.maximum(upper, swung.max(axis=0))
    return np.append(lower[:-1], max(lower[-1], model.floor or 0.0)), upper


def _filled(model: Model, lower: Array, upper: Array) -> Box:
    """The box, filled so that its level is z = 0 with the bodies in their rest poses, or where `initial` put them."""
    if model.start_kinematics is not None:
        return Box(lower, [*upper, 0])
    water = Box(lower, [*upper, 0]).boundary
    bodies = wet_bodies(model)
    surplus = sum(shared_volume(start, water) - shared_volume(body.shape.boundary, water) for body, start in bodies)
    return Box(lower, [*upper, round(surplus / float(np.prod(upper - lower[:-1])), 9)])


def _radiated_wavelength(lower: Array, upper: Array) -> float:
    """An estimate of the wavelength that a solid with these bounds radiates at its natural frequency of heave, m.

    In 2-D, ω² = g/(draft + 0.4 width) for a box with the added mass of a half circle, π/8 ρ width², and λ = 2πg/ω².
    The factor in 3-D is empirical.
    """
    width, draft = float((upper - lower)[:-1].max()), float(np.clip(-lower[-1], 0, upper[-1] - lower[-1]))
    return 2 * math.pi * (draft + 0.4 * width) if len(lower) == 2 else 3 * max(width, draft)


def _solid_bounds(model: Model) -> list[tuple[Array, Array]]:
    surfaces = [*(body.boundary for body in placed_bodies(model) if body.wet), *map(placed_obstacle, model.obstacles)]
    floor = np.append(np.full(model.dimension - 1, -np.inf), model.floor or 0.0)
    return [(np.maximum(surface.vertices.min(axis=0), floor), surface.vertices.max(axis=0)) for surface in surfaces]


def _probe_points(model: Model) -> list[Array]:
    points = [probe.at.point if isinstance(probe.at, Attachment) else probe.at for probe in model.probes]
    for center, axes, half in (meter.section(model.dimension) for meter in model.meters):
        reach = np.nan_to_num(half, posinf=0) @ np.abs(axes)
        points += [tuple((center + side * reach)[:-1]) for side in (-1, 1)]
    return [np.array([*point, 0.0][: model.dimension]) for point in points]
