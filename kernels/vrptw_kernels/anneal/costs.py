"""What a route costs. A priced route's cost comes from its outline during a step, and from a walk at its end."""

import math

from vrptw_kernels.anneal.layout import NO_NODE, Arcs
from vrptw_kernels.anneal.rules import hooks, surcharges
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.schedule.outline import draw_outline
from vrptw_kernels.anneal.schedule.rates import pay, travel_cost
from vrptw_kernels.anneal.schedule.walk import list_path, walk
from vrptw_kernels.formulas import route_cost
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def cost_of(instance: Instance, chain: Chain, route: int) -> float:
    """Returns what the search counts for a route, with the rules' prices."""
    if chain.now.size[route] == 0:
        return 0.0
    kind = chain.now.kind[route]
    if instance.is_priced:
        cost = chain.now.cost[route] + hooks.present_price(instance, chain, route)
    else:
        cost = route_cost(instance.fixed_cost[kind], instance.rate[kind], chain.now.distance[route])
    if instance.has_surcharges:
        cost += chain.now.surcharge[route]
    return cost


@inline
def _by_rates(instance: Instance, chain: Chain, route: int, kind: int) -> float:
    travel = travel_cost(instance, kind, chain.now.distance[route], chain.now.driving[route])
    return travel + pay(instance, kind, chain.now.duration[route])


@inline
def cost_on(instance: Instance, chain: Chain, route: int, kind: int) -> float:
    """Returns what a route would cost on a vehicle of another kind, between the same places.

    For a priced route this is a guess, from the two kinds' rates. A vehicle that has a minimum is not given up.
    """
    if instance.is_priced:
        own, size = chain.now.kind[route], chain.now.size[route]
        if min(instance.min_stops[kind], size) < min(instance.min_stops[own], size):
            return math.inf
        difference = _by_rates(instance, chain, route, kind) - _by_rates(instance, chain, route, own)
        cost = chain.now.cost[route] + hooks.present_price(instance, chain, route) + difference
    else:
        cost = route_cost(instance.fixed_cost[kind], instance.rate[kind], chain.now.distance[route])
    if instance.has_surcharges:
        cost += surcharges.of_route(instance, chain, route, kind)
    return cost


@inline
def is_careful(instance: Instance, chain: Chain) -> bool:
    """Returns whether this step walks a route at each change."""
    return instance.careful_every > 0 and chain.steps % instance.careful_every == 0


@helper
def reprice(instance: Instance, arcs: Arcs, chain: Chain, route: int, exactly: bool) -> bool:
    """Brings the step's change in line with a priced route. Returns False if it breaks a rule, but for long waits."""
    now, kind, size = chain.now, chain.now.kind[route], chain.now.size[route]
    if exactly:
        driving = list_path(instance, chain, route, NO_NODE, NO_NODE, 0, 0)
        cost, duration = walk(instance, arcs, chain, kind, size, True)
        chain.is_exact[route] = cost < math.inf
        if cost == math.inf and instance.is_capped[kind]:  # Stops that are yet to come may fill the wait.
            cost, duration = walk(instance, arcs, chain, kind, size, False)
        if instance.is_swept and instance.careful_every > 1 and cost < math.inf:
            draw_outline(instance, arcs, chain, route)
            now.surplus[route] = max(cost - chain.outlines[route].time_cost - chain.outlines[route].lateness, 0.0)
    else:
        duration, outline = draw_outline(instance, arcs, chain, route), chain.outlines[route]
        cost, driving = outline.time_cost + outline.lateness, outline.driving
        if instance.is_swept:
            cost += now.surplus[route]
        chain.is_exact[route] = not instance.is_inexact
    if cost == math.inf or duration > instance.max_duration[kind] or driving > instance.max_driving[kind]:
        return False
    chain.change -= cost_of(instance, chain, route)
    now.cost[route] = cost + travel_cost(instance, kind, now.distance[route], driving)
    now.duration[route] = duration
    now.driving[route] = driving
    chain.change += cost_of(instance, chain, route)
    return True


@helper
def settle_step(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Makes the open step's change exact. Returns False if the step breaks a rule."""
    if not hooks.step_holds(instance, arcs, chain):
        return False
    if instance.is_priced:
        for index in range(chain.touched_count):
            route = chain.touched[index]
            if chain.now.size[route] == 0 or chain.is_exact[route]:
                continue
            if not (reprice(instance, arcs, chain, route, instance.is_inexact) and chain.is_exact[route]):
                return False
    return True
