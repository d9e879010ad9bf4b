"""The independent checker. It works in user units and shares no code with the kernels."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.cargo import kept_through_reloads, loads_on, trips_along
from vrptw_plugin.model.codes import Fault, ReasonCode, ViolationCode
from vrptw_plugin.model.codes import Violation as Violation
from vrptw_plugin.model.costs import plan_costs, route_costs
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.goods import Absence
from vrptw_plugin.model.itinerary import places_of, visits_on
from vrptw_plugin.model.links import Choice, listed
from vrptw_plugin.model.past import Past, VehicleState
from vrptw_plugin.model.past_times import now_for
from vrptw_plugin.model.plan import Plan, Route, Trip, Unassigned, Visit, stop_count
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.reconstruction import past_of
from vrptw_plugin.model.rules.base import TimedRoute
from vrptw_plugin.model.rules.catalogue import PLAN_CHECKS, ROUTE_CHECKS, VISIT_CHECKS
from vrptw_plugin.model.rules.splits import check_totals, total_text, wrong_totals
from vrptw_plugin.model.rules.windows import check_margin
from vrptw_plugin.model.shares import visits_with_shares, with_shares_as_loaded
from vrptw_plugin.model.splits import Part, part_at, share_at, shares_by_id
from vrptw_plugin.model.stoppages import after_stoppages, check_stoppages
from vrptw_plugin.model.timetable import drives_along, path_of, route_schedule
from vrptw_plugin.model.timing.terms import exceeds


@dataclass(frozen=True)
class CheckReport:
    """What `check` has found.

    Attributes:
        plan: The plan that was checked, with its times, loads and cost worked out afresh.
        violations: Every rule that it breaks.
    """

    plan: Plan
    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        """Whether there is no violation."""
        return not self.violations

    @property
    def cost(self) -> float:
        """The plan's cost."""
        return self.plan.cost

    @property
    def broken(self) -> tuple[Violation, ...]:
        """The violations that make the routes undrivable: all but missing stops, and vehicles with too few."""
        harmless = (ViolationCode.MISSING, ViolationCode.MIN_STOPS)
        return tuple(violation for violation in self.violations if violation.rule not in harmless)


def check(problem: Problem, plan: Plan, *, now: Any = None) -> CheckReport:
    """Judges a plan by its vehicles and the order of its stops, and works out its times and cost.

    Args:
        problem: The problem whose rules it must keep.
        plan: The plan, of which only the routes are needed.
        now: The present time, as a number in the problem's unit or a clock time such as `"12:00"`. What has begun by
            then keeps the times that the plan states, and nothing else is scheduled sooner. Default: None, for the
            plan's own `now`, if it has one.

    Returns:
        The violations, and the plan with its times. A broken rule raises nothing.

    Raises:
        InputError: If `now` is no time or is before the plan's own, or the plan does not tell what happened by then.
    """
    problem, now = after_stoppages(problem, plan._stoppages), now_for(problem, plan, now)
    if now is None:
        return check_after(problem, plan, None)
    plan = with_shares_as_loaded(problem, plan)
    return check_after(problem, plan, past_at(problem, plan, now))


def past_at(problem: Problem, plan: Plan, now: float) -> Past:
    return past_of(problem, list(with_vehicles(problem, plan, [])), plan, now)


