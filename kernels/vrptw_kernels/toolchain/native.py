"""Kernels that start without Numba: their machine code is kept, and loaded by LLVM alone.

Importing Numba and the kernels' sources takes longer than all the rest of a start.
"""

import ctypes
import functools
import hashlib
import importlib
import json
import os
import platform
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite.binding import llvm_version_info

from vrptw_kernels.toolchain.cache import announce_building, cache_folder, read_entry, require_may_compile, write_entry
from vrptw_kernels.toolchain.machine_code import MachineCode, linked
from vrptw_kernels.toolchain.processors import Processor, is_compiling_portably, processors

# Under these, Numba must have its own way: it raises from compiled code, or compiles for another processor.
_NUMBA_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_DISABLE_JIT")


def _is_supported() -> bool:
    """Elsewhere, machine code needs routines that only Numba supplies, and Numba's own cache is used."""
    is_tried = sys.platform == "linux" and platform.machine() == "x86_64"
    settings = {name for name in _NUMBA_SETTINGS if os.environ.get(name)}
    if is_compiling_portably():
        settings.remove("NUMBA_CPU_NAME")
    return is_tried and not settings


class NativeKernel:
    """Stands for a kernel of a module, which is imported only if it has to be compiled.

    Every call must pass the same types: contiguous arrays of one dimension, ints and floats. The result is a flag.
    `build` tells apart the code of one kernel for different types.
    """

    def __init__(self, module: str, name: str, build: str = "only") -> None:
        self._module, self._name, self._build = module, name, build
        self._call: Callable[..., Any] | None = None
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> bool:
        if self._call is None:
            with self._lock:
                if self._call is None:
                    return self._first_call(arguments)
        return bool(self._call(*arguments))

    def _first_call(self, arguments: Sequence[Any]) -> bool:
        if _is_supported() and (code := self._stored() or self._built(arguments)):
            self._call = _caller(code, arguments)
            return bool(self._call(*arguments))
        from vrptw_kernels.toolchain.internals import on_compiling

        with on_compiling(announce_building):
            result = self._kernel(*arguments)
        self._call = self._kernel
        return bool(result)

    @functools.cached_property
    def _kernel(self) -> Any:
        return getattr(importlib.import_module(self._module), self._name)

    def _path(self, processor: Processor) -> Path | None:
        target = hashlib.sha256(repr((*processor, llvm_version_info)).encode()).hexdigest()[:12]
        return (folder := cache_folder()) and folder / f"{self._module}.{self._name}.{self._build}.{target}.code"

    def _stored(self) -> MachineCode | None:
        if (payload := next(filter(None, (read_entry(self._path(each)) for each in processors())), None)) is None:
            return None
        header, _, content = payload.partition(b"\n")
        symbol, unreachable = json.loads(header)
        return MachineCode(content, symbol, unreachable)

    def _built(self, arguments: Sequence[Any]) -> MachineCode | None:
        require_may_compile()
        announce_building()
        from vrptw_kernels.toolchain.compiling import exported

        if code := exported(self._kernel, arguments):
            header = json.dumps([code.symbol, code.unreachable]).encode()
            write_entry(self._path(processors()[0]), header + b"\n" + code.content)
        return code


def _caller(code: MachineCode, example: Sequence[Any]) -> Callable[..., Any]:
    """An array is passed as its address and its length. ctypes lets go of the GIL."""
    kinds: list[Any] = []
    for each in example:
        is_array = isinstance(each, np.ndarray)
        kinds += (
            [ctypes.c_void_p, ctypes.c_int64]
            if is_array
            else [ctypes.c_double if isinstance(each, float) else ctypes.c_int64]
        )
    function = ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(linked(code))

    def call(*arguments: Any) -> Any:
        flat: list[Any] = []
        for each in arguments:
            flat += (each.ctypes.data, len(each)) if isinstance(each, np.ndarray) else (each,)
        return function(*flat)

    return call
