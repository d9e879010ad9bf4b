"""OR-Tools' own search, run so that it can be watched, stopped, and moved to another plan without ending.

A new search would empty the user's collectors and reset their limits. So a move restarts the running one, and binds
its variables to the plan just before it builds a first solution. Every monitor then sees that as the next solution.
"""

import math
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

_LOOK_SECONDS = 0.01
# Local search works in a nested search, which it starts at this depth of the outer one.
_OUTER, _NESTED, _LEAF_DEPTH = 1, 2, 32
_UNWINDING_DEPTH, _IN_A_ROW = 24, 3
_FAILURES_OF_ENUMERATION = 2000


class Tempo(IntEnum):
    """One pulse in so many of OR-Tools' checks of its limits, of which it makes one for each neighbour."""

    HASTY = 1
    WATCHFUL = 16
    IDLE = 256


class _Move(Enum):
    BREAK_OUT = auto()  # Of the nested search, which may otherwise scan its neighbourhood for many seconds.
    RESTART = auto()
    BIND = auto()
    ARRIVE = auto()
    WAIT = auto()  # For the solution.


class _Hooks:
    """Monitors cannot be removed from a model. These hold nothing between calls, so that it can be freed.

    A call into Python for each neighbour would halve OR-Tools' speed, so most of the calls end in C.
    """

    def __init__(self, routing: Any) -> None:
        self.steering: Steering | None = None
        self._beats: list[Callable[[], bool]] = []
        self.breaks_out: list[bool] = []
        self._pulse = self._guarded(Steering.pulse)
        self.beat(Tempo.IDLE)
        solver = routing.solver()
        routing.AddSearchMonitor(solver.CustomLimit(map(call, chain.from_iterable(repeat(self._beats))).__next__))
        self.breaker = solver.CustomLimit(partial(bool, self.breaks_out))
        routing.AddSearchMonitor(self.breaker)
        routing.AddAtSolutionCallback(self._guarded(Steering.at_solution))

    def beat(self, tempo: Tempo) -> None:
        if tempo != len(self._beats):
            self._beats[:] = [self._pulse, *[bool] * (tempo - 1)]

    @property
    def is_hasty(self) -> bool:
        return len(self._beats) == Tempo.HASTY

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
            return self.steering is not None and self.steering.must_end

        return hook


_HOOKS: WeakKeyDictionary[Any, _Hooks] = WeakKeyDictionary()


