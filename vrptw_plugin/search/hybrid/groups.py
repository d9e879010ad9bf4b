"""Cutting a plan into groups of neighbouring routes that can be improved apart, and joining them again."""

from dataclasses import dataclass

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS, MAX_STOPS_WITH_GOODS
from vrptw_kernels.data import Tour
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_kernels.split_orders import delivered_units
from vrptw_plugin.scaling.scaled import ScaledProblem, served_stops
from vrptw_plugin.search.bisection import bisect
from vrptw_plugin.search.solution import Solution, assess, share_of, spare_vehicles, unplaced_stops

_SAMPLES = 5
_ROUTES_COMPARED = 8


@dataclass(frozen=True)
class Group:
    """A problem of its own, whose stop i is `stops[i]` of the whole."""

    stops: np.ndarray
    scaled: ScaledProblem
    tours: list[Tour]

    def in_whole(self, tours: list[Tour]) -> list[Tour]:
        stops = self.stops.tolist()
        return [tour.renumbered(stops) for tour in tours]

    def keeps_its_parts(self, whole: ScaledProblem, tours: list[Tour]) -> bool:
        """Returns whether these tours of its own still deliver its part of each order that it shares with others."""
        if not (whole.goods and self.scaled.goods and whole.goods.cargo.units.any()):
            return True
        cargo = self.scaled.goods.cargo
        return bool(delivered_units(cargo, tours)[cargo.units < whole.goods.cargo.units[self.stops]].all())


def most_stops(scaled: ScaledProblem) -> int:
    """That one annealer holds."""
    return MAX_STOPS_WITH_GOODS if scaled.goods else MAX_STOPS


def make_group(scaled: ScaledProblem, tours: list[Tour], loose: np.ndarray, spare: np.ndarray) -> Group:
    """It pays for its own largest route in proportion to its size, as if each group might hold the largest of all."""
    routed = served_stops(tours)
    loose, beyond = np.split(loose, [max(most_stops(scaled) - len(routed), 0)])
    if scaled.goods and beyond.size:
        shipments = scaled.goods.cargo.shipment
        loose = loose[(shipments[loose] == NO_LABEL) | ~np.isin(shipments[loose], shipments[beyond])]
    stops, numbers = np.concatenate([routed, loose]), {stop: number for number, stop in enumerate(routed.tolist())}
    own = [tour.renumbered(numbers) for tour in tours]
    vehicles = scaled.fleet.count - spare_vehicles(scaled, tours) + spare
    return Group(stops, scaled.part(stops, vehicles, len(stops) / scaled.stop_count).owing(own), own)


def joined(scaled: ScaledProblem, groups: list[Group], solutions: list[Solution]) -> Solution:
    """The groups' own solutions as one of the whole problem."""
    pairs = list(zip(groups, solutions, strict=True))
    tours = [tour for group, own in pairs for tour in group.in_whole(own.tours)]
    return assess(scaled, tours, (share_of(group.scaled, own) for group, own in pairs))


def _leaders(scaled: ScaledProblem, tours: list[Tour], loose: np.ndarray) -> np.ndarray:
    """The items are the routes and then the loose stops. For each, the first of those that it must stay with."""
    sizes = [len(tour.served) for tour in tours] + [1] * len(loose)
    if not scaled.links:
        return np.arange(len(sizes))
    stops, items = np.concatenate([served_stops(tours), loose]), np.repeat(np.arange(len(sizes)), sizes)
    links = [labels[stops] for labels in scaled.links]
    if scaled.goods:
        # The visits of a split order may go to different groups. Its unused stops follow the first visit.
        is_later = np.ones(len(stops), bool)
        is_later[np.unique(scaled.goods.cargo.choice[stops], return_index=True)[1]] = False
        for labels in links:
            labels[is_later & (scaled.goods.cargo.units[stops] > 0) & (items < len(tours))] = NO_LABEL
    firsts = connected_components(len(stops), [items[:, None], *links])
    return np.asarray(items[firsts[np.cumsum(sizes) - 1]])


def _with_routes_that_may_serve(
    scaled: ScaledProblem,
    tours: list[Tour],
    loose: np.ndarray,
    leaders: np.ndarray,
    places: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Returns the leaders, once each loose stop that few routes may serve follows a near one of those.

    Where an unused vehicle may serve it too, it does so every other time.
    """
    allowed = scaled.stops.allowed[loose]
    may_serve = allowed[:, [tour.kind for tour in tours]]
    choice, has_a_spare = may_serve.sum(axis=1), allowed[:, spare_vehicles(scaled, tours) > 0].any(axis=1)
    followed = np.arange(len(leaders))
    for at in np.flatnonzero((choice > 0) & (2 * choice <= len(tours))).tolist():
        item = len(tours) + at
        if leaders[item] == item and not (has_a_spare[at] and random.random() < 0.5):
            some = random.permutation(np.flatnonzero(may_serve[at]))[:_ROUTES_COMPARED]
            if len(some) > 1:
                some = some[np.argsort(scaled.arcs(places[item, 0], places[some])[0].min(axis=1), kind="stable")]
            followed[item] = leaders[some[0]]
    return np.asarray(followed[leaders])


def regroup(scaled: ScaledProblem, tours: list[Tour], count: int, random: np.random.Generator) -> list[Group]:
    """Up to `count` groups of like size, cut along new random lines. Spare vehicles follow the missing stops."""
    loose = unplaced_stops(scaled, tours)
    spread = np.linspace(0.1, 0.9, _SAMPLES)
    samples = [[tour.stops[int(share * len(tour.stops))] for share in spread.tolist()] for tour in tours]
    places = scaled.visit_places[np.array(samples + [[stop] * _SAMPLES for stop in loose], np.int64)]
    leaders = _with_routes_that_may_serve(scaled, tours, loose, _leaders(scaled, tours, loose), places, random)
    sizes = np.bincount(leaders, [len(tour.stops) for tour in tours] + [1] * len(loose)).astype(np.int64)
    members = bisect(scaled, places, sizes, np.unique(leaders), count, random)
    members = [np.flatnonzero(np.isin(leaders, items)) for items in members]
    is_missing = np.isin(np.arange(scaled.stop_count), scaled.left_out(tours)) & np.isinf(scaled.stops.penalty)
    loose_stops = [loose[items[items >= len(tours)] - len(tours)] for items in members]
    need = np.array([0.1 + scaled.stops.allowed[stops[is_missing[stops]]].sum(axis=0) for stops in loose_stops]).T
    spare = random.multinomial(spare_vehicles(scaled, tours), need / need.sum(axis=1, keepdims=True))
    return [
        make_group(scaled, [tours[item] for item in items[items < len(tours)]], stops, spare[:, number])
        for number, (items, stops) in enumerate(zip(members, loose_stops, strict=True))
    ]


def connected_components(count: int, links: list[np.ndarray]) -> np.ndarray:
    """For each item, the lowest one that it is joined to by shared labels. Each array has a row for each item."""
    lowest = np.arange(count)
    memberships = [(np.nonzero(labels != NO_LABEL)[0], labels[labels != NO_LABEL]) for labels in links]
    while True:
        before = lowest.copy()
        for items, labels in memberships:
            by_label = np.full(labels.max(initial=0) + 1, count)
            np.minimum.at(by_label, labels, lowest[items])
            np.minimum.at(lowest, items, by_label[labels])
        if ((lowest := lowest[lowest]) == before).all():
            return lowest
