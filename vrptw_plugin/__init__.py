"""Vehicle routing with time windows, as a solver of its own and as a plug-in for OR-Tools.

Everything public is named here, and loaded on first use so that importing the package is quick.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from vrptw_plugin import first_use

if TYPE_CHECKING:
    from vrptw_kernels.data import RoutingData
    from vrptw_plugin.compare.api import compare_model, compare_solvers
    from vrptw_plugin.compare.comparison import Comparison
    from vrptw_plugin.compare.records import Record
    from vrptw_plugin.errors import DeviceError, InputError, InputWarning, ModelWarning
    from vrptw_plugin.model.checker import CheckReport, Violation, check
    from vrptw_plugin.model.entities import Balance, Break, Depot, Stop, Vehicle
    from vrptw_plugin.model.links import Choice, Shipment
    from vrptw_plugin.model.plan import Plan, Route, TakenBreak, Unassigned, Visit
    from vrptw_plugin.model.problem import Problem
    from vrptw_plugin.model.travel import Profile
    from vrptw_plugin.model.units import Clock
    from vrptw_plugin.reading import read
    from vrptw_plugin.reading_plans import read_plan
    from vrptw_plugin.routing.build import ProblemModel, to_ortools
    from vrptw_plugin.routing.convert import from_ortools, read_model
    from vrptw_plugin.routing.drop_in.plugin import solve_model, warm_start
    from vrptw_plugin.routing.drop_in.preloading import preload
    from vrptw_plugin.routing.drop_in.report import ModelReport, model_report
    from vrptw_plugin.routing.explain import Explanation, explain_model
    from vrptw_plugin.scaling.arrays import to_routing_data
    from vrptw_plugin.search.result import Phase, Progress, Result
    from vrptw_plugin.search.settings import HybridSettings, PaperSettings
    from vrptw_plugin.search.solving import solve
    from vrptw_plugin.views.plots import plot_routes, plot_timeline
    from vrptw_plugin.writing import write_plan, write_problem

__version__ = "0.1.0"
__all__ = [
    "Balance", "Break", "CheckReport", "Choice", "Clock", "Comparison", "Depot", "DeviceError", "Explanation",
    "HybridSettings", "InputError", "InputWarning", "ModelReport", "ModelWarning", "PaperSettings", "Phase", "Plan",
    "Problem", "ProblemModel", "Profile", "Progress", "Record", "Result", "Route", "RoutingData", "Shipment", "Stop",
    "TakenBreak", "Unassigned", "Vehicle", "Violation", "Visit", "check", "compare_model", "compare_solvers",
    "explain_model", "from_ortools", "model_report", "plot_routes", "plot_timeline", "preload", "read", "read_model",
    "read_plan", "solve", "solve_model", "to_ortools", "to_routing_data", "warm_start", "write_plan", "write_problem",
]  # fmt: skip

_HOMES = {
    "compare.api": "compare_model compare_solvers",
    "compare.comparison": "Comparison",
    "compare.page": "comparison_in_a_notebook",
    "compare.records": "Record",
    "compare.rendering": "comparison_frame comparison_verdict render_comparison write_comparison",
    "errors": "DeviceError InputError InputWarning ModelWarning",
    "io.formats.plan_table": "plan_frame",
    "reading_plans": "read_plan",
    "reading": "read",
    "io.sheets.tables.moments": "read_now",
    "model.checker": "CheckReport Violation check",
    "model.entities": "Balance Break Depot Stop Vehicle",
    "model.links": "Choice Shipment",
    "model.plan": "Plan Route TakenBreak Unassigned Visit",
    "model.problem": "Problem",
    "scaling.arrays": "to_routing_data RoutingData",
    "model.travel": "Profile",
    "model.units": "Clock",
    "routing.build": "ProblemModel to_ortools",
    "routing.convert": "from_ortools read_model",
    "routing.drop_in.plugin": "solve_model warm_start",
    "routing.drop_in.preloading": "preload",
    "routing.drop_in.report": "ModelReport model_report",
    "routing.explain": "Explanation explain_model",
    "search.result": "Phase Progress Result",
    "search.settings": "HybridSettings PaperSettings",
    "search.solving": "solve",
    "views.pages": "notebook_summary",
    "views.plots": "plot_routes plot_timeline",
    "writing": "write_plan write_problem",
}
first_use.HOMES |= {name: f"{__name__}.{module}" for module, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name in __all__:
        return first_use.load(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if "ortools.constraint_solver.pywrapcp" in sys.modules:
    # Now, so that an OR-Tools script does not pay for it out of its time limit.
    importlib.import_module(f"{__name__}.routing.drop_in.plugin")
