"""A run's model and settings as plain values, which a checkpoint keeps so that a change can be named."""

import dataclasses
import hashlib
import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from cofsi.inputs import values
from cofsi.model import Actuator, Beam, Body, Ground, Mesh, Model
from cofsi.model.bodies import mention

Description = dict[str, Any]

_SAMPLES = 500  # of a function of time
_INCIDENTAL = {"device", "threads"}  # a run may go on with other hardware


def describe(model: Model, settings: Mapping[str, object], horizon: float) -> Description:
    """Each part's arguments by their names. Functions are sampled up to the time `horizon` (s)."""
    times = horizon * np.sort(np.append(np.arange(_SAMPLES - 1) * (math.sqrt(5) - 1) / 2 % 1, 1))
    parts: dict[str, dict[str, Any]] = {}
    defaults: dict[str, list[str]] = {}
    for part in model.parts:
        kind = type(part).__name__
        title = f"{kind} {part.name!r}" if hasattr(part, "name") else kind
        title += f" {sum(known.split()[0] == kind for known in parts) + 1}" * (title in parts)
        parts[title], defaults[title] = _flattened(_arguments(part), times)
    whole = [("gravity", model.gravity, False), ("acceleration", model.acceleration, False)]
    whole.append(("contact", model.contact, False))
    parts["Model"], defaults["Model"] = _flattened(iter(whole), times)
    parts["run"], defaults["run"] = _flattened(((name, value, False) for name, value in settings.items()), times)
    return {"parts": parts, "defaults": defaults, "times": times.tolist()}


def fingerprint(function: Callable[..., object]) -> dict[str, object]:
    """Its code, and the numbers that it refers to."""
    return {label: value for label, value, _ in _law(function, "it")}


Entries = Iterator[tuple[str, object, bool]]  # a label, its value, and whether that is the default


@cache
def _parameters(kind: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(kind).parameters


def _arguments(thing: Any) -> Entries:
    if isinstance(thing, Mesh):
        # By its content, so that the file may be moved.
        moments = thing._moments
        yield from (("scale", thing.scale, False), ("offset", thing.offset, False), ("volume", moments.volume, False))
        yield "moments", np.append(moments.centroid, moments.covariance), False
        return
    kind: Any = type(thing)
    if isinstance(thing, Actuator):
        yield from (("link", thing.link.name, False), ("rate", thing.rate, False), ("limits", thing.limits, False))
        yield from _law(thing.law, "law")
        return
    for field in dataclasses.fields(thing):
        if field.name not in _INCIDENTAL and field.name != "name":
            value, parameter = getattr(thing, field.name), _parameters(kind).get(field.name)
            is_plain = isinstance(value, str | float | int | tuple | None)
            yield field.name, value, is_plain and parameter is not None and value == parameter.default


def _law(law: Any, label: str) -> Entries:
    """A law cannot be sampled without its inputs. It counts by its text, and by the numbers that it refers to."""
    known: dict[str, Any] = dict(getattr(getattr(law, "__self__", law), "__dict__", {}))
    if isinstance(law, partial):
        known |= {**law.keywords, **{f"argument {place}": value for place, value in enumerate(law.args)}}
        law = law.func
    function = law if inspect.isroutine(law) else type(law).__call__
    with suppress(OSError, TypeError):  # typed at a prompt, or compiled
        known |= {name: parameter.default for name, parameter in inspect.signature(function).parameters.items()}
        referred = inspect.getclosurevars(function)
        known |= {**referred.globals, **referred.nonlocals}
        text = " ".join(re.sub(r"#.*", "", inspect.getsource(function)).split())
        yield label, f"code {hashlib.sha256(text.encode()).hexdigest()[:8]}", False
    for name, value in known.items():
        if values.is_number(value) and math.isfinite(value):
            yield f"{label}'s {name}", value, False


def _flattened(entries: Entries, times: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    flat: dict[str, Any] = {}
    defaults: list[str] = []

    def take(label: str, value: Any, is_default: bool) -> None:
        if is_default:
            defaults.append(label)
        if isinstance(value, Body | Ground):
            flat[label] = mention(value)
        elif isinstance(value, Beam):
            flat[label] = value.name
        elif callable(value):
            flat[label] = {"samples": [_sample(value, time) for time in times.tolist()]}
        elif dataclasses.is_dataclass(value):
            flat[label] = type(value).__name__
            for name, *rest in _arguments(value):
                take(f"{label}.{name}", *rest)  # type: ignore[arg-type]
        elif isinstance(value, tuple) and any(map(dataclasses.is_dataclass, value)):
            for place, item in enumerate(value):
                take(f"{label}[{place}]", item, False)
        elif isinstance(value, tuple) and value and isinstance(value[0], tuple) and isinstance(value[0][0], str):
            for name, item in value:
                take(f"{label}[{name!r}]", item, False)
        else:
            flat[label] = np.asarray(value).tolist()

    for entry in entries:
        take(*entry)
    return flat, defaults


def _sample(function: Callable[[float], float], time: float) -> float | None:
    try:
        value = float(function(time))
    except Exception:  # the run itself reports that, when it comes to this time
        return None
    return value if math.isfinite(value) else None
