"""The independent checker. It works in user units and shares no code with the kernels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.plan import Plan, Route, Unassigned, Visit
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.schedule import exceeds, schedule
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.model.units import number_text, time_text


@dataclass(frozen=True)
class Violation:
    """One broken rule. `rule` is a stable code, which `docs/api.md` lists."""

    rule: str
    message: str
    stop: str | None = None
    vehicle: str | None = None


@dataclass(frozen=True)
class CheckReport:
    """`plan` is the plan that was checked, with its times, loads and cost worked out afresh."""

    plan: Plan
    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.plan.cost

    @property
    def broken(self) -> tuple[Violation, ...]:
        """The violations that make the routes undrivable: all but the missing stops."""
        return tuple(violation for violation in self.violations if violation.rule != "missing")


def check(problem: Problem, plan: Plan) -> CheckReport:
    """Judges a plan by its vehicles and the order of its stops alone."""
    routes: list[Route] = []
    violations: list[Violation] = []
    served: dict[str, str] = {}
    for vehicle, ids in _with_vehicles(problem, plan, violations):
        for name in ids:
            if name not in resolved(problem).stop_index:
                violations.append(Violation("unknown_stop", f"there is no stop {name!r}", name, vehicle))
            elif name in served:
                message = f"stop {name!r} is visited by vehicle {served[name]!r} and again by {vehicle!r}"
                violations.append(Violation("repeated", message, name, vehicle))
            served[name] = vehicle
        indices = [resolved(problem).stop_index[name] for name in ids if name in resolved(problem).stop_index]
        if indices and vehicle in resolved(problem).fleet.kind_of:
            route, broken = check_route(problem, vehicle, indices)
            routes.append(route)
            violations += broken
    given = {stop.id: stop for stop in plan.unassigned}
    left_out = [stop for stop in problem.stops if stop.id not in served]
    violations += [
        Violation("missing", f"{s.label} is required but not served", s.id) for s in left_out if s.penalty is None
    ]
    unassigned = tuple(
        Unassigned(stop.id, *_reason(given.get(stop.id)), required=stop.penalty is None) for stop in left_out
    )
    cost = math.fsum([*(route.cost for route in routes), *(stop.penalty or 0.0 for stop in left_out)])
    return CheckReport(Plan(tuple(routes), unassigned, cost, math.fsum(r.distance for r in routes)), tuple(violations))


def drivable(problem: Problem, plan: Plan) -> Plan:
    """The plan with its times and cost. Raises `InputError` if it breaks a rule other than leaving stops out."""
    report = check(problem, plan)
    if report.broken:
        raise InputError(f"the plan breaks a rule: {report.broken[0].message}")
    return report.plan


def _reason(given: Unassigned | None) -> tuple[str, str]:
    return (given.code, given.reason) if given else ("not_planned", "is on no route of this plan")


def _with_vehicles(problem: Problem, plan: Plan, violations: list[Violation]) -> Iterator[tuple[str, tuple[str, ...]]]:
    named = {route.vehicle for route in plan.routes}
    free = (name for name in resolved(problem).fleet.ids if name not in named)
    used = set()
    for number, route in enumerate(plan.routes, 1):
        vehicle = next(free, None) if route.vehicle is None else route.vehicle
        if not route.stops:
            continue
        if vehicle is None:
            vehicle = f"route {number}"
            message = f"route {number} has no vehicle: the fleet has only {len(resolved(problem).fleet.ids)}"
            violations.append(Violation("fleet_size", message))
        elif vehicle not in resolved(problem).fleet.kind_of:
            violations.append(Violation("unknown_vehicle", f"there is no vehicle {vehicle!r}", vehicle=vehicle))
        elif vehicle in used:
            violations.append(Violation("vehicle_reused", f"vehicle {vehicle!r} has two routes", vehicle=vehicle))
        used.add(vehicle)
        yield vehicle, route.stops


def check_route(problem: Problem, vehicle: str, indices: Sequence[int]) -> tuple[Route, list[Violation]]:
    """Schedules and judges one vehicle's visits to `problem.stops[i]`, for each i of `indices`."""
    kind = resolved(problem).fleet.kind(vehicle)
    stops = [problem.stops[index] for index in indices]
    path = [kind.start, *(len(problem.depots) + index for index in indices), kind.end]
    distances, durations = (lengths.tolist() for lengths in resolved(problem).travel.legs(path[:-1], path[1:]))
    found: list[tuple[str, str, str | None]] = []
    for leg, length in enumerate(distances):
        if length == math.inf:
            origin, destination = problem.places[path[leg]], problem.places[path[leg + 1]]
            found.append(("forbidden_arc", f"cannot drive from {origin.label} to {destination.label}", destination.id))
            distances[leg] = durations[leg] = 0.0

    times = schedule(kind, stops, durations)
    on_board = resolved(problem).demands[list(indices)][::-1].cumsum(axis=0)[::-1].tolist()
    loads = [dict(zip(problem.measures, row, strict=True)) for row in [*on_board, [0.0] * len(problem.measures)]]
    visits = tuple(
        Visit(stop.id, arrival, start, start + stop.service, load)
        for stop, arrival, start, load in zip(stops, times.arrivals, times.starts, loads[1:], strict=True)
    )
    distance = math.fsum(distances)
    cost = kind.rules.fixed_cost + kind.rules.cost_per_distance * distance
    route = Route(vehicle, tuple(s.id for s in stops), visits, times.departure, times.end, distance, cost, loads[0])
    for stop, visit in zip(stops, visits, strict=True):
        found += [(rule, message, stop.id) for rule, message in _visit_faults(problem, vehicle, kind, stop, visit)]
    found += _route_faults(problem, kind, route)
    return route, [Violation(rule, f"vehicle {vehicle!r} {message}", stop, vehicle) for rule, message, stop in found]


