"""What a function's code does with the names in it.

This is read from the bytecode: the source may be absent, as at a prompt, or may have been edited since it was loaded.
"""

import bisect
import dis
import inspect
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any, Literal, NamedTuple

from cofsi.running.dependencies.record import digest


class Step(NamedTuple):
    """`.key`, or `[key]` with a constant key."""

    is_item: bool
    key: Any

    def __str__(self) -> str:
        return f"[{self.key!r}]" if self.is_item else f".{self.key}"


# "assign" is `x = ...` or `x += ...`, "fill" is `x[computed] = ...`, and "search" is `... in x`.
Action = Literal["read", "assign", "fill", "search"]


class Use(NamedTuple):
    name: str
    is_global: bool
    path: tuple[Step, ...]
    action: Action


class Import(NamedTuple):
    module: str
    level: int
    names: tuple[str, ...]  # after `from module import`
    target: str | None  # the local name of a plain `import module`


class Code(NamedTuple):
    digest: str  # without names of functions, line numbers, comments and docstrings
    uses: tuple[Use, ...]
    imports: tuple[Import, ...]
    texts: tuple[str, ...]  # the string constants


class _Instruction(NamedTuple):
    name: str
    value: Any
    effect: int | None  # on the depth of the stack; None for a jump


_IDLE = {"NOP", "EXTENDED_ARG", "RESUME", "PRECALL", "PUSH_NULL"}
_SYNONYMS = {"LOAD_METHOD": "LOAD_ATTR", "LOAD_FAST_CHECK": "LOAD_FAST", "LOAD_CLASSDEREF": "LOAD_DEREF"}
_SYNONYMS |= {"LOAD_FROM_DICT_OR_DEREF": "LOAD_DEREF", "LOAD_NAME": "LOAD_GLOBAL", "DUP_TOP": "COPY"}
# Python 3.13 joins these where both are on one line.
_PAIRS = {
    "LOAD_FAST_LOAD_FAST": (("LOAD_FAST", 1), ("LOAD_FAST", 1)),
    "STORE_FAST_LOAD_FAST": (("STORE_FAST", -1), ("LOAD_FAST", 1)),
    "STORE_FAST_STORE_FAST": (("STORE_FAST", -1), ("STORE_FAST", -1)),
}
_CLASS_NOTES = ("__doc__", "__qualname__", "__firstlineno__")


def read_code(code: CodeType) -> Code:
    return _read_code(code, id(code))


@lru_cache(maxsize=1024)
def _read_code(code: CodeType, identity: int) -> Code:
    instructions, handlers = _instructions(code)
    uses, imports, texts = list(_uses(code, instructions)), list(_imports(instructions)), list[str]()
    variadic = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    listing: list[object] = [code.co_varnames[: code.co_argcount + code.co_kwonlyargcount], variadic, handlers]
    for (name, value, _), following in zip(instructions, [*instructions[1:], None], strict=True):
        if isinstance(value, CodeType):
            inner = read_code(value)
            uses += (use for use in inner.uses if use.is_global or use.name in value.co_freevars)
            imports += (each._replace(target=None) for each in inner.imports)
            texts += inner.texts
            value = inner.digest
        elif following and following.name == "STORE_NAME" and following.value in _CLASS_NOTES:
            value = None
        elif following and following.name == "MAKE_FUNCTION" and sys.version_info < (3, 11):
            value = None  # the inner function's qualified name
        elif name == "LOAD_CONST":
            texts += (item for item in (value if isinstance(value, tuple) else [value]) if isinstance(item, str))
        listing.append((name, sorted(map(repr, value)) if isinstance(value, frozenset) else value))
    return Code(digest(repr(listing).encode()), tuple(dict.fromkeys(uses)), tuple(imports), tuple(dict.fromkeys(texts)))


def _instructions(code: CodeType) -> tuple[list[_Instruction], list[list[int]]]:
    """The instructions that do something, and the ranges of `try` blocks. Both count in instructions, not bytes."""
    bytecode, found, offsets = dis.Bytecode(code), list[_Instruction](), list[int]()
    pending = 0  # the effect of the idle instructions since the last one
    for each in bytecode:
        if each.opname in _IDLE:
            pending += dis.stack_effect(each.opcode, each.arg)
            continue
        if each.opname in _PAIRS:
            pair = zip(_PAIRS[each.opname], each.argval, strict=True)
            found += (_Instruction(name, value, effect) for (name, effect), value in pair)
        elif each.opcode in dis.hasjrel or each.opcode in dis.hasjabs:
            found.append(_Instruction(each.opname, each.argval, None))
        elif each.opname == "KW_NAMES":
            found.append(_Instruction(each.opname, code.co_consts[each.arg or 0], 0))
        else:
            name = _SYNONYMS.get(each.opname, each.opname)
            value = each.argrepr if name in ("BINARY_OP", "FORMAT_VALUE", "CONVERT_VALUE") else each.argval
            found.append(_Instruction(name, value, dis.stack_effect(each.opcode, each.arg)))
        if (effect := found[-1].effect) is not None:
            found[-1] = found[-1]._replace(effect=effect + pending)
        pending = 0
        offsets += [each.offset] * (len(found) - len(offsets))
    found = [
        each._replace(value=bisect.bisect_left(offsets, each.value)) if each.effect is None else each for each in found
    ]
    entries = getattr(bytecode, "exception_entries", ())  # from Python 3.11
    return found, [[bisect.bisect_left(offsets, offset) for offset in entry[:3]] for entry in entries]


