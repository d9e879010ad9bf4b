"""A second build of a kernel, in which some helpers are replaced wherever they are called."""

import types
from collections.abc import Callable, Mapping
from typing import Any

from vrptw_kernels.toolchain.internals import rebuilt, source_of


def variant(root: Any, name: str, replacements: Mapping[Any, Any]) -> Any:
    """A replacement may itself call the helper that it replaces, and then gets that helper's own body.

    A replacement may be replaced in its turn.
    """
    copies: dict[Any, Any] = {}

    def copy(compiled: Any, source: Callable[..., Any]) -> Any:
        if compiled not in copies:
            names = dict(source.__globals__)
            for key in names.keys() & set(source.__code__.co_names):
                if source_of(callee := names[key]):
                    while replacements.get(callee, compiled) is not compiled:
                        callee = replacements[callee]
                    names[key] = copy(callee, callee.py_func)
            function = types.FunctionType(source.__code__, names, source.__name__, source.__defaults__)
            function.__qualname__ = f"{source.__qualname__}_{name}"  # The cache and the linker go by this name.
            copies[compiled] = rebuilt(compiled, function)
        return copies[compiled]

    return copy(root, root.py_func)
