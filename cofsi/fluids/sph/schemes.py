"""The host's side of each scheme: its constants, its start, its step rule and the kernels that it launches."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.boundaries import wall_function
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.field_layout import Field
from cofsi.fluids.particles.runtime.kernel_context import KernelConfig
from cofsi.fluids.particles.setup.reference_speed import collapses, is_sealed
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph import classic, corrected
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters, SPHParameters
from cofsi.model import Model
from cofsi.records import Array

_HYPERVISCOSITY, _COLLAPSE_HYPERVISCOSITY = 0.2, 0.7  # empirical
_BACKGROUND_PRESSURE = 0.01  # Ma²


class Scheme(ABC):
    mass: Field  # the field with a fluid particle's mass over the rest density
    _kernels: Any  # a module with `begin_step`, its `STAGES`, `find_loads` and `end_step`

    def __init__(self, parameters: SPHParameters) -> None:
        self._given = self.parameters = parameters

    def adapt(self, model: Model, flow_speed: float) -> None:
        """Choose the parameters that were left to the model, in which the flow may reach this speed (m/s)."""
        self.sound_speed = self._given.sound_speed or flow_speed / self._given.mach_number
        self.parameters = replace(self._given, sound_speed=self.sound_speed)

    @abstractmethod
    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        """What the kernels are compiled for, with the scheme's own fields."""

    def start(self, system: ParticleSystem, ringing: float) -> None:
        """`ringing` is how much faster than a particle the lightest body swings on the water's stiffness."""
        self._ringing = ringing
        self._system, self._h, model = system, system.initial.radius / 2, system.model
        system.constants[fields.SOUND_SPEED] = self.sound_speed
        system.constants[fields.HYDROSTATIC_GRADIENT] = system.body_force * system.initial.radius / self.sound_speed**2
        system.constants[fields.SKIN] = self.parameters.skin * self.parameters.dp / system.initial.radius
        self._viscous_step = self.parameters.viscous_cfl * self._h**2 / model.viscosity if model.viscosity else math.inf
        self._lay_out(max(-system.body_force[-1], 0) * system.initial.head)

    def begin_step(self) -> None:
        self._system.launch_stages(self._kernels.begin_step, self._kernels.STAGES)

    def find_loads(self) -> None:
        self._system.arrays.launch(self._kernels.find_loads)

    def end_step(self) -> None:
        self._system.arrays.launch(self._kernels.end_step)

    def state(self) -> Array:
        return np.empty(0)

    def restore(self, state: Array) -> None:  # noqa: B027
        """Take back what `state` gave."""

    @abstractmethod
    def step_limit(self) -> float:
        """s."""

    @abstractmethod
    def _lay_out(self, pressure: Array) -> None:
        """Set the constants, and start the system with this pressure over density in the water."""


class CorrectedScheme(Scheme):
    mass, _kernels = fields.VOLUME, corrected
    parameters: DefaultParameters

    def adapt(self, model: Model, flow_speed: float) -> None:
        super().adapt(model, flow_speed)
        if self.parameters.hyperviscosity is None:
            strength = _COLLAPSE_HYPERVISCOSITY if collapses(model) else _HYPERVISCOSITY
            self.parameters = replace(self.parameters, hyperviscosity=strength)
        if self.parameters.background_pressure is None:
            self.parameters = replace(self.parameters, background_pressure=_BACKGROUND_PRESSURE * is_sealed(model))

    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        return KernelConfig(
            dimension, gpu, threaded, (), corrected.FLUID_FIELDS, corrected.BOUNDARY_FIELDS, corrected.CONSTANTS
        )

    def begin_step(self) -> None:
        if (self._system.steps - 1) % self.parameters.correction_interval == 0:
            self._system.arrays.launch(corrected.correct)
            self._system.refresh_halo()
        super().begin_step()

    def step_limit(self) -> float:
        acoustic = self.parameters.cfl * self._h / (self._ringing * self.sound_speed + self._system.speed)
        return 1 / math.hypot(1 / acoustic, 1 / self._viscous_step)

    def _lay_out(self, pressure: Array) -> None:
        system, speed, given = self._system, self.sound_speed, self.parameters
        constants, model, dp, radius = system.constants, system.model, system.initial.dp, system.initial.radius
        moment = wendland.lattice_moment(model.dimension, radius / dp)
        constants[corrected.GRADIENT_NORMALISATION] = wendland.GRADIENT_NORMALISATION[model.dimension] / moment
        constants[corrected.LIMITER], constants[fields.DIFFUSION_COEFFICIENT] = (
            given.dissipation_limiter,
            given.density_diffusion * speed,
        )
        constants[corrected.RELAXATION] = given.bulk_viscosity * self._h / (self._ringing * speed)
        constants[corrected.STIFFENING], constants[corrected.FORGETTING] = (
            given.relaxation_modulus,
            speed / (given.relaxation_time * self._h),
        )
        constants[corrected.SMOOTHING] = (given.hyperviscosity or 0.0) * speed / wendland.GRADIENT_INTEGRAL**2
        # Along a tank's walls still water needs the smoothing, to keep its lattice.
        constants[corrected.FIRST_SWEPT] = int(model.tank is not None)
        constants[corrected.CONTACT] = (1 - dp / radius) ** -6
        constants[corrected.BACKGROUND] = (given.background_pressure or 0.0) * speed**2
        wall_function.set_constants(system, given.roughness)
        volume = system.start_volumes()
        compression = np.append(np.zeros(len(volume) - len(pressure)), pressure / speed**2)
        system.start({fields.VOLUME: volume, fields.RELATIVE_DENSITY: compression}, {})


