"""Noticing constraints from `solver().Add`, which no getter shows, by how many the open model had."""

from typing import Any

from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.structure import Structure

ADDED_CONSTRAINTS = Difference(
    "constraints from solver().Add, which can be counted but not read", Fidelity.LOOSER, is_counted=True
)
_SEVERAL_PAIRS = 3


def note_added_constraints(model: Structure, count: int | None) -> None:
    """Adds a difference if the parts that were read do not account for `count` constraints. It follows the trials."""
    if count is not None and not model.has_unseen_breaks and not _is_accounted_for(model, count):
        model.differences.add(ADDED_CONSTRAINTS)


def _has_slack(dimension: Any) -> bool:
    """Returns whether it was made with slack, whatever has become of the slacks' domains since."""
    return bool(dimension.TransitVar(0).this != dimension.FixedTransitVar(0).this)


def _is_accounted_for(model: Structure, count: int) -> bool:
    implicit, orders, size, vehicles = model.implicit, model.orders, model.routing.Size(), len(model.vehicles)
    if implicit.built is not None:
        return count - implicit.built in (0, orders.equalities - _equalities_of(model.routing.problem))
    pairs = len(orders.unmatched) // 2 + len(orders.pairs)  # The order of each may be stated on any dimension.
    # Each set has the numbers that the usual ways of writing one thing come to.
    ways = [
        {1},
        *({1 + size * _has_slack(dimension.raw)} for dimension in model.dimensions),
        # For capacities that differ, but for those of zero.
        *({0, 2 * size + vehicles, 2 * size + vehicles - each.closes.count(0)} for each in model.dimensions),
        {orders.equalities, orders.equalities_of_all_pairs},
        {pairs * times for times in range(len(model.dimensions) + 1 if pairs >= _SEVERAL_PAIRS else 2)},
        *({vehicles} for _ in implicit.same_starts),
        *({len(model.visits), size} for _ in implicit.same_slacks),
        {implicit.for_breaks},
    ]
    totals = {0}
    for numbers in ways:
        totals = {total + number for total in totals for number in numbers}
    return count in totals or count < min(totals)


def _equalities_of(problem: Any) -> int:
    """Returns how many ties between vehicles `to_ortools` has stated for a problem."""
    return len(problem.shipments) + sum(len(ids) - 1 for ids in (*problem.together, *problem.all_or_none))
