"""The PNG file of the set-up that `cofsi check` writes."""

import warnings
from pathlib import Path

from matplotlib.figure import Figure

from cofsi.results import hdf

MARK = "cofsi check"


def is_picture(path: Path) -> bool:
    """Whether `save_setup` wrote this file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"Software\0" + MARK.encode() in file.read(256)


def save_setup(path: Path, figure: Figure) -> None:
    with warnings.catch_warnings(), hdf.replacing(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="png", dpi=110, metadata={"Software": MARK})
