"""The decorators behind every compiled function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from vrptw_kernels.toolchain.internals import Helper, cached_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """An entry point that Python calls: cached on disk, and free of the GIL."""
    return cast(Function, cached_dispatcher(function))


def helper(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, Helper(function, forceinline=False))


def inline(function: Function) -> Function:
    """A small helper that is always inlined."""
    return cast(Function, Helper(function, forceinline=True))
