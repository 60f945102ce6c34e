"""Strong coupling: iterate a time step until the bodies accelerate as the fluid assumed. See docs/coupling.md."""

from collections.abc import Callable

import numpy as np

from cofsi.coupling.relaxation import Aitken, Fixed, Jacobian, Trial, fitted
from cofsi.coupling.settings import Coupling
from cofsi.errors import SimulationError
from cofsi.model import BeamSegment, Body, Model
from cofsi.model.parts.motion import FREEDOMS
from cofsi.records import LOAD_SIZE, Array, Channel, State

Response = Callable[[Array], Array]
"""A map from accelerations to loads, or the reverse. Both have a row for each body."""

_DIVERGED = 1e4  # times a time step's first residual counts as divergence; empirical


class Iteration:
    """The fixed-point iteration on the free degrees of freedom of the wetted bodies.

    Rotations are scaled by the body's radius, so that all entries of a vector have one unit.
    """

    def __init__(self, model: Model, coupling: Coupling, respond: Response | None) -> None:
        """`respond` is `Incompressible.respond` of a fluid before its first time step, or None for any other fluid."""
        self._model, self._coupling, self._respond = model, coupling, respond
        dofs = [(row, dof) for row, body in enumerate(model.bodies) for dof in _free_dofs(body)] if respond else []
        self._indices = np.array([row * LOAD_SIZE + dof for row, dof in dofs], int)
        radii = [float(np.linalg.norm(np.ptp(body.shape.bounds, axis=0))) / 2 for body in model.bodies]
        self._lever_arms = np.array([radii[row] if dof >= 3 else 1.0 for row, dof in dofs])
        self._guess, self._added_mass = np.zeros(len(dofs)), np.zeros((len(dofs), len(dofs)))
        updates = {"fixed": Fixed(coupling.relaxation), "aitken": Aitken(coupling.relaxation)}
        self._update: Fixed | Jacobian = updates.get(coupling.scheme) or Jacobian(len(dofs))
        self._last, self.total = np.zeros(2), 0  # the last step's iterations and residual, and all iterations
        self._recorded = [at for at, (row, _) in enumerate(dofs) if not isinstance(model.bodies[row], BeamSegment)]
        width = "/m" * (model.dimension == 2)
        self.channels = tuple(Channel("coupling", name, "1") for name in ("iterations", "residual")) + tuple(
            Channel(model.bodies[row].name, f"added_{FREEDOMS[dof]}", ("kg m²" if dof >= 3 else "kg") + width)
            for row, dof in (dofs[index] for index in self._recorded)
        )
        if respond and dofs:
            # A unit acceleration in each degree of freedom gives the added-mass matrix, which the steps update.
            loads = np.array([self._vector(respond(self._rows(unit))) for unit in np.eye(len(dofs))])
            loads -= self._vector(respond(self._rows(self._guess)))
            self._added_mass = -loads.T

    def solve(self, time: float, loads: Array, move: Response) -> None:
        """Iterate one time step. `move` advances the bodies from its start, and the last such call is accepted."""
        if self._respond is None or not len(self._indices):
            # The midpoint loads follow from the step's start, so a second trial would repeat the first.
            move(loads)
            self._last[:], self.total = (1, 0), self.total + 1
            return
        trials, guess = list[Trial](), self._guess
        while True:
            loads = self._respond(self._rows(guess))
            if not self.total and not trials and isinstance(self._update, Jacobian):
                self._update.memory = self._mobility(loads, move)
            trials.append(Trial(guess, self._vector(loads), self._accelerations(move(loads))))
            guesses, reactions = [trial.guess for trial in trials], [-trial.loads for trial in trials]
            self._added_mass = fitted(self._added_mass, guesses, reactions)
            scale = max(float(np.abs(trials[-1].result).max()), self._model.gravity or 1e-3)
            first, last = (float(np.abs(trial.residual).max()) for trial in (trials[0], trials[-1]))
            if last <= self._coupling.tolerance * scale:
                break
            if len(trials) >= self._coupling.max_iterations or not last < _DIVERGED * max(first, self._model.gravity):
                raise self._failure(time, trials, last / scale)
            guess = guess + self._update.correction(trials, self._added_mass)
        self._guess, self._last[:], self.total = guess, (len(trials), last / scale), self.total + len(trials)

    def sample(self) -> Array:
        return np.append(self._last, (self._added_mass.diagonal() * self._lever_arms**2)[self._recorded])

    def state(self) -> State:
        kept = {"guess": self._guess, "added_mass": self._added_mass, "memory": self._update.memory, "last": self._last}
        return {name: array.copy() for name, array in kept.items()} | {"total": np.array(self.total)}

    def restore(self, state: State) -> None:
        self._guess, self._added_mass = state["guess"].copy(), state["added_mass"].copy()
        self._update.memory, self._last, self.total = state["memory"].copy(), state["last"].copy(), int(state["total"])

    def _rows(self, accelerations: Array) -> Array:
        rows = np.zeros((len(self._model.bodies), LOAD_SIZE))
        rows.flat[self._indices] = accelerations / self._lever_arms
        return rows

    def _vector(self, loads: Array) -> Array:
        return loads.ravel()[self._indices] / self._lever_arms

    def _accelerations(self, rows: Array) -> Array:
        return rows.ravel()[self._indices] * self._lever_arms

    def _mobility(self, loads: Array, move: Response) -> Array:
        """The mobility matrix W: the accelerations under unit loads, with the effect of links and beams."""
        base, columns = self._accelerations(move(loads)), []
        for index, lever_arm in zip(self._indices, self._lever_arms, strict=True):
            force, more = self._model.bodies[index // LOAD_SIZE].mass, loads.copy()
            more.flat[index] += force * lever_arm
            columns.append((self._accelerations(move(more)) - base) / force)
        return np.transpose(columns)

    def _failure(self, time: float, trials: list[Trial], residual: float) -> SimulationError:
        worst = int(np.nan_to_num(np.abs(trials[-1].residual), nan=np.inf).argmax())
        row, dof = divmod(int(self._indices[worst]), LOAD_SIZE)
        body, coupling = self._model.bodies[row], self._coupling
        remedy = "Shorten the time step, or give a Coupling with more max_iterations or a wider tolerance."
        if coupling.scheme != "jacobian":
            remedy = 'Give coupling="jacobian", or a Coupling with less relaxation or more max_iterations.'
        return SimulationError(
            f"At t = {time:g} s the {coupling.scheme!r} coupling did not converge: after {len(trials)} iterations the "
            f"residual is {residual:.3g}, in {FREEDOMS[dof]} of {body.title}, and the tolerance is "
            f"{coupling.tolerance:g}. {remedy}"
        )


def _free_dofs(body: Body) -> list[int]:
    """The indices of a wetted body's free degrees of freedom. Two free angles can rotate it about any axis."""
    dofs = [dof for dof, name in enumerate(FREEDOMS) if name in body.free and body.wet and body.motion is None]
    return sorted({*dofs, 3, 4, 5}) if sum(dof >= 3 for dof in dofs) > 1 else dofs
