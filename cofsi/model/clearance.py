"""Check the size of meshes, and that solids do not intersect each other or the tank's walls at the start."""

from itertools import combinations

import numpy as np

from cofsi.arguments import show
from cofsi.errors import ModelError
from cofsi.model.geometry.booleans import shared_part
from cofsi.model.geometry.outlines import Mesh
from cofsi.model.geometry.primitives import Box
from cofsi.model.geometry.shapes import leaves
from cofsi.model.model import Model
from cofsi.model.parts.beams import Beam, BeamSegment
from cofsi.model.parts.bodies import GROUND, Body, Ground
from cofsi.model.parts.joints import Joint
from cofsi.model.parts.surroundings import Obstacle, Tank
from cofsi.model.placing import Placed, in_tank, placed_bodies, placed_obstacle
from cofsi.records import AXIS_NAMES, Finding

_MAX_OVERLAP, _NEGLIGIBLE_OVERLAP = 0.01, 1e-3  # of the smaller movable solid's volume; empirical
_OVERSIZE = 5.0  # times the tank's diagonal; empirical, to catch a mesh in millimetres


def check_meshes(model: Model) -> list[Finding]:
    corners = [corner for shape in model.water_shapes for corner in shape.bounds]
    diagonal = np.linalg.norm(model.tank.size if model.tank else np.ptp(corners, axis=0) if corners else np.inf)
    findings = []
    solids: list[Body | Obstacle] = [*model.obstacles, *model.bodies]
    for solid in solids:
        for mesh in (leaf for leaf in leaves(solid.shape) if isinstance(leaf, Mesh)):
            owner, size = f"{type(solid).__name__} {solid.name!r}: Mesh '{mesh.path}'", np.ptp(mesh.bounds, axis=0)
            if size.max() > _OVERSIZE * diagonal:
                raise ModelError(
                    f"{owner} measures {show(size)} m, over {_OVERSIZE:g} times the {diagonal:.4g} m across the "
                    f"{'tank' if model.tank else 'water'}. If its file is in millimetres, give "
                    f"scale={mesh.scale / 1000:g}."
                )
            if mesh.is_inside_out:
                text = f"{owner} is inside out: its volume is {-mesh.volume:.4g} m³. Its normals have been reversed."
                findings.append(Finding(f"{text} Recompute them in the file to remove this warning.", warns=True))
    return findings


def check_overlaps(model: Model, *, with_water: bool) -> list[Finding]:
    """Check colliding solids, and `with_water` also wet ones, for overlap. Jointed wet solids may overlap."""
    solids = [solid for solid in _placed_solids(model) if solid.collides or (with_water and solid.wet)]
    joined = {frozenset(map(_part_of, (link.a, link.b))) for link in model.links if isinstance(link, Joint)}
    joined |= {frozenset((_part_of(host), beam)) for beam in model.beams for host in beam.supports if host}
    for first, second in combinations(model.beams, 2):
        # Beams with a common support may overlap, as the two sides of a hull do at its keel.
        if set(filter(None, first.supports)) & set(second.supports) - {GROUND}:
            joined.add(frozenset((first, second)))
    findings, unit = [], "m²" if model.dimension == 2 else "m³"
    for one, other in combinations(solids, 2):
        collide = one.collides and other.collides
        if not (one.body or other.body) or not (collide or (with_water and one.wet and other.wet)):
            continue
        if (intersection := shared_part(one.boundary, other.boundary)) is None:
            continue
        fraction = intersection.volume / min(solid.boundary.volume for solid in (one, other) if solid.body)
        text = (
            f"{one.title} starts inside {other.title}: they overlap by {intersection.volume:.3g} {unit} around "
            f"{show(intersection.moments().centroid.round(4))} m, {100 * fraction:.3g} % of the body"
        )
        remedy = "Move it clear, by its shape or its offset, or cut one shape from the other with a - b."
        if collide and fraction > _NEGLIGIBLE_OVERLAP:
            raise ModelError(
                f"{text}, where {100 * _NEGLIGIBLE_OVERLAP:g} % is the limit for parts that collide. {remedy} Or "
                "remove the material from one of them."
            )
        if frozenset((one.body or GROUND, other.body or GROUND)) in joined:
            findings.append(Finding(f"{text}. A joint connects them, so this is taken as intended."))
        elif fraction > _MAX_OVERLAP:
            raise ModelError(f"{text}, where {100 * _MAX_OVERLAP:g} % is the limit. {remedy}")
        elif fraction > _NEGLIGIBLE_OVERLAP:
            findings.append(Finding(f"{text}, where there should be none. {remedy}", warns=True))
    return findings


def _part_of(body: Body | Ground) -> Body | Beam | Ground:
    return body.beam if isinstance(body, BeamSegment) else body


def _placed_solids(model: Model) -> list[Placed]:
    solids = placed_bodies(model)
    for obstacle in model.obstacles:
        solids.append(Placed(f"Obstacle {obstacle.name!r}", placed_obstacle(obstacle), True, bool(obstacle.material)))
    if (tank := model.tank) and solids:
        extent = max(float(np.abs(solid.boundary.vertices).max()) for solid in solids) + max(tank.size)
        for title, wall in _walls(model, tank, extent):
            solids.append(Placed(title, in_tank(model, wall), True, bool(tank.material)))
    return solids


def _walls(model: Model, tank: Tank, extent: float) -> list[tuple[str, Box]]:
    """The region beyond each wall, up to the tank's rim, as a box with its title."""
    walls = []
    for axis, name in enumerate(AXIS_NAMES[model.dimension]):
        for far in (False, True) if name not in tank.periodic else ():
            lower, upper = np.full(model.dimension, -extent), np.full(model.dimension, extent)
            upper[-1] = extent if tank.lid else tank.size[-1]
            level = tank.size[axis] if far else model.paddle.at if name == "x" and model.paddle else 0.0
            (lower if far else upper)[axis] = level
            title = f"the Tank's wall at {name} = {level:g} m"
            if name == "z":
                title = f"the Tank's {'lid' if far else 'floor'}"
            elif name == "x" and model.paddle and not far:
                title = f"the {type(model.paddle).__name__} at x = {level:g} m"
            if lower[axis] < upper[axis]:
                walls.append((title, Box(lower, upper)))
    return walls
