"""What a user chooses about SPH. Importing this does not import Taichi."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.particles.parameters import Overrides
from cofsi.fluids.particles.processes.process import FluidProcess, check_process_names, checked_processes
from cofsi.fluids.particles.setup.sea_box import holding_setting, refuse_current
from cofsi.fluids.sph.levels import checks as levels
from cofsi.fluids.sph.levels.checks import Resolution
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters, SPHParameters
from cofsi.model import Box, Model
from cofsi.model.buoyancy import buoyancy
from cofsi.mpi.communicator import SERIAL, Communicator, launched
from cofsi.records import Array, Finding

if TYPE_CHECKING:
    from cofsi.fluids.sph.solver import Solver
    from cofsi.fluids.sph.term import Term
    from cofsi.interfaces import Fluid

_DEVICES = ("auto", "cpu", "gpu", "cuda", "vulkan")
_H_RATIOS = (1.1, 2.5)
_STABLE_H_RATIO = {2: 1.39, 3: 1.41}
_MOST_THREADS = 1024


@dataclass(frozen=True, init=False, repr=False)
class SPH:
    """Weakly compressible smoothed particle hydrodynamics with cofsi's own scheme, at the particle spacing `dp` (m).

    `device` is "cpu" (as is "auto"), "cuda", "vulkan", or "gpu" for either. `threads` is by default all cores,
    or one for few particles. `h_ratio` is the smoothing length over dp. The numerical `sound_speed` (m/s) is by default
    ten times the flow speed that the model leads one to expect. `cfl` is the Courant number of the time step.
    `roughness` (m) sets the friction of all walls: 0 is smooth. `box` is the part of a `Sea` to simulate, in place of
    the one that cofsi would choose. `parameters` sets the scheme's other parameters by name: `cofsi check` lists them.
    `terms` are added to its equations: see docs/extending/sph-terms.md.
    `processes` act on the particles in each time step: see docs/extending/fluid-processes.md.

    With `coarsest` (m) the spacing is `dp` only near the wet bodies and the obstacles, and in the boxes of `refine`.
    Away from them it doubles, in levels, up to `coarsest`: see docs/resolution.md.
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
    terms: "tuple[Term, ...] | None" = field(default=None, kw_only=True, metadata={"code": ("term", "particle_fields")})
    processes: tuple[FluidProcess, ...] | None = field(
        default=None, kw_only=True, metadata={"code": ("process", "state")}
    )
    coarsest: float | None = field(default=None, kw_only=True)
    refine: tuple[Box, ...] | None = field(default=None, kw_only=True)

    def __init__(
        self,
        dp: float,
        device: str = "auto",
        *,
        threads: int | None = None,
        h_ratio: float | None = None,
        sound_speed: float | None = None,
        cfl: float = 0.8,
        roughness: float = 0.0,
        box: Box | None = None,
        parameters: Mapping[str, float] | None = None,
        terms: "Sequence[Term] | None" = None,
        processes: Sequence[FluidProcess] | None = None,
        coarsest: float | None = None,
        refine: Box | Sequence[Box] | None = None,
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
            parameters=_record(self).overrides(owner, parameters),
            terms=_checked_terms(terms),
            processes=checked_processes("SPH", processes),
            coarsest=None if coarsest is None else arguments.positive(owner, "coarsest", coarsest, "m"),
            refine=levels.checked_boxes(refine, coarsest),
        )
        if self.coarsest is not None:
            levels.check_arguments(self.dp, self.coarsest, self.terms, self.processes)
        if not isinstance(box, Box | None):
            raise arguments.refuse(owner, "box", box, "Give a Box(lower, upper), or leave it out.")
        if self.h_ratio is not None and not _H_RATIOS[0] <= self.h_ratio <= _H_RATIOS[1]:
            raise arguments.refuse(owner, "h_ratio", h_ratio, "Give h/dp, from {} to {}.".format(*_H_RATIOS))
        if self.cfl > 1:
            raise arguments.refuse(owner, "cfl", cfl, "No time step is stable beyond 1: give less.")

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
        """The scheme of Martínez-Estévez (2024), which is that of DualSPHysics.

        `walls` is "dbc" or "mdbc": the dynamic boundary condition, or the modified one. `viscosity` is "artificial",
        with the coefficient `alpha`, or "laminar_sps": the water's own with a sub-particle-scale stress. `delta` is the
        coefficient of density diffusion. The default `sound_speed` is twice that of plain `SPH`.
        """
        shared: dict[str, Any] = {"threads": threads, "h_ratio": h_ratio, "sound_speed": sound_speed, "cfl": cfl}
        classic = Classic(dp, device, box=box, parameters=parameters, **shared)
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

    @property
    def resolution(self) -> Resolution | None:
        """The levels, if there are several."""
        count = levels.level_count(self.dp, self.coarsest or self.dp)
        return Resolution(count, self.refine or ()) if count > 1 else None

    def __repr__(self) -> str:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        return arguments.call_text(self.title, **given | {"parameters": self.parameters and dict(self.parameters)})

    def check(self, model: Model) -> list[Finding]:
        from cofsi.fluids.particles.setup.checks import check_model

        if (ranks := launched()[1]) > 1 and self.device not in ("auto", "cpu"):
            raise arguments.refuse(self.title, "device", self.device, f"{ranks} MPI ranks run on CPUs: leave it out.")
        if ranks > 1 and self.processes:
            remedy = f"Fluid processes need all particles in one place, and there are {ranks} MPI ranks. Run on one."
            raise arguments.refuse(self.title, "processes", list(self.processes), remedy)
        check_process_names(self.processes, model)
        if isinstance(self, Classic) and model.chambers:
            raise ModelError(
                f"SPH.classic has no air, which AirChamber {model.chambers[0].name!r} needs. Use SPH or MPS."
            )
        radius = 2 * _parameters(self, model.dimension).smoothing_length
        if resolution := self.resolution:
            return levels.check_levels(model, self.dp, radius, self.box, resolution, ranks)
        thickens, held_by = not isinstance(self, Classic), holding_setting(self.processes, ranks)
        return check_model(
            self.title, model, self.dp, radius, self.box, ranks=ranks, thickens=thickens, held_by=held_by
        )

    def buoyancy(self, model: Model, kinematics: Array) -> Array:
        refuse_current(model)  # the static equilibrium comes before the checks, and may take long or fail
        return buoyancy(model, kinematics)

    def create(self, model: Model, kinematics: Array, start: float = 0.0) -> "Fluid":
        return self.create_part(model, kinematics, start, SERIAL)

    def create_part(self, model: Model, kinematics: Array, start: float, comm: Communicator) -> "Fluid":
        given, resolution = _parameters(self, model.dimension), self.resolution
        if not (resolution and isinstance(given, DefaultParameters)):
            return make_solver(self, None, model, kinematics, start, comm)
        from cofsi.fluids.sph.levels.solver import LevelledSolver
        from cofsi.fluids.sph.solver import Options
        from cofsi.fluids.sph.term import blaming

        with blaming(self.terms or ()):
            options = Options(self.device, self.threads, self.box, None)
            return LevelledSolver(given, self.terms or (), options, resolution, model, kinematics, start)


