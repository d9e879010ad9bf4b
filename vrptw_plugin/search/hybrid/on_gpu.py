"""The GPU's own cooling, beside the CPU's search. Neither waits for the other, and the better plan is returned."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_kernels.rows.on_gpu import GpuRows
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.errors import with_and
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.gpu_notes import EndedEarlyNote, IdleGpuNote, LostGpuNote
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.rows.cooling import HOT, WARM, Cooling
from vrptw_plugin.search.rows.plans import LONGEST_ROUTE, drivable_tours
from vrptw_plugin.search.rows.tables import row_problem
from vrptw_plugin.search.solution import Solution

LEAST_ROUTES = 40  # With fewer, nearly all the offers of a round want the same routes.
STEPS_PER_ITERATION = 64  # The GPU's steps for each step of a worker, in a run by steps.
_LAST_CHECK_SECONDS, _LAST_CHECK_SECONDS_PER_STOP = 0.02, 2e-6
_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 1.0  # With a GPU that is still busy when the search has ended.
_ALONE = "so the CPU searched alone."
_TOO_FEW_ROUTES = IdleGpuNote(f"The GPU adds nothing to a plan with fewer than {LEAST_ROUTES} routes, {_ALONE}")
_NO_ANSWER = "The GPU was still busy when the search ended, and was left behind. The best plan until then was kept."


def why_cpu_alone(problem: Problem, lacking: list[str]) -> IdleGpuNote | None:
    """Returns the note for a problem that is not for the GPU, where that shows before there is a plan.

    `lacking` names what the search needs and the GPU does not cover.
    """
    if lacking:
        return IdleGpuNote(f"The GPU does not cover {with_and(lacking)}, {_ALONE}")
    if min(len(problem.stops), sum(len(kind.ids) for kind in problem.resolved.fleet.kinds)) < LEAST_ROUTES:
        return _TOO_FEW_ROUTES
    return None


def _why_not_these_routes(tours: list[Tour]) -> IdleGpuNote | None:
    if len(tours) < LEAST_ROUTES:
        return _TOO_FEW_ROUTES
    if max(len(tour.stops) for tour in tours) >= LONGEST_ROUTE:
        return IdleGpuNote(f"The GPU takes routes of fewer than {LONGEST_ROUTE} stops, {_ALONE}")
    return None


class _GpuThread(threading.Thread):
    """Runs the GPU's cooling. It ends with a `cooling` that has the best plan, with a `note`, or with a `fault`."""

    def __init__(self, backend: Backend, search: Search, is_warm: bool) -> None:
        super().__init__(name="vrptw-gpu", daemon=True)
        self._backend, self._search, self._is_warm = backend, search, is_warm
        self._cpu_tours = search.best.tours
        self.abandoned = threading.Event()
        self.cooling: Cooling | None = None
        # With windows, a savings plan has too many routes to judge by, so the CPU's counts too.
        cpu_plan_counts = bool(self._cpu_tours) or is_warm or search.monitor.fewest_vehicles
        self.note = _why_not_these_routes(self._cpu_tours) if cpu_plan_counts else None
        self.fault: Exception | None = None

    def _halted(self) -> bool:
        return self.abandoned.is_set() or self._search.halted()

    def run(self) -> None:
        try:
            self._cool()
        except Exception as error:
            self.fault = error

    def _cool(self) -> None:
        search, scaled, fewest_vehicles = self._search, self._search.scaled, self._search.monitor.fewest_vehicles
        problem = row_problem(scaled, halted=self._halted)
        if self._halted():
            return
        rows, start = GpuRows(problem, self._backend), self._cpu_tours
        if not (self._is_warm or fewest_vehicles):
            savings = CpuRows(problem, rows.neighbours).savings_tours()
            self.note = _why_not_these_routes(savings)
            if self.note is not None:
                return
            start = drivable_tours(scaled, savings)
        self.cooling = Cooling(rows, scaled, start, search.seed, may_add_vehicles=not fewest_vehicles)
        self._report(self.cooling.best)
        self.cooling.run(self._allowance(), WARM if self._is_warm else HOT, self._halted, self._report)

    def _allowance(self) -> Allowance:
        budget = self._search.budget
        last_check = _LAST_CHECK_SECONDS + _LAST_CHECK_SECONDS_PER_STOP * self._search.scaled.stop_count
        steps = None if budget.steps is None else budget.steps * STEPS_PER_ITERATION
        return Allowance(budget.seconds_left - last_check, steps)

    def _report(self, plan: Solution) -> None:
        """A run by steps takes the GPU's plan only at its end, so that it repeats exactly."""
        if self._search.budget.steps is None and not self.abandoned.is_set():
            self._search.monitor.offer(plan)


@contextmanager
def cooling_on_gpu(backend: Backend, search: Search, is_warm: bool) -> Iterator[None]:
    """While the caller searches, the GPU cools a plan of its own. No fault of the GPU's loses a plan.

    It starts from a savings plan, unless the CPU's is a user's initial plan or has been made to use few vehicles.
    """
    thread = _GpuThread(backend, search, is_warm)
    if thread.note is None and search.goes_on():
        thread.start()
    try:
        yield
        while thread.is_alive() and not search.halted():
            thread.join(_POLL_SECONDS)
        if thread.is_alive():
            thread.join(_PATIENCE_SECONDS)
    finally:
        thread.abandoned.set()
    _take_outcome(thread, search)


def _why_no_step(thread: _GpuThread, search: Search) -> IdleGpuNote:
    if search.monitor.stop.is_set():
        return EndedEarlyNote(f"The search was stopped before the GPU made its first step, {_ALONE}")
    was_started = thread.ident is not None
    if was_started or search.budget.seconds_left <= 0:
        return EndedEarlyNote(f"The time was up before the GPU made its first step, {_ALONE}")
    return IdleGpuNote(f"There were no iterations left for the GPU, {_ALONE}")


def _take_outcome(thread: _GpuThread, search: Search) -> None:
    monitor, cooling = search.monitor, thread.cooling
    if cooling is not None:
        monitor.count("gpu", "steps", cooling.steps)
        monitor.offer(cooling.best)
    if thread.is_alive():
        monitor.notes.append(LostGpuNote(_NO_ANSWER))
    elif thread.fault is not None:
        monitor.note_device_fault(thread.fault)
    elif thread.note is not None:
        monitor.notes.append(thread.note)
    elif cooling is None or cooling.steps == 0:
        monitor.notes.append(_why_no_step(thread, search))
    elif monitor.rank(monitor.best)[:-1] < monitor.rank(cooling.best)[:-1]:
        monitor.notes.append("The CPU's plan was better than the GPU's, and is the one returned.")
