"""Which of a file's bodies each of the model's is, and its offset from its position in the file."""

import math
import re
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from cofsi.arguments import show
from cofsi.errors import ModelError
from cofsi.fluids.potential.coefficients import Coefficients
from cofsi.fluids.potential.fitting.hull import Hull
from cofsi.fluids.potential.fitting.long_waves import LongWaves
from cofsi.model import Body
from cofsi.records import Array

MESH_ERROR = 0.03  # relative error in volume or waterplane area of a mesh of some hundred panels; empirical
_SAME_POSITION = 0.002  # of a hull's size: files round coordinates to a millimetre or so
_SAME_LAYOUT = 0.02  # of a hull's size; empirical


def is_same_hull(bem: Coefficients, file_index: int, hull: Hull) -> bool:
    """Whether the shape has the volume and the waterplane that the file states. Otherwise it is a stand-in."""
    pairs = [] if bem.volumes is None else [(bem.volumes[file_index], hull.volume, 0.0)]
    if bem.stiffness is not None:
        pairs.append((bem.stiffness[file_index, 2, 2], hull.area, 1e-3 * hull.size**2))
    agree = all(math.isclose(theirs, ours, rel_tol=MESH_ERROR, abs_tol=noise) for theirs, ours, noise in pairs)
    return hull.volume > 0 and agree


def named_indices(bem: Coefficients, names: list[str], order: Sequence[str | None] | None) -> list[int] | None:
    """Each body's index in the file, by the user's `order` or by name. None if only their number agrees."""
    if order is None and set(names) <= set(bem.names):
        order = bem.names
    elif order is None and len(names) == bem.count:
        return None
    elif order is None or set(names) != set(filter(None, order)):
        known = f" ({', '.join(map(repr, bem.names))})" * bool(bem.names)
        fault = f"{bem.source} has {bem.count} bodies{known}, the model's wet ones are {names}, and bodies is {order}."
        raise ModelError(f"{fault} Name each wet one in bodies, in the file's order, and give the others wet=False.")
    return [list(order).index(name) for name in names]


def matched_indices(
    bem: Coefficients, bodies: Sequence[Body], hulls: Sequence[Hull], depth: float, gravity: float
) -> list[int]:
    """Each body's index in the file: the model's order, unless positions and sizes or names fit another better."""
    same, size = list(range(len(bodies))), max(hull.size for hull in hulls)
    # Each pair of columns is one property of the model's bodies and of the file's, without dimensions.
    ours: list[Array] = []
    theirs: list[Array] = []
    if (centers := _mass_centers(bem)) is not None:
        ours += list(np.transpose([body.center_of_mass for body in bodies]) / size)
        theirs += list(centers.T / size)
    elif len(bodies) > 1:
        for heading in range(len(bem.headings)):
            waves = [LongWaves(bem.for_heading(heading), i, hulls[i], depth, gravity) for i in same]
            if None not in (along := [each.distance_from(np.zeros(2)) for each in waves]):
                forward = math.cos(bem.headings[heading]), math.sin(bem.headings[heading])
                ours.append(np.array([hull.buoyancy_center[:2] @ forward for hull in hulls]) / size)
                theirs.append(np.array(along) / size)
    if bem.volumes is not None:
        ours.append(np.log([hull.volume + 1e-6 * size**3 for hull in hulls]))
        theirs.append(np.log(bem.volumes + 1e-6 * size**3))
    if bem.stiffness is not None:
        ours.append(np.log([hull.area + 1e-3 * size**2 for hull in hulls]))
        theirs.append(np.log(np.abs(bem.stiffness[:, 2, 2]) + 1e-3 * size**2))
    costs = np.zeros((len(same), len(same)))
    for one, other in zip(ours, theirs, strict=True):  # less their means, so that a common shift or scale is no matter
        costs += np.subtract.outer(one - one.mean(), other - other.mean()) ** 2
    best = linear_sum_assignment(costs)[1].tolist()
    if costs.trace() > 4 * costs[same, best].sum() + MESH_ERROR**2:
        return list(best)
    by_name = [[i for i, name in enumerate(bem.names) if _is_in(body.name, name)] for body in bodies]
    named = [matches[0] for matches in by_name if len(matches) == 1]
    return named if sorted(named) == same and costs[same, named].sum() <= costs.trace() + MESH_ERROR**2 else same


