"""Capytaine's datasets, and the files of hydrostatics that BEMIO's scripts write beside them."""

import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from cofsi.errors import ModelError
from cofsi.inputs.text import decode
from cofsi.potential.coefficients import Coefficients
from cofsi.records import LOAD_SIZE, Array

_MODES = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")


def read_netcdf(path: Path, source: str) -> Coefficients:
    if h5py.is_hdf5(path) and not {"netcdf4", "h5netcdf"} & set(xr.backends.list_engines()):
        raise ModelError(f"{source} is NetCDF-4. Install a reader with `pip install h5netcdf`.")
    with xr.open_dataset(path) as data:
        found = of_dataset(data.load(), source)
    endings = [f"_{number}" for number in range(found.count)]
    for names in (endings, [""] if found.count == 1 else endings):
        if (statics := _beside(path, "hydrostatics", names, 7, source)) is not None:
            found = replace(found, buoyancy_centers=statics[:, 0:6:2], centers=statics[:, 1:6:2], volumes=statics[:, 6])
        if found.stiffness is None and (stiffness := _beside(path, "kh", names, 36, source)) is not None:
            weight = float(data["rho"]) * float(data["g"])
            found = replace(found, stiffness=stiffness.reshape(-1, LOAD_SIZE, LOAD_SIZE) / weight)
    return found


def of_dataset(data: xr.Dataset, source: str) -> Coefficients:
    for name in ("omega", "influenced_dof", "added_mass", "radiation_damping", "rho", "g"):
        if name not in data.variables:
            raise ModelError(
                f"{source} has no {name!r}. Give a dataset of Capytaine's, with radiation and diffraction."
            )
    modes = [str(mode) for mode in data["influenced_dof"].values]
    bodies = list(dict.fromkeys(mode.rpartition("__")[0] for mode in modes))
    wanted = [f"{body}__{mode}" if body else mode for body in bodies for mode in _MODES]
    if missing := [mode for mode in wanted if mode not in modes or mode not in data["radiating_dof"].values]:
        raise ModelError(f"{source} lacks the mode {missing[0]!r}. Solve for all six modes of each body.")
    data = data.squeeze(
        [name for name in ("rho", "g", "water_depth", "forward_speed", "body_name") if data.sizes.get(name) == 1]
    )
    data = data.sel(influenced_dof=wanted, radiating_dof=wanted)
    if "excitation_force" in data:
        force = data["excitation_force"]
    elif "diffraction_force" in data and "Froude_Krylov_force" in data:
        force = data["diffraction_force"] + data["Froude_Krylov_force"]
    else:
        raise ModelError(f"{source} has no excitation. Give the solver a wave_direction too.")
    if "complex" in force.dims:
        force = force.isel(complex=0, drop=True) + 1j * force.isel(complex=1, drop=True)
    (axis,), density, gravity = data["omega"].dims, float(data["rho"]), float(data["g"])
    added, damping = (
        data[name].transpose(axis, "influenced_dof", "radiating_dof").values / density
        for name in ("added_mass", "radiation_damping")
    )
    stiffness, frequencies = None, data["omega"].values
    if "hydrostatic_stiffness" in data:
        whole = data["hydrostatic_stiffness"].transpose("influenced_dof", "radiating_dof").values / (density * gravity)
        stiffness = np.einsum("aiaj->aij", whole.reshape((len(bodies), LOAD_SIZE) * 2))
    return Coefficients(
        source,
        frequencies,
        np.atleast_1d(data["wave_direction"].values),
        force.transpose("wave_direction", axis, "influenced_dof").values / (density * gravity),
        added,
        damping,
        stiffness=stiffness,
        centers=data["rotation_center"].values.reshape(-1, 3) if "rotation_center" in data.variables else None,
        names=tuple(filter(None, bodies)),
        depth=float(data["water_depth"]) if "water_depth" in data.variables else None,
    ).checked()


def _beside(path: Path, stem: str, endings: list[str], count: int, source: str) -> Array | None:
    """The numbers of one such file for each body, if they are all there."""
    names = {other.name.lower(): other for other in path.parent.iterdir()}
    if not all(f"{stem}{ending}.dat" in names for ending in endings):
        return None
    found = []
    for other in (names[f"{stem}{ending}.dat"] for ending in endings):
        found.append(re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", decode(other.read_bytes()) or ""))
        if len(found[-1]) != count:
            raise ModelError(
                f"{source}: '{other.name}' beside it has {len(found[-1])} numbers, not {count}. Mend or remove it."
            )
    return np.array(found, float)
