"""The room of an air chamber among the solids. Imports no Taichi."""

import math
from dataclasses import dataclass

import numpy as np

from cofsi.errors import ModelError
from cofsi.fluids.particles.setup import lattice
from cofsi.fluids.particles.setup.enclosed_air import check_enclosed_air
from cofsi.fluids.particles.setup.scene import CELLS, Scene, rigidly_to_world
from cofsi.fluids.particles.setup.solids import Solid, carrier_index, near_distance, title
from cofsi.fluids.particles.spacing import passed_share
from cofsi.loads.chamber_air import ChamberAir
from cofsi.model import AirChamber, Model, Shape, to_3d
from cofsi.model.ambient_flow import incident_train
from cofsi.model.geometry.refinement import refined
from cofsi.records import ATMOSPHERE, EARTH_GRAVITY, LOAD_SIZE, Array, Finding

# In dp.
_WALL_GAP = 0.5  # by which a region may miss its walls
_TOLERANCE = 0.4  # beyond the region, where a particle still counts as in it
_ABOVE_OPENING = 1.5  # from the top of the opening to the mouth: clear of a lip's rounded rim
_LEAST_DRAFT = 4.0  # of the opening, so that the mouth lies under the free-surface region
LEAST_AIR = 2.0  # its mean height: with less, the top particles count as touching the roof

_WATER_COMPLIANCE = 0.03  # over the air's, where that acts as a spring: the period is then 1.5 % too long
_SWING = 0.1  # of a water column's length: the head at which a chamber's openings are judged, where there are no waves


@dataclass(frozen=True)
class ChamberSpace:
    """The air and the water above the mouth, a level plane through which alone water enters. In the rest pose."""

    region: Shape
    carrier: int  # the index of the solid that it moves with
    mouth: float  # its height, m
    area: float  # of the mouth, m²
    volume: float  # of the air at the start, m³
    loads: Array  # on each solid, about its centre, of a unit pressure on its faces above the mouth

    def weights(self, points: Array, dp: float) -> Array:
        """1 for points in it, and 0 outside. They rise over two spacings at the mouth."""
        weights = passed_share((points[:, -1] - self.mouth) / dp)
        weights[weights > 0] *= near_distance(self.region, points[weights > 0], dp) < _TOLERANCE * dp
        return weights


def chamber_space(model: Model, solids: list[Solid], chamber: AirChamber, dp: float, time: float) -> ChamberSpace:
    """Raises `ModelError` unless the solids close the region at the waterline, at this time (s)."""
    scene, carrier, region = Scene(model, solids, dp, time), carrier_index(model, solids, chamber.body), chamber.region
    owner, host = f"AirChamber {chamber.name!r}", solids[carrier]
    if not (scene.depths(rigidly_to_world(host, region.boundary.vertices)) < -dp / 2).any():
        raise ModelError(f"{owner}: its region holds next to no air. Let it reach up to the chamber's roof.")
    mouth = _opening(scene, host, region, dp, owner) + _ABOVE_OPENING * dp
    (lower, upper), count = region.bounds, CELLS[model.dimension]
    edges = [np.linspace(*ends, count + 1) for ends in zip(lower, upper, strict=True)]
    points, sizes = lattice.cells([*edges[:-1], mouth + np.array([-0.5, 0.5])])
    world = rigidly_to_world(host, points)
    is_open = (region.signed_distance(points) < 0) & (scene.distances(world, dp).min(axis=0) > 0)
    above = rigidly_to_world(
        host, points[is_open] + (_LEAST_DRAFT - _ABOVE_OPENING - 1e-6) * dp * np.eye(len(lower))[-1]
    )
    if not (is_open.any() and (scene.depths(above) > 0).mean() > 0.9):
        fault = f"{owner}: its region is closed at the sides only down to z = {mouth - _ABOVE_OPENING * dp:.4g} m"
        remedy = "Let it reach the walls and end at the lowest point of the lip, or use a smaller dp."
        raise ModelError(
            f"{fault}, and needs {_LEAST_DRAFT:g} dp = {_LEAST_DRAFT * dp:.3g} m of water above that. {remedy}"
        )
    area, center = float(sizes[is_open].prod(axis=1).sum()), points[is_open].mean(axis=0)
    points, sizes = lattice.cells([*edges[:-1], np.linspace(mouth, upper[-1], count + 1)])
    world, widths = rigidly_to_world(host, points), sizes.mean(axis=1)
    room = np.maximum(region.signed_distance(points), -scene.distances(world, widths[0], true=True).min(axis=0))
    air = (room < 0) * lattice.inside(scene.depths(world, in_waves=True), sizes[:, -1])
    if not (volume := float(air @ sizes.prod(axis=1))) > LEAST_AIR * area * dp:
        fault = f"{owner}: its air is {volume / area:.3g} m high at the start, and needs over {LEAST_AIR:g} dp."
        raise ModelError(f"{fault} Raise its roof, or use a smaller dp.")
    loads = np.array([_unit_load(scene, index, host, region, mouth, dp) for index in range(len(solids))])
    if chamber.body:  # it has the roof, also where its shape leaves that out
        upward = np.append((0, 0, area), np.cross(to_3d(center) - host.center, (0, 0, area)))
        others = [
            _transferred(load, solid, host) for load, solid in zip(loads, solids, strict=True) if solid is not host
        ]
        loads[carrier] = upward - np.sum(others, axis=0)
    return ChamberSpace(region, carrier, mouth, area, volume, loads)


