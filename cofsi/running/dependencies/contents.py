"""What a value is made of: a short text or a number for itself, and its parts."""

import copyreg
import dataclasses
import enum
import functools
import io
import math
import os
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import MappingProxyType, MemberDescriptorType
from typing import Any

import numpy as np

from cofsi.model import Mesh
from cofsi.results import Result
from cofsi.running.dependencies.bytecode import Step
from cofsi.running.dependencies.libraries import is_library
from cofsi.running.dependencies.record import digest

Parts = list[tuple[Step, object]]

INCIDENTAL = ("device", "threads")  # of a fluid model: a run may go on with other hardware

_LONGEST_TEXT = 60
_MOST_LISTED = 12  # numbers of an array that are kept as they are, so that a message can show them
# Objects of these packages only log, draw or lock, and play no part in a function's value.
_OUTPUT_ONLY = {"logging", "threading", "_thread", "matplotlib", "tqdm", "rich", "IPython", "ipywidgets", "_csv"}


def plain(value: Any) -> Any:
    """A number, a text or a short list that stands for the value, or None if it has parts."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or isinstance(value, bool | complex | range | slice) or value is Ellipsis:
        return repr(value)
    if isinstance(value, enum.Enum):
        return None
    if isinstance(value, int | float):
        return value if abs(value) < 1e300 else repr(value) if isinstance(value, float) else hex(value)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str | bytes | bytearray):
        text = repr(str(value) if isinstance(value, str) else bytes(value))
        return text if len(text) <= _LONGEST_TEXT else f"text {digest(text.encode())}"
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject and not np.ma.isMaskedArray(value):
        if type(value) is np.ndarray and value.size <= _MOST_LISTED and value.dtype.kind in "iuf":
            return value.tolist() if all(map(math.isfinite, value.ravel().tolist())) else repr(value.tolist())
        if type(value).__module__.startswith("numpy"):
            return f"array {digest(repr((value.shape, value.dtype.descr)).encode() + value.tobytes())}"
    return None


def is_output_only(value: object) -> bool:
    is_output = isinstance(value, io.IOBase) and (value.closed or value.writable())
    return is_output or type(value).__module__.partition(".")[0] in _OUTPUT_ONLY


def items(value: object) -> Parts | None:
    """The items of a dict or a sequence, or None for anything else."""
    if isinstance(value, dict | MappingProxyType):
        return [(Step(True, key), item) for key, item in list(value.items())]
    if isinstance(value, list | tuple | deque):
        return [(Step(True, index), item) for index, item in enumerate(list(value))]
    return None


def attributes(value: Any) -> Parts:
    """An object's own attributes, without what `cached_property` has stored. Raises if they cannot be read."""
    kind = type(value)
    if isinstance(value, enum.Enum):
        found = {"name": value.name, "value": value.value}
    elif isinstance(value, np.ndarray):
        found = {"data": value.tolist(), **getattr(value, "__dict__", {})}
    elif isinstance(value, Result):
        found = {"channels": value.channels, "rows": value.record.rows}
    elif is_library(kind.__module__) and kind.__module__.startswith("cofsi.") and dataclasses.is_dataclass(value):
        found = _part_of_model(value)
    elif table := _table(value):
        found = table
    elif is_library(kind.__module__) and items(value) is None:
        found = _pickled(value)
    else:
        found = dict(getattr(value, "__dict__", {}))
        for name, slot in (each for base in kind.__mro__ for each in vars(base).items()):
            if isinstance(slot, MemberDescriptorType) and not name.startswith("__"):
                with suppress(AttributeError):  # not set
                    found[name] = slot.__get__(value)
    cached = {name for name in found if isinstance(getattr(kind, str(name), None), functools.cached_property)}
    return [(Step(False, name), found[name]) for name in sorted(found.keys() - cached, key=str)]


def file_contents(part: Any) -> dict[str, Any]:
    """What a part of a model has read from its file, without the last digits, which differ between machines."""
    if isinstance(part, Mesh):
        # A plane wave's integral over the surface tells shapes apart that have the same moments, as a turned cube has.
        surface = part.boundary
        phases = (surface.corners.mean(axis=1) - part.centroid) / surface.diagonal @ np.sqrt([101, 211, 307])
        return {"surface": float(surface.areas @ (2 + np.sin(phases + 1)))}
    found = part.tables if isinstance(getattr(type(part), "tables", None), property) else None
    tables = vars(found) if dataclasses.is_dataclass(found) else getattr(found, "_asdict", dict)()
    digests = {"names": ", ".join(tables["names"])} if tables.get("names") else {}
    for name, table in tables.items():
        arrays = table if isinstance(table, tuple) else (table,)
        if arrays and all(isinstance(each, np.ndarray | float) for each in arrays):
            digests[name] = f"digest {digest(b''.join(np.asarray(each, np.complex64).tobytes() for each in arrays))}"
    return digests


def _part_of_model(part: Any) -> dict[str, Any]:
    """The fields of one of cofsi's dataclasses. A file counts by its content, so that it may be moved."""
    if isinstance(part, Mesh):
        return {"volume": part.volume, "centroid": part.centroid.round(9), **file_contents(part)}
    names = (field.name for field in dataclasses.fields(part) if field.name not in INCIDENTAL)
    return {name: getattr(part, name, None) for name in names} | {"file": file_contents(part)}


def _table(value: Any) -> dict[str, Any] | None:
    """A table of pandas or xarray, whose inner layout depends on how it was made and used."""
    if pandas := sys.modules.get("pandas"):
        if isinstance(value, pandas.DataFrame):
            return {"index": value.index, "columns": [column for _, column in value.items()]}
        if isinstance(value, pandas.Series):
            return {"index": value.index, "name": value.name, "values": value.to_numpy()}
        if isinstance(value, pandas.Index):
            return {"names": list(value.names), "values": value.to_numpy()}
    if xarray := sys.modules.get("xarray"):
        if isinstance(value, xarray.Dataset):
            return {"variables": dict(value.variables), "attrs": value.attrs}
        if isinstance(value, xarray.DataArray):
            return {"variable": value.variable, "coords": dict(value.coords.variables)}
        if isinstance(value, xarray.Variable):
            return {"dims": value.dims, "values": value.to_numpy(), "attrs": value.attrs}
    return None


def _pickled(value: Any) -> dict[str, Any]:
    """What pickle would keep of a library's object."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reduce = copyreg.dispatch_table.get(type(value))
        reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return {"name": reduced}
    arguments, state, more = reduced[1], reduced[2] if reduced[2:] else None, reduced[3:]
    found = dict(state) if isinstance(state, Mapping) else {"state": state}
    given = [argument for argument in arguments if argument is not type(value)]
    contents = [item for each in more if isinstance(each, Iterator) for item in each]
    return found | {name: part for name, part in (("arguments", given), ("items", contents)) if part}