class Steering:
    """`history` and `solutions` cover all its searches."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self._solver, self._cost = judge, judge.solver, judge.routing.CostVar()
        if judge.routing not in _HOOKS:
            _HOOKS[judge.routing] = _Hooks(judge.routing)
        self._hooks, self._nested_in_a_row = _HOOKS[judge.routing], 0
        self.history = CostHistory()
        self.solutions = self._earlier_solutions = self.good_moves = self.searches = 0
        self.has_moved_in_vain = False
        self.own_best = math.inf  # Before the first good move.
        self.on_solution: Callable[[], None] = lambda: None
        self._earlier_failures = self._solver.Failures()
        self.move: _Move | None = None
        self.tempo = Tempo.WATCHFUL
        self.was_stopped = self._is_looking = self._has_scanned = False
        self._target: IndexRoutes = []
        self._next_look = 0.0
        self._error: BaseException | None = None
        self._look: Callable[[], None] | None = None

    @property
    def _has_solution(self) -> bool:
        return self.solutions > self._earlier_solutions

    @property
    def is_between_moves(self) -> bool:
        """No propagation is under way here, so a plan can be priced. Known only at a hasty tempo.

        Propagation gives a pulse at this depth now and then, but never several in a row.
        """
        return self._has_solution and self._nested_in_a_row >= _IN_A_ROW

    @property
    def steps_to_unwind(self) -> int | None:
        """How many are left, if it is backing out of a scan of its neighbourhood that brought no solution."""
        solver = self._solver
        is_unwinding = self._has_scanned and solver.SolveDepth() == _OUTER and solver.SearchDepth() < _UNWINDING_DEPTH
        return solver.SearchDepth() if is_unwinding else None

    @property
    def is_enumerating(self) -> bool:
        """Its heuristic found no first solution, and it has fallen back on trying everything."""
        return not self.solutions and self._solver.Failures() - self._earlier_failures > _FAILURES_OF_ENUMERATION

    def stop(self) -> None:
        self.was_stopped = True
        self._hooks.beat(Tempo.HASTY)

    def move_to(self, routes: IndexRoutes) -> None:
        """For a search with a metaheuristic: a plain descent would take the move for a proof of optimality."""
        self._target, self.move = routes, _Move.BREAK_OUT
        self._hooks.breaks_out.append(True)

    def search(
        self, parameters: Any, look: Callable[[], None], start: IndexRoutes | None = None, movable: bool = False
    ) -> Any:
        """Calls `look` a hundred times a second, or at every chance if the `tempo` is hasty."""
        routing, hooks = self.judge.routing, self._hooks
        self._look, self._earlier_solutions, self._is_looking = look, self.solutions, False
        self.was_stopped = self._has_scanned = False
        self._target, self.move = (start, _Move.BIND if movable else _Move.ARRIVE) if start else ([], None)
        hooks.steering = self
        self.searches += 1
        hooks.beat(Tempo.HASTY)
        try:
            with self._interrupts_put_off():
                if start and not movable:
                    return routing.SolveFromAssignmentWithParameters(self.judge.hold(start), parameters)
                return routing.SolveWithParameters(parameters)
        finally:
            hooks.steering = self._look = None
            hooks.breaks_out.clear()
            hooks.beat(Tempo.IDLE)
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
        steps = []

        def look() -> None:
            if self._solver.SearchDepth() > 1:
                steps.append(True)
                self.stop()

        parameters = limited(self.judge.parameters, 1.0)
        parameters.fallback_to_cp_sat_size_threshold, self.tempo = 0, Tempo.HASTY
        self.search(parameters, look)
        return bool(steps)

    @property
    def must_end(self) -> bool:
        return self.was_stopped and not self._is_looking

    def pulse(self) -> None:
        if self._is_looking or self.was_stopped:
            return
        is_nested = self._solver.SolveDepth() == _NESTED
        self._nested_in_a_row = self._nested_in_a_row + 1 if is_nested and self._hooks.is_hasty else 0
        self._has_scanned |= is_nested and self._has_solution
        if self.move is not None:
            self._go_on_moving()
        elif self._hooks.is_hasty or time.perf_counter() >= self._next_look or (not is_nested and self.steps_to_unwind):
            self._take_a_look()

    def at_solution(self) -> None:
        self._nested_in_a_row = 0
        cost, has_arrived = self._cost.Min(), self.move in (_Move.ARRIVE, _Move.WAIT)
        self.solutions += 1
        self.move, self._has_scanned = None if has_arrived else self.move, False
        if cost < self.history.cost:
            self.history.bests.append((time.perf_counter(), cost))
            self.good_moves += has_arrived
            self.own_best = self.own_best if self.good_moves else cost
        elif cost > self.history.cost and has_arrived:
            self._give_up_moving()  # The plan costs more than propagation showed.
        elif cost > self.history.cost:
            self.history.has_local_optimum = True
        self.on_solution()

    def _take_a_look(self) -> None:
        assert self._look is not None
        self._is_looking = True
        try:
            self._look()
        finally:
            self._is_looking = False
        self._hooks.beat(Tempo.HASTY if self.was_stopped or self.move else self.tempo)
        self._next_look = time.perf_counter() + _LOOK_SECONDS

    def _go_on_moving(self) -> None:
        solver = self._solver
        if solver.SolveDepth() != _OUTER:
            return
        at_leaf = solver.SearchDepth() >= _LEAF_DEPTH
        if self.move is _Move.BREAK_OUT:
            self._hooks.breaks_out.clear()
            self._hooks.breaker.EnterSearch()  # Or it would stay crossed, and end the outer search too.
            self.move = _Move.RESTART
        elif self.move is _Move.RESTART and not at_leaf:
            solver.RestartCurrentSearch()
            self.move = _Move.BIND
        elif self.move is _Move.BIND and at_leaf:
            self._is_looking = True
            if not self.judge.commit(self._target):
                self._give_up_moving()
            self._is_looking, self.move = False, _Move.WAIT
        elif self.move is _Move.ARRIVE and at_leaf:
            self.move = _Move.WAIT
        elif self.move is _Move.WAIT and not at_leaf:
            self._give_up_moving()  # The plan was refused after all.

    def _give_up_moving(self) -> None:
        self.has_moved_in_vain = True
        self.stop()
