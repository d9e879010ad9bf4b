"""The share of each visit to a split stop: as the plan gives it, or else as the vehicles have room."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.cargo import in_measures_of
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.splits import Part, shares_by_id

Position = tuple[int, int]  # The number of a route, and of a visit on it.
NOISE = 1e-9  # Of a share.


def visits_with_shares(problem: Problem, routes: Sequence[tuple[str, Route]]) -> list[list[int | None]]:
    """Returns the visits of each vehicle's route, with None for an unknown id, and a `Part` for a split stop."""
    facts = problem.resolved
    visits = [[facts.visit_index.get(name) for name in route.stops] for _, route in routes]
    if not facts.splits.is_used:
        return visits
    unstated = []
    for number, (vehicle, route) in enumerate(routes):
        counts = Counter(route.stops)
        for name, own in route.shares.items():
            if not isinstance(own, Sequence | np.ndarray):
                raise InputError(f"vehicle {vehicle!r}: the shares of {name!r} must be a list, with one for each visit")
        stated = {name: iter(own) for name, own in route.shares.items() if len(own) == counts[name]}
        for at, (name, visit) in enumerate(zip(route.stops, visits[number], strict=True)):
            if visit is None or visit < 0 or not facts.splits.is_split[visit]:
                continue
            if name in stated:
                share = checked_number(f"vehicle {vehicle!r}", f"the share of {name!r}", next(stated[name]))
                visits[number][at] = Part(visit, _in_whole_units(share, int(facts.splits.units[visit])))
            else:
                visits[number][at] = Part(visit, 0.0)
                unstated.append((number, at))
    if unstated:
        _Sharing(problem, [vehicle for vehicle, _ in routes], visits, unstated).share_out()
    return visits


def with_shares_as_loaded(problem: Problem, plan: Plan) -> Plan:
    """Where an order has changed since the plan was made, its visits keep their amounts, and not their shares."""
    facts, loaded, totals = problem.resolved, dict[tuple[str, int, str], float](), defaultdict[str, float](float)
    for trip in plan._trips if facts.splits.is_used else ():
        for name, amounts in in_measures_of(problem, trip).delivers.items():
            if (stop := facts.stop_index.get(name)) is not None and facts.splits.is_split[stop]:
                measure = facts.splits.leading_measure[stop]
                loaded[trip.vehicle, trip.number, name] = float(amounts[measure] / facts.demands[stop, measure])
                totals[name] += loaded[trip.vehicle, trip.number, name]
    changed = {name for name, total in totals.items() if abs(total - 1) > 1e-6}
    changed |= {visit.id for route in plan.routes for visit in route.visits if visit.share > 1} if totals else set()
    if not changed:
        return plan
    routes = []
    for route in plan.routes:
        numbers = accumulate((facts.visit_index.get(name, 0) < 0 for name in route.stops), initial=1)
        keys = ((str(route.vehicle), number, name) for number, name in zip(numbers, route.stops, strict=False))
        shares = shares_by_id(route.stops, (loaded.get(key) if key[2] in changed else None for key in keys))
        routes.append(replace(route, shares={**route.shares, **shares}))
    return replace(plan, routes=tuple(routes))


def _in_whole_units(share: float, units: int) -> float:
    """Takes away the noise of a share that has been through a file."""
    nearest = round(share * units) / units
    return nearest if abs(nearest - share) <= NOISE else share


class _Sharing:
    """Fills in the unstated shares as a maximum flow does, by augmenting paths. With one load, that misses no way."""

    def __init__(
        self, problem: Problem, vehicles: list[str], visits: list[list[int | None]], unstated: list[Position]
    ) -> None:
        self._facts, self._vehicles, self._visits = problem.resolved, vehicles, visits
        self._units = dict.fromkeys(unstated, 0)
        self._of_order, self._on_trip = defaultdict[int, list[Position]](list), dict[Position, list[Position]]()
        trips = defaultdict[tuple[int, int], list[Position]](list)
        for route, at in unstated:
            self._of_order[self._stop((route, at))].append((route, at))
            self._on_trip[route, at] = trips[route, self._trip_of((route, at)).start]
            self._on_trip[route, at].append((route, at))

    def _stop(self, position: Position) -> int:
        return int(self._visits[position[0]][position[1]] or 0)

    def _trip_of(self, position: Position) -> slice:
        visits, first, last = self._visits[position[0]], position[1], position[1]
        while first > 0 and (visits[first - 1] or 0) >= 0:
            first -= 1
        while last < len(visits) and (visits[last] or 0) >= 0:
            last += 1
        return slice(first, last)

    def _add(self, position: Position, units: int) -> None:
        stop = self._stop(position)
        self._units[position] += units
        self._visits[position[0]][position[1]] = Part(stop, self._units[position] / int(self._facts.splits.units[stop]))

    def _room(self, position: Position) -> int:
        """Returns how many more units this visit could deliver."""
        facts, stop, (route, at) = self._facts, self._stop(position), position
        units = int(facts.splits.units[stop])
        if self._vehicles[route] not in facts.fleet.kind_of:
            return units
        trip = self._trip_of(position)
        stops = [visit for visit in self._visits[route][trip] if visit is not None]
        before = sum(visit is not None for visit in self._visits[route][trip.start : at])
        spare = facts.fleet.kind(self._vehicles[route]).capacity - facts.goods.loads_along(stops)[: before + 1].max(
            axis=0
        )
        is_needed = facts.demands[stop] > 0
        share = (spare[is_needed] / facts.demands[stop, is_needed]).min()
        return int(np.clip(share * units + 1e-6, 0, units))

    def share_out(self) -> None:
        """What finds no room goes to an order's last visit, so that the checker shows the overload."""
        missing = {stop: float(self._facts.splits.units[stop]) for stop in self._of_order}
        for visit in (visit for route in self._visits for visit in route if isinstance(visit, Part)):
            if visit in missing:
                missing[visit] -= visit.share * self._facts.splits.units[visit]
        left = {stop: max(round(units), 0) for stop, units in missing.items()}
        for stop, positions in self._of_order.items():
            for position in positions:
                least = left[stop] if len(positions) == 1 else min(left[stop], 1)
                self._add(position, least)
                left[stop] -= least
        for stop, positions in self._of_order.items():
            while left[stop] and (added := self._augment(stop, left[stop])):
                left[stop] -= added
            self._add(positions[-1], left[stop])

    def _augment(self, stop: int, missing: int) -> int:
        """Makes room on one of the order's trips by moving other orders on. Returns how many units that adds."""
        for first, *path in self._paths_to_room(stop):
            for source, target in reversed(list(zip(path[::2], path[1::2], strict=True))):
                moved = min(self._units[source] - 1, self._room(target))
                self._add(source, -moved)
                self._add(target, moved)
            if added := min(missing, self._room(first)):
                self._add(first, added)
                return added
        return 0

    def _paths_to_room(self, stop: int) -> Iterator[list[Position]]:
        """Yields a visit of the order, and then pairs: another visit on that trip, and one to that other's order."""
        paths, seen = deque([position] for position in self._of_order[stop]), {stop}
        while paths:
            path = paths.popleft()
            if self._room(path[-1]):
                yield path
            for other in self._on_trip[path[-1]]:
                if self._stop(other) not in seen and self._units[other] > 1:
                    seen.add(self._stop(other))
                    paths.extend(
                        [*path, other, onward] for onward in self._of_order[self._stop(other)] if onward != other
                    )
