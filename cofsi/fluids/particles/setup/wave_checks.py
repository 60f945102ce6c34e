"""Check that the particle spacing resolves the waves, and that the wave theory holds for them."""

import math

import numpy as np

from cofsi.arguments import show
from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.spacing import WAVE_TABLE_SPACING
from cofsi.model import Model
from cofsi.records import Finding
from cofsi.waves import FocusedWaves, IrregularWaves, RegularWaves, Train, Waves, breaking_height, wavenumber
from cofsi.waves.base import SummedWaves, train_of
from cofsi.waves.dispersion import group_speed
from cofsi.waves.orbits import resolved, system_spectra

_MIN_HEIGHT = 4  # the wave height H/dp under which a warning is given. Empirical
_MAX_UNRESOLVED = 0.04  # of a system's energy, or 2 % of its Hm0; more gives a warning
_LEVEL_TOLERANCE = 0.05  # of the change of level in a Sea's box over the offset of the body that causes it
_URSELL_LIMIT = 8 * math.pi**2 / 3  # beyond it a second-order Stokes wave has a secondary crest in its trough


def check_waves(model: Model, dp: float, box: SeaBox | None, coarsest: float | None = None) -> list[Finding]:
    """`coarsest` is the spacing (m) of the level through which the waves come, if there are several."""
    found = []
    if box:
        corners = (show(corner.round(4)) for corner in (*box.water.bounds, *box.inner))
        found.append(Finding("Sea: the water from {} to {} is simulated, and is free from {} to {}.".format(*corners)))
        found += [_tell_following(box), *_check_level(model, box)]
    if model.incident_waves is None:
        return found
    waves, depth = model.incident_waves
    systems = _systems(waves)
    for owner, system in systems:
        found += _check_size(owner, system, depth, model.gravity, dp, coarsest or dp, in_sea=box is not None)
    if not (model.tank and model.paddle):
        return found
    train = train_of(waves, depth, model.gravity)
    rise = np.abs(train.amplitudes).sum() if isinstance(waves, RegularWaves) else train.crest
    if (crest := depth + rise) > model.tank.size[-1]:
        owner = "The sum of waves" if len(systems) > 1 else systems[0][0]
        text = f"{owner}: the crests reach z = {crest:.3g} m, and the Tank is {model.tank.size[-1]:g} m high."
        found.append(Finding(f"{text} Make it higher.", warns=True))
    for owner, group in systems:
        if isinstance(group, FocusedWaves):
            # Waves of twice the peak frequency must have time to get there.
            speed = group_speed(group.tp / 2, depth, model.gravity)
            if group.time < (needed := group.ramp + (group.at - model.paddle.at) / speed):
                text = f"{owner}: time is {group.time:g} s, too early for the short waves to reach x = {group.at:g} m."
                found.append(Finding(f"{text} Give {needed:.3g} s or later.", warns=True))
    return found


def wave_spacings(model: Model) -> tuple[float, float]:
    """The greatest dp and the greatest spacing of a coarser level (m) at which the model's waves give no warning."""
    assert model.incident_waves is not None
    (waves, depth), limits = model.incident_waves, []
    for _, system in _systems(waves):
        train = train_of(system, depth, model.gravity)
        coarsest = _unresolved(train.first_harmonic(), 1.0)[1]
        limits.append((min(_height(system, train) / _MIN_HEIGHT, coarsest), coarsest))
    finest, coarsest = np.min(limits, axis=0).tolist()
    return finest, coarsest


def _height(waves: Waves, train: Train) -> float:
    return waves.hs if isinstance(waves, IrregularWaves) else train.height


def _systems(waves: Waves) -> list[tuple[str, Waves]]:
    """The parts of a sum, or else the waves themselves, each with its name in a message."""
    if not isinstance(waves, SummedWaves):
        return [(type(waves).__name__, waves)]
    return [(f"{type(part).__name__} (part {n} of the sum)", part) for n, part in enumerate(waves.parts, start=1)]


