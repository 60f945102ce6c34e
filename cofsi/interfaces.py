"""What the time loop asks of a fluid, a mechanics engine and a mooring engine.

Only small float64 arrays cross these interfaces. Kinematics have one row for each of `model.bodies`, and so have
loads; `cofsi.records` gives their columns.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar, runtime_checkable

from cofsi.instants import Instant
from cofsi.model import Model
from cofsi.records import AddedMass, Array, Channel, Finding, LocalFlow, Parameter, Particles, State, Surface


class Participant(Protocol):
    """A solver that takes part in the exchange."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The time series that this solver records."""

    def sample(self) -> Array:
        """The present value of each channel. Sampling never changes the run."""

    def state(self) -> State:
        """A copy of the complete state between two time steps."""

    def restore(self, state: State) -> None:
        """Take back a state, handed out by this solver or by a new one for the same model.

        Raises `ValueError` for one that does not fit.
        """

    def findings(self) -> list[Finding]:
        """The diagnostics and warnings of the run so far."""

    def close(self) -> None:
        """Release what the solver holds. Closing twice is harmless."""


class Fluid(Participant, Protocol):
    """The master of the exchange, which sets the time step. Records the probes and the loads on obstacles."""

    def sample_interval(self) -> float:
        """The default interval between recorded rows of channels, s."""

    def step_limit(self) -> float:
        """The length of the next time step, s."""

    def loads(self) -> Array:
        """The hydrodynamic loads on the bodies: those of the last time step, or those at rest before the first."""

    def begin_step(self, time: float, step: float) -> Array:
        """Start the time step from `time` (s), and return the loads on the bodies at its midpoint."""

    def added_mass(self) -> AddedMass:
        """The added mass that the engine must treat implicitly in this time step, beside the loads of `begin_step`."""

    def end_step(self, kinematics: Array) -> None:
        """Finish the time step, given the bodies' kinematics at its end."""

    def paddle_correction(self) -> float:
        """What active absorption adds to the paddle's stroke, m or rad."""
        return 0.0

    def particles(self) -> Particles | None:
        """The present particles, or None for a fluid without any."""
        return None

    def stats(self) -> Mapping[str, float]:
        """Counts for `Result.stats`, such as `fluid_particles` and `lost_particles`."""
        return {"fluid_particles": 0, "lost_particles": 0}


@runtime_checkable
class Incompressible(Protocol):
    """A fluid whose loads depend instantly on the bodies' accelerations, so that its coupling is iterated."""

    def respond(self, accelerations: Array) -> Array:
        """The loads if the bodies have these mean accelerations in the step that has begun, or at rest before any.

        The fluid ends the step with the last that it was given. `begin_step` assumes those of the step before.
        """


@runtime_checkable
class Continuous(Protocol):
    """A fluid with a constant added mass, and a fixed time step so long that its loads change within it."""

    def present_loads(self) -> Array:
        """The loads on the bodies between two time steps, without the inertia force of the added mass."""


@runtime_checkable
class WithMemory(Protocol):
    """A fluid whose loads depend on the bodies' earlier motion, such as by a radiation convolution."""

    def spin_up(self, kinematics_at: Callable[[float], Array]) -> None:
        """Before the first time step: fill the memory from the bodies' kinematics at earlier times (s)."""

    def resume_at(self, time: float) -> None:
        """After `restore`, given that state's time (s): continue with the time step at which the memory was sampled."""


@runtime_checkable
class Parametrised(Protocol):
    """A fluid whose scheme has a record of parameters."""

    def parameters(self) -> tuple[Parameter, ...]:
        """The scheme's parameters, each with the value in use."""


@runtime_checkable
class WithSurfaces(Protocol):
    """A fluid that knows the pressure all over its solids."""

    def surfaces(self) -> tuple[Surface, ...] | None:
        """The present pressure on each of the model's drawn solids. None if the run has failed and lost them."""


@runtime_checkable
class WithFlow(Protocol):
    """A fluid that knows the flow at any point, and not just the loads on its solids."""

    @property
    def spacing(self) -> float:
        """That of its finest particles, m."""

    def flow_at(self, points: Array, reach: float, time: float) -> LocalFlow:
        """Between two time steps, for a `time` (s) up to the end of the next. Depths hold up to `reach` (m)."""


@runtime_checkable
class FluidModel(Protocol):
    """The settings that a user passes to `run`, such as `SPH(dp=0.02)`. Its repr goes into the provenance."""

    def check(self, model: Model) -> list[Finding]:
        """Raise `ModelError` if this fluid model cannot simulate `model`. Quick, and compiles nothing."""

    def buoyancy(self, model: Model, kinematics: Array) -> Array:
        """The hydrostatic loads on bodies that rest in these poses, with the drag of a steady current."""

    def create(self, model: Model, kinematics: Array, start: float = 0.0) -> Fluid:
        """The fluid at the time `start` (s) around bodies with these kinematics, compiled and ready to step."""


class Mechanics(Participant, Protocol):
    """A multibody engine with all links and contacts. It applies gravity itself, and records links and beams."""

    def kinematics(self) -> Array:
        """The present kinematics of the bodies."""

    def motions(self) -> Array:
        """The first channels of `sample`, which are cheap: all but the joint reactions."""

    def stresses(self) -> Array:
        """The greatest normal stress in each body that is a beam segment, and 0 for all others, Pa."""

    def instants(self) -> list[Instant]:
        """The end of each sub-step of the last `advance`. The last one is the present."""

    def evaluate(self, instants: Sequence[Instant], *, with_accelerations: bool = False) -> tuple[Array, Array | None]:
        """The channels at these instants, (instants, channels), and if asked for the rigid bodies' accelerations."""

    def hold(self, time: float, loads: Array, added_mass: AddedMass, efforts: Mapping[str, float]) -> None:
        """Before the first time step: set the loads that act at the start, for the channels. See `advance`."""

    def advance(
        self,
        time: float,
        step: float,
        loads: Array,
        added_mass: AddedMass | None = None,
        efforts: Mapping[str, float] | None = None,
    ) -> Array:
        """Advance by exactly `step` (s) under constant loads and added mass, and return the new kinematics.

        `efforts` are the forces (N or N m) of actuators and force elements along links, by the links' names.
        """


class Moorings(Participant, Protocol):
    """A mooring engine, with the fairleads `model.fairleads`. Records the lines and the junctions."""

    def forces(self) -> Array:
        """The present force of the lines on each fairlead, (n, 3), N for one line."""

    def advance(self, time: float, step: float, positions: Array, velocities: Array) -> Array:
        """Move the fairleads from `positions` at constant `velocities`, and return the forces at the step's end."""

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each channel over the engine's own steps in the last `advance`."""

    def forget_peaks(self) -> None:
        """Let `findings` report only the snap loads that come from now on."""

    def shapes(self) -> dict[str, Array]:
        """The nodes of each line by its name, (n, 3), m."""


Solver = TypeVar("Solver", bound=Participant, covariant=True)


class Engine(Protocol[Solver]):
    """What an entry point of the group `cofsi.mechanics` or `cofsi.moorings` names."""

    def check(self) -> None:
        """Raise `ModelError`, with what to install, if the engine cannot run here."""

    def version(self) -> str:
        """The engine's name and version, for the provenance."""

    def create(self, model: Model, kinematics: Array) -> Solver:
        """A solver for the model's bodies and links, or for its lines, that starts from these kinematics."""
