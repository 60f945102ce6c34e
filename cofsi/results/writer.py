"""Collects rows and frames as a run goes on, and keeps its folder readable at every moment."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from time import monotonic

import numpy as np

from cofsi.errors import SimulationError
from cofsi.records import Array, Channel, Frame, Solid
from cofsi.results import folder, frames, store
from cofsi.results.provenance import environment
from cofsi.results.result import Result

FLUSH_SECONDS = 2.0  # of wall time: what a killed run loses, and how far a reader lags behind
MOST_SEGMENTS = 100  # more are merged, so that a run of days leaves few files


class ResultWriter:
    """Writes a run into the folder `out`, or keeps it in memory if `out` is None."""

    def __init__(
        self,
        out: Path | None,
        *,
        channels: Sequence[Channel],
        solids: Sequence[Solid],
        dimension: int,
        provenance: Mapping[str, str],
        overwrite: bool = False,
    ) -> None:
        folder.check_output(out, overwrite)
        # Absolute, since the script may change its working directory during the run.
        self._out = None if out is None else Path(out).absolute()
        self._rows = np.empty((1024, 1 + len(channels)))
        self._row_count = self._rows_written = self._segment_count = 0
        self._next_flush = 0.0
        self._frames: list[Frame] = []
        self._frame_times: list[float] = []
        self._record = store.Record(
            uuid.uuid4().hex, dimension, tuple(channels), tuple(solids), {**provenance, **environment()}, self._rows[:0]
        )
        if self._out:
            with self._writing():
                self._out.mkdir(parents=True, exist_ok=True)
                folder.clear(self._out)
                store.write_record(self._out, self._record)

    def add_row(self, time: float, values: Array) -> None:
        """Record the value of each channel at `time` (s)."""
        if self._row_count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        row = self._rows[self._row_count]
        row[0], row[1:] = time, values
        self._row_count += 1
        if self._out and monotonic() >= self._next_flush:
            self.flush()

    def add_frame(self, frame: Frame) -> None:
        """Record a frame. The caller may reuse its arrays afterwards."""
        if not self._out:
            self._frames.append(deepcopy(frame))
            return
        with self._writing():
            path = folder.frame_path(self._out, len(self._frame_times))
            frames.write_frame(path, frame, self._record.run, self._record.solids)
            self._frame_times.append(float(frame.time))
            frames.write_series(self._out, self._frame_times)

    def flush(self) -> None:
        """Put all rows so far on the disk."""
        if not self._out or self._rows_written == self._row_count:
            return
        with self._writing():
            if self._segment_count < MOST_SEGMENTS:
                rows = self._rows[self._rows_written : self._row_count]
                store.write_segment(self._out, self._record.run, self._rows_written, rows)
                self._segment_count += 1
            else:
                store.write_record(self._out, self._so_far({}))
                self._segment_count = 0
        self._rows_written = self._row_count
        self._next_flush = monotonic() + FLUSH_SECONDS

    def result(self, stats: Mapping[str, float]) -> Result:
        """The result so far. It stays as it is when the run goes on."""
        self.flush()
        record = self._so_far(stats)
        if not self._out:
            return Result(record, frames.FramesInMemory(self._frames), None)
        paths = [folder.frame_path(self._out, index) for index in range(len(self._frame_times))]
        return Result(record, frames.FramesOnDisk(paths, record), self._out)

    def finish(self, stats: Mapping[str, float], error: str | None = None) -> Result:
        """End the run, as failed if there is an `error`, and merge its rows into `result.h5`."""
        self._record = replace(self._record, status="finished" if error is None else "failed", error=error)
        if self._out:
            with self._writing():
                store.write_record(self._out, self._so_far(stats))
            self._rows_written = self._row_count
        return self.result(stats)

    def _so_far(self, stats: Mapping[str, float]) -> store.Record:
        # Rows are only ever appended, so a view of the earlier ones never changes.
        plain = {key: np.asarray(value).item() for key, value in stats.items()}
        return replace(self._record, rows=self._rows[: self._row_count], stats=plain)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SimulationError(
                f"The results cannot be written to '{self._out}': {error.strerror or error}. What was written "
                "before can still be loaded. Free some space or choose another folder, and run again."
            ) from error
