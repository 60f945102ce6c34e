"""The arguments of variable resolution, and its checks of a model. Quick, and imports no Taichi."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.particles.setup.capacity import check_memory
from cofsi.fluids.particles.setup.checks import check_parts
from cofsi.fluids.particles.setup.sea_box import with_sea_box
from cofsi.fluids.particles.setup.wave_checks import check_waves, wave_spacings
from cofsi.fluids.sph.levels.extent import BEYOND_BOX, THICKNESS, reach
from cofsi.model import AirChamber, Box, FlowMeter, Model
from cofsi.model.ambient_flow import incident_train
from cofsi.model.placing import placed_bodies, placed_obstacle
from cofsi.records import Finding
from cofsi.waves import wavenumber
from cofsi.waves.train import Train

_MOST_LEVELS = 7
_LEAST_LAYERS = 4  # of the coarsest spacing across the water: the lattice is then stretched by at most an eighth
_IN_A_WAVE = 30  # coarsest spacings in the wavelength at the peak
_SAMPLES = {2: 400, 3: 60}  # along each axis of a level's bounds, to estimate its volume
_BUFFER = 4  # spacings, of a buffer's thickness


class Resolution(NamedTuple):
    levels: int
    boxes: Sequence[Box]  # in which the spacing is the finest

    @property
    def held_by(self) -> str:
        """Why a Sea's box cannot follow its bodies, if these levels are the reason."""
        return "a box of `refine` is fixed in it" * bool(self.boxes)


def level_count(dp: float, coarsest: float) -> int:
    return math.floor(math.log2(coarsest / dp) + 1e-6) + 1


def coarsest_for(model: Model, spacings: Iterable[float]) -> dict[float, float | None]:
    """For each dp, the greatest `coarsest` (m) that a Sea's waves and depth allow, or None if that is dp."""
    train = incident_train(model)
    assert train is not None
    limit = min(_wavelength(train) / _IN_A_WAVE, train.depth / _LEAST_LAYERS, wave_spacings(model)[1])
    doublings = {dp: min(level_count(dp, max(limit, dp)), _MOST_LEVELS) - 1 for dp in spacings}
    return {dp: dp * 2**count if count else None for dp, count in doublings.items()}


def checked_boxes(refine: object, coarsest: object) -> tuple[Box, ...] | None:
    if refine is None:
        return None
    boxes = [refine] if isinstance(refine, Box) else arguments.items(refine)
    if boxes is None or not all(isinstance(box, Box) for box in boxes):
        raise arguments.refuse("SPH", "refine", refine, "Give a Box(lower, upper), or a list of them.")
    if coarsest is None:
        raise arguments.refuse("SPH", "refine", refine, "Give `coarsest` too: the spacing far from those boxes.")
    return tuple(boxes) or None


def check_arguments(dp: float, coarsest: float, terms: Sequence[Any] | None, processes: Sequence[Any] | None) -> None:
    if not 1 <= (count := level_count(dp, coarsest)) <= _MOST_LEVELS:
        remedy = f"Give dp={dp:g} m times 2, 4, 8 and so on, up to {2 ** (_MOST_LEVELS - 1)}."
        raise arguments.refuse("SPH", "coarsest", coarsest, remedy)
    if count > 1 and processes:
        raise arguments.refuse("SPH", "processes", list(processes), "They need one spacing: leave out `coarsest`.")
    for term in terms or () if count > 1 else ():
        if term.particle_fields:
            fault = f"SPH: the term {type(term).__name__} has particle_fields, which do not pass between levels."
            raise ModelError(f"{fault} Leave out `coarsest`.")


def check_levels(
    model: Model, dp: float, radius: float, chosen: Box | None, resolution: Resolution, ranks: int
) -> list[Finding]:
    """`radius` is the finest level's support (m), and `chosen` the user's box for a Sea."""
    coarsest = dp * 2 ** (resolution.levels - 1)
    if ranks > 1:
        raise arguments.refuse(
            "SPH", "coarsest", coarsest, f"Levels run on one rank, and there are {ranks}. Use threads."
        )
    if model.tank and model.tank.periodic:
        raise arguments.refuse("SPH", "coarsest", coarsest, "Levels cannot cross a periodic boundary: leave it out.")
    model, box = with_sea_box(model, dp, chosen, coarsest, resolution.held_by)
    findings = check_parts("SPH", model, dp, radius, thickens=True)
    for water, shape in zip(model.waters, model.water_shapes, strict=True):
        if (least := float(np.ptp(shape.bounds, axis=0).min())) < _LEAST_LAYERS * coarsest * (1 - 1e-6):
            what = "The Sea's box" if box else repr(water)
            fault = f"{what} is {least:.4g} m across, and needs {_LEAST_LAYERS} particles"
            raise arguments.refuse("SPH", "coarsest", coarsest, f"{fault}: give {least / _LEAST_LAYERS:.3g} or less.")
    counts = _counts(model, dp, resolution, _resolved_bounds(model, dp, resolution.boxes))
    listed = ", ".join(f"{count:.2g} of {dp * 2**level:g} m" for level, count in enumerate(counts))
    findings += [
        Finding(f"SPH: the levels have about {listed}, with their buffers."),
        check_memory("SPH", dp, sum(counts)),
    ]
    return findings + check_waves(model, dp, box, coarsest) + _check_wavelength(model, coarsest)


