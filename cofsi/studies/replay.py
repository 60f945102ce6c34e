"""From an event of a screened storm to its run in SPH, at the finest resolution that a budget allows."""

import math
from contextlib import ExitStack, suppress
from itertools import count, islice
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from cofsi import arguments
from cofsi.arguments import PathLike
from cofsi.errors import ModelError
from cofsi.fluids.particles.setup.wave_checks import wave_spacings
from cofsi.fluids.sph import SPH
from cofsi.fluids.sph.levels.checks import coarsest_for
from cofsi.model import Model
from cofsi.model.ambient_flow import incident_train
from cofsi.mpi.communicator import launched
from cofsi.results import Result, check_output, folder, load
from cofsi.running.request import assemble
from cofsi.running.start.initial import started
from cofsi.running.start.replay import settling_time
from cofsi.simulation import run
from cofsi.studies.cost import stepping_cost

_LEAD, _TAIL = 2.0, 1.0  # wave periods: the waves around the bodies form in the first, and an event ends in the second
_PREFERRED = (8, 6.3, 5, 4, 3.15, 2.5, 2, 1.6, 1.25, 1)  # the series R10 of ISO 3
_ACROSS_A_BODY = 8  # the least number of spacings, as in docs/choosing.md
_SPACINGS = 20  # that are tried: the last is a hundredth of the first
_RESERVE = 1.5  # a violent flow takes up to twice as long as the first time steps
_MOST_TRIALS, _TRIAL_SECONDS = 3, 5.0  # a shorter trial is at the mercy of other programs


class _Window(NamedTuple):
    model: Model  # as it starts
    start: float
    until: float


