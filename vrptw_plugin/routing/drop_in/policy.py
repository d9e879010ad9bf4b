"""Who searches when. OR-Tools runs the user's own search, and is moved to a plan of ours only where that must pay."""

import math
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ortools.constraint_solver.routing_enums_pb2 import RoutingSearchStatus as Status

from vrptw_plugin.routing.drop_in.background import BackgroundSearch
from vrptw_plugin.routing.drop_in.evaluation import PlanEvaluator
from vrptw_plugin.routing.drop_in.preloading import loader
from vrptw_plugin.routing.drop_in.steering import PollRate, Steering
from vrptw_plugin.routing.drop_in.stopping import MonitorWatch
from vrptw_plugin.routing.judge import IndexRoutes, Judge, limited, routes_of

_PAUSE, _LINGERING_PAUSE = 0.02, 0.1  # Seconds. Between two pauses, OR-Tools looks at the user's limits.
_TINY = 25  # Stops. A descent on so few ends long before the kernels are loaded, and is not kept waiting for them.
_ENUMERATION_SECONDS = 10.0
_SAFE_LEAD = 0.9  # A search that has stalled may still gain several percent at one stroke.
_OTHER_SUCCESSES = (Status.ROUTING_OPTIMAL, Status.ROUTING_PARTIAL_SUCCESS_LOCAL_OPTIMUM_NOT_REACHED)


class PolicyState(Enum):
    """Where a call stands. It begins PENDING, and each search of OR-Tools' makes these transitions:

    at its start   PENDING, FINISHED or GAVE_UP -> SEARCHING or SHOWING
    during it      SEARCHING <-> LINGERING
    at its end     -> FINISHED or GAVE_UP if it has had its time, PENDING if we interrupted it, or a final state
    """

    PENDING = auto()  # OR-Tools' own search is yet to run, or to go on.
    SEARCHING = auto()  # It runs as the user asked.
    SHOWING = auto()  # A descent cannot be moved, so a search that can stands in for it, only to show our plans.
    LINGERING = auto()  # The descent is over, and is held open while our search goes on.
    FINISHED = auto()  # OR-Tools has had all that it needs. Only a plan of ours begins another search.
    GAVE_UP = auto()  # The same, but we ended it while it was trying every order of the stops.
    AT_SOLUTION_LIMIT = auto()  # Final.
    CANCELLED = auto()  # Final: the user ended the search.


_FINISHED = (PolicyState.FINISHED, PolicyState.GAVE_UP)


