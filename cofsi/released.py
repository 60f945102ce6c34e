"""The module paths and names of release 0.1, which give the same objects as the present ones.

They are the homes of the public classes, and all that an engine's adapter builds on. Paths are within `cofsi`.
"""

import sys
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_PARTS = "actuators beams bodies joints lines links materials motion probes rotor surroundings"
MODULES = {
    "dry": "fluids.dry",
    **{name: f"fluids.{name}" for name in ("sph", "mps", "potential")},
    **{f"{name}.settings": f"fluids.{name}.settings" for name in ("sph", "mps", "potential")},
    **{f"model.{name}": f"model.parts.{name}" for name in _PARTS.split()},
    **{f"model.{name}": f"model.geometry.{name}" for name in ("shapes", "primitives", "outlines", "rotations")},
    "model.bar": "model.geometry.beam_shape",
    "model.blocks": "model.parts.beams",
    "model.moordyn_file": "model.moordyn.file",
    "inputs.values": "arguments",
    "coupling.interfaces": "interfaces",
    "mechanics": "multibody",
    **{f"mechanics.{name}": f"multibody.{name}" for name in ("constraints", "dynamics", "mechanism")},
    "mechanics.anchors": "multibody.body_points",
    "mechanics.coordinates": "multibody.links.coordinates",
    "mechanics.flexures": "multibody.beams.elements",
    **{name: f"multibody.{name}" for name in ("contact", "contact.contacts", "contact.search")},
}
"""The present path of each module that has moved."""

_KEPT = ("model", "coupling", "records", "waves")  # still there, but without some of their names or sub-modules

NAMES = {"Anchor": "BodyPoint", "Bar": "BeamShape", "Block": "BeamSegment", "Flexures": "BeamElements"}
NAMES |= {"Law": "ContactLaw", "PAIR": "SHAPE_PAIR", "Rigid": "RigidBody", "Turn": "HingeAngle", "SPIN": "OMEGA"}
"""The present name of what has been renamed in any of these modules."""

ATTRIBUTES = {
    "model.Beam": {"_bar": "shape", "_blocks": "segments"},
    "multibody.beams.elements.BeamElements": {"places": "stations"},
    "multibody.body_points.BodyPoint": {"arm": "lever_arm"},
    "multibody.constraints.Constraint": {"slides": "translations", "turns": "rotations"},
    "multibody.mechanism.Mechanism": {
        "rigids": "rigid_bodies",
        "flexures": "beam_elements",
        "torsions": "torsion_springs",
        "native": "native_contact",
    },
}
"""The present names of the attributes that an adapter reads. The old ones appear with `cofsi.mechanics`."""


def attribute(module: ModuleType, name: str) -> Any:
    """What `name` meant in this module in release 0.1: a sub-module that has moved, or something renamed."""
    path = f"{module.__name__}.{name}".removeprefix("cofsi.")
    if path in MODULES:
        return import_module(f"cofsi.{path}")
    moved = MODULES.get(path.rpartition(".")[0])
    present = vars(import_module(f"cofsi.{moved}") if moved else module)
    if (key := name if name in present else NAMES.get(name, name)) in present:
        return present[key]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _KeptLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module).setdefault("__getattr__", lambda name: attribute(module, name))


class _Finder(MetaPathFinder, Loader):
    """Makes an empty module for a path that has moved, and lets both kinds fall back on `attribute`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == "cofsi" and old in _KEPT and (spec := PathFinder.find_spec(name, path)):
            if type(spec.loader) is SourceFileLoader:
                spec.loader = _KeptLoader(name, spec.loader.path)
            return spec
        return ModuleSpec(name, self, is_package=True) if package == "cofsi" and old in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(f"cofsi.{MODULES[module.__name__.removeprefix('cofsi.')]}")
        exported = getattr(present, "__all__", [name for name in vars(present) if not name.startswith("_")])
        vars(module).update(__getattr__=lambda name: attribute(module, name), __all__=exported, __doc__=present.__doc__)
        for path, names in ATTRIBUTES.items() if module.__name__ == "cofsi.mechanics" else ():
            for old, new in names.items():  # not a property, which would keep a subclass from using the name
                setattr(kind := resolve_name(f"cofsi.{path}"), old, alias := cached_property(attrgetter(new)))
                alias.__set_name__(kind, old)


def install() -> None:
    sys.meta_path.insert(0, _Finder())
