"""A replay: the state that a run takes over from an earlier result, and keeps of that in its checkpoints."""

import json
import math
from collections.abc import Callable, Mapping

import numpy as np

from cofsi.fluids.sph import SPH
from cofsi.interfaces import Fluid, FluidModel, WithMemory
from cofsi.model import BeamSegment, Model
from cofsi.records import Array, Finding, State
from cofsi.results import Result
from cofsi.running.start.spin_up import Carried, Solids, recorded_motion, spin_up

# The settling time over √(L/g), for a body of the size L. With c = 10 √(g L), sound crosses the body ten times in it.
_SETTLING = 1.0


class Replay:
    """The start from an earlier result. A run that is resumed needs only what `state` has kept of it."""

    def __init__(
        self, model: Model, fluid: FluidModel, result: Result, start: float, solids: Solids, saved: Mapping[str, State]
    ) -> None:
        self._model, self._result, self._start, self._is_resumed = model, result, start, bool(saved)
        self._fluid_start = start
        if not saved:
            self.carried = spin_up(model, result, start, solids)
            if isinstance(fluid, SPH):
                self._fluid_start = max(start - settling_time(model), float(result.time[0]))
        elif "replay" in saved:
            (now, at_rest), texts = saved["replay"]["kinematics"], json.loads(saved["replay"]["warnings"].tobytes())
            self.carried = Carried(now, at_rest, {}, [Finding(text, warns=True) for text in texts])
            self._fluid_start = float(saved["replay"]["fluid_start"])
        else:  # cofsi 0.1 had no spin-up
            self.carried = Carried(model.initial_kinematics(), model.initial_kinematics())

    def fluid(self, create: Callable[[Array, float], Fluid]) -> Fluid:
        """The fluid at the start. `create` makes it around bodies with some kinematics, at some time (s).

        Particles begin as undisturbed waves, which do not fit the bodies' motion. In compressible water that gives a
        pressure shock, so the fluid begins a little earlier, while the bodies follow their recorded trajectories.
        """
        recorded, time = recorded_motion(self._model, self._result, self._start), self._fluid_start
        rigid = [not isinstance(body, BeamSegment) for body in self._model.bodies]

        def kinematics_at(time: float) -> Array:
            return np.where(np.array(rigid, bool)[:, None], recorded(time), self.carried.kinematics)

        fluid = create(self.carried.kinematics if time == self._start else kinematics_at(time), time)
        if isinstance(fluid, WithMemory) and not self._is_resumed:
            fluid.spin_up(recorded)
        while time < self._start and not self._is_resumed:
            # Rounding must not add a step: levels would be left with a sliver of their own.
            count = math.ceil((self._start - time) / fluid.step_limit() - 1e-6)
            end = time + (self._start - time) / count if count > 1 else self._start
            fluid.begin_step(time, end - time)
            fluid.end_step(kinematics_at(end) if count > 1 else self.carried.kinematics)
            time = end
        return fluid

    def state(self) -> State:
        texts = json.dumps([finding.text for finding in self.carried.findings])
        return {
            "kinematics": np.array([self.carried.kinematics, self.carried.lines_at_rest]),
            "fluid_start": np.array(self._fluid_start),
            "warnings": np.frombuffer(texts.encode(), np.uint8),
        }


def settling_time(model: Model) -> float:
    """The time for which SPH settles before a replay, s. Zero with a wet beam, whose motion a result lacks."""
    sizes = [math.dist(*body.shape.bounds) for body in model.bodies if body.wet and body.free]
    if not model.gravity or any(beam.wet for beam in model.beams):
        return 0.0
    return _SETTLING * math.sqrt(max(sizes, default=0.0) / model.gravity)
