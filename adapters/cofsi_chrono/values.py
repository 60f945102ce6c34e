"""Chrono's vectors and frames, to and from plain numbers."""

from typing import Any

import numpy as np
import pychrono as chrono
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from cofsi.multibody.body_points import BodyPoint
from cofsi.records import Array


def vector(values: ArrayLike) -> Any:
    return chrono.ChVector3d(*np.asarray(values, float).tolist())


def frame(point: BodyPoint, axes: Array) -> Any:
    x, y, z, w = Rotation.from_matrix(axes).as_quat().tolist()
    return chrono.ChFramed(vector(point.lever_arm), chrono.ChQuaterniond(w, x, y, z))


def numbers(*values: Any) -> list[float]:
    """The components of vectors and quaternions."""
    components: list[float] = []
    for value in values:
        is_vector = isinstance(value, chrono.ChVector3d)
        components += (value.x, value.y, value.z) if is_vector else (value.e0, value.e1, value.e2, value.e3)
    return components
