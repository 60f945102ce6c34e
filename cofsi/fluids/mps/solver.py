"""The time step of MPS: predictor, pressure Poisson equation, corrector. It drives the coupling with the bodies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from threadpoolctl import ThreadpoolController

from cofsi.errors import SimulationError
from cofsi.fluids.mps import fields as mps
from cofsi.fluids.mps import operators
from cofsi.fluids.mps.assembly import Assembler
from cofsi.fluids.mps.facets import Facets
from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.fluids.mps.projection import Diverged, Projection
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.fluid import ParticleFluid, thread_count
from cofsi.fluids.particles.processes.process import FluidProcess
from cofsi.fluids.particles.runtime import Field, KernelConfig, fields
from cofsi.fluids.particles.setup.initial_condition import build_initial_condition
from cofsi.fluids.particles.setup.reference_speed import flow_speed
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import Model
from cofsi.records import LOAD_SIZE, RATES, Array, State, round_down

_RUNAWAY = 100  # a particle this many times faster than the reference speed ends the run


class Solver(ParticleFluid):
    _leak_advice = "lower cfl or use a smaller dp"

    def __init__(
        self,
        parameters: MPSParameters,
        model: Model,
        kinematics: Array,
        start: float,
        threads: int | None,
        processes: Sequence[FluidProcess] | None = None,
    ) -> None:
        self._parameters, self._given = parameters, (model, kinematics.copy(), start, threads, processes)
        self._set_up(heeds_distant=False)

    def _set_up(self, *, heeds_distant: bool) -> None:
        parameters, (model, kinematics, start, threads, processes) = self._parameters, self._given
        radius = parameters.support_radius * parameters.dp
        initial = build_initial_condition(model, kinematics, parameters, radius, heeds_distant=heeds_distant)
        self._flow_speed, threads = flow_speed(model, initial), thread_count(threads, initial)
        config = KernelConfig(model.dimension, False, threads > 1, (), mps.FLUID, (), mps.CONSTANTS)
        system = ParticleSystem(model, initial, parameters, config, "cpu", threads)
        _initialise(system, parameters)
        system.constants[mps.RELAXATION_RATE] = parameters.relaxation_rate * self._flow_speed / parameters.dp
        self._assembler, self._facets = Assembler(system, parameters.surface_points), Facets(system, parameters)
        self._libraries = ThreadpoolController()
        self._accelerations, self._iterations = np.zeros((len(initial.solids), LOAD_SIZE)), 0
        self._projection: Projection | None = None
        system.pool.defaults = {mps.SIZE: initial.dp / initial.radius}
        super().__init__(system, kinematics, start, processes)
        self._free = [(body, index) for body, index in self._wet if initial.solids[index].motion is None]
        self._first_step = self.step_limit()

    def sample_interval(self) -> float:
        return round_down(self._first_step)

    def step_limit(self) -> float:
        parameters, model, dp = self._parameters, self._model, self._parameters.dp
        falling = math.sqrt(2 * math.hypot(*self.system.body_force) * dp)
        speed = max(self.system.speed, parameters.least_speed * self._flow_speed, falling)
        viscous = parameters.viscous_cfl * dp**2 / model.viscosity if model.viscosity else math.inf
        grown = parameters.step_growth * self.system.constants[fields.TIME_STEP] or math.inf
        return min(self._with_air(parameters.cfl * dp / speed), viscous, grown, parameters.max_step or math.inf)

    def respond(self, accelerations: Array) -> Array:
        for body, index in self._free:
            self._accelerations[index] = accelerations[body]
        self._update_loads()
        super()._add_loads()
        return self.loads()

    def stats(self) -> Mapping[str, float]:
        return {**super().stats(), "pressure_iterations": self._iterations}

    def state(self) -> State:
        own = {"accelerations": self._accelerations.copy(), "iterations": np.array(self._iterations)}
        return {**super().state(), **own}

    def restore(self, state: State) -> None:
        self._fit_layout(state)
        super().restore(state)
        self._accelerations, self._iterations = state["accelerations"].copy(), int(state["iterations"])

    def _find_loads(self) -> None:
        system = self.system
        for index, solid in enumerate(system.initial.solids):
            if solid.motion and self._step:
                then = system.prescribed(index, self._time + self._step)
                self._accelerations[index] = (then - system.kinematics[index])[RATES] / self._step
        system.arrays.launch(operators.begin_step)
        if self._hooks["after_forces"]:
            self._predicted = self._view(fields.ACCELERATION).copy()

    def _add_loads(self) -> None:
        """The projection comes after the fluid processes, so that the pressure answers them in the same time step."""
        system, self._projection = self.system, None
        if self._hooks["after_forces"] and (added := self._view(fields.ACCELERATION) - self._predicted).any():
            self._view(fields.VELOCITY)[:] += self._step * added
            system.arrays.launch(operators.predict)
        if len(system.fluid_rows()):
            with self._solving():
                equation = self._assembler.equation()
                self._projection = Projection(system, self._parameters, equation, self._facets, self._accelerations)
        self._update_loads()
        super()._add_loads()

    def _view(self, field: Field) -> np.ndarray:
        return self.system.arrays.config.particle.view(self.system.fluid_rows(), field)

    def _update_loads(self) -> None:
        with self._solving():
            self._loads = self._projection.loads(self._accelerations) if self._projection else 0 * self._loads

    def _move_particles(self) -> None:
        system, before = self.system, self.system.kinematics.copy()
        if self._projection:
            self._projection.write_pressure()
            self._iterations += self._projection.poisson.iterations
        system.move_solids(self._time, self._bodies)
        for index, acceleration in enumerate(self._accelerations.reshape(-1, 2, 3).tolist()):
            system.write_rates(index, (fields.ACCELERATION, fields.ANGULAR_ACCELERATION), *acceleration)
        system.arrays.launch(operators.end_step)
        if self._step:
            self._accelerations = (system.kinematics - before)[:, RATES] / self._step

    def _check_speed(self) -> None:
        if not self.system.speed < _RUNAWAY * self._flow_speed:
            raise self._runaway(
                f"where {self._flow_speed:.3g} m/s was expected. Look for water that is squeezed between solids. With "
                'bodies lighter than the water that they move, coupling="explicit" does this.'
            )

    @contextmanager
    def _solving(self) -> Iterator[None]:
        # BLAS threads only slow sums this short, and would change their rounding.
        with self._libraries.limit(limits=1, user_api="blas"):
            try:
                yield
            except Diverged:
                raise SimulationError(
                    f"At t = {self._time:g} s MPS finds no pressure: its Poisson equation does not converge. Look for "
                    "water that is trapped between moving solids, or lower cfl."
                ) from None

    def _leak_remedy(self) -> str:
        return f"Look for water that is trapped, or give a cfl under {self._parameters.cfl:g}."


def _initialise(system: ParticleSystem, parameters: MPSParameters) -> None:
    """Write the kernels' constants, and start the particles from hydrostatic pressure."""
    constants, initial = system.constants, system.initial
    lattice = initial.dimension, (support := parameters.support_radius)
    norm = wendland.GRADIENT_NORMALISATION[initial.dimension] / wendland.lattice_moment(*lattice)
    number, constants[mps.FLAT_DEFICIT] = wendland.lattice_sums(*lattice)
    constants[mps.GRADIENT_NORMALISATION], constants[mps.INVERSE_NUMBER_DENSITY] = norm, 1 / number
    constants[mps.FLAT_NORMAL] = norm * wendland.lattice_normal_sum(*lattice)
    constants[mps.SPACING], constants[fields.SKIN] = 1 / support, parameters.skin / support
    constants[mps.GRAVITY_SPEED] = math.sqrt(math.hypot(*system.body_force) * initial.dp)
    wall_function.set_constants(system, parameters.roughness)
    volumes = system.start_volumes()
    walls = len(volumes) - len(initial.water)
    pressure = np.append(np.zeros(walls), max(-system.body_force[-1], 0) * initial.head)
    gradient = np.append(np.zeros(walls), initial.head > 0)[:, None] * system.body_force
    own = {mps.SIZE: volumes ** (1 / initial.dimension), mps.PRESSURE_GRADIENT: gradient}
    system.start({fields.VOLUME: volumes, fields.PRESSURE: pressure, **own}, {})