@dataclass(frozen=True, init=False, repr=False)
class Classic(SPH):
    """What `SPH.classic` returns."""

    alpha: float
    walls: str
    viscosity: str
    delta: float


def make_solver(
    settings: SPH, terms: "tuple[Term, ...] | None", model: Model, kinematics: Array, start: float, comm: Communicator
) -> "Solver":
    """With these `terms` alone, or for None with the scheme's own and then those of the settings."""
    from cofsi.fluids.sph.default_terms import DEFAULT_TERMS
    from cofsi.fluids.sph.schemes import ClassicScheme, DefaultScheme
    from cofsi.fluids.sph.solver import Options, Solver
    from cofsi.fluids.sph.term import blaming

    given, terms = _parameters(settings, model.dimension), terms or DEFAULT_TERMS + (settings.terms or ())
    scheme = DefaultScheme(given, terms) if isinstance(given, DefaultParameters) else ClassicScheme(given)
    with blaming([term for term in terms if term not in DEFAULT_TERMS]):
        options = Options(settings.device, settings.threads, settings.box, settings.processes)
        return Solver(scheme, options, model, kinematics, start, comm)


def _record(settings: SPH) -> type[SPHParameters]:
    return ClassicParameters if isinstance(settings, Classic) else DefaultParameters


def _parameters(settings: SPH, dimension: int) -> SPHParameters:
    names = [each.name for each in fields(_record(settings)) if hasattr(settings, each.name)]
    given: dict[str, Any] = {name: getattr(settings, name) for name in names} | dict(settings.parameters or ())
    given["h_ratio"] = settings.h_ratio or _STABLE_H_RATIO[dimension]
    return _record(settings)(**given)


def _checked_terms(given: object) -> "tuple[Term, ...] | None":
    if (terms := [] if given is None else arguments.items(given)) is None:
        raise arguments.refuse("SPH", "terms", given, "Give a list of Term objects.")
    if terms:
        from cofsi.fluids.sph.default_terms import DEFAULT_TERMS
        from cofsi.fluids.sph.term import check_terms

        check_terms([*DEFAULT_TERMS, *terms])
    return tuple(terms) or None
