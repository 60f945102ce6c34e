"""Check that the solids are of a fitting size, and clear of each other and of the tank's walls at the start."""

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
from cofsi.model.parts.surroundings import Obstacle
from cofsi.model.placing import Placed, in_tank, placed_bodies, placed_obstacle
from cofsi.records import AXIS_NAMES, Finding

_BEARABLE_OVERLAP, _SLIGHT_OVERLAP = 0.01, 1e-3  # of the smaller solid
_OVERSIZE = 5.0  # times the tank's diagonal: no solid that is meant to stand in it is as large


def check_meshes(model: Model) -> list[Finding]:
    corners = [corner for shape in model.water_shapes for corner in shape.bounds]
    room = np.linalg.norm(model.tank.size if model.tank else np.ptp(corners, axis=0) if corners else np.inf)
    found = []
    solids: list[Body | Obstacle] = [*model.obstacles, *model.bodies]
    for solid in solids:
        for mesh in (leaf for leaf in leaves(solid.shape) if isinstance(leaf, Mesh)):
            owner, size = f"{type(solid).__name__} {solid.name!r}: Mesh '{mesh.path}'", np.ptp(mesh.bounds, axis=0)
            if size.max() > _OVERSIZE * room:
                raise ModelError(
                    f"{owner} measures {show(size)} m, over {_OVERSIZE:g} times the {room:.4g} m across the "
                    f"{'tank' if model.tank else 'water'}. If its file is in millimetres, give "
                    f"scale={mesh.scale / 1000:g}."
                )
            if mesh.is_inside_out:
                text = (
                    f"{owner} is inside out: its volume is {-mesh.volume:.4g} m³, below zero. It is used turned over."
                )
                found.append(Finding(f"{text} Recompute its normals to be rid of this warning.", warns=True))
    return found


def check_overlaps(model: Model, *, with_water: bool) -> list[Finding]:
    """Of the solids that collide, and `with_water` of those that it feels. The latter may overlap at a joint."""
    solids = [solid for solid in _placed_solids(model) if solid.collides or (with_water and solid.wet)]
    joined = {frozenset(map(_whole, (link.a, link.b))) for link in model.links if isinstance(link, Joint)}
    joined |= {frozenset((_whole(host), beam)) for beam in model.beams for host in beam.supports if host}
    for first, second in combinations(model.beams, 2):
        if set(filter(None, first.supports)) & set(second.supports) - {
            GROUND
        }:  # as the two sides of a hull at its keel
            joined.add(frozenset((first, second)))
    found, unit = [], "m²" if model.dimension == 2 else "m³"
    for one, other in combinations(solids, 2):
        collide = one.collides and other.collides
        if not (one.body or other.body) or not (collide or (with_water and one.wet and other.wet)):
            continue
        if (shared := shared_part(one.boundary, other.boundary)) is None:
            continue
        share = shared.volume / min(solid.boundary.volume for solid in (one, other) if solid.body)
        text = (
            f"{one.title} starts inside {other.title}: they share {shared.volume:.3g} {unit} around "
            f"{show(shared.moments().centroid.round(4))} m, {100 * share:.3g} % of the body"
        )
        remedy = "Move it clear, by its shape or its offset, or cut one shape from the other with a - b."
        if collide and share > _SLIGHT_OVERLAP:
            raise ModelError(
                f"{text}, where {100 * _SLIGHT_OVERLAP:g} % is the most for parts that collide. {remedy} Or take the "
                "material from one of them."
            )
        if frozenset((one.body or GROUND, other.body or GROUND)) in joined:
            found.append(Finding(f"{text}. A joint holds them, so this is taken to be meant."))
        elif share > _BEARABLE_OVERLAP:
            raise ModelError(f"{text}, where {100 * _BEARABLE_OVERLAP:g} % is the most. {remedy}")
        elif share > _SLIGHT_OVERLAP:
            found.append(Finding(f"{text}, where there should be none. {remedy}", warns=True))
    return found


def _whole(body: Body | Ground) -> Body | Beam | Ground:
    return body.beam if isinstance(body, BeamSegment) else body


def _placed_solids(model: Model) -> list[Placed]:
    solids = placed_bodies(model)
    for obstacle in model.obstacles:
        solids.append(Placed(f"Obstacle {obstacle.name!r}", placed_obstacle(obstacle), True, bool(obstacle.material)))
    if (tank := model.tank) and solids:
        reach = max(float(np.abs(solid.boundary.vertices).max()) for solid in solids) + max(tank.size)
        solids += [
            Placed(title, in_tank(model, wall), True, bool(tank.material)) for title, wall in _walls(model, reach)
        ]
    return solids


def _walls(model: Model, reach: float) -> list[tuple[str, Box]]:
    """All that is beyond each wall, up to the tank's rim."""
    tank, walls = model.tank, []
    assert tank is not None
    for axis, name in enumerate(AXIS_NAMES[model.dimension]):
        for far in (False, True) if name not in tank.periodic else ():
            lower, upper = np.full(model.dimension, -reach), np.full(model.dimension, reach)
            upper[-1] = reach if tank.lid else tank.size[-1]
            level = tank.size[axis] if far else model.paddle.at if name == "x" and model.paddle else 0.0
            (lower if far else upper)[axis] = level
            title = (
                f"the Tank's wall at {name} = {level:g} m" if name != "z" else f"the Tank's {'lid' if far else 'floor'}"
            )
            if name == "x" and model.paddle and not far:
                title = f"the {type(model.paddle).__name__} at x = {level:g} m"
            if lower[axis] < upper[axis]:
                walls.append((title, Box(lower, upper)))
    return walls
