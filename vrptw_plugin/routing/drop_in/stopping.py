"""When the user's search ends: by its parameters, or by a monitor of the user's own."""

import math
import sys
import time
from types import FrameType
from typing import Any

from ortools.constraint_solver.routing_enums_pb2 import LocalSearchMetaheuristic as Metaheuristic
from ortools.util.optional_boolean_pb2 import BOOL_TRUE

from vrptw_plugin.routing.judge import limited
from vrptw_plugin.search.budget import default_time_limit

_DESCENTS = (Metaheuristic.UNSET, Metaheuristic.AUTOMATIC, Metaheuristic.GREEDY_DESCENT)
_LONGEST_DEFAULT, _FOR_LOADING = 10.0, 2.0
_NEVER = 10**8
_MOST_SECONDS = 1.0
_ENDINGS = {"CancelSearch", "FinishCurrentSearch"}
_SEARCHES = ("SolveWithParameters", "SolveFromAssignmentWithParameters")


def time_limit_of(parameters: Any) -> float:
    """Returns it in seconds, or infinity if there is none."""
    seconds = parameters.time_limit.seconds + parameters.time_limit.nanos / 1e9
    return float(seconds) if parameters.HasField("time_limit") and seconds < _NEVER else math.inf


class Stopping:
    """`limit` is in seconds, and infinite if there is none. Our search takes `default_seconds` by default."""

    def __init__(self, parameters: Any, stops: int) -> None:
        self._parameters, self.limit = parameters, time_limit_of(parameters)
        longest = _LONGEST_DEFAULT if self.limit == math.inf else self.limit
        self.default_seconds = min(default_time_limit(stops), longest)
        self.had_a_limit = False
        self.solutions: int = parameters.solution_limit
        kinds = list(parameters.local_search_metaheuristics) or [parameters.local_search_metaheuristic]
        self.is_descent = all(kind in _DESCENTS for kind in kinds)
        has_other_solver = BOOL_TRUE in (parameters.use_cp_sat, parameters.use_generalized_cp_sat)
        # One local search and nothing else, so that it can be moved.
        self.is_local_search = not (has_other_solver or parameters.use_depth_first_search or len(kinds) > 1)
        counts = self.solutions < _NEVER or parameters.HasField("improvement_limit_parameters")
        self.is_endless = self.limit == math.inf and not (self.is_descent or counts)

    def set_the_clock_aside(self) -> None:
        """Drops the time limit, for a run that must repeat."""
        self.had_a_limit, self.limit = self.limit < math.inf, math.inf
        self.default_seconds = min(self.default_seconds, _LONGEST_DEFAULT)
        self.is_endless = self.is_endless or (self.had_a_limit and not self.is_descent)
        self._parameters = limited(self._parameters, math.inf)
        self._parameters.ClearField("time_limit")

    def for_the_rest(self, seconds: float, solutions_seen: int) -> Any:
        # We end an endless search, so OR-Tools' warning that it may run for ever would be wrong.
        seconds = _NEVER / 10 if self.is_endless else seconds
        return limited(self._parameters, seconds, max(self.solutions - solutions_seen, 1))


def descent(parameters: Any, size: int, seconds: float | None) -> Any:
    """For a warm start: the user's parameters, without their metaheuristic and limits."""
    if seconds is None:
        seconds = _FOR_LOADING + min(default_time_limit(size), _LONGEST_DEFAULT)
    plain = limited(parameters, seconds, 2**63 - 1)
    plain.ClearField("local_search_metaheuristics")
    plain.ClearField("improvement_limit_parameters")
    plain.local_search_metaheuristic = Metaheuristic.GREEDY_DESCENT
    return plain


class MonitorWatch:
    """Slows every call while it is on, so it watches only until the next solution, when any callback has run."""

    def __init__(self) -> None:
        self.can_end = self._is_on = False
        self._until: tuple[int, float] | None = None
        self._profiler: Any = None

    def none_can_end(self, solutions: int) -> bool:
        """To be asked again and again during a search, with its count of solutions. False while that is not known."""
        if self._until is None:
            self._until = (solutions + 1, time.perf_counter() + _MOST_SECONDS)
            self.start()
        elif solutions >= self._until[0] or time.perf_counter() > self._until[1]:
            self.stop()
        return not (self._is_on or self.can_end)

    def start(self) -> None:
        self._profiler, self._is_on = sys.getprofile(), True
        sys.setprofile(self._watch)

    def stop(self) -> None:
        if self._is_on:
            self._is_on = False
            sys.setprofile(self._profiler)

    def _watch(self, frame: FrameType, event: str, value: Any) -> None:
        if event == "return" and not frame.f_globals.get("__name__", "").startswith(("vrptw_plugin", "ortools")):
            is_limit = isinstance(value, bool) and frame.f_back is not None and frame.f_back.f_code.co_name in _SEARCHES
            self.can_end |= is_limit or not _ENDINGS.isdisjoint(frame.f_code.co_names)
