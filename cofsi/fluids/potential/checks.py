"""All that is checked of a model's coefficients, and the faults that solvers' results often have."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import median_filter

from cofsi.fluids.potential.balance import check_balance
from cofsi.fluids.potential.coefficients import Flags
from cofsi.fluids.potential.conversions import DEEPEST
from cofsi.fluids.potential.fitting.shape_checks import check_shapes
from cofsi.fluids.potential.hydrodynamics import Hydrodynamics
from cofsi.fluids.potential.incident import direction, free_waves
from cofsi.fluids.potential.modes import check_modes, moving_modes, rest_kinematics
from cofsi.fluids.potential.radiation import Radiation, impulse_response, remains
from cofsi.model import Model
from cofsi.model.parts.motion import FREEDOMS
from cofsi.records import LOAD_SIZE, Finding
from cofsi.waves import wavenumber
from cofsi.waves.base import train_of

_NEGATIVE, _SPIKE, _LINGERING, _UNKNOWN = 0.02, 0.2, 0.05, 0.02  # of the greatest, or of the waves' energy
_FELT = 1e-3  # of critical damping
_UNMET = 0.05  # of a mode's whole inertia
_OUT_OF_PHASE = 0.2  # rad


def check_coefficients(model: Model, own: Hydrodynamics, step: float, *, nonlinear: bool) -> list[Finding]:
    """Raises `ModelError` for coefficients that cannot give this model's motion."""
    assert model.sea is not None
    train, (moves, at_centers) = free_waves(model), moving_modes(model, own)
    k = wavenumber(train.period, model.sea.depth, model.gravity) if train else 0.0
    # A body that is held or driven is there for its loads.
    counts = moves | [[not body.free] for body in own.bodies]
    buoyancy = own.buoyancy.reshape(-1, LOAD_SIZE)
    if nonlinear:
        rest = rest_kinematics(model)[own.rows]
        buoyancy = np.array([wetted.load(row, None) for wetted, row in zip(own.wetted, rest, strict=True)])
    return [
        *own.found.notes,
        *check_modes(model, own, moves & at_centers, moves & ~at_centers, counts),
        *check_shapes(model, own.fit, counts & ~own.unsolved, k, nonlinear=nonlinear),
        *check_balance(model, own, buoyancy),
        *_check_depth(model, own),
        *_check_start(model, own, k),
        *_check_tables(model, own, step, at_centers),
        *(_check_memory(own, step, at_centers, 2 * math.pi / train.period) if train else []),
    ]


