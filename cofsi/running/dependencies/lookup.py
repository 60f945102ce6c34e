"""Find what an attribute, an item or a parameter stands for, without running any of the user's code."""

import functools
import inspect
import sys
from collections import OrderedDict, defaultdict
from collections.abc import Hashable, Mapping
from types import BuiltinFunctionType, CellType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from cofsi.running.dependencies.bytecode import Step
from cofsi.running.dependencies.libraries import is_library

Slot = tuple[int, Hashable]  # where a value is kept: the identity of its owner, and its key there

MISSING = object()

_TUPLE_FIELD = type(vars(Step)["key"])


def part(value: Any, step: Step, *, is_assigned: bool) -> tuple[object, bool] | None:
    """What the step leads to, and whether that is a method or a property. None if all of the value may matter."""
    if step.is_item:
        if type(value) in (dict, OrderedDict, MappingProxyType) or (type(value) is defaultdict and step.key in value):
            return value.get(step.key, MISSING), False
        if type(value) in (list, tuple) and isinstance(step.key, int):
            return value[step.key] if -len(value) <= step.key < len(value) else MISSING, False
        return None
    found = inspect.getattr_static(value, step.key, MISSING)
    if isinstance(value, ModuleType):
        return None if found is MISSING and "__getattr__" in vars(value) else (found, False)
    kind = value if isinstance(value, type) else type(value)
    is_own = not is_library(kind.__module__)
    declared = inspect.getattr_static(kind, step.key, MISSING)
    if isinstance(inspect.getattr_static(kind, "__getattribute__"), FunctionType) or step.key.startswith("__"):
        return None
    if found is MISSING:
        return None if hasattr(kind, "__getattr__") or isinstance(value, type) else (MISSING, False)
    if is_field(found) and value is not kind:
        return getattr(value, step.key, MISSING), False
    if found is not declared and not isinstance(declared, functools.cached_property):
        return found, False
    if not is_own:
        return None
    if not (methods := functions(declared)):
        return None if hasattr(type(found), "__get__") else (found, False)
    if isinstance(declared, staticmethod) or (value is kind and not isinstance(declared, classmethod)):
        return methods[0], True
    if is_assigned:
        return None
    return MethodType(methods[0], kind if isinstance(declared, classmethod) else value), True


def slot(owner: object, step: Step) -> Slot:
    return id(vars(owner) if isinstance(owner, ModuleType) else owner), step.key


def is_field(attribute: object) -> bool:
    """Whether a class's attribute stands for a slot, or for a field of a named tuple."""
    return inspect.ismemberdescriptor(attribute) or isinstance(attribute, _TUPLE_FIELD)


def functions(attribute: Any) -> list[Any]:
    """The functions of a method or a property in a class, with the getter first."""
    if isinstance(attribute, property):
        return [each for each in (attribute.fget, attribute.fset) if each]
    if isinstance(attribute, staticmethod | classmethod):
        return [attribute.__func__]
    if isinstance(attribute, functools.cached_property):
        return [attribute.func]
    return [attribute] if isinstance(attribute, FunctionType) or wrapped(attribute) else []


def wrapped(value: object) -> Any:
    """The function inside a library's wrapper, such as that of `lru_cache`, `numpy.vectorize` or `numba.njit`."""
    if not callable(value) or isinstance(value, type) or not is_library(type(value).__module__):
        return None
    own = getattr(value, "__dict__", {})
    return next((own[name] for name in ("py_func", "pyfunc", "__wrapped__") if name in own), None)


def defaults(function: FunctionType) -> dict[str, object]:
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    return dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False)) | (function.__kwdefaults__ or {})


def bound(function: FunctionType, given: tuple[object, ...], named: Mapping[str, object]) -> dict[str, object]:
    """The values of the parameters that a method's object, or `functools.partial`, gives."""
    code = function.__code__
    count = code.co_argcount + code.co_kwonlyargcount
    found = dict(zip(code.co_varnames[: code.co_argcount], given, strict=False))
    found |= {name: value for name, value in named.items() if name in code.co_varnames[:count]}
    others = iter(code.co_varnames[count:])
    if code.co_flags & inspect.CO_VARARGS:
        found[next(others)] = given[code.co_argcount :]
    if code.co_flags & inspect.CO_VARKEYWORDS:
        found[next(others)] = {name: value for name, value in named.items() if name not in found}
    return found


def content(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return MISSING


def is_library_function(function: FunctionType) -> bool:
    return is_library(function.__globals__.get("__name__"), function.__globals__.get("__file__"))


def is_library_module(module: ModuleType) -> bool:
    return is_library(module.__name__, vars(module).get("__file__"))


def module_that_offers(value: object) -> str | None:
    """The library module that offers a method of a hidden object as its function, as `random` does with `gauss`."""
    if not isinstance(value, MethodType | BuiltinFunctionType):
        return None
    name = type(value.__self__).__module__
    is_offered = getattr(sys.modules.get(name), "__dict__", {}).get(getattr(value, "__name__", None)) is value
    return name if is_offered and is_library(name) else None
