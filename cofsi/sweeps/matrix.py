"""The mean power in each sea state."""

import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray

from cofsi.coupling.interfaces import FluidModel
from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.values import PathLike
from cofsi.model import Model, Weld
from cofsi.simulation import run
from cofsi.sweeps.grid import listed, sweep
from cofsi.waves import IrregularWaves

_SETTLING = 10  # peak periods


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
) -> xarray.Dataset:
    """The mean `power` (W) over the significant heights `hs` (m) and the peak periods `tp` (s).

    `device(waves)` gives the model in each JONSWAP sea of this `gamma` and `seed`. It runs in the `fluid` for 10 peak
    periods to settle, and then for so many `periods`. The power is that of the `absorbers`, by default all links and
    actuators. `out`, `client` and `workers` are those of `sweep`.
    """
    periods = values.positive("power_matrix", "periods", periods)
    axes = {
        name: [values.positive("power_matrix", name, item, unit) for item in listed(given) or [given]]
        for name, given, unit in (("hs", hs, "m"), ("tp", tp, "s"))
    }
    # What is wrong with the model shows here at once, and not as a failure of every point.
    waves = IrregularWaves(min(axes["hs"]), max(axes["tp"]), gamma, seed)
    model = device(waves) if callable(device) else None
    if not isinstance(model, Model):
        raise values.refuse("power_matrix", "device", device, "Give a function of the waves that returns a Model.")
    known = tuple(part.name for part in (*model.links, *model.actuators) if not isinstance(part, Weld))
    names = known if absorbers is None else values.choices("power_matrix", "absorbers", absorbers, known)
    if not names:
        raise ModelError("power_matrix: nothing absorbs power. Give the device a link with damping, or an Actuator.")
    mark = zlib.crc32(re.sub(r" at 0x\w+", "", repr((model, fluid, names)).replace(repr(waves), "")).encode())
    found = sweep(_SeaState(device, fluid, names, periods, gamma, seed, mark), axes, out, client, workers=workers)
    found["power"] = found.get("power", xarray.full_like(found["error"], np.nan, float))
    for name, unit in (("hs", "m"), ("tp", "s"), ("power", "W/m" if model.dimension == 2 else "W")):
        found[name].attrs["units"] = unit
    return found


@dataclass(frozen=True)
class _SeaState:
    device: Callable[[IrregularWaves], Model]
    fluid: FluidModel
    names: tuple[str, ...]
    periods: float
    gamma: float
    seed: int
    mark: int  # of the device and the fluid, so that the sweep notices a change of them

    def __call__(self, hs: float, tp: float) -> dict[str, float]:
        model = self.device(IrregularWaves(hs, tp, self.gamma, self.seed))
        result = run(model, self.fluid, (_SETTLING + self.periods) * tp, frames=0, progress=False)
        counted = result.time >= _SETTLING * tp
        return {"power": sum(float(result[f"{name}.power"][counted].mean()) for name in self.names)}
