"""Hydrostatics: the buoyancy of still water on the exact shapes of the bodies (Archimedes' principle)."""

import numpy as np

from cofsi.model.geometry.booleans import shared_part
from cofsi.model.geometry.primitives import Box
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.model import Model
from cofsi.model.parts.bodies import Body
from cofsi.model.placing import in_tank, placed
from cofsi.records import LOAD_SIZE, POSITION, Array


def buoyancy(model: Model, kinematics: Array) -> Array:
    """The hydrostatic force and moment on each body at these kinematics, (bodies, 6)."""
    loads = [body_buoyancy(model, body, row) for body, row in zip(model.bodies, kinematics, strict=True)]
    return np.reshape(loads, (-1, LOAD_SIZE))


def body_buoyancy(model: Model, body: Body, row: Array) -> Array:
    """The weight of the displaced water, acting at the centre of buoyancy, as a load about the centre of mass."""
    load = np.zeros(LOAD_SIZE)
    specific_weight = model.density * (np.array([0, 0, model.gravity]) - model.acceleration)  # N/m³
    if not body.wet:
        return load
    hull = placed(body.shape, to_3d(body.center_of_mass), row)
    waters = [in_tank(model, shape) for shape in model.water_shapes]
    if model.sea:
        size, (lower, upper) = np.ptp(hull.vertices), hull.bounds
        waters = [Box(np.minimum(lower, 0) - size, [*(upper[:-1] + size), 0]).boundary]
    for submerged in filter(None, (shared_part(hull, water) for water in waters)):
        force = submerged.volume * specific_weight
        load += np.append(force, np.cross(to_3d(submerged.moments().centroid) - row[POSITION], force))
    return load
