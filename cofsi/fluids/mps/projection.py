"""The projection of one time step: the pressure and its loads. Both are linear in the solids' accelerations."""

import numpy as np
from scipy.sparse import csr_matrix

from cofsi.fluids.mps import fields as mps
from cofsi.fluids.mps.assembly import Equation
from cofsi.fluids.mps.facets import Facets, wrenches
from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.fluids.mps.poisson import Poisson
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import to_3d
from cofsi.records import LOAD_SIZE, Array


class Diverged(Exception):
    """The pressure Poisson equation could not be solved."""


class Projection:
    def __init__(
        self, system: ParticleSystem, parameters: MPSParameters, equation: Equation, facets: Facets, guess: Array
    ) -> None:
        """Solve for the pressure at a first `guess` of the solids' accelerations."""
        initial, water, domain = system.initial, system.fluid_rows(), system.domain
        layout, self._system, self._parameters = system.arrays.config.particle, system, parameters
        positions = (layout.view(water, fields.POSITION) - domain.fixed(domain.center)) * domain.unit / initial.dp
        self.poisson = Poisson(equation.matrix, positions, layout.view(water, mps.FREE_SURFACE) > 0, parameters)
        arms, solids, pairs = to_3d(equation.arm), len(initial.solids), np.arange(len(equation.particle))
        owners = csr_matrix((np.ones(len(pairs)), (equation.particle, pairs)), (len(water), len(pairs)))
        self._neumann = owners @ wrenches(arms, to_3d(equation.neumann), equation.solid, solids)
        self._accelerations = guess.ravel().copy()
        source = self.poisson.compatible(equation.source) - self._neumann @ self._accelerations
        self._pressure = self._solve(source, layout.view(water, fields.PRESSURE).astype(float), parameters.tolerance)
        if system.has_loads:
            self._per_pressure, hydrostatic, self._per_acceleration = facets.loads(system.constants[fields.TIME_STEP])
            drag = wrenches(arms, to_3d(equation.drag), equation.solid, solids).T @ np.ones(len(pairs))
            self._known = hydrostatic + initial.radius**initial.dimension * drag
            self._known -= self._per_pressure @ layout.view(water, fields.AIR_PRESSURE)  # the chambers add its load

    def loads(self, accelerations: Array) -> Array:
        """The loads on each solid at these accelerations. Only the change of the pressure is solved for."""
        if not self._system.has_loads:
            return 0 * accelerations
        change = self._neumann @ (accelerations.ravel() - self._accelerations)
        if change.any():
            self._pressure = self._pressure + self._solve(-change, None, self._parameters.change_tolerance)
        self._accelerations = accelerations.ravel().copy()
        loads = self._per_pressure @ self._pressure + self._known + self._per_acceleration @ self._accelerations
        return np.reshape(self._system.model.density * loads, (-1, LOAD_SIZE))

    def write_pressure(self) -> None:
        self._system.arrays.config.particle.view(self._system.fluid_rows(), fields.PRESSURE)[:] = self._pressure

    def _solve(self, source: Array, guess: Array | None, tolerance: float) -> Array:
        if not np.isfinite(source).all() or (pressure := self.poisson.solve(source, guess, tolerance)) is None:
            raise Diverged
        return pressure
