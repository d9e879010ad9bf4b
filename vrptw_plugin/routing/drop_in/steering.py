"""OR-Tools' own search, run so that it can be watched, stopped, and moved to another plan without ending.

A new search would empty the user's collectors and reset their limits. So a move restarts the running one, and binds
its variables to the plan just before it builds a first solution. Every monitor then sees that as the next solution.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, IntEnum, auto
from functools import partial
from itertools import chain, repeat
from operator import call
from typing import Any
from weakref import WeakKeyDictionary

from vrptw_plugin.routing.drop_in.timing import CostHistory
from vrptw_plugin.routing.judge import IndexRoutes, Judge, limited

_POLL_SECONDS = 0.01
# Local search works in a nested search, which it starts at this depth of the outer one.
_OUTER, _NESTED, _LEAF_DEPTH = 1, 2, 32
_UNWINDING_DEPTH, _IN_A_ROW = 24, 3
_FAILURES_OF_ENUMERATION = 2000


class PollRate(IntEnum):
    """OR-Tools checks its limits once for each neighbour. One check in so many is a poll, which calls our code."""

    ALWAYS = 1
    OFTEN = 16
    RARELY = 256


class _State(Enum):
    """Where the running search stands. Any state leads to STOPPED, by `stop` or by a move that fails.

    Left alone:    BUILDING -> AT_SOLUTION <-> SCANNING
    By `move_to`:  SCANNING -> LEAVING -> RESTARTING -> BINDING -> ARRIVING -> AT_SOLUTION
    From a plan:   BINDING, or RESTORING if the search is not movable, -> ARRIVING -> AT_SOLUTION
    """

    BUILDING = auto()  # OR-Tools builds its own first solution.
    AT_SOLUTION = auto()
    SCANNING = auto()  # The nested search goes through the neighbours of the last solution.
    LEAVING = auto()  # The nested search is told to end, since its scan may take many seconds.
    RESTARTING = auto()
    BINDING = auto()  # At the next leaf, we bind the variables to the plan.
    RESTORING = auto()  # OR-Tools does that itself.
    ARRIVING = auto()  # The next solution is the plan.
    STOPPED = auto()


_MOVING = (_State.LEAVING, _State.RESTARTING, _State.BINDING, _State.RESTORING, _State.ARRIVING)


class _Hooks:
    """Monitors cannot be removed from a model. These hold nothing between calls, so that it can be freed.

    A call into Python for each neighbour would halve OR-Tools' speed, so most of the calls end in C.
    """

    def __init__(self, routing: Any) -> None:
        self.steering: Steering | None = None
        self._cycle: list[Callable[[], bool]] = []  # One limit calls these in turn: the poll, and then `bool()`.
        self.exit_requests: list[bool] = []  # The other limit is crossed while this is not empty.
        self._poll = self._guarded(Steering.poll)
        self.set_rate(PollRate.RARELY)
        solver = routing.solver()
        routing.AddSearchMonitor(solver.CustomLimit(map(call, chain.from_iterable(repeat(self._cycle))).__next__))
        self.exit_limit = solver.CustomLimit(partial(bool, self.exit_requests))
        routing.AddSearchMonitor(self.exit_limit)
        routing.AddAtSolutionCallback(self._guarded(Steering.at_solution))

    def set_rate(self, rate: PollRate) -> None:
        self.rate = rate
        if rate != len(self._cycle):
            self._cycle[:] = [self._poll, *repeat(bool, rate - 1)]

    def _guarded(self, work: "Callable[[Steering], None]") -> Callable[[], bool]:
        """No error may reach OR-Tools. The hook returns whether the search is to end."""
        raise_pending_error = time.perf_counter  # As does any call into C. Looking up an attribute would lose it.

        def hook() -> bool:
            try:
                raise_pending_error()
                if self.steering is not None:
                    work(self.steering)
            except BaseException as error:
                if self.steering is None:
                    raise
                self.steering.fail(error)
            return self.steering is not None and self.steering.was_stopped and not self.steering.is_polling

        return hook


_HOOKS: WeakKeyDictionary[Any, _Hooks] = WeakKeyDictionary()


class Steering:
    """`history` and the counts cover all its searches."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self._solver, self._cost = judge, judge.solver, judge.routing.CostVar()
        if judge.routing not in _HOOKS:
            _HOOKS[judge.routing] = _Hooks(judge.routing)
        self._hooks, self._state = _HOOKS[judge.routing], _State.BUILDING
        self.history = CostHistory()
        self.searches = self.solutions = self.good_moves = self.failed_moves = 0
        self.own_best: int | None = None  # Before the first good move.
        self.is_polling = False  # Pricing a plan within a poll calls the hooks again, which must then do nothing.
        self._earlier_failures = self._solver.Failures()
        self._nested_in_a_row, self._next_poll = 0, 0.0
        self._error: BaseException | None = None
        self._on_poll: Callable[[], PollRate] | None = None

    @property
    def was_stopped(self) -> bool:
        return self._state is _State.STOPPED or self._error is not None  # Ctrl-C may come during a transition.

    @property
    def is_between_moves(self) -> bool:
        """No propagation is under way here, so a plan can be priced. Known only at the rate ALWAYS.

        Propagation gives a poll at this depth now and then, but never several in a row.
        """
        return self._state is _State.SCANNING and self._nested_in_a_row >= _IN_A_ROW

    @property
    def steps_to_unwind(self) -> int | None:
        """How many are left, if it is backing out of a scan of its neighbourhood that brought no solution."""
        has_left_a_scan = self._state is _State.SCANNING and self._solver.SolveDepth() == _OUTER
        return depth if has_left_a_scan and (depth := self._solver.SearchDepth()) < _UNWINDING_DEPTH else None

    @property
    def is_enumerating(self) -> bool:
        """Its heuristic found no first solution, and it has fallen back on trying everything."""
        return not self.solutions and self._solver.Failures() - self._earlier_failures > _FAILURES_OF_ENUMERATION

    def stop(self) -> None:
        self._state = _State.STOPPED
        self._hooks.set_rate(PollRate.ALWAYS)

    def move_to(self, routes: IndexRoutes) -> None:
        """For a search with a metaheuristic: a plain descent would take the move for a proof of optimality."""
        self._target, self._state = routes, _State.LEAVING
        self._hooks.exit_requests.append(True)

    def search(
        self,
        parameters: Any,
        on_poll: Callable[[], PollRate],
        on_solution: Callable[[], None] | None = None,
        start: IndexRoutes | None = None,
        is_movable: bool = False,
    ) -> Any:
        """Calls `on_poll` a hundred times a second, or at every chance while it returns the rate ALWAYS."""
        routing, hooks = self.judge.routing, self._hooks
        self._on_poll, self._on_solution, self.is_movable = on_poll, on_solution, is_movable
        self._state = _State.BUILDING
        if start:
            self._target, self._state = start, _State.BINDING if is_movable else _State.RESTORING
        hooks.steering = self
        self.searches += 1
        hooks.set_rate(PollRate.ALWAYS)
        try:
            with self._interrupts_put_off():
                if start and not is_movable:
                    return routing.SolveFromAssignmentWithParameters(self.judge.hold(start), parameters)
                return routing.SolveWithParameters(parameters)
        finally:
            hooks.steering = self._on_poll = self._on_solution = None
            hooks.exit_requests.clear()
            hooks.set_rate(PollRate.RARELY)
            if (error := self._error) is not None:
                self._error = None
                raise error

    @contextmanager
    def _interrupts_put_off(self) -> Iterator[None]:
        """Raised inside one of the user's callbacks, Ctrl-C would be lost or garbled. It ends the search first."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.fail(KeyboardInterrupt()))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def fail(self, error: BaseException) -> None:
        self._error = self._error or error
        self.stop()

    def can_search(self) -> bool:
        """False if a limit of the user's, or `CancelSearch`, ends a search before its first step."""

        def stop_after_a_step() -> PollRate:
            if self._solver.SearchDepth() > 1:
                self.stop()
            return PollRate.ALWAYS

        parameters = limited(self.judge.parameters, 1.0)
        parameters.fallback_to_cp_sat_size_threshold = 0
        self.search(parameters, stop_after_a_step)
        return self.was_stopped

    def poll(self) -> None:
        if self.is_polling or self.was_stopped or self._on_poll is None:
            return
        is_nested, sees_all = self._solver.SolveDepth() == _NESTED, self._hooks.rate is PollRate.ALWAYS
        self._nested_in_a_row = self._nested_in_a_row + 1 if is_nested and sees_all else 0
        if is_nested and self._state is _State.AT_SOLUTION:
            self._state = _State.SCANNING
        self.is_polling = True
        try:
            if self._state in _MOVING:
                self._go_on_moving()
            elif sees_all or time.perf_counter() >= self._next_poll or (not is_nested and self.steps_to_unwind):
                rate = self._on_poll()
                self._hooks.set_rate(PollRate.ALWAYS if self.was_stopped or self._state in _MOVING else rate)
                self._next_poll = time.perf_counter() + _POLL_SECONDS
        finally:
            self.is_polling = False

    def at_solution(self) -> None:
        self._nested_in_a_row = 0
        self.solutions += 1
        cost, is_ours = self._cost.Min(), self._state in (_State.RESTORING, _State.ARRIVING)
        if is_ours or self._state in (_State.BUILDING, _State.SCANNING):
            self._state = _State.AT_SOLUTION
        if cost < self.history.cost:
            self.history.bests.append((time.perf_counter(), cost))
            if is_ours:
                self.good_moves += 1
            elif not self.good_moves:
                self.own_best = cost
        elif cost > self.history.cost and is_ours:
            self._give_up_moving()  # The plan costs more than propagation showed.
        elif cost > self.history.cost:
            self.history.has_local_optimum = True
        if self._on_solution:
            self._on_solution()

    def _go_on_moving(self) -> None:
        solver = self._solver
        if solver.SolveDepth() != _OUTER:
            return
        at_leaf = solver.SearchDepth() >= _LEAF_DEPTH
        if self._state is _State.LEAVING:
            self._hooks.exit_requests.clear()
            self._hooks.exit_limit.EnterSearch()  # Or it would stay crossed, and end the outer search too.
            self._state = _State.RESTARTING
        elif self._state is _State.RESTARTING and not at_leaf:
            solver.RestartCurrentSearch()
            self._state = _State.BINDING
        elif self._state is _State.BINDING and at_leaf:
            self._state = _State.ARRIVING
            if not self.judge.commit(self._target):
                self._give_up_moving()
        elif self._state is _State.RESTORING and at_leaf:
            self._state = _State.ARRIVING
        elif self._state is _State.ARRIVING and not at_leaf:
            self._give_up_moving()  # The plan was refused after all.

    def _give_up_moving(self) -> None:
        self.failed_moves += 1
        self.stop()
