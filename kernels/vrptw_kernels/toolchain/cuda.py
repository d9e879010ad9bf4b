"""Turns the CPU loops' own source into device code, and launches it. Only this file and `warps.py` use numba-cuda."""

import functools
import hashlib
import pickle
import types
import warnings
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numba import cuda

from vrptw_kernels.toolchain import lanes, warps
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.cache import announce_building, cache_folder, read_entry, write_entry
from vrptw_kernels.toolchain.internals import source_of, use_cache, widen_arguments

# Small grids are meant. A filter around each launch would not be safe among threads.
warnings.filterwarnings("ignore", "Grid size .* will likely result in GPU under-utilization")
MOST_REGISTERS = 128  # So that a multiprocessor holds 16 warps.


def _ported(function: Any) -> Any:
    """A copy that calls device forms of its helpers, and handles one lane at a time."""
    names = dict(function.__globals__)
    for name in names.keys() & set(function.__code__.co_names):
        value = names[name]
        if source := source_of(value):
            names[name] = _device_function(source)
        elif isinstance(value, types.FunctionType) and value.__module__ in (lanes.__name__, warps.__name__):
            names[name] = _device_function(value)
    names["WIDTH"] = 1
    copy = types.FunctionType(function.__code__, names, function.__name__, function.__defaults__)
    copy.__qualname__ = function.__qualname__
    return copy


@functools.cache
def _device_function(function: Any) -> Any:
    return widen_arguments(cuda.jit(_ported(function), device=True))


class _Cache:
    """numba-cuda's own lies elsewhere, does not look at callees, and fails for good on a damaged entry."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any) -> Path | None:
        build = signature, tuple(cuda.get_current_device().compute_capability), metadata.version("numba-cuda")
        digest = hashlib.sha256(repr(build).encode()).hexdigest()[:12]
        return (folder := cache_folder()) and folder / f"{self._name}.{digest}.cuda"

    def load_overload(self, signature: Any, _: Any) -> Any:
        if (payload := read_entry(self._path(signature))) is None:
            announce_building()
            return None
        return pickle.loads(payload)

    def save_overload(self, signature: Any, kernel: Any) -> None:
        write_entry(self._path(signature), pickle.dumps(kernel))


@functools.cache
def device_kernel(function: Callable[..., None]) -> Any:
    kernel = cuda.jit(_ported(function), max_registers=MOST_REGISTERS)
    use_cache(kernel, _Cache(f"{function.__module__}.{function.__name__}"))
    return kernel


def device_view(array: Array, dtype: Any = None) -> Any:
    """A CuPy array as a kernel's argument. With `dtype`, each row of bytes is one record, which CuPy lacks."""
    interface = dict(array.__cuda_array_interface__) | {"strides": None, "stream": None}
    if dtype is not None:
        interface |= {"shape": array.shape[:1], "typestr": dtype}
    # Both libraries work on the default stream, so nothing needs to be waited for.
    return cuda.from_cuda_array_interface(interface, owner=array, sync=False)


class Records:
    """Records on the card."""

    def __init__(self, memory: Array, dtype: np.dtype[Any]) -> None:
        self.memory, self.dtype = memory, dtype

    @staticmethod
    def as_bytes(records: np.ndarray) -> np.ndarray:
        return records.view(np.uint8).reshape(len(records), records.dtype.itemsize)


def _as_argument(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_as_argument, value))
    if isinstance(value, Records):
        return device_view(value.memory, value.dtype)
    return device_view(value) if hasattr(value, "__cuda_array_interface__") else value


class Launcher:
    """A kernel with its arrays, which are packed once. They must be contiguous. A launch adds only numbers."""

    def __init__(self, function: Callable[..., None], threads: int, *arguments: Any) -> None:
        self._kernel, self._threads = device_kernel(function), threads
        self._arguments = tuple(map(_as_argument, arguments))

    def __call__(self, blocks: int, *numbers: float) -> None:
        self._kernel[blocks, self._threads](*self._arguments, *numbers)
