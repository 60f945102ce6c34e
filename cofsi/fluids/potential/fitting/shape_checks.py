"""Checks of a file's hydrostatics and long-wave excitation against the bodies' shapes."""

import math
from itertools import combinations

import numpy as np

from cofsi.arguments import show
from cofsi.fluids.potential.coefficients import Flags
from cofsi.fluids.potential.fitting.fit import Fitted, long_wave_stiffness, origin_by_moments, roll_pitch_tolerances
from cofsi.fluids.potential.fitting.long_waves import LongWaves
from cofsi.fluids.potential.fitting.placement import MESH_ERROR, is_same_hull
from cofsi.model import Model
from cofsi.model.geometry.booleans import shared_volume
from cofsi.records import LOAD_SIZE, Finding

# Empirical relative tolerances between a shape and the file's: where the shape gives loads, by default, and for a
# stand-in, which gives none, on a body with the mass of the file's volume.
_WHERE_USED, _BY_DEFAULT, _AS_STAND_IN = 0.05, 0.1, 0.5
_LONG_WAVE_ERROR = 0.25  # well beyond what the limits and a coarse mesh leave
_PHASE_ERROR = 0.1  # rad, in the sea's waves


def check_shapes(model: Model, fit: Fitted, matters: Flags, wavenumber: float, *, nonlinear: bool) -> list[Finding]:
    """`matters` flags each body's modes whose loads the run is for. `wavenumber` is the sea's (rad/m), or 0."""
    results = []
    for index, waves in enumerate(fit.long_waves(model)):
        body, texts = fit.bodies[index], _reversal(waves) or _roll_and_pitch(fit, index, waves, matters[index])
        statics = _hydrostatics(fit, index, body.mass / model.density, nonlinear=nonlinear)
        if wavenumber:
            forces = _forces(waves, matters[index], is_alone=not model.obstacles)
            texts += forces if forces or model.obstacles else _phase(waves, wavenumber)
        # One cause spoils them all, and the first names it best.
        findings = statics if any(each.warns for each in statics) else statics + [Finding(each, True) for each in texts]
        results += [Finding(f"{fit.bem.source}, for Body {body.name!r}: {each.text}", each.warns) for each in findings]
    if nonlinear or fit.bem.volumes is None:
        results += _overlaps(fit)
    return results


def _hydrostatics(fit: Fitted, index: int, mass_volume: float, *, nonlinear: bool) -> list[Finding]:
    """Compare volume, waterplane area and centre of buoyancy. `mass_volume` is the body's mass over ρ, m³."""
    bem, file_index, hull = fit.bem, fit.file_indices[index], fit.hulls[index]
    fits_mass = bem.volumes is not None and math.isclose(bem.volumes[file_index], mass_volume, rel_tol=_WHERE_USED)
    tolerance = _AS_STAND_IN if fits_mass else _BY_DEFAULT
    if nonlinear or bem.stiffness is None:
        tolerance = _WHERE_USED
    figures, is_off = [], False
    if bem.volumes is not None:
        figures.append(f"displaces {bem.volumes[file_index]:.5g} m³, and the shape {hull.volume:.5g} m³")
        is_off |= _differ(bem.volumes[file_index], hull.volume, tolerance)
    if bem.stiffness is not None:
        area = bem.stiffness[file_index, 2, 2]
        figures.append(f"has a waterplane of {area:.5g} m², and the shape of {hull.area:.5g} m²")
        is_off |= _differ(area, hull.area, tolerance) and abs(area - hull.area) > 1e-3 * hull.size**2
    if bem.buoyancy_centers is not None:
        apart = np.abs(bem.buoyancy_centers[file_index] - hull.buoyancy_center) / (hull.size, hull.size, hull.height)
        if apart.max() > tolerance / 2:
            theirs, ours = (show(each.round(3)) for each in (bem.buoyancy_centers[file_index], hull.buoyancy_center))
            figures, is_off = [*figures, f"has its centre of buoyancy at {theirs} m, and the shape at {ours} m"], True
    if not figures:
        return []
    text = f"the file's body {'; it '.join(figures)}."
    if not is_off:
        return [Finding(text)]
    remedy = "Check the file's scale, draft and order of bodies"
    if bem.length_scale is None and bem.stiffness is not None and hull.area and area > 0:
        remedy += f", or give length_scale={math.sqrt(hull.area / area):.3g} if WAMIT had that"
    uses = {"buoyancy": bem.volumes is None, "stiffness": bem.stiffness is None}
    used = "buoyancy and the waves' pressure" if nonlinear else " and ".join(name for name in uses if uses[name])
    return [Finding(f"{text} The shape gives {f'the {used}' if used else 'no loads'} here. {remedy}.", warns=True)]


def _differ(one: float, other: float, tolerance: float) -> bool:
    return max(one, other) > (1 + tolerance) * min(one, other)


