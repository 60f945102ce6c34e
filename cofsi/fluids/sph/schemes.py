"""The host's side of each scheme: its constants, its initial state, its time step and the kernels that it launches."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.runtime import Field, KernelConfig, fields
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph import arrangement, classic, leapfrog, migration, own_fields
from cofsi.fluids.sph.default_terms import DEFAULT_TERMS
from cofsi.fluids.sph.equations import Equations
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters, SPHParameters
from cofsi.fluids.sph.term import Conditions, Term, constants_of, step_limit_of
from cofsi.records import ATMOSPHERE, Array, State

# The greatest δ c Δt/h. The explicit density diffusion is stable up to 2/7, since its weights sum to 14 in R = 2h.
_DIFFUSION_NUMBER = 0.16


class Scheme(ABC):
    mass: Field  # the field with a fluid particle's mass over the rest density
    _kernels: Any  # with `begin_step`, its `stages`, `find_loads` and `end_step`

    def __init__(self, parameters: SPHParameters) -> None:
        self._given = self.parameters = parameters

    def adapt(self, flow_speed: float, least: float) -> None:
        """Choose what was left to the model: its flow may reach this speed, and needs the `least` of sound (m/s)."""
        self.sound_speed = self._given.sound_speed or max(flow_speed / self._given.mach_number, least)
        self.parameters = replace(self._given, sound_speed=self.sound_speed)

    @abstractmethod
    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        """What the kernels are compiled for, with the scheme's own fields."""

    def start(self, system: ParticleSystem, frequency_ratio: float) -> None:
        """`frequency_ratio` is the lightest body's natural frequency on the water's stiffness over a particle's."""
        self._frequency_ratio = frequency_ratio
        self._system, self._h = system, system.initial.radius / 2
        system.constants[fields.SOUND_SPEED] = self.sound_speed
        system.constants[fields.HYDROSTATIC_GRADIENT] = system.body_force * system.initial.radius / self.sound_speed**2
        system.constants[fields.SKIN] = self.parameters.skin * self.parameters.dp / system.initial.radius
        self._initialise(max(-system.body_force[-1], 0) * system.initial.head)

    def arrange(self, *, anew: bool = False) -> None:  # noqa: B027
        """Before `begin_step`: update what follows from the particles' positions, if that is due or wanted `anew`."""

    def begin_step(self) -> None:
        self._system.launch_stages(self._kernels.begin_step, self._kernels.stages)

    def find_loads(self) -> None:
        self._system.arrays.launch(self._kernels.find_loads)

    def end_step(self) -> None:
        self._system.arrays.launch(self._kernels.end_step)

    def state(self) -> Array:
        return np.empty(0)

    def restore(self, state: Array) -> None:  # noqa: B027
        """Take back what `state` gave."""

    def completed(self, state: State) -> State:
        """The state of a run, with the particles' fields that the release which wrote it did not have."""
        return state

    @abstractmethod
    def step_limit(self) -> float:
        """The longest stable time step, s."""

    @abstractmethod
    def _initialise(self, pressure: Array) -> None:
        """Set the constants, and start the system with this p/ρ₀ (m²/s²) of the fluid particles."""


class DefaultScheme(Scheme):
    mass = fields.VOLUME
    parameters: DefaultParameters

    def __init__(self, parameters: DefaultParameters, terms: tuple[Term, ...]) -> None:
        super().__init__(parameters)
        self._terms = terms

    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        # A user's term is traced anew for each run, since a value that it reads from its module may have changed.
        self._kernels = (_shared_kernels if self._terms == DEFAULT_TERMS else _kernels)(self._terms, dimension)
        own = self._kernels.equations
        return KernelConfig(dimension, gpu, threaded, (), own.fields, own_fields.BOUNDARY_FIELDS, own.constants)

    def arrange(self, *, anew: bool = False) -> None:
        system = self._system
        if (
            anew
            or (system.steps - 1) % self.parameters.correction_interval == 0
            or not system.constants[fields.TIME_STEP]
        ):
            system.constants[own_fields.HAS_STARTED] = system.steps > 2
            system.arrays.launch(arrangement.update)
            system.refresh_halo()

    def completed(self, state: State) -> State:
        return migration.completed(state, self._system.initial)

    def step_limit(self) -> float:
        acoustic = self.parameters.cfl * self._h / (self._frequency_ratio * self.sound_speed + self._system.speed)
        diffusion = self.parameters.density_diffusion * self.sound_speed / (_DIFFUSION_NUMBER * self._h)
        return 1 / max(math.hypot(1 / acoustic, self._damping_rate), diffusion)

    def _initialise(self, pressure: Array) -> None:
        system, speed, given = self._system, self.sound_speed, self.parameters
        constants, dimension, radius = system.constants, system.model.dimension, system.initial.radius
        moment = wendland.lattice_moment(dimension, radius / given.dp)
        constants[own_fields.GRADIENT_NORMALISATION] = wendland.GRADIENT_NORMALISATION[dimension] / moment
        constants[own_fields.KERNEL_NORMALISATION] = 1 / wendland.lattice_sums(dimension, radius / given.dp)[0]
        # Water cavitates at next to no absolute pressure.
        constants[own_fields.LEAST_PRESSURE] = -min(
            given.greatest_suction * speed**2, ATMOSPHERE / system.model.density
        )
        constants[own_fields.INVERSE_CELL_HEAD] = 1 / (float(np.linalg.norm(system.body_force)) * given.dp + 1e-9)
        constants[fields.LISTS_SOLIDS] = system.has_loads
        constants[fields.DIFFUSION_COEFFICIENT] = given.density_diffusion * speed
        wall_function.set_constants(system, given.roughness)
        conditions = Conditions(system.model, given, speed, radius, self._frequency_ratio)
        for term in self._terms:
            for field, value in constants_of(term, conditions).items():
                constants[field] = value
        self._damping_rate = sum(1 / step_limit_of(term, conditions) for term in self._terms)  # 1/s
        volume = system.start_volumes()
        relative_density = np.append(np.zeros(len(volume) - len(pressure)), pressure / speed**2)
        initial = system.initial
        solids = [arrangement.of_solid(initial, at, each.points.position) for at, each in enumerate(initial.boundaries)]
        system.start(
            {fields.VOLUME: volume, fields.RELATIVE_DENSITY: relative_density},
            {field: system.of_boundaries([each[field] for each in solids]) for field in solids[0]},
            {own_fields.BLENDING: arrangement.settled_blending(initial.head / radius, given.blending_retention)},
        )
        system.pool.defaults = own_fields.safe_values(dimension)


