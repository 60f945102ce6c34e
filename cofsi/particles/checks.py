"""What particles of a given spacing cannot simulate. Quick, and imports no Taichi."""

import math
import os

from cofsi.errors import ModelError
from cofsi.model import Body, Model, Obstacle, thickness

_THINNEST = 2  # spacings
_BYTES_FOR_EACH_PARTICLE = 500
_MOST_PARTICLES = 30e6  # their lists are numbered in 32 bits


def check_model(owner: str, model: Model, dp: float, radius: float) -> None:
    if not model.waters:
        raise ModelError(f"{owner}: the model has no water. Add a Water, or run it with Dry(dt=...).")
    solids: list[Body | Obstacle] = [*model.obstacles, *(body for body in model.bodies if body.wet)]
    for solid in solids:
        if (least := thickness(solid.shape)) < _THINNEST * dp * (1 - 1e-9):
            dry = ", or give it wet=False" if isinstance(solid, Body) else ""
            raise ModelError(
                f"{type(solid).__name__} {solid.name!r} is {least:.4g} m thick, under {_THINNEST} dp = "
                f"{_THINNEST * dp:g} m, so water would pass through it. Use dp={least / _THINNEST:.3g} or less, "
                f"or make it thicker{dry}."
            )
    for water, shape in zip(model.waters, model.water_shapes, strict=True):
        if (least := float((shape.bounds[1] - shape.bounds[0]).min())) < dp * (1 - 1e-9):
            raise ModelError(f"{water!r} is {least:.4g} m across, less than dp={dp:g} m. Use a smaller dp.")
    tank = model.tank
    for name in tank.periodic if tank else ():
        assert tank is not None
        length, least = tank.size["xy".index(name)], 2 * radius  # a particle must meet only one image of another
        if length < least:
            raise ModelError(
                f"Tank is periodic in {name} and {length:g} m long there, but dp={dp:g} m needs {least:.3g} m. "
                f"Lengthen it, or use dp={0.999 * dp * length / least:.3g} or less."
            )
    _check_count(owner, model, dp, radius)


def _check_count(owner: str, model: Model, dp: float, radius: float) -> None:
    volume = sum(shape.volume for shape in model.water_shapes)
    if model.tank:
        volume += math.prod(side + 2 * radius for side in model.tank.size) - math.prod(model.tank.size)
    count = volume / max(dp**model.dimension, 1e-300)
    most = _MOST_PARTICLES
    if hasattr(os, "sysconf"):
        most = min(most, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / _BYTES_FOR_EACH_PARTICLE)
    if count > most:
        raise ModelError(
            f"{owner}: dp is {dp:g} m, which makes about {count:.3g} particles, and this machine can hold {most:.3g}. "
            f"Use dp={1.1 * (volume / most) ** (1 / model.dimension):.2g} or more, or a smaller tank."
        )
