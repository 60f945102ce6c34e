"""The record of a particle scheme's parameters. Importing this does not import Taichi."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cofsi import arguments
from cofsi.records import Parameter

Overrides = tuple[tuple[str, float], ...]
"""What a user has set with `parameters=`, by name and in the order of the names."""


def parameter(default: float | None, symbol: str, source: str, *, least: float = 0.0, most: float = math.inf) -> Any:
    """A dimensionless field that `parameters=` may set, from `least` to `most`.

    An int as the default makes it a count, and None leaves it to the scheme to choose for the model.
    """
    return field(default=default, metadata={"symbol": symbol, "source": source, "unit": "", "range": (least, most)})


def argument(symbol: str, source: str, unit: str = "") -> Any:
    """A field that has an argument of its own in the fluid model, such as `cfl`."""
    return field(metadata={"symbol": symbol, "source": source, "unit": unit})


@dataclass(frozen=True, kw_only=True)
class ParticleParameters:
    """What all particle schemes share. Each scheme's record adds its own fields."""

    dp: float = argument("dp", "Initial particle spacing: the user's choice.", "m")
    lattice_stretch: float = parameter(
        0.13, "Δdp/dp", "Stretch of the initial lattice to meet flat faces. 1/8 fits any length over 3.5 dp.", most=0.2
    )

    def table(self) -> tuple[Parameter, ...]:
        """Every parameter, with the value in use."""
        return tuple(
            Parameter(each.name, notes["symbol"], getattr(self, each.name), notes["unit"], notes["source"])
            for each in fields(self)
            if (notes := each.metadata)
        )

    @classmethod
    def overrides(cls, owner: str, given: Any) -> Overrides | None:
        """Check a user's `parameters=`. `owner` names the fluid model in messages."""
        known = {each.name: each for each in fields(cls)}
        settable = [name for name, each in known.items() if "range" in each.metadata]
        is_pairs = isinstance(given, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in given)
        if not (given is None or is_pairs or isinstance(given, Mapping)):
            raise arguments.refuse(owner, "parameters", given, f"Give a dict, such as {{{settable[0]!r}: ...}}.")
        checked = {}
        for name, value in dict(given or {}).items():
            label = f"parameters[{name!r}]"
            if name in known and name not in settable:
                raise arguments.refuse(owner, label, value, f"Give it as an argument instead: {name}={value!r}.")
            if name not in known:
                close = difflib.get_close_matches(str(name), settable) or settable
                remedy = f"The scheme has no such parameter. Did you mean one of {', '.join(map(repr, close))}?"
                raise arguments.refuse(owner, label, value, remedy)
            least, most = known[name].metadata["range"]
            check = arguments.count if isinstance(known[name].default, int) else arguments.number
            checked[name] = check(owner, label, value)
            if not least <= checked[name] <= most:
                within = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
                raise arguments.refuse(owner, label, value, f"Give a number {within}.")
        return tuple(sorted(checked.items())) or None
