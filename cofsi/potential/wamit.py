"""WAMIT's numeric files .1, .3 and .hst, and what its .out says about the bodies."""

import math
import re
from pathlib import Path

import numpy as np

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.text import decode
from cofsi.potential.coefficients import Coefficients
from cofsi.records import LOAD_SIZE, Array

_MOST_MODES = 120
_NUMBER = r"\s*([-+]?[\d.]+(?:E[-+]?\d+)?)"


def read_wamit(path: Path, source: str) -> Coefficients:
    """`path` is any of the files. Without the .out, the length scale is taken to be 1 m."""
    radiation, waves = (_rows(_sibling(path, ending), *counts) for ending, counts in ((".1", (4, 5)), (".3", (7, 7))))
    report = _text(found) if (found := _sibling(path, ".out")).is_file() else ""
    length = float(next(iter(re.findall(f"Length scale:{_NUMBER}", report)), 1))
    size = LOAD_SIZE * math.ceil(min(max(radiation[:, 1:3].max(), waves[:, 2].max()), _MOST_MODES) / LOAD_SIZE)
    scales = np.where(np.arange(size) % LOAD_SIZE < 3, 1, length)
    periods, slots = np.unique(radiation[:, 0], return_inverse=True)
    tables = np.zeros((2, len(periods), size, size))
    row, column = _modes(radiation[:, 1:3], size, source)
    tables[:, slots, row, column] = radiation[:, 3:].T
    tables *= length**3 * np.outer(scales, scales)
    solved, (headings, turns) = periods > 0, np.unique(waves[:, 1], return_inverse=True)
    nearest = np.abs(waves[:, :1] - periods).argmin(axis=1)
    if not np.allclose(periods[nearest], waves[:, 0], rtol=1e-4) or len(set(nearest)) < solved.sum():
        raise ModelError(f"{source}: its .1 and .3 files have other periods. Give the whole files of one run.")
    excitation = np.zeros((len(headings), len(periods), size), complex)
    excitation[(turns, nearest, *_modes(waves[:, 2:3], size, source))] = waves[:, 5] - 1j * waves[:, 6]
    stiffness = None
    if (statics := _sibling(path, ".hst")).is_file():
        rows, whole = _rows(statics, 3, 3), np.zeros((size, size))
        whole[_modes(rows[:, :2], size, source)] = rows[:, 2]
        stiffness = np.einsum(
            "aiaj->aij", (length**2 * np.outer(scales, scales) * whole).reshape((size // LOAD_SIZE, LOAD_SIZE) * 2)
        )
    origins = np.array(
        re.findall(f"XBODY ={_NUMBER} YBODY ={_NUMBER} ZBODY ={_NUMBER} PHIBODY ={_NUMBER}", report), float
    )
    if len(origins) and origins[:, 3].any():
        raise ModelError(
            f"{source}: PHIBODY is {origins[:, 3].tolist()}. Solve with each body's axes along the world's."
        )
    volumes, arms = (
        np.array(re.findall(rf"{title} \([^)]*\):{_NUMBER * 3}", report), float)
        for title in ("Volumes", "Center of Buoyancy")
    )
    is_told, depth = (
        len(origins) == len(volumes) == len(arms) > 0,
        re.findall(r"Water depth:\s*(infinite|[\d.]+)", report),
    )
    frequencies = 2 * math.pi / periods[solved]
    return Coefficients(
        source,
        frequencies,
        np.radians(headings),
        length**2 * scales * excitation[:, solved],
        tables[0, solved],
        tables[1, solved] * frequencies[:, None, None],
        tables[0, periods == 0][0] if 0 in periods else None,
        stiffness=stiffness,
        centers=origins[:, :3] if is_told else None,
        volumes=np.median(volumes, axis=1) if is_told else None,
        buoyancy_centers=origins[:, :3] + arms if is_told else None,
        depth=float(depth[0].replace("infinite", "inf")) if depth else None,
    ).checked()


def _sibling(path: Path, ending: str) -> Path:
    return upper if (upper := path.with_suffix(ending.upper())).is_file() else path.with_suffix(ending)


def _text(path: Path) -> str:
    return decode(values.file_bytes("PotentialFlow", path)[1]) or ""


def _rows(path: Path, least: int, most: int) -> Array:
    """Filled up with zeros: the rows for zero and infinite frequency have no damping."""
    rows: list[list[float]] = []
    for number, line in enumerate(_text(path).split("\n"), start=1):
        words = line.split()
        if (
            not words
            or words[0][0] in "#!"
            or (not rows and not re.fullmatch(r"[-+]?[\d.,]+([EDed][-+]?\d+)?", words[0]))
        ):
            continue
        try:
            row = list(map(_number, words))
        except ValueError:
            row = []
        if not (len(row) == most or (len(row) == least and row[0] <= 0)):
            raise ModelError(
                f"PotentialFlow '{path}', line {number}: it reads {line.strip()[:80]!r}, where {most} numbers belong. "
                "Give WAMIT's file as it wrote it."
            )
        rows.append(row + [0.0] * (most - len(row)))
    if not rows:
        raise ModelError(f"PotentialFlow '{path}' has no rows of numbers. Give WAMIT's numeric output.")
    return np.array(rows)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:  # Fortran may write a D for the E, and drops that of an exponent with three digits
        return float(re.sub(r"(?<=\d)(?=[-+]\d{3})|[dD]", "e", word))


def _modes(numbers: Array, size: int, source: str) -> tuple[np.ndarray, ...]:
    if not ((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0)).all():
        raise ModelError(
            f"{source}: its modes run from {numbers.min():g} to {numbers.max():g}. Give the files of one run."
        )
    return tuple(numbers.T.astype(int) - 1)
