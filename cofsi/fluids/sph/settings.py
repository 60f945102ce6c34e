"""What a user chooses about SPH. Importing this does not import Taichi."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

from cofsi import arguments
from cofsi.fluids.particles.parameters import Overrides
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters, SPHParameters
from cofsi.model import Box, Model
from cofsi.model.buoyancy import buoyancy
from cofsi.mpi.communicator import ALONE, Communicator, launched
from cofsi.records import Array, Finding

if TYPE_CHECKING:
    from cofsi.interfaces import Fluid

_DEVICES = ("auto", "cpu", "gpu", "cuda", "vulkan")
_H_RATIOS = (1.1, 2.5)
_STABLE_H_RATIO = {2: 1.39, 3: 1.41}  # only near these does a cubic lattice under pressure keep its order
_MOST_THREADS = 1024


@dataclass(frozen=True, init=False, repr=False)
class SPH:
    """Water as particles `dp` (m) apart, with cofsi's own scheme.

    `device` is "cpu" (as is "auto"), "cuda", "vulkan", or "gpu" for either. `threads` is by default all cores,
    or one for few particles.
    `h_ratio` is the smoothing length over dp, `sound_speed` (m/s) is by default ten times the speed that the model
    leads one to expect, and `cfl` scales the step. `roughness` (m) sets the friction of all walls: 0 is smooth.
    `box` is the part of a `Sea` to simulate, in place of the one that cofsi would choose.
    `parameters` sets others of the scheme's parameters by name: `cofsi check` lists them.
    """

    dp: float
    device: str
    threads: int | None
    h_ratio: float | None
    sound_speed: float | None
    cfl: float
    roughness: float | None
    box: Box | None
    parameters: Overrides | None = field(default=None, kw_only=True)
    _record: ClassVar[type[SPHParameters]] = DefaultParameters

    def __init__(
        self,
        dp: float,
        device: str = "auto",
        *,
        threads: int | None = None,
        h_ratio: float | None = None,
        sound_speed: float | None = None,
        cfl: float = 0.8,
        roughness: float = 1e-3,
        box: Box | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        owner = self.title
        arguments.assign(
            self,
            dp=arguments.positive(owner, "dp", dp, "m"),
            device=arguments.choice(owner, "device", device, _DEVICES),
            threads=None if threads is None else min(arguments.count(owner, "threads", threads), _MOST_THREADS),
            h_ratio=None if h_ratio is None else arguments.positive(owner, "h_ratio", h_ratio),
            sound_speed=None if sound_speed is None else arguments.positive(owner, "sound_speed", sound_speed, "m/s"),
            roughness=arguments.non_negative(owner, "roughness", roughness, "m"),
            cfl=arguments.positive(owner, "cfl", cfl),
            box=box,
            parameters=self._record.overrides(owner, parameters),
        )
        if not isinstance(box, Box | None):
            raise arguments.refuse(owner, "box", box, "Give a Box(lower, upper), or leave it out.")
        if self.h_ratio is not None and not _H_RATIOS[0] <= self.h_ratio <= _H_RATIOS[1]:
            raise arguments.refuse(owner, "h_ratio", h_ratio, "Give h/dp, from {} to {}.".format(*_H_RATIOS))
        if self.cfl > 1:
            raise arguments.refuse(owner, "cfl", cfl, "No step is stable beyond 1: give less.")

    @staticmethod
    def classic(
        dp: float,
        *,
        h_ratio: float = 1.7,
        sound_speed: float | None = None,
        alpha: float = 0.01,
        cfl: float = 0.2,
        walls: str = "mdbc",
        viscosity: str = "artificial",
        delta: float = 0.1,
        device: str = "auto",
        threads: int | None = None,
        box: Box | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> "SPH":
        """The scheme of Martínez-Estévez's thesis (2024), which is that of DualSPHysics.

        `walls` is "dbc" or "mdbc". `viscosity` is "artificial", with the coefficient `alpha`, or "laminar_sps", with
        the water's own. `delta` scales the density diffusion. The default `sound_speed` is twice that of plain `SPH`.
        """
        classic = Classic(
            dp,
            device,
            threads=threads,
            h_ratio=h_ratio,
            sound_speed=sound_speed,
            cfl=cfl,
            box=box,
            parameters=parameters,
        )
        owner = classic.title
        arguments.assign(
            classic,
            roughness=None,
            alpha=arguments.non_negative(owner, "alpha", alpha),
            walls=arguments.choice(owner, "walls", walls.lower() if isinstance(walls, str) else walls, ("dbc", "mdbc")),
            viscosity=arguments.choice(owner, "viscosity", viscosity, ("artificial", "laminar_sps")),
            delta=arguments.non_negative(owner, "delta", delta),
        )
        return classic

    @property
    def title(self) -> str:
        return "SPH.classic" if isinstance(self, Classic) else "SPH"

    def __repr__(self) -> str:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        return arguments.call_text(self.title, **given | {"parameters": self.parameters and dict(self.parameters)})

    def check(self, model: Model) -> list[Finding]:
        from cofsi.fluids.particles.setup.checks import check_model

        if (ranks := launched()[1]) > 1 and self.device not in ("auto", "cpu"):
            raise arguments.refuse(
                self.title, "device", self.device, f"On {ranks} ranks it runs on CPUs: leave it out."
            )
        radius = 2 * self._parameters(model.dimension).smoothing_length
        return check_model(self.title, model, self.dp, radius, self.box, ranks=ranks)

    def buoyancy(self, model: Model, kinematics: Array) -> Array:
        return buoyancy(model, kinematics)

    def create(self, model: Model, kinematics: Array, start: float = 0.0) -> "Fluid":
        return self.create_part(model, kinematics, start, ALONE)

    def create_part(self, model: Model, kinematics: Array, start: float, comm: Communicator) -> "Fluid":
        from cofsi.fluids.sph.schemes import make_scheme
        from cofsi.fluids.sph.solver import Solver

        scheme = make_scheme(self._parameters(model.dimension), ())
        return Solver(scheme, model, kinematics, start, comm, device=self.device, threads=self.threads, box=self.box)

    def _parameters(self, dimension: int) -> SPHParameters:
        given: dict[str, Any] = {
            each.name: getattr(self, each.name) for each in fields(self._record) if hasattr(self, each.name)
        }
        given["h_ratio"] = self.h_ratio or _STABLE_H_RATIO[dimension]
        return self._record(**given, **dict(self.parameters or ()))


@dataclass(frozen=True, init=False, repr=False)
class Classic(SPH):
    """What `SPH.classic` returns."""

    alpha: float
    walls: str
    viscosity: str
    delta: float
    _record = ClassicParameters
