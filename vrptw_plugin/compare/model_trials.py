"""One run on a user's own OR-Tools model, with their callbacks and parameters, at their model's cost."""

import math
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from vrptw_plugin.compare.isolation import Allow
from vrptw_plugin.compare.records import BASELINE, TODAY, Record, thinned, with_totals
from vrptw_plugin.compare.solvers import WARM_SHARE
from vrptw_plugin.compare.trials import marked_if_late, patience
from vrptw_plugin.compare.user_model import Builder, Survey, fingerprint, patience_for_a_build
from vrptw_plugin.errors import DeviceError, InputError
from vrptw_plugin.model.checker import check

ALONE, WARM, DROP_IN = BASELINE, "ortools-warm", "drop-in"
MODEL_SOLVERS = {
    ALONE: "OR-Tools alone, with the model's own parameters",
    WARM: "warm_start for at most half of the time, then OR-Tools' own search from its solution",
    DROP_IN: "solve_model in place of SolveWithParameters",
}
_ANOTHER_MODEL = "build() gave another model than the first time; give its random numbers a seed"


@dataclass(frozen=True)
class ModelTrial:
    """`solver` is one of `MODEL_SOLVERS`, or `TODAY` for pricing the given `routes`, which are nodes by vehicle.

    `options` are keywords of `solve_model`.
    """

    instance: str
    builder: Builder
    survey: Survey
    solver: str
    seed: int
    time_limit: float
    options: Mapping[str, Any] = field(default_factory=dict)
    routes: Sequence[Sequence[int]] = ()
    needs_a_new_process: ClassVar[bool] = True

    def record(self, status: str, message: str = "", seconds: float = 0.0) -> Record:
        return Record(self.instance, self.solver, self.seed, status, message, seconds)

    def run(self, allow: Allow) -> Record:
        from vrptw_plugin.routing.read.callbacks import CallbackError, callback_errors

        began = time.perf_counter()
        try:
            self._load()
            allow(patience_for_a_build(self.survey))
            model = self.builder.build()
            allow(patience(self.time_limit, self.survey.stops))
            with warnings.catch_warnings(action="ignore"), callback_errors(*model[:2]):
                return self._priced(*model) if self.solver == TODAY else self._solved(*model)
        except CallbackError as error:  # OR-Tools alone would go on with zeros, and its objective would mean nothing.
            return self.record("invalid", str(error))
        except (InputError, DeviceError) as error:
            return self.record("unsupported", str(error))
        except (Exception, SystemExit) as error:
            return self.record(
                "crashed", self.builder.describe_error(error.__cause__ or error), time.perf_counter() - began
            )

    def _load(self) -> None:
        """Imports and compiles, which no clock includes."""
        from vrptw_plugin.routing.drop_in.preloading import load_now

        if self.solver in (WARM, DROP_IN):
            load_now(in_a_child_too=self.options["workers"] > 1)

    def _solved(self, routing: Any, manager: Any, parameters: Any) -> Record:
        from vrptw_plugin.routing.drop_in.plugin import solve_model, warm_start
        from vrptw_plugin.routing.drop_in.report import model_report
        from vrptw_plugin.routing.judge import limited, routes_of

        history: list[list[float]] = []
        errors: list[BaseException] = []
        clock = time.perf_counter

        def at_solution() -> None:
            try:
                seconds = clock() - began  # A call into C, which brings out an error of the callback before this.
            except SystemError as error:
                errors.append(error)
                routing.solver().FinishCurrentSearch()
                return
            if (cost := routing.CostVar().Min()) < (history[-1][1] if history else math.inf):
                history.append([seconds, cost])

        routing.AddAtSolutionCallback(at_solution)
        parameters, began = limited(parameters, self.time_limit), time.perf_counter()
        if self.solver == ALONE:
            found = routing.SolveWithParameters(parameters)
        elif self.solver == DROP_IN:
            found = solve_model(routing, manager, parameters, seed=self.seed, **self.options)
        else:
            half = WARM_SHARE * self.time_limit
            start = warm_start(routing, manager, parameters, time_limit=half, seed=self.seed, **self.options)
            start = start and routing.solver().Assignment(start)
            rest = began + self.time_limit - time.perf_counter()
            found = routing.SolveFromAssignmentWithParameters(start, limited(parameters, rest)) or start
        seconds = time.perf_counter() - began
        if errors:
            raise errors[0]
        if self.survey.fingerprint and fingerprint(routing) != self.survey.fingerprint:
            return self.record("invalid", _ANOTHER_MODEL, seconds)
        if found is None:
            why_not = None if self.solver == ALONE else model_report(routing).why_not
            return self.record("no_solution", why_not or "found none in the time", seconds)
        record = marked_if_late(self.record("ok", "", seconds), self.time_limit)
        cost = found.ObjectiveValue()
        if self.solver != ALONE:
            report = model_report(routing)
            note = "" if report.ran else f"Our search did not run: {report.why_not}."
            record = replace(record, facts={"note": note, "not_understood": list(report.not_understood)})
        earlier = [point for point in history[:-1] if point[1] > cost]
        record = replace(record, history=thinned([*earlier, [history[-1][0] if history else seconds, cost]]))
        routes = [list(map(manager.IndexToNode, own)) for own in routes_of(routing, found)]
        return self._with_totals(record, cost, routes)

    def _priced(self, routing: Any, manager: Any, parameters: Any) -> Record:
        from vrptw_plugin.routing.judge import Judge
        from vrptw_plugin.routing.read.reading import read_patiently
        from vrptw_plugin.routing.refusal import refusal_of_nodes

        judge = Judge(routing, parameters)
        if refusal := refusal_of_nodes(judge, read_patiently(judge, manager), self.routes):
            return self.record("invalid", refusal)
        routes = [list(map(manager.NodeToIndex, own)) for own in self.routes]
        found = judge.load(routes + [[]] * (routing.vehicles() - len(routes)))
        return self._with_totals(self.record("ok"), found.ObjectiveValue(), [list(own) for own in self.routes])

    def _with_totals(self, record: Record, cost: int, routes: list[list[int]]) -> Record:
        from vrptw_plugin.routing.read.reading import plan_of_nodes

        known, problem = self.survey, self.survey.problem
        by_vehicle = {str(vehicle): list(map(str, own)) for vehicle, own in enumerate(routes) if own}
        record = replace(record, vehicles=len(by_vehicle), dropped=known.stops - sum(map(len, routes)))
        report = problem and check(problem, plan_of_nodes(problem, routes))
        if problem and report and not any(fault.rule == "unknown_stop" for fault in report.violations):
            record, plan = with_totals(record, problem, report.plan), report.plan
            if known.ratios:
                distance = sum(route.distance * known.ratios[int(str(route.vehicle))] for route in plan.routes)
                record = replace(record, distance=distance)
            duration = record.duration if known.time_of else None
            record = replace(record, unserved=0, dropped=len(plan.unassigned), duration=duration)
        return replace(record, cost=cost, routes=by_vehicle)
