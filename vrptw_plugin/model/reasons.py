"""Why a stop that is not impossible was left out: it does not pay, or a named rule leaves it no room."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.cargo import load_text
from vrptw_plugin.model.codes import Reason, ReasonCode
from vrptw_plugin.model.coverage import DAY_RULES, GOODS_RULES, Rule
from vrptw_plugin.model.formatting import amount_text, moment_text
from vrptw_plugin.model.gaps import Gaps
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan, Unassigned
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.loads import demand_text
from vrptw_plugin.model.splits import Part
from vrptw_plugin.model.timing.terms import beyond
from vrptw_plugin.model.units import number_text

_MOST_GAP_TESTS = 20_000_000
_MOST_ROUTE_CHECKS = 3
_ALWAYS_EXAMINED, _ALWAYS_EXAMINED_WITH_RESTS = 50, 5
_MOST_PLACES = 6
_LATE_WEIGHT = 1e9  # Ranks a place that is on time before any that is cheaper.
_NOT_EXAMINED = Reason(
    ReasonCode.NO_ROOM, "no place was found for it; so many stops are left out that each was not examined"
)


def _unfinished(vehicle: str) -> Reason:
    text = f"the search ended without it, although vehicle {vehicle!r} could take it"
    return Reason(ReasonCode.NO_ROOM_UNFINISHED, text)


def _not_worth(price: float, penalty: float, is_lower_bound: bool) -> Reason:
    how = "or more to the cost" if is_lower_bound else "to the cost, at the nearest places"
    text = f"serving it would add {number_text(price)} {how}; its penalty is {number_text(penalty)}"
    return Reason(ReasonCode.NOT_WORTH_PENALTY, text)


class _StopReasons:
    """For stops that stand alone, and whose goods all come from the start."""

    def __init__(self, gaps: Gaps) -> None:
        self.gaps, self.problem = gaps, gaps.problem
        loads = [self.problem.resolved.demands[visits].sum(axis=0) for visits in gaps.visits]
        self.room = np.array([kind.capacity for kind in gaps.kinds]) - np.array(loads)
        pairs = zip(gaps.kinds, gaps.visits, strict=True)
        self._is_at_its_limit = np.array([len(visits) >= kind.rules.max_stops for kind, visits in pairs])

    def reason(self, index: int, in_detail: bool) -> Reason:
        problem, allowed, demand = self.problem, self.gaps.allowed(index), self.problem.resolved.demands[index]
        roomy = allowed & ~beyond(demand, self.room).any(axis=1)
        if not roomy.any():
            measure = int(beyond(demand, self.room[allowed]).sum(axis=0).argmax())
            most = self.room[allowed & beyond(demand[measure], self.room[:, measure]), measure].max()
            spare = amount_text(problem, problem.measures[measure], most)
            needs = demand_text(problem, problem.measures[measure], demand[measure])
            text = f"{needs}; the vehicles that may serve it are full, with at most {spare} to spare"
            return Reason(ReasonCode.NO_ROOM_CAPACITY, text)
        if (self._is_at_its_limit | ~roomy).all():
            route = int(roomy.argmax())
            full = f"vehicle {self.gaps.vehicles[route]!r} makes its {len(self.gaps.visits[route]):,} already"
            return Reason(ReasonCode.NO_ROOM_STOPS, f"every vehicle with room for it is at its limit of stops; {full}")
        if not in_detail:
            return _NOT_EXAMINED
        gaps = np.flatnonzero(roomy[self.gaps.route])
        late, extra = self.gaps.fit(index, gaps)
        if (late == np.inf).all():
            return Reason(ReasonCode.NO_ROOM_ARCS, "every place on a vehicle with room for it needs a forbidden arc")
        ready, due, _ = problem.resolved.times[:, index]
        if beyond(late, 0.0).all():
            vehicle = self.gaps.vehicles[self.gaps.route[gaps[late.argmin()]]]
            window = f" between {moment_text(problem, ready)} and {moment_text(problem, due)}" if due < np.inf else ""
            best = f"at best, vehicle {vehicle!r} would run {amount_text(problem, 'time', late.min())} late"
            return Reason(ReasonCode.NO_ROOM_WINDOW, f"no vehicle with room has time for it{window}; {best}")
        on_time = np.flatnonzero(~beyond(late, 0.0))
        cheapest = on_time[np.argsort(extra[on_time], kind="stable")]
        return self._closest_call(index, gaps[cheapest], extra[cheapest])

    def _closest_call(self, index: int, gaps: np.ndarray, extra: np.ndarray) -> Reason:
        """For a stop that fits some gaps by load and time, the cheapest first."""
        penalty, faults, prices = self.problem.stops[index].penalty, [], list[float]()
        for number, (gap, least) in enumerate(zip(gaps, extra, strict=True)):
            # To say that no place fits an optional stop, when one does at a price, would point to the wrong rule.
            if number >= _MOST_ROUTE_CHECKS and (prices or penalty is None or not self.gaps.can_try_more):
                break
            if penalty is not None and least >= penalty:
                prices.append(least)
                break
            route, position = self.gaps.route[gap], self.gaps.position[gap]
            stops, vehicle = self.gaps.visits[route], self.gaps.vehicles[route]
            if (outcome := self.gaps.try_route(route, [*stops[:position], index, *stops[position:]])) is None:
                return _NOT_EXAMINED
            price, broken = outcome
            if broken:
                faults.append((vehicle, broken[0]))
            elif penalty is not None and price >= penalty:
                prices.append(price)
            else:
                return _unfinished(vehicle)
        if prices:
            return _not_worth(min(prices), penalty or 0.0, is_lower_bound=not self.problem.resolved.rules & DAY_RULES)
        vehicle, fault = faults[0]
        return fault.as_reason(vehicle, "it at its cheapest place")


class _Insertion(NamedTuple):
    score: float
    route: int
    stops: tuple[int, ...]
    positions: tuple[int, ...]


class _GoodsReasons:
    """For a stop, a shipment or a choice under the rules on goods. It tries their best places."""

    def __init__(self, gaps: Gaps, impossible: Container[int]) -> None:
        self.gaps, self.problem, self.goods = gaps, gaps.problem, gaps.problem.resolved.goods
        self._impossible, self._known = impossible, dict[int, Reason]()
        self._is_free = gaps.position >= np.array([len(kind.rules.first_stops) for kind in gaps.kinds])[gaps.route]
        route_of = {stop: route for route, visits in enumerate(gaps.visits) for stop in visits}
        self._mates: dict[int, dict[int, int]] = defaultdict(dict)  # For each route that a stop is tied to, by whom.
        for group in self.goods.together:
            if (mate := next((stop for stop in group if stop in route_of), None)) is not None:
                for stop in group:
                    self._mates[stop][route_of[mate]] = mate

    def reason(self, index: int, in_detail: bool) -> Reason:
        leader = int(self.goods.partner[index]) if self.goods.is_delivery[index] else index
        if leader not in self._known:
            examine = self._examine_a_split if self.goods.splits.is_split[leader] else self._examine
            self._known[leader] = examine(leader) if in_detail else _NOT_EXAMINED
        return self._known[leader]

    def _examine_a_split(self, stop: int) -> Reason:
        """What rules out its smallest part rules out the order."""
        reason = self._examine(Part(stop, 1 / int(self.goods.splits.units[stop])))
        if reason.code != ReasonCode.NO_ROOM_UNFINISHED:
            return reason
        if (reason := self._examine(stop)).code == ReasonCode.NO_ROOM_UNFINISHED:
            return reason
        order = load_text(self.problem, self.goods.demands[stop])
        text = f"there is room for a part of it, but no visits were found that bring all of its {order}"
        if self.goods.penalties[stop] < math.inf:
            text += f" for less than its penalty of {number_text(self.goods.penalties[stop])}"
        return reason if reason.code == ReasonCode.NOT_WORTH_PENALTY else Reason(ReasonCode.NO_ROOM_SPLIT, text)

    def _examine(self, leader: int) -> Reason:
        if (whole := self.goods.whole_of[leader]) != NO_LINK:
            names = listed([self.problem.stops[stop].id for stop in self.goods.wholes[whole]])
            text = f"no vehicle was found to serve all of {names} for less than their penalties"
            return Reason(ReasonCode.NO_ROOM_ALL_OR_NONE, text)
        orders: list[tuple[int, ...]] = [(leader, int(self.goods.partner[leader]))]
        if self.goods.partner[leader] == NO_LINK:
            orders = [(stop,) for stop in self.goods.options(leader) if stop not in self._impossible]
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
                    return _NOT_EXAMINED
                price, faults = outcome
                if faults:
                    first_fault = first_fault or faults[0]
                elif price < penalty:
                    return _unfinished(self.gaps.vehicles[place.route])
                else:
                    prices.append(price)
        if prices or first_fault is None:
            return _not_worth(min(prices), penalty, is_lower_bound=False)
        best = places[0]
        if len(best.stops) > 1:
            where = "both ends at their best places"
        else:
            where = f"{self.problem.stops[best.stops[0]].label} at its best place"
        for mate in self._ties(best.stops).values():
            where += f" on the vehicle of {self.problem.stops[mate].label}"
        return first_fault.as_reason(self.gaps.vehicles[best.route], where)

    def _ties(self, stops: tuple[int, ...]) -> dict[int, int]:
        return {route: mate for stop in stops for route, mate in self._mates[stop].items()}

    def _no_vehicle(self, stops: tuple[int, ...]) -> Reason:
        ties = self._ties(stops).items()
        mates = " and ".join(
            f"{self.problem.stops[mate].label} on {self.gaps.vehicles[route]!r}" for route, mate in ties
        )
        why = "" if len(ties) > 1 else ", which may not serve it"
        return Reason(ReasonCode.NO_ROOM_TOGETHER, f"must share a vehicle with {mates}{why}")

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
        if len(place.stops) > 1:
            return
        for depot in self.gaps.kinds[place.route].reloads[:2]:
            if front and front[-1] >= 0:
                yield [*front, depot - len(self.problem.depots), *place.stops, *back]
            if back and back[0] >= 0:
                yield [*front, *place.stops, depot - len(self.problem.depots), *back]


def with_reasons(
    problem: Problem,
    plan: Plan,
    impossible: Mapping[int, Unassigned],
    is_late: Callable[[], bool] = lambda: False,
    locked: Collection[str] = (),
) -> Plan:
    """Returns a checked plan with a reason for each stop that it leaves out.

    Once it `is_late`, only the first few stops are still examined in detail.
    """
    always = _ALWAYS_EXAMINED_WITH_RESTS if Rule.RESTS in problem.resolved.rules else _ALWAYS_EXAMINED
    examiner, unassigned, held_by_release = None, [], []
    for number, stop in enumerate(plan.unassigned):
        index = problem.resolved.stop_index[stop.id]
        options = problem.resolved.goods.options(index)
        if all(option in impossible for option in options):
            unassigned.append(_none_possible(problem, options, impossible))
            blames_release = any(impossible[option].code == ReasonCode.IMPOSSIBLE_RELEASE for option in options)
        else:
            if examiner is None:
                gaps, has_links = Gaps(problem, plan, locked), problem.resolved.rules & {*GOODS_RULES, Rule.TOGETHER}
                examiner = _GoodsReasons(gaps, impossible) if has_links else _StopReasons(gaps)
            in_detail = number * len(gaps.route) < _MOST_GAP_TESTS and (number < always or not is_late())
            code, text, blames_release = examiner.reason(index, in_detail)
            unassigned.append(Unassigned(stop.id, code, text, stop.required))
        if blames_release:
            held_by_release.append(stop.id)
    return replace(plan, unassigned=tuple(unassigned), _held_by_release=tuple(held_by_release))


def _none_possible(problem: Problem, options: list[int], impossible: Mapping[int, Unassigned]) -> Unassigned:
    first = impossible[options[0]]
    if len(options) == 1:
        return first
    # One that only the margin rules out is not strictly impossible, and then neither is the choice.
    if any(impossible[option].code == ReasonCode.NO_ROOM_MARGIN for option in options):
        first = replace(first, code=ReasonCode.NO_ROOM_MARGIN)
    each = "; ".join(f"{problem.stops[option].label} {impossible[option].reason}" for option in options[:3])
    more = "; ..." if len(options) > 3 else ""
    return replace(first, reason=f"no stop of its choice can be served: {each}{more}")