def _check_depth(model: Model, own: Hydrodynamics) -> list[Finding]:
    assert model.sea is not None
    train, depth = free_waves(model), own.found.depth or own.fit.depth
    if math.isclose(depth, model.sea.depth, rel_tol=0.01):
        return []
    period = train.period if train else 2 * math.pi / own.frequencies[len(own.frequencies) // 4]
    theirs, ours = (wavenumber(period, min(each, DEEPEST), model.gravity) for each in (depth, model.sea.depth))
    if math.isclose(theirs, ours, rel_tol=0.02):
        return []
    stated = f"it is for a depth of {depth:g} m" if own.found.depth else f"its long waves fit a depth of {depth:.2g} m"
    if not own.found.depth and depth >= DEEPEST:
        stated = "its long waves fit deep water"
    return [Finding(f"{own.source}: {stated}, and the Sea has {model.sea.depth:g} m. Change one.", warns=True)]


def _check_start(model: Model, own: Hydrodynamics, k: float) -> list[Finding]:
    """The waves load a body as if it were at its rest pose. `k` is their wavenumber, rad/m."""
    found = []
    for body in own.bodies:
        if body.offset and (phase := abs(k * direction(model) @ body.offset)) > _OUT_OF_PHASE:
            text = (
                f"Body {body.name!r} has an offset of {phase / k:.3g} m along the waves, but they load it as at its "
                f"rest pose, {math.degrees(phase):.0f}° out of phase. To place it there, move its shape."
            )
            found.append(Finding(text, warns=True))
    return found


def _check_memory(own: Hydrodynamics, step: float, moves: Flags, frequency: float) -> list[Finding]:
    """The impulse response gives back the tables only if they reach well beyond the waves' frequency (rad/s)."""
    if own.added_mass is None or own.damping is None or not own.frequencies[0] <= frequency <= own.frequencies[-1]:
        return []
    added, damping = (
        make_interp_spline(own.frequencies, table, k=1)(frequency).diagonal() for table in (own.added_mass, own.damping)
    )
    met_added, met_damping = (each.diagonal() for each in Radiation(own, step).coefficients(frequency))
    inertia = np.hypot(own.masses.diagonal() + added, damping / frequency)
    errors = moves.ravel() * np.hypot(met_added - added, (met_damping - damping) / frequency) / inertia
    if errors.max() <= _UNMET:
        return []
    body, mode = divmod(int(errors.argmax()), LOAD_SIZE)
    text = (
        f"{own.source}: at the waves' {frequency:.3g} rad/s, the radiation force on {own.bodies[body].name}."
        f"{FREEDOMS[mode]} misses the tables' by {100 * errors.max():.0f} % of its inertia. Solve at closer "
        f"frequencies, and beyond {own.frequencies[-1]:.3g} rad/s until the damping has died out, or give a shorter dt."
    )
    return [Finding(text, warns=True)]


def _check_tables(model: Model, own: Hydrodynamics, step: float, moves: Flags) -> list[Finding]:
    """Only the modes that can move count, and the frequencies that the step can hold."""
    texts, held = [], own.frequencies < np.pi / step
    frequencies, tails = own.frequencies[held], remains(impulse_response(own, step))
    modes = [(body, name) for body in own.bodies for name in FREEDOMS]
    faults: dict[str, list[str]] = {}
    for row, (body, name) in enumerate(modes):
        if not moves.flat[row]:
            continue
        mode = f"{body.name}.{name}"
        if own.damping is not None:
            damping = own.damping[held, row, row]
            if not (np.abs(damping) > _FELT * 2 * own.masses[row, row] * frequencies).any():
                continue
            smooth = median_filter(damping, 5, mode="nearest")
            if -damping.min() > _NEGATIVE * smooth.max():
                faults.setdefault("negative", []).append(f"{mode} at {frequencies[damping.argmin()]:.3g} rad/s")
            if (spikes := np.abs(damping - smooth)).max() > _SPIKE * smooth.max():
                faults.setdefault("spike", []).append(f"{mode} at {frequencies[spikes.argmax()]:.3g} rad/s")
        if (tail := tails[int(0.8 * len(tails)), row]) > _LINGERING:
            faults.setdefault("tail", []).append(
                f"{mode} keeps {100 * tail:.0f} % after {0.8 * step * len(tails):.3g} s"
            )
    remedies = {
        "negative": "the radiation damping is negative, which feeds energy in ({}). Refine the mesh, or add a lid.",
        "spike": "the damping has spikes, as irregular frequencies make them ({}). Solve with a lid, or more finely.",
        "tail": "the impulse response does not decay ({}). Solve at closer frequencies, and with a lid.",
    }
    texts += [
        remedies[kind].format("; ".join(places[:3]) + "; ..." * (len(places) > 3)) for kind, places in faults.items()
    ]
    if model.sea and model.sea.waves:
        train = train_of(model.sea.waves, model.sea.depth, model.gravity)
        own.excitation(own.frequencies[:1], model.sea.waves.heading)  # refuses a heading that it lacks
        energy = np.abs(train.amplitudes) ** 2
        beyond = (train.frequencies < own.frequencies[0]) | (train.frequencies > own.frequencies[-1])
        if (share := energy[beyond].sum() / energy.sum()) > _UNKNOWN:
            span = f"{own.frequencies[0]:.3g} to {own.frequencies[-1]:.3g} rad/s"
            texts.append(f"{100 * share:.0f} % of the waves' energy lies outside its {span}. Solve over a wider range.")
    return [Finding(f"{own.source}: {text}", warns=True) for text in texts]
