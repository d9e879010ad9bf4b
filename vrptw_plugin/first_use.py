"""Importing a public name's module when the name is first used."""

import importlib
import time
from typing import Any

last_import = (0.0, 0.0)  # When it began and ended, for a call whose time limit must cover it.


def load(module: str, name: str) -> Any:
    global last_import
    began = time.perf_counter()
    found = getattr(importlib.import_module(module), name)
    last_import = (began, time.perf_counter())
    return found
