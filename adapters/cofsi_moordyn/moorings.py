"""A model's lines in MoorDyn. Fairleads are coupled points, which avoids MoorDyn's angles altogether."""

import math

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
        self._breaks: list[tuple[int, int]] = []
        self._break_times: list[float] = []
        self._surfaced = np.full(len(model.junctions), np.inf)  # when each float first left the water, s
        self._flow, self._flow_until = np.empty((2, 0, 3)), -math.inf
        self._restored: State | None = None  # MoorDyn's tensions and nodes are stale until its next step
        nodes = Hanging(network).settle(network.places(with_ground(kinematics)))[0] - self._origin
        self._start, fairleads = nodes[: len(network.points)], nodes[network.fairleads]
        resting = nodes[[*network.junctions, *range(len(network.points), network.size)]]
        self._system: System | None = None
        try:
            self._build(fairleads, np.empty((0, 3)))
            self._engine.set_motions(np.hstack([resting, 0 * resting]))
            self._forces = self._engine.step(_INSTANT * self._step, fairleads, 0 * fairleads)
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
        # A line that can break is watched at each of MoorDyn's own steps.
        parts, start = math.ceil(step / self._step) if self._breakable else 1, positions - self._origin
        try:
            for part in range(1, parts + 1):
                forces = self._engine.step(step / parts, start, velocities)
                start = start + step / parts * velocities
                if self._breakable and self._break(time + step * part / parts, start):
                    forces = self._engine.step(_INSTANT * self._step, start, velocities)
        except RuntimeError:
            forces = np.array([math.nan])
        if not math.isfinite(forces.sum()):
            raise SimulationError(
                f"At t = {time:g} s the motion of {self._culprit(positions)} has diverged. Check how fast its ends "
                "move; if it snaps taut, give it more damping."
            )
        self._powers = -((self._forces + forces) / 2 * velocities).sum(axis=1)
        self._forces, self._restored = forces, None
        for place, (junction, node) in enumerate(zip(self._model.junctions, self._network.junctions, strict=True)):
            if junction.volume and self._model.density and self._engine.point(node)[2] > 0:
                self._surfaced[place] = min(self._surfaced[place], time)
        return forces.copy()

    def sample(self) -> Array:
        if self._restored:
            return self._restored["tensions"].copy()
        tensions = [tension for place in range(len(self._model.lines)) for tension in self._tensions(place)]
        broken = [any(place == line for line, _ in self._breaks) for place in self._breakable]
        places = (self._engine.point(node) + self._origin for node in self._network.junctions)
        powers = np.bincount(np.array(self._held, int), self._powers, len(self._model.lines))
        return np.concatenate([tensions, powers, broken, *places])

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
            "breaks": np.array(self._breaks, int).reshape(-1, 2),
            "break_times": np.array(self._break_times),
            "surfaced": self._surfaced.copy(),
            "flow": self._flow.copy(),
            "flow_until": np.array(self._flow_until),
        }

    def restore(self, state: State) -> None:
        # The first checkpoints held lines that had no power, could not break and felt no waves.
        if "breaks" not in state:
            state = self.state() | state | {"tensions": np.append(state["tensions"], np.zeros(len(self._model.lines)))}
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
        self._forces = state["forces"].copy()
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
        forces = enumerate(self._engine.end_forces(place))
        return [0.0 if (place, side) in self._breaks else math.hypot(*force) for side, force in forces]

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
            self._engine.step(_INSTANT * self._step, fairleads, 0 * fairleads)  # brings its nodes up to date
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
