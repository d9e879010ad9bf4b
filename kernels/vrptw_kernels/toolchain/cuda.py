"""The only file that imports numba-cuda. It turns the CPU loops' own source into device code."""

import contextlib
import functools
import types
import warnings
from collections.abc import Callable
from typing import Any

from numba import cuda

from vrptw_kernels.toolchain import lanes
from vrptw_kernels.toolchain.cache import source_digest
from vrptw_kernels.toolchain.internals import source_of

__all__ = ["cuda", "device_kernel", "device_view", "launch"]

THREADS_PER_BLOCK = 32  # Chains branch apart, so a larger block would gain nothing.


def _ported(function: Any) -> Any:
    """A copy that calls device forms of its helpers, and handles one lane at a time."""
    names = dict(function.__globals__)
    for name in names.keys() & set(function.__code__.co_names):
        value = names[name]
        if source := source_of(value):
            names[name] = _device_function(source)
        elif isinstance(value, types.FunctionType) and value.__module__ == lanes.__name__:
            names[name] = _device_function(value)
    names["WIDTH"] = 1
    return types.FunctionType(function.__code__, names, function.__name__, function.__defaults__)


@functools.cache
def _device_function(function: Any) -> Any:
    return cuda.jit(_ported(function), device=True)


@functools.cache
def device_kernel(function: Callable[..., None]) -> Any:
    ported = _ported(function)
    ported.__qualname__ += f"_{source_digest()}"  # The cache goes by this name, and does not look at callees.
    with contextlib.suppress(RuntimeError):  # No folder for the cache.
        return cuda.jit(ported, cache=True)
    return cuda.jit(ported)


def device_view(array: Any, dtype: Any = None) -> Any:
    """A CuPy array as a kernel's argument. With `dtype`, each row of bytes is one record, which CuPy lacks."""
    interface = dict(array.__cuda_array_interface__)
    if dtype is not None:
        interface |= {"shape": array.shape[:1], "strides": None, "typestr": dtype}
    # Both libraries work on the default stream, so nothing needs to be waited for.
    return cuda.from_cuda_array_interface(interface, owner=array, sync=False)


def as_argument(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(as_argument, value))
    return device_view(value) if hasattr(value, "__cuda_array_interface__") and hasattr(value, "get") else value


def launch(function: Callable[..., None], threads: int, *arguments: Any) -> None:
    with warnings.catch_warnings(action="ignore"):  # Numba warns of small grids.
        device_kernel(function)[-(-threads // THREADS_PER_BLOCK), THREADS_PER_BLOCK](*map(as_argument, arguments))
