"""Making a start out of a user's plan, which may be partial or out of date."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import filterfalse

from vrptw_plugin.model.checker import check_after, check_route
from vrptw_plugin.model.first_stops import locked_routes
from vrptw_plugin.model.goods import without_empty_trips
from vrptw_plugin.model.itinerary import places_of
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.splits import total_text, wrong_totals
from vrptw_plugin.model.shares import visits_with_shares
from vrptw_plugin.model.splits import Part, part_at, shares_by_id

_MOST_NOTES = 20


def usable_part(problem: Problem, plan: Plan, notes: list[str] | None = None, kept: Container[str] = ()) -> Plan:
    """The plan without unknown or repeated stops and the visits that break a rule, and with all first stops.

    `notes` gets a sentence on each change. The routes of the `kept` vehicles have the first claim to a stop, and may
    use up the margin.
    """
    plan, reasons = _mended(problem, plan, kept)
    while totals := wrong_totals(problem, plan.routes):  # A split order is served in full or not at all.
        stops = [(problem.stops[stop], total_text(problem, stop, share)) for stop, share in totals.items()]
        reasons += [f"{stop.label} {text}, so it is planned afresh" for stop, text in stops]
        gone = {stop.id for stop, _ in stops}
        routes = (replace(route, stops=tuple(filterfalse(gone.__contains__, route.stops))) for route in plan.routes)
        plan, more_reasons = _mended(problem, Plan(tuple(routes)), kept)
        reasons += more_reasons
    if notes is not None:
        notes += [f"The initial plan had to change: {reason}." for reason in reasons[:_MOST_NOTES]]
        if (more := len(reasons) - _MOST_NOTES) > 0:
            notes.append(f"It had to change in {more:,} more ways; `check` lists its faults.")
    return plan


def _mended(problem: Problem, plan: Plan, kept: Container[str]) -> tuple[Plan, list[str]]:
    """Returns the plan with routes that each keep the rules, and the reasons for the changes."""
    mender = _Mender(problem, kept)
    given = list(_with_vehicles(problem, plan, mender.reasons))
    given.sort(key=lambda pair: pair[0] not in kept)
    pairs = zip(given, visits_with_shares(problem, given), strict=True)
    visits_by_vehicle = {vehicle: mender.mended(vehicle, route.stops, visits) for (vehicle, route), visits in pairs}
    visits_by_vehicle |= {
        vehicle: visits for vehicle, visits in mender.least.items() if vehicle not in visits_by_vehicle
    }
    routes = []
    for vehicle, visits in visits_by_vehicle.items():
        ids = tuple(place.id for place in places_of(problem, visits))
        routes.append(Route(vehicle, ids, shares=shares_by_id(ids, map(part_at, visits))))
    return check_after(problem, Plan(tuple(routes)), None, mender.passed).plan, mender.all_reasons()


def _with_vehicles(problem: Problem, plan: Plan, reasons: list[str]) -> Iterator[tuple[str, Route]]:
    fleet, named, used = problem.resolved.fleet, {route.vehicle for route in plan.routes}, set()
    free = (vehicle for vehicle in fleet.ids if vehicle not in named)
    for route in plan.routes:
        vehicle = route.vehicle if route.vehicle in fleet.kind_of and route.vehicle not in used else next(free, None)
        if route.stops and (vehicle is None or route.vehicle not in (None, vehicle)):
            fault = "has two routes" if route.vehicle in used else "is not in the fleet"
            why = "there are too few vehicles" if route.vehicle is None else f"vehicle {route.vehicle!r} {fault}"
            reasons.append(f"{why}, so a route {'is planned afresh' if vehicle is None else f'goes to {vehicle!r}'}")
        if vehicle is not None:
            used.add(vehicle)
            yield vehicle, route


class _Mender:
    """Of two routes that claim a stop, a choice or a group, the first keeps it."""

    def __init__(self, problem: Problem, kept: Container[str]) -> None:
        self._kept = kept
        self.problem, self.goods, self.least = problem, problem.resolved.goods, locked_routes(problem)
        self.reasons: list[str] = []
        self.passed: list[Route] = []
        self._unknown: list[str] = []
        self._groups_of: dict[int, list[int]] = defaultdict(list)
        for number, group in enumerate(self.goods.together):
            for stop in group:
                self._groups_of[stop].append(number)
        self._vehicle_of_stop, self._vehicle_of_group = dict[int, str](), dict[int, str]()
        for vehicle, visits in self.least.items():
            self._claim(vehicle, visits)

    def all_reasons(self) -> list[str]:
        gone = f"the problem has no stop {listed(self._unknown)}, so {len(self._unknown):,} of the visits drop out"
        return [gone, *self.reasons] if self._unknown else self.reasons

    def _label(self, visit: int) -> str:
        return places_of(self.problem, [visit])[0].label

    def _claim(self, vehicle: str, visits: list[int]) -> None:
        self._vehicle_of_stop |= dict.fromkeys(visits, vehicle)
        self._vehicle_of_group |= {group: vehicle for visit in visits for group in self._groups_of[visit]}

    def _is_free(self, stop: int, vehicle: str, taken: set[int]) -> bool:
        options, groups = self.goods.options(stop), self._groups_of[stop]
        owners = [self._vehicle_of_stop.get(stop), *map(self._vehicle_of_group.get, groups)]
        has_rival = any(option in taken or (option != stop and option in self._vehicle_of_stop) for option in options)
        return not has_rival and set(owners) <= {None, vehicle}

    def mended(self, vehicle: str, ids: Sequence[str], planned: Sequence[int | None]) -> list[int]:
        least = self.least.get(vehicle, [])
        first = least[: len(self.problem.resolved.fleet.kind(vehicle).rules.first_stops)]
        given = [visit for visit in planned if visit is not None]
        self._unknown += [name for name, visit in zip(ids, planned, strict=True) if visit is None]
        if given[: len(first)] != first:
            self.reasons.append(f"vehicle {vehicle!r} must begin with its first_stops")
        rest, taken = [], set(first)
        for visit in given[len(first) :] if given[: len(first)] == first else given:
            if visit < 0 or isinstance(visit, Part) or self._is_free(visit, vehicle, taken):
                rest.append(visit)
                taken.add(visit)
            elif visit not in first:
                why = "it is on a route already, or belongs with or in place of a stop that is"
                self.reasons.append(f"{self._label(visit)} is taken off vehicle {vehicle!r}, since {why}")
        visits = self._without_faults(vehicle, [*first, *rest, *(stop for stop in least if stop not in taken)], least)
        self._claim(vehicle, visits)
        return visits

    def _with_whole_lists(self, visits: list[int]) -> list[int]:
        present = set(visits)
        broken = {stop for members in self.goods.wholes if not present.issuperset(members) for stop in members}
        self.reasons += [f"{self._label(stop)} lacks the rest of its all_or_none" for stop in sorted(broken & present)]
        return [visit for visit in visits if visit not in broken]

    def _without_faults(self, vehicle: str, visits: list[int], least: list[int]) -> list[int]:
        known, pinned = self.problem.resolved.visit_index, set(least)
        while visits := without_empty_trips(self._with_whole_lists(visits)):
            route, faults = check_route(self.problem, vehicle, visits, vehicle not in self._kept)
            if not faults:
                self.passed.append(route)
                break
            if not (loose := [at for at, visit in enumerate(visits) if visit not in pinned]):
                return least
            culprit = known.get(faults[0].stop or "")
            visit = visits.pop(next((at for at in loose if visits[at] == culprit), loose[-1]))
            self.reasons.append(f"vehicle {vehicle!r} {faults[0].message}, so {self._label(visit)} is planned afresh")
        return visits
