"""The hooks through which the search meets the rules, and the records that hold all their fields.

A rule is one module. It declares the fields that it needs, in subclasses of the records, and `prepare(instance, data)`
fills them and sets the rule's switch. Beyond that it has those of the hooks below that it needs, with the same
parameters. Each is called only behind that switch, and the plain build compiles none but the first three rules.

Some rules also change what a step moves, as shipments and reloads do. The search calls those by name as well.
"""

from vrptw_kernels.anneal.layout import NO_NODE, Arcs
from vrptw_kernels.anneal.rich_layout import ANY_ROUTE, DIRECT
from vrptw_kernels.anneal.rules import (
    access,
    all_or_none,
    balance,
    categories,
    choices,
    first_stops,
    in_order,
    lifo,
    limits,
    loads,
    minimums,
    shipments,
    spans,
    splits,
    surcharges,
    together,
    trips,
)
from vrptw_kernels.anneal.sweep_layout import SweepChain, SweepInstance
from vrptw_kernels.toolchain.jit import helper, inline

# They are prepared in this order.
RULES = (
    access, limits, spans, together, choices, all_or_none, first_stops, minimums, balance, trips, shipments, loads,
    lifo, in_order, categories, surcharges, splits,
)  # fmt: skip


class Instance(
    SweepInstance,
    spans.SpansInstance,
    in_order.InOrderInstance,
    categories.CategoriesInstance,
    surcharges.SurchargesInstance,
    choices.ChoicesInstance,
    all_or_none.AllOrNoneInstance,
    first_stops.FirstStopsInstance,
    minimums.MinimumsInstance,
    balance.BalanceInstance,
    trips.TripsInstance,
    loads.LoadsInstance,
    lifo.LifoInstance,
    access.AccessInstance,
    limits.LimitsInstance,
):
    """A problem, as compiled code reads it."""


class Chain(
    SweepChain,
    minimums.MinimumsChain,
    balance.BalanceChain,
    shipments.ShipmentsChain,
    loads.LoadsChain,
    lifo.LifoChain,
    in_order.InOrderChain,
    categories.CategoriesChain,
    splits.SplitsChain,
):
    """One search's state, as compiled code changes it."""


@helper
def _summarise(instance: Instance, chain: Chain, route: int) -> None:
    is_sound = True
    if instance.has_goods:
        is_sound &= trips.refresh(instance, chain, route)
        is_sound &= loads.refresh(instance, chain, route)
    if instance.has_shipments:
        is_sound &= shipments.refresh(instance, chain, route)
    if instance.has_lifo:
        is_sound &= lifo.refresh(instance, chain, route)
    if instance.has_orders_of_visits:
        is_sound &= in_order.refresh(instance, chain, route)
    if instance.has_categories:
        is_sound &= categories.refresh(instance, chain, route)
    chain.is_sound[route] = is_sound
    chain.is_summarised[route] = 1


@inline
def refresh(instance: Instance, chain: Chain, route: int) -> bool:
    """Brings the rules' summaries of a route up to date, if it has changed. Returns False if they show a fault."""
    if instance.has_summaries:
        if not chain.is_summarised[route]:
            _summarise(instance, chain, route)
        return chain.is_sound[route] != 0
    return True


@helper
def holds(instance: Instance, chain: Chain, route: int) -> bool:
    """Returns whether a route keeps the rules, after a move that relinked its stops without asking."""
    if not limits.holds(instance, chain, route):
        return False
    if instance.has_access_rules and not access.holds(instance, chain, route):
        return False
    if instance.has_ties and not together.holds(instance, chain, route):
        return False
    if instance.has_choices and not choices.holds(instance, chain, route):
        return False
    if instance.has_first_stops and not first_stops.holds(instance, chain, route):
        return False
    return refresh(instance, chain, route)


@inline
def bound_route(instance: Instance, chain: Chain, stop: int, route: int) -> int:
    """Narrows down the route that a stop must go on. `route` and the result may also be ANY_ROUTE or NO_ROUTE."""
    if instance.has_ties and together.is_tied(instance, stop):
        route = together.bound_route(instance, chain, stop, route)
    return route


