"""Keep two runs from writing into one folder at once."""

import errno
import os
import sys
import weakref
from contextlib import suppress
from pathlib import Path

from cofsi.errors import ModelError, SimulationError

if sys.platform != "win32":
    import fcntl

_NAME = ".lock"
_HOLDERS: weakref.WeakValueDictionary[Path, "Lock"] = weakref.WeakValueDictionary()


class Lock:
    """A folder's lock, released when its process dies. Within one process, as in a notebook, a newer run takes it."""

    def __init__(self, out: Path) -> None:
        self._path = out.resolve() / _NAME
        if earlier := _HOLDERS.get(self._path):
            earlier.release()
        descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666)
        self._close = weakref.finalize(self, os.close, descriptor)
        try:
            if sys.platform != "win32":
                fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # any other error is from a file system without locks
                self._close()
                remedy = "Stop that run, or choose another folder."
                raise ModelError(f"out='{out}' is being written by a run that is still in progress. {remedy}") from None
        _HOLDERS[self._path] = self

    @property
    def held(self) -> bool:
        return self._close.alive

    def require(self) -> None:
        if not self.held:
            raise SimulationError(f"A newer run has taken over '{self._path.parent}'. Continue with that one.")

    def release(self) -> None:
        if self.held:
            if sys.platform == "win32":  # Windows cannot remove an open file
                self._close()
            with suppress(OSError):
                self._path.unlink()
            self._close()
