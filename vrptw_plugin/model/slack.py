"""Visits that come close to their deadline, or that have missed it already."""

import math
from collections.abc import Iterator

from vrptw_plugin.model.entities import break_slots
from vrptw_plugin.model.formatting import amount_text, moment_text
from vrptw_plugin.model.itinerary import visits_of
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan, Visit, fixed_breaks
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.rules.shipments import unloading_faults
from vrptw_plugin.model.rules.windows import window_at
from vrptw_plugin.model.timing.terms import exceeds

_LITTLE_MINUTES, _LITTLE_SHARE = 5.0, 0.01


def slack_of(problem: Problem, visit: Visit) -> float:
    """From its start until its window closes."""
    if visit.reload:
        return math.inf
    due = window_at(problem.stops[problem.resolved.stop_index[visit.id]], visit.start)[1]
    return due - visit.start if exceeds(visit.start, due) else max(due - visit.start, 0.0)


def little_slack(problem: Problem, plan: Plan) -> float:
    """Five minutes; or, where the unit of time is not known, a hundredth of the longest route."""
    if per_minute := units_per_minute(problem):
        return _LITTLE_MINUTES * per_minute
    return _LITTLE_SHARE * max((route.duration for route in plan.routes), default=0.0)


def tight_visits(problem: Problem, plan: Plan) -> Iterator[str]:
    """A sentence, for a plan in real units that has such visits ahead and no margin."""
    ahead = (visit for route in plan.routes for visit in route.visits if visit.start >= (plan.now or 0.0))
    if units_per_minute(problem) and not problem.margin:
        little = little_slack(problem, plan)
        if tight := [visit.id for visit in ahead if 0 <= slack_of(problem, visit) < little]:
            remedy = "--margin 10min" if problem.depart == "early" else "--depart early or --margin 10min"
            when = f"within {amount_text(problem, 'time', little)} of the window's end"
            yield f"Visits that start {when}: {listed(tight)} ({len(tight):,} in all). {remedy} leaves more slack."


def misses_its_window(problem: Problem, visit: Visit) -> bool:
    if visit.reload:
        return False
    ready, due = window_at(problem.stops[problem.resolved.stop_index[visit.id]], visit.start)
    return exceeds(ready, visit.start) or exceeds(visit.start, due)


def past_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """Yields sentences on the rules that were broken in the past of a plan that passes the checker."""
    if missed := [visit.id for route in plan.routes for visit in route.visits if misses_its_window(problem, visit)]:
        yield f"These stops are begun or being driven to, and keep times that miss their windows: {listed(missed)}."
    for route in plan.routes:
        kind = problem.resolved.fleet.kind(str(route.vehicle))
        for fault in unloading_faults(problem, kind, visits_of(problem, route.stops)):
            yield f"At a stop that is begun or being driven to, vehicle {route.vehicle!r} {fault.message}."
        for slot, rest in zip(break_slots(kind.rules), fixed_breaks(route.breaks), strict=True):
            if exceeds(rest.start, slot.latest):
                due, taken = moment_text(problem, slot.latest), moment_text(problem, rest.start)
                yield f"Vehicle {route.vehicle!r} was to start a break by {due}, and takes it at {taken}."
