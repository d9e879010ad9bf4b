"""The processors for which code is compiled, and whose code this machine can run."""

import functools
import os
from typing import NamedTuple

import llvmlite.binding as llvm


class Processor(NamedTuple):
    name: str
    features: str


PORTABLE = Processor("x86-64-v3", "")
_PORTABLE_FEATURES = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")


def compile_portably() -> None:
    """Makes this process compile for any x86-64 processor with AVX2. It must come before any kernel is imported."""
    os.environ |= {"NUMBA_CPU_NAME": PORTABLE.name, "NUMBA_CPU_FEATURES": PORTABLE.features}


def is_compiling_portably() -> bool:
    return (os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")) == PORTABLE


def runs_portable_code() -> bool:
    features = llvm.get_host_cpu_features()
    return all(features.get(name) for name in _PORTABLE_FEATURES)


@functools.cache
def processors() -> list[Processor]:
    """Returns the one to compile for, and then any other whose code will do."""
    if is_compiling_portably():
        return [PORTABLE]
    own = Processor(llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    return [own, PORTABLE] if runs_portable_code() else [own]