def resolved_points(model: Model, dp: float) -> list[tuple[AirChamber | FlowMeter, np.ndarray]]:
    """Points (m) that fill each chamber and each flow meter's section at rest. Those need the finest level."""
    corners = np.array([shape.bounds for shape in model.water_shapes]).reshape(-1, model.dimension)
    lower, upper = corners.min(axis=0), corners.max(axis=0)
    # A whole cross-section reaches as far as water may.
    lower, upper = (0 * lower, np.array(model.tank.size)) if model.tank else (lower, np.append(upper[:-1], -lower[-1]))
    found: list[tuple[AirChamber | FlowMeter, np.ndarray]] = [
        (each, _lattice(*each.region.bounds, dp)) for each in model.chambers
    ]
    for meter in model.meters:
        center, axes, half = meter.section(model.dimension)
        low, high = (-half, half) if meter.end else (np.append(0, lower[1:]), np.append(0, upper[1:]))
        found.append((meter, center + _lattice(low, high, dp) @ axes))
    return found


def _lattice(lower: np.ndarray, upper: np.ndarray, dp: float) -> np.ndarray:
    lines = [
        np.linspace(*ends, math.ceil((ends[1] - ends[0]) / (2 * dp)) + 1) for ends in zip(lower, upper, strict=True)
    ]
    return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(lines))


def _resolved_bounds(model: Model, dp: float, boxes: Sequence[Box]) -> list[np.ndarray]:
    """Of each solid, and of each box less what the finest level goes beyond a solid more than beyond it, m."""
    surfaces = [*(body.boundary for body in placed_bodies(model) if body.wet), *map(placed_obstacle, model.obstacles)]
    measured = [np.array([points.min(axis=0), points.max(axis=0)]) for _, points in resolved_points(model, dp)]
    if not (surfaces or boxes or measured):
        raise ModelError("SPH: there is no wet Body or Obstacle to refine around. Give `refine`, or no `coarsest`.")
    corners = np.array(
        [shape.bounds for shape in model.water_shapes]
        + ([[0 * np.array(model.tank.size), model.tank.size]] if model.tank else [])
    )
    for box in boxes:
        if box.dimension != model.dimension:
            raise arguments.refuse("SPH", "refine", box, f"The model is {model.dimension}-D: give a Box that is too.")
        lower, upper = box.bounds
        if (lower >= corners.max(axis=(0, 1)))[:-1].any() or (upper <= corners.min(axis=(0, 1))).any():
            raise arguments.refuse(
                "SPH", "refine", box, "No water can get there. Move it into the Tank or the Sea's box."
            )
    shrunk = (THICKNESS - BEYOND_BOX) * dp * np.array([[1], [-1]])
    return [np.array(each.bounds) for each in surfaces] + measured + [np.array(box.bounds) + shrunk for box in boxes]


def _counts(model: Model, dp: float, resolution: Resolution, resolved: list[np.ndarray]) -> list[float]:
    """An upper estimate of each level's fluid particles at the start, from the bounds of the solids and the water."""
    waters, counts = np.array([shape.bounds for shape in model.water_shapes]), []
    for level in range(resolution.levels):
        spacing, is_last = dp * 2**level, level == resolution.levels - 1
        inner, outer = (
            reach(dp, level - 1) - _BUFFER * spacing,
            math.inf if is_last else reach(dp, level) + _BUFFER * spacing,
        )
        lower = np.maximum(np.min(resolved, axis=(0, 1)) - outer, waters.min(axis=(0, 1)))
        size = np.maximum(np.minimum(np.max(resolved, axis=(0, 1)) + outer, waters.max(axis=(0, 1))) - lower, 0)
        count = _SAMPLES[model.dimension]
        points = lower + size * (np.indices([count] * model.dimension).reshape(model.dimension, -1).T + 0.5) / count
        distances = np.min([_distances(points, bounds) for bounds in resolved], axis=0)
        is_wet = np.any([_distances(points, bounds) == 0 for bounds in waters], axis=0)
        counts.append(float(np.mean(is_wet & (distances >= inner) & (distances < outer)) * np.prod(size / spacing)))
    return counts


def _distances(points: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(np.maximum(np.maximum(bounds[0] - points, points - bounds[1]), 0), axis=1))


def _wavelength(train: Train) -> float:
    """That at the peak of the shortest system, m."""
    return math.tau / float(wavenumber(train.shortest_period, train.depth, train.gravity))


def _check_wavelength(model: Model, coarsest: float) -> list[Finding]:
    if (train := incident_train(model)) is None:
        return []
    length = _wavelength(train)
    text = f"SPH: the waves are {length / coarsest:.3g} of the coarsest spacings long, and need {_IN_A_WAVE}."
    is_short = length < _IN_A_WAVE * coarsest
    return [
        Finding(
            text + f" They fade on their way. Give coarsest={length / _IN_A_WAVE:.3g} or less." * is_short, is_short
        )
    ]
