"""The energy of a year at a site."""

import os
from dataclasses import dataclass

import numpy as np
import xarray

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.climates import Climate, read_climate
from cofsi.inputs.values import PathLike
from cofsi.records import Array

_HOURS = 8766  # in a mean year


@dataclass(frozen=True)
class AnnualEnergy:
    """In 2-D all is for a metre of width."""

    mean_power: float  # W
    kilowatt_hours: float  # in a year
    coverage: float  # the share of the time in which the sea is within the matrix; the rest counts as no power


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
