"""The best plan of a running search, shared between its threads."""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from vrptw_kernels.data import Tour
from vrptw_kernels.toolchain.gpu import WrongAnswerError
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.gpu_notes import LostGpuNote
from vrptw_plugin.search.result import Phase, Progress
from vrptw_plugin.search.solution import Solution


@dataclass
class Monitor:
    started: float
    cost_scale: float = 1.0
    cost_offset: float = 0.0  # The penalties of optional stops that are impossible.
    left_off: Callable[[list[Tour]], float] | None = None  # What a plan costs more, where penalties were made smaller.
    fewest_vehicles: bool = False
    always_missing: int = 0  # Required stops that are impossible, and so not part of the search.
    required: int = 0  # All required stops, which are missing until there is a plan.
    best: Solution = field(default_factory=lambda: Solution([], 1 << 60, math.inf))
    stop: threading.Event = field(default_factory=threading.Event)
    history: list[Progress] = field(default_factory=list)
    phases: list[Phase] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    work: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    stage: Stage = Stage.SET_UP
    _done: Callable[[], float] = float  # The share of the stage.
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def rank(self, solution: Solution) -> tuple[int, int, int, float, list[Tour]]:
        """Smaller is better. The routes settle ties, so that the order in which threads finish does not."""
        vehicles = len(solution.tours) if self.fewest_vehicles else 0
        return solution.missing, solution.shortfall, vehicles, solution.cost, solution.tours

    def offer(self, solution: Solution) -> None:
        with self._lock:
            new, old = self.rank(solution), self.rank(self.best)
            if new < old:
                self.best = solution
                if new[:-1] < old[:-1]:
                    self.history.append(self.progress())

    def count(self, device: str, what: str, amount: int) -> None:
        with self._lock:
            self.work[device][what] += amount

    def note_once(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_device_fault(self, error: Exception) -> None:
        why = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        what = f"failed in mid-search ({why})"
        if isinstance(error, WrongAnswerError):
            what = f"gave a wrong answer, which was dropped: {error}"
        self.notes.append(LostGpuNote(f"The GPU {what}. The best plan was kept, and the CPU finished."))

    def in_user_units(self, cost: float) -> float:
        return cost / self.cost_scale + self.cost_offset

    def _cost_of(self, solution: Solution) -> float:
        return self.in_user_units(solution.cost + (self.left_off(solution.tours) if self.left_off else 0.0))

    def progress(self) -> Progress:
        best, seconds = self.best, time.perf_counter() - self.started
        missing = best.missing + self.always_missing if math.isfinite(best.cost) else self.required
        return Progress(seconds, self.stage.value, self._done(), self._cost_of(best), len(best.tours), missing)

    @contextmanager
    def phase(self, stage: Stage, done: Callable[[], float]) -> Iterator[list[tuple[float, int]]]:
        """Times a phase. Yields the list for its trace."""
        self.stage, self._done, began = stage, done, time.perf_counter()
        trace: list[tuple[float, int]] = []
        try:
            yield trace
        finally:
            self._done = partial(float, done())  # `done` holds the whole search, whose memory must go with it.
        cost = self._cost_of(self.best)
        self.phases.append(Phase(stage.value, time.perf_counter() - began, cost, len(self.best.tours), tuple(trace)))
