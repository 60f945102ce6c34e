"""The particles in a checkpoint: field by field, so that it depends neither on the rows' layout nor on the ranks."""

from functools import partial

import numpy as np

from cofsi.fluids.particles.runtime import Field, fields
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.system.arrays import Arrays
from cofsi.fluids.particles.system.decomposition import Slab
from cofsi.records import Deferred, State

# "wall" and "water" start the keys of the boundary and the fluid particles.
_GROUPS = {"wall": fields.ALL_BOUNDARY, "water": range(fields.FLUID, fields.GROUPS)}
MISFIT = "the model now makes other particles"


def stored(arrays: Arrays, slab: Slab | None) -> State:
    if slab:
        return {name: Deferred(partial(slab.gathered, _GROUPS[kind], field)) for name, kind, field in _names(arrays)}
    return {name: view.copy() for name, view in _views(arrays, arrays.read()).items()}


def restore(arrays: Arrays, state: State, count: int, lost: int) -> None:
    """On a single rank: `count` fluid particles, of which the last are `lost`."""
    arrays.constants[fields.PARTICLES] = arrays.constants[fields.STARTS[fields.FLUID]] + count
    with arrays.editing() as rows:
        views = _views(arrays, rows)
        values = {name: np.asarray(state[name]) for name in views}
        if any(values[name].shape != view.shape for name, view in views.items()):
            raise ValueError(MISFIT)
        for name, view in views.items():
            view[...] = values[name]
    arrays.constants[fields.STARTS[fields.LOST]] = arrays.constants[fields.PARTICLES] - lost


def restore_on_ranks(arrays: Arrays, slab: Slab, initial: InitialCondition, state: State, lost: int) -> None:
    """Only the first rank has the state. Each gets an equal part, which the next list build sends to its owners."""
    counts = {"wall": initial.totals.boundary_count, "water": initial.totals.fluid_count}
    layout = arrays.config.particle

    def read(name: str, kind: str) -> np.ndarray:
        if len(values := np.asarray(state[name])) != counts[kind]:
            raise ValueError(MISFIT)
        return values

    rows: dict[str, np.ndarray] = {}
    for name, kind, field in _names(arrays):
        values = slab.scattered(partial(read, name, kind))
        if kind not in rows:
            rows[kind] = np.zeros((len(values), layout.width), np.int32)
        layout.view(rows[kind], field)[...] = values
    boundary = np.array([solid.group for solid in initial.solids])[layout.view(rows["wall"], fields.ID)]
    fluid = slab.scattered(lambda: np.repeat(np.array(_GROUPS["water"], np.int8), [counts["water"] - lost, lost]))
    slab.load([(boundary, 0 * boundary, rows["wall"]), (fluid, 0 * fluid, rows["water"])])


def _names(arrays: Arrays) -> list[tuple[str, str, Field]]:
    shared = fields.PARTICLE + arrays.config.shared
    kinds = {
        "wall": fields.BOUNDARY + arrays.config.boundary,
        "water": tuple(each for each in arrays.config.fluid if each is not fields.AIR_PRESSURE),
    }
    return [(f"{kind}_{field.name}", kind, field) for kind, own in kinds.items() for field in shared + own]


def _views(arrays: Arrays, rows: np.ndarray) -> dict[str, np.ndarray]:
    start = arrays.constants[fields.STARTS[fields.FLUID]]
    blocks = {"wall": rows[:start], "water": rows[start:]}
    return {name: arrays.config.particle.view(blocks[kind], field) for name, kind, field in _names(arrays)}