class Policy:
    """`best` is the Assignment to return.

    There is one search, unless it cannot be moved: a descent, or one that has no first solution. Then it is ended, and
    another begins from our plan. With breaks, it is also begun again from its first solution, which lists them.
    """

    def __init__(self, judge: Judge, background: BackgroundSearch) -> None:
        self.judge, self.background, self.stopping = judge, background, background.stopping
        self.steering, self.plans = Steering(judge), PlanEvaluator(judge, background)
        self.state = PolicyState.PENDING
        self.best: Any = None
        self._last_cost = math.inf  # Of what the last search returned.
        self._monitors = MonitorWatch()

    @property
    def adopted(self) -> bool:
        """Whether the best solution descends from a plan of ours."""
        return self.steering.good_moves > 0

    @property
    def _is_over(self) -> bool:
        return self.state in (PolicyState.AT_SOLUTION_LIMIT, PolicyState.CANCELLED) or bool(self.background.proof)

    @property
    def _was_misled(self) -> bool:
        """Whether a plan of ours has proved invalid, or dearer than it was priced at."""
        return bool(self.plans.rejections or self.steering.failed_moves)

    @property
    def _left(self) -> float:
        return math.inf if self.background.is_compiling else self.background.deadline - time.perf_counter()

    @property
    def _best_cost(self) -> float:
        return min(self.steering.history.cost, self.best.ObjectiveValue() if self.best else math.inf)

    def run(self) -> None:
        while self._makes_way_for_loading():  # Only where it is urgent, since there is no solution yet.
            self.background.receive(_PAUSE)
            self.background.start_if_due(self.steering.history)
        self._wait_for_a_start()
        while not self._is_over:
            if start := self._better_start() or self._rebuilt_start():
                self._search(start)
            elif self.state is PolicyState.PENDING and (self._left > 0 or not self.steering.solutions):
                self._search(None)
            elif self.state is PolicyState.PENDING or not self._is_worth_waiting():
                break
            if self.background.could_use_a_solution and self.best and not self._is_over:
                self.background.learn_from(self.judge, self.best)
            if self.state in _FINISHED:
                self._wait_for_a_plan()
        self._finish()

    def _finish(self) -> None:
        if self.best is None:
            return
        steering, was_cancelled = self.steering, self.state is PolicyState.CANCELLED
        if self._last_cost > self._best_cost and not was_cancelled:
            # The last search, whose solutions are in the user's collectors, began from a plan that proved worse.
            self.judge.search(1.0, self.best, solutions=1)
        # The status of a search that we began or ended says nothing about how the user's own went.
        status = self.judge.routing.status()
        is_own = was_cancelled or (steering.searches == 1 and not (steering.was_stopped or self.adopted))
        if not (status == Status.ROUTING_SUCCESS or (is_own and status in _OTHER_SUCCESSES)):
            self.judge.report_success(self.best)

    # Between searches.

    def _wait_for_a_start(self) -> None:
        """On one core, a plan of ours saves OR-Tools the building of its own."""
        background = self.background
        while self._is_our_turn() and background.is_trusted and not (self.plans.best or background.left_out):
            background.receive(_PAUSE)
            self.plans.update(self._best_cost)

    def _wait_for_a_plan(self) -> None:
        background = self.background
        while self._is_worth_waiting() and not (self.plans.best and background.is_trusted):
            background.start_if_due(self.steering.history, is_idle=True)
            background.receive(_PAUSE)
            self.plans.update(self._best_cost)
        background.receive()

    def _is_worth_waiting(self) -> bool:
        background = self.background
        is_tiny = len(background.model.stops) <= _TINY and self.stopping.is_descent and self._best_cost < math.inf
        return background.is_busy and self._left > 0 and (background.is_ready or not is_tiny)

    def _better_start(self) -> IndexRoutes | None:
        self.plans.update(self._best_cost)
        if self.plans.best and (self.state in _FINISHED or self._pays_to_move()):
            return self.plans.take_if_accepted(max(self._left, 2 * _PAUSE))
        return None

    def _rebuilt_start(self) -> IndexRoutes | None:
        """Where OR-Tools has found nothing and has refused our plans, its time is better spent on mending those."""
        has_failed = self.steering.searches and not self.steering.solutions
        return self.plans.rebuilt() if has_failed and self.plans.could_rebuild and self._left > 0 else None

    def _search(self, ours: IndexRoutes | None, on_solution: Callable[[], None] | None = None) -> None:
        """Runs a search of OR-Tools' from a plan of ours, or else from the best solution, if there is one."""
        stopping, steering, background, before = self.stopping, self.steering, self.background, self.state
        start = ours or (self.best and routes_of(self.judge.routing, self.best))
        only_shows = ours and stopping.is_descent and background.is_trusted and background.is_busy
        self.state = PolicyState.SHOWING if only_shows else PolicyState.SEARCHING
        seconds = min(self._left, background.deadline - background.began)
        parameters, is_movable = self._parameters(seconds, has_start=bool(start))
        began, earlier = time.perf_counter(), steering.solutions
        try:
            found = steering.search(parameters, self._on_poll, on_solution, start, is_movable)
        finally:
            self._monitors.stop()
        self._last_cost = math.inf if found is None else found.ObjectiveValue()
        if self.best is None or self._last_cost <= self._best_cost:
            self.best = found
        was_stopped = steering.was_stopped
        if steering.solutions - earlier >= parameters.solution_limit:
            self.state = PolicyState.AT_SOLUTION_LIMIT
        elif not was_stopped and time.perf_counter() - began < 0.9 * seconds - _PAUSE and self._was_cancelled():
            self.state = PolicyState.CANCELLED
        elif self.state not in _FINISHED and was_stopped:
            self.state = before if steering.failed_moves else PolicyState.PENDING
        elif self.state not in _FINISHED:
            self.state = before if before in _FINISHED else PolicyState.FINISHED

    def _parameters(self, seconds: float, has_start: bool) -> tuple[Any, bool]:
        """Returns those of the search that is about to begin, and whether it can be moved to another plan."""
        stopping, background, only_shows = self.stopping, self.background, self.state is PolicyState.SHOWING
        parameters = stopping.for_the_rest(seconds, self.steering.solutions)
        if has_start and background.last_moment < time.perf_counter() and not background.is_compiling:
            return limited(parameters, 1.0, solutions=1) if seconds < 10 * _PAUSE else parameters, False
        is_movable = stopping.is_local_search and (only_shows or not stopping.is_descent)
        if has_start and is_movable:
            parameters.first_solution_strategy = "PATH_CHEAPEST_ARC"  # The quickest to take bound variables.
            if only_shows:
                parameters.local_search_metaheuristic = "GUIDED_LOCAL_SEARCH"
                parameters.solution_limit = min(parameters.solution_limit, 2**62)  # OR-Tools warns without a limit.
        return parameters, is_movable

    def _was_cancelled(self) -> bool:
        """Of a search that ended early: whether the user ended it."""
        if not self.steering.solutions:
            return self.best is None and not self.steering.can_search()
        ends_itself = self.stopping.is_descent and self.state is PolicyState.SEARCHING
        return not (ends_itself and self.judge.routing.status() == Status.ROUTING_SUCCESS)

    # Inside a search.

    def _on_poll(self) -> PollRate:
        background, steering, plans = self.background, self.steering, self.plans
        only_shows = self.state is PolicyState.SHOWING
        # Scheduling breaks fails often on the way to a first solution, without which the reading lacks them.
        may_yet_find_one = background.model.has_unseen_breaks and math.inf > self._left > self.stopping.limit / 2
        background.start_if_due(steering.history, is_idle=steering.is_enumerating and not may_yet_find_one)
        background.receive()
        if finished := self._finished_state():
            self.state = finished
            steering.stop()
        elif steering.solutions and background.could_use_a_solution:
            steering.stop()
        elif steering.is_between_moves:
            self._move_if_it_pays()
        elif steering.is_enumerating and (plans.has_work or plans.could_rebuild):
            steering.stop()
        elif self.stopping.is_descent and not only_shows and (steps := steering.steps_to_unwind) is not None:
            self._linger(steps)
        pauses = only_shows or self._is_our_turn() or self._makes_way_for_loading()
        # Anywhere else, the steps are so many that a pause at each would hold OR-Tools up for good.
        if pauses and not steering.was_stopped and (steering.is_between_moves or steering.is_enumerating):
            background.receive(_PAUSE)
        if pauses or self.state is PolicyState.LINGERING or self._pays_to_move() or plans.has_work:
            return PollRate.ALWAYS
        return PollRate.OFTEN if background.is_busy or plans.best or not steering.solutions else PollRate.RARELY

    def _is_our_turn(self) -> bool:
        """OR-Tools gets the last quarter back if the kernels are still not loaded."""
        background = self.background
        is_stuck = not background.is_ready and self._left < self.stopping.limit / 4
        can_go_on = background.is_working and not (background.is_compiling or is_stuck)
        return background.takes_turns and can_go_on and self._left > 0

    def _makes_way_for_loading(self) -> bool:
        """An earlier call had no time to load our search. Unless OR-Tools waits once, no later one would."""
        return self.background.is_loading and self._left > 0 and (self.steering.solutions > 0 or loader.is_urgent)

    def _finished_state(self) -> PolicyState | None:
        """Returns the state in which to end a search that has had its time, and that nothing else would end."""
        background, stopping, steering = self.background, self.stopping, self.steering
        if background.proof:
            return PolicyState.FINISHED
        if background.is_busy or self.plans.has_work or self.plans.best:
            return None
        elapsed = time.perf_counter() - background.began
        if stopping.limit == math.inf and elapsed > _ENUMERATION_SECONDS and steering.is_enumerating:
            return PolicyState.GAVE_UP
        is_endless = stopping.is_endless and steering.solutions > 0 and elapsed > stopping.default_seconds
        has_shown_all = self.state is PolicyState.SHOWING and steering.is_between_moves
        if has_shown_all or (is_endless and self._monitors.none_can_end(steering.solutions)):
            return PolicyState.FINISHED
        return None

    def _linger(self, steps_left: int) -> None:
        """The descent is over. Waiting while it unwinds, and not after, keeps the user's limits in force."""
        background = self.background
        is_better = background.is_trusted and background.candidate and background.candidate.cost < self._best_cost
        if steps_left > 2 and not is_better and self._is_worth_waiting():
            self.state = PolicyState.LINGERING
            background.start_if_due(self.steering.history, is_idle=True)
            background.receive(_LINGERING_PAUSE)
        else:
            self.state = PolicyState.SEARCHING

    def _move_if_it_pays(self) -> None:
        self.plans.update(self._best_cost)
        if self._pays_to_move():
            is_in_time = time.perf_counter() < self.background.last_moment + _PAUSE
            if self.steering.is_movable and is_in_time and not self._was_misled:
                self.steering.move_to(self.plans.take())
            else:
                self.steering.stop()

    def _pays_to_move(self) -> bool:
        """Unless the reading is exact, our plan must clearly beat what OR-Tools would reach at its present pace."""
        history, left, stopping = self.steering.history, self._left, self.stopping
        if self.plans.best is None:
            return False
        is_last_chance = left < stopping.limit / 10 < math.inf or (stopping.is_endless and not self.background.is_busy)
        if not history.bests or is_last_chance:
            return True
        if self._was_misled:
            return False
        if self.background.is_trusted or self.adopted:
            return True
        return left < math.inf and self.plans.best.cost < min(history.projected(left), _SAFE_LEAD * history.cost)
