"""The neighbour lists against a k-d tree."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import cofsi as cf
from cofsi.particles import fields


@pytest.mark.parametrize(
    ("size", "periodic"),
    [((0.9, 0.5), ()), ((0.24, 0.3), "x"), ((0.12, 0.3), "x"), ((0.3, 0.2, 0.2), ()), ((0.3, 0.13, 0.2), ("x", "y"))],
)
def test_each_tile_lists_every_neighbour_of_scattered_water_once(size, periodic):
    model = cf.Model(cf.Tank(size, periodic=periodic), cf.Water(depth=size[-1] / 2))
    fluid = cf.SPH(0.02, threads=1).create(model, model.initial_kinematics())
    cloud, state = fluid.cloud, fluid.state()
    arrays, start = cloud.arrays, cloud.run[fields.STARTS[fields.WATER]]
    layout, water = arrays.plan.particle, state["rows"][start:]
    # Some of it is far above the grid.
    places = np.random.default_rng(0).uniform(0, size, (len(water), len(size)))
    places[::10, -1] += 3 * size[-1]
    for field in (fields.POSITION, fields.ANCHOR):
        layout.view(water, field)[:] = cloud.domain.fixed(places)
    fluid.restore(state)

    box = np.array([side if name in periodic else 100 for name, side in zip("xyz", size, strict=False)])
    world = cloud.domain.world(layout.view(arrays.read(), fields.POSITION)) % box % box
    tree, covered = KDTree(world, boxsize=box), []
    for first, count, begin, walls, end in arrays.tiles(fields.WATER).tolist():
        listed, members = arrays._work[begin:end].tolist(), world[first : first + count]
        near, far = (
            set().union(*tree.query_ball_point(members, cloud.scene.radius + reach)) for reach in (0.0079, 0.0081)
        )
        assert len(set(listed)) == len(listed)
        assert near <= set(listed) <= far
        assert (
            sum(index >= start for index in listed[: walls - begin])
            == walls - begin
            == sum(index >= start for index in listed)
        )
        covered += range(first, first + count)
    assert sorted(covered) == list(range(start, len(world)))
