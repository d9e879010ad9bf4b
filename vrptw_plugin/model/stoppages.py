"""The problem after a vehicle has stopped. Its route ends there, and its goods become shipments from that place."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.cargo import ROUNDING
from vrptw_plugin.model.codes import Fault, Violation, ViolationCode
from vrptw_plugin.model.deriving import allowed_vehicles, matrices_over, with_single_vehicles_preferred
from vrptw_plugin.model.entities import Depot, Stop, Vehicle, open_windows
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.links import Shipment, listed
from vrptw_plugin.model.plan import Plan, Stoppage
from vrptw_plugin.model.problem import Problem


def collection_id(stoppage: Stoppage, stop: str) -> str:
    """Returns the id of the stop at which another vehicle collects the goods for this one."""
    return f"{stop} (collect from {stoppage.vehicle})"


def part_id(stoppage: Stoppage, stop: str) -> str:
    """Returns the id of the stop that gets the part of a split order which the vehicle has."""
    return f"{stop} (part from {stoppage.vehicle})"


def after_stoppages(problem: Problem, stoppages: Iterable[Stoppage]) -> Problem:
    """A problem that has them already is returned as it is."""
    for stoppage in stoppages:
        if stoppage.vehicle not in problem.resolved.fleet.kind_of:
            raise InputError(f"vehicle {stoppage.vehicle!r} has stopped in the plan, so the fleet must still have it")
        if problem.resolved.fleet.kind(stoppage.vehicle).rules._stopped_at is None:
            problem = _Rescue(problem, stoppage).problem()
    return problem


def check_stoppages(problem: Problem, plan: Plan) -> Iterator[Violation]:
    routes = {route.vehicle: route.stops for route in plan.routes}
    for stoppage in plan._stoppages:
        if further := [name for name in routes.get(stoppage.vehicle, ()) if name not in stoppage.made]:
            text = f"has stopped at {moment_text(problem, stoppage.moment)}, so it cannot go on to {listed(further)}"
            yield Fault(ViolationCode.PAST, text, further[0]).as_violation(stoppage.vehicle)


def _refuse_shipments_with_demands(problem: Problem) -> None:
    """Such a demand must be of a load that no shipment has, and the goods that wait become shipments."""
    goods = problem.resolved.goods
    for shipment in problem.shipments:
        if goods.demands[[goods.stop_index[shipment.pickup], goods.stop_index[shipment.delivery]]].any():
            flaw = (
                f"an end of {shipment.label} has a demand too, which is not modelled beside a stopped vehicle's goods"
            )
            raise InputError(f"{flaw}; give that demand a stop of its own")


def _stop_at(place: Stop | Depot, name: str, **terms: Any) -> Stop:
    return Stop(name, place.x, place.y, lat=place.lat, lon=place.lon, details=place.details, **terms)


class _Rescue:
    """`_stops` has the new problem's stops by id, and `_rows` the place in the old matrices of each."""

    def __init__(self, problem: Problem, stoppage: Stoppage) -> None:
        self._old, self._stoppage, self._goods = problem, stoppage, problem.resolved.goods
        pairs = zip(with_single_vehicles_preferred(problem, problem.stops), allowed_vehicles(problem), strict=True)
        self._stops = {stop.id: stop if allowed is None else replace(stop, vehicles=allowed) for stop, allowed in pairs}
        self._rows = {place.id: row for row, place in enumerate(problem.places)}
        self._shipments = {shipment.delivery: shipment for shipment in problem.shipments}
        self._choices, self._in_order, self._rescued = list(problem.choices), list(problem.in_order), set[str]()
        if stoppage.goods:
            _refuse_shipments_with_demands(problem)
        for name, amounts in stoppage.goods.items():
            if name in self._stops:
                self._rescue(self._stops[name], amounts)

    def _rescue(self, stop: Stop, amounts: Mapping[str, float]) -> None:
        index, measures = self._goods.stop_index[stop.id], self._old.measures
        loaded = dict(zip(measures, amounts.values(), strict=True)) if len(measures) == len(amounts) == 1 else amounts
        wanted = dict(zip(measures, (self._goods.demands + self._goods.amounts)[index].tolist(), strict=True))
        is_enough = all(wanted[name] <= loaded.get(name, 0.0) + ROUNDING for name in measures)
        penalty = None if math.isinf(own := self._goods.penalties[index]) else float(own)
        if shipment := self._shipments.get(stop.id):
            penalty = shipment.penalty
            self._stops[shipment.pickup] = replace(self._stops[shipment.pickup], demand=None, pickup=shipment.amount)
        elif self._goods.splits.is_split[index] and not is_enough:
            rest = {name: round(max(wanted[name] - loaded.get(name, 0.0), 0.0), 10) for name in measures}
            self._stops[stop.id] = replace(stop, demand=rest, penalty=None)
            self._rows[part := part_id(self._stoppage, stop.id)] = self._rows[stop.id]
            stop, wanted, penalty = replace(stop, id=part), dict(loaded), None
        elif not is_enough:  # Its order has grown, so its goods come from the depot like those of a new one.
            return
        self._drop_its_rivals(stop.id)
        self._stops[stop.id] = replace(stop, demand=None, pickup=None, penalty=None, release=0.0, split=False)
        if stop.pickup:
            self._add_its_pickup(stop, penalty)
        place = self._place()
        collection = _stop_at(place, collection_id(self._stoppage, stop.id), ready=self._stoppage.moment)
        self._stops[collection.id] = replace(collection, category=self._goods.category_of(index))
        self._rows[collection.id] = self._rows[place.id]
        self._shipments[stop.id] = Shipment(collection.id, stop.id, wanted, penalty)
        self._rescued.add(stop.id)

    def _place(self) -> Stop | Depot:
        if (name := self._stoppage.place) not in self._rows:
            flaw = f"vehicle {self._stoppage.vehicle!r} has stopped at {name!r}, which the stops no longer have"
            raise InputError(f"{flaw}; keep that row, since its goods wait there")
        return self._old.places[self._rows[name]]

    def _drop_its_rivals(self, name: str) -> None:
        """The goods for one stop of a choice settle that choice."""
        for choice in [choice for choice in self._choices if name in choice.stops]:
            self._choices.remove(choice)
            for rival in set(choice.stops) - {name}:
                del self._stops[rival]

    def _add_its_pickup(self, stop: Stop, penalty: float | None) -> None:
        """An end of a shipment collects nothing, so a stop that follows it does."""
        windows = [(ready, due + stop.service + stop.setup) for ready, due in open_windows(stop)]
        pickup = _stop_at(stop, f"{stop.id} (pick up)", pickup=stop.pickup, windows=windows, penalty=penalty)
        self._stops[pickup.id] = replace(pickup, category=stop.category, skills=stop.skills, vehicles=stop.vehicles)
        self._rows[pickup.id] = self._rows[stop.id]
        self._in_order.append((stop.id, pickup.id))

    def _vehicles(self) -> Iterator[Vehicle]:
        fleet, stoppage, depots = self._old.resolved.fleet, self._stoppage, self._old.depots
        for name in fleet.ids:
            kind = fleet.kind(name)
            end = None if kind.rules.open_route else depots[kind.end].id
            vehicle = replace(kind.rules, id=name, count=1, start=depots[kind.start].id, end=end)
            if name == stoppage.vehicle:
                made = sum(visit in self._goods.stop_index for visit in stoppage.made)
                breaks = [own for number, own in enumerate(vehicle.breaks) if number in stoppage.breaks]
                terms: dict[str, Any] = {} if stoppage.is_home else {"open_route": True, "end": None}
                terms |= {"max_stops": made, "min_stops": 0, "breaks": breaks, "first_stops": ()}
                vehicle = replace(vehicle, **terms, _stopped_at=stoppage.moment)
            yield vehicle

    def problem(self) -> Problem:
        """What the vehicle has done binds no other stop to it any more."""
        old, made = self._old, set(self._stoppage.made)
        loosened = [ids for ids in old.all_or_none if not (made | self._rescued).isdisjoint(ids)]
        for name in (name for ids in loosened for name in ids):
            self._stops[name] = replace(self._stops[name], penalty=None)
            if name in self._shipments:
                self._shipments[name] = replace(self._shipments[name], penalty=None)

        def left_of(lists: Iterable[Iterable[str]]) -> list[list[str]]:
            return [[name for name in ids if name in self._stops and name not in made] for ids in lists]

        rows = [self._rows[name] for name in (*(depot.id for depot in old.depots), *self._stops)]
        numbers = old.node_numbers or range(len(old.places))
        further = iter(range(max(numbers) + 1, max(numbers) + 1 + len(rows)))
        own_numbers = {place.id: number for place, number in zip(old.places, numbers, strict=True)}
        names = (*(depot.id for depot in old.depots), *self._stops)
        return replace(
            old,
            stops=list(self._stops.values()),
            vehicles=list(self._vehicles()),
            shipments=list(self._shipments.values()),
            choices=self._choices,
            together=left_of([*old.together, *loosened]),
            in_order=left_of(self._in_order),
            all_or_none=[ids for ids in old.all_or_none if ids not in loosened],
            incompatible=[
                [name for name in own if any(stop.category == name for stop in self._stops.values())]
                for own in old.incompatible
            ],
            node_numbers=[own_numbers[name] if name in own_numbers else next(further) for name in names],
            **matrices_over(old, rows),
        )
