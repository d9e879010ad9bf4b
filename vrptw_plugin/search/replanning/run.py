"""A search of the remainder, whose result is a checked plan of the whole day."""

from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

from vrptw_plugin.model.checker import CheckReport, check_after, past_at
from vrptw_plugin.model.coverage import Coverage
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.slack import past_faults
from vrptw_plugin.search.replanning.explanations import explained, notes_on_goods
from vrptw_plugin.search.replanning.long_routes import LongRouteRemainder, has_long_simple_routes
from vrptw_plugin.search.replanning.remainder import Remainder, too_late
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.run import Run

_MENDING_STEPS = 2000
_MOST_NOTES_ON_GOODS = 20


class Replanning(Run):
    def __init__(self, problem: Problem, request: Request, started: float, before: Plan, now: float) -> None:
        self._whole, self._before, self._past = problem, before, past_at(problem, before, now)
        remainder: Remainder | LongRouteRemainder
        if has_long_simple_routes(problem, before):
            remainder = LongRouteRemainder(problem, self._past)
        else:
            remainder = Remainder(problem, before, self._past)
        self._remainder = remainder
        super().__init__(
            remainder.problem,
            replace(request, initial=replace(remainder.from_whole_plan(before), _stoppages=before._stoppages)),
            started,
        )
        out = [state for state in self._past.states.values() if state.settled]
        visits = sum(visit >= 0 for state in out for visit in state.visits)
        self.monitor.notes.append(
            f"By {moment_text(problem, now)}, {len(out):,} of the vehicles have set off, and {visits:,} of the stops "
            "are begun or being driven to. Those keep their vehicle, order and times."
        )
        self.monitor.notes += islice(notes_on_goods(problem, self._past), _MOST_NOTES_ON_GOODS)

    def _lacking(self, coverage: Coverage) -> list[str]:
        """The rules that only the remainder has are not the user's, and go by the name of replanning."""
        given, needed = self._whole.resolved.rules, self.problem.resolved.rules
        lacking = coverage.lacking(needed & given)
        return lacking if coverage.covers(needed - given) else [*lacking, "replanning"]

    def _checked(self, remainder: Remainder | LongRouteRemainder, plan: Plan) -> CheckReport:
        unassigned = tuple(explained(self._whole, self._past, plan))
        return check_after(self._whole, Plan(remainder.whole_routes(plan), unassigned), self._past)

    def _mended(self, plan: Plan, steps: int) -> CheckReport:
        """Mends a plan that holds only with the search's lead, or only if goods that it keeps on board took no room."""
        stranded: set[int] = set()
        while True:
            exact = Remainder(self._whole, self._before, self._past, is_exact=True, stranded=stranded)
            start = exact.from_whole_plan(plan)
            bonds: dict[str, Any] = {name: getattr(self.request, name) for name in ("locked", "fit_in", "change_cost")}
            run = Run(exact.problem, Request(iterations=steps, workers=1, initial=start, **bonds), self.monitor.started)
            run.search()
            report = self._checked(exact, run.result(False).plan)
            if not report.broken or self._stranded(report) <= stranded:
                return report
            plan, stranded = report.plan, stranded | self._stranded(report)

    def _stranded(self, report: CheckReport) -> set[int]:
        """Returns the stops whose goods are on a vehicle that breaks a rule, and are not delivered on that trip."""
        at_fault, index = {fault.vehicle for fault in report.broken}, self._whole.resolved.stop_index
        stranded = {stop for stop, vehicle in self._past.on_board.items() if vehicle in at_fault}
        for route in report.plan.routes:
            ahead = route.visits[len(self._past.states[str(route.vehicle)].settled) :]
            stranded -= {index[visit.id] for visit in takewhile(lambda visit: not visit.reload, ahead)}
        return stranded

    def _found(self, interrupted: bool) -> Result:
        result = super()._found(interrupted)
        if (report := self._checked(self._remainder, result.plan)).broken:
            # The search would give up the same goods again, so the plan that is being driven is a rival.
            start = self._before if self.request.fit_in or self.request.locked else report.plan
            mended = [self._mended(start, _MENDING_STEPS), self._mended(self._before, 0)]
            report = min(mended, key=lambda each: (bool(each.broken), each.plan.missing, each.cost))
        if report.broken:
            raise too_late(self._whole, self._past, report.broken[0].message)
        notes = (*result.notes, *past_faults(self._whole, report.plan))
        return replace(result, plan=report.plan, problem=self._whole, notes=notes)
