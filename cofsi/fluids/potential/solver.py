"""Cummins's equation as the master of the exchange. docs/potential.md gives it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from cofsi.errors import SimulationError
from cofsi.fluids.potential.hydrodynamics import Hydrodynamics, displacements
from cofsi.fluids.potential.incident import BATCH, Batches, Probes, free_waves
from cofsi.fluids.potential.modes import MODES
from cofsi.fluids.potential.radiation import Radiation
from cofsi.model import Model
from cofsi.multibody.dynamics import ahead
from cofsi.records import BETWEEN, LOAD_SIZE, POSITION, RATES, AddedMass, Array, Finding, State

DragMatrices = tuple[tuple[str, tuple[float, ...]], ...]  # each body's name, and its 6 × 6 matrix row by row
_TILTED, _RUNAWAY = 0.6, 1e3  # rad, and sizes of a body
_STIRRED = 1e-3  # rad, or sizes of a body: more than rounding moves it


class Parameters(NamedTuple):
    """What the solver takes from `PotentialFlow`."""

    step: float  # the time step, s
    nonlinear: bool
    linear_drag: DragMatrices | None
    quadratic_drag: DragMatrices | None


class Solver:
    def __init__(
        self,
        parameters: Parameters,
        model: Model,
        own: Hydrodynamics,
        kinematics: Array,
        start: float,
        findings: list[Finding],
    ) -> None:
        self._findings, first, count = findings, own.rows[0], len(own.rows)
        # A slice is several times as quick as a list.
        self._rows = slice(first, first + count) if own.rows[-1] == first + count - 1 else own.rows
        self._model, self._own, self._start = model, own, start
        self._wetted = own.wetted if parameters.nonlinear else []
        self._linear, self._quadratic = _drags(own, parameters.linear_drag), _drags(own, parameters.quadratic_drag)
        self._shift, self._has_drag = block_diag(*own.shifts), bool(parameters.quadratic_drag)
        self._set_step(parameters.step)
        self.channels = self._probes.channels
        self._past = np.empty(0)  # the mean velocities that the last state held, the oldest first
        self._sizes = np.array([math.dist(*body.shape.bounds) for body in own.bodies])
        self._number, self._bodies, self._farthest = 0, kinematics.copy(), np.zeros(len(self._inertia))
        self._loads = np.zeros((len(model.bodies), LOAD_SIZE))
        self.begin_step(start, 0.0)

    def _set_step(self, step: float) -> None:
        model, own, start = self._model, self._own, self._start
        self._step, self._radiation, self._probes = step, Radiation(own, step), Probes(model, start, step)
        self._damping = self._radiation.now + self._linear @ self._shift
        self._inertia = self._radiation.added_mass + step / 2 * self._damping
        self._added_mass = _by_body(self._inertia, own.rows)
        self._excitation: list[Batches] = []  # at the start of each step, and at its middle
        train = free_waves(model)
        if train and model.sea and model.sea.waves:
            forces = own.excitation(train.frequencies, model.sea.waves.heading)
            if self._wetted:
                known = train.frequencies[:, None] <= own.frequencies[-1]
                forces = forces - known * np.hstack([wetted.linear() for wetted in self._wetted])
            phasors = train.even_phasors(step, BATCH)
            self._excitation = [
                Batches(lambda times: (phasors(times) @ forces).real, first, step)
                for first in (start, start + step / 2)
            ]

    def run_up(self, kinematics_at: Callable[[float], Array]) -> None:
        """Before the first step: fill the radiation memory from the bodies' kinematics at earlier times (s)."""
        numbers = range(-self._radiation.memory, 1)
        rates = np.array([kinematics_at(self._start + n * self._step)[self._rows, RATES].ravel() for n in numbers])
        for number, mean in zip(numbers, (rates[:-1] + rates[1:]) / 2, strict=False):
            self._radiation.note(number, mean)
        self.begin_step(self._start, 0.0)

    def step_limit(self) -> float:
        return self._step

    sample_interval = step_limit

    def loads(self) -> Array:
        return self._loads.copy()

    def begin_step(self, time: float, step: float) -> Array:
        self._rates = self._bodies[self._rows][:, RATES].flatten()
        loads = self._radiation.load(self._number) - self._damping @ self._rates + self._other_loads(time, step / 2)
        self._loads[self._rows] = loads.reshape(-1, LOAD_SIZE)
        return self._loads.copy()

    def present_loads(self) -> Array:
        """The added mass holds half a step of damping, so the damping here is on the last step's mean velocities."""
        radiated, rates = self._radiation.load_at_start(self._number)
        rates = rates if self._number else self._rates
        found, time = np.zeros(self._loads.shape), self._start + self._number * self._step
        found[self._rows] = (radiated - self._damping @ rates + self._other_loads(time, 0.0)).reshape(-1, LOAD_SIZE)
        return found

    def _other_loads(self, time: float, lead: float) -> Array:
        """Hydrostatics, excitation and quadratic drag at the start of the step from `time`, or half a step later."""
        own, rows = self._own, self._bodies[self._rows]
        rates, moved = rows[:, RATES].ravel(), displacements(own, rows)
        np.maximum(self._farthest, np.abs(moved), out=self._farthest)
        if self._wetted:
            pairs = zip(self._wetted, ahead(rows, lead), strict=True)
            loads = np.concatenate([wetted.load(row, time + lead) for wetted, row in pairs])
        else:
            loads = own.buoyancy - own.stiffness @ (moved + lead * rates)
        if self._excitation:
            loads += self._excitation[lead > 0][self._number]
        if self._has_drag:
            speeds = self._shift @ rates
            loads -= self._quadratic @ (np.abs(speeds) * speeds)
        return loads

    def added_mass(self) -> AddedMass:
        return self._added_mass

    def end_step(self, kinematics: Array) -> None:
        rows = self._rows
        rates = kinematics[rows, RATES].ravel()
        self._loads[rows] -= (self._inertia @ (rates - self._rates) / self._step).reshape(-1, LOAD_SIZE)
        self._radiation.note(self._number, (rates + self._rates) / 2)
        self._number, self._bodies = self._number + 1, kinematics
        if self._number % 64 == 0 and (far := self._farthest[2::LOAD_SIZE] / self._sizes).max() > _RUNAWAY:
            body = self._own.bodies[int(far.argmax())]
            raise SimulationError(
                f"At t = {self._start + self._number * self._step:g} s Body {body.name!r} is at z = "
                f"{kinematics[rows][far.argmax(), POSITION][2]:.3g} m. Check that its buoyancy carries its "
                f"{body.mass:g} kg, that it floats upright, and that no damping is negative."
            )

    def sample(self) -> Array:
        return self._probes.sample(self._number, self._start + self._number * self._step, self._bodies)

    def paddle_correction(self) -> float:
        return 0.0

    def particles(self) -> None:
        return None

    def stats(self) -> Mapping[str, float]:
        return {"fluid_particles": 0, "lost_particles": 0}

    def findings(self) -> list[Finding]:
        found = []
        for body, farthest in zip(self._own.bodies, self._farthest.reshape(-1, LOAD_SIZE), strict=True):
            height, remedy = (
                np.ptp(body.shape.bounds, axis=0)[2],
                "Linear theory does not hold there: check it with SPH.",
            )
            if farthest[3:].max() > _TILTED:
                found.append(f"Body {body.name!r} turned by {farthest[3:].max():.2g} rad from its rest pose. {remedy}")
            elif farthest[2] > height and not self._wetted:
                found.append(f"Body {body.name!r} heaved by {farthest[2]:.3g} m, more than its height. {remedy}")
        return self._findings + self._unsolved_motions() + [Finding(text, warns=True) for text in found]

    def _unsolved_motions(self) -> list[Finding]:
        """Of modes that the file lacks, which symmetry was to keep at rest."""
        own, found = self._own, []
        for index, body in enumerate(own.bodies):
            farthest = self._farthest.reshape(-1, LOAD_SIZE)[index]
            limits = _STIRRED * np.repeat([self._sizes[index], 1], 3)
            # A turn about the file's point moves the centre of mass too.
            limits[:3] += np.abs(own.shifts[index][:3, 3:]) @ farthest[3:]
            for mode in np.flatnonzero(own.unsolved[index] & (farthest > 1.01 * limits)):
                text = (
                    f"Body {body.name!r} moved by {farthest[mode]:.3g} {'m' if mode < 3 else 'rad'} in {MODES[mode]}, "
                    f"which {own.source} lacks. Solve for that mode too, or lock it with free."
                )
                found.append(Finding(text, warns=True))
        return found

    def state(self) -> State:
        return {
            "number": np.array(self._number),
            "bodies": self._bodies.copy(),
            "loads": self._loads.copy(),
            "history": self._radiation.history.copy(),
            "farthest": self._farthest.copy(),
        }

    def restore(self, state: State) -> None:
        """The state may be an earlier release's, whose coefficients gave a memory of another length."""
        history, self._number = state["history"], int(state["number"])
        if history.shape[1:] != self._radiation.history.shape[1:]:
            raise ValueError("the coefficients are now for another number of bodies")
        self._past = np.roll(history[: len(history) // 2], -self._number, axis=0)
        self._radiation.recall(self._number, self._past)
        self._bodies, self._loads, self._farthest = (state[name].copy() for name in ("bodies", "loads", "farthest"))

    def resume_at(self, time: float) -> None:
        """After `restore`, given that state's time (s): keep the run's time step, though the default may be another."""
        step = (time - self._start) / self._number if self._number else self._step
        if not math.isclose(step, self._step, rel_tol=1e-6):
            self._set_step(float(f"{step:.7g}"))  # without what summing the steps has lost
            self._radiation.recall(self._number, self._past)

    def close(self) -> None:
        """Nothing is held."""


def _drags(own: Hydrodynamics, given: DragMatrices | None) -> Array:
    """The loads on the centres of mass, for velocities at the points that the coefficients are about."""
    matrices = {name: np.reshape(numbers, (LOAD_SIZE, LOAD_SIZE)) for name, numbers in given or ()}
    return np.asarray(
        block_diag(
            *(shift.T @ matrices.get(body.name, 0 * shift) for body, shift in zip(own.bodies, own.shifts, strict=True))
        )
    )


def _by_body(matrix: Array, rows: list[int]) -> AddedMass:
    count = max(rows) + 1
    whole = np.zeros((count, LOAD_SIZE, count, LOAD_SIZE))
    whole[np.ix_(rows, range(LOAD_SIZE), rows, range(LOAD_SIZE))] = matrix.reshape((len(rows), LOAD_SIZE) * 2)
    found = {row: whole[row, :, row].copy() for row in rows}
    whole[rows, :, rows] = 0
    return found | ({BETWEEN: whole.reshape(count * LOAD_SIZE, -1)} if whole.any() else {})
