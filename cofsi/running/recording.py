"""Records rows, extremes and frames. Recording never shortens a time step, so it cannot change the run."""

import math
from time import monotonic

import numpy as np

from cofsi.coupling.exchange import Exchange
from cofsi.coupling.series import Series, Step
from cofsi.records import Array, State, round_down
from cofsi.results import ResultWriter
from cofsi.results.extremes import Extremes

_DEFAULT_FRAMES = 100
_DEFAULT_FRAME_BYTES = 500e6  # of all frames together, which may have to fit in memory
_PARTICLE_BYTES = 52
# Sub-steps, and wall time, after which their channels are evaluated. More would live long enough to set off Python's
# full garbage collection, which costs more than the larger batch saves.
_BATCH, _BATCH_SECONDS = 64, 0.5


def default_frames(until: float, particles: float) -> float:
    """An interval that gives 100 to 250 frames, or fewer if they would be large."""
    affordable = _DEFAULT_FRAME_BYTES / (_PARTICLE_BYTES * max(particles, 1)) / 2.5
    return round_down(until / max(min(_DEFAULT_FRAMES, affordable), 1))


class Recording:
    """Rows are interpolated between sub-steps to even times. A frame shows the first step at or after its time."""

    def __init__(
        self, exchange: Exchange, writer: ResultWriter, start: float, until: float, sample: float, frames: float
    ) -> None:
        self._exchange, self._writer = exchange, writer
        # A run that an earlier release began continues with the channels that it has.
        self._kept = np.array([exchange.channels.index(channel) for channel in writer.channels], int)
        self._start, self._until, self._sample, self._frames = start, until, sample, frames
        # The tolerance of times, s, for the rounding error of summed time steps.
        self._tolerance = 1e-6 * min(exchange.fluid.sample_interval() / 10, sample, until - start)
        self._rows, self._last_frame = 0, -math.inf
        self._next_row, self._next_frame = start, start if frames else math.inf
        self._before, self._pending, self._waiting, self._due = exchange.present(), list[Step](), 0, 0.0
        # The last sample that has been recorded, and then those that have not.
        self._samples = self._evaluated([self._before])
        self._extremes = Extremes.of(start, len(self._kept))
        self._closing: State | None = None

    def begin(self, state: State | None = None) -> None:
        """Record the start, or continue from a checkpoint's `state`."""
        if state:
            self._restore(state)
        self._note_the_end()
        self._record()
        self._add_frame()

    def state(self) -> State:
        """The state for a checkpoint: at the end, that before the last rows and frame, which a longer run lacks."""
        self.flush()
        return self._closing or self._state()

    def has_reached(self, time: float) -> bool:
        return self._exchange.time >= time - self._tolerance

    def after_step(self) -> None:
        step = self._exchange.last_step()
        if self.has_reached(self._until):
            self.flush()
        self._pending.append(step)
        self._waiting += len(step.sub_steps) or 1
        if self._waiting >= _BATCH or self.has_reached(self._until) or monotonic() >= self._due:
            self.flush()
        self._add_frame()

    def flush(self) -> None:
        """Give the writer the rows and the extremes of all steps so far."""
        if steps := self._pending:
            self._pending, self._waiting = [], 0
            self._samples, self._before = _joined(self._samples, self._evaluated(steps)), steps[-1]
            if steps[-1].time >= self._until - self._tolerance:
                self._note_the_end()
            self._record()
            self._due = monotonic() + _BATCH_SECONDS

    def add_last_frame(self) -> None:
        if self._frames and self._last_frame < self._exchange.time:
            self._writer.add_frame(self._exchange.frame())

    def _evaluated(self, steps: list[Step]) -> Series:
        times, values, extreme_times, extremes = self._exchange.evaluator.series(self._before, steps)
        return Series(times, values[:, self._kept], extreme_times, extremes[:, self._kept])

    def _record(self) -> None:
        times, values, extreme_times, extremes = self._samples
        due = []
        while times[-1] >= self._next_row - self._tolerance:
            due.append(self._next_row)
            self._rows += 1
            self._next_row = self._after(self._next_row, self._start + self._rows * self._sample)
        rows = _interpolated(times, values, np.array(due), self._tolerance)
        # The last step may end after `until`. The row there then stands for the end.
        seen_times, seen = np.concatenate([times, extreme_times, due]), np.vstack([values, extremes, rows])
        counted = seen_times <= self._until + self._tolerance
        self._extremes = self._extremes.including(seen_times[counted], seen[counted])
        self._writer.add_rows(np.array(due), rows, self._extremes)
        self._samples = Series(times[-1:], values[-1:], extreme_times[:0], extremes[:0])

    def _add_frame(self) -> None:
        if self.has_reached(self._next_frame):
            now = self._exchange.time
            self._writer.add_frame(self._exchange.frame())
            self._last_frame, self._next_frame = now, self._after(now, self._frame_after(now))

    def _note_the_end(self) -> None:
        if self.has_reached(self._until):
            self._closing = self._state()

    def _state(self) -> State:
        return {
            "counts": np.array([self._rows, self._writer.frame_count]),
            "last_frame": np.array(self._last_frame),
            **{f"sample_{name}": array.copy() for name, array in self._samples._asdict().items()},
            **{f"extremes_{name}": np.array(array) for name, array in self._extremes._asdict().items()},
        }

    def _restore(self, state: State) -> None:
        self._rows = int(state["counts"][0])
        if "last_frame" in state:
            self._last_frame = float(state["last_frame"])
            self._samples = Series(*(state[f"sample_{name}"].copy() for name in Series._fields))
            since, *arrays = (state[f"extremes_{name}"].copy() for name in Extremes._fields)
            self._extremes = Extremes(float(since), *arrays)
        else:  # cofsi 0.1 kept one earlier sample, and no extremes
            then, self._last_frame = state["times"].tolist()
            if then < self._exchange.time:
                earlier = self._samples._replace(times=np.array([then]), values=state["earlier"][None])
                self._samples = _joined(earlier, self._samples)
            self._extremes = self._extremes._replace(since=self._exchange.time)
        self._next_row = self._after(-math.inf, self._start + self._rows * self._sample)
        if self._frames and self._last_frame >= 0:
            self._next_frame = self._after(-math.inf, self._frame_after(self._last_frame))

    def _frame_after(self, time: float) -> float:
        return self._start + (math.floor((time - self._start + self._tolerance) / self._frames) + 1) * self._frames

    def _after(self, done: float, following: float) -> float:
        """The next time to record (s). The end of the run is always recorded, and nothing after it."""
        if done >= self._until - self._tolerance:
            return math.inf
        return following if following < self._until - self._tolerance else self._until


def _joined(first: Series, second: Series) -> Series:
    return Series(*map(np.concatenate, zip(first, second, strict=True)))


def _interpolated(times: Array, values: Array, at: Array, tolerance: float) -> Array:
    """Interpolate linearly, between the first sample that is at most `tolerance` (s) early and the one before it."""
    later = np.searchsorted(times, at - tolerance)
    earlier = np.maximum(later - 1, 0)
    back = np.maximum(times[later] - at, 0) / np.where(later > 0, times[later] - times[earlier], 1.0)
    return np.asarray(values[later] + back[:, None] * (values[earlier] - values[later]))
