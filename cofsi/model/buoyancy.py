"""The load of the model's water, at rest, on the true shapes of its bodies."""

import numpy as np

from cofsi.model.geometry.booleans import shared_part
from cofsi.model.geometry.primitives import Box
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.model import Model
from cofsi.model.parts.bodies import Body
from cofsi.model.placing import in_tank, placed
from cofsi.records import LOAD_SIZE, POSITION, Array


def buoyancy(model: Model, kinematics: Array) -> Array:
    loads = [body_buoyancy(model, body, row) for body, row in zip(model.bodies, kinematics, strict=True)]
    return np.reshape(loads, (-1, LOAD_SIZE))


def body_buoyancy(model: Model, body: Body, row: Array) -> Array:
    load, lift = np.zeros(LOAD_SIZE), model.density * (np.array([0, 0, model.gravity]) - model.acceleration)  # N/m³
    if not body.wet:
        return load
    form = placed(body.shape, to_3d(body.center_of_mass), row)
    waters = [in_tank(model, shape) for shape in model.water_shapes]
    if model.sea:
        size, (lower, upper) = np.ptp(form.vertices), form.bounds
        waters = [Box(np.minimum(lower, 0) - size, [*(upper[:-1] + size), 0]).boundary]
    for shared in filter(None, (shared_part(form, water) for water in waters)):
        force = shared.volume * lift
        load += np.append(force, np.cross(to_3d(shared.moments().centroid) - row[POSITION], force))
    return load