def least_sound_speed(model: Model, solids: list[Solid], dp: float, time: float) -> float:
    """That which keeps the water much stiffer than the air of each chamber that is a spring, m/s.

    A column of the length L has a third of the compliance L/ρc². Openings that relax the pressure at over twice its
    natural frequency leave no spring.
    """
    speeds, train = [0.0], incident_train(model)
    for chamber in model.chambers:
        space = chamber_space(model, solids, chamber, dp, time)
        air, level = ChamberAir(chamber, space.volume), chamber.region.bounds[1][-1] - space.volume / space.area
        length = 2 * (level - space.mouth + _ABOVE_OPENING * dp) + space.area ** (1 / (model.dimension - 1))
        frequency = math.sqrt(air.stiffness * space.area / (model.density * length))
        pressure = model.density * EARTH_GRAVITY * (train.height if train else _SWING * length)
        conductance = min(air.outflow(time, each) / each for each in (pressure, -min(pressure, ATMOSPHERE / 2)))
        if air.stiffness * conductance < 2 * frequency:
            speeds.append(frequency * length / math.sqrt(3 * _WATER_COMPLIANCE))
    return max(speeds)


def _opening(scene: Scene, host: Solid, region: Shape, dp: float, owner: str) -> float:
    """The height of the highest wet point at which no solid bounds the region, in its rest pose, m."""
    mesh = refined(region.boundary, dp / 2)[0]
    points = mesh.corners.mean(axis=1)
    world = rigidly_to_world(host, points + _WALL_GAP * dp * mesh.normals)
    distances = scene.distances(world, dp)
    is_wet = scene.depths(rigidly_to_world(host, points - dp * mesh.normals)) > 0
    for solid, is_in in zip(scene.solids, distances < 0, strict=True):
        is_wall = (is_in & is_wet & ((distances < 0).sum(axis=0) == 1) & (mesh.normals[:, -1] > -0.5)).any()
        if is_wall and solid.body is not None and host.body is None:
            fault = f"{owner} is fixed, and {title(scene.model, solid)} is one of its walls."
            raise ModelError(f"{fault} Give it body=, so that it moves with that.")
    is_open = is_wet & (distances.min(axis=0) > 0)
    return float(points[is_open, -1].max(initial=region.bounds[0][-1]))


def _unit_load(scene: Scene, index: int, host: Solid, region: Shape, mouth: float, dp: float) -> Array:
    if (solid := scene.solids[index]).shape is None or (solid.body, solid.obstacle) == (None, None):
        return np.zeros(LOAD_SIZE)
    mesh = refined(solid.shape.boundary, dp / 2)[0]
    points = mesh.corners.mean(axis=1)
    ahead = host.to_rest(solid.to_world(points + dp * mesh.normals))
    own = np.flatnonzero(near_distance(region, ahead, dp) < 0)
    shares = np.clip((host.to_rest(solid.to_world(points[own]))[:, -1] - mouth) / dp + 0.5, 0, 1)
    touching = solid.to_world(points[own] + 0.01 * dp * mesh.normals[own])
    shares *= np.delete(scene.distances(touching, dp, true=True), index, axis=0).min(axis=0) > 0
    forces = -shares[:, None] * to_3d(mesh.area_vectors[own])
    return np.append(forces.sum(axis=0), np.cross(to_3d(points[own]) - solid.center, forces).sum(axis=0))


def _transferred(load: Array, solid: Solid, host: Solid) -> Array:
    """A load on a solid as one on the host, each about its centre and in its rest pose."""
    origin, *ends = host.to_rest(rigidly_to_world(solid, solid.center + np.vstack([np.zeros(3), *load.reshape(2, 3)])))
    force, moment = ends - origin
    return np.append(force, moment + np.cross(origin - host.center, force))


def check_chambers(model: Model, solids: list[Solid], dp: float) -> list[Finding]:
    """Tell each chamber's room, and warn of air that is enclosed above water without a chamber."""
    spaces, found = [chamber_space(model, solids, each, dp, 0.0) for each in model.chambers], []
    area, volume = ("m", "m²") if model.dimension == 2 else ("m²", "m³")
    for chamber, space in zip(model.chambers, spaces, strict=True):
        text = f"AirChamber {chamber.name!r} holds {space.volume:.4g} {volume} of air, over {space.area:.4g} {area}."
        found.append(Finding(f"{text} Its water must stay above z = {space.mouth + 2 * dp:.4g} m."))
    return found + check_enclosed_air(Scene(model, solids, dp, 0.0), lambda points: _is_in(spaces, solids, points, dp))


def _is_in(spaces: list[ChamberSpace], solids: list[Solid], points: Array, dp: float) -> bool:
    return any(each.weights(solids[each.carrier].to_rest(points), dp).any() for each in spaces)
