"""The decorators behind every compiled function.

A helper stays an ordinary Python function, which a test can call, and importing it does not load Numba. Numba finds it
in `HELPERS` when it compiles a caller.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

HELPERS: dict[Callable[..., Any], bool] = {}  # Whether each is always inlined.


def helper(function: Function) -> Function:
    """Marks a function that compiled code calls."""
    HELPERS[function] = False
    return function


def inline(function: Function) -> Function:
    """Marks a small helper that is always inlined."""
    HELPERS[function] = True
    return function
