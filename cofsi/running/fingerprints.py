"""Fingerprints of the user's functions, by which a checkpoint can tell later whether they have changed."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from cofsi.running.dependencies import Dependencies, changes, dependencies
from cofsi.running.dependencies.record import ABSENT, CODE, NONE, Change, has_parts, is_same, owner_of
from cofsi.running.description import sample

_INTERVALS = 200  # of a run, in each of which a motion's values are summed
_CHECKS = 7  # times at which a motion must keep its values
_TOLERANCE = 1e-10  # of the greatest sum: values differ in their last digits between machines


class CodeFingerprint:
    """The fingerprint of a control law or a force element: its code, and all that this refers to.

    A value that the run itself changes, such as a log or a cache, does not count as a change.
    """

    def __init__(self, function: Callable[..., object], noun: str, store: str) -> None:
        """For messages: the `noun` is "law" or "element", and a checkpoint holds its `store`, "memory" or "state"."""
        self.function, self._start, self._noun, self._store = function, dependencies(function, noun), noun, store
        # What earlier parts of the run have changed: values, containers that have gained or lost items, and files.
        self._mutated: dict[str, Any] = {}  # with the value that each had at first
        self._grown, self._written = set[str](), set[str]()

    def record(self) -> dict[str, Any]:
        """The dependencies at the start, and the present values of those that have changed since."""
        start, now = self._start, dependencies(self.function, self._noun)
        for change in changes(Dependencies(start.values), Dependencies(now.values)):
            label, owner = change.label, owner_of(change.label, now.values)
            is_item = owner is not None and label[len(owner)] == "[" and change.is_growth
            if owner and is_item:
                self._grown.add(owner)
            if change.is_setting or not is_item:
                self._mutated.setdefault(label, change.old)
        self._written |= {path for path, content in start.files.items() if now.files.get(path) != content}
        return {
            "start": asdict(start),
            "mutated": {label: (first, now.values.get(label, ABSENT)) for label, first in self._mutated.items()},
            "grown": {label: _items(now, label) for label in sorted(self._grown)},
            "written": sorted(self._written),
        }

    def resume(self, record: dict[str, Any], *, continues: bool) -> tuple[list[str], list[str]]:
        """The changes since a `record`, and warnings of what cannot be compared, both in words."""
        old, new, noun = Dependencies(**record["start"]), self._start, self._noun
        self._mutated = {label: first for label, (first, _) in record["mutated"].items()}
        self._grown, self._written = set(record["grown"]), set(record["written"])
        found = list(changes(old, new, self._mutated, self._grown))
        unknown = list(dict.fromkeys(old.unknown + new.unknown))
        if new.reads_files and not new.files:
            unknown.append(f"the {noun} reads a file whose name it computes")
        if old.versions["Python"] != new.versions["Python"]:
            found = [change for change in found if not (_is_code(change.old) and _is_code(change.new))]
            unknown.append(f"the {noun}'s code was compiled by Python {old.versions['Python']}")
        warnings = [f"{why}, so a change of it would go unnoticed. If there was one, start afresh." for why in unknown]
        warnings += [
            f"the {noun} began with {name} {number}, and now has {new.versions[name]}. If that matters, start afresh."
            for name, number in old.versions.items()
            if name != "Python" and new.versions.get(name, number) != number
        ]
        if lost := self._lost_state(old, record, continues):
            warnings.append(
                f"{lost[0]}. The {noun} changes that as it runs, and a checkpoint holds only its `{self._store}`, so "
                f"the result may not be that of an unbroken run. Keep all that the {noun} changes in `{self._store}`."
            )
        files = [path for path, content in old.files.items() if new.files.get(path) != content]
        edited = [f"the file '{path}' has changed" for path in files if path not in self._written]
        return [*map(str, found), *edited], warnings

    def _lost_state(self, old: Dependencies, record: dict[str, Any], continues: bool) -> list[str]:
        """What the law reads and has changed, and no longer has the value that it had at the checkpoint.

        A run that has ended loses nothing by that, as long as such a value is what it was at first.
        """
        lost = []
        for label, (first, then) in record["mutated"].items():
            is_made_on_demand = first in (ABSENT, NONE) and has_parts(then)
            now = self._start.values.get(label, ABSENT)
            is_made_on_demand |= first == now == ABSENT and owner_of(label, self._start.values) in self._grown
            if not (is_made_on_demand or is_same(then, now) or (not continues and is_same(first, now))):
                lost.append(str(Change(f"at the checkpoint {label}", then, now)))
        for label, then in record["grown"].items():
            if continues and label in old.histories and then != _items(self._start, label):
                lost.append(f"{label} had other items at the checkpoint")
        return lost


class SeriesFingerprint:
    """The fingerprint of a function of time: its values so far, about one for each time step, so as to miss no pulse.

    The values are kept as sums over intervals, with uneven weights, so that a pulse cannot move within one unnoticed.
    """

    def __init__(self, function: Callable[[float], float], start: float, until: float) -> None:
        self._function, self._start, self._interval = function, start, (until - start) / _INTERVALS
        self._spacing, self._count, self._sums = 0.0, 0, np.zeros(_INTERVALS)
        self._checks = {time: sample(function, time) for time in np.linspace(start, until, _CHECKS).tolist()}
        self._is_steered = False

    def record(self, time: float, step: float) -> dict[str, Any]:
        """The fingerprint up to `time`, for a run with time steps of about `step` (s)."""
        if time > self._start and not self._is_steered:
            # A function that a law or the script changes does not depend on time alone, so its past is unknown.
            self._is_steered = any(sample(self._function, at) != value for at, value in self._checks.items())
        if self._is_steered:
            self._count, self._sums = 0, np.zeros(_INTERVALS)
        elif time > self._start:
            self._spacing = self._spacing or step
            count = math.floor((time - self._start) / self._spacing)
            self._sums += self._summed(self._count, count, self._spacing, self._interval)
            self._count = count
        return {"spacing": self._spacing, "count": self._count, "interval": self._interval, "sums": self._sums.tolist()}

    def change(self, record: dict[str, Any]) -> str | None:
        """How the function differs from a `record`, in words, or None."""
        old, interval = np.array(record["sums"]), record["interval"]
        new = self._summed(0, record["count"], record["spacing"], interval)
        if not (differs := np.abs(new - old) > _TOLERANCE * np.abs(old).max()).any():
            return None
        first = self._start + interval * differs.argmax()
        return f"has other values between t = {first:.4g} and {first + interval:.4g} s"

    def _summed(self, first: int, end: int, spacing: float, interval: float) -> np.ndarray:
        sums = [0.0] * _INTERVALS
        for number in range(first + 1, end + 1):
            value = sample(self._function, self._start + number * spacing) or 0.0
            sums[min(int(number * spacing / interval), _INTERVALS - 1)] += (2 + math.sin(number)) * value
        return np.array(sums)


def _items(found: Dependencies, container: str) -> list[Any]:
    """The items of a list that the law reads back. Of a mere log or cache nothing need be kept."""
    labels = found.values if container in found.histories else ()
    return [found.values[label] for label in labels if label.startswith(f"{container}[")]


def _is_code(value: object) -> bool:
    return isinstance(value, str) and value.startswith(CODE)
