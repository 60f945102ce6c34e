"""Say in words how the descriptions of two runs differ."""

from typing import Any

import numpy as np

from cofsi.running.dependencies.record import shown
from cofsi.running.description import Description

_MOST_NAMED = 4
_TOLERANCE = 1e-10  # computed values, such as an inertia, differ in their last digits between machines


def listed(found: list[str]) -> str:
    """The first few of some changes, for a message."""
    return "; ".join(found[:_MOST_NAMED] + [f"{len(found) - _MOST_NAMED} more"] * (len(found) > _MOST_NAMED))


def differences(old: Description, new: Description) -> list[str]:
    """The differences between two descriptions, each in words."""
    before, after = old["parts"], new["parts"]
    found = [f"{title} is gone" for title in before if title not in after]
    found += [f"{title} is new" for title in after if title not in before]
    if not found:
        found += [f"{one} came before {other}" for one, other in zip(before, after, strict=True) if one != other][:1]
    for title in (title for title in after if title in before):
        replaced: list[str] = []
        for label in dict.fromkeys([*before[title], *after[title]]):
            one, other = before[title].get(label), after[title].get(label)
            # An argument that a later release has added is no change while it is left alone.
            unknown = label not in before[title] and label in new["defaults"][title]
            # Nor is a table that a later release no longer takes from a file.
            unknown |= label not in after[title] and "file's " in label
            # cofsi 0.1 kept a MoorDyn file's FAILURE rows only as the lines' breaking tensions.
            had_failures = any(each.startswith("_failures") for each in before[title])
            unknown |= label.startswith("_failures[") and not had_failures
            if not (unknown or _is_same(one, other) or label.startswith(tuple(replaced))):
                found.append(f"{title}: {label} {_change(one, other, old['times'])}")
                replaced += [f"{label}.", *([label.replace("_file", "file's ")] * label.endswith("_file"))]
    return found


def _unequal(one: Any, other: Any) -> np.ndarray:
    first, second = np.array(one, float), np.array(other, float)
    return ~np.isclose(first, second, 0, _TOLERANCE * np.nan_to_num(np.abs(first)).max(initial=0), equal_nan=True)


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        one, other = one["samples"], other["samples"]
    try:
        return bool(one == other or (np.shape(one) == np.shape(other) and not _unequal(one, other).any()))
    except (TypeError, ValueError):
        return False


def _change(one: Any, other: Any, times: list[float]) -> str:
    if isinstance(one, dict) and isinstance(other, dict):
        index = int(_unequal(one["samples"], other["samples"]).argmax())
        return f"at t = {times[index]:.4g} s {_change(one['samples'][index], other['samples'][index], times)}"
    return f"was {shown(one)} and is now {shown(other)}"
