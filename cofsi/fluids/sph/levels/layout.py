"""The initial condition of all levels, on nested lattices: each cell of a level is 2ᵈ cells of the next finer one."""

import copy
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.particles.setup import initial_condition, lattice
from cofsi.fluids.particles.setup.boundary_sampling import BoundaryParticles
from cofsi.fluids.particles.setup.fluid_sampling import fill_water
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.setup.lattice import Edges, Points
from cofsi.fluids.particles.setup.sea_box import SeaBox
from cofsi.fluids.particles.setup.solids import carrier_index, solids_of
from cofsi.fluids.sph.levels.checks import Resolution, resolved_points
from cofsi.fluids.sph.levels.extent import reach
from cofsi.fluids.sph.levels.families import Families
from cofsi.fluids.sph.levels.region import Region
from cofsi.fluids.sph.levels.transfer import balancing_rise
from cofsi.fluids.sph.parameters import DefaultParameters
from cofsi.model import Model
from cofsi.mpi.communicator import SERIAL
from cofsi.records import Array

_EVERYWHERE = -math.inf, math.inf


@dataclass(frozen=True)
class Layout:
    """The lists run from the finest level to the coarsest. Only the finest has bodies and obstacles."""

    models: list[Model]
    initials: list[InitialCondition]
    families: list[Families]  # between each level and the next
    region: Region
    whole: InitialCondition  # the finest level's, with the fluid particles' count and the bounds of all
    walls: list[Points]  # of the tank on all levels but the coarsest, which start without any


class _Filled(NamedTuple):
    """A level's lattice, where it may be needed."""

    water: Points  # at rest
    is_refined: np.ndarray  # whether a finer level has that water


def lay_out(
    model: Model, kinematics: Array, given: DefaultParameters, resolution: Resolution, sea: SeaBox | None, start: float
) -> Layout:
    dp, radius, count = given.dp, 2 * given.smoothing_length, resolution.levels
    layers, spacings, bare = math.ceil(radius / dp - 1e-6), dp * 2.0 ** np.arange(count), _without_solids(model)
    solids = [
        solids_of(bare if level else model, kinematics, each, layers * each, thickens=True)
        for level, each in enumerate(spacings)
    ]
    edges = [initial_condition.fitted_lattice(model, solids[0], spacings[-1], given.lattice_stretch)]
    for _ in range(count - 1):
        edges.insert(0, [np.interp(np.arange(2 * len(axis) - 1) / 2, np.arange(len(axis)), axis) for axis in edges[0]])
    if sea:
        walls = initial_condition.sea_walls(sea, spacings[-1], layers, start)
        solids = [[walls, *own[1:]] for own in solids]
    boundaries = [
        initial_condition.sample_boundaries(model, *each, layers, _EVERYWHERE, SERIAL)
        for each in zip(solids, edges, spacings, strict=True)
    ]
    own = range(len(solids[1]), len(solids[0]))
    for walls_of_level, each in zip(boundaries, spacings, strict=True):
        _raise_with_water(model, walls_of_level[: own.start], each)
    resolved = {index: boundaries[0][index].points.position for index in own}
    for part, points in resolved_points(model, dp):
        index = carrier_index(model, solids[0], part.body)
        resolved[index] = np.vstack([resolved.get(index, points[:0]), points])
    region = Region(solids[0], resolved, resolution.boxes, dp)
    poses, tank_walls = np.array([solid.start for solid in solids[0]]), [each[0].points for each in boundaries[:-1]]
    initials: list[InitialCondition] = []
    families: list[Families] = []
    coarser, first_id = None, 0
    for level in reversed(range(count)):
        spacing, tank = float(spacings[level]), solids[level][0]
        if coarser:
            boundaries[level][0] = boundaries[level][0][np.empty(0, int)]
        cutting = [*solids[level], *(solids[0][index] for index in own if level)]
        water, head = fill_water(model, cutting, _needed(edges[level], coarser, spacing), spacing, _EVERYWHERE)
        parents = KDTree(coarser.water.position).query(water.position)[1] if coarser else np.zeros(len(water), int)
        is_real = coarser.is_refined[parents] if coarser else np.ones(len(water), bool)
        rises = spacing * balancing_rise(head / spacing, model.dimension) * (head > 0) * bool(model.gravity)
        settled, head = water.position + np.outer(rises, np.eye(model.dimension)[-1]), head - rises
        world, limit = Points(tank.to_world(settled), water.volume), reach(dp, level - 1)
        is_refined = is_real & (region.distances(world.position, poses, limit) < limit) & bool(level)
        is_real &= ~is_refined
        velocity, head = initial_condition.with_waves(tank, water.position[is_real], head[is_real])
        totals = initial_condition.totals_of(solids[level], boundaries[level], world[is_real], SERIAL)
        if coarser:
            families.insert(0, Families.of(first_id + np.arange(is_real.sum()), parents[is_real], model.dimension))
        elif not len(water):
            raise ModelError(
                f"Water: no particle of {spacing:g} m fits into it between the solids. Give a smaller coarsest."
            )
        else:
            everything = initial_condition.totals_of(solids[level], boundaries[level], world, SERIAL)
        # Any level may come to lie anywhere in the water.
        bounds = np.concatenate([everything.solid_bounds[:1], totals.solid_bounds[1:]])
        totals = replace(totals, first_id=first_id, fluid_bounds=everything.fluid_bounds, solid_bounds=bounds)
        parts = solids[level], boundaries[level], world[is_real], head, totals, sea, velocity
        initials.insert(0, InitialCondition(spacing, radius * spacing / dp, *parts))
        coarser, first_id = _Filled(water, is_refined), first_id + totals.fluid_count
    whole = replace(initials[0], totals=replace(initials[0].totals, fluid_count=first_id))
    return Layout([model, *[bare] * (count - 1)], initials, families, region, whole, tank_walls)


def _raise_with_water(model: Model, walls: list[BoundaryParticles], dp: float) -> None:
    """Give the layers of the tank and the paddle the rises of the water beside them, which is then in balance too."""
    level = max(shape.bounds[1][-1] for shape in model.water_shapes)
    for heights in (each.points.position[:, -1] for each in walls if model.gravity):
        heights += dp * balancing_rise((level - heights) / dp, model.dimension)


def _without_solids(model: Model) -> Model:
    """The model of the coarser levels. The finest one has the probes too, and steers an absorbing paddle."""
    bare, paddle = copy.copy(model), copy.copy(model.paddle)
    if paddle:
        arguments.assign(paddle, absorb=False)
    arguments.assign(bare, bodies=(), obstacles=(), probes=(), meters=(), chambers=(), paddle=paddle)
    return bare


def _needed(edges: Edges, coarser: _Filled | None, dp: float) -> Edges:
    """The columns of a lattice that hold what the coarser level leaves to it. Whole columns give the heads."""
    if coarser is None:
        return edges
    points = coarser.water.position[coarser.is_refined if coarser.is_refined.any() else slice(1)]
    return [*lattice.within(edges, points.min(axis=0) - 3 * dp, points.max(axis=0) + 3 * dp)[:-1], edges[-1]]
