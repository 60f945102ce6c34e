"""The only module that imports Taichi, or Quadrants, its fork."""

import contextlib
import inspect
import os
import re
from collections.abc import Callable, Iterator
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
os.environ.setdefault("TI_ENABLE_PYBUF", "0")  # or it announces that it has found a notebook
NAME = _choose()
ti: Any = import_module(NAME)
VERSION = f"{NAME} {metadata.version(NAME)}"
internals: Any = import_module(f"{NAME}.lang.impl")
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


def kernel(function: Callable[..., None], *dimensions: int) -> Callable[..., None]:
    """Like `ti.kernel`, for a function of flat int32 arrays, followed by float64 arrays of these dimensions."""
    names = inspect.signature(function).parameters
    kinds = [(ti.i32, 1)] * (len(names) - len(dimensions)) + [(ti.f64, dimension) for dimension in dimensions]
    function.__annotations__ = {name: ti.types.ndarray(*kind) for name, kind in zip(names, kinds, strict=True)}
    return ti.kernel(function)


class _NoWrapper:
    def __init__(self, width: int) -> None:
        pass

    def wrap(self, line: str) -> list[str]:
        return [line.rstrip()]


@contextlib.contextmanager
def quick_tracing() -> Iterator[None]:
    """Taichi quotes the source of each expression, in case of an error. Wrapping those lines is half of tracing."""
    quoting: Any = import_module("taichi.lang.ast.ast_transformer_utils")
    usual, quoting.TextWrapper = quoting.TextWrapper, _NoWrapper
    try:
        yield
    finally:
        quoting.TextWrapper = usual


class Local:
    """A variable that a `func` changes in place: an argument with this annotation passes by reference."""

    __getitem__: Callable[..., Any]
    __setitem__: Callable[..., None]


def element(array: Buffer, index: Any) -> Vector:
    """`array[index]`, for plain Python that runs while a kernel is traced."""
    return internals.subscript(None, array, index)


def tensor(entries: list[Any]) -> Vector:
    """A vector or matrix, for plain Python that runs while a kernel is traced."""
    return _matrix.make_matrix(entries)


def variable(kind: Any, size: int) -> Vector:
    """A new vector of zeros, for plain Python that runs while a kernel is traced."""
    return internals.expr_init(_matrix.make_matrix([0] * size, dt=kind))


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
    for piece in map(internals.expr_init, pieces):
        entries += [element(piece, index) for index in range(piece.get_shape()[0])] if piece.is_tensor() else [piece]
    return tensor(entries)


@func
def greater(first: float, second: float) -> float:
    """Of two numbers that are not both negative. As bits that takes one instruction, and `ti.max` takes three."""
    return ti.bit_cast(ti.max(ti.bit_cast(first, ti.i32), ti.bit_cast(second, ti.i32)), ti.f32)


@func
def lesser(first: float, second: float) -> float:
    return ti.bit_cast(ti.min(ti.bit_cast(first, ti.i32), ti.bit_cast(second, ti.i32)), ti.f32)
