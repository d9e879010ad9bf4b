"""Object code for this processor: making it from LLVM's text, and loading it."""

import ctypes
import hashlib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from vrptw_kernels.toolchain.processors import processors

# Numba's wrapper reports exceptions through these, and kernels raise none.
_ONLY_FOR_ERRORS = re.compile(r"_?(Py|numba_(gil_|unpickle|do_raise|runtime_build_excinfo)|NRT_Free)")
_engines: list[Any] = []  # Each holds its code in memory.


class MachineCode(NamedTuple):
    content: bytes
    symbol: str
    unreachable: Sequence[str]  # Symbols that it names and never uses.


def _target_machine() -> Any:
    name, features = processors()[0]
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, reloc="static", codemodel="jitdefault", jit=True)


def _optimised(module: Any, symbol: str) -> Any:
    """With only one function visible, LLVM may drop the others' unused arguments and their error codes."""
    for function in module.functions:
        if not function.is_declaration and function.name != symbol:
            function.linkage = "internal"
    builder = llvm.create_pass_builder(_target_machine(), llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    return module


def _with_short_names(text: str) -> str:
    """Numba spells a function's argument types into its name, and LLVM reads no label past 1,024 characters."""
    return re.sub(r"_ZN\w{500,}", lambda name: f"_{hashlib.sha256(name[0].encode()).hexdigest()}", text)


def assembled(text: str, symbol: str) -> MachineCode | None:
    """None if it calls a routine that a process without Numba lacks."""
    symbol = _with_short_names(symbol)
    module, unreachable = _optimised(llvm.parse_assembly(_with_short_names(text)), symbol), []
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith("llvm."):
            if _ONLY_FOR_ERRORS.match(value.name):
                value.name = f"vrptw_unreachable_{value.name}"
                unreachable.append(value.name)
            elif not hasattr(ctypes.CDLL(None), value.name):
                return None
    return MachineCode(_target_machine().emit_object(module), symbol, unreachable)


def linked(code: MachineCode) -> int:
    """The address of its function."""
    for name in code.unreachable:
        llvm.add_symbol(name, ctypes.cast(ctypes.CDLL(None).abort, ctypes.c_void_p).value)
    _engines.append(engine := llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine()))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
    engine.finalize_object()
    return int(engine.get_function_address(code.symbol))
