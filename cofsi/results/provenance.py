"""The provenance of a result: the software and the hardware that produced it."""

import os
import platform
from contextlib import suppress
from datetime import datetime, timezone
from importlib import metadata
from pathlib import Path

from cofsi.version import __version__

LIBRARIES = ("numpy", "scipy", "h5py", "trimesh", "taichi", "quadrants", "exudyn", "moordyn")


def environment() -> dict[str, str]:
    """The date, the versions of cofsi, Python and the installed libraries, and the hardware."""
    versions = []
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{library} {metadata.version(library)}")
    return {
        "date": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "cofsi": __version__,
        "python": platform.python_version(),
        "libraries": ", ".join(versions),
        "hardware": hardware(),
    }


def hardware() -> str:
    """The processor, the number of cores that this process may use, and the operating system."""
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{processor}, {cores} {'core' if cores == 1 else 'cores'}, {platform.system()}"
