"""Find the installed engines through their entry points."""

from contextlib import suppress
from importlib import metadata
from typing import Any

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.interfaces import Engine, Mechanics, Moorings

_PREFERRED = ("chrono", "exudyn", "moordyn")


def mechanics_engine(name: str) -> Engine[Mechanics]:
    """The multibody engine of this name. "auto" is Chrono where it imports, and else Exudyn."""
    return _find("cofsi.mechanics", name)[1]


def mechanics_name(name: str) -> str:
    """The name of the engine that `mechanics_engine` gives."""
    return _find("cofsi.mechanics", name)[0]


def moorings_engine() -> Engine[Moorings]:
    return _find("cofsi.moorings", "auto")[1]


def installed_engines() -> list[str]:
    """The names of the multibody engines that can run here."""
    names = []
    for name in sorted({entry.name for entry in metadata.entry_points(group="cofsi.mechanics")}):
        with suppress(ModelError):
            mechanics_engine(name)
            names.append(name)
    return names


def _find(group: str, name: str) -> tuple[str, Engine[Any]]:
    entries = {entry.name: entry for entry in metadata.entry_points(group=group)}
    if not entries:
        raise ModelError(f"No engine is registered under {group!r}. Install cofsi with pip, which registers them.")
    name = arguments.choice("run", "engine", name, ("auto", *sorted(entries)))
    problems = []
    for candidate in [known for known in _PREFERRED if known in entries] if name == "auto" else [name]:
        engine: Engine[Any] = entries[candidate].load()
        try:
            engine.check()
        except ModelError as problem:
            problems.append(str(problem))
        else:
            return candidate, engine
    raise ModelError("\n".join(problems))