def _tell_following(box: SeaBox) -> Finding:
    if not box.follows:
        return Finding(f"Sea: the box stays in its place, since {box.held_by}.")
    only = f" along {'xy'[box.leeway.argmin()]} alone, since {box.held_by}" * bool(box.held_by)
    return Finding(f"Sea: the box follows the bodies if they drift{only}.")


def _check_level(model: Model, box: SeaBox) -> list[Finding]:
    """A closed box changes its level by what a body displaces, where the open sea would not."""
    rows = zip(model.bodies, model.initial_kinematics(), strict=True)
    lift = max((abs(row[2] - body.center_of_mass[-1]) for body, row in rows if body.wet), default=0.0)
    if (level := abs(box.water.upper[-1])) <= _LEVEL_TOLERANCE * lift or not lift:
        return []
    text = (
        f"Sea: a body starts {lift:.3g} m above or below its rest. No water leaves the simulated box, so that moves "
        f"its level by {level:.3g} m, and the first swings are off by about {100 * level / lift:.0f} %. Give SPH a "
        f"box with {level / lift / _LEVEL_TOLERANCE:.2g} times the surface area, or more."
    )
    return [Finding(text, warns=True)]


def _check_size(
    owner: str, waves: Waves, depth: float, gravity: float, dp: float, coarsest: float, *, in_sea: bool
) -> list[Finding]:
    train = train_of(waves, depth, gravity)
    label, height = "hs" if isinstance(waves, IrregularWaves) else "height", _height(waves, train)
    length = 2 * math.pi / wavenumber(train.period, depth, gravity)
    limit = breaking_height(train.period, depth, gravity)
    text = f"{owner}: {label} is {height:g} m, which is {height / dp:.3g} dp"
    is_low = height < _MIN_HEIGHT * dp * (1 - 1e-9)
    text += f". Below {_MIN_HEIGHT} dp waves fade and distort." if is_low else f", and they need {_MIN_HEIGHT}."
    share, sufficient_dp = _unresolved(train.first_harmonic(), coarsest)
    if share:
        fate = "which the Sea's box leaves out" if in_sea else "too short for the particles"
        shortest = 2 * math.pi * WAVE_TABLE_SPACING * coarsest
        text += (
            f" Components shorter than {shortest:.3g} m, {fate}, hold {float(f'{100 * share:.2g}'):g} % of the energy."
        )
    if warns := bool(is_low or share > _MAX_UNRESOLVED):
        text += f" Use dp={min(height / _MIN_HEIGHT, sufficient_dp):.3g} or less"
        text += f", and coarsest={sufficient_dp:.3g} or less." if coarsest > dp else "."
    found = [Finding(text, warns)]
    found.append(Finding(f"{owner}: they are {length:.3g} m long, and would break at a height of {limit:.3g} m."))
    if getattr(waves, "theory", "") == "stokes2" and (ursell := height * length**2 / depth**3) > _URSELL_LIMIT:
        other = ', or use theory="stream"' * (owner == RegularWaves.__name__)  # which no sum takes
        text = (
            f"{owner}: the Ursell number H L²/h³ is {ursell:.0f}, and second-order theory holds up to "
            f"{_URSELL_LIMIT:.0f}, so these waves will change form. Lower the height or the period, or deepen the "
            f"water{other}."
        )
        found.append(Finding(text, warns=True))
    return found


def _unresolved(train: Train, dp: float) -> tuple[float, float]:
    """The fraction of the energy in components that are too short for dp, and the dp (m) at which that is allowed.

    Of a focused group and its background, the worse one counts.
    """
    shares, needed = [], []
    for k, fractions in system_spectra(train):
        shares.append(float(fractions[~resolved(k, WAVE_TABLE_SPACING * dp)].sum()))
        falling = np.argsort(-k)
        needed.append(float(k[falling][np.cumsum(fractions[falling]) > _MAX_UNRESOLVED][0]))
    return max(shares), 0.99 / (WAVE_TABLE_SPACING * max(needed))  # with room for rounding to three digits
