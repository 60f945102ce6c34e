"""Defer Ctrl-C, SIGTERM and SIGHUP to the end of the time step, so that a checkpoint can be written."""

import signal
import threading
from types import FrameType
from typing import Any

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Interrupts:
    """A context manager that records a signal in `caught` instead of acting on it. A second Ctrl-C acts at once."""

    def __init__(self) -> None:
        self.caught: int | None = None
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> "Interrupts":
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # None means a handler installed outside Python, which could not be restored.
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._catch)
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def deliver(self) -> None:
        """If a signal was caught, call the program's own handler, and stop as the signal would have."""
        if self.caught is not None:
            if callable(handler := self._handlers[self.caught]):
                handler(self.caught, None)
            raise KeyboardInterrupt if self.caught == signal.SIGINT else SystemExit(128 + self.caught)

    def _catch(self, number: int, frame: FrameType | None) -> None:
        if self.caught == number == signal.SIGINT:
            raise KeyboardInterrupt
        self.caught = number
