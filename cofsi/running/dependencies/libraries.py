"""Tell a user's own modules, which count by their content, from libraries, which count by name and version."""

import importlib.metadata
import importlib.util
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path

_OURS = ("cofsi", "cofsi_chrono", "cofsi_exudyn", "cofsi_moordyn")  # also where they are run from a checkout


def is_library(module: str | None, file: str | None = None) -> bool:
    """Whether a module is a library, by its name and by its file if that is known. Imports nothing."""
    package = str(module).partition(".")[0]
    if package == "__main__" or module is None:
        return False
    if package in _OURS:
        return True
    file = file or getattr(sys.modules.get(package), "__file__", None) or _origin(package)
    return is_installed(file) if file and file not in ("built-in", "frozen") else package in sys.stdlib_module_names


@cache
def is_installed(file: str) -> bool:
    """Whether a file belongs to Python or to an installed package."""
    path = Path(file).resolve()
    roots = (Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib"))
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(map(path.is_relative_to, roots))


@cache
def version(package: str) -> str | None:
    """The version of a top-level package, or None for a part of Python."""
    if package in sys.stdlib_module_names:
        return None
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    # Slow, and needed only where the distribution has another name.
    names = sorted(set(importlib.metadata.packages_distributions().get(package, ())))
    return ", ".join(map(importlib.metadata.version, names)) or "of unknown version"


def _origin(package: str) -> str | None:
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(package):
            return spec.origin or next(iter(spec.submodule_search_locations or ()), None)
    return None
