"""The sidecar's work: our search in rounds, with each better plan offered as it is found."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.drop_in.messages import Errand, Offer, SpanCost
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Progress
from vrptw_plugin.search.run import Run
from vrptw_plugin.search.settings import HybridSettings
from vrptw_plugin.search.solving import supervise

_GROWTH = 5  # From one round to the next.
_OFFER_SECONDS = 0.25
_SPAN_TRIALS = 8
_RECOMBINING_SECONDS = 3.0  # In a shorter round, loading its solvers costs more than it brings.


class Rounds:
    """A short round first, so that OR-Tools can soon say whether our plans are of any use."""

    def __init__(self, errand: Errand, say: Callable[[Offer], None], halted: Callable[[], bool]) -> None:
        self.errand, self._say, self._halted = errand, say, halted
        self._deadline = min(errand.deadline, time.perf_counter() + errand.seconds)
        self._stops = len(errand.problems[0].stops)
        self._probe_seconds = 0.05 + self._stops / 1500
        self._best, self._rounds = (math.inf, math.inf), 0

    @property
    def _left(self) -> float:
        return 0.0 if self._halted() else self._deadline - time.perf_counter()

    def run(self) -> None:
        for problem in self.errand.problems:
            if self._left <= 0:
                return
            self._best = (math.inf, math.inf)
            plan = self._search(problem, self._probe_seconds, streams=False)
            if not plan.missing:
                break
        if self.errand.span and not plan.missing:
            problem = self._shorten_longest_route(problem, plan, self.errand.span)
        seconds = max(_GROWTH * self._probe_seconds, self._stops / 100)
        while (left := self._left) > self._probe_seconds / 2:
            before, is_last = self._best, not self.errand.settles or left < 3 * seconds
            self._search(problem, left if is_last else seconds, streams=True)
            if is_last or (self._best == before and before[0] == 0):
                return
            seconds *= _GROWTH

    def _search(self, problem: Problem, seconds: float, streams: bool) -> Plan:
        options, began = self.errand.options, time.perf_counter()
        next_offer = began + _OFFER_SECONDS

        def watch(progress: Progress) -> bool:
            nonlocal next_offer
            if streams and time.perf_counter() > next_offer and (progress.missing, progress.cost) < self._best:
                self._offer(run.best_plan())
                next_offer = time.perf_counter() + _OFFER_SECONDS
            return self._halted()

        request = Request(
            device=options.device,
            time_limit=max(min(seconds, self._left), 0.01),
            seed=(options.seed + self._rounds) % 2**63,
            workers=options.workers,
            callback=watch,
            settings=HybridSettings(recombination=seconds > _RECOMBINING_SECONDS),
        )
        self._rounds += 1
        run = Run(problem, request, began)
        supervise(run)
        self._offer(plan := run.best_plan())
        return plan

    def _offer(self, plan: Plan) -> None:
        span, prices = self.errand.span, self.errand.wait_prices
        waiting = sum(
            prices.get(str(route.vehicle), 0.0) * visit.wait for route in plan.routes for visit in route.visits
        )
        rank = (plan.missing, plan.cost + waiting + (span.price * _longest(plan, span) if span else 0.0))
        if rank < self._best:
            self._best = rank
            routes = tuple(Route(route.vehicle, route.stops) for route in plan.routes)
            self._say(Offer(self.errand.number, replace(plan, routes=routes), waiting))

    def _shorten_longest_route(self, problem: Problem, plan: Plan, span: SpanCost) -> Problem:
        """A global span cost is mostly the price of the longest route, so this bisects a limit on that."""
        best, low, high = problem, 0.0, _longest(plan, span)
        seconds = max(self._probe_seconds / 2, self._left / (2 * _SPAN_TRIALS))
        for _ in range(_SPAN_TRIALS):
            if high - low <= 0.005 * high or self._left <= 0:
                break
            before, limited = self._best, _with_limit(problem, span, limit := (low + high) / 2)
            trial = self._search(limited, seconds, streams=False)
            if self._best < before:
                best, high = limited, _longest(trial, span)
            else:
                low = limit
        return best


def _longest(plan: Plan, span: SpanCost) -> float:
    return max((float(getattr(route, span.measure)) for route in plan.routes), default=0.0)


def _with_limit(problem: Problem, span: SpanCost, limit: float) -> Problem:
    fleet = [
        replace(vehicle, max_distance=min(vehicle.max_distance, limit))
        if span.measure == "distance"
        else replace(vehicle, shift_end=max(min(vehicle.shift_end, limit), vehicle.shift_start))
        for vehicle in problem.vehicles
    ]
    return replace(problem, vehicles=fleet)
