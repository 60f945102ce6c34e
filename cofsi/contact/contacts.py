"""A model's contacts: which solids may meet, how finely to step for them, and what holds at each touch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cofsi.contact import hertz, search
from cofsi.contact.impulses import Grips, contact_directions
from cofsi.contact.pieces import SOLID, build_pieces, plain_shapes
from cofsi.contact.search import GAP, RADIUS, SPEED
from cofsi.model import Cylinder, Model, Sphere
from cofsi.model.colliders import Collider
from cofsi.records import POSITION, SPIN, VELOCITY, Array, State

# As shares of the thinner solid's thickness.
_SKIN, _CLOSED, _SOFT = 0.005, 0.001, 0.01
_STEPS_IN_AN_IMPACT = 20
_EARTH = 9.81  # m/s², for scales of speed where there is no gravity


@dataclass(frozen=True)
class Law:
    """Between two solids."""

    restitution: float
    friction: float
    mass: float  # of their approach, kg
    size: float  # the thinner one's thickness, m
    young: float  # of the contact, Pa; 0 if it is rigid
    damping: float
    overlap: float  # in the hardest impact to expect, m


class Contacts:
    """With `all_smooth`, a material that is too hard for its overlap to be followed is softened, and not made rigid."""

    def __init__(self, model: Model, solids: Sequence[Collider], rows: Array, *, all_smooth: bool) -> None:
        self._gravity, self._owners = model.gravity, np.array([solid.row for solid in solids])
        self._sizes = np.array([solid.size for solid in solids])
        speed = _hardest_impact(model, solids, rows)
        laws = {
            (one, other): _law(model, solids[one], solids[other], speed, all_smooth)
            for one, other in combinations(range(len(solids)), 2)
            if solids[one].mass < math.inf or solids[other].mass < math.inf
        }
        entries, thinnest = [], min(solid.size for solid in solids if solid.mass < math.inf)
        for place, solid in enumerate(solids):
            overlap = max(law.overlap for pair, law in laws.items() if place in pair)
            skin = max(_SKIN * min(solid.size, math.inf if solid.mass < math.inf else thinnest), 0.7 * overlap)
            entries += [(place, part, solid.center, skin) for shape in solid.shapes for part in plain_shapes(shape)]
        self._pieces = build_pieces(entries)
        self._solids = owners = self._pieces.counts[:, SOLID]
        pairs = [pair for pair in combinations(range(len(entries)), 2) if tuple(owners[list(pair)]) in laws]
        self._pairs = np.array(pairs, np.int64)
        self.laws = [laws[owners[one], owners[other]] for one, other in pairs]  # one for each pair of pieces
        self._table = np.array(
            [(law.restitution, law.friction, law.mass, law.size, law.young, law.damping) for law in self.laws]
        )
        self._slack = 3 * _CLOSED * self._table[:, 3]
        self._couples = owners[self._pairs] @ (len(solids), 1)
        self.is_smooth = bool(self._table[:, 4].any())
        self.speed_scale = math.sqrt(_EARTH * _CLOSED * thinnest)  # m/s
        self._found = np.empty((64, search.WIDTH))
        self.touches, self.bodies = self._found[:0], np.empty((0, 2), np.int64)
        # A solver that relaxes Coulomb's law to a cone lifts what slides. It does not if each touch may close at
        # this speed, m/s: de Saxcé's correction.
        self.allowances = np.empty(0)
        self._keys, self._forces = np.empty(0, np.int64), np.empty((0, 3))

    def find(self, rows: Array, step: float) -> float:
        """Look for touches, and return the longest step that they allow, up to this one."""
        while True:
            geometry = self._pieces, self._pairs, self._owners, self._sizes
            count, step = search.find_touches(*geometry, rows, step, self._slack, self._gravity, self._found)
            if count <= len(self._found):
                break
            self._found = np.empty((2 * count, search.WIDTH))
        self.touches = touches = self._found[:count]
        if not count:
            return step
        _, _, mass, size, young, damping = self._columns()
        gap, closing, closed = touches[:, GAP], np.maximum(-touches[:, SPEED], 0), _CLOSED * size
        # Most of the time in which it could arrive, so that it does so in a short step.
        fall = np.maximum(gap, 0)
        arrival = 1.4 * fall / (closing + np.sqrt(closing**2 + 2 * self._gravity * fall) + 1e-300)
        limits = np.where(
            gap > closed, np.maximum(arrival, closed / (closing + 1e-300) / 2), 4 * closed / (closing + 1e-300)
        )
        if self.is_smooth:
            hardness = hertz.stiffness(np.where(young, young, 1.0), touches[:, RADIUS])
            # The speed that has all of its energy, and no less than that of sinking in under its weight.
            overlap = np.maximum(-gap, (mass * _EARTH / hardness) ** (2 / 3))
            speed = np.sqrt(touches[:, SPEED] ** 2 + 0.8 * hardness * overlap**2.5 / mass)
            impact = 2.94 * hertz.deepest(mass, speed, hardness) / speed / (_STEPS_IN_AN_IMPACT * (1 + damping))
            limits = np.where(young, np.maximum(arrival, impact), limits)
        return min(step, float(limits.min()))

    def keep(self, step: float) -> None:
        """Forget the touches that cannot close within this step."""
        touches = self.touches
        travel = step * (self._gravity * step - 2 * np.minimum(touches[:, SPEED], 0))
        self.touches = touches = touches[touches[:, GAP] < self._slack[touches[:, search.PAIR].astype(int)] + travel]
        self.bodies = self._owners[self._solids[touches[:, search.FIRST : search.SECOND + 1].astype(int)]]

    def _are_bouncing(self) -> np.ndarray:
        """Which rigid touches are made, and fast enough to rise clear again."""
        restitution, _, _, size, *_ = self._columns()
        rebound = -restitution * self.touches[:, SPEED]
        return (self.touches[:, GAP] <= _CLOSED * size) & (rebound > np.sqrt(self._gravity * _CLOSED * size))

    def sharing(self, lead: float) -> np.ndarray:
        """For each touch, how many between its two solids are pressed `lead` seconds from now. They share one law."""
        couples = self._couples[self.touches[:, search.PAIR].astype(int)]
        pressed = self.touches[:, GAP] + lead * self.touches[:, SPEED] < 0
        return np.maximum(np.bincount(couples, pressed)[couples], 1)

    def grips(self, rows: Array, step: float, lead: float) -> tuple[Grips, Array]:
        """The touches as grips, and the normal force of each smooth one `lead` seconds from now (N)."""
        touches = self.touches
        restitution, friction, mass, size, young, damping = self._columns()
        gap, speed, closed = touches[:, GAP], touches[:, SPEED], _CLOSED * size
        # A made contact closes its gap gently, or bounces if it would rise clear. An open one must only not overshoot.
        excess = gap - gap.clip(-closed / 10, 0)
        least = np.minimum(-0.5 * excess / step, 0.3 * self.speed_scale)
        least = np.where(self._are_bouncing(), -restitution * speed, least)
        least = np.where(gap > closed, np.minimum(-2 * (gap + closed) / step - speed, 0), least)
        forces = np.zeros(len(touches))
        keys = self._keys_of(touches)
        places = np.searchsorted(self._keys, keys).clip(None, len(self._keys) - 1)
        guess = (
            self._forces[places] * (step * (self._keys[places] == keys))[:, None]
            if len(self._keys)
            else np.zeros((len(keys), 3))
        )
        if self.is_smooth:
            overlap, hardness = np.maximum(-gap - lead * speed, 0), hertz.stiffness(young, touches[:, RADIUS])
            pressing = hardness * overlap**1.5 - damping * np.sqrt(mass * hardness) * overlap**0.25 * speed
            forces = np.maximum(pressing, 0) / self.sharing(lead)
            least, friction = np.where(young, np.nan, least), np.where(young, friction * forces * step, friction)
        return Grips(self.bodies, contact_directions(touches, self.bodies, rows), least, friction.copy(), guess), forces

    def remember(self, forces: Array) -> None:
        """These are the next step's guess."""
        keys = self._keys_of(self.touches)
        order = np.argsort(keys, kind="stable")
        self._keys, self._forces = keys[order], forces[order]

    def foresee(self, grips: Grips, velocities: Array) -> None:
        """Set `allowances` from the velocities that the step is to end with."""
        slips = np.einsum("tdc,tc->td", grips.directions[:, 1:], velocities[grips.bodies].reshape(-1, 12))
        self.allowances = grips.friction * np.hypot(*slips.T) - grips.least

    def state(self) -> State:
        return {"contact_keys": self._keys.copy(), "contact_forces": self._forces.copy()}

    def restore(self, state: State) -> None:
        self._keys, self._forces = state["contact_keys"].copy(), state["contact_forces"].copy()

    def _columns(self) -> Array:
        return self._table[self.touches[:, search.PAIR].astype(int)].T

    def _keys_of(self, touches: Array) -> np.ndarray:
        return touches[:, search.FIRST :].astype(np.int64) @ (len(self._solids) << 32, 1 << 32, 1)


