"""The package's names are imported on first use, and declared apart for type checkers."""

import ast
import inspect
from importlib import import_module

import cofsi as cf


def test_type_checkers_see_exactly_the_public_names():
    declared = {
        name.name: getattr(import_module(node.module), name.name)
        for node in ast.walk(ast.parse(inspect.getsource(cf)))
        if isinstance(node, ast.ImportFrom)
        for name in node.names
        if name.asname == name.name
    }
    assert declared == {name: getattr(cf, name) for name in cf.__all__}
