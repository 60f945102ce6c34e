"""The files of a result folder, and when they may be replaced."""

import os
import re
from pathlib import Path

from cofsi.errors import ModelError
from cofsi.results import hdf

RESULT = "result.h5"
CHECKPOINT = "checkpoint.npz"
SERIES = "frames.vtkhdf.series"
REPORT = "report.html"
REPORT_MARK = '<meta name="generator" content="cofsi">'


def segment_path(out: Path, first_row: int) -> Path:
    return out / "rows" / f"rows_{first_row:012d}.h5"


def frame_path(out: Path, index: int) -> Path:
    return out / "frames" / f"frame_{index:06d}.vtkhdf"


def segment_paths(out: Path, ending: str = "") -> list[Path]:
    return _numbered(out / "rows", r"rows_(\d{12})\.h5" + re.escape(ending))


def frame_paths(out: Path, ending: str = "") -> list[Path]:
    return _numbered(out / "frames", r"frame_(\d{6,})\.vtkhdf" + re.escape(ending))


def _numbered(folder: Path, pattern: str) -> list[Path]:
    try:
        names = os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
    numbered = sorted((int(match[1]), name) for name in names if (match := re.fullmatch(pattern, name)))
    return [folder / name for _, name in numbered]


def has_mark(path: Path, mark: str) -> bool:
    """Whether `path` is a file with this text near its start, by which cofsi knows its own reports and pictures."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.encode() in file.read(512)


def unused(path: Path) -> Path:
    """`path` if it does not exist, or else the first free one of name-2, name-3 and so on."""
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


def own_files(out: Path) -> list[Path]:
    """The files that an earlier run left in `out`, with the checkpoint first and `result.h5` last."""
    files = [out / CHECKPOINT] * (out / CHECKPOINT).is_file() + frame_paths(out) + segment_paths(out)
    if has_mark(out / REPORT, REPORT_MARK):
        files.append(out / REPORT)
    return files + [out / name for name in (SERIES, RESULT) if (out / name).is_file()]


def check_output(out: str | os.PathLike[str] | None, overwrite: bool) -> None:
    """Raise `ModelError` unless a run may write into the folder `out`. Changes nothing."""
    if out is None:
        return
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise ModelError(f"out={out!r} is not the name of a folder. Give a path, or None to keep results in memory.")
    out = Path(out)
    try:
        _check_folder(out, overwrite)
    except OSError as error:
        raise ModelError(f"out='{out}' cannot be used: {error.strerror}. Choose another folder.") from error


def _check_folder(out: Path, overwrite: bool) -> None:
    for folder in (out, out / "rows", out / "frames"):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise ModelError(f"out='{out}' must be a folder, but '{nearest}' is a file. Choose another folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ModelError(f"out='{out}': there is no permission to write in '{nearest}'. Choose another folder.")
    if (out / RESULT).exists() and not hdf.holds(out / RESULT, "result"):
        remedy = "Move that file away or choose another folder."
        raise ModelError(f"out='{out}' holds a {RESULT} that is not a cofsi result. {remedy}")
    if not overwrite and own_files(out):
        raise ModelError(
            f"out='{out}' already holds a result. Choose another folder, continue it with resume=True, "
            "or replace it with overwrite=True (--overwrite on the command line)."
        )


def trim(out: Path, frames: int) -> None:
    """Remove what a run wrote after its checkpoint, at which it had this many frames."""
    later = [path for path in frame_paths(out) if int(path.stem.removeprefix("frame_")) >= frames]
    partial = frame_paths(out, hdf.PARTIAL) + segment_paths(out, hdf.PARTIAL)
    for path in later[::-1] + segment_paths(out)[::-1] + partial:
        hdf.remove(path)


def clear(out: Path) -> None:
    """Remove an earlier run, except for its `result.h5`: the new run replaces that atomically."""
    for path in own_files(out) + frame_paths(out, hdf.PARTIAL) + segment_paths(out, hdf.PARTIAL):
        if path != out / RESULT:
            hdf.remove(path)
