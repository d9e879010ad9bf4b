"""What binds a search to the initial plan, and what it reports of the changes from that."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check_after, past_at, with_vehicles
from vrptw_plugin.model.codes import ViolationCode
from vrptw_plugin.model.days import has_several_days
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past_times import moment_of
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.shares import with_shares_as_loaded
from vrptw_plugin.model.units import MINUTES_A_DAY, number_text
from vrptw_plugin.search.changes import changes_between, moved_stops
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Result


def require_known_vehicles(problem: Problem, request: Request) -> None:
    fleet = problem.resolved.fleet
    for flag, names in (("--lock", sorted(request.locked)), ("--stopped", request.stopped)):
        for name in (name for name in names if name not in fleet.kind_of):
            members = [each for each, group in fleet.group_of.items() if group == name]
            known = f"name one of {listed(members)}" if members else f"the fleet has {listed(fleet.ids)}"
            raise InputError(f"{flag}: there is no vehicle {name!r}; {known}")
    for name in sorted(request.stopped.keys() & request.locked):
        raise InputError(f"vehicle {name!r} cannot be both locked and stopped")


def moments_of_stopping(problem: Problem, request: Request) -> dict[str, float]:
    """Over several days, a time with no date is on that vehicle's own day."""
    moments = {}
    for vehicle, given in request.stopped.items():
        day = int(problem.resolved.fleet.kind(vehicle).opens // MINUTES_A_DAY) if has_several_days(problem) else 0
        moments[vehicle] = moment_of(problem, given, "--stopped", day)
    return moments


def require_sound_routes(problem: Problem, plan: Plan, request: Request, now: float | None) -> None:
    """A route that is to stay must keep the rules as it is. Only its cancelled stops drop out."""
    if not request.fit_in:
        routes = (
            replace(route, vehicle=name) for name, route in with_vehicles(problem, plan, []) if name in request.locked
        )
        kept = replace(plan, routes=tuple(routes))
    else:
        kept = plan
    past = None if now is None else past_at(problem, plan, now)
    for fault in check_after(problem, kept, past).broken:
        if fault.rule == ViolationCode.UNKNOWN_STOP:
            continue
        if fault.vehicle in request.locked:
            raise InputError(f"the locked {fault.message}; correct its route, or do not lock it")
        if request.fit_in:
            raise InputError(f"--fit-in keeps the plan, but {fault.message}; correct that, or replan without --fit-in")


class Baseline(NamedTuple):
    """The plan that the user gave, with its problem, and the moment from which it is changed."""

    problem: Problem
    plan: Plan
    now: float | None


def with_changes(result: Result, baseline: Baseline, change_cost: float) -> Result:
    problem, before, now = baseline
    if now is not None:
        before = with_shares_as_loaded(problem, before)
    changes = dict(changes_between(result.problem, before, result.plan))
    past = past_at(problem, before, now) if changes and now is not None else None
    routes = tuple(
        replace(route, vehicle=name) for name, route in with_vehicles(problem, before, []) if name in changes
    )
    earlier = check_after(problem, replace(before, routes=routes), past).plan.routes if routes else ()
    then, present = ({route.vehicle: route.cost for route in own} for own in (earlier, result.plan.routes))
    extra_costs = {name: present.get(name, 0.0) - then.get(name, 0.0) for name in changes}
    moved = tuple(moved_stops(result.problem, before, result.plan))
    return replace(
        result,
        changes=tuple(changes.values()),
        extra_costs=extra_costs,
        moved=moved,
        change_cost=change_cost * len(moved),
    )


def told_changes(result: Result) -> Iterator[str]:
    """Yields the result's changes, each with what it costs, and then the totals."""
    for text, extra in zip(result.changes, result.extra_costs.values(), strict=True):
        yield f"{text} With the present orders, its route costs {_difference(extra)}."
    if len(result.changes) > 1:
        yield f"In all, these routes cost {_difference(sum(result.extra_costs.values()))}."
    if result.change_cost:
        moved = f"{len(result.moved):,} of the stops moved, for a change cost of {number_text(result.change_cost)}"
        yield f"{moved}, which is no part of the plan's cost."


def _difference(extra: float) -> str:
    if abs(extra) < 0.005:
        return "the same"
    return f"{abs(extra):,.2f} {'more' if extra > 0 else 'less'}"
