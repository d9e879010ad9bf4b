"""Fitting new stops into routes that keep their own: greedy insertion, again and again in other orders."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.data import Tour
from vrptw_plugin.scaling.scaled import ScaledProblem, served_stops
from vrptw_plugin.search.hybrid.groups import Group, connected_components, make_group
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.penalties import priorities
from vrptw_plugin.search.solution import assess, spare_vehicles, unplaced_stops
from vrptw_plugin.search.workers.chains import Workload

_GROUP_STOPS, _ROUTES_TRIED, _STOPS_TRIED = 1500, 10, 750  # The last two are for one order of a large problem.
_MOST_REMOVED, _PATIENCE_PER_ORDER = 10, 2
Ranking = Callable[[int], list[int]]  # The numbers of the given routes, from the most promising for a stop on.


class _Order(NamedTuple):
    """Stops that are on no route and depend on each other. `routes` have the other stops that they depend on."""

    stops: np.ndarray
    routes: set[int]


def _open_orders(scaled: ScaledProblem, tours: list[Tour]) -> list[_Order]:
    leader, loose = connected_components(scaled.stop_count, scaled.links), unplaced_stops(scaled, tours)
    orders = {first: _Order(loose[leader[loose] == first], set()) for first in leader[scaled.left_out(tours)].tolist()}
    for number, tour in enumerate(tours if scaled.links else ()):
        for first in orders.keys() & leader[list(tour.served)].tolist():
            orders[first].routes.add(number)
    return list(orders.values())


def _batches(orders: list[_Order], tours: list[Tour], ranking: Ranking) -> Iterator[tuple[list[_Order], set[int]]]:
    """Yields some orders at a time, with the routes that they are tried on."""
    sizes = np.array([len(tour.stops) for tour in tours], np.int64)
    if sizes.sum() + sum(len(order.stops) for order in orders) <= _GROUP_STOPS:
        yield orders, set(range(len(tours)))
        return
    batch, routes = list[_Order](), set[int]()
    for order in orders:
        best = ranking(int(order.stops[0]))[:_ROUTES_TRIED]
        own = order.routes | set(best[: 1 + sizes[best].cumsum().searchsorted(_STOPS_TRIED)])
        if batch and sizes[list(routes | own)].sum() + len(batch) > _GROUP_STOPS:
            yield batch, routes
            batch, routes = [], set()
        batch.append(order)
        routes |= own
    yield batch, routes


def fit_in(search: Search, given: list[Tour], ranking: Ranking) -> None:
    """Only ever adds to the given routes, and offers the plan at its end."""
    scaled, tours = search.scaled, list(given)
    orders, opened = _open_orders(scaled, tours), set[int]()
    ranks = priorities(scaled.stops.penalty)
    orders.sort(key=lambda order: ranks[order.stops].min())
    for batch, routes in _batches(orders, given, ranking) if orders else ():
        if search.monitor.stop.is_set():
            break
        numbers, filled = _filled(search, tours, batch, routes | set(sorted(opened)[-_ROUTES_TRIED:]))
        by_stop = {stop: tour for tour in filled for stop in tour.served}
        for number in numbers:
            tours[number] = by_stop[tours[number].served[0]]
        new = [tour for tour in filled if tour not in {tours[number] for number in numbers}]
        opened.update(range(len(tours), len(tours) + len(new)))
        tours += new
    search.monitor.offer(assess(scaled, tours))


def _filled(search: Search, tours: list[Tour], orders: list[_Order], routes: set[int]) -> tuple[list[int], list[Tour]]:
    """Returns the numbers of the routes that could be worked on, and those with the orders on them or beside them.

    A route may meet a limit too narrowly for the integers. Then it stays as it is.
    """
    scaled, spare = search.scaled, spare_vehicles(search.scaled, tours)
    while orders := [order for order in orders if order.routes <= routes]:
        numbers = sorted(routes)
        group = make_group(
            scaled, [tours[number] for number in numbers], np.concatenate([own.stops for own in orders]), spare
        )
        chain = Workload(group.scaled, search.tuning).new_chain((search.seed,), 1.0)
        if not (refused := chain.load(group.tours)):
            return numbers, group.in_whole(_best_insertions(search, chain, group))
        routes = routes - {numbers[group.tours.index(tour)] for tour in refused if tour in group.tours}
        if len(routes) == len(numbers):
            break
    return [], []


def _best_insertions(search: Search, chain: Annealer, group: Group) -> list[Tour]:
    """Takes some of the new orders off again, and inserts them in a random order, for as long as that finds gains."""
    scaled, random = group.scaled, search.random
    new = np.arange(len(served_stops(group.tours)), scaled.stop_count)
    leader, ranks = connected_components(scaled.stop_count, scaled.links), priorities(scaled.stops.penalty)
    firsts, distance = np.unique(leader[new]), chain.instance.data.distance

    def inserted() -> tuple[tuple[float, ...], list[Tour]]:
        order = random.permutation(new)
        chain.insert(order[np.argsort(ranks[order], kind="stable")])
        tours, (missing, cost) = chain.tours(), chain.score
        return (missing, chain.spread[0], len(tours) if search.monitor.fewest_vehicles else 0, cost), tours

    (rank, best), patience = inserted(), _PATIENCE_PER_ORDER * (len(new) - 1)
    idle = rounds = 0
    while idle < patience and rounds < (search.budget.steps or np.inf) and not search.halted():
        nearest = firsts[np.argsort(distance[random.choice(firsts), firsts], kind="stable")]
        removed = nearest[: random.integers(2, _MOST_REMOVED + 1)]
        is_removed = np.isin(leader, removed) & (np.arange(scaled.stop_count) >= new[0])
        start = group.tours if len(removed) == len(firsts) else [tour.without(is_removed) for tour in best]
        idle, rounds = idle + 1, rounds + 1
        if not chain.load([tour for tour in start if tour.served]) and (found := inserted())[0] < rank:
            (rank, best), idle = found, 0
    search.monitor.count("cpu", "steps", rounds + 1)
    return best
