"""Whether coefficients can be those of the bodies' own shapes."""

import math
from itertools import combinations

import numpy as np

from cofsi.arguments import show
from cofsi.fluids.potential.coefficients import Flags
from cofsi.fluids.potential.fitting.fit import Fitted, origin_by_moments, tilt_tolerances, trusted_tilt_stiffness
from cofsi.fluids.potential.fitting.hull import Hull
from cofsi.fluids.potential.fitting.long_waves import LongWaves
from cofsi.fluids.potential.fitting.placement import MESH_ERROR, is_same_hull
from cofsi.model import Model
from cofsi.model.geometry.booleans import shared_volume
from cofsi.records import LOAD_SIZE, Finding

# How far a shape may be from the file's, relative. A stand-in gives no loads, and its mass vouches for the file.
_WHERE_USED, _AS_A_RULE, _AS_STAND_IN = 0.05, 0.1, 0.5
_LONG_WAVE_ERROR = 0.25  # well beyond what the limits and a coarse mesh leave
_PHASE_ERROR = 0.1  # rad, in the sea's waves


def check_shapes(model: Model, fit: Fitted, counts: Flags, wavenumber: float, *, nonlinear: bool) -> list[Finding]:
    """`counts` marks each body's modes whose loads matter. `wavenumber` is that of the sea's waves (rad/m), or 0."""
    found = []
    for index, waves in enumerate(fit.long_waves(model)):
        body, texts = fit.bodies[index], _reversal(waves) or _tilt(fit, index, waves, counts[index])
        statics = _statics(fit, index, body.mass / model.density, nonlinear=nonlinear)
        if wavenumber:
            forces = _forces(waves, counts[index], is_alone=not model.obstacles)
            texts += forces if forces or model.obstacles else _phase(waves, wavenumber)
        # One cause spoils them all, and the first names it best.
        findings = statics if any(each.warns for each in statics) else statics + [Finding(each, True) for each in texts]
        found += [Finding(f"{fit.found.source}, for Body {body.name!r}: {each.text}", each.warns) for each in findings]
    if nonlinear or fit.found.volumes is None:
        found += _overlaps(fit)
    return found


def _statics(fit: Fitted, index: int, floated: float, *, nonlinear: bool) -> list[Finding]:
    """`floated` is the volume that would carry the body's weight, m³."""
    found, place, hull = fit.found, fit.places[index], fit.hulls[index]
    is_own = found.volumes is not None and math.isclose(found.volumes[place], floated, rel_tol=_WHERE_USED)
    tolerance = _AS_STAND_IN if is_own else _AS_A_RULE
    if nonlinear or found.stiffness is None:
        tolerance = _WHERE_USED
    figures, is_off = [], False
    if found.volumes is not None:
        figures.append(f"displaces {found.volumes[place]:.5g} m³, and the shape {hull.volume:.5g} m³")
        is_off |= _differ(found.volumes[place], hull.volume, tolerance)
    if found.stiffness is not None:
        area = found.stiffness[place, 2, 2]
        figures.append(f"has a waterplane of {area:.5g} m², and the shape of {hull.area:.5g} m²")
        is_off |= _differ(area, hull.area, tolerance) and abs(area - hull.area) > 1e-3 * hull.size**2
    if found.buoyancy_centers is not None:
        apart = np.abs(found.buoyancy_centers[place] - hull.buoyancy_center) / (hull.size, hull.size, hull.height)
        if apart.max() > tolerance / 2:
            theirs, ours = (show(each.round(3)) for each in (found.buoyancy_centers[place], hull.buoyancy_center))
            figures, is_off = [*figures, f"has its centre of buoyancy at {theirs} m, and the shape at {ours} m"], True
    if not figures:
        return []
    text = f"the file's body {'; it '.join(figures)}."
    if not is_off:
        return [Finding(text)]
    remedy = "Check the file's scale, draft and order of bodies"
    if found.length_scale is None and found.stiffness is not None and hull.area and found.stiffness[place, 2, 2] > 0:
        remedy += f", or give length_scale={math.sqrt(hull.area / found.stiffness[place, 2, 2]):.3g} if WAMIT had that"
    uses = {"buoyancy": found.volumes is None, "stiffness": found.stiffness is None}
    used = "buoyancy and the waves' pressure" if nonlinear else " and ".join(name for name in uses if uses[name])
    return [Finding(f"{text} The shape gives {f'the {used}' if used else 'no loads'} here. {remedy}.", warns=True)]


def _differ(one: float, other: float, tolerance: float) -> bool:
    return max(one, other) > (1 + tolerance) * min(one, other)


