"""A function's dependencies, and how two records of them differ."""

import hashlib
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

ABSENT, NONE = "absent", "None"
REST = "[...]"  # ends the label of all items of a large container but the first, whose value starts with their count
CODE = "code "  # starts the value of a function

_TOLERANCE = 1e-10  # computed values differ in their last digits between machines
_STEP = re.compile(r"[.\[]|'s ")


@dataclass
class Dependencies:
    """All that a function depends on, as JSON values, under labels such as "law's gains['heave']"."""

    values: dict[str, Any] = field(default_factory=dict)  # numbers, short lists of them, and texts
    versions: dict[str, str] = field(default_factory=dict)  # of Python and of the libraries
    files: dict[str, str] = field(default_factory=dict)  # the digest of each file that a text or a path names
    unknown: list[str] = field(default_factory=list)  # what cannot be compared, in words
    caches: list[str] = field(default_factory=list)  # containers that the code fills as it goes
    assigned: list[str] = field(default_factory=list)  # variables, attributes and items that the code sets
    histories: list[str] = field(default_factory=list)  # lists that the code appends to, and reads again
    remembers: bool = False  # whether a call may use what an earlier one has computed
    reads_files: bool = False  # whether the code calls one of the usual functions that read files


class Change(NamedTuple):
    label: str
    old: Any
    new: Any

    @property
    def is_growth(self) -> bool:
        """Whether items have come or gone, and not merely changed their values."""
        counts = {str(value).split()[0] for value in (self.old, self.new)} if self.label.endswith(REST) else set()
        return ABSENT in (self.old, self.new) or len(counts) > 1

    @property
    def is_setting(self) -> bool:
        """Whether this is one value under a name, which a user may well have given in place of a default."""
        return self.label.endswith("']") and not (has_parts(self.old) or has_parts(self.new))

    def __str__(self) -> str:
        return f"{self.label} was {shown(self.old)} and is now {shown(self.new)}"


def digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: str) -> str | None:
    """The digest of a file's content, or None if it cannot be read."""
    found = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while block := file.read(1 << 20):
                found.update(block)
    except (OSError, ValueError):
        return None
    return found.hexdigest()[:16]


def is_same(one: Any, other: Any) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(is_same, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float) and float in (type(one), type(other)):
        return math.isclose(one, other, rel_tol=_TOLERANCE)
    return bool(one == other)


def has_parts(value: object) -> bool:
    """Whether a value stands for an array, a container, an object or a function, and not for a number, flag or text."""
    return isinstance(value, list) or str(value).startswith(("array ", "a ", "an ", CODE))


def changes(
    old: Dependencies, new: Dependencies, ignored: Collection[str] = (), grown: Collection[str] = ()
) -> Iterator[Change]:
    """The outermost values that differ, but for those that the code fills in itself.

    The `ignored` labels do not count, nor do items that have come into the `grown` containers or gone from them.
    """
    caches, assigned = {*old.caches, *new.caches}, {*old.assigned, *new.assigned}
    labels = old.values | new.values
    for label in labels:
        one, other = old.values.get(label, ABSENT), new.values.get(label, ABSENT)
        if is_same(one, other) or label in ignored:
            continue
        change, owner = Change(label, one, other), owner_of(label, labels)
        if owner and not is_same(old.values.get(owner, ABSENT), new.values.get(owner, ABSENT)):
            continue
        is_cached = change.is_growth and (owner in grown or (owner in caches and not change.is_setting))
        is_made_on_demand = (one in (ABSENT, NONE) or other in (ABSENT, NONE)) and any(map(has_parts, (one, other)))
        if not (is_cached or (is_made_on_demand and label in assigned)):
            yield change


def owner_of(label: str, labels: Collection[str]) -> str | None:
    """The nearest of these labels that this one is an attribute or an item of, or that is a function that uses it."""
    starts = (label[: step.start()] for step in reversed(list(_STEP.finditer(label))))
    return next((start for start in starts if start in labels), None)


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(shown, value))})"
    return "a function" if isinstance(value, dict) else f"{value:.12g}" if isinstance(value, float) else str(value)
