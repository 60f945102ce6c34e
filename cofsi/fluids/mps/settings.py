"""What a user chooses about MPS. Importing this does not import Taichi."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model import Model
from cofsi.model.buoyancy import buoyancy
from cofsi.records import Array, Finding

if TYPE_CHECKING:
    from cofsi.interfaces import Fluid

SUPPORT = 2.8  # spacings: under 3, so that no pair reaches across the thinnest wall
_MOST_CFL = 0.5
_MATRIX_BYTES = {2: 1500, 3: 5000}  # for each particle of water


@dataclass(frozen=True, init=False)
class MPS:
    """Incompressible water as particles `dp` (m) apart, for impacts. It runs on the CPU, in 2-D and 3-D.

    In a step no particle moves more than `cfl` spacings, and none is longer than `max_step` (s). `roughness` (m) sets
    the friction of all walls: 0 is smooth. `threads` is by default all cores, or one for few particles.
    """

    dp: float
    cfl: float
    max_step: float | None
    roughness: float
    threads: int | None

    def __init__(
        self,
        dp: float,
        *,
        cfl: float = 0.3,
        max_step: float | None = None,
        roughness: float = 1e-3,
        threads: int | None = None,
    ) -> None:
        arguments.assign(
            self,
            dp=arguments.positive("MPS", "dp", dp, "m"),
            cfl=arguments.positive("MPS", "cfl", cfl),
            max_step=None if max_step is None else arguments.positive("MPS", "max_step", max_step, "s"),
            roughness=arguments.non_negative("MPS", "roughness", roughness, "m"),
            threads=None if threads is None else arguments.count("MPS", "threads", threads),
        )
        if self.cfl > _MOST_CFL:
            raise arguments.refuse("MPS", "cfl", cfl, f"Beyond {_MOST_CFL} particles pass each other: give less.")

    def check(self, model: Model) -> list[Finding]:
        from cofsi.fluids.particles.setup.checks import check_model

        if model.sea:
            raise ModelError("MPS: the model has a Sea, whose box needs SPH. Give a Tank with a Piston, or use SPH.")
        return check_model("MPS", model, self.dp, SUPPORT * self.dp, None, _MATRIX_BYTES[model.dimension])

    def buoyancy(self, model: Model, kinematics: Array) -> Array:
        return buoyancy(model, kinematics)

    def create(self, model: Model, kinematics: Array, start: float = 0.0) -> "Fluid":
        from cofsi.fluids.mps.solver import Solver

        return Solver(self, model, kinematics, start)
