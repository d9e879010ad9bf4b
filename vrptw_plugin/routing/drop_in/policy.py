"""Who searches when. OR-Tools runs the user's own search, and is moved to a plan of ours only where that must pay."""

import math
import time
from typing import Any

from ortools.constraint_solver.routing_enums_pb2 import RoutingSearchStatus as Status

from vrptw_plugin.routing.drop_in.background import BackgroundSearch
from vrptw_plugin.routing.drop_in.evaluation import PlanEvaluator
from vrptw_plugin.routing.drop_in.preloading import loader
from vrptw_plugin.routing.drop_in.steering import Steering, Tempo
from vrptw_plugin.routing.drop_in.stopping import MonitorWatch
from vrptw_plugin.routing.judge import IndexRoutes, Judge, routes_of

_PAUSE, _LINGERING_PAUSE = 0.02, 0.1  # Seconds. Between two pauses, OR-Tools looks at the user's limits.
_TINY = 25  # Stops. A descent on so few ends long before the kernels are loaded, and is not kept waiting for them.
_ENUMERATION_SECONDS = 10.0
_SAFE_LEAD = 0.9  # A search that has stalled may still gain several percent at one stroke.
_OTHER_SUCCESSES = (Status.ROUTING_OPTIMAL, Status.ROUTING_PARTIAL_SUCCESS_LOCAL_OPTIMUM_NOT_REACHED)


