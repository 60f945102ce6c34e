"""What a run takes over from an earlier result, and keeps of that in its checkpoints."""

import json
from collections.abc import Mapping

import numpy as np

from cofsi.model import Model
from cofsi.records import Finding, State
from cofsi.results import Result
from cofsi.running.run_up import Carried, Solids, run_up


class Replay:
    """The start from an earlier result. A run that is resumed needs only what `state` has kept of it."""

    def __init__(self, model: Model, result: Result, start: float, solids: Solids, saved: Mapping[str, State]) -> None:
        self.result, self.is_resumed = result, bool(saved)
        if not saved:
            self.carried = run_up(model, result, start, solids)
        elif "replay" in saved:
            (now, at_rest), texts = saved["replay"]["kinematics"], json.loads(saved["replay"]["warnings"].tobytes())
            self.carried = Carried(now, at_rest, {}, [Finding(text, warns=True) for text in texts])
        else:  # cofsi 0.1 ran nothing up
            self.carried = Carried(model.initial_kinematics(), model.initial_kinematics())

    def state(self) -> State:
        texts = json.dumps([finding.text for finding in self.carried.findings])
        kinematics = np.array([self.carried.kinematics, self.carried.lines_at_rest])
        return {"kinematics": kinematics, "warnings": np.frombuffer(texts.encode(), np.uint8)}
