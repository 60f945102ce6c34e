"""Bring a file's coefficients to the model's bodies, by what the file states and what the bodies' shapes settle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.potential import conversions
from cofsi.fluids.potential.coefficients import Coefficients
from cofsi.fluids.potential.fitting import placement
from cofsi.fluids.potential.fitting.hull import Hull
from cofsi.fluids.potential.fitting.long_waves import LIMIT_ERROR, LongWaves, long_waves
from cofsi.fluids.potential.fitting.placement import MESH_ERROR, is_same_hull
from cofsi.model import Body, Model
from cofsi.records import Array

_SALT_OVER_FRESH = 1.025  # the densities that solvers and users take
_SAME_GRAVITY = 1e-3  # relative: 9.81 and 9.80665 m/s² are one


class FileOptions(NamedTuple):
    """The arguments of `PotentialFlow` that describe its file. None leaves one to the file and the bodies' shapes."""

    bodies: Sequence[str | None] | None
    origin: Sequence[tuple[str, arguments.Point]] | None
    offset: arguments.Point | None
    length_scale: float | None
    first_column: str | None


@dataclass(frozen=True, eq=False)
class Fitted:
    """Coefficients in the model's world, with the stiffness of buoyancy alone, and what belongs to each wet body."""

    found: Coefficients
    bodies: Sequence[Body]
    places: Sequence[int]  # among the file's bodies
    hulls: Sequence[Hull]
    origins: Array  # (bodies, 3): the points that the coefficients are about, m
    depth: float  # m, for which the waves' phases in `found` are

    def long_waves(self, model: Model) -> list[LongWaves]:
        assert model.sea is not None
        pairs = zip(self.places, self.hulls, strict=True)
        return [long_waves(self.found, place, hull, model.sea.depth, model.gravity) for place, hull in pairs]


def fitted(found: Coefficients, model: Model, bodies: Sequence[Body], options: FileOptions) -> Fitted:
    assert model.sea is not None
    depth, gravity, hulls = model.sea.depth, model.gravity, [Hull(body.shape) for body in bodies]
    if options.length_scale and found.length_scale is None:
        found = conversions.with_length_scale(found, options.length_scale)
    if options.first_column and found.first_column is None:
        found = conversions.with_first_column(found, options.first_column, found.depth or depth, gravity)
    if found.gravity and not math.isclose(found.gravity, gravity, rel_tol=_SAME_GRAVITY):
        text = f"it is for a gravity of {found.gravity:g} m/s², so its frequencies are scaled to {gravity:g} m/s²."
        found = conversions.with_gravity(found, gravity).noting(text)
    found, names = conversions.without_weight(found), [body.name for body in bodies]
    named = placement.named_places(found, names, options.bodies)
    places = named or placement.matched_places(found, bodies, hulls, depth, gravity)
    largest = int(np.argmax([hull.area for hull in hulls]))
    found = _with_scales_settled(found, places[largest], hulls[largest], found.depth or depth, gravity)
    found = conversions.with_right_sign_of_time(found)
    places = named or placement.matched_places(found, bodies, hulls, depth, gravity)  # the phases may tell more now
    if named is None and places != sorted(places):
        found = found.noting(f"its bodies are in the order {[names[places.index(n)] for n in sorted(places)]}.")
    for body, place, hull in zip(bodies, places, hulls, strict=True):
        placement.refuse_other_draft(found, body, place, hull)
    points = dict(options.origin or ())
    given = [points.get(name, points.get("")) for name in names]
    depth = min(long_waves(found, places[largest], hulls[largest], depth, gravity).depth, conversions.DEEPEST)
    fit = Fitted(found, bodies, places, hulls, _origins(found, bodies, places, given), depth)
    waves = fit.long_waves(model)
    offset = np.array(options.offset or placement.common_offset(found, bodies, places, waves, fit.origins))
    if options.offset is None and found.centers is None and model.sea.waves:
        fit = replace(fit, found=(found := _noting_unknown_place(found, waves, model.sea.waves.heading)))
    if offset.any():
        text = f"it is moved by {arguments.show(offset.round(4))} m to the model's bodies, with the waves' phase."
        # An origin that repeats the file's own point moves with that.
        stated = fit.origins + math.inf if found.centers is None else found.centers[places]
        shift = np.isclose(fit.origins[:, :2], stated[:, :2], atol=1e-3).all(axis=1)[:, None] * np.append(offset, 0)
        found = conversions.moved(found, offset, depth, gravity).noting(text)
        fit = replace(fit, found=found, origins=fit.origins + shift)
    for index in range(len(bodies)):
        fit = _with_density_settled(fit, index, fit.long_waves(model)[index])
        if given[index] is None and found.centers is None and found.mass_arms is None:
            fit = _with_origin_settled(fit, index, fit.long_waves(model)[index], offset)
        fit = _without_unstated_weight(fit, index, fit.long_waves(model)[index], model.density)
    return fit


