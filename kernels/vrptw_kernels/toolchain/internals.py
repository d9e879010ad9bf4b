"""All use of Numba's private parts. `tests/kernels/test_numba_internals.py` says which broke under a new version."""

import functools
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core import (
    caching,
    cgutils,
    codegen,
    compiler,
    compiler_machinery,
    config,
    ir,
    serialize,
    typed_passes,
    types,
)
from numba.core.ir_utils import build_definitions
from numba.core.registry import CPUDispatcher
from numba.core.typing.typeof import typeof_impl
from numba.core.untyped_passes import IRProcessing

from vrptw_kernels.toolchain.cache import begin_compiling, cache_folder, read_entry, write_entry
from vrptw_kernels.toolchain.jit import HELPERS
from vrptw_kernels.toolchain.processors import Processor, processors

__all__ = ["OPTIONS", "Helper", "cached_dispatcher", "cgutils", "config", "types"]

# Without the runtime (`_nrt`) a function cannot allocate and counts no references.
OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _UnbuiltLibrary(codegen.JITCodeLibrary):
    """Holds LLVM code for callers to link, and never becomes machine code itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(compiler_machinery.FunctionPass):
    """Drops the test for a negative index from every array access. Helpers never index from the end."""

    _name = "vrptw_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for site, signature in list(state.calltypes.items()):
            is_access = isinstance(site, ir.SetItem) or getattr(site, "op", None) == "getitem"
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                if isinstance(index, types.Integer):
                    index = types.uintp
                elif isinstance(index, types.BaseTuple) and all(isinstance(part, types.Integer) for part in index):
                    index = types.UniTuple(types.uintp, len(index))
                del state.calltypes[site]
                state.calltypes[site] = signature.replace(args=(array, index, *value))
        return True


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _AbsentSwitches(compiler_machinery.FunctionPass):
    """Reads a field that an argument's record lacks as False. Numba then drops the branch behind it unseen."""

    _name = "vrptw_absent_switches"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        records = {name: own for name, own in zip(code.arg_names, state.args, strict=True) if type(own) is types.Record}
        for block in code.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                read = assignment.value
                is_field = getattr(read, "op", None) == "getattr" and read.value.name in records
                if is_field and read.attr not in records[read.value.name].fields:
                    assignment.value = ir.Const(False, read.loc)
        code._definitions = build_definitions(code.blocks)
        return True


class _HelperCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _UnbuiltLibrary(self.state.targetctx.codegen(), "helper")
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_AbsentSwitches, IRProcessing)
        pipeline.add_pass_after(_UnsignedIndices, typed_passes.NopythonRewrites)
        pipeline.finalize()
        return [pipeline]


class Helper(CPUDispatcher):
    """Keeps a first run short. Left alone, Numba would optimise and assemble a helper once more for each
    level of callers above it, and for each integer width and constant that it is called with."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        all_options = {**OPTIONS, "no_cpython_wrapper": True, **options}
        super().__init__(function, targetoptions=all_options, pipeline_class=_HelperCompiler)

    def add_overload(self, result: Any) -> None:
        result = result._replace(entry_point=lambda: None)  # Only a key, by which callers find the code.
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Offers only the exact match. Numba would also weigh the code for a record that has fewer fields."""
        template, parameters, args, kws = super().get_call_template(_widened(args), kws)
        template.cases = [self.overloads[tuple(args)].signature]
        return template, parameters, args, kws


def _widened(args: Any) -> tuple[Any, ...]:
    return tuple(types.int64 if isinstance(arg, types.Integer) else types.unliteral(arg) for arg in args)


@functools.cache
def _dispatcher(function: Callable[..., Any]) -> Helper:
    return Helper(function, forceinline=HELPERS[function])


_usual_typeof = typeof_impl.dispatch(FunctionType)


@typeof_impl.register(FunctionType)
def _typeof_function(function: Callable[..., Any], context: Any) -> Any:
    """Lets compiled code call our helpers, and leaves every other function to Numba."""
    return types.Dispatcher(_dispatcher(function)) if function in HELPERS else _usual_typeof(function, context)


class _Locator(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Numba's own would make a folder beside the sources."""


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _CheckedFiles:
    """Keeps each compilation in a file with a checksum, named by its key.

    Numba's own index numbers the files, so two processes that compile different builds at once could swap them.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def _path(self, key: Any) -> Path | None:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return (folder := cache_folder()) and folder / f"{self._name}.{digest}.nbc"

    def save(self, key: Any, data: Any) -> None:
        write_entry(self._path(key), serialize.dumps(data))

    def load(self, key: Any) -> Any:
        return (payload := read_entry(self._path(key))) and pickle.loads(payload)


class _TolerantCache(caching.FunctionCache):
    """A damaged, full or read-only cache costs a compilation and nothing else."""

    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(function)
        self._stand_in: Processor | None = None

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """The folder's name already covers the sources."""
        triple, *processor = codegen.magic_tuple()
        return sig, triple, *(self._stand_in or processor)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Skips the loading of Numba's whole library, which takes longer than all the rest of a start."""
        try:
            for processor in (None, *processors()[1:]):
                self._stand_in = processor
                if (found := self._load_overload(sig, target_context)) is not None:
                    return found
        finally:
            self._stand_in = None
        begin_compiling()
        return None


def cached_dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher = CPUDispatcher(function, targetoptions={**OPTIONS, "nogil": True})
    dispatcher._cache = _TolerantCache(function)
    return dispatcher
