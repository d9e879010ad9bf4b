"""Whether the user's own code can end a search. OR-Tools lists no monitors, so this watches what it calls."""

import sys
import time
from types import FrameType
from typing import Any

_MOST_SECONDS = 1.0
_ENDINGS = {"CancelSearch", "FinishCurrentSearch"}
_SEARCHES = ("SolveWithParameters", "SolveFromAssignmentWithParameters")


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
