"""Decide whether a run continues from a checkpoint, and refuse one that would not be the same run."""

import numpy as np

from cofsi.coupling import engines
from cofsi.coupling.exchange import Exchange
from cofsi.errors import ModelError
from cofsi.loads.force import Force
from cofsi.loads.take_off import TakeOff
from cofsi.model import Actuator, AirChamber, ChronoObjects
from cofsi.model.model_data import ElementPart
from cofsi.mpi.communicator import world
from cofsi.mpi.leader import Decomposable
from cofsi.records import Finding
from cofsi.results import Result, check_output, folder, load
from cofsi.results.checkpoint import Checkpoint, read_checkpoint
from cofsi.running.changes import differences, listed
from cofsi.running.dependencies.first_release import text_and_numbers
from cofsi.running.dependencies.record import digest
from cofsi.running.description import Description, describe, functions_of_time, titled, user_code
from cofsi.running.fingerprints import CodeFingerprint, SeriesFingerprint
from cofsi.running.request import Request

AFRESH = "or start afresh: choose another folder, or give overwrite=True in place of resume=True"


def find_checkpoint(request: Request) -> tuple[Checkpoint | None, bool]:
    """The checkpoint to continue from, if any, and whether the folder's content may be replaced."""
    out = request.out
    if out is None or not request.resume:
        check_output(out, request.overwrite)
        return None, request.overwrite
    if checkpoint := read_checkpoint(out, defer=bool(world()) and isinstance(request.fluid, Decomposable)):
        return checkpoint, True
    # A run that was killed between its first two files has recorded nothing.
    if not request.overwrite and (out / folder.RESULT).is_file() and len(load(out).time):
        raise ModelError(f"out='{out}' holds a result but no checkpoint to resume from. Put that file back, {AFRESH}.")
    return None, True


def chosen_engine(request: Request, checkpoint: Checkpoint | None) -> str | None:
    """The engine's name, or None for a model without bodies. "auto" keeps to the engine that began the run."""
    if not request.model.bodies:
        return None
    earlier = checkpoint and checkpoint.description["parts"]["run"]["engine"]
    return engines.mechanics_name(earlier if earlier and request.engine == "auto" else request.engine)


class RunInputs:
    """The inputs of a run, as its checkpoints describe them. Refuses the checkpoint of a run that has been changed."""

    def __init__(self, request: Request, engine: str | None, checkpoint: Checkpoint | None) -> None:
        self.findings: list[Finding] = []
        if request.out is None:
            return
        # The laws come first, since sampling a motion may change a value that a law reads.
        self._laws = {title: CodeFingerprint(*code) for title, code in user_code(request.fluid).items()}
        for title, part in titled(request.model).items():
            if isinstance(part, Actuator | Force | AirChamber) and part.law:
                self._laws[title] = CodeFingerprint(part.law, "law", "memory")
            elif isinstance(part, ElementPart) and not isinstance(part, TakeOff):
                self._laws[title] = CodeFingerprint(part.create_element, "element", "state")
            elif isinstance(part, ChronoObjects):
                self._laws[title] = CodeFingerprint(part.build, "build function", "system")
        motions = functions_of_time(request.model).items()
        self._motions = {title: SeriesFingerprint(motion, request.start, request.until) for title, motion in motions}
        if checkpoint:
            self._compare(request, engine, checkpoint)
        self._description = _description(request, engine, request.until)

    def description(self, exchange: Exchange) -> Description:
        """The description for a checkpoint at the present time."""
        time, step = exchange.time, exchange.fluid.step_limit()
        return {
            **self._description,
            "laws": {title: law.record() for title, law in self._laws.items()},
            "motions": {title: motion.record(time, step) for title, motion in self._motions.items()},
            "doubts": [finding.text for finding in self.findings],
        }

    def _compare(self, request: Request, engine: str | None, checkpoint: Checkpoint) -> None:
        old, new = dict(checkpoint.description), _description(request, engine, checkpoint.until)
        if "laws" not in old:
            # cofsi 0.1's default roughness was 1 mm. A script that leaves it out has not changed.
            roughness = (each["parts"]["run"].get("fluid.roughness") for each in (old, new))
            if tuple(roughness) == (1e-3, 0):
                new["parts"]["run"]["fluid.roughness"] = 1e-3
            for title in self._laws.keys() & new["parts"].keys():  # of the parts: cofsi 0.1 had no other user code
                kept = text_and_numbers(self._laws[title].function, "law")
                new["parts"][title] |= {label: np.asarray(value).tolist() for label, value in kept.items()}
        changes, doubts = differences(old, new), list(old.get("doubts", ()))
        # A run without a state starts again, and takes nothing from the earlier one.
        for title, law in self._laws.items() if checkpoint.state else ():
            if record := old.get("laws", {}).get(title):
                found, unsure = law.resume(record, continues=checkpoint.time < request.until * (1 - 1e-9))
                changes += [f"{title}: {change}" for change in found]
                doubts += [f"{title}, resumed at {checkpoint.time:g} s: {doubt}" for doubt in unsure]
        for title, motion in self._motions.items() if not changes else ():
            if (record := old.get("motions", {}).get(title)) and (change := motion.change(record)):
                changes.append(f"{title} {change}")
        start = f"The run in '{request.out}' cannot be resumed"
        if changes:
            raise ModelError(f"{start}, since it has been changed. {listed(changes)}. Undo that, {AFRESH}.")
        if request.until < min(checkpoint.until, checkpoint.time):
            fault = f"{start}: until is {request.until:g} s, and it has already reached {checkpoint.time:g} s."
            raise ModelError(f"{fault} Give a later until, read the result with load, {AFRESH}.")
        self.findings = [Finding(doubt, warns=True) for doubt in dict.fromkeys(doubts)]


def _description(request: Request, engine: str | None, horizon: float) -> Description:
    settings = {name: getattr(request, name) for name in ("fluid", "engine", "start", "sample")} | {"engine": engine}
    if request.coupling:
        settings["coupling"] = request.coupling
    if request.initial is not None:
        settings["initial"] = request.initial if isinstance(request.initial, str) else request.model.start_kinematics
    found = describe(request.model, settings, horizon)
    if isinstance(request.initial, Result):
        found["parts"]["run"]["initial's history"] = _history(request.initial, request.start)
        found["defaults"]["run"].append("initial's history")
    return found


def _history(result: Result, start: float) -> str:
    """A digest of the rows up to the time `start` (s), so that the result may have been continued since."""
    rows = result.record.rows
    return f"digest {digest(rows[rows[:, 0] <= start].astype(np.float32).tobytes())}"
