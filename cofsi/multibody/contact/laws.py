"""The law of a contact. It follows from its two solids and from the speed at which they meet, and from nothing else."""

import math
from typing import Any, NamedTuple

from cofsi.model import Cylinder, Model, Sphere
from cofsi.multibody.colliders import Collider
from cofsi.multibody.contact import hertz

# As shares of the thinner solid's thickness.
ROUNDING = 0.005  # the radius of edges
CLOSED = 0.001  # the gap within which two solids touch
SOFT = 0.01  # the least overlap that is followed in time, where a contact can be rigid instead
SOFTENED = 0.005  # and where it cannot; the rounding of the edges has room for this

EARTH = 9.81  # m/s², for scales of speed where there is no gravity
_ROUNDING_PER_OVERLAP = 0.7  # for each of the two solids, so that their cores stay 40 % of the overlap apart
_ROUNDING_STEP = math.sqrt(2)


class Law(NamedTuple):
    """Numbers for one contact, or arrays for several."""

    restitution: Any
    friction: Any
    mass: Any  # the reduced mass of the two, kg
    size: Any  # the thinner one's thickness, m
    young: Any  # the contact modulus, Pa; 0 if the contact is rigid
    damping: Any  # α of `hertz.damping`
    is_resolved: Any  # whether the modulus is that of the materials, so that an impact has its true force and duration


def least_speed(model: Model, one: Collider, other: Collider) -> float:
    """That of a fall by the thinner solid's thickness, m/s. Slower contacts share its law."""
    return math.sqrt(2 * (model.gravity or EARTH) * min(one.size, other.size))


def law_between(model: Model, one: Collider, other: Collider, speed: float, least: float, *, softens: bool) -> Law:
    """For impacts at up to `speed` (m/s).

    Materials that would overlap by less than the share `least` of the thinner solid make a rigid contact, or with
    `softens` one that overlaps by that much.
    """
    restitution = min(one.material.restitution, other.material.restitution)
    friction = min(one.material.friction, other.material.friction)
    mass, size = 1 / (1 / one.mass + 1 / other.mass), min(one.size, other.size)
    young, is_resolved = 0.0, False
    if model.contact == "smooth":
        shapes = [solid.shapes[0] for solid in (one, other)]
        curvature = sum(1 / shape.radius for shape in shapes if isinstance(shape, Sphere | Cylinder))
        # In 2-D a metre of width holds a row of such contacts.
        young = hertz.modulus(one.material, other.material) / (size if model.dimension == 2 else 1.0)
        overlap = hertz.deepest(mass, speed, hertz.stiffness(young, 1 / curvature if curvature else size / 2))
        if not (is_resolved := bool(overlap >= least * size)):
            young = young * (overlap / (least * size)) ** 2.5 if softens else 0.0
    return Law(restitution, friction, mass, size, young, hertz.damping(restitution) if young else 0.0, is_resolved)


def rounding(solid: Collider, size: float, overlap: float) -> float:
    """The radius of a solid's edges in a contact of this size and overlap (all in m).

    It goes in steps from the solid's own thickness, so that a solid needs few forms however many others it meets.
    """

    def steps(radius: float) -> float:
        return round(math.log(radius / (ROUNDING * solid.size), _ROUNDING_STEP), 6)

    count = math.floor(steps(ROUNDING * size))
    if overlap:
        count = max(count, math.ceil(steps(_ROUNDING_PER_OVERLAP * overlap)))
    return ROUNDING * solid.size * _ROUNDING_STEP**count
