"""What a script asks to have run, with its arguments checked."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from cofsi import arguments
from cofsi.coupling import engines
from cofsi.coupling.exchange import Exchange
from cofsi.coupling.settings import Coupling, checked_coupling
from cofsi.errors import ModelError
from cofsi.fluids.mps import MPS
from cofsi.fluids.sph import SPH
from cofsi.interfaces import Fluid, FluidModel, Mechanics, Moorings
from cofsi.loads.members.checks import check_members
from cofsi.model import Body, Mesh, Model, Motor, Obstacle
from cofsi.model.clearance import check_meshes
from cofsi.model.geometry.shapes import leaves
from cofsi.moorings.decks import LadenMechanics, WithInertia
from cofsi.mpi.communicator import Ranks
from cofsi.mpi.leader import Decomposable, Leader
from cofsi.multibody.beams.modal import with_modes
from cofsi.records import Array, Finding
from cofsi.results import Result, check_output
from cofsi.running.start.initial import started
from cofsi.running.start.replay import Replay
from cofsi.running.start.spin_up import Carried

_MOST_ROWS = 1e8
_MANY_STEPS, _MOST_STEPS = 5e8, 1e10  # at 0.1 ms a step, they take 14 hours and 12 days


@dataclass(frozen=True)
class Request:
    """The arguments of `run`, which documents them."""

    model: Model
    fluid: FluidModel
    until: float
    out: Path | None
    engine: str
    coupling: Coupling | None
    start: float
    initial: str | Result | None
    sample: float | None
    frames: float | None
    checkpoint_wall_seconds: float
    resume: bool
    overwrite: bool
    progress: bool | None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise arguments.refuse("run", "model", self.model, "Give a Model, such as Model(Tank(...), Water(...)).")
        if isinstance(self.fluid, type) or not isinstance(self.fluid, FluidModel):
            raise arguments.refuse("run", "fluid", self.fluid, "Give a fluid model, such as SPH(dp=0.02) or Dry(0.01).")
        check_output(self.out, overwrite=True)
        sample, frames, seconds = self.sample, self.frames, self.checkpoint_wall_seconds
        if not (arguments.is_number(seconds) and seconds == math.inf):
            seconds = arguments.non_negative("run", "checkpoint_wall_seconds", seconds, "s (or math.inf)")
        arguments.assign(
            self,
            until=arguments.positive("run", "until", self.until, "s"),
            coupling=checked_coupling(self.coupling),
            start=arguments.non_negative("run", "start", self.start, "s"),
            out=None if self.out is None else Path(self.out),
            sample=None if sample is None else arguments.positive("run", "sample", sample, "s"),
            frames=None if frames is None else arguments.non_negative("run", "frames", frames, "s (0 for no frames)"),
            checkpoint_wall_seconds=seconds,
            resume=arguments.flag("run", "resume", self.resume),
            overwrite=arguments.flag("run", "overwrite", self.overwrite),
            progress=None if self.progress is None else arguments.flag("run", "progress", self.progress),
        )
        if self.start >= self.until:
            remedy = f"The run ends at until={self.until:g} s: start earlier."
            raise arguments.refuse("run", "start", self.start, remedy)
        movable = self.model.tank, self.model.paddle, *self.model.obstacles, *self.model.bodies
        driven = [part for part in movable if part and (part is self.model.paddle or getattr(part, "motion", None))]
        motors = (each for each in self.model.drives if isinstance(each, Motor))
        if self.start and (timed := [*driven, *(each for each in motors if callable(each.speed or each.position))]):
            remedy = f"The {type(timed[0]).__name__}'s motion must run from time zero: leave it out."
            raise arguments.refuse("run", "start", self.start, remedy)
        if self.sample and (rows := (self.until - self.start) / self.sample) > _MOST_ROWS:
            raise arguments.refuse("run", "sample", sample, f"That makes {rows:.3g} rows: give a longer time.")
        if self.resume and self.out is None:
            raise arguments.refuse("run", "resume", True, "Give `out` too: checkpoints are kept in that folder.")
        if str(self.engine) != "auto":  # which would import an engine
            engines.mechanics_engine(self.engine)
        for deck in self.model.decks:
            if deck.hidden_state and isinstance(self.fluid, MPS):
                remedy = f"It repeats each time step, and {deck.hidden_state}. Use SPH or PotentialFlow."
                raise arguments.refuse("run", "fluid", self.fluid, remedy)
        if self.initial is not None:
            arguments.assign(self, model=started(self.model, self.fluid, self.initial, self.start))

    def check(self) -> list[Finding]:
        """Raises `ModelError` for a model that cannot be run. Compiles nothing."""
        solids: list[Body | Obstacle] = [*self.model.obstacles, *self.model.bodies]
        shapes = (leaf for solid in solids for leaf in leaves(solid.shape))
        doubts = [Finding(doubt, warns=True) for shape in shapes if isinstance(shape, Mesh) for doubt in shape.doubts]
        for deck in self.model.decks:
            if self.start and deck.current and deck.current.last_time and not isinstance(self.initial, Result):
                text = f"run: start is {self.start:g} s, but {deck.title} starts in its current of time zero."
                doubts.append(Finding(f"{text} Leave out the first seconds, or start at 0.", warns=True))
            if self.out and deck.hidden_state:
                doubts.append(Finding(f"run: {deck.hidden_state}, so this run cannot be resumed.", warns=True))
        spacing = self.fluid.dp if isinstance(self.fluid, SPH | MPS) else None
        doubts += check_members(self.model, self.model.members, spacing)
        return [*self.model.findings, *check_meshes(self.model), *doubts, *self.fluid.check(self.model)]

    def check_length(self, exchange: Exchange) -> list[Finding]:
        """Raises `ModelError` for a run that could never end. The time step is known only once the fluid is set up."""
        duration, step = self.until - self.start, exchange.shortened(exchange.fluid.step_limit())
        text = f"run: until={self.until:g} s takes {duration / step:.3g} time steps of {step:.3g} s with {self.fluid!r}"
        remedy = "Times are in seconds: give an earlier until, or a longer time step."
        if duration / step >= _MOST_STEPS:
            raise ModelError(f"{text}, and must take fewer than {_MOST_STEPS:.0e}. {remedy}")
        sample = self.sample or exchange.fluid.sample_interval()
        if (rows := duration / sample) > _MOST_ROWS:
            raise ModelError(
                f"run: until={self.until:g} s makes {rows:.3g} rows, one every {sample:.3g} s, and {_MOST_ROWS:.0e} is "
                "the most. Times are in seconds: give an earlier until, or a longer time as `sample`."
            )
        return [Finding(f"{text}, which may take days. {remedy}", warns=True)] if duration / step > _MANY_STEPS else []


on_request: ContextVar[Callable[[Request], None] | None] = ContextVar("on_request", default=None)
"""An observer that is called before each run starts. `cofsi check` takes the request from there."""


def assemble(
    model: Model,
    fluid: FluidModel,
    engine: str,
    opened: ExitStack,
    start: float = 0.0,
    coupling: Coupling | None = None,
    ranks: Ranks | None = None,
    replay: Replay | None = None,
) -> tuple[Exchange, dict[str, str]]:
    """Create the solvers, which `opened` will close, and name their versions. The fluid, which compiles, is last."""
    kinematics = model.initial_kinematics()
    carried = replay.carried if replay else Carried(kinematics, kinematics)
    mechanics, moorings = make_solids(model, kinematics, opened, engine, carried.lines_at_rest if replay else None)
    kinematics = mechanics.kinematics() if mechanics and model.drives else kinematics
    versions = {"engine": engines.mechanics_engine(engine).version()} if mechanics else {}
    versions |= {"moorings": engines.moorings_engine().version()} if moorings else {}

    def create(kinematics: Array, time: float) -> Fluid:
        is_parallel = ranks is not None and isinstance(fluid, Decomposable)
        made = Leader(ranks, fluid, model, kinematics, time) if is_parallel else fluid.create(model, kinematics, time)  # type: ignore[arg-type]
        opened.callback(made.close)
        return made

    water = replay.fluid(create) if replay else create(kinematics, start)
    return Exchange(model, water, mechanics, moorings, start, coupling, carried.states), versions


def make_solids(
    model: Model, kinematics: Array, opened: ExitStack, engine: str, lines_at_rest: Array | None = None
) -> tuple[Mechanics | None, Moorings | None]:
    """The multibody engine and the mooring engine, where the model needs them.

    Lines whose state will be restored are created at `lines_at_rest`, the kinematics at which their spin-up began.
    """
    mechanics = moorings = None
    if model.bodies:
        mechanics = with_modes(engines.mechanics_engine(engine), model, kinematics)
        opened.callback(mechanics.close)
        kinematics = mechanics.kinematics() if model.drives else kinematics  # gears and motors add velocities
    if model.lines or model.decks:
        moorings = engines.moorings_engine().create(model, kinematics if lines_at_rest is None else lines_at_rest)
        opened.callback(moorings.close)
    if mechanics and isinstance(moorings, WithInertia) and moorings.inertias():
        mechanics = cast(Mechanics, LadenMechanics(mechanics, moorings, model))
    return mechanics, moorings
