"""Balance as a slope. The largest route alone would show the search no way down, so each route pays for how near it
is to a level just above the largest, and the slopes add up to the price. Plans are still ranked by their true cost."""

import math

from vrptw_kernels.anneal.layout import NO_NODE, Chain, Instance
from vrptw_kernels.data import BY_DISTANCE, BY_DURATION, BY_FIRST_LOAD, BY_STOPS
from vrptw_kernels.toolchain.jit import helper, inline

_FAR_BELOW = -12.0


@inline
def measure_with(instance: Instance, chain: Chain, route: int, stop: int, duration: int, distance: int) -> int:
    """Of a route with this duration and distance, and with `stop` besides its own. Either may be NO_NODE."""
    if instance.balance_by == BY_DURATION:
        return duration
    if instance.balance_by == BY_DISTANCE:
        return distance
    if instance.balance_by == BY_STOPS:
        return (chain.now.size[route] if route != NO_NODE else 0) + (stop != NO_NODE)
    load = instance.balance_by - BY_FIRST_LOAD
    return (chain.now.load[load, route] if route != NO_NODE else 0) + (
        instance.demand[load, stop] if stop != NO_NODE else 0
    )


@inline
def measure_of(instance: Instance, chain: Chain, route: int) -> int:
    return measure_with(instance, chain, route, NO_NODE, chain.now.duration[route], chain.now.distance[route])


@inline
def pressure(instance: Instance, chain: Chain, measure: int) -> float:
    above = (measure - chain.level) * chain.per_width
    if above < _FAR_BELOW:
        return 0.0
    return instance.balance_cost * chain.width * (math.exp(above) if above < 0.0 else 1.0 + above)


@helper
def find_peak(instance: Instance, chain: Chain) -> int:
    peak = 0
    for route in range(chain.route_span):
        peak = max(peak, measure_of(instance, chain, route) if chain.now.size[route] > 0 else 0)
    return peak


@helper
def set_level(instance: Instance, chain: Chain) -> None:
    """Between steps. The slope is `heat` usual stops wide, so it sharpens into the true cost as the search cools."""
    total = stops = 0
    for route in range(chain.route_span):
        total += measure_of(instance, chain, route) if chain.now.size[route] > 0 else 0
        stops += chain.now.size[route]
    chain.width = chain.heat * max(total / max(stops, 1), 1.0)
    chain.per_width = 1.0 / chain.width
    weight = 0.0
    for route in range(chain.route_span):
        if chain.now.size[route] > 0:
            weight += math.exp((measure_of(instance, chain, route) - chain.peak) * chain.per_width)
    chain.level = chain.peak + chain.width * math.log(max(weight, 1.0))
    chain.until_levelling = chain.route_count // 4
