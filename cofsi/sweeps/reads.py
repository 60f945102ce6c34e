"""Record which files a case reads, from the audit events that Python raises when it opens one."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from cofsi.running.dependencies import file_digest
from cofsi.running.dependencies.libraries import is_installed

Files = dict[str, str | None]
"""The digest of each file by its path, or None for a file that the case tried to open and did not find."""

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib/", "/usr/share/")
_LIBRARY_FOLDERS = {"__pycache__", ".cache", ".config", ".matplotlib", "Caches"}
# HDF5, classic NetCDF, and the compiled code of Linux, macOS and Windows, which C libraries open unaudited.
_UNAUDITED_MAGIC = (b"\x89HDF", b"CDF", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"MZ")

_watch = threading.local()


@contextmanager
def files_read(named: Iterable[str]) -> Iterator[Files]:
    """A context manager whose dict, on exit, holds the files that were read but not written.

    `named` are files that the case names. They are included if their format is one that is opened without an event.
    """
    _install_hook()
    unaudited, folder = {path: file_digest(path) for path in named if _is_unaudited(path)}, os.getcwd()
    found: Files = {}
    _watch.read, _watch.written = read, written = dict[str, str | None](), set[str]()
    try:
        yield found
    finally:
        _watch.read = None
    found |= {path: content for path, content in unaudited.items() if file_digest(path) == content}
    for path, content in read.items():
        if path not in written and (content is None or os.path.exists(path)):
            # Relative to the working directory where it is inside that, so that a project may be moved.
            found[os.path.relpath(path, folder) if Path(path).is_relative_to(folder) else path] = content


@cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "os.rename") or (read := getattr(_watch, "read", None)) is None:
        return
    given = arguments[event == "os.rename"]
    if isinstance(given, int) or "\0" in (name := os.fsdecode(given)):
        return
    path = os.path.abspath(name)
    if event == "os.rename" or arguments[2] & (os.O_WRONLY | os.O_RDWR):
        _watch.written.add(path)
    elif arguments[1] and path not in read and _is_input(path):
        read[path] = None  # first, since taking the digest opens the file again
        read[path] = file_digest(path)


def _is_input(path: str) -> bool:
    """Whether a file is input data: not a module (tracked function by function), nor a system or library file."""
    cache_folder = os.environ.get("XDG_CACHE_HOME")
    return not (
        path.endswith((".py", ".pyc"))
        or path.startswith((*_SYSTEM, *([cache_folder] if cache_folder else [])))
        or _LIBRARY_FOLDERS.intersection(Path(path).parts)
        or is_installed(path)
        or path in sys.path
        or (os.path.exists(path) and not os.path.isfile(path))
    )


def _is_unaudited(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return file.read(4).startswith(_UNAUDITED_MAGIC)
    return False