def _hardest_impact(model: Model, solids: Sequence[Collider], rows: Array) -> float:
    """The speed to expect, m/s: that of a fall from the highest body to the lowest solid, and of the start."""
    free = [solid for solid in solids if solid.mass < math.inf]
    floor = 0.0 if model.tank else min(float(shape.bounds[0][-1]) for solid in solids for shape in solid.shapes)
    fall = max(max(rows[solid.row][POSITION][2] - floor, solid.size) for solid in free)
    start = max(
        math.hypot(*rows[solid.row][VELOCITY]) + solid.size * math.hypot(*rows[solid.row][SPIN]) for solid in solids
    )
    return math.sqrt(2 * (model.gravity or _EARTH) * fall + start**2)


def _law(model: Model, one: Collider, other: Collider, speed: float, all_smooth: bool) -> Law:
    restitution = min(one.material.restitution, other.material.restitution)
    mass, size = 1 / (1 / one.mass + 1 / other.mass), min(one.size, other.size)
    young = overlap = 0.0
    if model.contact == "smooth":
        shapes = [solid.shapes[0] for solid in (one, other)]
        curvature = sum(1 / shape.radius for shape in shapes if isinstance(shape, Sphere | Cylinder))
        # In 2-D a metre of width holds a row of such contacts.
        young = hertz.modulus(one.material, other.material) / (size if model.dimension == 2 else 1.0)
        overlap = hertz.deepest(mass, speed, hertz.stiffness(young, 1 / curvature if curvature else size / 2))
        if overlap < _SOFT * size:
            young, overlap = (young * (overlap / (_SOFT * size)) ** 2.5, _SOFT * size) if all_smooth else (0.0, 0.0)
    friction = min(one.material.friction, other.material.friction)
    return Law(restitution, friction, mass, size, young, hertz.damping(restitution) if young else 0.0, overlap)
