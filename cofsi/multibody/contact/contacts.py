"""A model's contacts: where solids touch, how finely to step for that, and what holds at each touch."""

from collections.abc import Sequence

import numpy as np

from cofsi.model import Model
from cofsi.multibody.colliders import Collider
from cofsi.multibody.contact import hertz, search
from cofsi.multibody.contact.couples import Couples
from cofsi.multibody.contact.impacts import Impacts
from cofsi.multibody.contact.impulses import HELD, Grips, contact_directions
from cofsi.multibody.contact.laws import CLOSED, EARTH, SOFTENED, Law
from cofsi.multibody.contact.patches import share_patches
from cofsi.multibody.contact.pieces import SOLID
from cofsi.multibody.contact.search import FEATURE, FIRST, GAP, NORMAL, PAIR, RADIUS, SECOND, SPEED
from cofsi.records import Array, Finding, State

# In the time of an impact: at rest, and at most. Later bounces magnify the error of a hard one.
_LEAST_STEPS, _MOST_STEPS = 20, 120
_LEAST_PULL = 0.01  # of gravity: what is taken to press a touch that faces sideways
_SUNK = 4 * SOFTENED  # of the thinner solid: a hard contact that overlaps by this has given way


class Contacts:
    """With `all_smooth`, a material that is too hard for its overlap to be followed is softened, and not made rigid."""

    def __init__(self, model: Model, solids: Sequence[Collider], rows: Array, *, all_smooth: bool) -> None:
        self._gravity, self._owners = model.gravity, np.array([solid.row for solid in solids])
        self._sizes = np.array([solid.size for solid in solids])
        self._couples = couples = Couples(model, solids, rows, softens=all_smooth)
        self._impacts = Impacts(couples.solids, model.contact, softens=all_smooth)
        self._slack = 3 * CLOSED * Law(*couples.laws[couples.of_pair].T).size
        self._found = np.empty((64, search.WIDTH))
        self.touches, self.bodies = self._found[:0], np.empty((0, 2), np.int64)
        # A solver that relaxes Coulomb's law to a cone lifts what slides. It does not if each touch may close at
        # this speed, m/s: de Saxcé's correction.
        self.allowances = np.empty(0)
        # Of each smooth touch in the middle of the step: its overlap (m), its modulus (Pa) and its damping (N s/m).
        self.springs = np.empty((0, 3))
        self._keys, self._forces = np.empty(0, np.int64), np.empty((0, 3))

    def laws(self) -> Law:
        """Each field has a value for each touch."""
        return Law(*self._couples.laws[self._touching()].T)

    def find(self, rows: Array, step: float) -> float:
        """Look for touches, and return the longest step that they allow, up to this one."""
        while True:
            longest = self._search(rows, step)
            if not len(touches := self.touches):
                return longest
            gap, closing, couples = touches[:, GAP], np.maximum(-touches[:, SPEED], 0), self._touching()
            closed = CLOSED * self.laws().size
            made = gap <= closed
            self._couples.meet(couples[made], closing[made])
            if not (smooth := made & (self.laws().young > 0)).any():
                impact = np.zeros(len(touches))
                break
            overlap, impact = self._hertz_impacts()
            if not self._couples.make_room(couples[smooth], overlap[smooth]):
                break
        # Most of the time in which it could arrive, so that it does so in a short step.
        fall = np.maximum(gap, 0)
        arrival = 1.4 * fall / (closing + np.sqrt(closing**2 + 2 * self._gravity * fall) + 1e-300)
        crossing = closed / (closing + 1e-300)
        limits = np.where(made, 4 * crossing, np.maximum(arrival, crossing / 2))
        return min(longest, float(np.where(smooth, np.maximum(arrival, impact), limits).min()))

    def keep(self, step: float) -> None:
        """Forget the touches that cannot close within this step."""
        touches = self.touches
        travel = step * (self._gravity * step - 2 * np.minimum(touches[:, SPEED], 0))
        self.touches = touches = touches[touches[:, GAP] < self._slack[touches[:, PAIR].astype(int)] + travel]
        self.bodies = self._owners[self._couples.pieces.counts[touches[:, FIRST : SECOND + 1].astype(int), SOLID]]

    def note_impacts(self, time: float) -> None:
        """Record what `findings` warns of, from the touches of the sub-step that starts at this time (s)."""
        if not len(self.touches):
            return
        law, gap, closing = self.laws(), self.touches[:, GAP], -self.touches[:, SPEED]
        # Twice the speed of a hop within the gap that counts as closed: what is slower only settles.
        if (hits := (law.is_resolved == 0) & (gap <= CLOSED * law.size) & (closing > 2 * self._hop(law))).any():
            self._impacts.note_impacts(time, self._touching()[hits], closing[hits])
        if (sunk := (law.is_resolved == 0) & (gap < -_SUNK * law.size) & (closing > 0)).any():
            self._impacts.note_sinking(time, self._touching()[sunk])

    def findings(self) -> list[Finding]:
        """A warning for each two solids that have had an impact whose force and duration are not physical."""
        return self._impacts.findings()

    def grips(self, rows: Array, step: float, mobility: Array) -> tuple[Grips, Array]:
        """The touches as grips, and the normal force of each smooth one in the middle of the step (N)."""
        touches, law = self.touches, self.laws()
        gap, speed, closed = touches[:, GAP], touches[:, SPEED], CLOSED * law.size
        # A made contact closes its gap gently, or bounces if it would rise clear. An open one must only not overshoot.
        excess, rebound = gap - gap.clip(-closed / 10, 0), -law.restitution * speed
        least = np.minimum(-0.5 * excess / step, 0.3 * np.sqrt(EARTH * closed))
        least = np.where(rebound > self._hop(law), rebound, least)
        least = np.where(gap > closed, np.minimum(-2 * (gap + closed) / step - speed, 0), least)
        keys, guess = self._touch_keys(), np.zeros((len(touches), 3))
        if len(self._keys):
            places = np.searchsorted(self._keys, keys).clip(None, len(self._keys) - 1)
            guess = self._forces[places] * (step * (self._keys[places] == keys))[:, None]
        directions = contact_directions(touches, self.bodies, rows)
        forces, friction = np.zeros(len(touches)), law.friction.copy()
        if law.young.any():
            overlap = np.where(law.young, np.maximum(-gap - step / 2 * speed, 0), 0)
            hardness = hertz.stiffness(law.young, touches[:, RADIUS])
            shares, mobilities = share_patches(self._touching(), self.bodies, directions, overlap, mobility)
            masses = np.where(mobilities * law.mass > HELD, 1 / np.maximum(mobilities, 1e-300), law.mass)
            damping = law.damping * np.sqrt(masses * hardness) * overlap**0.25 * shares
            forces = np.maximum(hardness * shares * overlap**1.5 - damping * speed, 0)
            self.springs = np.column_stack([overlap, law.young * shares, damping])
            least, friction = (
                np.where(law.young, np.nan, least),
                np.where(law.young, friction * forces * step, friction),
            )
        return Grips(self.bodies, directions, least, friction, guess, HELD / law.mass), forces

    def remember(self, forces: Array) -> None:
        """These are the next step's guess."""
        keys = self._touch_keys()
        order = np.argsort(keys, kind="stable")
        self._keys, self._forces = keys[order], forces[order]

    def foresee(self, grips: Grips, velocities: Array) -> None:
        """Set `allowances` from the velocities that the step is to end with."""
        slips = np.einsum("tdc,tc->td", grips.directions[:, 1:], velocities[grips.bodies].reshape(-1, 12))
        self.allowances = grips.friction * np.hypot(*slips.T) - grips.least

    def state(self) -> State:
        own = {"contact_keys": self._keys.copy(), "contact_forces": self._forces.copy()}
        return own | self._couples.state() | self._impacts.state()

    def restore(self, state: State) -> None:
        self._keys, self._forces = state["contact_keys"].copy(), state["contact_forces"].copy()
        self._couples.restore(state)
        self._impacts.restore(state)

    def _search(self, rows: Array, step: float) -> float:
        """Set `touches`, and return the step that they suffice for."""
        while True:
            geometry = self._couples.pieces, self._couples.pairs, self._owners, self._sizes
            count, longest = search.find_touches(*geometry, rows, step, self._slack, self._gravity, self._found)
            if count <= len(self._found):
                self.touches = self._found[:count]
                return longest
            self._found = np.empty((2 * count, search.WIDTH))

    def _hertz_impacts(self) -> tuple[Array, Array]:
        """For each smooth touch: the overlap that its energy can reach (m), and the step that follows it (s)."""
        touches, law = self.touches, self.laws()
        hardness = hertz.stiffness(np.where(law.young, law.young, 1.0), touches[:, RADIUS])
        # The speed that has all of its energy, and no less than that of sinking in under its weight.
        resting = (law.mass * EARTH / hardness) ** (2 / 3)
        overlap = np.maximum(-touches[:, GAP], resting)
        speed = np.sqrt(touches[:, SPEED] ** 2 + 0.8 * hardness * overlap**2.5 / law.mass)
        deepest = hertz.deepest(law.mass, speed, hardness)
        steps = np.minimum(_LEAST_STEPS * np.sqrt(deepest / resting), _MOST_STEPS)
        return deepest, 2.94 * deepest / speed / (steps * (1 + law.damping))

    def _hop(self, law: Law) -> Array:
        """The speed with which each touch would just open against gravity, m/s."""
        upward = np.abs(self.touches[:, NORMAL + 2])
        return np.sqrt(np.maximum(self._gravity * upward, _LEAST_PULL * EARTH) * CLOSED * law.size)

    def _touching(self) -> np.ndarray:
        """The couple of each touch."""
        return self._couples.of_pair[self.touches[:, PAIR].astype(int)]

    def _touch_keys(self) -> np.ndarray:
        first, second = self._couples.shape_of[self.touches[:, FIRST : SECOND + 1].astype(int)].T
        return ((first * self._couples.shape_count + second) << 32) + self.touches[:, FEATURE].astype(np.int64)