def check_after(problem: Problem, plan: Plan, past: Past | None, passed: Iterable[Route] = ()) -> CheckReport:
    """`past` may be that of an earlier plan.

    `passed` are routes that `check_route` has returned without a fault for this problem and past. They are not
    scheduled again.
    """
    scheduled = {route: route for route in passed}
    routes: list[Route] = []
    trips: list[Trip] = list(past.called_back) if past else []
    violations = list(check_stoppages(problem, plan))
    served: dict[int, str] = {}
    unseen = {vehicle: own.visits for vehicle, own in past.states.items() if own.settled} if past else {}
    given = list(with_vehicles(problem, plan, violations))
    for (vehicle, given_route), visits in zip(given, visits_with_shares(problem, given), strict=True):
        violations += _note_the_served(vehicle, given_route.stops, visits, served)
        indices = [visit for visit in visits if visit is not None]
        if indices and vehicle in problem.resolved.fleet.kind_of:
            state = past.states[vehicle] if past else None
            settled = state.visits if state else []
            if is_kept := indices[: len(settled)] == settled:
                unseen.pop(vehicle, None)
            elif state and (intruders := _barred_in_the_past(vehicle, indices, state)):
                unseen.pop(vehicle, None)
                violations += intruders
            route, faults = scheduled.get(Route(vehicle, tuple(given_route.stops))), list[Fault]()
            if route is None or route.shares != shares_by_id(route.stops, map(part_at, indices)):
                route, faults = check_route(problem, vehicle, indices, past=past if is_kept else None)
            routes.append(route)
            *earlier, last = trips_along(problem, vehicle, indices, state)
            trips += [*earlier, replace(last, way_home=route.end_time - route.visits[-1].departure)]
            violations += [fault.as_violation(vehicle) for fault in faults]
    for name in unseen:
        violations.append(Fault(ViolationCode.PAST, "lacks visits that have begun").as_violation(name))
    for check_plan in PLAN_CHECKS:
        violations += check_plan(problem, served)
    totals = wrong_totals(problem, routes)
    violations += check_totals(problem, routes, totals, past.now if past else None)
    served = {stop: vehicle for stop, vehicle in served.items() if totals.get(stop, 1.0) >= 1} if totals else served
    left_out = problem.resolved.goods.absences(served)
    violations += [_missing(problem, absence) for absence in left_out if absence.penalty is None]
    too_few = list(_underused(problem, routes, past))
    costs = plan_costs(problem, routes, left_out)
    cost = math.fsum([*(route.cost for route in routes), *(stop.penalty or 0.0 for stop in left_out), costs["balance"]])
    checked = replace(
        plan,
        routes=(timed := tuple(routes)),
        _checked_routes=timed,
        unassigned=tuple(_unassigned(problem, plan, left_out, served, totals)),
        cost=cost,
        distance=math.fsum(route.distance for route in routes),
        costs=costs,
        underused=tuple(str(violation.vehicle) for violation in too_few),
        now=past.now if past else None,
        _trips=tuple(trips),
        _problem=problem,
    )
    return CheckReport(checked, (*violations, *too_few))


def _note_the_served(
    vehicle: str, ids: Sequence[str], visits: Sequence[int | None], served: dict[int, str]
) -> Iterator[Violation]:
    """Adds a route's stops to `served`, and yields a violation for each that is unknown or was there already."""
    for name, visit in zip(ids, visits, strict=True):
        if visit is None:
            yield Violation(ViolationCode.UNKNOWN_STOP, f"there is no stop {name!r}", name, vehicle)
        elif visit >= 0:
            if visit in served and not isinstance(visit, Part):
                message = f"stop {name!r} is visited by vehicle {served[visit]!r} and again by {vehicle!r}"
                yield Violation(ViolationCode.REPEATED, message, name, vehicle)
            served[visit] = vehicle


def _barred_in_the_past(vehicle: str, indices: Sequence[int], state: VehicleState) -> list[Violation]:
    """Returns a violation for each stop of the route that it cannot serve, if only those part it from its past."""
    others = [index for index in indices if index not in state.barred]
    if others[: len(state.settled)] != state.visits:
        return []
    return [state.barred[index].as_violation(vehicle) for index in indices if index in state.barred]


def _unassigned(
    problem: Problem, plan: Plan, left_out: list[Absence], served: dict[int, str], totals: dict[int, float]
) -> Iterator[Unassigned]:
    """Yields the stops that no vehicle serves, with the plan's own reason where it has one."""
    given = {stop.id: stop for stop in plan.unassigned}
    for index, penalty in left_out:
        name = problem.stops[index].id
        reason = total_text(problem, index, totals[index]) if index in totals else "is on no route of this plan"
        stop = given.get(name) or Unassigned(name, ReasonCode.NOT_PLANNED, reason)
        yield replace(stop, required=penalty is None)
    for index, vehicle in served.items():
        if vehicle not in problem.resolved.fleet.kind_of:
            reason = f"is given to {vehicle!r}, but there is no such vehicle"
            yield Unassigned(problem.stops[index].id, ReasonCode.NOT_PLANNED, reason)


def _missing(problem: Problem, absence: Absence) -> Violation:
    stop, link = problem.stops[absence.stop], problem.resolved.goods.link_of(absence.stop)
    label = link.label if isinstance(link, Choice) else stop.label
    return Violation(ViolationCode.MISSING, f"{label} is required but not served", stop.id)


def _underused(problem: Problem, routes: Sequence[Route], past: Past | None) -> Iterator[Violation]:
    if not any(kind.rules.min_stops for kind in problem.resolved.fleet.kinds):
        return
    fleet, made = problem.resolved.fleet, Counter({route.vehicle: stop_count(route) for route in routes})
    if past:
        made.update({name: len(state.unlisted) for name, state in past.states.items()})
    for name in fleet.ids:
        if made[name] < (least := fleet.kind(name).rules.min_stops):
            yield Fault(ViolationCode.MIN_STOPS, f"makes {made[name]} of its least {least} stops").as_violation(name)


def drivable(problem: Problem, plan: Plan) -> Plan:
    """The plan with its times and cost. Raises `InputError` if it breaks a rule other than leaving stops out."""
    report = check(problem, plan)
    if report.broken:
        raise InputError(f"the plan breaks a rule: {report.broken[0].message}")
    return report.plan


