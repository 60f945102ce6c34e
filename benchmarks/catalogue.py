"""The cases, in the order of the docs.

A case is a module with `run(scheme)`, which returns an `Outcome`. Its docstring is its title and its method.
"""

import ast
from dataclasses import dataclass
from importlib import util
from pathlib import Path

SUBJECTS = ("flows", "impacts", "waves", "floating", "mechanisms", "moorings", "beams", "potential", "reproducibility")


@dataclass(frozen=True)
class Case:
    name: str
    subject: str  # one of `SUBJECTS`, "performance" or "scaling"
    headlines: tuple[str, ...] = ()  # patterns; of the quantities that start with each, the summary shows the worst
    schemes: tuple[str, ...] = ("default",)

    @property
    def module(self) -> str:
        package = f"cases.{self.subject}" if self.subject in SUBJECTS else "speed"
        return f"benchmarks.{package}.{self.name.replace('-', '_')}"

    @property
    def page(self) -> str:
        """The path under docs/."""
        return f"validation/{self.subject}.md" if self.subject in SUBJECTS else f"{self.subject}.md"


def description(module: str) -> tuple[str, str]:
    """The title and the rest of a module's docstring. The module is not imported, so a broken one stops no other."""
    spec = util.find_spec(module)
    if not spec or not spec.origin:
        raise ModuleNotFoundError(f"The catalogue names {module}, which does not exist.")
    title, _, rest = str(ast.get_docstring(ast.parse(Path(spec.origin).read_bytes()))).partition("\n")
    return title.rstrip("."), rest.strip()


def _case(subject: str, name: str, *headlines: str, classic: bool = False) -> Case:
    return Case(name, subject, headlines, ("default", "classic") if classic else ("default",))


