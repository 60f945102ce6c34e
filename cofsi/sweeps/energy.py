"""The mean power in each sea state, and the energy of a year."""

import os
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
from cofsi.inputs.climates import Climate, read_climate
from cofsi.inputs.values import PathLike
from cofsi.model import Model, Weld
from cofsi.records import Array
from cofsi.simulation import run
from cofsi.sweeps.grid import listed, sweep
from cofsi.waves import IrregularWaves

_SETTLING = 10  # peak periods
_HOURS = 8766  # in a mean year


@dataclass(frozen=True)
class AnnualEnergy:
    """In 2-D all is for a metre of width."""

    mean_power: float  # W
    kilowatt_hours: float  # in a year
    coverage: float  # the share of the time in which the sea is within the matrix; the rest counts as no power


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


def annual_energy(power: xarray.Dataset | xarray.DataArray, seas: PathLike | xarray.DataArray) -> AnnualEnergy:
    """From a power matrix (W) over `hs` and `tp`, and the `seas` of a site: an NDBC record or a scatter table.

    That is a file, or a DataArray of occurrences over `hs` and `tp`. The power over the square of the height is
    interpolated linearly. The matrix reaches down to calm water, and half a step beyond its other edges.
    """
    matrix = _over_seas("power", power.get("power") if isinstance(power, xarray.Dataset) else power)
    if isinstance(seas, str | os.PathLike):
        climate = read_climate("annual_energy", seas)
    else:
        table = _over_seas("seas", seas).fillna(0)
        climate = Climate.of_table("annual_energy: seas", table["hs"].values, table["tp"].values, table.values)
    heights, periods = (matrix[name].values.astype(float) for name in ("hs", "tp"))
    within = (
        (climate.hs <= _reach(heights)[1]) & (climate.tp >= _reach(periods)[0]) & (climate.tp <= _reach(periods)[1])
    )
    shares = climate.shares * within * climate.hs**2
    weights = (_hats(heights, climate.hs) * shares) @ _hats(periods, climate.tp).T
    for row, column in np.argwhere((weights > 0) & ~np.isfinite(matrix.values))[:1]:
        raise ModelError(
            f"annual_energy: the site needs the power at hs={heights[row]:g} m and tp={periods[column]:g} s, which is "
            "no number. Mend that point, or use `.fillna(0)` if the device rests in such a sea."
        )
    mean = float(np.nansum(weights * matrix.values / heights[:, None] ** 2))
    return AnnualEnergy(mean, mean * _HOURS / 1000, float(climate.shares[within].sum()))


def _over_seas(label: str, given: object) -> xarray.DataArray:
    if not isinstance(given, xarray.DataArray) or not set(given.dims) == {"hs", "tp"} <= set(given.coords):
        raise values.refuse("annual_energy", label, given, "Give a DataArray with just the coordinates hs and tp.")
    if not all((given[name] > 0).all() and given.indexes[name].is_unique for name in ("hs", "tp")):
        raise values.refuse("annual_energy", label, given, "Give each hs and tp once, and above zero.")
    return given.transpose("hs", "tp").sortby(["hs", "tp"])


def _reach(axis: Array) -> tuple[float, float]:
    steps = np.diff(axis) if len(axis) > 1 else np.zeros(1)
    return axis[0] - steps[0] / 2, axis[-1] + steps[-1] / 2


def _hats(axis: Array, places: Array) -> Array:
    """The share of each node in a linear interpolation at each place."""
    return np.array([np.interp(places, axis, unit) for unit in np.eye(len(axis))])