def _visit_faults(problem: Problem, vehicle: str, kind: Kind, stop: Stop, visit: Visit) -> Iterator[tuple[str, str]]:
    if exceeds(visit.start, stop.due):
        arrival, due = (time_text(problem.clock, time) for time in (visit.start, stop.due))
        yield (
            "late",
            f"reaches {stop.label} at {arrival}, {number_text(visit.start - stop.due)} after it closes at {due}",
        )
    if exceeds(visit.wait, kind.rules.max_wait, visit.start):
        yield (
            "max_wait",
            f"waits {number_text(visit.wait)} at {stop.label}; the cap is {number_text(kind.rules.max_wait)}",
        )
    for skill in sorted(set(stop.skills) - set(kind.rules.skills)) if stop.skills else ():
        yield "skills", f"lacks the skill {skill!r} that {stop.label} needs"
    if stop.vehicles is not None and not {vehicle, resolved(problem).fleet.group_of[vehicle]} & set(stop.vehicles):
        yield "vehicle_not_allowed", f"is not among those allowed at {stop.label}"


def _route_faults(problem: Problem, kind: Kind, route: Route) -> Iterator[tuple[str, str, str | None]]:
    rules, last = kind.rules, route.stops[-1]
    for (measure, load), capacity in zip(route.load.items(), kind.capacity, strict=True):
        if exceeds(load, capacity):
            tipping = next(visit.id for visit in route.visits if load - visit.load[measure] > capacity)
            amounts = f"{measure} {number_text(load)}, but its capacity is {number_text(capacity)}"
            yield "capacity", f"carries {amounts}; stop {tipping!r} is the first that does not fit", tipping
    if exceeds(route.end_time, kind.closes):
        end, closes = (time_text(problem.clock, time) for time in (route.end_time, kind.closes))
        action = "finishes" if kind.end == NOWHERE else "is back from"
        yield "shift", f"{action} stop {last!r} at {end}, but must be done by {closes}", last
    if exceeds(route.start_time, rules.latest_start):
        yield "shift", f"must leave by {time_text(problem.clock, rules.latest_start)}, before its depot opens", None
    if exceeds(route.duration, rules.max_duration, route.end_time):
        yield (
            "max_duration",
            f"is out for {number_text(route.duration)}; the limit is {number_text(rules.max_duration)}",
            None,
        )
    if exceeds(route.distance, rules.max_distance):
        yield (
            "max_distance",
            f"drives {number_text(route.distance)}; the limit is {number_text(rules.max_distance)}",
            None,
        )
