"""The record of contacts whose forces are not physical, and the warnings of them."""

from collections.abc import Sequence

import numpy as np

from cofsi.multibody.colliders import Collider
from cofsi.records import Array, Finding, State

_MOST_NAMED = 20  # couples; a pile has thousands


class Impacts:
    """Keeps the first unresolved impact of each couple of solids, and when a hard contact first gave way."""

    def __init__(self, couples: Sequence[tuple[Collider, Collider]], contact: str, *, softens: bool) -> None:
        self._couples, self._contact, self._softens = couples, contact, softens
        self._records = np.full((len(couples), 3), np.inf)  # the impact's time (s) and speed (m/s); that other time

    def note_impacts(self, time: float, couples: np.ndarray, speeds: Array) -> None:
        for couple in np.unique(couples[np.isinf(self._records[couples, 0])]).tolist():
            self._records[couple, :2] = time, speeds[couples == couple].max()

    def note_sinking(self, time: float, couples: np.ndarray) -> None:
        self._records[couples, 2] = np.minimum(self._records[couples, 2], time)

    def findings(self) -> list[Finding]:
        cause = "their materials are too hard for the overlap to be followed, so the contact is "
        cause += "softened" if self._softens else "rigid"
        remedy = "give one of them the Material of the fender or buffer that takes the blow"
        if self._contact == "nonsmooth":
            cause, remedy = "a nonsmooth contact is rigid", f"give contact='smooth', and {remedy}"
        texts = [
            f"At t = {self._records[couple, 0]:.4g} s {self._names(couple)} collided at "
            f"{self._records[couple, 1]:.3g} m/s. This impact, like their later ones, is not resolved: {cause}. The "
            "rebound follows the restitution, but the duration and the peak force are not physical, nor are the "
            f"joints' reactions meanwhile. If you need those, {remedy}."
            for couple in self._in_order(0)
        ]
        if len(texts) > _MOST_NAMED:
            texts[_MOST_NAMED:] = [
                f"More than {_MOST_NAMED} pairs of solids had an impact that is not resolved. Only the first are named."
            ]
        texts += [
            f"At t = {self._records[couple, 2]:.4g} s {self._names(couple)} were pressed far deeper into each other "
            "than their materials allow. A hard contact gives way where a body is pressed by thousands of times its "
            "own weight: make that body an Obstacle, or a part of the heavy one. Or did they start inside each other?"
            for couple in self._in_order(2)[:_MOST_NAMED]
        ]
        return [Finding(text, warns=True) for text in texts]

    def state(self) -> State:
        return {"contact_impacts": self._records.copy()}

    def restore(self, state: State) -> None:
        self._records[:] = state.get("contact_impacts", np.inf)

    def _in_order(self, column: int) -> list[int]:
        """The couples that have a time in this column, from the earliest, and one more than can be named."""
        times = self._records[:, column]
        return np.argsort(times, kind="stable")[: min(np.isfinite(times).sum(), _MOST_NAMED + 1)].tolist()

    def _names(self, couple: int) -> str:
        return " and ".join(solid.title for solid in self._couples[couple])
