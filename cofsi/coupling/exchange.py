"""One step of the fluid, the lines and the bodies together."""

import math
from collections.abc import Mapping
from time import perf_counter

import numpy as np

from cofsi.coupling.actuators import Actuators, Source
from cofsi.coupling.body_channels import BodyChannels
from cofsi.coupling.fairleads import Fairleads
from cofsi.coupling.interfaces import Fluid, Incompressible, Mechanics, Moorings, Participant
from cofsi.coupling.iteration import Iteration
from cofsi.coupling.rotors import Rotors
from cofsi.coupling.settings import Coupling
from cofsi.mechanics.anchors import spring_ends, with_ground
from cofsi.model import Model, solid_poses
from cofsi.records import KINEMATICS_SIZE, RATES, Array, Finding, Frame, State


class Exchange:
    """It works with the loads of the step's middle: once, or again and again if the `coupling` is iterated."""

    def __init__(
        self,
        model: Model,
        fluid: Fluid,
        mechanics: Mechanics | None,
        moorings: Moorings | None,
        start: float = 0.0,
        coupling: Coupling | None = None,
    ) -> None:
        self.model, self.fluid, self._mechanics, self._moorings = model, fluid, mechanics, moorings
        self.time, self.steps = start, 0
        self.seconds = dict.fromkeys(("fluid", "mechanics", "moorings"), 0.0)
        self._kinematics = mechanics.kinematics() if mechanics else np.empty((0, KINEMATICS_SIZE))
        self._fairleads = Fairleads(model, moorings, self._kinematics) if moorings else None
        self._bodies, self._springs = BodyChannels(model), spring_ends(model)
        solvers: Mapping[str, Participant | None] = {"mechanics": mechanics, "moorings": moorings, "fluid": fluid}
        self._solvers = {name: solver for name, solver in solvers.items() if solver}
        self._sources: list[Source] = [(self._bodies.channels, self._sample_bodies)]
        self._sources += [(solver.channels, solver.sample) for solver in self._solvers.values()]
        self._respond = fluid.respond if isinstance(fluid, Incompressible) else None
        coupling, self._iteration = coupling or Coupling("jacobian" if self._respond else "explicit"), None
        if mechanics and coupling.scheme != "explicit":
            self._iteration = Iteration(model, coupling, self._respond and self._timed_response)
            self._sources.append((self._iteration.channels, self._iteration.sample))
        self._actuators, self._rotors = None, Rotors(model, start) if model.rotors else None
        if self._rotors:
            self._sources.append((self._rotors.channels, self._rotors.sample))
        if mechanics:
            loads = fluid.loads() + (self._rotors.loads(start, 0.0, self._kinematics) if self._rotors else 0)
            mechanics.hold(loads + (self._fairleads.loads_at_rest() if self._fairleads else 0))
            if model.actuators:
                quick = mechanics.channels[: len(mechanics.motions())], mechanics.motions
                self._actuators = Actuators(model, [quick, *self._sources])
                self._sources.append((self._actuators.channels, self._actuators.sample))
                self._actuators.update(start)
        self.channels = tuple(channel for channels, _ in self._sources for channel in channels)

    def step(self, step: float) -> None:
        began, before = perf_counter(), self._kinematics
        loads = self.fluid.begin_step(self.time, step)
        self.seconds["fluid"] += perf_counter() - began
        others = self._rotors.loads(self.time, step, self._kinematics) if self._rotors else None
        if self._iteration:
            self._iterate(self._iteration, step, loads, others)
        else:
            self._move_through(step, loads, others)
        began = perf_counter()
        self.fluid.end_step(self._kinematics)
        self.seconds["fluid"] += perf_counter() - began
        if self._mechanics:
            self._bodies.add_work(self.fluid.loads(), before, self._kinematics, step)
        self.time += step
        self.steps += 1
        if self._actuators:
            self._actuators.update(self.time)

    def _iterate(self, iteration: Iteration, step: float, loads: Array, others: Array | None) -> None:
        before, rates = self._solids_state() if self._respond else {}, self._kinematics[:, RATES]
        is_moved = False

        def move(loads: Array) -> Array:
            nonlocal is_moved
            if is_moved:
                self._restore_solids(before)
            is_moved = True
            self._move_through(step, loads, others)
            return (self._kinematics[:, RATES] - rates) / step

        iteration.solve(self.time, loads, move)

    def _timed_response(self, accelerations: Array) -> Array:
        assert self._respond is not None
        began = perf_counter()
        loads = self._respond(accelerations)
        self.seconds["fluid"] += perf_counter() - began
        return loads

    def _move_through(self, step: float, loads: Array, others: Array | None) -> None:
        # The fluid's step may be too long for a body's bounce on its lines.
        parts = max(math.ceil(step * self._fairleads.rate), 1) if self._fairleads else 1
        for part in range(parts):
            self._move(self.time + part * step / parts, step / parts, loads if others is None else loads + others)

    def _move(self, time: float, step: float, loads: Array) -> None:
        began = moored = perf_counter()
        if self._fairleads:
            loads = loads + self._fairleads.loads(time, step)
            moored = perf_counter()
            self.seconds["moorings"] += moored - began
        if self._mechanics:
            efforts = self._actuators.efforts if self._actuators else None
            self._kinematics = self._mechanics.advance(time, step, loads, self.fluid.added_mass(), efforts)
            self._bodies.follow(self._kinematics, step)
            if self._fairleads:
                self._fairleads.follow(self._kinematics, step)
            self.seconds["mechanics"] += perf_counter() - moored

    def stats(self) -> dict[str, float]:
        iterations = {"coupling_iterations": self._iteration.total} if self._iteration else {}
        return {**self.fluid.stats(), "steps": self.steps, **iterations}

    def findings(self) -> list[Finding]:
        return self.fluid.findings() + (self._moorings.findings() if self._moorings else [])

    def sample(self) -> Array:
        """The present value of each channel."""
        return np.concatenate([sample() for _, sample in self._sources])

    def _sample_bodies(self) -> Array:
        return self._bodies.sample(self._kinematics, self.fluid.loads())

    def frame(self) -> Frame:
        lines = dict(self._moorings.shapes()) if self._moorings else {}
        rows = with_ground(self._kinematics)
        lines |= {name: np.array([end.follow(rows)[1] for end in ends]) for name, ends in self._springs.items()}
        poses = solid_poses(self.model, self.time, self._kinematics, self.fluid.paddle_correction())
        stresses = None
        if self._mechanics and self.model.beams:
            stresses = np.append(np.zeros(len(poses) - len(self._kinematics)), self._mechanics.stresses())
        return Frame(self.time, self.fluid.particles(), poses, lines, stresses)

    def state(self) -> dict[str, State]:
        """All that is needed to go on from here with the same bits."""
        state = self._solids_state() | {"fluid": self.fluid.state()}
        state["clock"] = {"time": np.array(self.time), "steps": np.array(self.steps)}
        return state | {name: keeper.state() for name, keeper in self._keepers().items()}

    def restore(self, state: Mapping[str, State]) -> None:
        self._restore_solids(state)
        self.fluid.restore(state["fluid"])
        self.time, self.steps = float(state["clock"]["time"]), int(state["clock"]["steps"])
        for name, keeper in self._keepers().items():
            keeper.restore(state[name])

    def _keepers(self) -> dict[str, Rotors | Actuators | Iteration]:
        """Those with a state that changes once in a step."""
        keepers: dict[str, Rotors | Actuators | Iteration | None]
        keepers = {"rotors": self._rotors, "actuators": self._actuators, "iteration": self._iteration}
        return {name: keeper for name, keeper in keepers.items() if keeper}

    def _solids_state(self) -> dict[str, State]:
        """All that moving the bodies changes."""
        state = {name: solver.state() for name, solver in self._solvers.items() if solver is not self.fluid}
        state["bodies"] = self._bodies.state()
        return state | ({"fairleads": self._fairleads.state()} if self._fairleads else {})

    def _restore_solids(self, state: Mapping[str, State]) -> None:
        for name, solver in self._solvers.items():
            if solver is not self.fluid:
                solver.restore(state[name])
        self._bodies.restore(state["bodies"])
        if self._mechanics:
            self._kinematics = self._mechanics.kinematics()
        if self._fairleads:
            self._fairleads.restore(state["fairleads"], self._kinematics)

    def close(self) -> None:
        for solver in self._solvers.values():
            solver.close()
