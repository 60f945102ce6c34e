"""The progress bar of a run."""

import math
import sys
from datetime import timedelta
from time import monotonic

import rich.console
import rich.progress

REDRAW_SECONDS = 0.2
PLAIN_LINES = 10


class Progress:
    """Shows how far a run from `start` to `until` (s) has come, on standard error. Use it in a `with` block.

    `enabled=None` shows a bar on a terminal or in a notebook, and nothing elsewhere. `enabled=True` prints a few
    plain lines where no bar can be drawn, such as in a log file. A `transient` bar vanishes at the end.
    """

    def __init__(self, start: float, until: float, enabled: bool | None = None, *, transient: bool = False) -> None:
        self._start, self._until, self._time = start, until, start
        self._first: tuple[float, float] | None = None  # clock and fraction at the first update
        self._next_draw, self._lines_printed, self._enabled = 0.0, 0, False
        self._bar: rich.progress.Progress | None = None
        if enabled is False:
            return
        console = rich.console.Console(stderr=True)
        can_draw = console.is_jupyter or (console.is_terminal and not console.is_dumb_terminal)
        self._enabled = can_draw if enabled is None else enabled
        if self._enabled and can_draw:
            self._bar = rich.progress.Progress(
                rich.progress.TextColumn("{task.description}", markup=False),
                rich.progress.BarColumn(),
                rich.progress.TaskProgressColumn(),
                rich.progress.TimeElapsedColumn(),
                rich.progress.TextColumn("{task.fields[left]}", markup=False),
                console=console,
                refresh_per_second=4,
                transient=transient,
            )
            self._task = self._bar.add_task(self._position(), total=1.0, left="")

    def __enter__(self) -> "Progress":
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar.update(self._task, description=self._position(), completed=self._fraction(), left="")
            self._bar.stop()

    def status(self, text: str) -> None:
        """Say what happens before the next step, such as "compiling"."""
        if self._bar:
            self._bar.update(self._task, description=text, refresh=True)
        elif self._enabled:
            print(text, file=sys.stderr, flush=True)

    def update(self, time: float) -> None:
        """Note that the run has reached `time` (s). Cheap enough to call at every step."""
        if not self._enabled:
            return
        self._time = time
        now, fraction = monotonic(), self._fraction()
        if self._first is None:
            self._first = (now, fraction)
        if self._bar:
            if now >= self._next_draw:
                self._next_draw = now + REDRAW_SECONDS
                self._bar.update(self._task, description=self._position(), completed=fraction, left=self._left(now))
        elif (due := math.floor(fraction * PLAIN_LINES + 1e-9)) > self._lines_printed:
            self._lines_printed = due
            print(f"{fraction:4.0%}  {self._position()}  {self._left(now)}".rstrip(), file=sys.stderr, flush=True)

    def _fraction(self) -> float:
        span = self._until - self._start
        return min((self._time - self._start) / span, 1.0) if span > 0 else 1.0

    def _position(self) -> str:
        decimals = max(0, 2 - math.floor(math.log10(abs(self._until - self._start) or 1.0)))
        return f"t = {self._time:.{decimals}f} of {self._until:g} s"

    def _left(self, now: float) -> str:
        # The rate is counted from the first step, so that compiling does not spoil the estimate.
        fraction = self._fraction()
        if self._first is None or not self._first[1] < fraction < 1:
            return ""
        began, fraction_then = self._first
        seconds = (now - began) * (1 - fraction) / (fraction - fraction_then)
        return f"{timedelta(seconds=round(min(seconds, 1e9)))} left"