def replay(
    storm: Result,
    model: Model,
    event: str | float,
    budget: float,
    out: PathLike | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Result:
    """Run an event of `storm` again in SPH, at the finest resolution that takes about `budget` seconds or less.

    `storm` is a result of `model`, or of one with the same bodies and waves. `event` is a time (s), or the name of the
    channel whose peak is meant. The run lasts from two wave periods before it until one after it. Its report sets the
    two results side by side, and `provenance["fluid"]` has the settings. The other arguments are those of `run`.
    """
    began = perf_counter()
    if not isinstance(storm, Result):
        raise arguments.refuse("replay", "storm", storm, "Give a Result, as from run or load.")
    if not isinstance(model, Model) or not model.sea or not (train := incident_train(model)):
        raise arguments.refuse("replay", "model", model, "Give the storm's Model, with a Sea that has waves.")
    budget, time = arguments.positive("replay", "budget", budget, "s"), _time_of(storm, event)
    start, until = max(time - _LEAD * train.period, float(storm.time[0])), time + _TAIL * train.period
    fluids = _candidates(model)
    if resume and out is not None and (Path(out) / folder.RESULT).is_file():
        fluid = _chosen_before(out, fluids)
    elif launched()[1] > 1:
        raise ModelError(f"replay: it chooses levels of resolution, which {launched()[1]} MPI ranks lack. Run on one.")
    else:
        check_output(out, overwrite=overwrite)
        window = _Window(started(model, fluids[0], storm, start), start, until)
        fluid = _affordable(window, _accepted(window.model, fluids), budget, began)
    options = {"resume": resume, "overwrite": overwrite, "progress": progress}
    return run(model, fluid, until, out, start=start, initial=storm, **options)  # type: ignore[arg-type]


def _time_of(storm: Result, event: object) -> float:
    if isinstance(event, str):
        if event not in storm:
            raise arguments.refuse("replay", "event", event, f"Give a time, or one of {', '.join(storm.channels)}.")
        if not np.ptp(storm[event]):
            raise arguments.refuse("replay", "event", event, "That channel is constant in the storm: give another.")
        return storm.record.all_extremes().peak(storm.channels.index(event))[1]
    time, (first, last) = arguments.non_negative("replay", "event", event, "s"), storm.time[[0, -1]]
    if not first <= time <= last:
        raise arguments.refuse("replay", "event", event, f"Give a time of the storm, from {first:g} to {last:g} s.")
    return time


def _candidates(model: Model) -> list[SPH]:
    """From the coarsest that resolves the bodies and the waves to ever finer ones."""
    shapes = [*(body.shape for body in model.bodies if body.wet), *(each.shape for each in model.obstacles)]
    if not shapes:
        raise arguments.refuse("replay", "model", model, "It has no wet Body or Obstacle for SPH to resolve.")
    width = max(float(np.ptp(shape.bounds, axis=0)[:-1].max()) for shape in shapes)
    greatest = min(wave_spacings(model)[0], width / _ACROSS_A_BODY) * (1 + 1e-6)
    series = (float(f"{each}e{power}") for power in count(math.floor(math.log10(greatest)), -1) for each in _PREFERRED)
    spacings = islice((dp for dp in series if dp <= greatest), _SPACINGS)
    return [SPH(dp, coarsest=coarsest) for dp, coarsest in coarsest_for(model, spacings).items()]


def _chosen_before(out: PathLike, fluids: list[SPH]) -> SPH:
    """Timings differ from run to run, so a run that is resumed keeps its resolution."""
    before = load(out).provenance["fluid"]
    if (fluid := next((each for each in fluids if repr(each) == before), None)) is None:
        raise ModelError(f"replay: the run in '{out}' has {before}, and is not this replay. Choose another folder.")
    return fluid


def _accepted(model: Model, fluids: list[SPH]) -> list[SPH]:
    """Those from the first one that the checks accept. A thin part may need a finer spacing."""
    for index, fluid in enumerate(fluids[: len(_PREFERRED)]):
        with suppress(ModelError):
            fluid.check(model)
            return fluids[index:]
    fluids[0].check(model)
    return fluids


def _affordable(window: _Window, fluids: list[SPH], budget: float, began: float) -> SPH:
    """The finest whose trial fits into what is left of the `budget` (s), which counts from the instant `began`."""
    costs: dict[int, float] = {}
    index = 0
    while index not in costs and len(costs) < _MOST_TRIALS:
        try:
            costs[index] = _cost(window, fluids[index])
        except ModelError:  # too little memory, or a part that this lattice cannot take
            if not costs:
                raise
            costs[index] = math.inf
        left = budget - (perf_counter() - began)
        if not (fitting := [each for each, cost in costs.items() if cost <= left]):
            needed = budget - left + costs[0]
            remedy = f"dp={fluids[0].dp:g} m is the coarsest for this model, and needs about {needed:.0f} s. Give more."
            raise arguments.refuse("replay", "budget", budget, remedy)
        best, failed = max(fitting), min(set(costs) - set(fitting), default=len(fluids))
        power: float = window.model.dimension  # the particles lie around surfaces, and the steps grow as 1/dp
        if math.isfinite(costs.get(failed, math.inf)) and failed > best:
            power = math.log(costs[failed] / costs[best]) / math.log(fluids[best].dp / fluids[failed].dp)
        finest = fluids[best].dp * (costs[best] / left) ** (1 / power)
        index = max(each for each in range(best, max(failed, best + 1)) if fluids[each].dp >= finest)
    return fluids[best]


def _cost(window: _Window, fluid: SPH) -> float:
    """The wall-clock time of the run, with its set-up, the water's settling before it, and a reserve, s."""
    began = perf_counter()
    fluid.check(window.model)
    with ExitStack() as opened:
        exchange = assemble(window.model, fluid, "auto", opened, window.start)[0]
        exchange.step(exchange.fluid.step_limit())  # which compiles
        set_up, until = perf_counter() - began, window.until + settling_time(window.model)
        return set_up + _RESERVE * stepping_cost(exchange, until, _TRIAL_SECONDS).seconds
