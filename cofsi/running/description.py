"""A run's model and settings as plain values, which a checkpoint keeps so that a change can be named."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from cofsi.loads.force import Force
from cofsi.loads.take_off import TakeOff
from cofsi.model import Actuator, AirChamber, Beam, Body, ChronoObjects, Ground, Joint, Mesh, Model, SpringDamper
from cofsi.model.model_data import ElementPart
from cofsi.model.parts.bodies import mention
from cofsi.running.dependencies.contents import INCIDENTAL, file_contents

Description = dict[str, Any]

_SAMPLES = 500  # of a function of time


def describe(model: Model, settings: Mapping[str, object], horizon: float) -> Description:
    """Each part's arguments by name. Functions of time are sampled up to `horizon` (s), and control laws left out."""
    times = horizon * np.sort(np.append(np.arange(_SAMPLES - 1) * (math.sqrt(5) - 1) / 2 % 1, 1))
    parts: dict[str, dict[str, Any]] = {}
    defaults: dict[str, list[str]] = {}
    for title, part in titled(model).items():
        parts[title], defaults[title] = _flattened(_arguments(part), times)
    options = [(name, getattr(model, name), False) for name in ("gravity", "acceleration", "contact")]
    options.append(("engine_step", model.engine_step, model.engine_step is None))
    parts["Model"], defaults["Model"] = _flattened(options, times)
    parts["run"], defaults["run"] = _flattened(((name, value, False) for name, value in settings.items()), times)
    return {"parts": parts, "defaults": defaults, "times": times.tolist()}


def functions_of_time(model: Model) -> dict[str, Callable[[float], float]]:
    """The motions and winds, by their parts' titles and their labels."""
    found: dict[str, Callable[[float], float]] = {}
    for title, part in titled(model).items():
        found |= {f"{title}: {label}": value for label, value, _ in _leaves(_arguments(part)) if callable(value)}
    return found


def user_code(settings: Any) -> dict[str, tuple[Any, str, str]]:
    """The users' objects in a fluid model's settings by their titles, each with its noun and what holds its state.

    Those two words are the metadata "code" of the field that lists them.
    """
    found = {}
    for field in dataclasses.fields(settings) if dataclasses.is_dataclass(settings) else ():
        for index, each in enumerate(getattr(settings, field.name) or () if "code" in field.metadata else ()):
            found[f"{field.name}[{index}], {type(each).__name__}"] = (each, *field.metadata["code"])
    return found


def titled(model: Model) -> dict[str, Any]:
    """The model's parts, by what a message calls them."""
    parts: dict[str, Any] = {}
    for part in model.parts:
        kind = type(part).__name__
        title = f"{kind} {part.name!r}" if hasattr(part, "name") else kind
        title += f" {sum(known.split()[0] == kind for known in parts) + 1}" * (title in parts)
        parts[title] = part
    return parts


Entry = tuple[str, object, bool]  # a label, its value, and whether an older checkpoint may lack it
Entries = Iterator[Entry]


@cache
def _parameters(kind: Any) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(kind).parameters


def _arguments(part: Any) -> Entries:
    if isinstance(part, Mesh):
        # A mesh is described by its content, so that its file may be moved.
        moments = part.moments
        yield from (("scale", part.scale, False), ("offset", part.offset, False), ("volume", moments.volume, False))
        yield "moments", np.append(moments.centroid, moments.covariance), False
        yield from ((name, value, True) for name, value in file_contents(part).items())
        return
    if isinstance(part, Force):
        yield from (("at", part.at, False), ("states", part.states, False), ("outputs", part.outputs, False))
        return
    if isinstance(part, ElementPart | ChronoObjects) and not isinstance(part, TakeOff):
        return  # it is compared by its dependencies, as a control law is
    if isinstance(part, Actuator):
        yield from (("link", part.link.name, False), ("rate", part.rate, False), ("limits", part.limits, False))
        yield from ((name, value := getattr(part, name), not value) for name in ("states", "outputs", "implicit"))
        return
    for field in dataclasses.fields(part):
        if field.name not in INCIDENTAL and field.name != "name":
            value, parameter = getattr(part, field.name), _parameters(part.__class__).get(field.name)
            if "code" in field.metadata and value:  # compared by their dependencies, as control laws are
                value = tuple(type(each).__name__ for each in value)
            if isinstance(part, AirChamber) and callable(value):  # likewise
                value = "a function"
            is_plain = isinstance(value, str | float | int | tuple | None)
            default = parameter.default if parameter else 0 if field.name == "inertance" else inspect.Parameter.empty
            yield field.name, value, is_plain and value == default
    yield from ((f"file's {name}", value, True) for name, value in file_contents(part).items())


def _leaves(entries: Iterable[Entry]) -> Entries:
    """The entries with the arguments of nested parts spelt out."""
    for label, value, is_default in entries:
        if isinstance(value, Body | Ground):
            yield label, mention(value), is_default
        elif isinstance(value, Beam | Joint | SpringDamper):
            yield label, value.name, is_default
        elif dataclasses.is_dataclass(value) and not callable(value):
            yield label, type(value).__name__, is_default
            yield from _leaves((f"{label}.{name}", item, is_plain) for name, item, is_plain in _arguments(value))
        elif isinstance(value, tuple) and any(map(dataclasses.is_dataclass, value)):
            yield from _leaves((f"{label}[{index}]", item, False) for index, item in enumerate(value))
        elif isinstance(value, tuple) and value and isinstance(value[0], tuple) and isinstance(value[0][0], str):
            yield from _leaves((f"{label}[{name!r}]", item, False) for name, item in value)
        else:
            yield label, value, is_default


def _flattened(entries: Iterable[Entry], times: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    """The values by their labels, and the labels that an older checkpoint may lack."""
    flat: dict[str, Any] = {}
    defaults: list[str] = []
    for label, value, is_default in _leaves(entries):
        if is_default:
            defaults.append(label)
        if callable(value):
            flat[label] = {"samples": [sample(value, time) for time in times.tolist()]}
        else:
            flat[label] = np.asarray(value).tolist()
    return flat, defaults


def sample(function: Callable[[float], float], time: float) -> float | None:
    try:
        value = float(function(time))
    except Exception:  # the run itself reports that, when it comes to this time
        return None
    return value if math.isfinite(value) else None
