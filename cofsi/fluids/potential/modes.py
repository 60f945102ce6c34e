"""Which modes of the wet bodies can move, and whether the coefficients have them."""

import math
from collections.abc import Callable, Collection

import numpy as np
from scipy.linalg import block_diag, null_space

from cofsi.errors import ModelError
from cofsi.fluids.potential.coefficients import Flags
from cofsi.fluids.potential.hydrodynamics import Hydrodynamics, displacements, shift_by
from cofsi.model import BeamSegment, Body, Model
from cofsi.model.parts.motion import FREEDOMS, moving
from cofsi.multibody.body_points import with_ground
from cofsi.multibody.constraints import all_constraints, jacobian
from cofsi.records import LOAD_SIZE, POSITION, RATES, Array, Finding

MODES = ("surge", "sway", "heave", "roll", "pitch", "yaw")
_ODD = ((0, 4, 5), (1, 3, 5))  # the modes that change sign in a mirror that is square to x, and to y
_SAMPLE_TIMES = np.geomspace(1e-3, 1e4, 60).tolist()  # s


def free_motions(model: Model, kinematics: Array, held: Collection[Body] = ()) -> Array:
    """Orthonormal velocities of all bodies that their joints and locks allow, (bodies, 6, motions).

    Driven bodies move as their motions do, and those that are `held` not at all.
    """
    bases = [np.zeros((LOAD_SIZE, 0)) if body in held else _own_motions(body) for body in model.bodies]
    basis = block_diag(*bases)
    # Beams bend, so their blocks tie nothing.
    rigid = [body for body in model.bodies if not isinstance(body, BeamSegment)]
    ties = [each for each in all_constraints(model, kinematics) if max(each.a.body, each.b.body) < len(rigid)]
    if ties and basis.size:
        rows = jacobian(ties, with_ground(kinematics))[:, :-1].reshape(-1, len(basis))
        basis = basis @ null_space(rows @ basis, rcond=1e-9)
    return np.asarray(basis.reshape(len(model.bodies), LOAD_SIZE, basis.shape[1]))


def _own_motions(body: Body) -> Array:
    if body.motion is None:
        return np.eye(LOAD_SIZE)[:, : 0 if isinstance(body, BeamSegment) else LOAD_SIZE]
    driven = [FREEDOMS.index(name) for name in moving(body.motion) if _moves(getattr(body.motion, name))]
    return shift_by(np.subtract(body.center_of_mass, body.motion.center or body.center_of_mass))[:, driven]


def _moves(function: Callable[[float], float]) -> bool:
    """A motion that is always zero is a usual way to hold a body."""
    try:
        return any(function(time) != function(0.0) for time in _SAMPLE_TIMES)
    except Exception:  # the run reports that, if it comes to such a time
        return True


def moving_modes(model: Model, own: Hydrodynamics) -> tuple[Flags, Flags]:
    """The modes that can move, (bodies, 6): at the coefficients' own points, and at the centres of mass."""
    motions = free_motions(model, rest_kinematics(model))[own.rows]
    at_origins, at_centers = (np.abs(each).max(axis=2, initial=0) > 1e-6 for each in (own.shifts @ motions, motions))
    return at_origins, at_centers


def rest_kinematics(model: Model) -> Array:
    rows = np.zeros_like(model.initial_kinematics())
    rows[:, POSITION], rows[:, POSITION.stop] = [body.center_of_mass for body in model.bodies], 1
    return rows


def check_modes(model: Model, own: Hydrodynamics, moves: Flags, swung: Flags, counts: Flags) -> list[Finding]:
    """Refuses a mode that moves and was not solved, and names the loads that are incomplete for want of others.

    `moves` marks the modes that can move, `swung` those that only do so since the body turns about another point than
    the file's, and `counts` those whose loads the run is for.
    """
    found, unsolved = [], own.unsolved
    if unsolved.any():
        unsolved = unsolved & ~_quiet_by_symmetry(model, own, moves)
    # BEMIO fills in zeros. No body lacks added mass in a translation, but a round one does in its rotations.
    inertia = own.found.infinite if own.found.added_mass is None else np.abs(own.found.added_mass).max(axis=0)
    assert inertia is not None
    empty = (inertia.diagonal() == 0).reshape(-1, LOAD_SIZE)[own.places] & counts & ~own.unsolved
    empty[:, 3:] &= [[np.ptp(body.inertia.diagonal()) > 1e-3 * body.inertia.max()] * 2 + [False] for body in own.bodies]
    for body, lacking, zeros, can_move, swings in zip(own.bodies, unsolved, empty, moves, swung, strict=True):
        if (lacking & can_move).any():
            raise ModelError(
                f"{own.source} lacks {_listed(lacking & can_move)} of Body {body.name!r}, in which it "
                f"{'is driven' if body.motion else 'can move'}. Solve for that too, or lock it with free."
            )
        if (lacking & swings).any():
            text = (
                f"{own.source} lacks {_listed(lacking & swings)} of Body {body.name!r}, which it has at the file's "
                "point when it turns. So its inertia and its loads are incomplete. Solve for all six modes."
            )
            found.append(Finding(text, warns=True))
        elif (lacking | zeros).any():
            loads = ", ".join(np.array(["fx", "fy", "fz", "mx", "my", "mz"])[lacking | zeros])
            text = (
                f"{own.source} has no coefficients for {_listed(lacking | zeros)} of Body {body.name!r}. So its "
                f"{loads}, and the joints' loads from them, lack the waves and the radiation. Solve for all six modes."
            )
            found.append(Finding(text, warns=True))
    return found


def _listed(flags: Flags) -> str:
    return " and ".join(", ".join(np.array(MODES)[flags]).rsplit(", ", 1))


def _quiet_by_symmetry(model: Model, own: Hydrodynamics, moves: Flags) -> Flags:
    """The modes that have no load, since hulls, waves and start are all their own mirror images: (6,).

    Lines and links may still move them, which the solver watches for.
    """
    quiet, start = np.zeros(LOAD_SIZE, bool), model.initial_kinematics()[own.rows]
    is_stirred = (np.abs(displacements(own, start).reshape(-1, LOAD_SIZE)) + np.abs(start[:, RATES])) > 1e-6
    is_stirred |= moves & [[body.motion is not None] for body in own.bodies]
    waves = model.sea and model.sea.waves
    for axis, odd in enumerate(map(list, _ODD)):
        level, across = own.origins[0, axis], (math.cos, math.sin)[axis](waves.heading) if waves else 0
        if abs(across) < 1e-6 and not is_stirred[:, odd].any() and own.found.count == len(own.bodies):
            quiet[odd] |= all(hull.is_symmetric(axis, level) for hull in own.fit.hulls)
    return quiet
