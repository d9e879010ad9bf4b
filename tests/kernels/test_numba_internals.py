"""Run this first under a new Numba. Each failure names the private part that changed, and what we need it for."""

import importlib
import inspect
import operator
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from tests.support.paths import ROOT
from vrptw_kernels.toolchain import internals
from vrptw_kernels.toolchain.jit import helper
from vrptw_kernels.toolchain.records import Record

INTERNALS = Path(internals.__file__)
# Under numba.core: the part, the parameters that we pass or override, and its use.
PARTS = [
    ("codegen:JITCodeLibrary._optimize_final_module", "self", "leaving helpers unoptimised"),
    ("codegen:JITCodeLibrary._finalize_final_module", "self", "leaving helpers unassembled"),
    ("compiler:CompilerBase.define_pipelines", "self", "the helpers' own pipeline"),
    ("compiler:DefaultPassBuilder.define_nopython_pipeline", "state", "the helpers' own pipeline"),
    ("compiler_machinery:PassManager.add_pass_after", "self pass_cls location", "unsigned indices"),
    ("compiler_machinery:register_pass", "mutates_CFG analysis_only", "unsigned indices"),
    ("typed_passes:NopythonRewrites.run_pass", "self state", "unsigned indices"),
    ("untyped_passes:IRProcessing.run_pass", "self state", "leaving a rule out of the plain build"),
    ("ir_utils:build_definitions", "blocks", "leaving a rule out of the plain build"),
    ("typing.typeof:typeof_impl", "val c", "helpers that stay Python functions"),
    ("registry:CPUDispatcher.add_overload", "self cres", "helpers without machine code"),
    ("registry:CPUDispatcher.get_call_template", "self args kws", "one compilation for all integer widths"),
    ("caching:InTreeCacheLocator.ensure_cache_path", "self", "reading a cache that is read-only"),
    ("caching:FunctionCache._index_key", "self sig codegen", "our cache key"),
    ("caching:IndexDataCacheFile.save", "self key data", "checksums in the cache"),
    ("caching:IndexDataCacheFile.load", "self key", "checksums in the cache"),
    ("serialize:dumps", "obj", "writing to the cache"),
    ("caching:FunctionCache._load_overload", "self sig target_context", "a quick start"),
    ("cgutils:do_boundscheck", "context builder ind dimlen", "bounds checks on lanes"),
    ("cgutils:get_or_insert_function", "module fnty name", "LLVM's vector intrinsics"),
]
CACHED_KERNEL = """
from vrptw_kernels.toolchain.cache import on_building
from vrptw_kernels.anneal.entry import list_routes
import numpy as np

stops, ends = np.zeros((2, 1), np.int64)
with on_building(lambda: print("compiled")):
    list_routes(np.array([1, 0], np.int32), np.zeros(1, np.int32), 1, stops, ends)
print(*ends)
"""
# Modes would not stop root.
NO_WRITING = """
import os, sys

def refuse(event, details):
    if event == "open" and str(details[0]).startswith(os.environ["VRPTW_PLUGIN_CACHE"]):
        if details[2] & (os.O_WRONLY | os.O_RDWR):
            raise PermissionError(details[0])

sys.addaudithook(refuse)
"""


def broke(what):
    return f"Numba {numba.__version__} broke {what}. Mend {INTERNALS.name}, or keep the pin in pyproject.toml."


@pytest.mark.parametrize(("part", "parameters", "use"), PARTS, ids=[part for part, *_ in PARTS])
def test_each_private_part_is_still_there(part, parameters, use):
    module, name = part.split(":")
    try:
        found = list(
            inspect.signature(operator.attrgetter(name)(importlib.import_module(f"numba.core.{module}"))).parameters
        )
    except (ImportError, AttributeError):
        pytest.fail(broke(f"{use}: numba.core.{module}.{name} is gone"))
    assert found[: len(parameters.split())] == parameters.split(), broke(f"{use}: {name} now takes {found}")


def test_a_helper_is_compiled_once_and_never_indexes_from_the_end():
    @helper
    def item(values, index):
        return values[index]

    @numba.njit(boundscheck=False)
    def both(values, narrow, wide):
        return item(values, narrow), item(values, wide)

    # Index -1 of this view is 40 to Python, and the 10 just before it to an unsigned index.
    found = both(np.array([10, 20, 30, 40])[1:], np.int16(1), -1)
    assert found == (30, 10), broke("unsigned indices, which make every array access shorter")
    assert len(numba.typeof(item).dispatcher.overloads) == 1, broke(
        "the widening of integers, which keeps a first run short"
    )


@pytest.mark.filterwarnings("error")
def test_the_code_behind_an_absent_switch_is_not_compiled():
    class Plain(Record):
        length: int

    class Tolled(Plain, optional=True):
        has_tolls: bool
        toll: int

    @helper
    def cost(road):
        if road.has_tolls:
            return road.length + road.toll.bit_length()
        return road.length

    @numba.njit
    def first_cost(roads):
        return cost(roads[0])

    plain = Tolled.allocate(with_optional=False)
    plain.length = 7
    assert first_cost(plain.memory) == 7, broke("the pruning of branches, which makes the plain build")
    with pytest.raises(numba.TypingError, match="bit_length"):  # Here the branch is compiled, and Numba refuses it.
        first_cost(Tolled.allocate().memory)


def test_a_kernel_is_announced_when_compiled_and_then_loaded_from_our_cache(tmp_path, monkeypatch):
    (script := tmp_path / "script.py").write_text(CACHED_KERNEL)
    monkeypatch.setenv("VRPTW_PLUGIN_CACHE", str(tmp_path / "cache"))
    first, second = (subprocess.check_output([sys.executable, script], text=True).split() for _ in range(2))
    assert first == ["compiled", "1"], broke("the announcement of a compilation")
    assert second == ["1"] and list((tmp_path / "cache").rglob("*.nbc")), broke("the cache of compiled kernels")

    (script := tmp_path / "locked.py").write_text(NO_WRITING + CACHED_KERNEL)
    assert subprocess.check_output([sys.executable, script], text=True).split() == ["1"], broke("a read-only cache")


def test_no_other_file_reaches_into_numba():
    sources = (path for folder in ("kernels", "vrptw_plugin", "cli") for path in (ROOT / folder).rglob("*.py"))
    assert [path for path in sources if re.search(r"\bnumba\.core\b", path.read_text())] == [INTERNALS]
