"""Follow a function's names to their values, and those to their parts and to further functions."""

import builtins
import functools
import inspect
import os
import sys
from collections import defaultdict, deque
from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from cofsi.running.dependencies import contents, lookup
from cofsi.running.dependencies.bytecode import Action, Code, Import, Step, read_code
from cofsi.running.dependencies.libraries import is_library, version
from cofsi.running.dependencies.lookup import MISSING, Slot
from cofsi.running.dependencies.record import ABSENT, CODE, REST, Dependencies, digest, file_digest

_MOST_ITEMS = 64  # of one container that get labels of their own
_MOST_VALUES = 500_000  # some seconds' work
_ADDERS = {"append", "appendleft", "extend", "add", "clear"}
# These functions reach values that the code does not name.
_DYNAMIC = {"eval", "exec", "globals", "__import__", "import_module", "run_path"}
_READERS = {"load", "loadtxt", "genfromtxt", "fromfile", "loadmat", "read_text", "read_bytes", "read_csv"}
_READERS |= {"read_excel", "open_dataset", "load_dataset", "read", "readline", "readlines"}
_CONSTRUCTORS = {"__init__", "__post_init__", "__new__"}


def dependencies(function: object, label: str) -> Dependencies:
    """The dependencies of any callable object. Nothing of it is called; modules that it would import are imported."""
    walk = _Walk()
    try:
        walk.call(label, function)
    except (RecursionError, OverflowError):
        walk.found.unknown.append(f"{label} refers to more values than can be compared")
    except Exception as error:  # a proxy, say, which runs code of its own when it is looked at
        walk.found.unknown.append(f"{label} refers to something that cannot be looked into ({type(error).__name__})")
    return walk.finished()


