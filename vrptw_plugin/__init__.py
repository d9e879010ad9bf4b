"""Vehicle routing with time windows, as a solver of its own and as a plug-in for OR-Tools.

The public names are listed in `__init__.pyi`. Each is loaded on first use, so that importing the package is quick.
"""

import importlib
import sys

from vrptw_plugin import first_use

__version__ = "0.3.0"
_MODULES = first_use.imports_of_stub(__file__)
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return first_use.load(_MODULES[name], name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if "ortools.constraint_solver.pywrapcp" in sys.modules:
    # Now, so that an OR-Tools script does not pay for it out of its time limit.
    importlib.import_module(f"{__name__}.routing.drop_in.plugin")
