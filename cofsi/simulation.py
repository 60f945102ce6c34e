"""Run a model."""

from contextlib import ExitStack
from pathlib import Path
from time import perf_counter

from cofsi.coupling import engines
from cofsi.coupling.exchange import Exchange
from cofsi.coupling.interfaces import FluidModel
from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.values import PathLike
from cofsi.model import Model, solids
from cofsi.progress import Progress
from cofsi.recording import Recording, default_frames
from cofsi.results import Result, ResultWriter, check_output

_MOST_ROWS = 1e8


class Simulation:
    """A run that goes on piece by piece, with `advance`. It takes the same arguments as `run`."""

    def __init__(
        self,
        model: Model,
        fluid: FluidModel,
        until: float,
        out: PathLike | None = None,
        engine: str = "auto",
        *,
        sample: float | None = None,
        frames: float | None = None,
        overwrite: bool = False,
        progress: bool | None = None,
    ) -> None:
        began = perf_counter()
        if not isinstance(model, Model):
            raise values.refuse("run", "model", model, "Give a Model, such as Model(Tank(...), Water(...)).")
        if isinstance(fluid, type) or not isinstance(fluid, FluidModel):
            raise values.refuse("run", "fluid", fluid, "Give a fluid model, such as SPH(dp=0.02) or Dry(dt=0.001).")
        self._until = until = values.positive("run", "until", until, "s")
        sample = None if sample is None else values.positive("run", "sample", sample, "s")
        if sample and until / sample > _MOST_ROWS:
            raise values.refuse("run", "sample", sample, f"That makes {until / sample:.3g} rows: give a longer time.")
        frames = None if frames is None else values.non_negative("run", "frames", frames, "s (0 for no frames)")
        self._progress = None if progress is None else values.flag("run", "progress", progress)
        check_output(out, values.flag("run", "overwrite", overwrite))
        engines.check_engine(engine)
        fluid.check(model)

        with ExitStack() as opened, Progress(0, until, self._progress, transient=True) as bar:
            bar.status("Setting up")
            self._exchange, provenance = _assemble(model, fluid, engine, opened)
            # Only now is an earlier result replaced: input that is refused loses nothing.
            self._writer = ResultWriter(
                None if out is None else Path(out),
                channels=self._exchange.channels,
                solids=solids(model),
                dimension=model.dimension,
                provenance={"model": repr(model), "fluid": repr(fluid), "until": f"{until:g} s", **provenance},
                overwrite=overwrite,
            )
            water = self._exchange.fluid
            if frames is None:
                frames = default_frames(until, water.stats().get("fluid_particles", 0))
            sample = sample or water.sample_interval()
            self._recording = Recording(self._exchange, self._writer, until, sample, frames)
            opened.pop_all()
        self._seconds = {"setup": perf_counter() - began, "stepping": 0.0, "output": 0.0}
        self._ended: Result | None = None

    @property
    def time(self) -> float:
        """How far the run has come, s."""
        return self._exchange.time

    def advance(self, to: float) -> Result:
        """Step until the time is `to` (s) or up to one step more, and return the result so far.

        The run ends when it reaches `until`. If it fails, what was recorded is kept in `out`.
        """
        to = values.non_negative("advance", "to", to, "s")
        if to > self._until * (1 + 1e-9):
            raise values.refuse("advance", "to", to, f"The run ends at until={self._until:g} s: give a later until.")
        if self._ended:
            if self._recording.has_reached(to):
                return self._ended
            raise ModelError(f"advance: to is {to:g}, but the run ended at {self.time:g} s. Make a new Simulation.")
        try:
            self._step_to(min(to, self._until))
        except BaseException as error:
            self._end(str(error) or type(error).__name__)
            raise
        return self._end() if self._recording.has_reached(self._until) else self._writer.result(self._stats())

    def close(self) -> None:
        """End the run where it stands, and release the engines. A `with` block does this too."""
        if not self._ended:
            self._end()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _step_to(self, to: float) -> None:
        exchange, recording = self._exchange, self._recording
        # A script that advances in many pieces would get a bar for each.
        whole = self.time == 0 and to == self._until
        with Progress(0, self._until, self._progress if whole else bool(self._progress)) as bar:
            while not recording.has_reached(to):
                began = perf_counter()
                step = exchange.fluid.step_limit()
                recording.before_step(step)
                stepping = perf_counter()
                exchange.step(step)
                stepped = perf_counter()
                recording.after_step()
                bar.update(exchange.time)
                self._seconds["stepping"] += stepped - stepping
                self._seconds["output"] += perf_counter() - stepped + stepping - began

    def _stats(self) -> dict[str, float]:
        seconds = {f"{part}_seconds": spent for part, spent in (self._seconds | self._exchange.seconds).items()}
        return {**self._exchange.fluid.stats(), "steps": self._exchange.steps, **seconds}

    def _end(self, error: str | None = None) -> Result:
        try:
            self._ended = self._writer.finish(self._stats(), error)
        finally:
            self._exchange.close()
        return self._ended


def run(
    model: Model,
    fluid: FluidModel,
    until: float,
    out: PathLike | None = None,
    engine: str = "auto",
    *,
    sample: float | None = None,
    frames: float | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Result:
    """Simulate `model` with a fluid model such as `SPH(dp=0.02)`, from time zero to `until` (s).

    The results go into the folder `out`, or stay in memory. An earlier result there is replaced only if `overwrite`.
    `engine` is "chrono", "exudyn" or "auto", which is Chrono where it is installed. `sample` and `frames` are the
    times between rows of channels and between particle frames (s); `frames=0` records none. `progress` turns the bar
    on or off; by default it shows on a terminal and in a notebook.
    """
    options = {"sample": sample, "frames": frames}
    return Simulation(model, fluid, until, out, engine, overwrite=overwrite, progress=progress, **options).advance(
        until
    )


def _assemble(model: Model, fluid: FluidModel, engine: str, opened: ExitStack) -> tuple[Exchange, dict[str, str]]:
    """The solvers, which `opened` will close, and their versions. The fluid comes last, since it has to compile."""
    kinematics, versions = model.initial_kinematics(), {}
    mechanics = moorings = None
    if model.bodies:
        multibody = engines.mechanics_engine(engine)
        mechanics, versions["engine"] = multibody.create(model, kinematics), multibody.version()
        opened.callback(mechanics.close)
    if model.lines:
        mooring = engines.moorings_engine()
        moorings, versions["moorings"] = mooring.create(model, kinematics), mooring.version()
        opened.callback(moorings.close)
    water = fluid.create(model, kinematics)
    opened.callback(water.close)
    return Exchange(model, water, mechanics, moorings), versions
