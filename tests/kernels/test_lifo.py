"""The kernel of `lifo` alone, as plain Python, against the definition."""

from itertools import combinations_with_replacement, pairwise, permutations

import pytest

from vrptw_kernels.anneal.layout import NO_NODE
from vrptw_kernels.anneal.rules import lifo
from vrptw_kernels.anneal.rules.hooks import Chain, Instance

# Stops 0, 2 and 4 are the pickups for 1, 3 and 5, and stop 6 is no end of a shipment.
PAIRS, SINGLE, START = [(0, 1), (2, 3), (4, 5)], 6, 16


@pytest.fixture(scope="module")
def records():
    instance = Instance.allocate()
    instance.first_start, instance.has_shipments = START, True
    instance.other_end[:7] = [1, 0, 3, 2, 5, 4, NO_NODE]
    instance.is_delivery[[1, 3, 5]] = instance.lifo[1] = 1
    return instance, Chain.allocate()


def refreshed(records, stops, kind):
    instance, chain = records
    chain.now.kind[0] = kind
    for tail, head in pairwise([START, *stops, START]):
        chain.now.succ[tail], chain.now.pred[head] = head, tail
    return lifo.refresh(instance, chain, 0)


def spans(stops):
    return [(stops.index(pickup), stops.index(delivery)) for pickup, delivery in PAIRS if pickup in stops]


def routes_of(stops):
    return [list(route) for route in permutations(stops) if all(first < last for first, last in spans(route))]


def has_no_crossing(stops):
    return not any(one[0] < other[0] < one[1] < other[1] for one, other in permutations(spans(stops), 2))


def test_a_route_holds_unless_two_shipments_cross(records):
    routes = routes_of(range(7))
    assert [refreshed(records, route, 1) for route in routes] == list(map(has_no_crossing, routes))
    assert all(refreshed(records, route, 0) for route in routes)


def test_a_shipment_is_admitted_wherever_it_crosses_no_other(records):
    for route in filter(has_no_crossing, routes_of([0, 1, 2, 3, SINGLE])):
        refreshed(records, route, 1)
        nodes = [START, *route]
        for first, last in combinations_with_replacement(range(len(nodes)), 2):
            longer = [*route[:first], 4, *route[first:last], 5, *route[last:]]
            assert lifo.admits_delivery(*records, NO_NODE, nodes[first], nodes[last]) == has_no_crossing(longer)
            assert lifo.delivery_before(*records, nodes[first]) not in route[first:last] or not has_no_crossing(longer)
