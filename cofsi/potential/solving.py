"""Coefficients from the bodies' shapes, by Capytaine. They are kept on disk."""

import hashlib
import logging
import math
import os
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from cofsi.errors import ModelError
from cofsi.model import Body, Model, Obstacle
from cofsi.model.geometry.boundary import Boundary
from cofsi.potential.coefficients import Coefficients
from cofsi.potential.netcdf import of_dataset
from cofsi.potential.panels import panels
from cofsi.records import Array

_SOURCE = "PotentialFlow: Capytaine's result"
_FREQUENCIES = 50
_EDGES_IN_A_WAVE = 4  # for the shortest
_DEEP = 15  # sizes of the solids: they feel no deeper bed, unless the waves do
_KEPT = ("frequencies", "headings", "excitation", "added_mass", "damping")


def check_capytaine() -> str:
    try:
        return metadata.version("capytaine")
    except metadata.PackageNotFoundError:
        raise ModelError(
            "PotentialFlow: without a file it needs Capytaine, which is not installed. Install it with "
            "`pip install capytaine`, or give a path."
        ) from None


def solved(model: Model, bodies: Sequence[Body], count: int, wavelength: float) -> Coefficients:
    """With about `count` panels on each body. Obstacles stand in the waves too. `wavelength` is the sea's own, m."""
    assert model.sea is not None
    solids: list[Body | Obstacle] = [*bodies, *model.obstacles]
    hulls = [_hull(solid, count, model.sea.depth) for solid in solids]
    size = max(float(np.ptp(hull.vertices, axis=0).max()) for hull, _, _ in hulls)
    depth = math.inf if model.sea.depth > max(_DEEP * size, wavelength) else model.sea.depth
    highest = math.sqrt(2 * math.pi * model.gravity / (_EDGES_IN_A_WAVE * max(edge for _, _, edge in hulls)))
    centers = np.array([body.center_of_mass for body in bodies])
    sea: dict[str, Any] = {
        "omega": highest * np.arange(1, _FREQUENCIES + 1) / _FREQUENCIES,
        "wave_direction": [model.sea.waves.heading if model.sea.waves else 0.0],
        "water_depth": [depth],
        "g": [model.gravity],
        "rho": [1000.0],
    }
    numbers = [centers, *sea.values(), *(part.corners for hull, lid, _ in hulls for part in (hull, lid))]
    digest = hashlib.sha256(check_capytaine().encode() + b"".join(np.round(each, 9).tobytes() for each in numbers))
    path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cofsi" / f"{digest.hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as kept:
        return Coefficients(_SOURCE, **{name: kept[name] for name in _KEPT}, centers=centers)
    found = _capytaine(hulls, centers, sea)
    with suppress(OSError):  # a cache is only a convenience
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(
            unfinished := path.with_suffix(f".{os.getpid()}.npz"), **{name: getattr(found, name) for name in _KEPT}
        )
        unfinished.replace(path)
    return replace(found, centers=centers, names=(), depth=None)


def _hull(solid: Body | Obstacle, count: int, depth: float) -> tuple[Boundary, Boundary, float]:
    """Its wet panels, the lid inside its waterline that takes away irregular frequencies, and their edge, m."""
    edge = float(np.ptp(solid.shape.bounds, axis=0).max()) / 10
    for _ in range(4):
        whole = panels(solid.shape, edge, -depth, 0)
        if not len(whole.cells):
            raise ModelError(
                f"{type(solid).__name__} {solid.name!r} is clear of the water at rest, so it has no coefficients. "
                "Lower it to its draft, or give a Body wet=False."
            )
        on_top, on_bed = (
            np.isclose(whole.corners[..., 2], level, atol=1e-6 * edge).all(axis=1) for level in (0, -depth)
        )
        used, edge = edge, edge * math.sqrt((~on_top & ~on_bed).sum() / count)
    return whole.part(np.asarray(~on_top & ~on_bed)), whole.part(np.asarray(on_top)).flipped(), used


def _capytaine(hulls: list[tuple[Boundary, Boundary, float]], centers: Array, sea: dict[str, Any]) -> Coefficients:
    import capytaine

    logger = logging.getLogger("capytaine")
    level = logger.level
    logger.setLevel(logging.ERROR)  # cofsi checks the result itself, and says so in its own terms
    try:
        solids = [
            capytaine.FloatingBody(
                capytaine.Mesh(hull.vertices, hull.cells.tolist()),
                capytaine.rigid_body_dofs(rotation_center=centers[place]) if place < len(centers) else None,
                lid_mesh=capytaine.Mesh(lid.vertices * (1, 1, 0), lid.cells.tolist()) if len(lid.cells) else None,
                name=f"solid{place}",
            )
            for place, (hull, lid, _) in enumerate(hulls)
        ]
        whole = sum(solids[1:], solids[0])
        problems = xr.Dataset(coords=sea | {"radiating_dof": list(whole.dofs)})
        data = capytaine.BEMSolver().fill_dataset(problems, whole, hydrostatics=False, progress_bar=False)
    finally:
        logger.setLevel(level)
    return of_dataset(data.drop_vars("rotation_center", errors="ignore"), _SOURCE)
