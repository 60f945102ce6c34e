"""A model's lines in MoorDyn. Fairleads are coupled points, which avoids MoorDyn's angles altogether."""

import math
from collections.abc import Sequence

import numpy as np

from cofsi.errors import ModelError, SimulationError
from cofsi.inputs.values import show
from cofsi.mechanics.anchors import with_ground
from cofsi.model import Model
from cofsi.moorings.hanging import Hanging
from cofsi.moorings.line_flow import LineFlow
from cofsi.moorings.network import Network
from cofsi.records import AXES, Array, Channel, Finding, State
from cofsi_moordyn.input_file import input_text, stable_step
from cofsi_moordyn.system import System

_SHORTEST_STEP = 1e-7  # s; below it a second of simulated time takes many minutes for the lines alone
_INSTANT = 1e-9  # of a step: MoorDyn works out its forces only by stepping


class MoorDynMoorings:
    def __init__(self, model: Model, kinematics: Array) -> None:
        self._model, self._network = model, (network := Network(model))
        self._origin, self._waves = np.array([0, 0, network.level]), LineFlow.of(model)
        self._step = _common_step(network)
        self._breakable = [place for place, line in enumerate(model.lines) if line.breaking_tension]
        self.channels = (
            *(Channel(line.name, f"tension_{end}", "N") for line in model.lines for end in "ab"),
            *(Channel(line.name, "power", "W") for line in model.lines),
            *(Channel(model.lines[place].name, "broken", "1") for place in self._breakable),
            *(Channel(junction.name, axis, "m") for junction in model.junctions for axis in "xyz"),
        )
        self._held = [place for place, line in enumerate(model.lines) for end in line._ends if end.body in model.bodies]
        self._powers = np.zeros(len(self._held))  # that each fairlead puts into its line, W
        self._line_of_fairlead = np.eye(len(model.lines))[self._held]
        self._junction_origins = np.tile(self._origin, len(model.junctions))
        self._breaks: list[tuple[int, int]] = []
        self._break_times: list[float] = []
        self._surfaced = np.full(len(model.junctions), np.inf)  # when each float first left the water, s
        self._flow, self._flow_until = np.empty((2, 0, 3)), -math.inf
        self._restored: State | None = None  # MoorDyn's tensions and nodes are stale until its next step
        nodes = Hanging(network).settle(network.places(with_ground(kinematics)))[0] - self._origin
        self._start, fairleads = nodes[: len(network.points)], nodes[network.fairleads]
        resting = nodes[[*network.junctions, *range(len(network.points), network.size)]]
        self._fairleads = fairleads  # where MoorDyn has them, m
        self._closing_time = 0.0  # s
        self._history: list[list[float]] = []  # of the last advance: see `_observe`
        self._history_forces: list[Sequence[float]] = []
        self._velocities = 0 * fairleads
        self._system: System | None = None
        try:
            self._build(fairleads, np.empty((0, 3)))
            self._engine.set_motions(np.hstack([resting, 0 * resting]))
            self._forces = self._evaluate(fairleads, 0 * fairleads)
        except RuntimeError as error:
            self.close()
            names = ", ".join(repr(line.name) for line in model.lines)
            raise ModelError(
                f"MoorDyn cannot start the lines {names} ({error}). Check their lengths against the distances "
                "between their ends, and their ea, diameter and mass_per_length."
            ) from error
        for place in self._breakable:
            line, tension = model.lines[place], max(self._tensions(place))
            if tension >= (line.breaking_tension or math.inf):
                self.close()
                raise ModelError(
                    f"Line {line.name!r}: breaking_tension is {line.breaking_tension:g} N, but it starts with "
                    f"{tension:.4g} N. Raise that, lengthen the line, or run with initial='equilibrium'."
                )

    @property
    def _engine(self) -> System:
        assert self._system is not None, "it is closed"
        return self._system

    def forces(self) -> Array:
        return self._forces.copy()

    def advance(self, time: float, step: float, positions: Array, velocities: Array) -> Array:
        if self._waves and time + step / 2 >= self._flow_until:
            self._flow_until = time + max(step, self._waves.interval)
            self._flow = self._waves.at(self._engine.flow_places() + self._origin, (time + self._flow_until) / 2)
            self._engine.set_flow(self._flow)
        # The last step ended at a predicted position. A jump to the true one would stretch the end segment alone and
        # send a false shock along the line, so the gap is closed gradually, in no less time than it took to open.
        closing_time = max(step, self._closing_time)
        speeds = velocities + (positions - self._origin - self._fairleads) / closing_time
        try:
            forces = self._integrate(time, step, self._fairleads, speeds)
        except RuntimeError:
            forces = np.array([math.nan])
        if not math.isfinite(forces.sum()):
            raise SimulationError(
                f"At t = {time:g} s the motion of {self._culprit(positions)} has diverged. Check how fast its ends "
                "move; if it snaps taut, give it more damping."
            )
        self._powers = -((self._forces + forces) / 2 * velocities).sum(axis=1)
        self._forces, self._velocities, self._restored = forces, velocities.copy(), None
        self._fairleads, self._closing_time = self._fairleads + step * speeds, max(step, closing_time - step)
        heights = self._history[-1][2 * len(self._model.lines) + 2 :: 3]
        for place, (junction, height) in enumerate(zip(self._model.junctions, heights, strict=True)):
            if junction.volume and self._model.density and height > 0:
                self._surfaced[place] = min(self._surfaced[place], time)
        return forces.copy()

    def _integrate(self, time: float, step: float, start: Array, velocities: Array) -> Array:
        """Take MoorDyn's time steps one by one, to see what happens at each. Returns the forces at the end."""
        count = math.ceil(step / self._step)
        inner, speeds = step / count, velocities.ravel().tolist()
        path = (start.ravel() + np.arange(count + 1)[:, None] * (inner * velocities.ravel())).tolist()
        self._history, self._history_forces = [], []
        for index in range(count):
            forces = self._engine.step(inner, path[index], speeds)
            self._history.append(self._observe())
            self._history_forces.append(forces)
            if self._breakable and self._break(time + inner * (index + 1), np.reshape(path[index + 1], (-1, 3))):
                forces = self._evaluate(np.reshape(path[index + 1], (-1, 3)), velocities).ravel().tolist()
                self._history.append(self._observe())
                self._history_forces.append(forces)
        return np.array(forces).reshape(-1, 3)

    def _evaluate(self, positions: Array, velocities: Array) -> Array:
        """The forces on the fairleads now, N."""
        forces = self._engine.step(_INSTANT * self._step, positions.ravel().tolist(), velocities.ravel().tolist())
        return np.array(forces).reshape(-1, 3)

    def _observe(self) -> list[float]:
        """The tension at each end of each line (N), and then x, y and z of each junction from the surface (m)."""
        tensions = self._engine.end_tensions()
        for place, side in self._breaks:
            tensions[2 * place + side] = 0.0
        return tensions + self._engine.point_positions(self._network.junctions)

    def sample(self) -> Array:
        if self._restored:
            return self._restored["tensions"].copy()
        return self._channels(self._observe(), self._powers @ self._line_of_fairlead)

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each channel over all of MoorDyn's time steps in the last `advance`."""
        if not self._history:
            return self.sample(), self.sample()
        history = np.array(self._history)
        forces = np.array(self._history_forces).reshape(len(history), -1, 3)
        powers = np.vstack([-(forces * self._velocities).sum(axis=2), self._powers]) @ self._line_of_fairlead
        return self._channels(history.min(0), powers.min(0)), self._channels(history.max(0), powers.max(0))

    def _channels(self, observed: Array | list[float], powers: Array) -> Array:
        ends = 2 * len(self._model.lines)
        broken = [any(place == line for line, _ in self._breaks) for place in self._breakable]
        return np.concatenate([observed[:ends], powers, broken, observed[ends:] + self._junction_origins])

    def shapes(self) -> dict[str, Array]:
        ends = np.cumsum([line.segments + 1 for line in self._model.lines])[:-1]
        return dict(zip((line.name for line in self._model.lines), np.split(self._nodes(), ends), strict=True))

    def findings(self) -> list[Finding]:
        lines = self._model.lines
        texts = [
            f"At t = {time:.6g} s Line {lines[place].name!r} broke at its end {'ab'[side]}, under "
            f"{lines[place].breaking_tension:g} N."
            for (place, side), time in zip(self._breaks, self._break_times, strict=True)
        ]
        texts += [
            f"At t = {time:.4g} s Junction {junction.name!r} was above the surface, where it wrongly keeps its "
            "buoyancy. Make a float at the surface a Body."
            for junction, time in zip(self._model.junctions, self._surfaced, strict=True)
            if time < math.inf
        ]
        return [Finding(text, warns=True) for text in texts]

    def state(self) -> State:
        return {
            "engine": self._engine.state(),
            "forces": self.forces(),
            "tensions": self.sample(),
            "nodes": self._nodes(),
            "fairleads": self._fairleads.copy(),
            "closing_time": np.array(self._closing_time),
            "breaks": np.array(self._breaks, int).reshape(-1, 2),
            "break_times": np.array(self._break_times),
            "surfaced": self._surfaced.copy(),
            "flow": self._flow.copy(),
            "flow_until": np.array(self._flow_until),
        }

    def restore(self, state: State) -> None:
        # The first checkpoints held lines that had no power, could not break and felt no waves.
        if "breaks" not in state:
            fresh = {name: value for name, value in self.state().items() if name != "fairleads"}
            state = fresh | state | {"tensions": np.append(state["tensions"], np.zeros(len(self._model.lines)))}
        if "fairleads" not in state:  # as in older checkpoints
            nodes = np.empty((self._network.size, 3))
            nodes[np.concatenate(self._network.nodes)] = state["nodes"]
            state = state | {"fairleads": nodes[self._network.fairleads] - self._origin, "closing_time": 0.0}
        breaks = [(place, side) for place, side in state["breaks"].tolist()]
        if breaks != self._breaks:
            self._breaks = breaks
            loose = [self._start[self._network.nodes[place][-side]] for place, side in breaks]
            self._build(self._start[self._network.fairleads], np.reshape(loose, (-1, 3)))
        self._engine.restore(state["engine"])
        self._break_times, self._surfaced = state["break_times"].tolist(), state["surfaced"].copy()
        self._flow, self._flow_until = state["flow"].copy(), float(state["flow_until"])
        if self._flow.size:
            self._engine.set_flow(self._flow)
        self._forces, self._fairleads, self._history = state["forces"].copy(), state["fairleads"].copy(), []
        self._closing_time = float(state["closing_time"])
        self._restored = {name: state[name].copy() for name in ("tensions", "nodes")}

    def close(self) -> None:
        system, self._system = self._system, None
        if system is not None:
            system.close()

    def _build(self, fairleads: Array, loose_ends: Array) -> None:
        self.close()
        places = np.vstack([self._start, loose_ends])
        text = input_text(self._network, places, self._breaks, self._step, has_waves=self._waves is not None)
        self._system = System(text, fairleads)

    def _tensions(self, place: int) -> list[float]:
        return self._observe()[2 * place : 2 * place + 2]

    def _break(self, time: float, fairleads: Array) -> bool:
        """Give each end that has reached its tension a free point of its own. Says whether there was one.

        MoorDyn's own way would give that point the mass and the volume of the junction that it left.
        """
        whole = [place for place in self._breakable if all(place != line for line, _ in self._breaks)]
        tensions = {place: self._tensions(place) for place in whole}
        limits = {place: self._model.lines[place].breaking_tension or math.inf for place in whole}
        new = [(place, int(np.argmax(tensions[place]))) for place in whole if max(tensions[place]) >= limits[place]]
        if not new:
            return False
        free = len(self._model.junctions) + len(self._breaks)
        motions = np.insert(self._engine.motions(), free, [self._engine.end_motion(*end) for end in new], axis=0)
        self._breaks, self._break_times = self._breaks + new, self._break_times + [time] * len(new)
        self._build(fairleads, motions[len(self._model.junctions) : free + len(new), :3])
        self._engine.set_motions(motions)
        if self._waves:
            self._evaluate(fairleads, 0 * fairleads)  # brings its nodes up to date
            self._flow = self._waves.at(self._engine.flow_places() + self._origin, time)
            self._engine.set_flow(self._flow)
        return True

    def _culprit(self, positions: Array) -> str:
        """The line that pulled the hardest in the last good step."""
        lines = [self._model.lines[place] for place in self._held]
        if not lines:
            return " or ".join(f"Line {line.name!r}" for line in self._model.lines)
        worst = int(np.linalg.norm(self._forces, axis=1).argmax())
        place = positions[worst, AXES[self._model.dimension]]
        return f"Line {lines[worst].name!r}, with its fairlead at {show(place.round(4))} m,"

    def _nodes(self) -> Array:
        return self._restored["nodes"].copy() if self._restored else self._engine.nodes() + self._origin


def _common_step(network: Network) -> float:
    steps = [stable_step(network, line) for line in network.model.lines]
    for line, step in zip(network.model.lines, steps, strict=True):
        if not step >= _SHORTEST_STEP:
            raise ModelError(
                f"Line {line.name!r}: with ea={line.ea:g} N, {line.mass_per_length:g} kg/m and {line.segments} "
                f"segments, on a bed of {network.bed_stiffness:.3g} Pa/m, it needs steps of {step:.2g} s. Use fewer "
                "segments, or check those values and its damping, drag and ei."
            )
    return min(steps)
