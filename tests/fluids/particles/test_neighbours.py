"""The neighbour lists against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf
from cofsi.fluids.particles.runtime import fields


@pytest.mark.parametrize(
    ("size", "periodic"),
    [((0.9, 0.5), ()), ((0.24, 0.3), "x"), ((0.12, 0.3), "x"), ((0.3, 0.2, 0.2), ()), ((0.3, 0.13, 0.2), ("x", "y"))],
)
@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 2**32), stretch=st.floats(1, 1.3), crowding=st.floats(0.6, 1), ties=st.booleans())
def test_each_tile_lists_every_neighbour_of_scattered_water_once(size, periodic, seed, stretch, crowding, ties):
    size = np.multiply(size, stretch)
    model = cf.Model(cf.Tank(size, periodic=periodic), cf.Water(depth=size[-1] / 2))
    fluid = cf.SPH(0.02, threads=1).create(model, model.initial_kinematics())
    system, state = fluid.system, fluid.state()
    arrays, start = system.arrays, system.constants[fields.STARTS[fields.FLUID]]
    layout = arrays.config.particle
    positions = np.random.default_rng(seed).uniform(0, crowding * size, state["water_position"].shape)
    positions = positions.round(2) if ties else positions
    positions[::10, -1] += 3 * size[-1]  # far above the grid
    state["water_position"][:] = state["water_anchor"][:] = system.domain.fixed(positions)
    fluid.restore(state)

    box = np.array([side if name in periodic else 100 for name, side in zip("xyz", size, strict=False)])
    world, covered = system.domain.world(layout.view(arrays.read(), fields.POSITION)), []
    for first, count, begin, walls, end in arrays.tiles(fields.FLUID).tolist():
        listed, offsets = arrays._work[begin:end].tolist(), world[first : first + count, None] - world
        distance = np.linalg.norm(offsets - box * (offsets / box).round(), axis=2).min(axis=0) - system.initial.radius
        near, far = (set(np.flatnonzero(distance < skin).tolist()) for skin in (0.0079, 0.0081))
        assert len(set(listed)) == len(listed)
        assert near <= set(listed) <= far
        assert (
            sum(index >= start for index in listed[: walls - begin])
            == walls - begin
            == sum(index >= start for index in listed)
        )
        covered += range(first, first + count)
    assert sorted(covered) == list(range(start, len(world)))
