"""A rotor's coefficients, in the text format of the ROSCO toolbox."""

from typing import NamedTuple

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.text import decode
from cofsi.records import Array

_TITLES = {"pitch angle": "pitches", "tsr": "ratios", "thrust coef": "thrust", "torque coef": "torque"}


class RotorTables(NamedTuple):
    pitches: Array  # rad
    ratios: Array  # of the tips' speed to the wind's
    thrust: Array  # (ratios, pitches)
    torque: Array


def read_rotor_tables(owner: str, path: values.PathLike) -> RotorTables:
    given, content = values.file_bytes(owner, path)
    blocks: dict[str, list[list[float]]] = {name: [] for name in _TITLES.values()}
    name, remedy = None, "Give a file of Cp, Ct and Cq tables as the ROSCO toolbox writes it."
    for number, line in enumerate((decode(content) or "").split("\n"), start=1):
        if line.lstrip().startswith("#"):
            name = next((name for title, name in _TITLES.items() if title in line.lower()), None)
        elif name and line.strip():
            try:
                blocks[name].append([float(word) for word in line.split()])
            except ValueError:
                raise ModelError(
                    f"{owner}: '{given}', line {number}: it reads {line.strip()[:60]!r}. {remedy}"
                ) from None
    pitches, ratios = (np.array([number for row in blocks[name] for number in row]) for name in ("pitches", "ratios"))
    for label, axis in (("pitch angles", pitches), ("tip-speed ratios", ratios)):
        if len(axis) < 4 or not (np.diff(axis) > 0).all() or not np.isfinite(axis).all():
            raise ModelError(f"{owner}: '{given}' has {len(axis)} {label}, and four or more must rise. {remedy}")
    for name in ("thrust", "torque"):
        if list(map(len, blocks[name])) != [len(pitches)] * len(ratios) or not np.isfinite(blocks[name]).all():
            raise ModelError(
                f"{owner}: '{given}' needs {len(ratios)} rows of {len(pitches)} {name} coefficients. {remedy}"
            )
    return RotorTables(np.radians(pitches), ratios, np.array(blocks["thrust"]), np.array(blocks["torque"]))