class Policy:
    """`best` is the Assignment to return.

    There is one search, unless it cannot be moved: a descent, or one that has no first solution. Then it is ended, and
    another begins from our plan. With breaks, it is also begun again from its first solution, which lists them.
    """

    def __init__(self, judge: Judge, background: BackgroundSearch) -> None:
        self.judge, self.background, self.stopping = judge, background, background.stopping
        self.steering, self.plans = Steering(judge), PlanEvaluator(judge, background)
        self.best: Any = None
        self.gave_up = self.was_cancelled = False
        self._has_finished = False  # OR-Tools has had all that it needs.
        self._is_over = False  # The user's limits allow no further search.
        self._was_misled = False  # A plan of ours cost more than it was priced at.
        # Of the present or last search.
        self._is_movable = self._only_shows = self._is_lingering = self._has_settled = self._shows_best = False
        self._monitors = MonitorWatch()

    @property
    def adopted(self) -> bool:
        """Whether the best solution descends from a plan of ours."""
        return self.steering.good_moves > 0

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
        while not (self.background.proof or self._is_over):
            if start := self._better_start() or self._rebuilt_start():
                self._search(start)
            elif not self._has_finished and (self._left > 0 or not self.steering.solutions):
                self._search(self.best and routes_of(self.judge.routing, self.best), is_ours=False)
            elif not (self._has_finished and self._is_worth_waiting()):
                break
            if self.background.could_use_a_solution and self.best and not self._is_over:
                self.background.learn_from(self.judge, self.best)
            if self._has_finished and not self._is_over:
                self._wait_for_a_plan()
        self._finish()

    def _finish(self) -> None:
        if self.best is not None and not (self._shows_best or self.was_cancelled):
            # The last search, whose solutions are in the user's collectors, began from a plan that proved worse.
            self.judge.search(1.0, self.best, solutions=1)
        self._settle_status()

    def _settle_status(self) -> None:
        """A search that we began or ended says nothing about how the user's own went."""
        status = self.judge.routing.status()
        is_own = self.was_cancelled or (self.steering.searches == 1 and not (self.steering.was_stopped or self.adopted))
        is_fair = status == Status.ROUTING_SUCCESS or (is_own and status in _OTHER_SUCCESSES)
        if self.best is not None and not is_fair:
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
        if self.plans.best is None or not (self._has_finished or self._pays_to_move(self.plans.best.cost)):
            return None
        routes = self.plans.take()
        if self.judge.accepts(routes, min(max(self._left, 2 * _PAUSE), 10.0)):
            return routes
        self._was_misled = True
        return None

    def _rebuilt_start(self) -> IndexRoutes | None:
        """Where OR-Tools has found nothing and has refused our plans, its time is better spent on mending those."""
        has_failed = self.steering.searches and not self.steering.solutions
        return self.plans.rebuilt() if has_failed and self.plans.could_rebuild and self._left > 0 else None

    def _search(self, start: IndexRoutes | None, is_ours: bool = True) -> None:
        stopping, steering, background = self.stopping, self.steering, self.background
        seconds = min(self._left, background.deadline - background.began)
        # A descent cannot be moved. While an exact search of ours goes on, another kind only shows its plans.
        self._only_shows = is_ours and stopping.is_descent and background.is_trusted and background.is_busy
        self._is_movable = stopping.is_local_search and (self._only_shows or not stopping.is_descent)
        parameters = stopping.for_the_rest(seconds, steering.solutions)
        if start and background.last_moment < time.perf_counter() and not background.is_compiling:
            self._is_movable = False
            if seconds < 10 * _PAUSE:
                parameters = stopping.for_one_solution()
        elif start and self._is_movable:
            parameters.first_solution_strategy = "PATH_CHEAPEST_ARC"  # The quickest to take bound variables.
            if self._only_shows:
                parameters.local_search_metaheuristic = "GUIDED_LOCAL_SEARCH"
                parameters.solution_limit = min(parameters.solution_limit, 2**62)  # OR-Tools warns without a limit.
        self._has_settled = self._is_lingering = False
        began, earlier = time.perf_counter(), steering.solutions
        try:
            found = steering.search(parameters, self._look, start, self._is_movable)
        finally:
            self._monitors.stop()
        self._shows_best = found is not None and found.ObjectiveValue() <= self._best_cost
        if self._shows_best or self.best is None:
            self.best = found
        self._was_misled |= steering.has_moved_in_vain
        self._has_finished = (
            self._has_settled or not steering.was_stopped or (self._has_finished and steering.has_moved_in_vain)
        )
        if steering.solutions - earlier >= parameters.solution_limit:
            self._is_over = True
        elif not steering.was_stopped and time.perf_counter() - began < 0.9 * seconds - _PAUSE:
            self._is_over = self.was_cancelled = self._was_cancelled()

    def _was_cancelled(self) -> bool:
        """Of a search that ended early: whether the user ended it."""
        if not self.steering.solutions:
            return self.best is None and not self.steering.can_search()
        ends_itself = self.stopping.is_descent and not self._only_shows and not self._is_lingering
        return not (ends_itself and self.judge.routing.status() == Status.ROUTING_SUCCESS)

    # Inside a search.

    def _look(self) -> None:
        background, steering = self.background, self.steering
        # Scheduling breaks fails often on the way to a first solution, without which the reading lacks them.
        may_yet_find_one = background.model.has_unseen_breaks and math.inf > self._left > self.stopping.limit / 2
        background.start_if_due(steering.history, is_idle=steering.is_enumerating and not may_yet_find_one)
        background.receive()
        if background.proof or self._has_had_its_time():
            self._has_settled = True
            steering.stop()
        elif steering.solutions and background.could_use_a_solution:
            steering.stop()
        elif steering.is_between_moves:
            self._between_moves()
        elif steering.is_enumerating and (self.plans.has_work or self.plans.could_rebuild):
            steering.stop()
        elif self.stopping.is_descent and not self._only_shows and (steps := steering.steps_to_unwind) is not None:
            self._linger(steps)
        pauses = self._only_shows or self._is_our_turn() or self._makes_way_for_loading()
        # Anywhere else, the steps are so many that a pause at each would hold OR-Tools up for good.
        if (
            pauses
            and not (steering.was_stopped or steering.move)
            and (steering.is_between_moves or steering.is_enumerating)
        ):
            background.receive(_PAUSE)
        wants_to_move = self.plans.best is not None and self._pays_to_move(self.plans.best.cost)
        if pauses or self._is_lingering or wants_to_move or self.plans.has_work:
            steering.tempo = Tempo.HASTY
        else:
            is_waiting = background.is_busy or self.plans.best or not steering.solutions
            steering.tempo = Tempo.WATCHFUL if is_waiting else Tempo.IDLE

    def _is_our_turn(self) -> bool:
        """OR-Tools gets the last quarter back if the kernels are still not loaded."""
        background = self.background
        is_stuck = not background.is_ready and self._left < self.stopping.limit / 4
        return (
            background.takes_turns
            and background.is_working
            and self._left > 0
            and not (background.is_compiling or is_stuck)
        )

    def _makes_way_for_loading(self) -> bool:
        """An earlier call had no time to load our search. Unless OR-Tools waits once, no later one would."""
        return self.background.is_loading and self._left > 0 and (self.steering.solutions > 0 or loader.is_urgent)

    def _has_had_its_time(self) -> bool:
        """For a search that nothing else would end."""
        background, stopping, steering = self.background, self.stopping, self.steering
        if background.is_busy or self.plans.has_work or self.plans.best:
            return False
        elapsed = time.perf_counter() - background.began
        self.gave_up = stopping.limit == math.inf and elapsed > _ENUMERATION_SECONDS and steering.is_enumerating
        is_endless = stopping.is_endless and steering.solutions > 0 and elapsed > stopping.default_seconds
        has_shown_all = self._only_shows and steering.is_between_moves
        return self.gave_up or has_shown_all or (is_endless and self._monitors.none_can_end(steering.solutions))

    def _linger(self, steps_left: int) -> None:
        """The descent is over. Waiting while it unwinds, and not after, keeps the user's limits in force."""
        background = self.background
        is_better = background.is_trusted and background.candidate and background.candidate.cost < self._best_cost
        self._is_lingering = steps_left > 2 and not is_better and self._is_worth_waiting()
        if self._is_lingering:
            background.start_if_due(self.steering.history, is_idle=True)
            background.receive(_LINGERING_PAUSE)

    def _between_moves(self) -> None:
        self.plans.update(self._best_cost)
        if self.plans.best and self._pays_to_move(self.plans.best.cost):
            if self._is_movable and not self._was_misled and time.perf_counter() < self.background.last_moment + _PAUSE:
                self.steering.move_to(self.plans.take())
            else:
                self.steering.stop()

    def _pays_to_move(self, cost: int) -> bool:
        """Unless the reading is exact, the plan must clearly beat what OR-Tools would reach at its present pace."""
        history, left, stopping = self.steering.history, self._left, self.stopping
        is_last_chance = left < stopping.limit / 10 < math.inf or (stopping.is_endless and not self.background.is_busy)
        if not history.bests or is_last_chance or self._was_misled:
            return not history.bests or is_last_chance
        if self.background.is_trusted or self.adopted:
            return True
        return left < math.inf and cost < min(history.projected(left), _SAFE_LEAD * history.cost)
