"""`Result`, which a run returns, and `load`, which reads one from its folder."""

import difflib
import math
import os
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError, warn
from cofsi.mpi.communicator import launched
from cofsi.records import Array, Parameter, Particles
from cofsi.results import export, folder, hdf, store
from cofsi.results.frames import Frames, FramesOnDisk

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


class Result:
    """The time series and frames of one run. `run` and `load` make it.

    `result["wall.pressure"]` is a channel's value at each of `result.time`. Every array returned is a copy.
    """

    def __init__(self, record: store.Record, frames: Frames, out: Path | None) -> None:
        self.record, self._frames, self._out = record, frames, out
        self._series = {channel.name: (channel, series) for channel, series in record.series()}

    @property
    def time(self) -> Array:
        """The time of each row of the channels, s."""
        return self.record.rows[:, 0].copy()

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the channels, each `<part>.<quantity>`."""
        return tuple(self._series)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each channel, by its name."""
        return {channel.name: channel.unit for channel in self.record.channels}

    @property
    def stats(self) -> dict[str, float]:
        """Counts, such as `steps` and `lost_particles`, and wall-clock times under names that end in `_seconds`."""
        return dict(self.record.stats)

    @property
    def provenance(self) -> dict[str, str]:
        """The settings, the versions, the hardware and the date of the run."""
        return dict(self.record.provenance)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The particle scheme's parameters by name, each with its `symbol`, `value`, `unit` and `source`.

        Empty for a fluid model without particles, and for a result of cofsi 0.1.
        """
        return {entry["name"]: Parameter(**entry) for entry in self.record.setup.get("parameters", ())}

    @property
    def status(self) -> store.Status:
        """`"finished"`, `"failed"`, or `"unfinished"` for a run that is in progress, was stopped or was killed."""
        return self.record.status

    @property
    def error(self) -> str | None:
        """Why the run failed, or None."""
        return self.record.error

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the checks before the run, and those given during it."""
        return self.record.warnings

    @property
    def frame_times(self) -> Array:
        """The time of each frame, s."""
        return np.array(self._frames.times, np.float64)

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise self._unknown(name)
        return self._series[name][1].copy()

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._series

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __repr__(self) -> str:
        time = self.record.rows[:, 0]
        span = f" from {time[0]:g} to {time[-1]:g} s" if len(time) else ""
        location = f", in '{self._out}'" if self._out else ""
        return f"<Result: {self.status}, {len(self._series)} channels, {len(time)} rows{span}{location}>"

    def _repr_html_(self) -> str:
        from cofsi.results.report.page import result_html

        return result_html(repr(self)[1:-1], self.record, self._frames)

    def peak(self, channel: str) -> float:
        """The channel's signed value of greatest magnitude, over every time step and sub-step, at any `sample`."""
        if channel not in self:
            raise self._unknown(channel)
        if caution := self.record.untracked():
            warn(caution)
        return self.record.all_extremes().peak(self.channels.index(channel))[0]

    def particles(self, t: float) -> Particles:
        """The particles of the frame nearest to the time `t` (s). The returned `time` is that of the frame."""
        if math.isnan(t):
            raise ValueError("particles(t) needs a time in seconds, not nan. `frame_times` lists the frames.")
        times = self.frame_times
        if not len(times):
            raise ValueError("This result has no frames. Run with frames= set to the time between them, in seconds.")
        particles = self._frames.read(int(np.abs(times - np.clip(t, times[0], times[-1])).argmin())).particles
        if particles is None:
            raise ValueError("This result has no particles, since its fluid model uses none. Run with SPH to get them.")
        return deepcopy(particles)

    def to_xarray(self) -> "xarray.Dataset":
        """The channels as an xarray dataset over the coordinate `time`, each with the attribute `units`."""
        return export.to_xarray(self.record)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write the channels to `path` under headings such as `wall.pressure [Pa]`. With no path, return the text."""
        if path is None:
            return export.to_csv(self.record)
        if not launched()[0]:
            # Excel reads UTF-8 only after a byte order mark, which a plain ASCII file is better without.
            file, text = _target("to_csv", path), export.to_csv(self.record)
            hdf.write_atomic(file, text.encode("ascii" if text.isascii() else "utf-8-sig"))
        return None

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Write the channels as NetCDF. A "/" in a name becomes "_"; `long_name` holds the channel's own name."""
        if not launched()[0]:
            hdf.write_atomic(_target("to_netcdf", path), export.to_netcdf(self.record))

    def to_gif(self, path: str | os.PathLike[str]) -> None:
        """Write up to 150 of the frames as an animation, with the water coloured by its speed."""
        from cofsi.results.report.film import make_film
        from cofsi.results.report.gif import make_gif

        if not self._frames.times:
            raise ModelError("This result has no frames to animate. Run with frames= set to the time between them.")
        if not launched()[0]:
            hdf.write_atomic(_target("to_gif", path), make_gif(make_film(self.record, self._frames)))

    def plot(self, *names: str) -> "Figure":
        """Plot the named channels, or all of a named part, against time. With no names, plot every nonzero channel.

        Returns a pyplot figure: call its `savefig`, or `matplotlib.pyplot.show()`.
        """
        from cofsi.results.report import plots  # Matplotlib takes a second to import

        chosen: list[plots.Series] = []
        for name in names:
            part = [series for series in self._series.values() if series[0].part == name]
            if name not in self and not part:
                raise self._unknown(name)
            chosen += [self._series[name]] if name in self else plots.nonzero(part) or part
        everything = self.record.series()
        return plots.pyplot_figure(self.time, chosen or plots.nonzero(everything) or everything)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write a self-contained HTML report, and return its path.

        The default is `report.html` in the result's folder, or in the working directory for a result in memory.
        It replaces only an earlier report of the same folder; beside any other file it becomes `report-2.html`.
        """
        from cofsi.results.report import write_report

        if path is None:
            path = (self._out or Path()) / folder.REPORT
            if not (self._out and folder.has_mark(path, folder.REPORT_MARK)):
                path = folder.unused(path)
        if not launched()[0]:
            title = self._out.name if self._out else "Simulation"
            write_report(_target("report", path), self.record, self._frames, title)
        return Path(path)

    def _unknown(self, name: object) -> KeyError:
        of_part = [channel.name for channel in self.record.channels if channel.part == str(name)]
        close = of_part or difflib.get_close_matches(str(name), self._series)
        advice = f"Did you mean {' or '.join(map(repr, close))}?" if close else "`result.channels` lists them all."
        return KeyError(f"There is no channel {name!r}. {advice}")


def _target(owner: str, path: object) -> Path:
    """The path of a file to write, after creating its folder."""
    if not isinstance(path, str | os.PathLike) or Path(path).is_dir():
        raise arguments.refuse(owner, "path", path, "Give the name of a file, and not of a folder.")
    file = Path(path)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        remedy = f"Its folder cannot be made ({error.strerror}): choose another."
        raise arguments.refuse(owner, "path", path, remedy) from error
    return file


def load(out: str | os.PathLike[str]) -> Result:
    """Read the result in the folder `out`, even of a run that failed, was killed or is still in progress."""
    path = Path(out).resolve()
    if path.name == folder.RESULT and path.is_file():
        path = path.parent
    if not (path / folder.RESULT).is_file():
        problem = f"holds no {folder.RESULT}" if path.is_dir() else "is a file" if path.exists() else "does not exist"
        raise ModelError(f"There is no result in '{out}': it {problem}. Give the folder that was a run's `out`.")
    record = store.read_record(path)
    return Result(record, FramesOnDisk(folder.frame_paths(path), record), path)
