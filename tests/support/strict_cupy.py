"""A stand-in for CuPy that allows only what CuPy is known to do, and counts what costs time on a device.

It refuses host arrays, implicit conversion, indices out of range (CuPy wraps them) and conflicting writes.
"""

import functools
import operator
import threading
import types
from collections import Counter

import numpy as np

FUNCTIONS = "any arange argmax argmin concatenate cumsum full max maximum min minimum sort sum tile where zeros"
_OPERATORS = "add sub mul truediv floordiv mod pow and or xor lshift rshift"


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"cudaError {status}")
        self.status = status


def _in_kernel():
    return hasattr(threading.current_thread(), "threadIdx")


class DeviceMemory:
    """An array or a record as a kernel sees it. Scalars are Python's, since compiled code widens to 64 bits."""

    def __init__(self, values):
        self.__dict__["_values"] = values

    @staticmethod
    def wrap(value):
        if isinstance(value, np.ndarray | np.void):
            return DeviceMemory(value)
        return value if isinstance(value, np.uint64) else value.item()

    def __getattr__(self, name):
        if name == "shape":
            return self._values.shape
        if name not in (self._values.dtype.names or ()):
            raise AttributeError(name)
        value = self.wrap(self._values[name])
        if isinstance(value, DeviceMemory):
            self.__dict__[name] = value
        return value

    def __setattr__(self, name, value):
        self._values[name] = value

    def __len__(self):
        return len(self._values)

    def __getitem__(self, index):
        first = index.start if isinstance(index, slice) else min(index) if isinstance(index, tuple) else index
        assert _in_kernel() and first >= 0
        return self.wrap(self._values[index])

    def __setitem__(self, index, value):
        self._values[index] = value


class Array:
    __array_ufunc__ = None
    __hash__ = None
    __cuda_array_interface__ = types.MappingProxyType({})

    def __init__(self, owner, values):
        self.owner, self.values = owner, np.asarray(values)
        self.shape, self.size, self.dtype = self.values.shape, self.values.size, self.values.dtype

    def _refuse(self, *_, **__):
        raise TypeError("implicit conversion of a device array, which would wait for the device")

    __array__ = __bool__ = __int__ = __float__ = __index__ = __iter__ = item = _refuse

    def __len__(self):
        return self.shape[0]

    def get(self):
        return self.owner.asnumpy(self)

    @property
    def T(self):
        return Array(self.owner, self.values.T)

    def reshape(self, *shape):
        return Array(self.owner, self.values.reshape(*shape))

    def astype(self, dtype):
        return self.owner.launch(np.ndarray.astype, self, dtype)

    def _plain_index(self, index):
        parts = self.owner.unwrap(index if isinstance(index, tuple) else (index,))
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        assert not any(part.dtype == bool for part in arrays), "a boolean mask waits for the device"
        return parts, bool(arrays)

    def __getitem__(self, index):
        parts, gathers = self._plain_index(index)
        self.owner.count("launches", gathers)
        return Array(self.owner, self.values[parts])

    def __setitem__(self, index, value):
        (parts, gathers), value = self._plain_index(index), self.owner.unwrap(value)
        self.owner.count("launches")
        if not gathers:
            self.values[parts] = value
            return
        before = self.values.copy()
        self.values[parts] = value
        clashes = np.argwhere(self.values[parts] != value)
        # With a repeated index CuPy keeps any one value, so this keeps the first where NumPy keeps the last.
        if len(clashes):
            cells = np.arange(before.size).reshape(before.shape)[parts].ravel()[::-1]
            before.reshape(-1)[cells] = np.broadcast_to(value, self.values[parts].shape).ravel()[::-1]
            self.values[...] = before


def _add_operator(name, function):
    setattr(Array, f"__{name}__", lambda self, *other: self.owner.launch(function, self, *other))


for _name in _OPERATORS.split():
    _add_operator(_name, _function := getattr(operator, f"__{_name}__"))
    _add_operator(f"r{_name}", lambda own, other, function=_function: function(other, own))
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "invert"):
    _add_operator(_name, getattr(operator, _name))


class StrictCupy(types.ModuleType):
    def __init__(self):
        super().__init__("cupy")
        self.counts, self.calls, self.fail_after = Counter(), set(), None
        self.driver, self.runtime_version, self.devices, self.free = 12040, 12090, 1, 8 << 30
        runtime = types.SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            driverGetVersion=lambda: self.driver,
            runtimeGetVersion=lambda: self.runtime_version,
            getDeviceCount=lambda: self.devices,
            getDevice=lambda: 0,
            getDeviceProperties=lambda device: {"name": b"Stand-in", "multiProcessorCount": 1},
            memGetInfo=lambda: (self.free, self.free),
        )
        event = types.SimpleNamespace(record=lambda: None, synchronize=lambda: None)
        self.cuda = types.SimpleNamespace(runtime=runtime, Event=lambda block, disable_timing: event)
        for name in FUNCTIONS.split():
            setattr(self, name, functools.partial(self._call, name))

    def count(self, what, amount=1):
        self.counts[what] += amount
        if self.fail_after is not None and self.counts["launches"] > self.fail_after:
            raise CUDARuntimeError(700)

    def unwrap(self, value):
        if isinstance(value, tuple | list):
            return type(value)(map(self.unwrap, value))
        if isinstance(value, np.ndarray):
            raise TypeError("a host array was given to the device")
        return value.values if isinstance(value, Array) else value

    def launch(self, function, *arguments, **keywords):
        self.count("launches")
        return Array(self, function(*self.unwrap(arguments), **keywords))

    def _call(self, name, *arguments, **keywords):
        self.calls.add((name, len(arguments), tuple(keywords)))
        return self.launch(getattr(np, name), *arguments, **keywords)

    def asarray(self, values):
        self.count("uploads")
        return Array(self, np.array(values))

    def asnumpy(self, array):
        self.count("waits")
        return array.values.copy()

    def get_default_memory_pool(self):
        return types.SimpleNamespace(free_bytes=lambda: 0)

    @staticmethod
    def device_view(array, dtype=None):
        assert array.values.flags.c_contiguous
        return DeviceMemory(array.values if dtype is None else array.values.reshape(-1).view(dtype))