class _Walk:
    """A traversal of references. Where code names single attributes or items, as in `pto.gain`, only those count."""

    def __init__(self) -> None:
        self.found = Dependencies(versions={"Python": "{}.{}".format(*sys.version_info)})
        self._seen: dict[Hashable, tuple[str, object]] = {}  # the object is kept, so that its identity stays its own
        self._slots: dict[str, Slot] = {}
        self._containers: dict[str, int] = {}
        self._done: dict[str, set[Any]] = defaultdict(set)  # the slots or containers that each action was done to
        self._texts: set[str] = set()
        self._count = 0

    def finished(self) -> Dependencies:
        found, done = self.found, self._done
        found.assigned = [label for label, slot in self._slots.items() if slot in done["assign"]]
        found.caches = [label for label, each in self._containers.items() if each in done["fill"] & done["search"]]
        found.histories = [label for label, each in self._containers.items() if each in done["add"] & done["read"]]
        found.remembers |= bool(found.assigned or found.caches)
        folders = ["", *(text for text in self._texts if text.strip("./\\") and os.path.isdir(text))]
        for path in sorted({os.path.join(*pair) for pair in product(folders, self._texts)}):
            if os.path.isfile(path) and not path.endswith(".py") and (content := file_digest(path)):
                found.files[path] = content
        if {"h5py", "netCDF4"} & found.versions.keys() and not found.files:
            found.unknown.append("it may read an HDF5 file whose name it computes")
        return found

    def call(self, label: str, value: object) -> None:
        """An object that is called counts by its `__call__`, and by what that uses of it."""
        method = inspect.getattr_static(type(value), "__call__", None)
        if isinstance(method, FunctionType) and not lookup.is_library_function(method):
            self._function(label, method, lookup.bound(method, (value,), {}))
        else:
            self.visit(label, value)

    def follow(self, label: str, slot: Slot | None, value: Any, path: tuple[Step, ...], action: Action) -> None:
        """Record what the code does at the end of a path from this value."""
        while path:
            step, rest = path[0], path[1:]
            if isinstance(value, ModuleType) and not step.is_item and lookup.is_library_module(value):
                self._library(label, f"module {value.__name__}", value.__name__)
                value = vars(value).get(step.key)
                if not (isinstance(value, ModuleType) or value is sys.argv or value is os.environ):
                    return
                label, path = f"{label}{step}", rest
                continue
            if not step.is_item and isinstance(value, list | set | deque) and step.key in _ADDERS:
                self._done["add"].add(id(value))
                return
            if not step.is_item and isinstance(value, dict) and step.key in ("get", "setdefault"):
                if rest[:1] and rest[0].is_item and type(value) is dict and step.key == "get":
                    path = rest[:1]
                    continue
                self._done["search"].add(id(value))
                self._done["fill"].update([id(value)] * (step.key == "setdefault"))
            if (part := lookup.part(value, step, is_assigned=action == "assign" and not rest)) is None:
                if isinstance(value, np.ndarray) and action == "assign":
                    return
                action = "read"
                break
            slot, (value, is_method) = lookup.slot(value, step), part
            label, path = f"{label}{step}", rest
            if is_method:
                action = "read"
                break
        if action == "assign":
            self._done[action].add(slot)
            return
        self._done[action].add(id(value))
        if not (action == "fill" and isinstance(value, dict | list | np.ndarray)):
            self.visit(label, value, slot)

    def visit(self, label: str, value: Any, slot: Slot | None = None) -> None:
        """Record a value with all its parts."""
        values, kind = self.found.values, type(value)
        self._count += 1
        if self._count > _MOST_VALUES:
            raise OverflowError
        if slot:
            self._slots[label] = slot
        if isinstance(value, str | os.PathLike):
            self._texts.add(os.fsdecode(value))
        if value is MISSING:
            values[label] = ABSENT
        elif (plain := contents.plain(value)) is not None:
            values[label] = plain
        elif isinstance(value, FunctionType):
            self._function(label, value, {})
        elif module := lookup.module_that_offers(value):
            self._library(label, f"function {value.__name__}", module)
        elif isinstance(value, MethodType | functools.partial):
            self._with_arguments(label, value)
        elif value is os.environ:
            values[label] = "the environment"
        elif contents.is_output_only(value):
            values[label] = f"a {kind.__name__}"
        elif isinstance(value, BuiltinFunctionType) and not isinstance(value.__self__, ModuleType | None):
            values[label] = f"method {value.__name__}"
            self.follow(f"{label}.__self__", None, value.__self__, (Step(False, value.__name__),), "read")
        elif isinstance(value, BuiltinFunctionType | np.ufunc):
            self._library(label, f"function {value.__name__}", getattr(value, "__module__", None) or "numpy")
        elif not isinstance(value, tuple | frozenset) and self._is_repeated(label, id(value), value):
            pass
        elif isinstance(value, ModuleType | type):
            self._namespace(label, value)
        elif (inner := lookup.wrapped(value)) is None:
            self._object(label, value)
        else:
            self.found.remembers |= hasattr(value, "cache_info")
            self.visit(label, inner)

    def _is_repeated(self, label: str, key: Hashable, value: object) -> bool:
        if key not in self._seen:
            self._seen[key] = label, value
            return False
        self.found.values.setdefault(label, f"the same as {self._seen[key][0]}")
        return True

    def _library(self, label: str, text: str, module: str) -> None:
        self.found.values[label] = text
        package = module.partition(".")[0]
        if not is_library(module):  # the user's own compiled code
            self._texts.add(getattr(sys.modules.get(module), "__file__", None) or "")
        elif number := version(package):
            self.found.versions[package] = number

    def _with_arguments(self, label: str, value: Any) -> None:
        function: Any = value
        given, named = tuple[object, ...](), dict[str, object]()
        while isinstance(function, MethodType | functools.partial):
            if isinstance(function, MethodType):
                function, given = function.__func__, (function.__self__, *given)
            else:
                function, given, named = function.func, (*function.args, *given), function.keywords | named
        if isinstance(function, FunctionType) and not lookup.is_library_function(function):
            self._function(label, function, lookup.bound(function, given, named))
        elif not self._is_repeated(label, (id(function), *map(id, (*given, *named.values()))), value):
            self.call(label, function)
            self.visit(f"{label}'s arguments", (*given, named))

    def _function(self, label: str, function: FunctionType, bound: dict[str, object]) -> None:
        if self._is_repeated(label, (id(function), *map(id, bound.values())), (function, bound)):
            return
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        if lookup.is_library_function(function):
            self._library(label, f"function {function.__qualname__}", function.__globals__["__name__"])
            for name, cell in cells.items():  # a library's decorator holds the user's function
                self.visit(f"{label}'s {name}", lookup.content(cell))
            return
        code, bound = read_code(function.__code__), lookup.defaults(function) | bound
        self.found.values[label] = CODE + code.digest
        self._texts.update(code.texts)
        for each in code.imports:
            bound |= self._import(label, function, each)
        names = {use.name for use in code.uses if use.is_global}
        called = names | {step.key for use in code.uses for step in use.path if not step.is_item}
        self.found.reads_files |= bool(_READERS & set(function.__code__.co_names))
        self.found.unknown += (f"{label} calls {name}()" for name in sorted(_DYNAMIC & (names | called - {"eval"})))
        for name in bound if {"super", "locals", "vars"} & names else ():
            self.visit(f"{label}'s {name}", bound[name])
        for name, is_global, path, action in code.uses:
            own = f"{label}'s {name}"
            if is_global and name == "__file__":  # the script may be moved, with the files beside it
                self._texts.add(os.path.dirname(function.__globals__.get(name) or ""))
            elif is_global and (name in function.__globals__ or not hasattr(builtins, name)) and name[:2] != "__":
                value = function.__globals__.get(name, MISSING)
                self.follow(own, (id(function.__globals__), name), value, path, action)
            elif not is_global and name in bound:
                self.follow(own, None, bound[name], path, action)
            elif not is_global and name in cells and name != "__class__":
                self.follow(own, (id(cells[name]), name), lookup.content(cells[name]), path, action)
        if {"environ", "getenv"} & called:
            self._environment(label, code)

    def _environment(self, label: str, code: Code) -> None:
        """Record the environment variables that the code names, as digests, since one may hold a secret."""
        for name in (text for text in (*code.texts, *sorted(self._texts)) if text.isidentifier()):
            if name in os.environ and not name.endswith("_NUM_THREADS"):
                self._texts.add(os.environ[name])
                self.found.values[f"{label}'s variable {name}"] = f"text {digest(os.fsencode(os.environ[name]))}"

    def _import(self, label: str, function: FunctionType, statement: Import) -> dict[str, object]:
        """The local name that an `import` inside the function binds, if any."""
        own = f"{label}'s {statement.module}"
        if not statement.level and is_library(statement.module):
            self._library(own, f"module {statement.module}", statement.module)
            return {}
        try:
            module = __import__(statement.module, function.__globals__, None, statement.names, statement.level)
        except Exception:  # the function itself reports that, or does without
            self.found.values[own] = ABSENT
            return {}
        if statement.target and not statement.names:
            return {statement.target: module}
        for name in statement.names:
            self.follow(own, None, module, (Step(False, name),), "read")
        if not statement.names:
            self.visit(own, module)
        return {}

    def _namespace(self, label: str, value: ModuleType | type) -> None:
        if isinstance(value, ModuleType):
            if lookup.is_library_module(value):
                return self._library(label, f"module {value.__name__}", value.__name__)
            self.found.values[label] = "a module"
            for name, part in sorted(vars(value).items()):
                if not name.startswith("__"):
                    self.visit(f"{label}.{name}", part, lookup.slot(value, Step(False, name)))
        elif is_library(value.__module__):
            self._library(label, f"class {value.__qualname__}", value.__module__)
        else:
            self.found.values[label] = "a class"
            self._class(label, value, None)
        return None

    def _class(self, label: str, kind: type, instance: object) -> None:
        """The attributes and methods of a user's class, and of its bases. An instance has been made already."""
        for index, base in enumerate(kind.__mro__[:-1]):
            own = f"{label}.__class__" * (instance is not None) or label
            own += f".__mro__[{index}]" * bool(index)
            if is_library(base.__module__):
                self._library(own, f"class {base.__qualname__}", base.__module__)
                continue
            for name, part in sorted(vars(base).items()):
                functions = lookup.functions(part)
                if name in ("__repr__", "_abc_impl") or (instance is not None and name in _CONSTRUCTORS):
                    continue
                for number, function in enumerate(functions):
                    is_method = instance is not None and not isinstance(part, staticmethod | classmethod)
                    method = MethodType(function, instance) if is_method else function
                    self.visit(f"{own}.{name}" + f"[{number}]" * bool(number), method)
                if not (functions or name[0] == name[-1] == "_" or lookup.is_field(part)):
                    self.visit(f"{own}.{name}", part, (id(base), name))

    def _object(self, label: str, value: Any) -> None:
        kind = type(value)
        self._containers[label] = id(value)
        if is_library(kind.__module__):
            is_sequence = kind in (list, tuple)  # either will do
            self._library(label, "a list" if is_sequence else f"a {kind.__name__}", kind.__module__)
        else:
            self.found.values[label] = "an object"
        if isinstance(value, set | frozenset):
            self.found.values[label + REST] = _items_text(sorted(map(self._digest, value)))
        elif (items := contents.items(value)) is not None:
            self._items(label, value, items)
        if kind in (list, tuple, dict, set, frozenset):
            return
        try:
            parts = contents.attributes(value)
        except Exception:  # a generator, an open file, or compiled code, which may raise anything
            self.found.unknown.append(f"{label} is a {kind.__name__}")
            return
        for step, part in parts:
            self.visit(f"{label}{step}", part, lookup.slot(value, step))
        if not is_library(kind.__module__):
            self._class(label, kind, value)

    def _items(self, label: str, container: object, items: contents.Parts) -> None:
        named = [(self._key(step.key), step, item) for step, item in items]
        if isinstance(container, Mapping):
            named.sort(key=lambda each: each[0])  # a dict that is made from a set has another order in each process
        for key, step, item in named[:_MOST_ITEMS]:
            self.visit(f"{label}[{key}]", item, lookup.slot(container, step))
        if rest := [(key, self._digest(item)) for key, _, item in named[_MOST_ITEMS:]]:
            self.found.values[label + REST] = _items_text(rest)

    def _key(self, key: object) -> str:
        return repr(key) if type(key) in (str, int, float) else self._digest(key)

    def _digest(self, value: object) -> str:
        """The digest of a value with all its parts, which get no labels. Earlier digests do not affect it."""
        if type(value) in (int, float):
            return repr(float(value) if abs(value) < 2**53 else value)  # type: ignore[arg-type]
        values, seen, containers, slots = self.found.values, len(self._seen), self._containers, self._slots
        self.found.values, self._containers, self._slots = {}, {}, {}
        try:
            self.visit("an item", value)
            return digest(repr(self.found.values).encode())
        finally:
            self.found.values, self._containers, self._slots = values, containers, slots
            while len(self._seen) > seen:
                self._seen.popitem()


def _items_text(items: Sequence[object]) -> str:
    return f"{len(items)} items {digest(repr(items).encode())}"
