"""Which of a file's bodies each of the model's is, and how far it stands from where the file has it."""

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

MESH_ERROR = 0.03  # by which the volume or waterplane of a mesh of some hundred panels may miss its shape's
_SAME_PLACE = 0.002  # of a hull's size: files round coordinates to a millimetre or so
_SAME_LAYOUT = 0.02  # of a hull's size


def is_same_hull(found: Coefficients, place: int, hull: Hull) -> bool:
    """Whether the shape has the volume and the waterplane that the file states. Otherwise it is a stand-in."""
    pairs = [] if found.volumes is None else [(found.volumes[place], hull.volume, 0.0)]
    if found.stiffness is not None:
        pairs.append((found.stiffness[place, 2, 2], hull.area, 1e-3 * hull.size**2))
    return hull.volume > 0 and all(
        math.isclose(theirs, ours, rel_tol=MESH_ERROR, abs_tol=noise) for theirs, ours, noise in pairs
    )


def named_places(found: Coefficients, names: list[str], order: Sequence[str | None] | None) -> list[int] | None:
    """As the user's `order` or the file's names give them. None if only the bodies' number is the same."""
    if order is None and set(names) <= set(found.names):
        order = found.names
    elif order is None and len(names) == found.count:
        return None
    elif order is None or set(names) != set(filter(None, order)):
        known = f" ({', '.join(map(repr, found.names))})" * bool(found.names)
        raise ModelError(
            f"{found.source} has {found.count} bodies{known}, the model's wet ones are {names}, and bodies is "
            f"{order}. Name each wet one in bodies, in the file's order, and give the others wet=False."
        )
    return [list(order).index(name) for name in names]


def matched_places(
    found: Coefficients, bodies: Sequence[Body], hulls: Sequence[Hull], depth: float, gravity: float
) -> list[int]:
    """The model's own order, unless another fits the bodies' places and sizes far better, or their names do."""
    own, size = list(range(len(bodies))), max(hull.size for hull in hulls)
    # Each pair of columns is one property of the model's bodies and of the file's, without dimensions.
    ours: list[Array] = []
    theirs: list[Array] = []
    if (centers := _mass_centers(found)) is not None:
        ours += list(np.transpose([body.center_of_mass for body in bodies]) / size)
        theirs += list(centers.T / size)
    elif len(bodies) > 1:
        for heading in range(len(found.headings)):
            waves = [LongWaves(found.for_heading(heading), place, hulls[place], depth, gravity) for place in own]
            if None not in (along := [each.distance_from(np.zeros(2)) for each in waves]):
                forward = math.cos(found.headings[heading]), math.sin(found.headings[heading])
                ours.append(np.array([hull.buoyancy_center[:2] @ forward for hull in hulls]) / size)
                theirs.append(np.array(along) / size)
    if found.volumes is not None:
        ours.append(np.log([hull.volume + 1e-6 * size**3 for hull in hulls]))
        theirs.append(np.log(found.volumes + 1e-6 * size**3))
    if found.stiffness is not None:
        ours.append(np.log([hull.area + 1e-3 * size**2 for hull in hulls]))
        theirs.append(np.log(np.abs(found.stiffness[:, 2, 2]) + 1e-3 * size**2))
    costs = np.zeros((len(own), len(own)))
    for one, other in zip(ours, theirs, strict=True):  # less their means, so that a common shift or scale is no matter
        costs += np.subtract.outer(one - one.mean(), other - other.mean()) ** 2
    best = linear_sum_assignment(costs)[1].tolist()
    if costs.trace() > 4 * costs[own, best].sum() + MESH_ERROR**2:
        return list(best)
    by_name = [[place for place, name in enumerate(found.names) if _is_in(body.name, name)] for body in bodies]
    named = [places[0] for places in by_name if len(places) == 1]
    return named if sorted(named) == own and costs[own, named].sum() <= costs.trace() + MESH_ERROR**2 else own