class ClassicScheme(Scheme):
    mass, _kernels = classic.MASS, classic
    parameters: ClassicParameters

    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        turbulent, modified = self.parameters.viscosity == "laminar_sps", self.parameters.walls == "mdbc"
        water = (classic.OLD_VELOCITY, *((classic.STRAIN, classic.STRESS) if turbulent else ()))
        boundary = (classic.GHOST,) if modified else ()
        return KernelConfig(dimension, gpu, threaded, classic.SHARED, water, boundary, classic.CONSTANTS)

    def begin_step(self) -> None:
        self.restore(np.zeros(2))
        super().begin_step()
        self.restore(np.array(self._system.greatest(*classic.PEAKS)))

    def step_limit(self) -> float:
        constants = self._system.constants
        forced = math.sqrt(self._h / (math.sqrt(constants[classic.PEAK_ACCELERATION]) + 1e-30))
        acoustic = self._h / (max(self.sound_speed, 10 * self._system.speed) + constants[classic.PEAK_VISCOUS_SPEED])
        viscosity = self._system.model.viscosity * (self.parameters.viscosity == "laminar_sps")
        viscous = self.parameters.viscous_cfl * self._h**2 / viscosity if viscosity else math.inf
        return min(self.parameters.cfl * min(forced, acoustic), viscous)

    def state(self) -> Array:
        return np.array([self._system.constants[peak] for peak in classic.PEAKS])

    def restore(self, state: Array) -> None:
        self._system.constants[classic.PEAK_ACCELERATION], self._system.constants[classic.PEAK_VISCOUS_SPEED] = state

    def _initialise(self, pressure: Array) -> None:
        system, settings, stiffness = self._system, self.parameters, self.sound_speed**2 / classic.GAMMA
        constants, initial = system.constants, system.initial
        constants[classic.SPACING] = settings.dp
        constants[classic.ARTIFICIAL_VISCOSITY] = settings.alpha * self.sound_speed
        constants[fields.DIFFUSION_COEFFICIENT] = settings.delta * self.sound_speed
        pressure = np.append(_boundary_pressure(system, pressure), pressure)
        relative_density, mass = (1 + pressure / stiffness) ** (1 / classic.GAMMA) - 1, system.start_volumes()
        of_all = {classic.MASS: mass, fields.VOLUME: mass / (1 + relative_density)}
        of_all |= {fields.RELATIVE_DENSITY: relative_density, fields.PRESSURE: pressure}
        ghosts = {classic.GHOST: 2 * system.of_boundaries([boundary.normal for boundary in initial.boundaries])}
        if settings.walls == "mdbc":
            farthest = float(np.linalg.norm(ghosts[classic.GHOST], axis=1).max(initial=0))
            system.extra_reach = max(system.comm.allgather(farthest))
        system.start(of_all, ghosts if settings.walls == "mdbc" else {})


def _kernels(terms: tuple[Term, ...], dimension: int) -> leapfrog.Leapfrog:
    return leapfrog.Leapfrog(Equations(terms, dimension))


_shared_kernels = cache(_kernels)


def _boundary_pressure(system: ParticleSystem, pressure: Array) -> Array:
    """The nearest fluid particle's pressure, extrapolated hydrostatically. With none, the water would first drop."""
    water = system.initial.water.position
    walls = system.start_positions()[: -len(water) or None]
    if not len(water):
        return np.zeros(len(walls))
    tree = KDTree(water, balanced_tree=False)
    distance, nearest = tree.query(walls, distance_upper_bound=1.5 * system.initial.radius)
    nearest = np.minimum(nearest, len(water) - 1)
    carried = pressure[nearest] + (walls - water[nearest])[:, -1] * system.body_force[-1]
    return np.where(np.isfinite(distance) & (pressure[nearest] > 0), np.maximum(carried, 0), 0)
