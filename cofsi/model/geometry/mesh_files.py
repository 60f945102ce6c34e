"""Build a solid from an STL, OBJ or PLY file, with warnings about its defects."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.inputs.meshes import read_polygons
from cofsi.inputs.meshes.polygons import REMEDY, Polygons
from cofsi.model.geometry.booleans import COINCIDENT, Combination, combine, shared_volume
from cofsi.model.geometry.boundary import Boundary, Indices
from cofsi.model.geometry.faces import triangulate
from cofsi.model.geometry.shells import closed_shells, weld
from cofsi.model.geometry.winding import Winding
from cofsi.records import Array

_MAX_COORDINATE = 1e15  # the Earth's size in nanometres is about this
_WARNING_FRACTION = 0.01  # of the volume or the area: half the error allowed in the volume of a body's particles
_SAMPLE_POINTS = 2000  # on the surface, so that twenty fall on that fraction of it


def read_mesh(path: Path, content: bytes) -> tuple[Boundary, bool, list[str]]:
    """The welded, outward boundary; whether the file's normals point inward; and warnings of doubtful geometry."""
    owner = f"Mesh '{path}'"
    polygons = read_polygons(owner, path.suffix, content)
    _check(owner, polygons)
    triangles = triangulate(owner, polygons.vertices, polygons.corners, polygons.sizes)
    shells = _shells(owner, polygons.vertices, triangles.cells, polygons.objects[triangles.faces])
    shells = [shell for shell in shells if abs(shell.volume) > 1e-9 * shell.diagonal**3]
    if not shells:
        raise ModelError(f"{owner} encloses no volume. Give the surface a thickness.")
    shells.sort(key=lambda shell: -abs(shell.volume))
    solid, doubts = _solid(shells)
    if solid.volume <= 1e-9 * shells[0].diagonal ** 3:
        raise ModelError(f"{owner} encloses no volume: its shells cancel. Remove copies, and recompute its normals.")
    if polygons.unused:
        doubts.append(f"only its faces are used, and not {'; '.join(polygons.unused)}. Export the faces alone.")
    if (fraction := triangles.warps.sum() / solid.volume) > _WARNING_FRACTION:
        corner = polygons.vertices[triangles.cells[triangles.warps[triangles.faces].argmax(), 0]]
        doubts.append(
            f"its faces are not planar, least of all one at {arguments.show(corner)}. The choice of triangulation "
            f"changes the volume by about {100 * fraction:.2g} %. Export it as triangles, or with smaller faces."
        )
    doubts += _stray_surface(Boundary(polygons.vertices, triangles.cells), solid)
    return solid, shells[0].volume < 0, [f"{owner}: {doubt}" for doubt in doubts]


def _check(owner: str, polygons: Polygons) -> None:
    if not len(polygons.sizes):
        only = f", only {'; '.join(polygons.unused)}" * bool(polygons.unused)
        raise ModelError(f"{owner} holds no faces{only}. Export it as a polygon mesh.")
    if (least := polygons.sizes.min()) < 3:
        raise ModelError(f"{owner}: face {polygons.sizes.argmin() + 1} has {least} corners, and needs 3. {REMEDY}")
    used = polygons.vertices[polygons.corners]
    if (wrong := used[~(np.abs(used) < _MAX_COORDINATE).all(axis=1)]).size:
        raise ModelError(f"{owner} has a vertex at {tuple(wrong[0].tolist())}. {REMEDY}")
    if np.ptp(used, axis=0).max() < 1 / _MAX_COORDINATE:
        raise ModelError(f"{owner} has all its vertices at one point. {REMEDY}")


def _shells(owner: str, vertices: Array, cells: Indices, objects: Indices) -> list[Boundary]:
    """The mesh's closed shells. Objects that are each closed are welded separately, since they may share vertices."""

    def of(chosen: Indices) -> list[Boundary]:
        mesh = weld(owner, vertices, chosen)
        if not len(mesh.cells):
            raise ModelError(f"{owner} holds no triangles with an area. {REMEDY}")
        return closed_shells(owner, mesh)

    if np.ptp(objects):
        with suppress(ModelError):  # they are patches of one surface
            return [shell for label in np.unique(objects) for shell in of(cells[objects == label])]
    return of(cells)


