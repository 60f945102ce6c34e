"""Starting Taichi on a device, and launching kernels there."""

import contextlib
import hashlib
import io
import os
import weakref
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from cofsi.errors import ModelError
from cofsi.fluids.particles.runtime.backend import NAME, VERSION, Buffer, internals, kernel, quick_tracing, ti
from cofsi.mpi.communicator import is_launched


class _Runtime:
    """Taichi runs on one device at a time, and changing it frees all arrays on the old one."""

    def __init__(self) -> None:
        self._device: str | None = None
        self._session: Any = None
        self.residents: weakref.WeakSet[Any] = weakref.WeakSet()  # the `Arrays` that are open on a GPU

    def use(self, device: str) -> object:
        """Start Taichi on this device. Returns a token that changes when Taichi restarts and drops its kernels."""
        # The user's own script may have called `ti.init` meanwhile.
        if device == self._device and self._session is internals.get_runtime():
            return self._session
        if self.residents:
            raise ModelError(
                f"SPH: device is {device!r}, but a Simulation on {self._device!r} is still open, and Taichi has one "
                "device at a time. Close that Simulation first."
            )
        self._device = None
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                ti.init(
                    arch=getattr(ti, device),
                    enable_fallback=False,
                    log_level="error",
                    cpu_max_num_threads=core_count(),
                    make_cpu_multithreading_loop=False,  # it would give all of a short loop to one thread
                    offline_cache_max_size_of_files=2**30,
                    unrolling_limit=0,  # or it warns of the widest rows
                    # LLVM would round a particle's sums by its lane in a tile, and the tiles depend on the slabs.
                    **({"fast_math": False} if is_launched() else {}),
                )
        except RuntimeError as error:
            fault = f"SPH: device is {device!r}, but Taichi finds no such device ({error})."
            raise ModelError(f"{fault} Install its driver, or use device='cpu'.") from error
        if device != "cpu" and not _has_float64():
            fault = f"SPH: device is {device!r}, but that GPU cannot compute in float64, in which the loads are summed."
            raise ModelError(f"{fault} Apple's GPUs and many integrated ones cannot. Use device='cpu'.")
        self._device, self._session = device, internals.get_runtime()
        return self._session


runtime = _Runtime()


def _has_float64() -> bool:
    """Whether the device that Taichi has started can compile a sum in float64, and gets it right."""

    def add(terms: Buffer):  # type: ignore[no-untyped-def]  # Taichi refuses `-> None`
        terms[0] += terms[1]

    numbers = np.array([1.0, 2.0**-40])
    try:
        kernel(add, 1)(numbers)
    except RuntimeError:  # as the compiler refuses a type that the device lacks
        return False
    return bool(numbers[0] == 1.0 + 2.0**-40)


def cores() -> set[int]:
    """The CPU cores that this process may use."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def core_count() -> int:
    return len(cores())


def bind(function: Any, *arrays: Any) -> Callable[[], None]:
    """The launch of a kernel on these arrays.

    Taichi checks every argument at every call, which takes as long as stepping 200 particles. Here that is done once.
    """
    if NAME != "taichi" or not all(isinstance(array, np.ndarray) for array in arrays):
        return partial(function, *arrays)
    with quick_tracing():
        primal = function._primal  # noqa: SLF001 (Taichi has no public way to a compiled kernel)
        traced = primal.compiled_kernels[primal.ensure_compiled(*arrays)]
    program = internals.get_runtime().prog
    code = program.compile_kernel(program.config(), program.get_device_caps(), traced)
    arguments = [((index,), array.ctypes.data, array.nbytes, array.shape, 0) for index, array in enumerate(arrays)]

    def launch(held: tuple[Any, ...] = arrays) -> None:  # `held` keeps the memory alive
        context = traced.make_launch_context()
        for argument in arguments:
            context.set_arg_external_array_with_shape(*argument)
        program.launch_kernel(code, context)

    return launch


def is_first_time(task: str) -> bool:
    """Whether this task is new to Taichi's cache on disk, for this version of cofsi's kernels. Notes that it is not."""
    config = internals.current_cfg()
    name = hashlib.sha256(f"{VERSION} {_sources()} {config.fast_math} {task}".encode()).hexdigest()
    mark = Path(config.offline_cache_file_path) / "cofsi" / name
    if not config.offline_cache:
        return False
    try:
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch(exist_ok=False)
    except OSError:
        return False
    return True


@cache
def _sources() -> str:
    fluids = Path(__file__).parents[2]
    files = sorted(path for package in ("particles", "sph", "mps") for path in (fluids / package).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