CASES = (
    _case("flows", "still-water", "Pressure error", "Greatest speed", classic=True),
    _case("flows", "poiseuille", "Error", classic=True),
    _case("flows", "sloshing", "Amplitude kept", "Period"),
    _case("flows", "oscillating-drop", "Greatest error of the semi-axis, SPH"),
    _case("flows", "moving-square-spheric6", "Drag", "Largest void"),
    _case("flows", "cavity-ghia", "Lowest|Highest"),
    _case("impacts", "dambreak-column", "Greatest error of the front", classic=True),
    _case("impacts", "dambreak-lobovsky", "Impulse", "Ringing", "Time within", classic=True),
    _case("impacts", "dambreak-refined", "Peak pressure"),
    _case("impacts", "dambreak-kleefsman", "Error of H", "Error of all", "Error .* over 10 ms", classic=True),
    _case("impacts", "sloshing-spheric10", "Peak", "Delay"),
    _case("impacts", "plate-impact", "Penetration", classic=True),
    _case("impacts", "mps-water", "Pressure error"),
    _case("impacts", "falling-wedge", "Peak deceleration, SPH"),
    _case("impacts", "water-exit", "Added-mass force"),
    _case("impacts", "momentum", "Error of the momentum, SPH"),
    _case("waves", "wave-train", "Height after ten", "Wavelength"),
    _case("waves", "absorption", "Reflection of the beach", "Greatest error"),
    _case("waves", "irregular-waves", "Hm0"),
    _case("waves", "spread-sea", "Hm0", "Moment"),
    _case("waves", "morison-pile", "Greatest error"),
    _case("waves", "focused-wave", "Crest"),
    _case("waves", "flume-ciemito", "Willmott's index without"),
    _case("waves", "open-sea", "Hm0"),
    _case("waves", "short-crested-sph", "Height", "Willmott's index of the elevation"),
    _case("waves", "level-crossing", "Still water, greatest", "Wave, reflected", "Wave, lost"),
    _case("waves", "air-chamber", "Period on", "Pneumatic power", "Period of resonance", "Third harmonic, orifice"),
    _case("floating", "floating-2d", "Draft", classic=True),
    _case("floating", "floating-3d", "Draft"),
    _case("floating", "submerged-bodies", "Second swing", "Added mass"),
    _case("floating", "dropped-bodies", "The circle", "The sphere"),
    _case("floating", "floating-box-hadzic", "Willmott", classic=True),
    _case("floating", "floating-box-ren", "Error of the heave", "Error of the pitch", classic=True),
    _case("floating", "moored-section-ntnu", "Horizontal|Vertical", "Sway|Heave|Roll", "Mean drift"),
    _case("floating", "light-bodies", "Error of the cylinder"),
    _case("floating", "sphere-oes10", "Period", "(First|Second)"),
    _case("floating", "sphere-levels", "Greatest difference in heave, levels$", "Memory, levels$"),
    _case("floating", "thin-plates", "Added mass", "Draft"),
    _case("floating", "rm3-sph", "Heave of the"),
    _case("floating", "flap-power", "Absorbed power against"),
    _case("floating", "couplings", "MPS: the cylinder"),
    _case("mechanisms", "mechanisms", "Pendulum's period", "Restitution"),
    _case("mechanisms", "power-take-offs", "Mean electrical power", "Energy balance of the take-off"),
    _case("mechanisms", "engine-parts", "Error of a reaction, in waves, cofsi"),
    _case("mechanisms", "cylinder-pile", "Greatest overlap"),
    _case("mechanisms", "steel-ball", "Time of the first impact against", classic=True),
    _case("mechanisms", "wet-pendulums", "Spring pendulum", "Gravity pendulum"),
    _case("mechanisms", "dambreak-cube", "Error of the cube"),
    _case("moorings", "taut-line", "Change of energy"),
    _case("moorings", "moorings", "Mean tension", "Range"),
    _case("moorings", "moordyn-files", "At rest", "Moving"),
    _case("moorings", "lines-in-current", "Start against", "Effect of holding"),
    _case("moorings", "uppsala-dry", "Greatest error"),
    _case("moorings", "uppsala", "Energy absorbed"),
    _case("moorings", "uppsala-box", ".* in the wider box", "Peak force at"),
    _case("moorings", "uppsala-seas"),
    _case("beams", "dry-beams", "Frequency", "CSM3"),
    _case("beams", "loaded-plate", "Sag"),
    _case("beams", "elastic-gate", "Error of the tip"),
    _case("beams", "flexible-obstacle", "The marker's peak"),
    _case("beams", "flexible-wedge", "Speed lost"),
    _case("beams", "floating-beam", "First frequency"),
    _case("potential", "potential-sphere", "Greatest error of the RAO"),
    _case("potential", "rm3", "Amplitude", "Moored, standard deviation"),
    _case("potential", "rm3-regular-wecsim", "Surge", "Pitch", "Mean power"),
    _case("potential", "oswec", "Period"),
    _case("potential", "frequency-domain", ".*greatest error of the RAOs"),
    _case("potential", "f3of", "Greatest error of the RAO"),
    _case("potential", "wind-turbine", "Mean (surge|tension)"),
    _case("potential", "bem-cylinder", "Greatest difference", "At resonance"),
    _case("potential", "bem-hams-cylinder", "Greatest difference"),
    _case("potential", "mean-drift-hemisphere", "Greatest error"),
    _case("potential", "second-order-volturnus", "Slow load", "Mean surge", "Standard deviation of the slow", "Cost"),
    _case("potential", "two-fidelities", "Heave in SPH"),
    _case("reproducibility", "ranks", "(Surge|Heave) on"),
    _case("reproducibility", "restart", "Greatest difference"),
    _case("reproducibility", "endurance", "Growth"),
    _case("reproducibility", "demo", "Difference in heave"),
    *(_case("performance", name) for name in ("speed", "scaling", "overheads", "profile", "breakwater")),
    _case("performance", "sea-and-tank", "Heave"),
    _case("performance", "storm"),
    _case("scaling", "power-matrix"),
    _case("scaling", "rank-speed"),
)
