"""When rows and frames are due. Recording never shortens a step, so it cannot change the run."""

import math

import numpy as np

from cofsi.coupling.exchange import Exchange
from cofsi.records import Array, State, round_down
from cofsi.results import ResultWriter

_DEFAULT_FRAMES = 100
_DEFAULT_FRAME_BYTES = 500e6  # of all frames together, which may have to fit in memory
_PARTICLE_BYTES = 52


def default_frames(until: float, particles: float) -> float:
    """An interval that gives 100 to 250 frames, or fewer if they would be large."""
    affordable = _DEFAULT_FRAME_BYTES / (_PARTICLE_BYTES * max(particles, 1)) / 2.5
    return round_down(until / max(min(_DEFAULT_FRAMES, affordable), 1))


class Recording:
    """Rows are interpolated between steps to even times. A frame shows the first step at or after its time."""

    def __init__(
        self, exchange: Exchange, writer: ResultWriter, start: float, until: float, sample: float, frames: float
    ) -> None:
        self._exchange, self._writer = exchange, writer
        # A run that an earlier release began goes on with the channels that it has.
        self._kept = np.array([exchange.channels.index(channel) for channel in writer.channels], int)
        self._start, self._until, self._sample, self._frames = start, until, sample, frames
        # What summing steps may lose.
        self._slack = 1e-6 * min(exchange.fluid.sample_interval() / 10, sample, until - start)
        self._rows, self._last_frame = 0, -math.inf
        self._next_row, self._next_frame = start, start if frames else math.inf
        self._earlier: tuple[float, Array] | None = None
        self._closing: State | None = None

    def state(self) -> State:
        """At the end it is that before the last row and frame, which a longer run would not have."""
        then, earlier = self._earlier or (math.nan, np.empty(0))
        return self._closing or {
            "counts": np.array([self._rows, self._writer.frame_count]),
            "times": np.array([then, self._last_frame]),
            "earlier": earlier.copy(),
        }

    def restore(self, state: State) -> None:
        self._rows, (then, self._last_frame) = int(state["counts"][0]), state["times"].tolist()
        self._earlier = None if math.isnan(then) else (then, state["earlier"].copy())
        self._next_row = self._after(-math.inf, self._start + self._rows * self._sample)
        if self._frames and self._last_frame >= 0:
            self._next_frame = self._after(-math.inf, self._frame_after(self._last_frame))

    def has_reached(self, time: float) -> bool:
        return self._exchange.time >= time - self._slack

    def before_step(self, step: float) -> None:
        now = self._exchange.time
        if now + step >= self._next_row - self._slack and (self._earlier is None or self._earlier[0] != now):
            self._earlier = now, self._exchange.sample()[self._kept]

    def after_step(self) -> None:
        now = self._exchange.time
        if self.has_reached(self._until):
            self._closing = self.state()
        if self.has_reached(self._next_row):
            values = self._exchange.sample()[self._kept]
            then, earlier = self._earlier or (now - 1, values)
            while self.has_reached(self._next_row):
                back = max(now - self._next_row, 0) / (now - then)
                self._writer.add_row(self._next_row, values + back * (earlier - values))
                self._rows += 1
                self._next_row = self._after(self._next_row, self._start + self._rows * self._sample)
            self._earlier = now, values
        if self.has_reached(self._next_frame):
            self._writer.add_frame(self._exchange.frame())
            self._last_frame, self._next_frame = now, self._after(now, self._frame_after(now))

    def add_last_frame(self) -> None:
        if self._frames and self._last_frame < self._exchange.time:
            self._writer.add_frame(self._exchange.frame())

    def _frame_after(self, time: float) -> float:
        return self._start + (math.floor((time - self._start + self._slack) / self._frames) + 1) * self._frames

    def _after(self, done: float, following: float) -> float:
        """The end of the run is always recorded, and nothing after it."""
        if done >= self._until - self._slack:
            return math.inf
        return following if following < self._until - self._slack else self._until
