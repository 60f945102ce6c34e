"""The record of a particle scheme's parameters. Importing this does not import Taichi."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from functools import partial
from typing import Any

from cofsi import arguments
from cofsi.records import Parameter

Overrides = tuple[tuple[str, float], ...]
"""What a user has set with `parameters=`, by name and in the order of the names."""


def parameter(
    default: float | None, symbol: str, source: str, *, least: float = 0.0, most: float = math.inf, needs: str = "dp"
) -> Any:
    """A dimensionless field that `parameters=` may set, from `least` to `most`.

    An int as the default makes it a count, and None leaves it to the scheme to choose for the model. A scheme shows
    and accepts the parameter only if its record has the field that it `needs`.
    """
    notes = {"symbol": symbol, "source": source, "unit": "", "range": (least, most), "needs": needs}
    return field(default=default, metadata=notes)


def argument(symbol: str, source: str, unit: str = "") -> Any:
    """A field that has an argument of its own in the fluid model, such as `cfl`."""
    return field(metadata={"symbol": symbol, "source": source, "unit": unit})


_wall_parameter = partial(parameter, needs="roughness")  # of the schemes with a wall function
_sph_parameter = partial(parameter, needs="sound_speed")


@dataclass(frozen=True, kw_only=True)
class ParticleParameters:
    """What all particle schemes share. Each scheme's record adds its own fields."""

    dp: float = argument("dp", "Initial particle spacing: the user's choice.", "m")
    lattice_stretch: float = parameter(
        0.13, "Δdp/dp", "Stretch of the initial lattice to meet flat faces. 1/8 fits any length over 3.5 dp.", most=0.2
    )
    # The wall function, u/u_τ = ln(c₀ + 1/(ν/(E y u_τ) + k_s/(C_r y)))/κ_w.
    karman_constant: float = _wall_parameter(0.41, "κ_w", "Von Kármán constant: the standard value.", least=0.1, most=1)
    smooth_wall_constant: float = _wall_parameter(
        9.0, "E", "Smooth wall: the standard value, near exp(5.4 κ_w).", least=1
    )
    rough_wall_constant: float = _wall_parameter(30.0, "C_r", "Rough wall: the standard y₀ = k_s/30.", least=1)
    log_law_offset: float = _wall_parameter(10.0, "c₀", "Empirical: keeps the logarithm positive at a wall.", least=2)
    penetration_onset: float | None = _wall_parameter(
        None,
        "φ₀",
        "Solid fraction of the narrow kernel from which walls push a particle out. The default, 0.35 in 2-D and 0.45 "
        "in 3-D, is just over that of a particle at rest in a corner.",
        most=1,
    )
    # The leak check.
    buried_fraction: float = parameter(
        0.85, "φ_b", "Solid fraction of the narrow kernel half a spacing inside a wall: a leak is suspected.", most=1
    )
    leak_depth: float = parameter(1.5, "d/dp", "Empirical: from less deep in a solid, a particle comes back out.")
    leak_tolerance: float = parameter(1e-4, "ε_l", "Empirical: the fraction of particles that may leak.", most=1)
    squeeze_tolerance: float = parameter(1e-2, "ε_s", "Empirical: that which solids may trap between them.", most=1)
    # The other processes.
    wetting_distance: float = parameter(
        0.9, "d_w/dp", "Empirical: a thin plate is wet where its first layer of particles is out of place by less."
    )
    beach_strength: float = parameter(
        14.0, "σ L/√(gh)", "Damping rate at a beach's end. A long wave comes back with exp(-14/3), under 1 %."
    )
    absorber_distance: float = parameter(
        2.0, "x_g/dp", "Empirical: from an absorbing paddle's face to its gauge.", least=1, most=10
    )
    absorber_centring: float = parameter(
        0.1, "k/cω", "Empirical: the spring that stops an absorbing paddle's drift, at the main frequency.", least=1e-3
    )
    absorber_readings: int = parameter(100, "N_g", "Empirical: readings of that gauge in a wave period.", least=10)
    zone_strength: float = _sph_parameter(
        2.0, "σ/ω", "Relaxation rate at the wall of a Sea's box. Empirical: with more, the zone itself reflects."
    )
    zone_interval: int = _sph_parameter(4, "n_z", "Time steps between relaxations. Empirical: it saves time.")
    light_body_threshold: float = _sph_parameter(
        0.5, "L₀", "Empirical: implicit added mass if a layer of water dp thick has more of a body's inertia.", most=2
    )
    added_mass_gain: float = _sph_parameter(2.0, "k (1 + L)/L", "Empirical: gain of that added mass.", least=0.1)

    @classmethod
    def in_use(cls) -> "dict[str, Field[Any]]":
        """The fields that this scheme uses, by name."""
        known = {each.name: each for each in fields(cls)}
        return {name: each for name, each in known.items() if each.metadata.get("needs", "dp") in known}

    @classmethod
    def settable(cls) -> list[str]:
        return [name for name, each in cls.in_use().items() if "range" in each.metadata]

    def table(self) -> tuple[Parameter, ...]:
        """Every parameter, with the value in use."""
        return tuple(
            Parameter(each.name, notes["symbol"], getattr(self, each.name), notes["unit"], notes["source"])
            for each in self.in_use().values()
            if (notes := each.metadata)
        )

    @classmethod
    def overrides(cls, owner: str, given: Any) -> Overrides | None:
        """Check a user's `parameters=`. `owner` names the fluid model in messages."""
        known, settable = cls.in_use(), cls.settable()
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