def common_offset(
    found: Coefficients, bodies: Sequence[Body], places: Sequence[int], waves: Sequence[LongWaves], origins: Array
) -> Array:
    """How far (x, y) the bodies stand from their places in the file, m. `origins` are those that they are about."""
    if found.centers is None:
        return _offset_by_phase(waves, origins[0])
    offsets = np.array([_offset(found, *each) for each in zip(bodies, places, waves, strict=True)])
    if np.ptp(offsets, axis=0).max() > _SAME_LAYOUT * max(each.hull.size for each in waves):
        moves = ", ".join(f"{body.name!r} by {show(each.round(3))}" for body, each in zip(bodies, offsets, strict=True))
        raise ModelError(
            f"{found.source}: the bodies are moved from their places in it, {moves} m. Each changes the waves at the "
            "others, so they can only move together. Check their order in bodies, or solve for this layout."
        )
    return np.asarray(offsets[np.abs(offsets).sum(axis=1).argmin()])


def refuse_other_draft(found: Coefficients, body: Body, place: int, hull: Hull) -> None:
    """For a shape that is the file's only once it is raised or lowered by as much as its centre of mass differs."""
    centers = _mass_centers(found)
    if centers is None or found.volumes is None:
        return
    rise = body.center_of_mass[2] - centers[place, 2]

    def fits(hull: Hull) -> bool:
        error = 0 if found.buoyancy_centers is None else hull.buoyancy_center[2] - found.buoyancy_centers[place, 2]
        return is_same_hull(found, place, hull) and abs(error) < MESH_ERROR * hull.height

    if abs(rise) > 2 * MESH_ERROR * hull.height and not fits(hull) and fits(Hull(body.shape, -rise)):
        raise ModelError(
            f"{found.source}: Body {body.name!r} rests {abs(rise):.3g} m {'higher' if rise > 0 else 'lower'} than in "
            "it, and coefficients hold for one draft. Solve for this one, or put the shape at the file's and start "
            "the Body with an offset."
        )


def _mass_centers(found: Coefficients) -> Array | None:
    return found.centers if found.centers is None or found.mass_arms is None else found.centers + found.mass_arms


def _is_in(name: str, other: str) -> bool:
    """As 'float' is in 'rm3_Float'."""
    return re.search(rf"(?<![a-z0-9]){re.escape(name.lower())}(?![a-z0-9])", other.lower()) is not None


def _offset(found: Coefficients, body: Body, place: int, waves: LongWaves) -> Array:
    """The centre of mass moves with the hull, but also with ballast. The centre of buoyancy tells the two apart."""
    centers, hull = _mass_centers(found), waves.hull
    assert centers is not None
    by_mass, noise = body.center_of_mass[:2] - centers[place, :2], _SAME_PLACE * hull.size
    if np.linalg.norm(by_mass) < noise:
        return by_mass * 0
    if found.buoyancy_centers is not None:
        by_shape = hull.buoyancy_center[:2] - found.buoyancy_centers[place, :2]
    elif found.centers is not None and (arm := waves.flotation_arm) is not None:
        by_shape = hull.flotation_center - found.centers[place, :2] - arm
    else:
        by_shape = hull.buoyancy_center[:2] - centers[place, :2]
        here, there = (abs(waves.distance_from(point) or 0) for point in (hull.buoyancy_center, centers[place]))
        if there > max(4 * here, 0.1 * hull.size):  # the file's point is off its hull, which has not moved
            return by_mass * 0
    nearest = min((by_mass * 0, by_mass), key=lambda offset: float(np.linalg.norm(offset - by_shape)))
    is_exact = is_same_hull(found, place, hull) and (
        found.buoyancy_centers is not None or waves.flotation_arm is not None
    )
    return np.asarray(by_shape if is_exact and np.linalg.norm(nearest - by_shape) > noise else nearest)


def _offset_by_phase(waves: Sequence[LongWaves], origin: Array) -> Array:
    """A file that states no places was solved with the bodies where they are, or around its own x = y = 0."""

    def error(offset: Array) -> float:
        distances = (each.distance_from(each.hull.buoyancy_center[:2] - offset) for each in waves)
        return max(abs(distance or 0) / each.hull.size for distance, each in zip(distances, waves, strict=True))

    middle = np.mean([each.hull.buoyancy_center[:2] for each in waves], axis=0)
    best = min((origin[:2], waves[0].hull.buoyancy_center[:2], middle), key=error)
    is_settled = error(best) < 0.1 and error(0 * best) > 4 * error(best) + _SAME_LAYOUT
    return np.asarray(best if is_settled else 0 * best)