def _solid(shells: list[Boundary]) -> tuple[Boundary, list[str]]:
    """Combine shells, sorted from the largest down, into one solid. Also returns warnings.

    A shell inside a larger one, with the opposite orientation, is a cavity or a solid within a cavity. Any other shell
    is united with the solid.
    """
    outward = [shell if shell.volume > 0 else shell.flipped() for shell in shells]
    if len(shells) == 1:
        return outward[0], []
    cavities, doubts = [False], {}
    for index, shell in enumerate(shells[1:], start=1):
        fractions = [shared_volume(larger, outward[index]) / outward[index].volume for larger in outward[:index]]
        host = max((larger for larger, fraction in enumerate(fractions) if fraction > 1 - COINCIDENT), default=None)
        agrees = shell.volume * shells[host or 0].volume > 0
        cavities.append(host is not None and cavities[host] == agrees)
        where = f"the shell around {arguments.show(outward[index].moments().centroid)}"
        if host is None and not agrees and max(fractions) > _WARNING_FRACTION:
            doubts["crossing"] = (
                f"{where} is oriented opposite to the largest, and lies partly inside another. It is added to "
                "the solid. If it is meant as a cut, save it by itself and subtract it; if not, recompute its normals."
            )
        elif host is not None and agrees and shell.volume / shells[host].volume < 1 - COINCIDENT:  # not a mere copy
            doubts["nested"] = (
                f"{where} lies inside another and has the same orientation, so it changes nothing. It has "
                f"{100 * shell.volume / shells[host].volume:.3g} % of the other's volume. If it is a cavity, reverse "
                "its normals; if not, remove it."
            )
    return combine(Combination(tuple(outward), tuple(cavities[1:]))), list(doubts.values())


def _stray_surface(given: Boundary, solid: Boundary) -> list[str]:
    """Warn where a surface does not have the solid on exactly one side, by testing evenly spread sample points."""
    winding, doubts = Winding(solid), []

    def sample(surface: Boundary, *distances: float) -> tuple[Array, Indices]:
        """Sample points, and how many of each one's two sides are solid at these `distances`, in solid diagonals."""
        fractions = (np.arange(_SAMPLE_POINTS) + 0.5) / _SAMPLE_POINTS
        cells = np.searchsorted(np.cumsum(surface.areas), fractions * surface.areas.sum())
        weights = np.random.default_rng(0).dirichlet(np.ones(3), _SAMPLE_POINTS)
        points = np.einsum("pc,pck->pk", weights, surface.corners[cells])
        steps = [distance * solid.diagonal * surface.normals[cells] for distance in distances]
        inside = [[winding.inside(points + side * step) for step in steps] for side in (1, -1)]
        return points, np.any(inside, axis=1).sum(axis=0)

    points, sides = sample(solid, COINCIDENT)
    if (fraction := np.mean(sides == 2)) > _WARNING_FRACTION:
        where = arguments.show(points[sides == 2][0])
        fault = f"about {100 * fraction:.2g} % of its surface lies inside the solid, as at {where}."
        remedy = "Unite its parts in a mesh editor."
        doubts.append(f"{fault} Where it passes through itself, the volume counts twice. {remedy}")
    # The short step stays within a thin wall, and the long one spans what welding has moved.
    points, sides = sample(given, COINCIDENT / 10, 10 * COINCIDENT)
    if (fraction := np.mean(sides == 0)) > _WARNING_FRACTION:
        where = arguments.show(points[sides == 0][0])
        fault = f"about {100 * fraction:.2g} % of its surface bounds no solid and is left out, as at {where}."
        doubts.append(f"{fault} A wall has no thickness there, or its two sides cross. Thicken it.")
    return doubts