def _noting_unknown_place(found: Coefficients, waves: Sequence[LongWaves], heading: float) -> Coefficients:
    """Bodies that stand off x = y = 0 may have been solved there or here, and only long waves tell which."""
    middle = np.mean([each.hull.buoyancy_center[:2] for each in waves], axis=0)
    along = abs(middle @ (math.cos(heading), math.sin(heading)))
    if along < 0.25 * max(each.hull.size for each in waves) or waves[0].distance_from(middle) is not None:
        return found
    text = (
        f"it does not show where its bodies stood, which sets the waves' phase. Give offset="
        f"{arguments.show(middle.round(3))} if that was around x = y = 0, or offset=(0, 0) if it was where they are "
        "now."
    )
    return found.noting(text, warns=True)


def _origins(
    found: Coefficients, bodies: Sequence[Body], places: Sequence[int], given: Sequence[arguments.Point | None]
) -> Array:
    if found.centers is not None:
        stated = found.centers[places]
    else:
        stated = np.array([body.center_of_mass for body in bodies])
        stated -= 0 if found.mass_arms is None else found.mass_arms[places]
    return np.array([point or default for point, default in zip(given, stated, strict=True)])


def _with_scales_settled(found: Coefficients, place: int, hull: Hull, depth: float, gravity: float) -> Coefficients:
    """Without WAMIT's .out the first column is the period and the length scale 1 m, unless long waves deny that."""

    def waves(reading: Coefficients) -> LongWaves:
        return LongWaves(reading, place, hull, depth, gravity)

    def fits(reading: Coefficients) -> bool:
        """The other columns would be off in surge by a factor of many, and a length scale by its own."""
        each = waves(reading)
        if reading.length_scale != found.length_scale:  # the waterplane gave that, so only surge can confirm it
            return each.fits_in_surge() and each.fits_in_heave()
        if each.heave(hull.area) is None:
            return each.fits_in_surge()
        return each.fits_in_heave() and (each.surge_ratio is None or 0.5 < each.surge_ratio < 2)

    is_usual = waves(found).fits_in_surge() or waves(found).fits_in_heave(3 * LIMIT_ERROR)
    if is_usual or (found.first_column and found.length_scale):
        return found
    readings = []
    for kind in [None] if found.first_column else conversions.FIRST_COLUMNS:
        for length in dict.fromkeys([None, _length_by_waterplane(found, place, hull, kind in (None, "period"))]):
            reading = found if length is None else conversions.with_length_scale(found, length)
            try:
                reading = reading if kind is None else conversions.with_first_column(reading, kind, depth, gravity)
            except ModelError:  # no frequencies of water waves
                continue
            if fits(reading):
                readings.append((kind, length, reading))
    if not readings:
        return found
    kind, length, best = readings[0]
    if any(not np.allclose(other.frequencies, best.frequencies, rtol=0.01) for *_, other in readings):
        raise ModelError(
            f"{found.source}: its first column is not the period, as its longest waves show. It may be the "
            f"{' or the '.join(dict.fromkeys(str(each[0]) for each in readings))}: say which with first_column."
        )
    if kind not in (None, "period"):
        best = best.noting(f"its first column is read as the {kind}, since only then its long waves fit the shape.")
    if length is not None:
        best = best.noting(f"its length scale is read as {length:g} m, which the shape and its long waves both give.")
    return best


def _length_by_waterplane(found: Coefficients, place: int, hull: Hull, is_period: bool) -> float | None:
    """The length scale that gives the file the hull's waterplane, m, if it is unstated and clearly not 1 m."""
    heave = np.abs(found.excitation[0, 0 if is_period else -1, 6 * place + 2])
    area = heave if found.stiffness is None else found.stiffness[place, 2, 2]
    if found.length_scale or not 1e-6 * hull.area < area < 1e6 * hull.area or 0.7 < hull.area / area < 1.4:
        return None
    length = math.sqrt(hull.area / area)
    # People choose round numbers, and a mesh's waterplane is a little smaller than its shape's.
    rounded = float(f"{length:.2g}")
    return rounded if math.isclose(rounded, length, rel_tol=MESH_ERROR / 3) else length


def tilt_tolerances(hull: Hull, origin: Array) -> Array:
    """By how much meshes of one shape may differ in the stiffness of roll and of pitch, over ρg, m⁴."""
    return MESH_ERROR * (hull.waterplane_stiffness(origin).diagonal()[3:5] + hull.volume * hull.height / 2)


def trusted_tilt_stiffness(waves: LongWaves) -> Array:
    """Of roll and pitch, as the long waves give it. NaN where they do not, or do not fit the body."""
    return np.array([waves.tilt_stiffness(axis) if waves.fits_in_surge() else None for axis in (0, 1)], float)


