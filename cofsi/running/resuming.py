"""Decide whether a run goes on from a checkpoint, and refuse one that would not be the same run."""

from cofsi.coupling import engines
from cofsi.errors import ModelError
from cofsi.ranks.leading import Divisible
from cofsi.ranks.team import world
from cofsi.results import check_output, folder, load
from cofsi.results.checkpoint import Checkpoint, read_checkpoint
from cofsi.running.changes import differences
from cofsi.running.description import Description, describe
from cofsi.running.request import Request

AFRESH = "or start afresh: choose another folder, or give overwrite=True in place of resume=True"


def find_checkpoint(request: Request) -> tuple[Checkpoint | None, bool]:
    """The checkpoint to go on from, if any, and whether what is in the folder may be replaced."""
    out = request.out
    if out is None or not request.resume:
        check_output(out, request.overwrite)
        return None, request.overwrite
    if checkpoint := read_checkpoint(out, defer=bool(world()) and isinstance(request.fluid, Divisible)):
        return checkpoint, True
    # A run that was killed between its first two files has recorded nothing.
    if not request.overwrite and (out / folder.RESULT).is_file() and len(load(out).time):
        raise ModelError(f"out='{out}' holds a result but no checkpoint to resume from. Put that file back, {AFRESH}.")
    return None, True


def chosen_engine(request: Request, checkpoint: Checkpoint | None) -> str | None:
    """Its name, or None for a model without bodies. "auto" keeps to the engine that began the run."""
    if not request.model.bodies:
        return None
    earlier = checkpoint and checkpoint.description["parts"]["run"]["engine"]
    return engines.mechanics_name(earlier if earlier and request.engine == "auto" else request.engine)


def description(request: Request, engine: str | None, horizon: float) -> Description:
    settings: dict[str, object] = {
        "fluid": request.fluid,
        "engine": engine,
        "start": request.start,
        "sample": request.sample,
    }
    if request.coupling:
        settings["coupling"] = request.coupling
    if request.initial is not None:
        settings["initial"] = request.initial if isinstance(request.initial, str) else request.model._start
    return describe(request.model, settings, horizon)


def refuse_change(request: Request, engine: str | None, checkpoint: Checkpoint) -> None:
    start = f"The run in '{request.out}' cannot be resumed"
    if changes := differences(dict(checkpoint.description), description(request, engine, checkpoint.until)):
        raise ModelError(f"{start}, since it has been changed. {changes}. Undo that, {AFRESH}.")
    if request.until < min(checkpoint.until, checkpoint.time):
        raise ModelError(
            f"{start}: until is {request.until:g} s, and it has already reached {checkpoint.time:g} s. Give a later "
            f"until, read the result with load, {AFRESH}."
        )