def _uses(code: CodeType, instructions: list[_Instruction]) -> Iterator[Use]:
    for index, (name, value, _) in enumerate(instructions):
        is_global = name.endswith("_GLOBAL")
        # From Python 3.13, LOAD_FAST also hands a cell on to an inner function, whose own uses count.
        is_local = name == "LOAD_FAST" and value not in code.co_cellvars + code.co_freevars
        if name in ("STORE_GLOBAL", "STORE_DEREF"):
            yield Use(value, is_global, (), "assign")
        elif is_local or name in ("LOAD_GLOBAL", "LOAD_DEREF"):
            path, action = _path(instructions, index + 1)
            is_counter = name != "LOAD_FAST" and not path and _is_increment(instructions, index)
            yield Use(value, is_global, path, "assign" if is_counter else action)


def _path(instructions: list[_Instruction], index: int) -> tuple[tuple[Step, ...], Action]:
    """The attributes and items that are taken from the value on top of the stack, and what is done with the last."""
    path: list[Step] = []
    while True:
        ahead = instructions[index : index + 4]
        match [each.name for each in ahead]:
            case ["LOAD_ATTR", "LOAD_CONST", "CALL" | "CALL_METHOD", *_] if ahead[0].value == "get":
                return (*path, Step(False, "get"), Step(True, ahead[1].value)), "read"
            case ["LOAD_ATTR", "LOAD_CONST", "LOAD_CONST", "CALL" | "CALL_METHOD"] if ahead[0].value == "get":
                return (*path, Step(False, "get"), Step(True, ahead[1].value)), "read"
            case ["LOAD_ATTR", *_]:
                path.append(Step(False, ahead[0].value))
                index += 1
            case ["LOAD_CONST", "BINARY_SUBSCR", *_]:
                path.append(Step(True, ahead[0].value))
                index += 2
            case ["STORE_ATTR", *_]:
                return (*path, Step(False, ahead[0].value)), "assign"
            case ["COPY", "LOAD_ATTR", *_]:
                return (*path, Step(False, ahead[1].value)), "assign"
            case ["LOAD_CONST", "STORE_SUBSCR" | "DUP_TOP_TWO", *_] | ["LOAD_CONST", "COPY", "COPY", "BINARY_SUBSCR"]:
                return (*path, Step(True, ahead[0].value)), "assign"
            case ["CONTAINS_OP", *_]:
                return tuple(path), "search"
            case _:
                is_filled = any(instructions[at].name == "STORE_SUBSCR" for at in _with_one_above(instructions, index))
                return tuple(path), "fill" if is_filled else "read"


def _with_one_above(instructions: list[_Instruction], index: int) -> Iterator[int]:
    """The indices from here on at which just one value lies above the present top of the stack, until that is used."""
    above = 0
    for at in range(index, len(instructions)):
        if above == 1:
            yield at
        effect = instructions[at].effect
        if effect is None or (above := above + effect) < 1:
            return


def _is_increment(instructions: list[_Instruction], index: int) -> bool:
    """Whether the name that is loaded here is only stored again, as in `calls += 1`."""
    for at in _with_one_above(instructions, index + 1):
        name, value, _ = instructions[at]
        if name.startswith("INPLACE_") or (name == "BINARY_OP" and value.endswith("=")):
            store = instructions[at + 1]
            return store.name.startswith("STORE_") and store.value == instructions[index].value
    return False


def _imports(instructions: list[_Instruction]) -> Iterator[Import]:
    for index, (name, module, _) in enumerate(instructions):
        if name == "IMPORT_NAME":
            level, names, store = instructions[index - 2].value, instructions[index - 1].value, instructions[index + 1]
            target = store.value if store.name in ("STORE_FAST", "STORE_DEREF") else None
            yield Import(module, level, names or (), target)
