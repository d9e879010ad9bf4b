"""Balance: a price on the largest route, which is the plan's *peak*.

The peak alone would show the search no way down. So each route pays for how near it is to a *level* just above the
peak, on a slope, and the slopes add up to the price. Plans are still ranked by their true cost.
"""

import math

from vrptw_kernels.anneal.layout import NO_NODE, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain
from vrptw_kernels.anneal.rules.shipments import ShipmentsInstance, other_end
from vrptw_kernels.anneal.rules.splits import SplitsInstance, demand_of
from vrptw_kernels.data import BY_DISTANCE, BY_DURATION, BY_FIRST_LOAD, BY_STOPS
from vrptw_kernels.toolchain.jit import helper, inline

_FAR_BELOW = -12.0


class BalanceInstance(ShipmentsInstance, SplitsInstance, optional=True):
    has_balance: bool
    balance_by: int
    balance_cost: float


class BalanceChain(RichChain, optional=True):
    peak: int
    best_peak: int
    level: float
    heat: float  # The slope is so many usual stops wide, so it sharpens into the true cost as the search cools.
    width: float
    per_width: float
    until_levelling: int


def prepare(instance: BalanceInstance, data: RuleData) -> None:
    if data.pricing and data.pricing.balance_cost > 0:
        instance.has_balance = True
        instance.balance_by = data.pricing.balance_by
        instance.balance_cost = data.pricing.balance_cost


@inline
def _measure(
    instance: BalanceInstance, chain: BalanceChain, route: int, stop: int, duration: int, distance: int
) -> int:
    if instance.balance_by == BY_DURATION:
        return duration
    if instance.balance_by == BY_DISTANCE:
        return distance
    total, load = 0, instance.balance_by - BY_FIRST_LOAD
    if instance.balance_by == BY_STOPS:
        if route != NO_NODE:
            total += chain.now.size[route]
        if stop != NO_NODE:
            total += 1 if other_end(instance, stop) == NO_NODE else 2
        return total
    if route != NO_NODE:
        total += chain.now.load[load, route]
    if stop != NO_NODE:
        total += demand_of(instance, chain, load, stop)
    return total


@inline
def _measure_of(instance: BalanceInstance, chain: BalanceChain, route: int) -> int:
    if chain.now.size[route] == 0:
        return 0
    return _measure(instance, chain, route, NO_NODE, chain.now.duration[route], chain.now.distance[route])


@helper
def price(instance: BalanceInstance, chain: BalanceChain, route: int, stop: int, duration: int, distance: int) -> float:
    above = (_measure(instance, chain, route, stop, duration, distance) - chain.level) * chain.per_width
    if above < _FAR_BELOW:
        return 0.0
    return instance.balance_cost * chain.width * (math.exp(above) if above < 0.0 else 1.0 + above)


@helper
def set_level(instance: BalanceInstance, chain: BalanceChain) -> None:
    """Sets the slope anew, between two steps."""
    total = stops = 0
    for route in range(chain.route_span):
        total += _measure_of(instance, chain, route)
        stops += chain.now.size[route]
    chain.width = chain.heat * max(total / max(stops, 1), 1.0)
    chain.per_width = 1.0 / chain.width
    weight = 0.0
    for route in range(chain.route_span):
        if chain.now.size[route] > 0:
            weight += math.exp((_measure_of(instance, chain, route) - chain.peak) * chain.per_width)
    chain.level = chain.peak + chain.width * math.log(max(weight, 1.0))
    chain.until_levelling = chain.route_count // 4


@helper
def update_peak(instance: BalanceInstance, chain: BalanceChain) -> None:
    """Finds the peak after a step has been kept, and now and then the level."""
    peak = 0
    for route in range(chain.route_span):
        peak = max(peak, _measure_of(instance, chain, route))
    chain.peak = peak
    chain.until_levelling -= 1
    if chain.until_levelling < 0:
        set_level(instance, chain)
