"""The one place that imports Taichi, or Quadrants, its fork."""

import contextlib
import inspect
import io
import os
import re
import weakref
from collections.abc import Callable
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from cofsi.errors import ModelError

_FIRST_UNKNOWN_AMD_FAMILY = 26  # Zen 5: Taichi's LLVM 15 falls back to code of a quarter of the vector width


def _choose() -> str:
    installed = [name for name in ("taichi", "quadrants") if util.find_spec(name)]
    if wanted := os.environ.get("COFSI_BACKEND"):
        if wanted not in installed:
            raise ModelError(f"COFSI_BACKEND is {wanted!r}. Unset it, or name one that is installed: {installed}.")
        return wanted
    if not installed:
        raise ModelError("SPH needs Taichi, which is not installed. Install it with `pip install taichi`.")
    with contextlib.suppress(OSError):
        family = re.search(r"AuthenticAMD\s+cpu family\s*:\s*(\d+)", Path("/proc/cpuinfo").read_text())
        if family and int(family[1]) >= _FIRST_UNKNOWN_AMD_FAMILY:
            return installed[-1]
    return installed[0]


os.environ["TI_SKIP_VERSION_CHECK"] = "ON"  # a call to Taichi's server
os.environ["ENABLE_TAICHI_HEADER_PRINT"] = os.environ["ENABLE_QUADRANTS_HEADER_PRINT"] = "False"
NAME = _choose()
ti: Any = import_module(NAME)
VERSION = f"{NAME} {metadata.version(NAME)}"
_impl: Any = import_module(f"{NAME}.lang.impl")
_matrix: Any = import_module(f"{NAME}.lang.matrix")

Vector: TypeAlias = Any
"""A number, vector or matrix inside a kernel."""

Buffer: TypeAlias = Any
"""A flat array inside a kernel."""

Function = TypeVar("Function", bound=Callable[..., Any])


def func(function: Function) -> Function:
    """Like `ti.func`, for ordinary annotations: `int`, `float` and `Vector` pass by value, all else by reference."""
    given = function.__annotations__
    names = inspect.signature(function).parameters
    function.__annotations__ = {name: ti.template() for name in names if given.get(name) not in (int, float, Vector)}
    return ti.func(function)


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Like `ti.kernel`, for a function of flat arrays: float64 if its name ends in `_64`, and else int32."""
    function.__annotations__ = {
        name: ti.types.ndarray(ti.f64 if name.endswith("_64") else ti.i32, 1)
        for name in inspect.signature(function).parameters
    }
    return ti.kernel(function)


class Local:
    """A variable that a `func` changes in place: an argument with this annotation passes by reference."""

    __getitem__: Callable[..., Any]
    __setitem__: Callable[..., None]


def element(array: Buffer, index: Any) -> Vector:
    """`array[index]`, for plain Python that runs while a kernel is traced."""
    return _impl.subscript(None, array, index)


def tensor(entries: list[Any]) -> Vector:
    """A vector or matrix, for plain Python that runs while a kernel is traced."""
    return _matrix.make_matrix(entries)


def variable(kind: Any, size: int) -> Vector:
    """A new vector of zeros, for plain Python that runs while a kernel is traced."""
    return _impl.expr_init(_matrix.make_matrix([0] * size, dt=kind))


class Traced:
    """Plain Python that runs while a kernel is traced. It is called by subscript, since Taichi warns of any call."""

    __setitem__: Callable[[Any, Any], None]  # for the type checker: Taichi assigns to what `__getitem__` gives

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __getitem__(self, arguments: Any) -> Any:
        return self._function(*arguments) if isinstance(arguments, tuple) else self._function(arguments)


@Traced
def joined(*pieces: Any) -> Vector:
    """`joined[a, b]` is one vector of these numbers and vectors."""
    entries = []
    for piece in map(_impl.expr_init, pieces):
        entries += [element(piece, place) for place in range(piece.get_shape()[0])] if piece.is_tensor() else [piece]
    return tensor(entries)


@func
def greater(first: float, second: float) -> float:
    """Of two numbers that are not both negative. As bits that takes one instruction, and `ti.max` takes three."""
    return ti.bit_cast(ti.max(ti.bit_cast(first, ti.i32), ti.bit_cast(second, ti.i32)), ti.f32)


@func
def lesser(first: float, second: float) -> float:
    return ti.bit_cast(ti.min(ti.bit_cast(first, ti.i32), ti.bit_cast(second, ti.i32)), ti.f32)


class _Runtime:
    """Taichi runs on one device at a time, and changing it frees all arrays on the old one."""

    def __init__(self) -> None:
        self._device: str | None = None
        self._session: Any = None
        self.residents: weakref.WeakSet[Any] = weakref.WeakSet()  # those who hold arrays on a GPU

    def use(self, device: str) -> None:
        # The user's own script may have called `ti.init` meanwhile.
        if device == self._device and self._session is _impl.get_runtime():
            return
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
                )
        except RuntimeError as error:
            raise ModelError(
                f"SPH: device is {device!r}, but Taichi finds no such device ({error}). "
                "Install its driver, or use device='cpu'."
            ) from error
        self._device, self._session = device, _impl.get_runtime()


runtime = _Runtime()


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
