"""Atomic file writes, and HDF5 files that carry the format version."""

import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from cofsi.errors import ModelError

# Raise the version only for a change that an older cofsi would misread, and keep reading every older one.
FORMAT_VERSION = 1
PARTIAL = ".partial"
CHUNK_ROWS = 65536

# Windows neither replaces nor removes a file that is open, as it is for a moment in `load`, an indexer or a virus
# scanner. These are its ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION.
_HELD_OPEN = (5, 32, 33)
_RETRY_DELAYS = tuple(0.01 * 2**attempt for attempt in range(10))  # s, about ten in all


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[BinaryIO]:
    """Write a file that replaces `path` atomically. With `durable`, it is flushed to disk (fsync) before it does."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        with partial.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        _with_retries(lambda: partial.replace(path))
        if durable:
            sync(path.parent)
    except OSError as error:
        if error.errno and not error.filename:  # a failed write does not say which file it was
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomic(path: Path, data: bytes, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as file:
        file.write(data)


def remove(path: Path) -> None:
    _with_retries(lambda: path.unlink(missing_ok=True))


def remedy(error: OSError) -> str:
    """What to do about a file that cannot be written, as the start of a sentence."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space"
    if isinstance(error, PermissionError):
        return f"Close any program that has '{error.filename2 or error.filename}' open, check the permissions"
    return "Check the disk"


def _with_retries(change: Callable[[], object]) -> None:
    """Retry while another program has the file open on Windows. A `PermissionError` on other systems is final."""
    for delay in _RETRY_DELAYS:
        try:
            change()
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _HELD_OPEN:
                raise
        time.sleep(delay)
    change()


def sync(path: Path) -> None:
    """Flush a file or a folder's entries to disk (fsync), where the system supports that."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def refuse_newer(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        fault = f"'{path}' has format version {version}, and this cofsi reads versions up to {FORMAT_VERSION}."
        raise ModelError(f"{fault} Upgrade cofsi to open it.")


@contextmanager
def creating(path: Path, content: str, *, durable: bool = False) -> Iterator[h5py.File]:
    """A new HDF5 file, which appears at `path` atomically on exit. `content` names the kind of file."""
    # Built in memory: the HDF5 library does not recover from a full disk, while a plain write fails cleanly.
    with h5py.File(uuid.uuid4().hex, "w", driver="core", backing_store=False) as file:
        file.attrs["format"] = f"cofsi {content}"
        file.attrs["format_version"] = FORMAT_VERSION
        yield file
        file.flush()
        image = file.id.get_file_image()
    write_atomic(path, image, durable=durable)


def holds(path: Path, content: str) -> bool:
    """Whether `path` is a cofsi file with this content, in any format version."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) == f"cofsi {content}"
    except OSError:
        return False


@contextmanager
def reading(path: Path, content: str) -> Iterator[h5py.File]:
    """Open a file that `creating` made. Raises `ModelError` for a foreign, damaged or newer one."""
    sys.audit("open", path, "rb", os.O_RDONLY)  # as Python's own `open` does, so that a sweep knows what its case reads
    try:
        # Files are never changed in place, so they need no lock, which many cluster file systems lack.
        with h5py.File(path, "r", locking=False) as file:
            if str(file.attrs.get("format")) != f"cofsi {content}":
                raise ModelError(f"'{path}' is not a cofsi {content} file. Give the folder that was a run's `out`.")
            refuse_newer(path, file.attrs["format_version"])
            yield file
    except FileNotFoundError:
        raise
    except (OSError, KeyError) as error:
        raise ModelError(f"'{path}' is damaged or unreadable ({error}). Copy it again or repeat the run.") from error


def storable(text: str) -> str:
    """`text` with the characters that HDF5 refuses (NUL, undecodable bytes of a file name) escaped."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


def write_texts(group: h5py.Group, name: str, texts: Iterable[str]) -> None:
    """Users' names are stored as data, never as HDF5 paths, in which slashes and dots have a meaning."""
    group.create_dataset(name, data=np.array([storable(text) for text in texts], object), dtype=h5py.string_dtype())


def read_texts(group: h5py.Group, name: str) -> list[str]:
    return list(group[name].asstr()[()])


def write_array(group: h5py.Group, name: str, array: NDArray[Any], unit: str | None = None) -> None:
    """Store an array without loss. Large ones are compressed column by column, so constant columns cost nothing."""
    if array.size < 1024:
        dataset = group.create_dataset(name, data=array)
    else:
        chunks = (min(len(array), CHUNK_ROWS),) + (1,) * (array.ndim - 1)
        packing = {"chunks": chunks, "shuffle": True, "compression": "gzip", "compression_opts": 1, "rdcc_nbytes": 1}
        dataset = group.create_dataset(name, array.shape, array.dtype, **packing)
        # Column by column and bypassing the chunk cache, or the array would be in memory three times.
        for column in np.ndindex(array.shape[1:]):
            dataset[(slice(None), *column)] = array[(slice(None), *column)]
    if unit is not None:
        dataset.attrs["unit"] = unit
