"""Why a stop, a shipment or a choice was left out under the rules on goods, found by trying its best places."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.gaps import NOT_EXAMINED, Gaps, unfinished
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.timing.task import beyond
from vrptw_plugin.model.units import number_text

_MOST_PLACES = 6
_LATE_WEIGHT = 1e9  # Ranks a place that is on time before any that is cheaper.


class _Insertion(NamedTuple):
    score: float
    route: int
    stops: tuple[int, ...]
    positions: tuple[int, ...]


class OrderReasons:
    def __init__(self, gaps: Gaps, impossible: Container[int]) -> None:
        self.gaps, self.problem, self.goods = gaps, gaps.problem, gaps.problem.resolved.goods
        self._impossible, self._known = impossible, dict[int, tuple[str, str]]()
        self._is_free = gaps.position >= np.array([len(kind.rules.first_stops) for kind in gaps.kinds])[gaps.route]
        route_of = {stop: route for route, visits in enumerate(gaps.visits) for stop in visits}
        self._mates: dict[int, dict[int, int]] = defaultdict(dict)  # For each route that a stop is tied to, by whom.
        for group in self.goods.together:
            if (mate := next((stop for stop in group if stop in route_of), None)) is not None:
                for stop in group:
                    self._mates[stop][route_of[mate]] = mate

    def reason(self, index: int, in_detail: bool) -> tuple[str, str]:
        leader = int(self.goods.partner[index]) if self.goods.is_delivery[index] else index
        if leader not in self._known:
            self._known[leader] = self._examine(leader) if in_detail else NOT_EXAMINED
        return self._known[leader]

    def _examine(self, leader: int) -> tuple[str, str]:
        if (whole := self.goods.whole_of[leader]) != NO_LINK:
            names = listed([self.problem.stops[stop].id for stop in self.goods.wholes[whole]])
            return "no_room_all_or_none", f"no vehicle was found to serve all of {names} for less than their penalties"
        orders: list[tuple[int, ...]]
        orders = [(stop,) for stop in self.goods.options(leader) if stop not in self._impossible]
        orders = orders if (partner := int(self.goods.partner[leader])) == NO_LINK else [(leader, partner)]
        if not (places := sorted(place for stops in orders for place in self._best_places(stops))[:_MOST_PLACES]):
            return self._no_vehicle(orders[0])
        penalty, prices, first_fault = self.goods.penalties[leader], list[float](), None
        # An optional stop may well fit at a dearer place, and then its penalty is the reason.
        others = self._other_places(orders) if penalty < math.inf else ()
        for number, place in enumerate(chain(places, others)):
            if number >= len(places) and (prices or not self.gaps.can_try_more):
                break
            for visits in self._routes_with(place):
                if (outcome := self.gaps.try_route(place.route, visits)) is None:
                    return NOT_EXAMINED
                price, faults = outcome
                if not faults and price < penalty:
                    return unfinished(self.gaps.vehicles[place.route])
                prices += [] if faults else [price]
                first_fault = first_fault or (faults[0] if faults else None)
        if prices or first_fault is None:
            adds = f"serving it would add {number_text(min(prices))} to the cost, at the nearest places"
            return "not_worth_penalty", f"{adds}; its penalty is {number_text(penalty)}"
        best, vehicle = places[0], self.gaps.vehicles[places[0].route]
        where = f"{self.problem.stops[best.stops[0]].label} at its best place"
        where = "both ends at their best places" if len(best.stops) > 1 else where
        return (
            first_fault.no_room,
            f"with {where}{self._tie_text(best.stops)}, vehicle {vehicle!r} {first_fault.message}",
        )

    def _ties(self, stops: tuple[int, ...]) -> dict[int, int]:
        return {route: mate for stop in stops for route, mate in self._mates[stop].items()}

    def _tie_text(self, stops: tuple[int, ...]) -> str:
        return "".join(f" on the vehicle of {self.problem.stops[mate].label}" for mate in self._ties(stops).values())

    def _no_vehicle(self, stops: tuple[int, ...]) -> tuple[str, str]:
        ties = self._ties(stops).items()
        mates = " and ".join(
            f"{self.problem.stops[mate].label} on {self.gaps.vehicles[route]!r}" for route, mate in ties
        )
        why = "" if len(ties) > 1 else ", which may not serve it"
        return "no_room_together", f"must share a vehicle with {mates}{why}"

    def _open_gaps(self, stops: tuple[int, ...]) -> np.ndarray:
        is_open = np.all([self.gaps.allowed(stop) for stop in stops], axis=0)
        for route in self._ties(stops):
            is_open &= np.arange(len(is_open)) == route
        return np.flatnonzero(is_open[self.gaps.route] & self._is_free)

    def _other_places(self, orders: list[tuple[int, ...]]) -> Iterator[_Insertion]:
        """Yields every place that the windows do not plainly rule out."""
        for stops in orders:
            gaps = self._open_gaps(stops)
            timely = [gaps[~beyond(self.gaps.fit(stop, gaps)[0], 0.0)].tolist() for stop in stops]
            for first in timely[0]:
                route = int(self.gaps.route[first])
                later = [gap for gap in timely[-1] if gap >= first and self.gaps.route[gap] == route]
                for chosen in [[first, gap] for gap in later] if len(stops) > 1 else [[first]]:
                    yield _Insertion(math.inf, route, stops, tuple(self.gaps.position[chosen].tolist()))

    def _best_places(self, stops: tuple[int, ...]) -> Iterator[_Insertion]:
        """One on each of the most promising routes that may take these stops."""
        gaps = self._open_gaps(stops)
        fits = (self.gaps.fit(stop, gaps) for stop in stops)
        scores = [np.nan_to_num(np.clip(late, 0, 1e99) * _LATE_WEIGHT + extra, nan=math.inf) for late, extra in fits]
        routes = self.gaps.route[gaps]
        promising = dict.fromkeys(routes[np.argsort(scores[0], kind="stable")[: 20 * _MOST_PLACES]].tolist())
        for route in list(promising)[: 3 * _MOST_PLACES]:
            own, positions = [score[routes == route] for score in scores], self.gaps.position[gaps[routes == route]]
            totals = own[0] / 2 + np.minimum.accumulate(own[-1][::-1])[::-1] / 2 if len(stops) > 1 else own[0]
            first = int(totals.argmin())
            chosen = (first, first + int(own[-1][first:].argmin()))[: len(stops)]
            yield _Insertion(float(totals[first]), route, stops, tuple(positions[list(chosen)].tolist()))

    def _routes_with(self, place: _Insertion) -> Iterator[list[int]]:
        """As it is, and for a single stop with a new reload on either side."""
        visits, first, last = self.gaps.visits[place.route], place.positions[0], place.positions[-1]
        front, back = visits[:first], visits[last:]
        yield [*front, place.stops[0], *visits[first:last], *place.stops[1:], *back]
        for depot in self.gaps.kinds[place.route].reloads[:2] if len(place.stops) == 1 else ():
            if front and front[-1] >= 0:
                yield [*front, depot - len(self.problem.depots), *place.stops, *back]
            if back and back[0] >= 0:
                yield [*front, *place.stops, depot - len(self.problem.depots), *back]
