"""The cases, in the order of the docs."""

from importlib import import_module
from types import ModuleType

VALIDATION = (
    "still-water",
    "poiseuille",
    "sloshing",
    "taut-line",
    "floating-2d",
    "floating-3d",
    "dambreak-column",
    "dambreak-lobovsky",
    "dambreak-kleefsman",
    "floating-box-hadzic",
    "floating-box-ren",
    "light-bodies",
    "sloshing-spheric10",
    "plate-impact",
    "mechanisms",
    "cylinder-pile",
    "steel-ball",
    "wet-pendulums",
    "dambreak-cube",
    "flap-power",
    "wave-train",
    "absorption",
    "irregular-waves",
    "focused-wave",
    "flume-ciemito",
    "open-sea",
    "sphere-oes10",
    "moorings",
    "uppsala-dry",
    "uppsala",
    "uppsala-box",
    "uppsala-seas",
    "dry-beams",
    "loaded-plate",
    "elastic-gate",
    "flexible-obstacle",
    "couplings",
    "mps-water",
    "falling-wedge",
    "flexible-wedge",
    "floating-beam",
    "potential-sphere",
    "rm3",
    "oswec",
    "f3of",
    "wind-turbine",
    "two-fidelities",
    "ranks",
    "restart",
    "endurance",
    "demo",
)
SUBJECTS = {
    "flows": ("still-water", "poiseuille", "sloshing"),
    "impacts": (
        "dambreak-column",
        "dambreak-lobovsky",
        "dambreak-kleefsman",
        "sloshing-spheric10",
        "plate-impact",
        "mps-water",
        "falling-wedge",
    ),
    "waves": ("wave-train", "absorption", "irregular-waves", "focused-wave", "flume-ciemito", "open-sea"),
    "floating": (
        "floating-2d",
        "floating-3d",
        "floating-box-hadzic",
        "floating-box-ren",
        "light-bodies",
        "sphere-oes10",
        "flap-power",
        "couplings",
    ),
    "mechanisms": ("mechanisms", "cylinder-pile", "steel-ball", "wet-pendulums", "dambreak-cube"),
    "moorings": ("taut-line", "moorings", "uppsala-dry", "uppsala", "uppsala-box", "uppsala-seas"),
    "beams": ("dry-beams", "loaded-plate", "elastic-gate", "flexible-obstacle", "flexible-wedge", "floating-beam"),
    "potential": ("potential-sphere", "rm3", "oswec", "f3of", "wind-turbine", "two-fidelities"),
    "reproducibility": ("ranks", "restart", "endurance", "demo"),
}
PERFORMANCE = ("speed", "scaling", "overheads", "profile", "breakwater", "sea-and-tank", "storm")
SCALING = ("power-matrix", "rank-speed")


def module(case: str) -> ModuleType:
    """It has a docstring whose first line is its title, `SCHEMES`, and `run(scheme)`, which gives an `Outcome`."""
    package = next((f"cases.{subject}" for subject, cases in SUBJECTS.items() if case in cases), "speed")
    return import_module(f"benchmarks.{package}.{case.replace('-', '_')}")
