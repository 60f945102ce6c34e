"""Collect rows and frames during a run, and keep its folder readable at every moment."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from time import monotonic

import numpy as np

from cofsi.errors import ModelError, SimulationError
from cofsi.model.picture.wireframe import Layout
from cofsi.records import Array, Channel, Finding, Frame, Solid
from cofsi.results import folder, frames, hdf, store
from cofsi.results.checkpoint import Checkpoint, write_checkpoint
from cofsi.results.extremes import Extremes
from cofsi.results.impacts import missed_impacts
from cofsi.results.lock import Lock
from cofsi.results.provenance import environment
from cofsi.results.result import Result

FLUSH_SECONDS = 2.0  # of wall time: what a killed run loses, and how far a reader lags behind
MAX_SEGMENTS = 100  # more are merged, so that a run of days leaves few files


class ResultWriter:
    """Writes a run into the folder `out`, or keeps it in memory if `out` is None."""

    def __init__(self, out: Path | None, record: store.Record, frame_times: Sequence[float] = ()) -> None:
        """Continue from a record and the existing frames. Only `start` and `resume` access the folder."""
        # Absolute, since the script may change its working directory during the run.
        self._out = None if out is None else Path(out).absolute()
        self.record = record
        self._lock: Lock | None = None
        self._rows = np.concatenate([record.rows, np.empty((1024, record.rows.shape[1]))])
        self._row_count = self._rows_written = len(record.rows)
        self._segment_count, self._next_flush = 0, 0.0
        self._frames: list[Frame] = []
        self._frame_times = list(frame_times)
        self._frames_synced = len(frame_times)

    @classmethod
    def start(
        cls,
        out: Path | None,
        *,
        channels: Sequence[Channel],
        solids: Sequence[Solid],
        dimension: int,
        provenance: Mapping[str, str],
        setup: Layout | None = None,
        overwrite: bool = False,
    ) -> "ResultWriter":
        folder.check_output(out, overwrite)
        rows, provenance = np.empty((0, 1 + len(channels))), {**provenance, **environment()}
        run = uuid.uuid4().hex
        record = store.Record(run, dimension, tuple(channels), tuple(solids), provenance, rows, setup=setup or {})
        writer = cls(out, record)
        if out := writer._out:
            with writer._writing():
                out.mkdir(parents=True, exist_ok=True)
                writer._lock = Lock(out)
                folder.clear(out)
                store.write_record(out, writer.record)
        return writer

    @classmethod
    def resume(
        cls, out: Path, run: str, row_count: int, frame_count: int, provenance: Mapping[str, str]
    ) -> "ResultWriter":
        """Reopen the run with this identifier, as it was with `row_count` rows and `frame_count` frames."""
        lock, record = Lock(out), store.read_record(out) if (out / folder.RESULT).is_file() else None
        paths = [folder.frame_path(out, index) for index in range(frame_count)]
        missing = next((path.name for path in paths if not path.is_file()), None)
        if record is None or record.run != run or len(record.rows) < row_count or missing:
            lock.release()
            raise ModelError(
                f"out='{out}': the {missing or folder.RESULT} that goes with its checkpoint is missing or has been "
                "replaced. Copy the whole folder again, or start afresh: leave out resume=True."
            )
        provenance = {**record.provenance, **provenance}
        rows = record.rows[:row_count]
        record = replace(record, rows=rows, provenance=provenance, status="unfinished", error=None, extremes=None)
        writer = cls(out, record, frames.FramesOnDisk(paths, record).times)
        writer._lock = lock
        return writer

    def rewind(self) -> None:
        """After `resume`: remove what came after the checkpoint."""
        assert self._out is not None
        with self._writing():
            if self._frame_times:
                frames.write_series(self._out, self._frame_times)
            folder.trim(self._out, len(self._frame_times))
            store.write_record(self._out, self.record)

    @property
    def run(self) -> str:
        return self.record.run

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.record.channels

    @property
    def frame_count(self) -> int:
        return len(self._frame_times) + len(self._frames)

    def warn(self, warnings: Sequence[str]) -> None:
        """Replace the result's warnings."""
        self.record = replace(self.record, warnings=tuple(warnings))

    def findings(self) -> list[Finding]:
        """Warnings about the rows so far."""
        return [Finding(text, warns=True) for text in missed_impacts(self._snapshot({}))]

    def save(self, checkpoint: Checkpoint, stats: Mapping[str, float]) -> None:
        """Write a checkpoint, after flushing the rows and frames that it depends on to disk."""
        assert self._out is not None
        with self._writing():
            paths = [folder.frame_path(self._out, index) for index in range(self._frames_synced, self.frame_count)]
            for path in (*paths, *(path.parent for path in paths[:1])):
                hdf.sync(path)
            store.write_record(self._out, self._snapshot(stats))
            self._frames_synced, self._rows_written, self._segment_count = self.frame_count, self._row_count, 0
            write_checkpoint(self._out, checkpoint)

    def add_rows(self, times: Array, values: Array, extremes: Extremes) -> None:
        """Record the value of each channel at these times (s), and the extremes of the whole run so far."""
        self.record, end = replace(self.record, extremes=extremes), self._row_count + len(times)
        if end > len(self._rows):
            # The new half takes no physical memory until it is written to.
            self._rows, full = np.empty((2 * end, self._rows.shape[1])), self._rows[: self._row_count]
            self._rows[: len(full)] = full
        rows, self._row_count = self._rows[self._row_count : end], end
        rows[:, 0], rows[:, 1:] = times, values
        if self._out and monotonic() >= self._next_flush:
            self.flush()

    def add_frame(self, frame: Frame) -> None:
        """Record a frame. The caller may reuse its arrays afterwards."""
        if not self._out:
            self._frames.append(deepcopy(frame))
            return
        with self._writing():
            path = folder.frame_path(self._out, len(self._frame_times))
            frames.write_frame(path, frame, self.record.run, self.record.solids)
            self._frame_times.append(float(frame.time))
            frames.write_series(self._out, self._frame_times)

    def flush(self) -> None:
        """Write all pending rows to the folder."""
        if not self._out or self._rows_written == self._row_count:
            return
        with self._writing():
            if self._segment_count < MAX_SEGMENTS:
                rows = self._rows[self._rows_written : self._row_count]
                store.write_segment(self._out, self.record.run, self._rows_written, rows, self.record.extremes)
                self._segment_count += 1
            else:
                store.write_record(self._out, self._snapshot(self.record.stats))
                self._segment_count = 0
        self._rows_written = self._row_count
        self._next_flush = monotonic() + FLUSH_SECONDS

    def result(self, stats: Mapping[str, float]) -> Result:
        """A snapshot of the result so far, which later steps do not change."""
        self.flush()
        record = self._snapshot(stats)
        if not self._out:
            return Result(record, frames.FramesInMemory(self._frames), None)
        paths = [folder.frame_path(self._out, index) for index in range(len(self._frame_times))]
        return Result(record, frames.FramesOnDisk(paths, record), self._out)

    def finish(self, stats: Mapping[str, float], status: store.Status = "finished", error: str | None = None) -> Result:
        """End the run, and merge its rows into `result.h5`."""
        self.record = replace(self.record, status=status, error=error)
        self._rows_written = self._row_count
        if self._out and self.is_current:
            try:
                with self._writing():
                    store.write_record(self._out, self._snapshot(stats))
            finally:
                self.release()
        return self.result(stats)

    @property
    def is_current(self) -> bool:
        """Whether this writer has a folder, and no newer run has taken it over."""
        return self._lock is not None and self._lock.held

    def release(self) -> None:
        if self._lock:
            self._lock.release()

    def _snapshot(self, stats: Mapping[str, float]) -> store.Record:
        # Rows are only ever appended, so a view of the earlier ones never changes.
        plain = {key: np.asarray(value).item() for key, value in stats.items()}
        return replace(self.record, rows=self._rows[: self._row_count], stats=plain)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self._lock:
            self._lock.require()
        try:
            yield
        except OSError as error:
            raise SimulationError(
                f"The results cannot be written to '{self._out}': {error.strerror or error}. What was written "
                f"before can still be loaded, and the last checkpoint is intact. {hdf.remedy(error)}, and run again "
                "with resume=True."
            ) from error
