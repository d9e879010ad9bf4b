"""Finding what no getter shows: by OR-Tools' propagation on short trial routes, and by counting constraints.

Not for use during a search.
"""

import math
import time
from itertools import combinations
from typing import Any

from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.bounds import Bounds, bound
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.precedences import try_precedences
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.visit_types import try_visit_types

_GUESSED_PAIRS = Difference("pickups and deliveries that were matched by a guess", Fidelity.UNSURE)
_ADDED_CONSTRAINTS = Difference(
    "constraints from solver().Add, which can be counted but not read", Fidelity.LOOSER, is_counted=True
)
_SEVERAL_PAIRS = 3


def try_links(judge: Judge, model: Structure, seconds: float) -> None:
    """Between the ends of a pair, and between dimensions. What is left over can then be counted."""
    _try_capacities(judge, model)
    _try_equalities(judge, model, seconds)
    try_visit_types(judge, model, seconds)
    try_precedences(judge, model, seconds)
    note_added_constraints(model, judge.open_constraints)


def _try_capacities(judge: Judge, model: Structure) -> None:
    """The end of a vehicle that must come home empty does not show its capacity. A stop that is put on it does."""
    for load in model.dimensions:
        empty = [v for v in model.vehicles if load.latest_start[v] == load.closes[v] == 0]
        if not (empty and load.amounts and min(load.amounts) < 0 < max(load.amounts)):
            continue
        model.implicit.ends_empty[load.name] = empty
        for vehicle in empty:
            load.allow_at_the_end(vehicle, _capacity(judge, model, load, vehicle))


def _capacity(judge: Judge, model: Structure, load: Bounds, vehicle: int) -> float:
    for number in sorted(range(len(model.stops)), key=lambda number: (-load.high[number], load.amounts[number])):
        stop = model.stops[number]
        with judge.supposing([(model.routing.VehicleVar(stop), vehicle)]) as holds:
            if holds:
                return bound(load.raw.CumulVar(stop).Max())
    return 0.0


def _try_equalities(judge: Judge, model: Structure, seconds: float) -> None:
    couples = list(combinations(model.dimensions, 2))
    starts = [(*two, free[0]) for two in couples if (free := [v for v in model.vehicles if _begin_freely(two, v)])]
    slacks = [
        two for two in couples if model.stops and all(d.slack_caps[0] for d in two) and any(d.may_pause for d in two)
    ]
    if not (starts or slacks or model.orders.unmatched):
        return
    deadline, implicit = time.perf_counter() + seconds, model.implicit
    with judge.propagated():
        declared = {name for names in implicit.same_starts for name in names}
        for one, other, vehicle in starts:
            names, start = frozenset((one.name, other.name)), model.starts[vehicle]
            if not declared & names and _are_equal(judge, one.raw.CumulVar(start), other.raw.CumulVar(start)):
                implicit.same_starts.add(names)
        for one, other in slacks:
            if _are_equal(judge, one.raw.SlackVar(model.stops[0]), other.raw.SlackVar(model.stops[0])):
                implicit.same_slacks.add(frozenset((one.name, other.name)))
        _match_ends(judge, model, deadline)


def _begin_freely(dimensions: tuple[Bounds, Bounds], vehicle: int) -> bool:
    return all(each.is_unary and each.opens[vehicle] < each.latest_start[vehicle] for each in dimensions)


def _are_equal(judge: Judge, one: Any, other: Any) -> bool:
    """Equal variables have one range, and each follows the other."""
    least, most, followed = one.Min(), one.Max(), False
    if (least, most) != (other.Min(), other.Max()):
        return False
    for value in {min(least + 1, most), most}:  # One value alone may bind the other by chance.
        with judge.supposing([(one, value)]) as holds:
            if holds and not other.Min() == other.Max() == value:
                return False
            followed |= holds
    return followed