def origin_by_moments(waves: LongWaves, origin: Array) -> tuple[Array, Array]:
    """The point that the file's moments are about, if the shape is the file's, and by how much that may be off, m.

    The waterplane's first moments give x and y, and the moment in long waves gives z. Any other stays `origin`'s.
    """
    found, hull, point = waves.found, waves.hull, origin.copy()
    errors = np.array([MESH_ERROR * hull.size / 3] * 2 + [math.inf])
    if not is_same_hull(found, waves.place, hull):
        return point, errors
    if (arm := waves.flotation_arm) is not None:
        point[:2] = hull.flotation_center - arm
    rises = (hull.stiffness(point).diagonal()[3:5] - trusted_tilt_stiffness(waves)) / hull.volume
    if np.isfinite(rises).any():
        tolerances = np.where(np.isfinite(rises), tilt_tolerances(hull, point) / hull.volume, math.inf)
        # The waves fade with depth, which the limit leaves out, and a stand-in has its buoyancy at another height.
        errors[2] = tolerances.min() + hull.height * (
            float(np.median(waves.wavenumbers)) * hull.height / 3 + MESH_ERROR
        )
        point[2] += rises[tolerances.argmin()]
    return point, errors


def _with_density_settled(fit: Fitted, index: int, waves: LongWaves) -> Fitted:
    """Hydrostatics are often computed apart from the rest, and left at the solver's default density.

    The heave force shows that, if the waves are so long that nearly all of it is the waterplane's.
    """
    found, place = fit.found, fit.places[index]
    if found.stiffness is None or (area := found.stiffness[place, 2, 2]) <= 0:
        return fit
    longest = replace(waves, count=1)
    for factor in (_SALT_OVER_FRESH, 1 / _SALT_OVER_FRESH):
        heave = longest.heave(factor * area)
        is_shape_s = math.isclose(factor * area, waves.hull.area, rel_tol=MESH_ERROR) and waves.fits_in_surge()
        if is_shape_s and heave and math.isclose(*heave[1:], rel_tol=0.05) and math.isclose(*heave[:2], rel_tol=0.004):
            stiffness = found.stiffness.copy()
            stiffness[place] *= factor
            text = (
                f"its stiffness of Body {fit.bodies[index].name!r} is for another density than its waves' forces, as "
                f"the longest show. It is multiplied by {factor:.4g}."
            )
            return replace(fit, found=replace(found, stiffness=stiffness).noting(text))
    return fit


def _with_origin_settled(fit: Fitted, index: int, waves: LongWaves, offset: Array) -> Fitted:
    """A file that states no point is about the centre of mass, unless it proves to be about the still surface."""
    center, origins = fit.origins[index], fit.origins.copy()
    point, errors = origin_by_moments(waves, center)
    if (np.abs(point - center) < errors).all():
        return fit
    for level in (center[:2], offset, waves.hull.buoyancy_center[:2]):
        origins[index] = *level, 0
        distance, other = (np.abs((point - each) / errors).max() for each in (origins[index], center))
        if np.isfinite(errors[2]) and distance < 2 and other > 3 * distance:
            text = (
                f"its moments on Body {fit.bodies[index].name!r} prove to be about {arguments.show(origins[index])} m."
            )
            return replace(fit, found=fit.found.noting(text), origins=origins)
    return fit


def _without_unstated_weight(fit: Fitted, index: int, waves: LongWaves, density: float) -> Fitted:
    """A weight's moment that the file does not state adds the same to the stiffness of roll and of pitch.

    It is taken out if it is that of the model's body, or if the shape and the long waves agree on it.
    """
    found, body, place, hull, origin = fit.found, fit.bodies[index], fit.places[index], waves.hull, fit.origins[index]
    if found.stiffness is None:
        return fit
    by_shape, by_waves = hull.stiffness(origin), trusted_tilt_stiffness(waves)
    is_same, tolerances = is_same_hull(found, place, hull), tilt_tolerances(hull, origin)
    excess = found.stiffness[place].diagonal()[3:5] - (by_shape.diagonal()[3:5] if is_same else by_waves)
    own = conversions.weight_stiffness(body.mass / density * (body.center_of_mass - origin))
    if not (np.abs(excess) > tolerances).any():
        return fit
    best = int(np.where(np.isfinite(excess), tolerances, np.inf).argmin())
    least, errors = float(excess[best]), np.abs(excess - own[3, 3])
    if (errors > tolerances).any() or errors[best] > abs(least) / 4:
        agree = np.abs(by_shape.diagonal()[3:5] - by_waves) < abs(least) / 4
        if not (is_same and agree.any() and (np.abs(excess - least) <= tolerances).all()):
            return fit
        own = conversions.weight_stiffness(np.array([0, 0, -least]))
        own[3:5, 5] = (found.stiffness[place] - by_shape)[3:5, 5]
    stated = found.stiffness[place].diagonal()[3:5]
    if (np.abs(stated - by_waves) < np.abs(stated - own[3, 3] - by_waves)).any():  # the shape is a stand-in
        return fit
    stiffness = found.stiffness.copy()
    stiffness[place] -= own
    text = (
        f"its stiffness of Body {body.name!r} holds a weight's moment, {own[3, 3]:.4g} m⁴ over ρg. That is taken out."
    )
    return replace(fit, found=replace(found, stiffness=stiffness).noting(text))
