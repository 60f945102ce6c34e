"""One coupled time step of the fluid, the force elements, the lines and the bodies. docs/coupling.md has the method."""

import math
from collections.abc import Mapping
from functools import partial
from time import perf_counter

import numpy as np

from cofsi.coupling.body_channels import BodyChannels
from cofsi.coupling.implicit.stepper import ImplicitStepper
from cofsi.coupling.iteration import Iteration
from cofsi.coupling.series import Evaluator, FluidLoads, Step, SubStep
from cofsi.coupling.settings import Coupling
from cofsi.coupling.stop_impacts import StopImpacts
from cofsi.errors import ModelError, SimulationError
from cofsi.instants import Instant
from cofsi.interfaces import Continuous, Fluid, Incompressible, Mechanics, Moorings, WithFlow, WithMemory, WithSurfaces
from cofsi.loads.element import Contribution
from cofsi.loads.element_set import ElementSet, summed, total
from cofsi.loads.readings import Source
from cofsi.model import Joint, Model, solid_poses
from cofsi.model.ambient_flow import AmbientFlow
from cofsi.model.sea_surface import SeaSurface
from cofsi.moorings.fairleads import Fairleads
from cofsi.multibody.body_points import BodyPoint, spring_ends, with_ground
from cofsi.records import EARTH_GRAVITY, KINEMATICS_SIZE, RATES, Array, Finding, Frame, State

_NO_CONTRIBUTION = Contribution()
_SHORTEST = 1e-6  # of the fluid's time step: a force element that asks for less would never let the run end


