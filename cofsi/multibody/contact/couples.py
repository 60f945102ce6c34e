"""Each two solids that may collide, with the law and the rounded shapes that their meetings so far call for."""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from cofsi.model import Model, Sphere
from cofsi.multibody.colliders import Collider
from cofsi.multibody.contact import hertz
from cofsi.multibody.contact.laws import EARTH, SOFT, SOFTENED, law_between, least_speed, rounding
from cofsi.multibody.contact.pieces import Pieces, build_piece, joined, plain_shapes
from cofsi.records import POSITION, SPIN, VELOCITY, Array, State


class Couples:
    """A couple is two solids. A pair is one piece of each, and the pairs of a couple follow each other."""

    def __init__(self, model: Model, solids: Sequence[Collider], rows: Array, *, softens: bool) -> None:
        self._model, self._solids, self._softens = model, solids, softens
        self._shapes = [
            (place, part)
            for place, solid in enumerate(solids)
            for shape in solid.shapes
            for part in plain_shapes(shape)
        ]
        owned: list[list[int]] = [[] for _ in solids]
        for shape, (place, _) in enumerate(self._shapes):
            owned[place].append(shape)
        # By name: redundant touches share their load by their order, and that of the parts must not count.
        order = sorted(range(len(solids)), key=lambda place: solids[place].title)
        places = [two for two in combinations(order, 2) if min(solids[place].mass for place in two) < math.inf]
        self.solids = [(solids[one], solids[other]) for one, other in places]
        self._shape_pairs = [pair for one, other in places for pair in product(owned[one], owned[other])]
        self.of_pair = np.repeat(np.arange(len(places)), [len(owned[one]) * len(owned[other]) for one, other in places])
        self._least_speeds = np.array([least_speed(model, *two) for two in self.solids])
        self._least_overlap = SOFTENED if softens else SOFT
        self._former_speed = _hardest_fall(model, solids, rows)
        self._speeds, self._overlaps = self._least_speeds.copy(), np.zeros(len(places))  # the greatest so far
        self.laws = np.array([self._law(couple) for couple in range(len(places))])  # a `Law` in each row
        self._built: dict[tuple[int, float], int] = {}  # the piece for a shape and a rounding
        self._parts: list[Pieces] = []
        self.pairs = np.zeros((len(self._shape_pairs), 2), np.int64)
        self._round(np.arange(len(self.pairs)))

    @property
    def shape_count(self) -> int:
        return len(self._shapes)

    def meet(self, couples: np.ndarray, speeds: Array) -> None:
        """These couples touch, and close at these speeds (m/s)."""
        if (faster := speeds > self._speeds[couples]).any():
            np.maximum.at(self._speeds, couples, speeds)
            for couple in np.unique(couples[faster]).tolist():
                self.laws[couple] = self._law(couple)

    def make_room(self, couples: np.ndarray, overlaps: Array) -> bool:
        """Round these couples' edges enough for these overlaps (m), and say whether any piece has changed."""
        if not (deeper := overlaps > self._overlaps[couples]).any():
            return False
        np.maximum.at(self._overlaps, couples, overlaps)
        return self._round(np.flatnonzero(np.isin(self.of_pair, couples[deeper])))

    def state(self) -> State:
        return {
            "contact_speeds": self._speeds.copy(),
            "contact_overlaps": self._overlaps.copy(),
            "contact_least_overlap": np.array(self._least_overlap),
        }

    def restore(self, state: State) -> None:
        # A checkpoint without them is of a run in which all couples had the law of one speed. They keep that law.
        speeds = state.get("contact_speeds", np.maximum(self._least_speeds, self._former_speed))
        least = float(state.get("contact_least_overlap", SOFT))
        changed = np.flatnonzero((speeds != self._speeds) | (least != self._least_overlap))
        self._speeds, self._least_overlap = speeds.copy(), least
        for couple in changed.tolist():
            self.laws[couple] = self._law(couple)
        if (overlaps := state.get("contact_overlaps")) is None:
            _, _, mass, size, young, *_ = self.laws.T
            overlaps = hertz.deepest(mass, speeds, hertz.stiffness(np.where(young, young, np.inf), size / 2))
        changed, self._overlaps = overlaps != self._overlaps, overlaps.copy()
        self._round(np.flatnonzero(changed[self.of_pair]))

    def _law(self, couple: int) -> tuple[float, ...]:
        speed = float(self._speeds[couple])
        return law_between(self._model, *self.solids[couple], speed, self._least_overlap, softens=self._softens)

    def _round(self, pairs: np.ndarray) -> bool:
        before, count = self.pairs[pairs], len(self._parts)
        for pair, couple in zip(pairs.tolist(), self.of_pair[pairs].tolist(), strict=True):
            shapes, size = self._shape_pairs[pair], min(solid.size for solid in self.solids[couple])
            # A sphere's core is its centre, which leaves room for any overlap.
            has_room = any(isinstance(self._shapes[shape][1], Sphere) for shape in shapes)
            self.pairs[pair] = [self._piece(shape, size, 0 if has_room else self._overlaps[couple]) for shape in shapes]
        if len(self._parts) > count:
            self.pieces = joined(self._parts)
            self.shape_of = np.array([shape for shape, _ in self._built])  # each piece
        return bool((self.pairs[pairs] != before).any())

    def _piece(self, shape: int, size: float, overlap: float) -> int:
        place, form = self._shapes[shape]
        skin = rounding(self._solids[place], size, overlap)
        if (shape, skin) not in self._built:
            self._built[shape, skin] = len(self._parts)
            self._parts.append(build_piece(place, form, self._solids[place].center, skin))
        return self._built[shape, skin]


def _hardest_fall(model: Model, solids: Sequence[Collider], rows: Array) -> float:
    """The speed of a fall from the highest body to the lowest solid, with that of the start, m/s."""
    free = [solid for solid in solids if solid.mass < math.inf]
    floor = 0.0 if model.tank else min(float(shape.bounds[0][-1]) for solid in solids for shape in solid.shapes)
    fall = max(max(rows[solid.row][POSITION][2] - floor, solid.size) for solid in free)
    start = max(
        math.hypot(*rows[solid.row][VELOCITY]) + solid.size * math.hypot(*rows[solid.row][SPIN]) for solid in solids
    )
    return math.sqrt(2 * (model.gravity or EARTH) * fall + start**2)
