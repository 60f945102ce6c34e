"""What cofsi 0.1 kept of a function. Its checkpoints and sweeps can be compared only in this way."""

import hashlib
import inspect
import math
import re
from contextlib import suppress
from functools import partial
from typing import Any

from cofsi import arguments


def text_and_numbers(law: Any, label: str) -> dict[str, object]:
    """A digest of a function's source, and the plain numbers that it refers to."""
    found: dict[str, object] = {}
    known: dict[str, Any] = dict(getattr(getattr(law, "__self__", law), "__dict__", {}))
    if isinstance(law, partial):
        known |= {**law.keywords, **{f"argument {index}": value for index, value in enumerate(law.args)}}
        law = law.func
    function = law if inspect.isroutine(law) else type(law).__call__
    with suppress(OSError, TypeError):  # typed at a prompt, or compiled
        known |= {name: parameter.default for name, parameter in inspect.signature(function).parameters.items()}
        referred = inspect.getclosurevars(function)
        known |= {**referred.globals, **referred.nonlocals}
        text = " ".join(re.sub(r"#.*", "", inspect.getsource(function)).split())
        found[label] = f"code {hashlib.sha256(text.encode()).hexdigest()[:8]}"
    for name, value in known.items():
        if arguments.is_number(value) and math.isfinite(value):
            found[f"{label}'s {name}"] = value
    return found