class Exchange:
    """Advances the bodies under the loads of a time step's midpoint: once, or repeatedly in iterated coupling."""

    def __init__(
        self,
        model: Model,
        fluid: Fluid,
        mechanics: Mechanics | None,
        moorings: Moorings | None,
        start: float = 0.0,
        coupling: Coupling | None = None,
        carried: Mapping[str, State] | None = None,
    ) -> None:
        """`carried` has the initial states of the participants that a replay has spun up."""
        self.model, self.fluid, self._mechanics, self._moorings = model, fluid, mechanics, moorings
        self.time, self.steps = start, 0
        self.seconds = dict.fromkeys(("fluid", "mechanics", "moorings"), 0.0)
        self._kinematics = mechanics.kinematics() if mechanics else np.empty((0, KINEMATICS_SIZE))
        self._fairleads = Fairleads(model, moorings, self._kinematics) if moorings else None
        self._bodies, self._segments = BodyChannels(model), spring_ends(model)
        self._segments |= {
            each.name: (BodyPoint.of(model, each.ends[0]), BodyPoint.of(model, each.ends[1])) for each in model.members
        }
        self._engines = {name: each for name, each in (("mechanics", mechanics), ("moorings", moorings)) if each}
        self._respond = fluid.respond if isinstance(fluid, Incompressible) else None
        self._present_loads = fluid.present_loads if mechanics and isinstance(fluid, Continuous) else None
        coupling, self._iteration = coupling or Coupling("jacobian" if self._respond else "explicit"), None
        if mechanics and coupling.scheme != "explicit":
            self._iteration = Iteration(model, coupling, self._respond and self._timed_response)
        has_particles = fluid.stats().get("fluid_particles")
        # Whether the equations of motion are solved at each instant, for joint reactions or for accelerations.
        self._solves_instants = not has_particles or any(isinstance(link, Joint) for link in model.links)
        self._impacts = StopImpacts(model, mechanics.channels) if mechanics and has_particles else None
        sampled = moorings, fluid, self._iteration
        self._stepwise: list[Source] = [(each.channels, each.sample) for each in sampled if each]
        ambient = AmbientFlow.of(model) if model.elements or model.members else None
        elements = ElementSet(model, start, ambient, fluid if isinstance(fluid, WithFlow) else None)
        elements.connect(self._sources(mechanics) if mechanics and elements.sources else self._stepwise)
        self._elements = elements if elements.sources else None  # so that a model without any pays nothing
        self._stepwise += elements.sources
        self._implicit: ImplicitStepper | None = None
        if mechanics and elements.implicit:
            self._implicit = ImplicitStepper(
                elements.implicit, mechanics, self._bodies, is_iterated=bool(self._respond)
            )
        self._ramp: tuple[float, Array] | None = None  # the middle of the time step, and the rate of the fluid's loads
        own = mechanics.channels if mechanics else ()
        self.channels = sum((tuple(channels) for channels, _ in self._stepwise), self._bodies.channels + own)
        self._placeholders = np.zeros(len(own))
        lines = moorings.channels if moorings else ()
        implicit, self._has_particles = elements.implicit.channels if elements.implicit else (), bool(has_particles)
        self.evaluator = Evaluator(model, self.channels, self._bodies, mechanics, lines, implicit, bool(has_particles))
        self._sea_surface = SeaSurface(model) if model.sea and isinstance(fluid, Continuous) else None
        self._sub_steps: list[SubStep] = []
        self._line_extremes: list[tuple[float, Array]] = []
        self._fluid_loads: FluidLoads | None = None
        if carried:
            self._restore_solids({**self._solids_state(), **carried})
            elements.restore(carried)
            if moorings and "moorings" in carried:
                moorings.forget_peaks()
        self._start()

    def _sources(self, mechanics: Mechanics) -> list[Source]:
        """The channels that force elements can read, with the cheapest source of each first."""
        bodies = self._bodies
        return [
            (mechanics.channels[: len(mechanics.motions())], mechanics.motions),
            (bodies.motion_channels, lambda: np.array(bodies.motions(self._kinematics))),
            *self._stepwise,
            (bodies.channels, lambda: bodies.stepwise(self.fluid.loads())),
            (mechanics.channels, mechanics.sample),
        ]

    def _start(self) -> None:
        """Commit the start to the force elements, as a step of length 0. They may read reactions, and change them."""
        first = self._elements.evaluate(self.time, 0.0, self._kinematics) if self._elements else _NO_CONTRIBUTION
        self._hold(first)
        if self._elements:
            if self._implicit:
                self._hold_with_implicit(self._elements, self._implicit, first)
            self._elements.commit(self.time, 0.0, self._kinematics, self._kinematics)
            second = self._elements.evaluate(self.time, 0.0, self._kinematics)
            if self._implicit:
                self._hold_with_implicit(self._elements, self._implicit, second)
                is_wet = self._has_particles and self.fluid.loads().any()  # its added mass is not known yet
                self._implicit.finish_start(self.time, solves_instants=not is_wet)
                self._elements.hold_readings()
            elif second.link_forces or second.added_mass or not np.array_equal(first.loads, second.loads):  # type: ignore[arg-type]
                self._hold(second)
            self._accelerate_members(self._elements)

    def _accelerate_members(self, elements: ElementSet) -> None:
        """The members' channels include their added-mass force, which only the equations of motion give."""
        if self._mechanics and elements.members:
            accelerations = self._mechanics.evaluate(self._mechanics.instants()[-1:], with_accelerations=True)[1]
            assert accelerations is not None
            elements.members.accelerate(accelerations[0])

    def _hold_with_implicit(self, elements: ElementSet, implicit: ImplicitStepper, others: Contribution) -> None:
        elements.hold_readings()
        self._hold(total([others, implicit.start(self.time)]))

    def _hold(self, elements: Contribution) -> None:
        """Give the mechanism the loads that act before the first time step, for its joint reactions."""
        if self._mechanics:
            loads = self._present_loads() if self._present_loads else self.fluid.loads()
            added_mass = summed(self.fluid.added_mass() if self._present_loads else {}, elements.added_mass)
            loads = loads + (0 if elements.loads is None else elements.loads)
            loads = loads + (self._fairleads.loads_at_rest() if self._fairleads else 0)
            self._mechanics.hold(self.time, loads, added_mass, elements.link_forces or {})

    def shortened(self, step: float) -> float:
        """The time step (s), divided by the least integer that meets the force elements' limits."""
        limit, name = self._elements.step_limit() if self._elements else (step, "")
        if step <= limit * (1 + 1e-9):
            return step
        start = f"At t = {self.time:g} s force element {name!r} allows time steps of at most {limit:.3g} s"
        error = SimulationError if self.steps else ModelError
        if isinstance(self.fluid, Continuous):
            raise error(f"{start}, and the fluid's is fixed at {step:.3g} s. Give the fluid a shorter dt.")
        if limit < _SHORTEST * step:
            raise error(f"{start}, against the fluid's {step:.3g} s. Check its step_limit and its state.")
        return step / math.ceil(step / limit - 1e-9)

    def step(self, step: float) -> None:
        """Take a time step of this length (s), or a shorter one if a force element needs that."""
        try:
            self._step(step)
        except SimulationError as error:
            if self._elements and (suspect := self._elements.suspect(_great_power(self.model))):
                raise SimulationError(f"{error} {suspect}") from error
            raise

    def _step(self, step: float) -> None:
        elements, before = _NO_CONTRIBUTION, self._kinematics
        if self._elements:
            step = self.shortened(step)
            elements = self._elements.evaluate(self.time, step, before)
        began = perf_counter()
        present = self._present_loads() if self._implicit and self._present_loads else None
        loads = self.fluid.begin_step(self.time, step)
        self._ramp = None if present is None else (self.time + step / 2, (loads - present) * 2 / step)
        self.seconds["fluid"] += perf_counter() - began
        if self._iteration:
            self._iterate(self._iteration, step, loads, elements)
        else:
            self._advance_solids(step, loads, elements)
        began = perf_counter()
        self.fluid.end_step(self._kinematics)
        self.seconds["fluid"] += perf_counter() - began
        instants = [each.instant for each in self._sub_steps]
        if self._mechanics:
            self._bodies.end_step(self.fluid.loads(), before, self._kinematics, step)
        if self._implicit and len(instants) > 1 and not self._respond:
            self._bodies.follow_work(loads, self._ramp[1] if self._ramp else 0 * loads, before, instants, step)
        self._fluid_loads = None
        if self._present_loads:
            self._fluid_loads = FluidLoads(loads, self._present_loads() - loads, self.fluid.added_mass())
            _extrapolate_loads(instants, self._fluid_loads.change, self.time, step)
            if self._elements and (members := self._elements.members):
                _extrapolate_loads(instants, members.change(self.time, step, self._kinematics), self.time, step)
        if self._impacts:
            self._impacts.follow(instants, step)
        time, self.time, self.steps = self.time, self.time + step, self.steps + 1
        if self._implicit:
            self._implicit.finish(self.time, solves_instants=not self._has_particles)
        if self._elements:
            self._accelerate_members(self._elements)
            self._elements.commit(time, step, before, self._kinematics)

    def _iterate(self, iteration: Iteration, step: float, loads: Array, elements: Contribution) -> None:
        before, rates = self._solids_state() if self._respond else {}, self._kinematics[:, RATES]
        is_moved = False

        def move(loads: Array) -> Array:
            nonlocal is_moved
            if is_moved:
                self._restore_solids(before)
            is_moved = True
            self._advance_solids(step, loads, elements)
            return (self._kinematics[:, RATES] - rates) / step

        iteration.solve(self.time, loads, move)

    def _timed_response(self, accelerations: Array) -> Array:
        assert self._respond is not None
        began = perf_counter()
        loads = self._respond(accelerations)
        self.seconds["fluid"] += perf_counter() - began
        return loads

    def _advance_solids(self, step: float, loads: Array, elements: Contribution) -> None:
        self._sub_steps, self._line_extremes = [], []
        # The fluid's time step may be too long for a body's oscillation on taut lines.
        count = self._fairleads.exchanges(step) if self._fairleads else 1
        loads = loads if elements.loads is None else loads + elements.loads
        for index in range(count):
            self._advance_interval(self.time + index * step / count, step / count, step, loads, elements)

    def _advance_interval(
        self, time: float, step: float, time_step: float, loads: Array, elements: Contribution
    ) -> None:
        began = moored = perf_counter()
        if self._fairleads and self._moorings:
            line_loads = self._fairleads.loads(time, step)
            loads = loads + line_loads
            self._line_extremes += [(time + step, reached) for reached in self._moorings.extremes()]
            moored = perf_counter()
            self.seconds["moorings"] += moored - began
        if self._mechanics:
            held = Contribution(loads, elements.link_forces, summed(self.fluid.added_mass(), elements.added_mass))
            if self._implicit:
                sub_steps = self._implicit.advance(time, step, time_step, partial(self._push, self._mechanics, held))
                self._kinematics, instants = self._mechanics.kinematics(), [each.instant for each in sub_steps]
            else:
                self._kinematics = self._mechanics.advance(time, step, loads, held.added_mass, held.link_forces or None)
                instants = self._mechanics.instants()
                sub_steps = [SubStep(each, self._bodies.follow(each.kinematics)) for each in instants]
            self._sub_steps += sub_steps
            if self._fairleads:
                self._fairleads.follow(self._kinematics, step)
                if self._solves_instants:
                    _extrapolate_loads(instants, self._fairleads.loads_at_rest() - line_loads, time, step)
            self.seconds["mechanics"] += perf_counter() - moored

    def _push(
        self, mechanics: Mechanics, held: Contribution, time: float, step: float, own: Contribution
    ) -> list[Instant]:
        """Advance the engine over a part of the time step, with the implicit elements' `own` loads.

        A `Continuous` fluid's loads rise through the step, or a stiff element would follow their stairs. The instants
        are left with their mean, which `step` extrapolates.
        """
        loads, link_forces, _ = total([held._replace(added_mass=None), own])
        assert loads is not None
        rise = self._ramp[1] * (time + step / 2 - self._ramp[0]) if self._ramp else 0 * loads
        mechanics.advance(time, step, loads + rise, held.added_mass, link_forces or None)
        for instant in mechanics.instants() if self._ramp else ():
            count = min(len(rise), len(instant.kinematics))
            instant.loads[:count] -= rise[:count]
        return mechanics.instants()

    def stats(self) -> dict[str, float]:
        iterations = {"coupling_iterations": self._iteration.total} if self._iteration else {}
        advances = {"engine_advances": self._implicit.advances} if self._implicit else {}
        return {**self.fluid.stats(), "steps": self.steps, **iterations, **advances}

    def findings(self) -> list[Finding]:
        sources = self.fluid, self._mechanics, self._impacts, self._moorings, self._elements, self._implicit
        return [finding for source in sources if source for finding in source.findings()]

    def last_step(self) -> Step:
        """What the last time step leaves to be recorded."""
        return self._record(self._sub_steps, self._fluid_loads, self._line_extremes)

    def present(self) -> Step:
        """A record like that of `last_step`, for the present instant alone."""
        instants = self._mechanics.instants()[-1:] if self._mechanics else []
        implicit = self._elements.implicit.sample() if self._elements and self._elements.implicit else None
        now = [SubStep(each, self._bodies.motions(each.kinematics), implicit) for each in instants]
        return self._record(now, None, [])

    def _record(self, sub_steps: list[SubStep], loads: FluidLoads | None, extremes: list[tuple[float, Array]]) -> Step:
        bodies, stepwise = self._bodies.stepwise(self.fluid.loads()), (sample() for _, sample in self._stepwise)
        return Step(self.time, np.concatenate([bodies, self._placeholders, *stepwise]), sub_steps, loads, extremes)

    def sample(self) -> Array:
        """The present value of each channel."""
        now = self.present()
        return np.asarray(self.evaluator.series(now, [now]).values[0])

    def frame(self) -> Frame:
        lines = dict(self._moorings.shapes()) if self._moorings else {}
        rows = with_ground(self._kinematics)
        lines |= {name: np.array([end.follow(rows)[1] for end in ends]) for name, ends in self._segments.items()}
        poses = solid_poses(self.model, self.time, self._kinematics, self.fluid.paddle_correction())
        stresses = None
        if self._mechanics and self.model.beams:
            stresses = np.append(np.zeros(len(poses) - len(self._kinematics)), self._mechanics.stresses())
        surfaces = self.fluid.surfaces() if isinstance(self.fluid, WithSurfaces) else None
        sea = self._sea_surface.at(self.time, self._kinematics) if self._sea_surface else None
        return Frame(self.time, self.fluid.particles(), poses, lines, stresses, surfaces, sea)

    def state(self) -> dict[str, State]:
        """The state of each participant, by its key in a checkpoint. A run continues from it with the same bits."""
        state = self._solids_state() | {"fluid": self.fluid.state()}
        state["clock"] = {"time": np.array(self.time), "steps": np.array(self.steps)}
        state |= {"impacts": self._impacts.state()} if self._impacts else {}
        state |= {"iteration": self._iteration.state()} if self._iteration else {}
        return state | (self._elements.state() if self._elements else {})

    def restore(self, state: Mapping[str, State]) -> None:
        self._restore_solids(state)
        self.fluid.restore(state["fluid"])
        self.time, self.steps = float(state["clock"]["time"]), int(state["clock"]["steps"])
        if isinstance(self.fluid, WithMemory):
            self.fluid.resume_at(self.time)
        if self._iteration:
            self._iteration.restore(state["iteration"])
        if self._elements:
            self._elements.restore({key: state[key] for key in self._elements.state()})
        if self._impacts and "impacts" in state:  # cofsi 0.1 had none
            self._impacts.restore(state["impacts"])

    def _solids_state(self) -> dict[str, State]:
        """The states that a coupling iteration must roll back: all that moving the bodies changes."""
        state = {name: engine.state() for name, engine in self._engines.items()}
        state["bodies"] = self._bodies.state()
        state |= {"implicit": self._implicit.state()} if self._implicit else {}
        return state | ({"fairleads": self._fairleads.state()} if self._fairleads else {})

    def _restore_solids(self, state: Mapping[str, State]) -> None:
        for name, engine in self._engines.items():
            engine.restore(state[name])
        self._bodies.restore(state["bodies"])
        if self._implicit:
            self._implicit.restore(state["implicit"])
        if self._mechanics:
            self._kinematics = self._mechanics.kinematics()
        if self._fairleads:
            self._fairleads.restore(state["fairleads"], self._kinematics)

    def close(self) -> None:
        for solver in (*self._engines.values(), self.fluid):
            solver.close()


def _great_power(model: Model) -> float:
    """The power that lifts all bodies at their Froude speeds, √(g L), in W: more than an element should have."""
    return sum(body.mass * math.sqrt(EARTH_GRAVITY**3 * math.dist(*body.shape.bounds)) for body in model.bodies)


def _extrapolate_loads(instants: list[Instant], change: Array, time: float, step: float) -> None:
    """Extrapolate to each instant a load that the engine held at its mean. `change` is its end value less that mean."""
    for instant in instants:
        count = min(len(change), len(instant.kinematics))
        instant.loads[:count] += (2 * (instant.time - time) / step - 1) * change[:count]
