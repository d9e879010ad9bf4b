"""Compiling an entry point: for Numba to call, or as a C function in object code. Importing this loads Numba."""

from collections.abc import Sequence
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic

import vrptw_kernels.toolchain.lanes_compiled  # noqa: F401
from vrptw_kernels.toolchain.internals import OPTIONS, cached_dispatcher
from vrptw_kernels.toolchain.jit import Function, helper
from vrptw_kernels.toolchain.machine_code import MachineCode, assembled


def kernel(function: Function) -> Function:
    """Marks an entry point that Python calls. It is cached on disk, and runs without the GIL."""
    return cast(Function, cached_dispatcher(function))


@intrinsic
def _array_at(_: Any, address: Any, length: Any) -> Any:
    """Numba's own `carray` needs its runtime, which a process without Numba lacks."""
    kind = numba.types.Array(address.dtype, 1, "C")

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(numba.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        context.populate_array(array, data=values[0], shape=[values[1]], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return kind(address, length), generate


def exported(entry: Any, example: Sequence[Any]) -> MachineCode | None:
    """For arguments like these. Each array becomes an address and a length."""
    kinds, parameters, passed = [], [], []
    for at, each in enumerate(example):
        if isinstance(each, np.ndarray):
            kinds += [numba.types.CPointer(numba.from_dtype(each.dtype)), numba.int64]
            parameters += [f"address_{at}", f"length_{at}"]
            passed.append(f"array_at(address_{at}, length_{at})")
        else:
            kinds.append(numba.float64 if isinstance(each, float) else numba.int64)
            parameters.append(f"value_{at}")
            passed.append(f"value_{at}")
    # Numba compiles no function with a variable number of parameters, so this one is written out.
    names = {"__name__": __name__, "array_at": _array_at, "kernel": helper(entry.py_func)}
    exec(f"def export({', '.join(parameters)}): return kernel({', '.join(passed)})", names)
    options = {name: value for name, value in OPTIONS.items() if name != "no_cfunc_wrapper"}
    function = numba.cfunc(numba.int64(*kinds), **options)(names["export"])
    return assembled(function.inspect_llvm(), function.native_name)