class ClassicScheme(Scheme):
    mass, _kernels = classic.MASS, classic
    parameters: ClassicParameters

    def config(self, dimension: int, *, gpu: bool, threaded: bool) -> KernelConfig:
        turbulent, mirrored = self.parameters.viscosity == "laminar_sps", self.parameters.walls == "mdbc"
        water = (classic.OLD_VELOCITY, *((classic.STRAIN, classic.STRESS) if turbulent else ()))
        return KernelConfig(
            dimension, gpu, threaded, classic.SHARED, water, (classic.GHOST,) if mirrored else (), classic.CONSTANTS
        )

    def begin_step(self) -> None:
        self._system.constants[classic.PEAK_ACCELERATION] = self._system.constants[classic.PEAK_SHEAR] = 0.0
        super().begin_step()
        self.restore(np.array(self._system.greatest(classic.PEAK_ACCELERATION, classic.PEAK_SHEAR)))

    def step_limit(self) -> float:
        constants = self._system.constants
        forced = math.sqrt(self._h / (math.sqrt(constants[classic.PEAK_ACCELERATION]) + 1e-30))
        acoustic = self._h / (max(self.sound_speed, 10 * self._system.speed) + constants[classic.PEAK_SHEAR])
        viscous = self._viscous_step if self.parameters.viscosity == "laminar_sps" else math.inf
        return min(self.parameters.cfl * min(forced, acoustic), viscous)

    def state(self) -> Array:
        return np.array([self._system.constants[classic.PEAK_ACCELERATION], self._system.constants[classic.PEAK_SHEAR]])

    def restore(self, state: Array) -> None:
        self._system.constants[classic.PEAK_ACCELERATION], self._system.constants[classic.PEAK_SHEAR] = state

    def _lay_out(self, pressure: Array) -> None:
        system, settings, stiffness = self._system, self.parameters, self.sound_speed**2 / classic.GAMMA
        constants, initial = system.constants, system.initial
        constants[classic.ARTIFICIAL], constants[classic.SPACING] = settings.alpha * self.sound_speed, settings.dp
        constants[fields.DIFFUSION_COEFFICIENT] = settings.delta * self.sound_speed
        constants[classic.SMAGORINSKY], constants[classic.BLIN] = settings.smagorinsky_constant, settings.blin_constant
        constants[classic.LEAST_DETERMINANT] = settings.least_determinant
        pressure = np.append(_wall_pressure(system, pressure), pressure)
        compression, mass = (1 + pressure / stiffness) ** (1 / classic.GAMMA) - 1, system.start_volumes()
        everyone = {classic.MASS: mass, fields.VOLUME: mass / (1 + compression)}
        everyone |= {fields.RELATIVE_DENSITY: compression, fields.PRESSURE: pressure}
        ghosts = {classic.GHOST: 2 * system.of_boundaries([boundary.normal for boundary in initial.boundaries])}
        if settings.walls == "mdbc":
            system.farther = max(system.comm.share(float(np.linalg.norm(ghosts[classic.GHOST], axis=1).max(initial=0))))
        system.start(everyone, ghosts if settings.walls == "mdbc" else {})


def make_scheme(parameters: SPHParameters) -> Scheme:
    return (ClassicScheme if isinstance(parameters, ClassicParameters) else CorrectedScheme)(parameters)


def _wall_pressure(system: ParticleSystem, pressure: Array) -> Array:
    """That of the nearest water, carried down to each wall particle: walls that started at none would let it drop."""
    water = system.initial.water.position
    walls = system.start_positions()[: -len(water) or None]
    if not len(water):
        return np.zeros(len(walls))
    distance, nearest = KDTree(water, balanced_tree=False).query(
        walls, distance_upper_bound=1.5 * system.initial.radius
    )
    nearest = np.minimum(nearest, len(water) - 1)
    carried = pressure[nearest] + (walls - water[nearest])[:, -1] * system.body_force[-1]
    return np.where(np.isfinite(distance) & (pressure[nearest] > 0), np.maximum(carried, 0), 0)
