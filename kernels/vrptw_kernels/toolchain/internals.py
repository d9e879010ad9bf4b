"""All use of Numba's private parts. `tests/kernels/test_numba_internals.py` says which broke under a new version."""

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core import caching, cgutils, codegen, compiler, compiler_machinery, config, event, ir, typed_passes, types
from numba.core.ir_utils import build_definitions
from numba.core.registry import CPUDispatcher
from numba.core.typing.typeof import typeof_impl
from numba.core.untyped_passes import IRProcessing

from vrptw_kernels.toolchain.cache import cache_folder, require_may_compile, verified, with_checksum
from vrptw_kernels.toolchain.jit import HELPERS
from vrptw_kernels.toolchain.processors import Processor, processors

__all__ = ["OPTIONS", "Helper", "cached_dispatcher", "cgutils", "config", "on_compiling", "types"]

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
    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        """Numba's own would refuse a folder that can be read but not written."""

    def get_source_stamp(self) -> int:
        return 0  # The folder's name already covers the sources, wherever they are installed.


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _CheckedFiles(caching.IndexDataCacheFile):
    """Adds a checksum."""

    def _save_data(self, name: str, data: Any) -> None:
        payload = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(with_checksum(payload))

    def _load_data(self, name: str) -> Any:
        if (payload := verified(Path(self._data_path(name)).read_bytes())) is None:
            raise OSError("damaged cache entry")
        return pickle.loads(payload)


class _TolerantCache(caching.FunctionCache):
    """A damaged, full or read-only cache costs a compilation and nothing else."""

    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, 0)
        self._stand_in: Processor | None = None

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        signature, (triple, *processor), sources = super()._index_key(sig, codegen)
        return signature, (triple, *(self._stand_in or processor)), sources

    def _load_for_any_processor(self, sig: Any, target_context: Any) -> Any:
        try:
            for processor in (None, *processors()[1:]):
                self._stand_in = processor
                # Skips the loading of Numba's whole library, which takes longer than all the rest of a start.
                if (found := self._load_overload(sig, target_context)) is not None:
                    return found
            return None
        finally:
            self._stand_in = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = self._load_for_any_processor(sig, target_context)
        except Exception:
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            require_may_compile()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        require_may_compile()


def cached_dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher = CPUDispatcher(function, targetoptions={**OPTIONS, "nogil": True})
    dispatcher._cache = _NoCache()
    if cache_folder() is not None:
        with contextlib.suppress(RuntimeError):  # Numba's word for "no usable cache folder".
            dispatcher._cache = _TolerantCache(function)
    return dispatcher


@contextlib.contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` whenever one of our functions is compiled rather than loaded."""

    class Watcher(event.Listener):
        def on_start(self, happening: event.Event) -> None:
            if happening.data["dispatcher"].py_func.__module__.startswith("vrptw_kernels"):
                notify()

        def on_end(self, happening: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        yield