def common_offset(
    bem: Coefficients, bodies: Sequence[Body], file_indices: Sequence[int], waves: Sequence[LongWaves], origins: Array
) -> Array:
    """The offset (x, y) of the bodies from their positions in the file, m. `origins` are their reference points."""
    if bem.centers is None:
        return _offset_by_phase(waves, origins[0])
    offsets = np.array([_offset(bem, *each) for each in zip(bodies, file_indices, waves, strict=True)])
    if np.ptp(offsets, axis=0).max() > _SAME_LAYOUT * max(each.hull.size for each in waves):
        moves = ", ".join(f"{body.name!r} by {show(each.round(3))}" for body, each in zip(bodies, offsets, strict=True))
        raise ModelError(
            f"{bem.source}: the bodies are moved from their positions in it, {moves} m. Each changes the waves at the "
            "others, so they can only move together. Check their order in bodies, or solve for this layout."
        )
    return np.asarray(offsets[np.abs(offsets).sum(axis=1).argmin()])


def refuse_other_draft(bem: Coefficients, body: Body, file_index: int, hull: Hull) -> None:
    """Refuse a shape that is the file's only once it is raised or lowered by the centre of mass's difference."""
    centers = _mass_centers(bem)
    if centers is None or bem.volumes is None:
        return
    rise = body.center_of_mass[2] - centers[file_index, 2]

    def fits(hull: Hull) -> bool:
        error = 0 if bem.buoyancy_centers is None else hull.buoyancy_center[2] - bem.buoyancy_centers[file_index, 2]
        return is_same_hull(bem, file_index, hull) and abs(error) < MESH_ERROR * hull.height

    if abs(rise) > 2 * MESH_ERROR * hull.height and not fits(hull) and fits(Hull(body.shape, -rise)):
        raise ModelError(
            f"{bem.source}: Body {body.name!r} rests {abs(rise):.3g} m {'higher' if rise > 0 else 'lower'} than in "
            "it, and coefficients hold for one draft. Solve for this one, or put the shape at the file's and start "
            "the Body with an offset."
        )


def _mass_centers(bem: Coefficients) -> Array | None:
    return bem.centers if bem.centers is None or bem.mass_arms is None else bem.centers + bem.mass_arms


def _is_in(name: str, other: str) -> bool:
    """Whether a name is a word of another, as 'float' is of 'rm3_Float'."""
    return re.search(rf"(?<![a-z0-9]){re.escape(name.lower())}(?![a-z0-9])", other.lower()) is not None


def _offset(bem: Coefficients, body: Body, file_index: int, waves: LongWaves) -> Array:
    """A body's offset. Its centre of mass also moves with ballast, which the centre of buoyancy tells apart."""
    centers, hull = _mass_centers(bem), waves.hull
    assert centers is not None
    by_mass, noise = body.center_of_mass[:2] - centers[file_index, :2], _SAME_POSITION * hull.size
    if np.linalg.norm(by_mass) < noise:
        return by_mass * 0
    if bem.buoyancy_centers is not None:
        by_shape = hull.buoyancy_center[:2] - bem.buoyancy_centers[file_index, :2]
    elif bem.centers is not None and (arm := waves.flotation_arm) is not None:
        by_shape = hull.flotation_center - bem.centers[file_index, :2] - arm
    else:
        by_shape = hull.buoyancy_center[:2] - centers[file_index, :2]
        here, there = (abs(waves.distance_from(point) or 0) for point in (hull.buoyancy_center, centers[file_index]))
        if there > max(4 * here, 0.1 * hull.size):  # the file's point is off its hull, which has not moved
            return by_mass * 0
    nearest = min((by_mass * 0, by_mass), key=lambda offset: float(np.linalg.norm(offset - by_shape)))
    is_located = bem.buoyancy_centers is not None or waves.flotation_arm is not None
    is_exact = is_located and is_same_hull(bem, file_index, hull)
    return np.asarray(by_shape if is_exact and np.linalg.norm(nearest - by_shape) > noise else nearest)


def _offset_by_phase(waves: Sequence[LongWaves], origin: Array) -> Array:
    """The offset for a file without positions, which was solved with the bodies in place or around x = y = 0."""

    def error(offset: Array) -> float:
        distances = (each.distance_from(each.hull.buoyancy_center[:2] - offset) for each in waves)
        return max(abs(distance or 0) / each.hull.size for distance, each in zip(distances, waves, strict=True))

    middle = np.mean([each.hull.buoyancy_center[:2] for each in waves], axis=0)
    best = min((origin[:2], waves[0].hull.buoyancy_center[:2], middle), key=error)
    is_clear = error(best) < 0.1 and error(0 * best) > 4 * error(best) + _SAME_LAYOUT
    return np.asarray(best if is_clear else 0 * best)
