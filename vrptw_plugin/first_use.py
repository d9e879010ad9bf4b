"""Importing a name's module when the name is first used.

The package's public names come this way. So does the higher half of a convenience on a low class, such as
`Problem.from_dataframe`, so that no import runs upward. We do without `lazy_loader`, because `benchmarks.gpu` must run
from a bare clone, and because the drop-in must know how long its import took.
"""

import ast
import gc
import importlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

last_import = (0.0, 0.0)  # When it began and ended, for a call whose time limit must cover it.


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many objects and little garbage, which the collector would go through again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def imports_of_stub(source: str) -> dict[str, str]:
    """Returns the module of each name that is imported by the stub beside a source file."""
    with open(os.path.splitext(source)[0] + ".pyi", "rb") as stub:
        statements = ast.parse(stub.read()).body
    imports = [statement for statement in statements if isinstance(statement, ast.ImportFrom)]
    return {alias.name: str(statement.module) for statement in imports for alias in statement.names}


def load(module: str, name: str) -> Any:
    global last_import
    began = time.perf_counter()
    with collector_paused():
        found = getattr(importlib.import_module(module), name)
    last_import = (began, time.perf_counter())
    return found