@inline
def allows(instance: Instance, chain: Chain, stop: int, kind: int) -> bool:
    """Returns whether a new route of this kind may have the stop, as far as that does not depend on the way there."""
    if instance.has_access_rules and not access.allows(instance, chain, stop, kind):
        return False
    if instance.has_first_stops and not first_stops.allows(instance, chain, stop, kind):
        return False
    if instance.has_goods and not loads.allows(instance, chain, stop, kind):
        return False
    return limits.allows(instance, chain, stop, kind)


@inline
def admits_between(instance: Instance, chain: Chain, stop: int, after: int, via_in: int, via_out: int) -> bool:
    """Returns whether an admitted stop may have these reloads, or none, on either side."""
    if instance.has_categories:
        return categories.admits_between(instance, chain, stop, after, via_in, via_out)
    return True


@inline
def may_join(instance: Instance, chain: Chain, node: int, other: int) -> bool:
    """Returns whether what follows `other` may follow `node` on one trip. Both routes' summaries must be fresh."""
    if instance.has_categories:
        return categories.may_join(instance, chain, node, other)
    return True


@inline
def _reads_summaries(instance: Instance, stop: int) -> bool:
    if instance.has_categories and instance.category[stop] != 0:
        return True
    if instance.has_orders_of_visits and together.is_tied(instance, stop):
        return True
    return instance.has_goods


@inline
def admits(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int) -> bool:
    """Returns whether a stop may follow a node. If so, the summaries that it needs are up to date."""
    route = chain.now.route[after]
    if instance.has_ties and chain.bound_route != ANY_ROUTE and chain.bound_route != route:
        return False
    if instance.has_access_rules and not access.allows(instance, chain, stop, chain.now.kind[route]):
        return False
    if instance.has_first_stops and not first_stops.admits(instance, arcs, chain, stop, after):
        return False
    if not limits.admits(instance, arcs, chain, stop, after):
        return False
    if instance.has_splits and not instance.has_reloads and choices.is_on_route(instance, chain.now, stop, route):
        return False
    if _reads_summaries(instance, stop):
        refresh(instance, chain, route)
    if instance.has_orders_of_visits and not in_order.admits(instance, arcs, chain, stop, after):
        return False
    if not (instance.has_reloads or admits_between(instance, chain, stop, after, DIRECT, DIRECT)):
        return False
    return not instance.has_span_rules or spans.admits(instance, arcs, chain, stop, after)


@inline
def admits_delivery(instance: Instance, chain: Chain, delivery: int, after: int, delivery_after: int) -> bool:
    """Returns whether a shipment that is admitted after one node may be delivered after that or a later node."""
    if instance.has_orders_of_visits and not in_order.admits_delivery(instance, chain, delivery, after, delivery_after):
        return False
    return not instance.has_lifo or lifo.admits_delivery(instance, chain, delivery, after, delivery_after)


@inline
def delivery_before(instance: Instance, chain: Chain, after: int) -> int:
    """Returns a stop before which a shipment that is picked up after a node must be delivered, or NO_NODE."""
    if instance.has_lifo:
        return lifo.delivery_before(instance, chain, after)
    return NO_NODE


@inline
def price(instance: Instance, chain: Chain, route: int, stop: int, duration: int, distance: int) -> float:
    """Returns what the rules add to the cost of a route with this duration and distance, and with `stop` added.

    `route` is NO_NODE for a new one, and `stop` is NO_NODE for none. Only priced routes are asked about.
    """
    total = 0.0
    if instance.has_balance:
        total += balance.price(instance, chain, route, stop, duration, distance)
    return total


@inline
def present_price(instance: Instance, chain: Chain, route: int) -> float:
    """Returns the `price` of a route as it stands."""
    return price(instance, chain, route, NO_NODE, chain.now.duration[route], chain.now.distance[route])


@helper
def step_holds(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Returns whether the open step keeps the rules that may be broken until its end."""
    if instance.has_span_rules and not spans.step_holds(instance, arcs, chain):
        return False
    if instance.has_all_or_none and not all_or_none.step_holds(instance, arcs, chain):
        return False
    if instance.has_splits and not splits.step_holds(instance, arcs, chain):
        return False
    if instance.has_summaries:
        for index in range(chain.touched_count):
            route = chain.touched[index]
            if chain.now.size[route] > 0 and not refresh(instance, chain, route):
                return False
    return True