def _match_ends(judge: Judge, model: Structure, deadline: float) -> None:
    """The likeliest delivery has the opposite loads, and comes next in the order of the indices."""
    routing, unmatched = model.routing, model.orders.unmatched
    loads = {i: [each.amounts[n] for each in model.dimensions if each.is_unary] for n, i in enumerate(model.stops)}
    pickups, deliveries = list(filter(routing.IsPickup, unmatched)), list(filter(routing.IsDelivery, unmatched))
    if len(pickups) != len(deliveries) or len(pickups) * 2 != len(unmatched):
        model.differences.add_rule("stops that are in several pairs, or alternatives in one", Fidelity.LOOSER)
        return

    def is_opposite(pickup: int, delivery: int) -> bool:
        return any(one == -other != 0 for one, other in zip(loads[pickup], loads[delivery], strict=True))

    def likeliest(pickup: int) -> list[int]:
        return sorted(deliveries, key=lambda each: not is_opposite(pickup, each))

    def is_its_own(pickup: int, delivery: int) -> bool:
        """Another pickup's load may have to be on board, for the delivery to be possible before this one."""
        rivals = [each for each in pickups if each != pickup and is_opposite(each, delivery)]
        if is_opposite(pickup, delivery) and not rivals:
            return True
        return time.perf_counter() < deadline and _must_follow(judge, model, pickup, delivery, rivals[:1])

    open_ones = []
    for pickup in pickups:
        if (delivery := next((each for each in likeliest(pickup) if is_its_own(pickup, each)), None)) is None:
            open_ones.append(pickup)
        else:
            model.implicit.pairs.append((pickup, delivery))
            deliveries.remove(delivery)
    for pickup in open_ones:
        model.implicit.pairs.append((pickup, delivery := likeliest(pickup)[0]))
        deliveries.remove(delivery)
    if len(open_ones) > 1:
        model.differences.add(_GUESSED_PAIRS)


def _must_follow(judge: Judge, model: Structure, pickup: int, delivery: int, before: list[int]) -> bool:
    """Where no dimension is against the delivery coming first, a refusal of that shows the pair."""
    one, other = model.numbers[pickup], model.numbers[delivery]
    for each in model.dimensions:
        if each.low[other] + each.raw.GetTransitValue(delivery, pickup, 0) > each.high[one]:
            return False
    orders = [delivery], [pickup, delivery], [delivery, pickup]
    return all(judge.admits([[*before, *order]], closed=False) == (order != orders[2]) for order in orders)


def note_added_constraints(model: Structure, count: int | None) -> None:
    """Adds a difference if the parts that were read do not account for `count` constraints. It follows the trials."""
    if count is not None and not model.has_unseen_breaks and not _is_accounted_for(model, count):
        model.differences.add(_ADDED_CONSTRAINTS)


def _has_slack(dimension: Any) -> bool:
    """Returns whether it was made with slack, whatever has become of the slacks' domains since."""
    return bool(dimension.TransitVar(0).this != dimension.FixedTransitVar(0).this)


def _is_accounted_for(model: Structure, count: int) -> bool:
    implicit, orders, size, vehicles = model.implicit, model.orders, model.routing.Size(), len(model.vehicles)
    equalities = sum(stops - 1 for stops in orders.group_sizes)  # If each tie is written as a chain.
    if implicit.built_constraints is not None:
        return count - implicit.built_constraints in (0, equalities - _equalities_of(model.routing.problem))
    pairs = len(orders.unmatched) // 2 + len(orders.pairs)  # The order of each may be stated on any dimension.
    # Each set has the numbers that the usual ways of writing one thing come to.
    ways = [
        {1},
        *({1 + size if _has_slack(dimension.raw) else 1} for dimension in model.dimensions),
        # For capacities that differ, but for those of zero.
        *({0, 2 * size + vehicles, 2 * size + vehicles - each.closes.count(0)} for each in model.dimensions),
        {equalities, sum(math.comb(stops, 2) for stops in orders.group_sizes)},
        {pairs * times for times in range(len(model.dimensions) + 1 if pairs >= _SEVERAL_PAIRS else 2)},
        *({vehicles} for _ in implicit.same_starts),
        *({len(model.visits), size} for _ in implicit.same_slacks),
        {implicit.break_constraints},
    ]
    totals = {0}
    for numbers in ways:
        totals = {total + number for total in totals for number in numbers}
    return count in totals or count < min(totals)


def _equalities_of(problem: Any) -> int:
    """Returns how many ties between vehicles `to_ortools` has stated for a problem."""
    return len(problem.shipments) + sum(len(ids) - 1 for ids in (*problem.together, *problem.all_or_none))
