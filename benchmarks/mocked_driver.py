"""The real numba-cuda dispatcher, compiler and linker, over a driver that loads and launches nothing.

Import it before Numba, whose simulator must be off.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np

os.environ["NUMBA_ENABLE_CUDASIM"] = "0"


class _Memory(np.ndarray):
    """Host memory that passes for a card's."""

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        if not self.flags.c_contiguous:
            raise ValueError("a kernel's array must be contiguous")
        return {"shape": self.shape, "typestr": self.dtype.str, "data": (self.ctypes.data, False), "version": 3}


def _cupy(multiprocessors: int) -> ModuleType:
    cupy: Any = ModuleType("cupy")
    for name in ("zeros", "full", "maximum"):
        setattr(cupy, name, lambda *given, _name=name, **named: getattr(np, _name)(*given, **named).view(_Memory))
    # Filling it is the card's work, and nothing here reads it.
    cupy.tile = lambda row, shape: cupy.zeros((shape[0], row.shape[1]), row.dtype)
    cupy.asarray, cupy.asnumpy = lambda values: np.array(values).view(_Memory), np.array
    cupy.get_default_memory_pool = lambda: SimpleNamespace(free_bytes=lambda: 0)
    runtime = SimpleNamespace(
        CUDARuntimeError=OSError,
        driverGetVersion=lambda: 12090,
        runtimeGetVersion=lambda: 12090,
        getDeviceCount=lambda: 1,
        getDevice=lambda: 0,
        getDeviceProperties=lambda _: {"name": b"No card", "multiProcessorCount": multiprocessors},
        memGetInfo=lambda: (8 << 30, 8 << 30),
    )
    event = SimpleNamespace(record=lambda: None, synchronize=lambda: None)
    cupy.cuda = SimpleNamespace(runtime=runtime, Event=lambda **_: event)
    return cupy


@dataclass
class Driver:
    """What it was given."""

    images: list[Any] = field(default_factory=list)  # Linked machine code.
    launches: list[int] = field(default_factory=list)  # The number of parameters of each.


@contextlib.contextmanager
def mocked_driver(capability: tuple[int, int] = (8, 0), multiprocessors: int = 63) -> Iterator[Driver]:
    from numba.cuda import dispatcher
    from numba.cuda.cudadrv import devices

    driver, sys.modules["cupy"] = Driver(), _cupy(multiprocessors)

    def load(image: Any, *_: Any) -> Any:
        driver.images.append(image)
        module = SimpleNamespace(initialized=True)
        module.get_function = lambda name: SimpleNamespace(module=module, kernel=name)
        return module

    context = SimpleNamespace(device=SimpleNamespace(id=0, compute_capability=capability), create_module_image=load)
    with (
        mock.patch.object(devices._runtime, "get_or_create_context", lambda _: context),
        mock.patch.object(devices._runtime, "ensure_context", contextlib.nullcontext),
        mock.patch.object(dispatcher, "launch", lambda _, __, ___, *given: driver.launches.append(len(given))),
    ):
        yield driver
