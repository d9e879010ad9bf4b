"""Entry points: the compiled functions that Python calls."""

import functools
import importlib
from collections.abc import Callable
from typing import Any


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Marks an entry point. It is cached on disk and runs without the GIL, and only its first call loads Numba."""

    @functools.cache
    def compiled() -> Any:
        from vrptw_kernels.toolchain.internals import cached_dispatcher

        importlib.import_module("vrptw_kernels.toolchain.lanes_compiled")
        return cached_dispatcher(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    return call
