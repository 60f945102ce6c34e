"""Repeat a step until the bodies move as the fluid assumed. docs/coupling.md has the method."""

from collections.abc import Callable

import numpy as np

from cofsi.coupling.relaxation import Aitken, Fixed, Jacobian, Trial, fitted
from cofsi.coupling.settings import Coupling
from cofsi.errors import SimulationError
from cofsi.model import BeamSegment, Body, Model
from cofsi.model.parts.motion import FREEDOMS
from cofsi.records import LOAD_SIZE, Array, Channel, State

Response = Callable[[Array], Array]
"""Loads for accelerations, or the reverse. Both have a row for each body."""

_RUNAWAY = 1e4  # times the first residual of the step


class Iteration:
    """Its vectors hold the free ways of the wet bodies, with turns scaled to what they do at the body's surface."""

    def __init__(self, model: Model, coupling: Coupling, respond: Response | None) -> None:
        """`respond` is that of an incompressible fluid, before its first step."""
        self._model, self._coupling, self._respond = model, coupling, respond
        ways = [(row, way) for row, body in enumerate(model.bodies) for way in _free_ways(body)] if respond else []
        self._places = np.array([row * LOAD_SIZE + way for row, way in ways], int)
        radii = [float(np.linalg.norm(np.ptp(body.shape.bounds, axis=0))) / 2 for body in model.bodies]
        self._arms = np.array([radii[row] if way >= 3 else 1.0 for row, way in ways])
        self._guess, self._added_mass = np.zeros(len(ways)), np.zeros((len(ways), len(ways)))
        rules = {"fixed": Fixed(coupling.relaxation), "aitken": Aitken(coupling.relaxation)}
        self._rule: Fixed | Jacobian = rules.get(coupling.scheme) or Jacobian(len(ways))
        self._last, self.total = np.zeros(2), 0  # the last step's iterations and residual, and all iterations
        self._shown = [place for place, (row, _) in enumerate(ways) if not isinstance(model.bodies[row], BeamSegment)]
        width = "/m" * (model.dimension == 2)
        self.channels = tuple(Channel("coupling", name, "1") for name in ("iterations", "residual")) + tuple(
            Channel(model.bodies[row].name, f"added_{FREEDOMS[way]}", ("kg m²" if way >= 3 else "kg") + width)
            for row, way in (ways[place] for place in self._shown)
        )
        if respond and ways:
            # One trial for each way gives the whole matrix, which the steps then keep up to date.
            loads = np.array([self._vector(respond(self._rows(unit))) for unit in np.eye(len(ways))])
            loads -= self._vector(respond(self._rows(self._guess)))
            self._added_mass = -loads.T

    def solve(self, time: float, loads: Array, move: Response) -> None:
        """`move` takes the bodies through the step from its start. Its last call is the one that stands."""
        if self._respond is None or not len(self._places):
            # The loads of the step's middle follow from its start, so a second trial would repeat the first.
            move(loads)
            self._last[:], self.total = (1, 0), self.total + 1
            return
        trials, guess = list[Trial](), self._guess
        while True:
            loads = self._respond(self._rows(guess))
            if not self.total and not trials and isinstance(self._rule, Jacobian):
                self._rule.memory = self._mobility(loads, move)
            trials.append(Trial(guess, self._vector(loads), self._accelerations(move(loads))))
            guesses, reactions = [trial.guess for trial in trials], [-trial.loads for trial in trials]
            self._added_mass = fitted(self._added_mass, guesses, reactions)
            scale = max(float(np.abs(trials[-1].result).max()), self._model.gravity or 1e-3)
            first, last = (float(np.abs(trial.residual).max()) for trial in (trials[0], trials[-1]))
            if last <= self._coupling.tolerance * scale:
                break
            if len(trials) >= self._coupling.max_iterations or not last < _RUNAWAY * max(first, self._model.gravity):
                raise self._failure(time, trials, last / scale)
            guess = guess + self._rule.correction(trials, self._added_mass)
        self._guess, self._last[:], self.total = guess, (len(trials), last / scale), self.total + len(trials)

    def sample(self) -> Array:
        return np.append(self._last, (self._added_mass.diagonal() * self._arms**2)[self._shown])

    def state(self) -> State:
        kept = {"guess": self._guess, "added_mass": self._added_mass, "memory": self._rule.memory, "last": self._last}
        return {name: array.copy() for name, array in kept.items()} | {"total": np.array(self.total)}

    def restore(self, state: State) -> None:
        self._guess, self._added_mass = state["guess"].copy(), state["added_mass"].copy()
        self._rule.memory, self._last, self.total = state["memory"].copy(), state["last"].copy(), int(state["total"])

    def _rows(self, accelerations: Array) -> Array:
        rows = np.zeros((len(self._model.bodies), LOAD_SIZE))
        rows.flat[self._places] = accelerations / self._arms
        return rows

    def _vector(self, loads: Array) -> Array:
        return loads.ravel()[self._places] / self._arms

    def _accelerations(self, rows: Array) -> Array:
        return rows.ravel()[self._places] * self._arms

    def _mobility(self, loads: Array, move: Response) -> Array:
        """The acceleration for a unit of each load, with all that links and beams do to it."""
        base, columns = self._accelerations(move(loads)), []
        for place, arm in zip(self._places, self._arms, strict=True):
            push, more = self._model.bodies[place // LOAD_SIZE].mass, loads.copy()
            more.flat[place] += push * arm
            columns.append((self._accelerations(move(more)) - base) / push)
        return np.transpose(columns)

    def _failure(self, time: float, trials: list[Trial], residual: float) -> SimulationError:
        worst = int(np.nan_to_num(np.abs(trials[-1].residual), nan=np.inf).argmax())
        row, way = divmod(int(self._places[worst]), LOAD_SIZE)
        body, coupling = self._model.bodies[row], self._coupling
        remedy = "Shorten the fluid's step, or give a Coupling with more max_iterations or a wider tolerance."
        if coupling.scheme != "jacobian":
            remedy = 'Give coupling="jacobian", or a Coupling with less relaxation or more max_iterations.'
        return SimulationError(
            f"At t = {time:g} s the {coupling.scheme!r} coupling did not converge: after {len(trials)} iterations the "
            f"residual is {residual:.3g}, in {FREEDOMS[way]} of {body.title}, and the tolerance is "
            f"{coupling.tolerance:g}. {remedy}"
        )


def _free_ways(body: Body) -> list[int]:
    """Two free angles can give a spin about any axis."""
    ways = [way for way, name in enumerate(FREEDOMS) if name in body.free and body.wet and body.motion is None]
    return sorted({*ways, 3, 4, 5}) if sum(way >= 3 for way in ways) > 1 else ways
