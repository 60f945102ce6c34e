"""The code, the machine and the engines that a figure was measured with."""

import hashlib
import os
import platform
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from unittest import mock

import cofsi as cf
from cofsi.results.provenance import environment

ROOT = Path(__file__).resolve().parents[1]
# What a case's result can depend on. Records, known misses and the page writers are not among it.
_SOURCES = (
    *("cofsi", "adapters", "examples"),
    *(f"benchmarks/{name}" for name in ("cases", "speed", "models", "coarse/cases.py", "metrics.py", "schemes.py")),
)


@dataclass
class Provenance:
    """`None` stands for what is not known."""

    version: str
    commit: str | None
    date: str
    processor: str
    cores: int | None
    system: str
    engines: list[str] | None = None
    seconds: float | None = None  # wall time, compilation included
    dirty: bool | None = None  # whether the sources differed from the commit
    inferred: bool = False  # commit and date are those at which the record entered the git history
    libraries: str | None = None
    sources: str | None = None  # their digest

    def __str__(self) -> str:
        commit = f"commit {self.commit[:7]}" if self.commit else "commit unknown"
        commit += " (inferred)" * self.inferred + " with uncommitted changes" * bool(self.dirty)
        machine = f"{self.processor}, {self.cores} {'core' if self.cores == 1 else 'cores'}, {self.system}"
        engines = "unknown" if self.engines is None else ", ".join(self.engines) or "none"
        duration = "unknown" if self.seconds is None else _duration(self.seconds)
        return f"cofsi {self.version}, {commit}, {self.date[:10]}; {machine}; engine {engines}; duration {duration}"


@contextmanager
def measuring() -> Iterator[Provenance]:
    """The provenance of the block. Its engines are those of the runs that this process advanced."""
    software, changes = environment(), _git("status", "--porcelain", "--", *_SOURCES)
    provenance = Provenance(
        cf.__version__,
        _git("rev-parse", "HEAD"),
        software["date"],
        processor(),
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count(),
        platform.system(),
        dirty=None if changes is None else bool(changes),
        libraries=f"python {software['python']}, {software['libraries']}",
        sources=source_digest(),
    )
    engines: set[str] = set()
    advance, began = cf.Simulation.advance, perf_counter()

    def observed(simulation: cf.Simulation, to: float) -> cf.Result:
        result = advance(simulation, to)
        engines.update(engines_of(result))
        return result

    with mock.patch.object(cf.Simulation, "advance", observed):
        yield provenance
    provenance.engines, provenance.seconds = sorted(engines), round(perf_counter() - began, 1)


def engines_of(result: cf.Result) -> tuple[str, ...]:
    """The multibody and mooring engines of a run, with their versions."""
    return tuple(name for key in ("engine", "moorings") if (name := result.provenance.get(key, "none")) != "none")


def processor(cpuinfo: Path = Path("/proc/cpuinfo")) -> str:
    """The model name with its CPUID numbers, since virtual machines give several generations one name."""
    with suppress(OSError, KeyError):
        entries = dict(re.findall(r"^(\w[\w ]*?)\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE))
        return "{model name} (family {cpu family}, model {model}, stepping {stepping})".format_map(entries)
    return platform.processor() or platform.machine()


def source_digest() -> str:
    """A hash of the sources. A record with the same one need not be measured again."""
    digest = hashlib.sha256()
    for source in (ROOT / name for name in _SOURCES):
        for path in sorted(source.rglob("*.py")) if source.is_dir() else [source]:
            digest.update(path.relative_to(ROOT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _git(*arguments: str) -> str | None:
    """The output, or None outside a checkout."""
    if (ROOT / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()
    return None


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 5400 else (60, "min") if seconds >= 90 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