def _reversal(waves: LongWaves) -> list[str]:
    """Detect frequencies that were read as periods: the heave force must vanish in waves short beside the draft."""
    bem, hull = waves.bem, waves.hull
    longest, shortest = np.abs(bem.excitation[0, [0, -1], LOAD_SIZE * waves.file_index + 2])
    is_short = bem.frequencies[-1] ** 2 / waves.gravity * hull.draft > 3
    if bem.first_column is not None or not (is_short and shortest > max(2 * longest, 0.1 * hull.area) and hull.area):
        return []
    return [
        f"the heave force is {shortest:.4g} m² over ρg in the shortest waves and {longest:.4g} m² in the longest, so "
        "the first column can hardly be the period. Say what it is with first_column."
    ]


def _roll_and_pitch(fit: Fitted, index: int, waves: LongWaves, matters: Flags) -> list[str]:
    """Check the moments' reference point, and the hydrostatic stiffness in roll and pitch."""
    bem, file_index, hull, origin = fit.bem, fit.file_indices[index], fit.hulls[index], fit.origins[index]
    if not matters[3:5].any():
        return []
    point, errors = origin_by_moments(waves, origin)
    if (np.abs(point - origin) > 2 * errors).any():
        return [
            f"the moments are taken to be about {show(origin.round(3))} m, but they fit the shape about "
            f"{show(point.round(2))} m. Give the point that the solver had as origin, or check the shape."
        ]
    if bem.stiffness is None:
        return []
    stated, by_waves = bem.stiffness[file_index].diagonal()[3:5], long_wave_stiffness(waves)
    by_shape = hull.stiffness(origin).diagonal()[3:5] if is_same_hull(bem, file_index, hull) else np.full(2, np.nan)
    tolerances, texts = 2 * roll_pitch_tolerances(hull, origin), []
    for axis in np.flatnonzero(matters[3:5]):
        # If its own long waves bear the file out, the shape is a stand-in that has the volume and the waterplane.
        name, wanted = ("its long waves give", by_waves) if np.isfinite(by_waves[axis]) else ("the shape has", by_shape)
        if abs(stated[axis] - wanted[axis]) > tolerances[axis] + MESH_ERROR * abs(stated[axis]):
            texts.append(
                f"the stiffness of buoyancy in {('roll', 'pitch')[axis]} is {stated[axis]:.5g} m⁴ over ρg, and {name} "
                f"{wanted[axis]:.5g} m⁴. Check origin and the body's yaw, and solve with the centre of gravity at "
                "the origin, so that the stiffness holds no weight."
            )
    return texts


def _forces(waves: LongWaves, matters: Flags, *, is_alone: bool) -> list[str]:
    """Compare the forces with their long-wave limits. Obstacles change the surge force, so it needs `is_alone`."""
    figures = []
    area = waves.hull.area if waves.bem.stiffness is None else waves.bem.stiffness[waves.file_index, 2, 2]
    if matters[2] and (heave := waves.heave(area)) and abs(heave[0] - heave[1]) > _LONG_WAVE_ERROR * heave[2]:
        figures.append(f"the heave force is {heave[0]:.4g} m² over ρg, where the waterplane gives {heave[1]:.4g} m²")
    ratio = waves.surge_ratio
    if is_alone and matters[:2].any() and ratio is not None and abs(ratio - 1) > _LONG_WAVE_ERROR:
        figures.append(f"the force along the waves is {ratio:.3g} times what the volume and the added mass give")
    if not figures:
        return []
    remedy = "Check that it is this body's, finely meshed, and at this scale"
    if waves.bem.first_column is None:
        remedy += ", and give first_column or length_scale if WAMIT did not write periods with a scale of 1 m"
    return [f"in the longest waves, from {waves.bem.frequencies[0]:.3g} rad/s, {', and '.join(figures)}. {remedy}."]


def _phase(waves: LongWaves, wavenumber: float) -> list[str]:
    distance = waves.distance_from(waves.hull.buoyancy_center)
    fraction = 0.25 if waves.bem.count == 1 else 0.5  # of its size: a neighbour's flow has the neighbour's phase
    if distance is None or abs(distance) < max(fraction * waves.hull.size, _PHASE_ERROR / wavenumber):
        return []
    return [
        f"the long waves' phase is that of a body {abs(distance):.3g} m {'beyond' if distance > 0 else 'before'} this "
        "one. Say with offset how far the bodies stand from their positions in the file, and check their order."
    ]


def _overlaps(fit: Fitted) -> list[Finding]:
    texts = []
    for (first, one), (second, other) in combinations(zip(fit.bodies, fit.hulls, strict=True), 2):
        shared = shared_volume(one.wet, other.wet) if one.wet and other.wet else 0
        if shared > MESH_ERROR * min(one.volume, other.volume):
            texts.append(
                f"PotentialFlow: the shapes of Body {first.name!r} and Body {second.name!r} share {shared:.4g} m³ "
                "under water, whose buoyancy then counts twice. Cut one shape from the other with a - b."
            )
    return [Finding(text, warns=True) for text in texts]
