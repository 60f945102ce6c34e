"""A model's lines in MoorDyn. Fairleads are coupled points, which avoids MoorDyn's angles altogether."""

import ctypes
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import moordyn
import numpy as np

from cofsi.coupling.anchors import Anchor, with_ground
from cofsi.errors import ModelError, SimulationError
from cofsi.inputs.values import show
from cofsi.model import GROUND, Model
from cofsi.records import Array, Channel, State
from cofsi_moordyn.input_file import input_text, stable_step, surface_level

_SHORTEST_STEP = 1e-7  # s; below it a second of simulated time takes many minutes for the lines alone


class MoorDynMoorings:
    def __init__(self, model: Model, kinematics: Array) -> None:
        self._model, self._origin = model, np.array([0, 0, surface_level(model)])
        self.channels = tuple(Channel(line.name, f"tension_{end}", "N") for line in model.lines for end in "ab")
        for line in model.lines:
            if (step := stable_step(model, line)) < _SHORTEST_STEP:
                raise ModelError(
                    f"Line {line.name!r}: with ea={line.ea:g} N, {line.mass_per_length:g} kg/m and {line.segments} "
                    f"segments it needs steps of {step:.2g} s. Use fewer segments, or check ea and mass_per_length."
                )
        rows = with_ground(kinematics)
        ends = [end for line in model.lines for end in (line.end_a, line.end_b)]
        places = np.array([Anchor.of(model, end).follow(rows)[1] for end in ends])
        fairleads = (places[[end.body is not GROUND for end in ends]] - self._origin).ravel().tolist()
        rest = [0.0] * len(fairleads)
        # MoorDyn writes a file beside its input and keeps it open.
        self._scratch = tempfile.TemporaryDirectory(prefix="cofsi-", ignore_cleanup_errors=True)
        path = Path(self._scratch.name) / "lines.txt"
        path.write_text(input_text(model, places.reshape(-1, 2, 3)))
        self._system = None
        try:
            with _silence():
                self._system = moordyn.Create(str(path))
                moordyn.SetVerbosity(self._system, moordyn.LEVEL_NONE)
                if moordyn.Init(self._system, fairleads, rest):
                    raise RuntimeError("no equilibrium")
            self._forces = np.reshape(moordyn.Step(self._system, fairleads, rest, 0.0, 0.0), (-1, 3))
        except RuntimeError as error:
            self.close()
            names = ", ".join(repr(line.name) for line in model.lines)
            raise ModelError(
                f"MoorDyn cannot bring the lines {names} to rest ({error}). Check their lengths against the distances "
                "between their ends, and their ea, diameter and mass_per_length."
            ) from error
        self._lines = [(moordyn.GetLine(self._system, index + 1), line) for index, line in enumerate(model.lines)]
        # MoorDyn works out tensions and nodes only in a step, so after a restore they come from the state.
        self._restored: State | None = None

    def forces(self) -> Array:
        return self._forces.copy()

    def advance(self, time: float, step: float, positions: Array, velocities: Array) -> Array:
        start, rates = (positions - self._origin).ravel().tolist(), velocities.ravel().tolist()
        try:
            forces = moordyn.Step(self._system, start, rates, time, step)
        except RuntimeError:
            forces = [math.nan]
        if not math.isfinite(sum(forces)):
            raise SimulationError(
                f"At t = {time:g} s the motion of {self._culprit(positions)} has diverged. If a body is light against "
                "its line's stiffness, shorten the step; if a line snaps taut, give it more damping."
            )
        self._forces, self._restored = np.array(forces).reshape(-1, 3), None
        return self._forces.copy()

    def sample(self) -> Array:
        if self._restored:
            return self._restored["tensions"].copy()
        ends = [(handle, node) for handle, line in self._lines for node in (0, line.segments)]
        return np.array([math.hypot(*moordyn.GetLineNodeForce(*end)) for end in ends])

    def shapes(self) -> dict[str, Array]:
        ends = np.cumsum([line.segments + 1 for line in self._model.lines])[:-1]
        return dict(zip((line.name for line in self._model.lines), np.split(self._nodes(), ends), strict=True))

    def state(self) -> State:
        engine = np.frombuffer(moordyn.Serialize(self._system), np.uint8).copy()
        return {"engine": engine, "forces": self.forces(), "tensions": self.sample(), "nodes": self._nodes()}

    def restore(self, state: State) -> None:
        # MoorDyn reads on past the end of a state that is too short.
        if len(state["engine"]) != len(moordyn.Serialize(self._system)):
            raise ValueError("MoorDyn's state has another size")
        if sys.version_info < (3, 12):
            # The wrapper drops a reference to None that it does not own, which in time aborts the interpreter.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(None))
        moordyn.Deserialize(self._system, state["engine"].tobytes())
        self._forces = state["forces"].copy()
        self._restored = {name: state[name].copy() for name in ("tensions", "nodes")}

    def close(self) -> None:
        system, self._system = self._system, None
        self._lines = []
        if system is not None:
            with _silence():
                moordyn.Close(system)
        self._scratch.cleanup()

    def _culprit(self, positions: Array) -> str:
        """The line that pulled the hardest in the last good step."""
        lines = [line for line in self._model.lines for end in (line.end_a, line.end_b) if end.body is not GROUND]
        if not lines:
            return " or ".join(f"Line {line.name!r}" for line in self._model.lines)
        worst = int(np.linalg.norm(self._forces, axis=1).argmax())
        place = positions[worst, :: 2 if self._model.dimension == 2 else 1]
        return f"Line {lines[worst].name!r}, with its fairlead at {show(place.round(4))} m,"

    def _nodes(self) -> Array:
        if self._restored:
            return self._restored["nodes"].copy()
        nodes = [
            moordyn.GetLineNodePos(handle, node) for handle, line in self._lines for node in range(line.segments + 1)
        ]
        return np.array(nodes) + self._origin


@contextmanager
def _silence() -> Iterator[None]:
    """MoorDyn prints its banner from C++, past `sys.stdout`."""
    if sys.stdout is not None:
        sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
