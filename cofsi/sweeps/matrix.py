"""The power matrix of a wave energy converter: its mean absorbed power in each sea state."""

import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray

from cofsi import arguments
from cofsi.arguments import PathLike
from cofsi.errors import ModelError, warn
from cofsi.fluids.potential import PotentialFlow
from cofsi.interfaces import FluidModel
from cofsi.linear.refusals import check_linear
from cofsi.loads.take_off import TakeOff
from cofsi.model import Actuator, AirChamber, Model, Weld
from cofsi.model.model import ElementPart
from cofsi.results import Result
from cofsi.results.impacts import BETWEEN_ROWS
from cofsi.simulation import run
from cofsi.sweeps.grid import as_list, collected, sweep
from cofsi.sweeps.linear_matrix import LinearCells
from cofsi.waves import IrregularWaves

_SETTLING = 10  # peak periods that are discarded as the initial transient; empirical
_UNSETTLED = 0.02  # of the absorbed energy: a greater change of the stored energy gives a warning
_LOSSES = ("friction_loss", "stop_loss")


def power_matrix(
    device: Callable[[IrregularWaves], Model],
    fluid: FluidModel,
    hs: Iterable[float],
    tp: Iterable[float],
    out: PathLike | None = None,
    client: Any = None,
    *,
    periods: float = 200,
    absorbers: Sequence[str] | None = None,
    gamma: float = 3.3,
    seed: int = 0,
    workers: int | None = None,
    linear: bool = False,
) -> xarray.Dataset:
    """The power matrix: mean absorbed `power` (W) over significant wave heights `hs` (m) and peak periods `tp` (s).

    `device(waves)` returns the model in each JONSWAP sea of this `gamma` and `seed`. Each runs in the `fluid` for 10
    peak periods, which are discarded as the transient, and then for a number of `periods`. `out`, `client` and
    `workers` are those of `sweep`. Divide the power by the wave energy flux (W/m) to get the capture width.

    The power is that of the dampers and actuators among the `absorbers`, the power take-off (PTO), by default all. The
    dissipated power of friction and end-stops is not included: it is in `friction_loss` and `stop_loss` (W). If
    friction is the PTO, name its channel among the absorbers, as "pto.friction_power", or name a link that has only
    friction.

    A `Generator` and a `HydraulicPTO` are absorbers too. If any absorber has a channel `electrical_power`, the matrix
    has their sum under that name as well, and `annual_energy` uses it.

    With `linear=True` nothing is run: each mean is that of the device as `rao` linearises it, with its drag for that
    sea state. See [the frequency domain](frequency-domain.md#the-power-matrix).
    """
    periods = arguments.positive("power_matrix", "periods", periods)
    axes = {
        name: [arguments.positive("power_matrix", name, item, unit) for item in as_list(given) or [given]]
        for name, given, unit in (("hs", hs, "m"), ("tp", tp, "s"))
    }
    # Build one model now, so that a mistake in it is raised once and not as a failure of every point.
    waves = IrregularWaves(min(axes["hs"]), max(axes["tp"]), gamma, seed)
    model = device(waves) if callable(device) else None
    if not isinstance(model, Model):
        raise arguments.refuse("power_matrix", "device", device, "Give a function of the waves that returns a Model.")
    if linear := arguments.flag("power_matrix", "linear", linear):
        check_linear("power_matrix", model, fluid)
        for label, given in {"out": out, "client": client, "workers": workers}.items():
            if given is not None:
                raise arguments.refuse("power_matrix", label, given, "With linear=True nothing is run: leave it out.")
    links = [link for link in model.links if not isinstance(link, Weld)]
    take_offs: list[TakeOff | AirChamber] = [
        *(part for part in model.elements if isinstance(part, TakeOff)),
        *model.chambers,
    ]
    known = tuple(part.name for part in (*links, *model.actuators, *take_offs))
    elements = [part.name for part in model.elements if part.name not in known]
    choices = (*known, *elements, *(f"{link.name}.friction_power" for link in links))
    if absorbers is None and elements:
        remedy = f"A force element may be a power take-off or a loss: name those of {[*known, *elements]} that yield."
        raise arguments.refuse("power_matrix", "absorbers", absorbers, remedy)
    names = known if absorbers is None else arguments.choices("power_matrix", "absorbers", absorbers, choices)
    if not names:
        raise ModelError("power_matrix: nothing absorbs power. Give the device a link with damping, or an Actuator.")
    with_friction = [link.name for link in links if link.friction]
    if (
        absorbers is None
        and with_friction
        and not (model.actuators or take_offs or any(link.damping for link in links))
    ):
        warn(
            f"power_matrix: the device has no damper and no Actuator, so its power is zero: friction counts as a loss. "
            f"If that is its power take-off, give absorbers={with_friction[:1]}."
        )
    mark = zlib.crc32(re.sub(r" at 0x\w+", "", repr((model, fluid, names)).replace(repr(waves), "")).encode())
    has_stops = any(getattr(link, "limits", None) for link in links)
    has_dampers_alone = not (model.actuators or take_offs or with_friction or has_stops)
    are_named = absorbers is not None
    if linear and isinstance(fluid, PotentialFlow):
        for name, axis in axes.items():
            if len(set(axis)) < len(axis):
                raise arguments.refuse("power_matrix", name, axis, "Give each value once.")
        found = collected(
            axes, LinearCells(device, fluid, names, periods).outcomes(axes["hs"], axes["tp"], gamma, seed)
        )
    else:
        case = _SeaState(device, fluid, names, are_named, periods, gamma, seed, mark if has_dampers_alone else None)
        found = sweep(case, axes, out, client, workers=workers)
    found["power"] = found.get("power", xarray.full_like(found["error"], np.nan, float))
    for name in _LOSSES:
        found[name] = 0 * found["power"] if has_dampers_alone or linear else found.get(name, np.nan * found["power"])
    watts = "W/m" if model.dimension == 2 else "W"
    powers = [name for name in ("power", "electrical_power") if name in found]
    for name, unit in {"hs": "m", "tp": "s", **dict.fromkeys((*powers, *_LOSSES), watts)}.items():
        found[name].attrs["units"] = unit
    for each in (found, *(found[name] for name in powers)):
        each.attrs["gamma"] = gamma
    return found


