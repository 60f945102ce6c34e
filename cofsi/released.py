"""The module paths of release 0.1, which stay importable.

They are the homes of the public classes, and the modules that an engine's adapter builds on.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PARTS = "actuators beams bodies joints lines links materials motion probes rotor surroundings"
MODULES = {
    "dry": "fluids.dry",
    **{name: f"fluids.{name}" for name in ("sph", "mps", "potential")},
    **{f"{name}.settings": f"fluids.{name}.settings" for name in ("sph", "mps", "potential")},
    **{f"model.{name}": f"model.parts.{name}" for name in _PARTS.split()},
    **{f"model.{name}": f"model.geometry.{name}" for name in ("shapes", "primitives", "outlines", "rotations")},
    "model.moordyn_file": "model.moordyn.file",
    "inputs.values": "arguments",
    "coupling.interfaces": "interfaces",
    "mechanics": "multibody",
    **{f"mechanics.{name}": f"multibody.{name}" for name in ("constraints", "dynamics", "mechanism")},
    "mechanics.anchors": "multibody.body_points",
    "mechanics.coordinates": "multibody.links.coordinates",
    "mechanics.flexures": "multibody.beams.elements",
    "contact": "multibody.contact",
    **{f"contact.{name}": f"multibody.contact.{name}" for name in ("contacts", "search")},
}
"""The present path of each, within `cofsi`."""

NAMES = {"Anchor": "BodyPoint"}
"""What has another name in them now."""


class _Forwarder(MetaPathFinder, Loader):
    """Makes an empty module for an old path, which hands on every attribute of the present one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self, is_package=True) if package == "cofsi" and old in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(f"cofsi.{MODULES[module.__name__.removeprefix('cofsi.')]}")

        def attribute(name: str) -> Any:
            return getattr(present, name if hasattr(present, name) else NAMES.get(name, name))

        exported = getattr(present, "__all__", [name for name in vars(present) if not name.startswith("_")])
        vars(module).update(__getattr__=attribute, __all__=exported, __doc__=present.__doc__)


def install() -> None:
    sys.meta_path.append(_Forwarder())
