"""The published measurements, which keep their own licences and are not part of the repository."""

import os
from pathlib import Path

import numpy as np


class MissingReference(Exception):
    """A case cannot run without its data."""


def folder() -> Path:
    return Path(os.environ.get("COFSI_REFERENCE") or Path(__file__).resolve().parents[2] / "shared" / "reference")


def path(name: str) -> Path:
    if not (found := folder() / name).is_file():
        raise MissingReference(f"There is no {found}. Set COFSI_REFERENCE to the folder of the reference data.")
    return found


def columns(name: str) -> np.ndarray:
    """A CSV file with one line of headings, column by column."""
    return np.loadtxt(path(name), delimiter=",", skiprows=1).T
