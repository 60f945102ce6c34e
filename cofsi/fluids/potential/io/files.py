"""Choose the reader of a coefficient file by its extension."""

from pathlib import Path

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.potential.coefficients import Coefficients
from cofsi.fluids.potential.io.bemio import read_bemio
from cofsi.fluids.potential.io.netcdf import read_netcdf
from cofsi.fluids.potential.io.wamit import read_wamit

_READERS = {".h5": read_bemio, ".hdf5": read_bemio, ".nc": read_netcdf}
_READERS |= dict.fromkeys((".1", ".3", ".hst", ".out"), read_wamit)


def read_coefficients(path: arguments.PathLike) -> Coefficients:
    given = arguments.file_bytes("PotentialFlow", path)[0]
    source, reader = f"PotentialFlow '{given}'", _READERS.get(given.suffix.lower())
    if reader is None:
        remedy = "Give BEMIO's .h5, Capytaine's .nc or WAMIT's .1 file."
        raise ModelError(f"{source}: the extension is {given.suffix!r}. {remedy}")
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused by name
            return reader(Path(given).expanduser(), source)
    except ModelError:
        raise
    except Exception as error:  # HDF5 and NetCDF meet a damaged file with errors of almost any class
        if reader is read_wamit:
            raise
        reason = str(error).splitlines()[0][:150] if str(error) else type(error).__name__
        raise ModelError(f"{source} cannot be read ({reason}). Check that it is whole, and of that kind.") from error