@dataclass(frozen=True)
class _SeaState:
    """The case that `power_matrix` sweeps. Its name and its fields' names are stored with the points."""

    build: Callable[
        [IrregularWaves], Model
    ]  # not "device": a field of that name is taken for hardware, and not compared
    fluid: FluidModel
    names: tuple[str, ...]  # of the absorbers
    are_named: bool  # whether the user chose them
    periods: float
    gamma: float
    seed: int
    mark: int | None  # cofsi 0.1's checksum of the device and the fluid; None if 0.1's power is no longer valid

    def __call__(self, hs: float, tp: float) -> dict[str, float]:
        model = self.build(IrregularWaves(hs, tp, self.gamma, self.seed))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", BETWEEN_ROWS)  # the losses are summed over the sub-steps
            result = run(model, self.fluid, (_SETTLING + self.periods) * tp, frames=0, progress=False)
        mean = partial(result.record.mean_power, since=_SETTLING * tp)
        found, actuated = dict.fromkeys(("power", *_LOSSES), 0.0), [each.link.name for each in model.actuators]
        for part in (*model.links, *model.actuators, *model.elements, *model.chambers):
            name, is_chosen = part.name, part.name in self.names
            if isinstance(part, Actuator | ElementPart | AirChamber):
                found["power"] += mean(name, "power") * is_chosen
                if is_chosen and f"{name}.electrical_power" in result:
                    found["electrical_power"] = found.get("electrical_power", 0.0) + mean(name, "electrical_power")
                if is_chosen and isinstance(part, TakeOff):
                    _check_settled(result, name, _SETTLING * tp)
            elif not isinstance(part, Weld):
                is_brake = is_chosen and self.are_named and not part.damping and name not in actuated
                is_absorbed = is_brake or f"{name}.friction_power" in self.names
                found["power"] += mean(name, "damping_power") * is_chosen
                found["power" if is_absorbed else "friction_loss"] += mean(name, "friction_power")
                found["stop_loss"] += mean(name, "stop_power")
        return found

    @property
    def as_first_released(self) -> dict[str, object] | None:
        """The fingerprint of this case in cofsi 0.1, so that points computed by that release are reused."""
        numbers = {"periods": self.periods, "gamma": self.gamma, "seed": self.seed, "mark": self.mark, "_SETTLING": 10}
        if self.mark is None:
            return None
        return {"it": "code 5c3b742f", **{f"it's {name}": value for name, value in numbers.items()}}


def _check_settled(result: Result, name: str, since: float) -> None:
    """Warn of a take-off that is still filling or draining its store of energy after the time `since` (s)."""
    stored, absorbed = (result[f"{name}.{kind}_energy"][result.time >= since] for kind in ("stored", "absorbed"))
    if abs(change := stored[-1] - stored[0]) > _UNSETTLED * abs(total := absorbed[-1] - absorbed[0]) > 0:
        warn(
            f"power_matrix: the energy stored in {name!r} changed by {change / total:.0%} of what it absorbed, so its "
            "electrical power is not yet the long-term mean. Give more periods."
        )