def _reversal(waves: LongWaves) -> list[str]:
    """Waves that are short beside its draft do not reach under a hull. This test needs no long ones."""
    found, hull = waves.found, waves.hull
    longest, shortest = np.abs(found.excitation[0, [0, -1], LOAD_SIZE * waves.place + 2])
    is_short = found.frequencies[-1] ** 2 / waves.gravity * hull.draft > 3
    if found.first_column is not None or not (is_short and shortest > max(2 * longest, 0.1 * hull.area) and hull.area):
        return []
    return [
        f"the heave force is {shortest:.4g} m² over ρg in the shortest waves and {longest:.4g} m² in the longest, so "
        "the first column can hardly be the period. Say what it is with first_column."
    ]


def _tilt(fit: Fitted, index: int, waves: LongWaves, counts: Flags) -> list[str]:
    """The point that the moments are about, and the stiffness of roll and pitch."""
    found, place, hull, origin = fit.found, fit.places[index], fit.hulls[index], fit.origins[index]
    if not counts[3:5].any():
        return []
    point, errors = origin_by_moments(waves, origin)
    if (np.abs(point - origin) > 2 * errors).any():
        return [
            f"the moments are taken to be about {show(origin.round(3))} m, but they fit the shape about "
            f"{show(point.round(2))} m. Give the point that the solver had as origin, or check the shape."
        ]
    if found.stiffness is None:
        return []
    stated, by_waves = found.stiffness[place].diagonal()[3:5], trusted_tilt_stiffness(waves)
    by_shape = hull.stiffness(origin).diagonal()[3:5] if is_same_hull(found, place, hull) else np.full(2, np.nan)
    tolerances, texts = 2 * tilt_tolerances(hull, origin), []
    for axis in np.flatnonzero(counts[3:5]):
        # If its own long waves bear the file out, the shape is a stand-in that has the volume and the waterplane.
        name, wanted = ("its long waves give", by_waves) if np.isfinite(by_waves[axis]) else ("the shape has", by_shape)
        if abs(stated[axis] - wanted[axis]) > tolerances[axis] + MESH_ERROR * abs(stated[axis]):
            texts.append(
                f"the stiffness of buoyancy in {('roll', 'pitch')[axis]} is {stated[axis]:.5g} m⁴ over ρg, and {name} "
                f"{wanted[axis]:.5g} m⁴. Check origin and the body's yaw, and solve with the centre of gravity at "
                "the origin, so that the stiffness holds no weight."
            )
    return texts


def _forces(waves: LongWaves, counts: Flags, *, is_alone: bool) -> list[str]:
    """An obstacle changes the flow past the body, by more than the added mass tells."""
    figures = []
    area = waves.hull.area if waves.found.stiffness is None else waves.found.stiffness[waves.place, 2, 2]
    if counts[2] and (heave := waves.heave(area)) and abs(heave[0] - heave[1]) > _LONG_WAVE_ERROR * heave[2]:
        figures.append(f"the heave force is {heave[0]:.4g} m² over ρg, where the waterplane gives {heave[1]:.4g} m²")
    ratio = waves.surge_ratio
    if is_alone and counts[:2].any() and ratio is not None and abs(ratio - 1) > _LONG_WAVE_ERROR:
        figures.append(f"the force along the waves is {ratio:.3g} times what the volume and the added mass give")
    if not figures:
        return []
    remedy = "Check that it is this body's, finely meshed, and at this scale"
    if waves.found.first_column is None:
        remedy += ", and give first_column or length_scale if WAMIT did not write periods with a scale of 1 m"
    return [f"in the longest waves, from {waves.found.frequencies[0]:.3g} rad/s, {', and '.join(figures)}. {remedy}."]


def _phase(waves: LongWaves, wavenumber: float) -> list[str]:
    distance = waves.distance_from(waves.hull.buoyancy_center)
    share = 0.25 if waves.found.count == 1 else 0.5  # of its size: a neighbour's flow has the phase of its own place
    if distance is None or abs(distance) < max(share * waves.hull.size, _PHASE_ERROR / wavenumber):
        return []
    return [
        f"the long waves' phase is that of a body {abs(distance):.3g} m {'beyond' if distance > 0 else 'before'} this "
        "one. Say with offset how far the bodies stand from their places in the file, and check their order."
    ]


def _overlaps(fit: Fitted) -> list[Finding]:
    found = []
    named: list[tuple[str, Hull]] = [(body.name, hull) for body, hull in zip(fit.bodies, fit.hulls, strict=True)]
    for (name, one), (other_name, other) in combinations(named, 2):
        shared = shared_volume(one.wet, other.wet) if one.wet and other.wet else 0
        if shared > MESH_ERROR * min(one.volume, other.volume):
            text = (
                f"PotentialFlow: the shapes of Body {name!r} and Body {other_name!r} share {shared:.4g} m³ under "
                "water, whose buoyancy then counts twice. Cut one shape from the other with a - b."
            )
            found.append(Finding(text, warns=True))
    return found