def uses_the_margin(problem: Problem, plan: Plan) -> bool:
    """Returns whether a drivable plan starts some service within the margin."""
    faults = (check_route(problem, str(r.vehicle), visits_on(problem, r), True)[1] for r in plan.routes)
    return bool(problem.margin) and any(faults)


def with_vehicles(problem: Problem, plan: Plan, violations: list[Violation]) -> Iterator[tuple[str, Route]]:
    named = {route.vehicle for route in plan.routes}
    free = (name for name in problem.resolved.fleet.ids if name not in named)
    used = set()
    for number, route in enumerate(plan.routes, 1):
        vehicle = next(free, None) if route.vehicle is None else route.vehicle
        if not route.stops:
            continue
        if vehicle is None:
            vehicle = f"route {number}"
            message = f"route {number} has no vehicle: the fleet has only {len(problem.resolved.fleet.ids)}"
            violations.append(Violation(ViolationCode.FLEET_SIZE, message))
        elif vehicle not in problem.resolved.fleet.kind_of:
            message = f"there is no vehicle {vehicle!r}, which has {listed(route.stops)}"
            violations.append(Violation(ViolationCode.UNKNOWN_VEHICLE, message, vehicle=vehicle))
        elif vehicle in used:
            violations.append(Fault(ViolationCode.VEHICLE_REUSED, "has two routes").as_violation(vehicle))
        used.add(vehicle)
        yield vehicle, route


def _beyond(moment: float, threshold: float) -> float:
    return moment - threshold if exceeds(moment, threshold) else 0.0


def check_route(
    problem: Problem, vehicle: str, indices: Sequence[int], planning: bool = False, past: Past | None = None
) -> tuple[Route, list[Fault]]:
    """Schedules and judges one vehicle's visits: to `problem.stops[i]`, or for a negative i to `problem.depots[i]`.

    When `planning`, to use up the margin is a fault too.
    """
    kind = problem.resolved.fleet.kind(vehicle)
    stops = places_of(problem, indices)
    path = path_of(problem, kind, indices)
    distances, durations = drives_along(problem, kind, indices)
    found: list[Fault] = []
    for leg, length in enumerate(distances):
        if length == math.inf:
            origin, destination = problem.places[path[leg]], problem.places[path[leg + 1]]
            message = f"cannot drive from {origin.label} to {destination.label}"
            found.append(Fault(ViolationCode.FORBIDDEN_ARC, message, destination.id))
            distances[leg] = durations[leg] = 0.0

    services = problem.resolved.services.along(kind.rules, kind.start, indices)
    state = past.states[vehicle] if past else None
    times = route_schedule(problem, kind, indices, durations, services, state)
    ends = [start + service for start, service in zip(times.starts, services, strict=True)]
    if state:
        ends[: len(state.settled)] = [each.departure for each in state.settled]
    on_board = loads_on(problem, indices, state).tolist()
    loads = [dict(zip(problem.measures, row, strict=True)) for row in on_board]
    kept = kept_through_reloads(problem, indices, state) if state else {}
    visits = []
    for at, stop in enumerate(stops):
        common = stop.id, times.arrivals[at], times.starts[at], ends[at], loads[at + 1]
        if isinstance(stop, Stop):
            lateness = _beyond(times.starts[at], stop.soft_due)
            visits.append(Visit(*common, lateness, times.break_times[at], share=share_at(indices[at])))
        else:
            visits.append(Visit(*common, break_time=times.break_times[at], reload=True, kept=kept.get(at, {})))
    driving = math.fsum(durations) if times.driving is None else times.driving
    ids = tuple(stop.id for stop in stops)
    route = Route(
        vehicle, ids, tuple(visits), times.departure, times.end, math.fsum(distances),
        load=loads[0], breaks=times.breaks, driving=driving,
        lateness=_beyond(times.end, kind.rules.soft_shift_end), shares=shares_by_id(ids, map(part_at, indices)),
    )  # fmt: skip
    paid = distances if kind.travel.arc_costs is None else kind.travel.paid_legs(path[:-1], path[1:])[0].tolist()
    costs = route_costs(problem, route, stops, math.fsum(filter(math.isfinite, paid)), services)
    route = replace(route, cost=math.fsum(costs.values()), costs=costs)
    timed = TimedRoute(problem, kind, route, indices, past)
    for stop, visit in timed.stops:
        for check_visit in VISIT_CHECKS:
            found += check_visit(timed, stop, visit)
    found += [fault for check_whole in ROUTE_CHECKS for fault in check_whole(timed)]
    if planning and problem.margin and not found:
        found += check_margin(timed)
    return route, found
