"""Our search on a user's own RoutingModel, with OR-Tools as the judge of every plan."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any

from ortools.constraint_solver import routing_enums_pb2

from vrptw_plugin.errors import InputError, ModelWarning
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.judge import Judge, callback_errors, require_pair
from vrptw_plugin.routing.read.arcs import Pace, TooSlow
from vrptw_plugin.routing.read.reading import ModelReading
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.request import Device, Request
from vrptw_plugin.search.solving import solve

# Shares of the time limit.
_READING_IN_FULL, _READING_AT_MOST = 0.03, 0.7
_PROBE, _REPAIR, _PATIENCE = 0.04, 0.08, 0.3
_OURS = 0.93  # Of what is left after the probe.
_LONGEST_DEFAULT = 10.0
_HIDDEN_COST = 0.05  # When more of the objective than this is unseen by us, OR-Tools' own search gets its chance.
_MOST_PAIRED = 0.1
_SPAN_TRIALS = 5


def solve_model(
    routing: Any,
    manager: Any,
    parameters: Any = None,
    *,
    device: Device = "cpu",
    seed: int = 0,
    workers: int | None = None,
) -> Any:
    """In place of `routing.SolveWithParameters(parameters)`: an Assignment, or None if no solution is found.

    It spends `parameters.time_limit` (a few seconds if there is none) on reading the model, on our search, and then
    on OR-Tools' from our plan. One `ModelWarning` says what it could not use.
    """
    with callback_errors():
        run = _ModelRun(routing, manager, parameters, None, {"device": device, "seed": seed, "workers": workers})
        assignment = run.finish(run.our_best())
    run.warn()
    return assignment


def warm_start(
    routing: Any, manager: Any, parameters: Any = None, *, time_limit: float | None = None, device: Device = "cpu",
    seed: int = 0, workers: int | None = None,
) -> Any:  # fmt: skip
    """An Assignment for `routing.SolveFromAssignmentWithParameters`, or None if no solution is found.

    It closes the model with `parameters`. `time_limit` is in seconds, reading included, and a few by default.
    """
    with callback_errors():
        options = {"device": device, "seed": seed, "workers": workers}
        run = _ModelRun(routing, manager, parameters, math.inf if time_limit is None else time_limit, options)
        assignment = run.our_best()
        if assignment is None:
            run.outcome = "the start is OR-Tools' own first solution"
            assignment = run.judge.search(max(run.left, run.seconds / 2), solutions=1)
    run.warn()
    return assignment


def _cheapest(*assignments: Any) -> Any:
    return min(
        (found for found in assignments if found is not None), key=lambda found: found.ObjectiveValue(), default=None
    )


class _ModelRun:
    def __init__(
        self, routing: Any, manager: Any, parameters: Any, seconds: float | None, options: dict[str, Any]
    ) -> None:
        """`seconds` is None for the limit in `parameters`, and infinite for one of our choosing."""
        began = time.perf_counter()
        require_pair(routing, manager)
        Request(time_limit=None if seconds == math.inf else seconds, **options)
        self.judge, self.options = Judge(routing, parameters), options
        self.model = Structure(routing, manager)
        seconds = self.judge.time_limit if seconds is None else seconds
        self.is_limited = seconds not in (None, math.inf)
        self.seconds = (
            seconds
            if seconds is not None and self.is_limited
            else min(default_time_limit(len(self.model.stops)), _LONGEST_DEFAULT)
        )
        self.deadline = began + self.seconds
        self.outcome = "OR-Tools has checked the solution against the whole model"
        self.loading_seconds = 0.0
        self.is_trusted = False  # Whether our costs are the model's, so that searching from nothing is not worth a try.

    @property
    def left(self) -> float:
        return self.deadline - time.perf_counter()

    def warn(self) -> None:
        if self.model.unmodelled:
            warnings.warn(
                f"vrptw-plugin cannot use {'; '.join(self.model.unmodelled)}. So {self.outcome}.",
                ModelWarning,
                stacklevel=3,
            )

    def _read(self) -> ModelReading | None:
        model = self.model
        if (
            not model.stops
            or model.paired > _MOST_PAIRED * len(model.stops)
            or not model.routing.PreAssignment().Empty()
        ):
            return None
        last_moment = self.deadline - (1 - _READING_AT_MOST) * self.seconds if self.is_limited else math.inf
        try:
            reading = ModelReading(model, Pace(max(_READING_IN_FULL * self.seconds, 0.2), last_moment))
        except TooSlow:
            model.lacks(f"callbacks too slow to read within {self.seconds:g} s (RegisterTransitMatrix is faster)")
            return None
        except InputError as error:
            model.lacks(f"a model past its limits ({error})")
            return None
        if not self.is_limited:
            self.deadline = time.perf_counter() + self.seconds
        return reading

    def _search(self, problem: Problem, seconds: float) -> Plan:
        result = solve(problem, time_limit=max(seconds, 0.01), **self.options)
        self.deadline += result.compile_seconds
        if result.interrupted:
            raise KeyboardInterrupt
        return result.plan

    def _judged(self, reading: ModelReading, plan: Plan) -> Any:
        """The plan as an Assignment; or what the model admits of it, completed by OR-Tools; or None."""
        routes, began = reading.index_routes(plan), time.perf_counter()
        assignment = None if plan.missing else self.judge.load(routes)
        self.loading_seconds = time.perf_counter() - began
        self.is_trusted = assignment is not None and assignment.ObjectiveValue() <= plan.cost * (1 + _HIDDEN_COST) + 1
        if assignment is not None or plan.missing:
            if assignment is not None and not self.is_trusted and not self.model.unmodelled:
                self.model.lacks("costs that it cannot read")
            return assignment
        if not self.model.unmodelled:
            self.model.lacks("a rule that it cannot read, such as one added through solver().Add")
        kept = self.judge.admitted_part(routes, time.perf_counter() + _REPAIR * self.seconds / 2)
        if 2 * sum(map(len, kept)) < sum(map(len, routes)):
            return None
        self.outcome = f"OR-Tools kept {sum(map(bool, kept))} of our {plan.vehicles} routes and completed the plan"
        return self.judge.complete(kept, _REPAIR * self.seconds)

    def our_best(self) -> Any:
        """A short search shows whether the model accepts our plans. Only then does ours get most of the time."""
        reading = self._read()
        if reading is None:
            return None
        probe = self._search(reading.problem, _PROBE * self.seconds)
        if any(stop.required and stop.code.startswith("impossible") for stop in probe.unassigned):
            self.model.lacks("a model with stops that no vehicle can serve (explain_model names them)")
            return None
        best = self._judged(reading, probe)
        if self.is_trusted or (probe.missing and not self.model.unmodelled):
            plan = self._search(reading.problem, self.left * (_OURS if self.is_trusted else 0.4))
            best = _cheapest(best, self._judged(reading, plan)) if best is None or plan.cost < probe.cost else best
            if best is None and plan.missing:
                self.model.lacks(f"a fleet so tight that its search left out {plan.missing} stops")
        elif best is not None and any("global span" in phrase for phrase in self.model.unmodelled):
            best = _cheapest(best, self._shorten_longest_route(reading, probe))
        return best

    def _shorten_longest_route(self, reading: ModelReading, plan: Plan) -> Any:
        """A global span cost is mostly the price of the longest route, so this bisects a limit on that."""
        problem, best = reading.problem, None
        clock = reading.roles.clock
        timed = clock is not None and clock.raw.global_span_cost_coefficient()
        measure, rule = ("end_time", "shift_end") if timed else ("distance", "max_distance")
        low, high = 0.0, max((getattr(route, measure) for route in plan.routes), default=0.0)
        for _ in range(2 * _SPAN_TRIALS if high else 0):
            limit = (low + high) / 2
            fleet = [
                replace(v, **{rule: max(min(getattr(v, rule), limit), v.shift_start * bool(timed))})
                for v in problem.vehicles
            ]
            trial = self._search(replace(problem, vehicles=fleet), _PROBE * self.seconds / 2)
            if trial.missing or not trial.routes:
                low = limit
            else:
                high = max(getattr(route, measure) for route in trial.routes)
                best = _cheapest(best, self.judge.load(reading.index_routes(trial)))
            if self.left < self.seconds * 0.7 or high - low < 0.005 * high:
                break
        return best

    def finish(self, ours: Any) -> Any:
        """OR-Tools' share of the time: alone, from our plan, or first one and then the other."""
        judge = self.judge
        if ours is None:
            self.outcome = "OR-Tools searched alone"
            descents = (
                routing_enums_pb2.LocalSearchMetaheuristic.AUTOMATIC,
                routing_enums_pb2.LocalSearchMetaheuristic.GREEDY_DESCENT,
                0,
            )
            ends_itself = not self.is_limited and judge.parameters.local_search_metaheuristic in descents
            return judge.search(math.inf if ends_itself else max(self.left, 0.05 * self.seconds))
        best = ours
        if not self.is_trusted and self.left > 0.3 * self.seconds:
            best = _cheapest(judge.search_against(ours, self.left, _PATIENCE * self.seconds), ours)
            self.outcome = self.outcome if best is ours else "OR-Tools' own search was given the time, and did better"
        if self.left > 2 * self.loading_seconds + 0.01:
            best = _cheapest(judge.search(self.left - 2 * self.loading_seconds, best), best)
        return judge.conclude(best)
