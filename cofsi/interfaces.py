"""What the time loop asks of a fluid, a mechanics engine and a mooring engine.

Only small float64 arrays cross these interfaces. Kinematics have one row for each of `model.bodies`, and so have
loads; `cofsi.records` gives their columns.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar, runtime_checkable

from cofsi.instants import Instant
from cofsi.model import Model
from cofsi.records import AddedMass, Array, Channel, Finding, Parameter, Particles, State


class Participant(Protocol):
    """A solver that takes part in the exchange."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The time series that this solver records."""

    def sample(self) -> Array:
        """The present value of each channel. Sampling never changes the run."""

    def state(self) -> State:
        """A copy of the whole state between two steps."""

    def restore(self, state: State) -> None:
        """Take back a state, handed out by this solver or by a new one for the same model.

        Raises `ValueError` for one that does not fit.
        """

    def close(self) -> None:
        """Release what the solver holds. Closing twice is harmless."""


class Fluid(Participant, Protocol):
    """The master of the exchange: it sets the step. Its channels are the probes and the loads on obstacles."""

    def sample_interval(self) -> float:
        """A good time between rows of channels, s."""

    def step_limit(self) -> float:
        """The length of the next step, s."""

    def loads(self) -> Array:
        """The fluid's loads on the bodies: those of the last step, or those at rest before the first."""

    def begin_step(self, time: float, step: float) -> Array:
        """Start the step from `time`, and return the loads on the bodies at its middle."""

    def added_mass(self) -> AddedMass:
        """What goes with those loads: inertia that the engine must add to the bodies in this step."""

    def end_step(self, kinematics: Array) -> None:
        """Finish the step, given the bodies' kinematics at its end."""

    def paddle_correction(self) -> float:
        """What absorption adds to the paddle's stroke, m or rad."""

    def particles(self) -> Particles | None:
        """The present particles, or None for a fluid without any."""

    def stats(self) -> Mapping[str, float]:
        """Counts for `Result.stats`, such as `fluid_particles` and `lost_particles`."""

    def findings(self) -> list[Finding]:
        """What the user should know about the run so far."""


@runtime_checkable
class Incompressible(Protocol):
    """A fluid whose loads depend at once on how the bodies accelerate. Its steps are iterated by default."""

    def respond(self, accelerations: Array) -> Array:
        """The loads if the bodies have these mean accelerations in the step that has begun, or at rest before any.

        The fluid ends the step with the last that it was given. `begin_step` assumes those of the step before.
        """


@runtime_checkable
class Continuous(Protocol):
    """A fluid with a constant added mass and long steps, in which its loads change from the middle to the end."""

    def present_loads(self) -> Array:
        """The loads on the bodies now, between two steps, but for that of the added mass."""


@runtime_checkable
class Remembering(Protocol):
    """A fluid whose loads depend on the bodies' earlier motion, which it can be told."""

    def run_up(self, kinematics_at: Callable[[float], Array]) -> None:
        """Before the first step: take note of the bodies' kinematics at all earlier times (s)."""

    def resume_at(self, time: float) -> None:
        """After `restore`, given that state's time (s): go on with the time step that its memory was kept at."""


@runtime_checkable
class Parametrised(Protocol):
    """A fluid whose scheme has a record of parameters."""

    def parameters(self) -> tuple[Parameter, ...]:
        """Each with the value in use."""


@runtime_checkable
class FluidModel(Protocol):
    """The settings that a user passes to `run`, such as `SPH(dp=0.02)`. Its repr goes into the provenance."""

    def check(self, model: Model) -> list[Finding]:
        """Raise `ModelError` if this fluid model cannot simulate `model`. Quick, and compiles nothing."""

    def buoyancy(self, model: Model, kinematics: Array) -> Array:
        """The loads of the still water on bodies that rest in these poses."""

    def create(self, model: Model, kinematics: Array, start: float = 0.0) -> Fluid:
        """The fluid at the time `start` (s) around bodies with these kinematics, compiled and ready to step."""


class Mechanics(Participant, Protocol):
    """A multibody engine with all links and contacts. It applies gravity itself, and records links and beams."""

    def kinematics(self) -> Array:
        """The present kinematics of the bodies."""

    def motions(self) -> Array:
        """The first part of `sample`, which is quick: all but the loads that the joints carry."""

    def stresses(self) -> Array:
        """The greatest normal stress in each body that is a block of a beam, and 0 for all others, Pa."""

    def instants(self) -> list[Instant]:
        """The end of each sub-step of the last `advance`. The last one is the present."""

    def evaluate(self, instants: Sequence[Instant], *, with_accelerations: bool = False) -> tuple[Array, Array | None]:
        """The channels at these instants, (instants, channels), and if asked for the rigid bodies' accelerations."""

    def findings(self) -> list[Finding]:
        """What the user should know about the run so far."""

    def hold(self, time: float, loads: Array, added_mass: AddedMass, efforts: Mapping[str, float]) -> None:
        """Before the first step: take note of what acts at the start, for the channels."""

    def advance(
        self,
        time: float,
        step: float,
        loads: Array,
        added_mass: AddedMass | None = None,
        efforts: Mapping[str, float] | None = None,
    ) -> Array:
        """Hold the loads, the added mass and the actuators' efforts on the links, by their names, for exactly `step`.

        Returns the new kinematics.
        """


class Moorings(Participant, Protocol):
    """A mooring engine. Its fairleads are `model.fairleads`; its channels are those of the lines and junctions."""

    def forces(self) -> Array:
        """The present force of the lines on each fairlead, (n, 3), N for one line."""

    def advance(self, time: float, step: float, positions: Array, velocities: Array) -> Array:
        """Move the fairleads from `positions` at constant `velocities`, and return the forces at the step's end."""

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each channel over the engine's own steps in the last `advance`."""

    def forget_peaks(self) -> None:
        """Let `findings` tell only of the snap loads that come from now on."""

    def shapes(self) -> dict[str, Array]:
        """The nodes of each line by its name, (n, 3), m."""

    def findings(self) -> list[Finding]:
        """What the user should know about the run so far."""


Solver = TypeVar("Solver", bound=Participant, covariant=True)


class Engine(Protocol[Solver]):
    """What an entry point of the group `cofsi.multibody` or `cofsi.moorings` names."""

    def check(self) -> None:
        """Raise `ModelError`, with what to install, if the engine cannot run here."""

    def version(self) -> str:
        """The engine's name and version, for the provenance."""

    def create(self, model: Model, kinematics: Array) -> Solver:
        """A solver for the model's bodies and links, or for its lines, that starts from these kinematics."""
