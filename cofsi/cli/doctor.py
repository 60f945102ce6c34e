"""`cofsi doctor`: what can run here, and what to install for the rest."""

import platform
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from typing import NamedTuple

import cofsi
from cofsi.mpi.communicator import launcher

_EXTRAS = {
    "capytaine": ("capytaine", "coefficients for PotentialFlow from the shapes", "capytaine"),
    "dask": ("distributed", "sweeps on a cluster", '"dask[distributed]"'),
    "jupyter": ("ipykernel", "the notebooks", "jupyterlab"),
}
_ENGINE = """
from importlib import metadata
(engine,) = (entry.load() for entry in metadata.entry_points(group={group!r}, name={name!r}))
engine.check()
print(engine.version())
"""
_DEVICE = """
from cofsi.fluids.particles.runtime import backend, device
device.runtime.use({name!r})
print(backend.VERSION + (f", {{device.core_count()}} cores" if {name!r} == "cpu" else ""))
"""
_MPI = """
import mpi4py
from mpi4py import MPI
print(f"mpi4py {mpi4py.__version__},", *map(str, MPI.get_vendor()[:1]))
"""


class Check(NamedTuple):
    name: str
    works: bool
    text: str
    is_needed: bool = False


def checks() -> Iterator[Check]:
    system = f"Python {platform.python_version()}, {platform.platform(terse=True)}"
    yield Check("cofsi", True, f"{cofsi.__version__}, {system}")
    libraries = (f"{name} {_version(name)}" for name in ("numpy", "scipy", "h5py", "numba"))
    yield Check("libraries", True, ", ".join(libraries))
    engines = [
        Check(entry.name, *_probe(_ENGINE.format(group=group, name=entry.name)))
        for group in ("cofsi.mechanics", "cofsi.moorings")
        for entry in sorted(metadata.entry_points(group=group), key=lambda entry: entry.name)
    ]
    has_mechanics = any(check.works for check in engines if check.name != "moordyn")
    yield from (check._replace(is_needed=check.name == "moordyn" or not has_mechanics) for check in engines)
    if not engines:
        yield Check("engines", False, "None is registered. Install cofsi with pip, which registers them.", True)
    for name in ("cpu", "cuda", "vulkan"):
        works, text = _probe(_DEVICE.format(name=name))
        advice = f"For SPH(device={name!r}), install its driver."
        yield Check(name, works, text if works or name == "cpu" else advice, is_needed=name == "cpu")
    works, text = _probe(_MPI)
    mpiexec = launcher()
    advice = "For one tank on several processes: pip install mpi4py mpich"
    yield Check("mpi", works and bool(mpiexec), f"{text}, {mpiexec}" if works and mpiexec else advice)
    for name, (package, use, wanted) in _EXTRAS.items():
        version = _version(package)
        yield Check(name, bool(version), f"{package} {version}" if version else f"For {use}: pip install {wanted}")


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def _probe(code: str) -> tuple[bool, str]:
    """Whether `code` succeeds, and its message. It runs in a subprocess, since a broken library or driver may crash."""
    guarded = (
        f"import sys\ntry:\n    exec({code!r})\nexcept Exception as error:\n    print('\\0', error)\n    sys.exit(1)"
    )
    try:
        done = subprocess.run([sys.executable, "-c", guarded], capture_output=True, text=True, timeout=60)
    except subprocess.TimeoutExpired:
        return False, "It does not answer within a minute. Install it again."
    if done.returncode == 0:
        return True, done.stdout.strip().splitlines()[-1]
    return False, " ".join(done.stdout.partition("\0")[2].split()) or "It crashes when it starts. Install it again."
